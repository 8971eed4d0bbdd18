#include "pumpsim/tagunit/timing/label_cache.hpp"

#include "pumpsim/tagunit/timing/protected_memory.hpp"

namespace pumpsim {
namespace {

constexpr u32 kLabelCacheWays = 4;
constexpr u64 kCodeBytesPerDirectoryWord = 64;
/// Keeps the directory of any address within its area.
constexpr u64 kDirectoryWords = u64{1} << 36;

Cache cache_of_words(u32 words) {
  return {words * kGranule, std::min(words, kLabelCacheWays), kGranule};
}

u64 words_in(const Label& label) {
  u64 words = 0;
  for (const Operation& operation : label)
    words += 1 + operation.stack_arguments.size() + (operation.landing_pad != 0 ? 1 : 0);
  return words;
}

u64 read_word_through(Cache& cache, u64 address, OwnTraffic& traffic) {
  if (cache.hits_most_recent(address, false) || cache.access(address, false).hit) return 0;
  traffic.push_back({{address, address + kGranule}});
  return 1;
}

}  // namespace

LabelCache::LabelCache(const ChargeConfig& config, const Program& program, const TagEngine& engine)
    : directory_(cache_of_words(config.label_directory_lines)),
      words_(cache_of_words(config.label_words)) {
  u64 next = protected_memory::kLabels;
  for (const auto& [pc, label] : program.labels) {
    places_[pc] = {next, next + words_in(label) * kGranule};
    next = places_[pc].end;
  }
  for (size_t part = 0; part < engine.policy().part_count() && !marks_; ++part) {
    if (engine.part(part).marks() != nullptr) marks_.emplace(program, engine, next);
  }
}

inline u64 LabelCache::read_directory(u64 pc, OwnTraffic& traffic) {
  const u64 entry = pc / kCodeBytesPerDirectoryWord % kDirectoryWords;
  return read_word_through(directory_, protected_memory::kLabelDirectory + entry * kGranule,
                           traffic);
}

inline u64 LabelCache::read_words(Range words, OwnTraffic& traffic) {
  u64 misses = 0;
  for (u64 word = words.begin; word < words.end; word += kGranule)
    misses += read_word_through(words_, word, traffic);
  return misses;
}

u64 LabelCache::count_misses(const TagCheck& check, const LabelIndex::Entry& site,
                             const TagActivity& activity, OwnTraffic& traffic) {
  u64 misses = read_directory(check.pc, traffic);
  if (site.label != nullptr || site.provenance != nullptr)
    misses += read_words(places_.at(check.pc), traffic);
  if (!marks_) return misses;

  misses += read_words(marks_->marks_of(check.pc), traffic);
  const bool needs_dest = marks_->has_dest() && check.instruction->op_class == OpClass::jump;
  if (needs_dest || !activity.hooks.empty()) misses += read_directory(check.next_pc, traffic);
  if (needs_dest) misses += read_words(marks_->marks_of(check.next_pc), traffic);
  for (const Hook* hook : activity.hooks)
    misses += read_word_through(words_, marks_->word_of(hook), traffic);
  return misses;
}

u64 LabelCache::storage_bits(const ChargeConfig& config) {
  constexpr u64 kEntryBits = 64 + 24;  // a word, with its address, valid bit and age
  return config.label_words == 0 ? 0
                                 : (config.label_words + config.label_directory_lines) * kEntryBits;
}

}  // namespace pumpsim
