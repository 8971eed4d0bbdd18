#include "pumpsim/tagunit/timing/activation_records.hpp"

#include "pumpsim/tagunit/timing/protected_memory.hpp"
#include "pumpsim/tagunit/timing/tag_widths.hpp"

namespace pumpsim {
namespace {

u64 words_in_record(const Sequencer::Activation& own, const Sequencer::Activation& callee) {
  // The return address, the entry sp with the flags, the pc's tag and the written registers.
  constexpr u64 kFixedWords = 4, kGpAndTpWords = 2;
  u64 words = kFixedWords + (own.pointers != callee.pointers ? kGpAndTpWords : 0);
  for (const RangeSet* ranges : {&own.private_granules, &own.public_granules, &own.received,
                                 &own.below_boundaries, &own.split_bytes})
    words += ranges->end() - ranges->begin();
  return words;
}

u64 address_of_frame_word(u64 word) { return protected_memory::kFrames + word * kGranule; }

u64 further_pc_words(const Policy& policy, const TagConfig& config) {
  constexpr u64 kBitsInWord = 8 * kGranule;
  u64 bits = 0;
  for (size_t part = 1; part < policy.part_count(); ++part)
    bits += tag_widths(policy.part(part), config).pc;
  return (bits + kBitsInWord - 1) / kBitsInWord;
}

}  // namespace

ActivationRecords::ActivationRecords(const Policy& policy, const TagConfig& tags, u64 on_chip)
    : on_chip_(on_chip), further_pc_words_(further_pc_words(policy, tags)) {}

ActivationRecords::Moved ActivationRecords::follow(
    std::span<const Sequencer::Activation> activations, OwnTraffic& traffic) {
  Moved moved;
  // An unwind does the exit work of each activation that it ends, and so needs every record.
  while (starts_.size() > activations.size()) {
    if (spilled_ == callers()) moved.words += move(--spilled_, false, traffic);
    starts_.pop_back();
  }
  while (starts_.size() < activations.size()) {
    starts_.push_back(starts_.back() + further_pc_words_ +
                      words_in_record(activations[callers()], activations[callers() + 1]));
    const u64 room = on_chip_ - 1;  // for callers
    while (callers() - spilled_ > room ||
           starts_.back() - starts_[spilled_] > room * words_on_chip()) {
      moved.words += move(spilled_++, true, traffic);
      ++moved.spills;
    }
  }
  return moved;
}

void ActivationRecords::renumber_spilled(OwnTraffic& traffic) const {
  for (const u64 start : std::span(starts_).first(spilled_))
    traffic.push_back({{address_of_frame_word(start), address_of_frame_word(start + 1)}, true});
}

u64 ActivationRecords::move(size_t record, bool spills, OwnTraffic& traffic) const {
  traffic.push_back(
      {{address_of_frame_word(starts_[record]), address_of_frame_word(starts_[record + 1])},
       spills});
  return starts_[record + 1] - starts_[record];
}

}  // namespace pumpsim
