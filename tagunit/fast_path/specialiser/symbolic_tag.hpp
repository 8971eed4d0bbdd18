#pragma once

#include "pumpsim/tagunit/policy/query.hpp"
#include "pumpsim/tlm/fast_path/ir/builder.hpp"

namespace pumpsim {

/// A Tag, as a routine will know it.
struct SymbolicTag {
  static constexpr size_t kWords = 1 + kMaxTagFields;
  static constexpr u8 kWordBytes = sizeof(u32);
  static_assert(sizeof(Tag) == kWords * kWordBytes && offsetof(Tag, kind) == 0);

  std::array<ir::Value, kWords> words{};

  ir::Value& kind() { return words[0]; }
  ir::Value kind() const { return words[0]; }
  ir::Value& field(size_t index) { return words[1 + index]; }
  ir::Value field(size_t index) const { return words[1 + index]; }

  template <class WordAt>
  static SymbolicTag from(WordAt word_at) {
    SymbolicTag tag;
    for (size_t word = 0; word < kWords; ++word) tag.words[word] = word_at(word);
    return tag;
  }
  static SymbolicTag constant(const Tag& tag) {
    return from([&](size_t word) { return word_of(tag, word); });
  }
  static SymbolicTag load(ir::Builder& builder, const Tag& cells) {
    return from([&](size_t word) { return builder.load(word_of(cells, word)); });
  }
  static SymbolicTag load_at(ir::Builder& builder, ir::Value address) {
    return from(
        [&](size_t word) { return builder.load_at(address + word * kWordBytes, kWordBytes); });
  }
  static SymbolicTag select(ir::Value condition, const SymbolicTag& chosen,
                            const SymbolicTag& otherwise) {
    return from(
        [&](size_t word) { return condition.select(chosen.words[word], otherwise.words[word]); });
  }

  void store(ir::Builder& builder, Tag& cells) const {
    for (size_t word = 0; word < kWords; ++word) builder.store(word_of(cells, word), words[word]);
  }
  /// But for the words that `old` shows to be there already.
  void store_at(ir::Builder& builder, ir::Value address, const SymbolicTag* old) const {
    for (size_t word = 0; word < kWords; ++word) {
      if (old == nullptr || (words[word] == old->words[word]).known() != 1)
        builder.store_at(address + word * kWordBytes, kWordBytes, words[word]);
    }
  }

  /// Nonzero if it differs.
  ir::Value difference_from(const SymbolicTag& other) const {
    ir::Value bits = 0;
    for (size_t word = 0; word < kWords; ++word) bits = bits | (words[word] ^ other.words[word]);
    return bits;
  }

  /// As write_digest() of digest_seed().
  ir::Value digest_at(ir::Value where) const {
    const ir::Value low = field(0) | field(1) << 32, high = field(2) | field(3) << 32;
    const ir::Value seed = kind() + 1 + low * 0x9e3779b97f4a7c15 + (high << 21 | high >> 43);
    return ((where << 8) + seed) * (where * 2 + 0x51);
  }

 private:
  static const u32& word_of(const Tag& tag, size_t word) {
    return word == 0 ? tag.kind : tag.fields[word - 1];
  }
  static u32& word_of(Tag& tag, size_t word) { return word == 0 ? tag.kind : tag.fields[word - 1]; }
};

}  // namespace pumpsim
