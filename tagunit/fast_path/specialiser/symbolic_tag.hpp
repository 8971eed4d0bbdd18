#pragma once

#include "pumpsim/tagunit/policy/query.hpp"
#include "pumpsim/tlm/fast_path/ir/builder.hpp"

namespace pumpsim {

/// A Tag, as a routine will know it: in three words, so that one comparison can cover a kind and a
/// colour.
class SymbolicTag {
 public:
  using Value = ir::Value;
  static constexpr u8 kFieldBytes = sizeof(u32);

  SymbolicTag() = default;
  SymbolicTag(Value kind, const std::array<Value, kMaxTagFields>& fields)
      : words_{head_of(kind, fields[0]), head_of(fields[1], fields[2]), fields[3]} {}
  explicit SymbolicTag(const Tag& tag)
      : SymbolicTag(tag.kind, {tag.fields[0], tag.fields[1], tag.fields[2], tag.fields[3]}) {}

  static Value head_of(Value kind, Value colour) { return colour << 32 | kind; }
  Value head() const { return words_[0]; }
  Value kind() const { return words_[0].zero_extended(kFieldBytes); }
  Value field(size_t index) const {
    const Value word = words_[(index + 1) / 2];
    return index % 2 == 0 ? word >> 32 : word.zero_extended(kFieldBytes);
  }
  /// For a tag that is known to have no more.
  void assume_fields(ir::Builder& builder, size_t count) const {
    for (size_t word = count / 2 + 1; word < kWords; ++word) builder.assume_equal(words_[word], 0);
    if (count % 2 == 0 && count < kMaxTagFields) builder.assume_equal(field(count), 0);
  }

  /// No tag of the policy has more than `most_fields`.
  static SymbolicTag load(ir::Builder& builder, const Tag& cells, size_t most_fields) {
    SymbolicTag tag;
    tag.words_ = {builder.load_word(&cells), builder.load_word(&cells.fields[1]),
                  builder.load(cells.fields[3])};
    tag.assume_fields(builder, most_fields);
    return tag;
  }
  static SymbolicTag load_at(ir::Builder& builder, Value address, size_t most_fields) {
    SymbolicTag tag;
    for (size_t word = 0; word < kWords; ++word)
      tag.words_[word] = builder.load_at(address + 8 * word, size_of(word));
    tag.assume_fields(builder, most_fields);
    return tag;
  }
  static SymbolicTag select(Value condition, const SymbolicTag& chosen, SymbolicTag otherwise) {
    for (size_t word = 0; word < kWords; ++word)
      otherwise.words_[word] = condition.select(chosen.words_[word], otherwise.words_[word]);
    return otherwise;
  }

  void store(ir::Builder& builder, Tag& cells) const {
    builder.store_word(&cells, words_[0]);
    builder.store_word(&cells.fields[1], words_[1]);
    builder.store(cells.fields[3], words_[2]);
  }
  /// But for the words that `old` shows to be there already.
  void store_at(ir::Builder& builder, Value address, const SymbolicTag* old) const {
    for (size_t word = 0; word < kWords; ++word) {
      if (old == nullptr || (words_[word] == old->words_[word]).known() != 1)
        builder.store_at(address + 8 * word, size_of(word), words_[word]);
    }
  }

  /// Nonzero if it differs.
  Value difference_from(const SymbolicTag& other) const {
    Value bits = 0;
    for (size_t word = 0; word < kWords; ++word) bits = bits | (words_[word] ^ other.words_[word]);
    return bits;
  }

  /// As write_digest() of digest_seed().
  Value digest_at(Value where) const {
    const Value low = head_of(field(0), field(1)), high = head_of(field(2), field(3));
    const Value seed = low * 0x9e3779b97f4a7c15 + (high << 21 | high >> 43) + kind() + 1;
    return (seed + (where << 8)) * (where * 2 + 0x51);
  }

 private:
  static constexpr size_t kWords = 3;
  static_assert(sizeof(Tag) == 5 * sizeof(u32) && offsetof(Tag, kind) == 0);
  static u8 size_of(size_t word) { return word == kWords - 1 ? kFieldBytes : sizeof(u64); }

  std::array<Value, kWords> words_{};
};

}  // namespace pumpsim
