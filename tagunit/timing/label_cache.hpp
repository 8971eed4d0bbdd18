#pragma once

#include <unordered_map>

#include "pumpsim/tagunit/timing/mark_table.hpp"
#include "pumpsim/tagunit/timing/own_traffic.hpp"
#include "pumpsim/tagunit/timing/timing_config.hpp"
#include "pumpsim/tlm/memory/cache.hpp"

namespace pumpsim {

/// The labels that are on chip. All lie packed in protected memory, with a directory that has a
/// word for each 64 bytes of code: which instructions there have a label, and where the first is.
/// The marks on instructions, and the hooks, follow the labels and are found in the same way.
class LabelCache {
 public:
  /// Both sizes are powers of two.
  LabelCache(const ChargeConfig& config, const Program& program, const TagEngine& engine);

  /// Reads what an instruction's check has needed, and returns how many words it lacked.
  u64 count_misses(const TagCheck& check, const LabelIndex::Entry& site,
                   const TagActivity& activity, OwnTraffic& traffic);

  static u64 storage_bits(const ChargeConfig& config);

 private:
  u64 read_directory(u64 pc, OwnTraffic& traffic);
  u64 read_words(Range words, OwnTraffic& traffic);

  Cache directory_, words_;
  std::unordered_map<u64, Range> places_;  ///< Of the labels, by pc.
  std::optional<MarkTable> marks_;         ///< If some part has format 2.
};

}  // namespace pumpsim
