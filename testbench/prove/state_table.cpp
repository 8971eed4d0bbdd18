#include "pumpsim/testbench/prove/state_table.hpp"

#include <utility>

namespace pumpsim::proof {

StateId StateTable::add(std::string_view key) {
  const u32 hash = hash_of(key);
  u64& slot = slots_[place_of(key, hash)];
  if (slot != 0) return id_in(slot);
  if (used_in_page_ + 2 + key.size() > kPageBytes) {
    pages_.push_back(std::make_unique<Page>());
    used_in_page_ = 0;
  }
  char* stored = pages_.back()->data() + used_in_page_;
  stored[0] = static_cast<char>(key.size());
  stored[1] = static_cast<char>(key.size() >> 8);
  std::ranges::copy(key, stored + 2);
  used_in_page_ += 2 + key.size();
  keys_.push_back(stored);
  slot = u64{hash} << 32 | size();
  if (size() > slots_.size() / 3 * 2) grow();
  return size() - 1;
}

void StateTable::grow() {
  for (const u64 slot : std::exchange(slots_, std::vector<u64>(2 * slots_.size()))) {
    if (slot == 0) continue;
    size_t place = slot >> 32 & (slots_.size() - 1);
    while (slots_[place] != 0) place = (place + 1) & (slots_.size() - 1);
    slots_[place] = slot;
  }
}

u64 StateTable::bytes() const {
  return 3 * slots_.size() * sizeof(u64) + keys_.size() * sizeof(const char*) +
         pages_.size() * kPageBytes;
}

}  // namespace pumpsim::proof
