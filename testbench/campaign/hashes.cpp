#include "pumpsim/testbench/campaign/hashes.hpp"

#include <cstring>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {

u64 stable_hash(std::string_view bytes, u64 seed) {
  u64 hash = Random::mix(seed + 1) ^ bytes.size();
  for (size_t at = 0; at < bytes.size(); at += sizeof(u64)) {
    u64 word = 0;
    std::memcpy(&word, &bytes[at], std::min(sizeof word, bytes.size() - at));
    hash = Random::mix(hash + word + 1);
  }
  return hash;
}

u64 hash_of_file(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return 0;
  try {
    return stable_hash(read_file(path, u64{1} << 30));
  } catch (const InputError&) {
    return 0;
  }
}

u64 hash_of_policy(const Policy& policy) {
  if (policy.part_count() > 1) {
    u64 hash = 0;
    for (size_t i = 0; i < policy.part_count(); ++i)
      hash = Random::mix(hash + hash_of_policy(policy.part(i)));
    return hash;
  }
  const syntax::Policy& source = policy.source();
  std::string text;
  for (const syntax::Mark& mark : source.marks) text += "\n" + to_text(mark);
  for (const syntax::Hook& hook : source.hooks) text += "\n" + to_text(hook);
  for (const syntax::Term& tag : source.tags) text += "\n" + to_text(tag);
  for (const syntax::Update& start : source.starts) text += "\n" + to_text(start);
  for (const syntax::Rule& rule : source.rules) text += "\n" + to_text(rule);
  for (const syntax::Pattern& pattern : source.patterns) {
    text += "\n" + to_text(pattern.head);
    for (const syntax::Term& alternative : pattern.alternatives) text += "|" + to_text(alternative);
  }
  return stable_hash(text);
}

}  // namespace pumpsim
