#include "pumpsim/tagunit/fast_path/specialiser/tag_locator.hpp"

namespace pumpsim {
namespace {

constexpr u64 kPageBytes = TagPages::kPageBytes;
constexpr int kPageShift = std::countr_zero(kPageBytes), kGranuleShift = std::countr_zero(kGranule);

}  // namespace

TagLocator::TagLocator(EngineAccess engine) : engine_(engine), marked_(engine.marked_memory()) {
  note_moves({});
  catch_up();
}

ir::Value TagLocator::depth_of(ir::Value address) const {
  return (engine_.memory().stack_range().end - 1 - address) >> kGranuleShift;
}

TagLocator::Place TagLocator::locate(ir::Builder& builder, ir::Value address, u8 regions) {
  const ir::Value depth = depth_of(address);
  const ir::Value is_in_stack = depth < builder.load(stored_granules_);
  const ir::Value in_array = builder.load(stack_tags_) + depth * sizeof(Tag);
  const bool in_stack = (regions & EngineAccess::kInArray) != 0;
  if (regions == EngineAccess::kInArray) {
    builder.guard(is_in_stack);
    return {in_array, 1};
  }
  if ((regions & EngineAccess::kInPages) == 0) {
    const ir::Value offset = address - builder.load(first_plain_),
                    bytes = builder.load(plain_bytes_);
    const ir::Value plain = ir::Value::of(&engine_.engine().start_tags().memory);
    builder.guard(in_stack ? is_in_stack | (offset < bytes) : offset < bytes);
    return in_stack ? Place{is_in_stack.select(in_array, plain), is_in_stack} : Place{plain, 0};
  }

  if (!in_stack) builder.guard(!is_in_stack);
  const ir::Value number = address >> kPageShift;
  const ir::Value entry = (number & (kEntries - 1)) * sizeof(Entry) + ir::Value::of(&entries_[0]);
  const ir::Value in_page = builder.load_at(entry + offsetof(Entry, tags), 8) +
                            (address >> kGranuleShift & (Page().size() - 1)) * sizeof(Tag);
  const ir::Value held = builder.load_at(entry + offsetof(Entry, not_number), 8);
  if (!in_stack)
    return {builder.call_if<&TagLocator::find>(held != ~number, in_page, *this, address), 0};
  return {builder.call_if<&TagLocator::find>(is_in_stack.select(0, held ^ ~number),
                                             is_in_stack.select(in_array, in_page), *this, address),
          is_in_stack};
}

ir::Value TagLocator::locate_frame(ir::Builder& builder, ir::Value bottom, u64 highest) const {
  const ir::Value depth = depth_of(bottom);
  builder.guard(!(bottom & (kGranule - 1)));
  builder.guard(depth < builder.load(stored_granules_));
  builder.guard(depth >= highest / kGranule);
  return builder.load(stack_tags_) + depth * sizeof(Tag);
}

/// To write beyond the limit ends the run, which is for the engine to do.
void TagLocator::guard_write(ir::Builder& builder, ir::Value address, const Place& place) const {
  const Range beyond_limit{engine_.memory().stack_range().begin,
                           granule_ceil(engine_.usable_stack().begin)};
  if (place.is_in_stack.known() != 1 && !place.pointer.known())
    builder.guard(!address.is_in(beyond_limit));
}

void TagLocator::write(ir::Builder& builder, ir::Value address, const Place& place,
                       const SymbolicTag& old, const SymbolicTag& tag) {
  const ir::Value difference = tag.difference_from(old);
  if (difference.known() == 0) return;
  if (place.is_in_stack.known() == 1) return tag.store_at(builder, place.pointer, &old);
  tag.store_at(builder, place.is_in_stack.select(place.pointer, ir::Value::of(&written_)), nullptr);
  builder.call_if<&TagLocator::set>(place.is_in_stack.select(0, difference), 0, *this, address);
  builder.forget(stack_tags_);
  builder.forget(stored_granules_);
  builder.forget(first_plain_);
  builder.forget(plain_bytes_);
}

void TagLocator::guard_equal(ir::Builder& builder, ir::Value address, u32 count) const {
  builder.guard(builder.call<&TagLocator::are_equal>(*this, address, count));
}

ir::Value TagLocator::write_series(ir::Builder& builder, ir::Value address, u32 count,
                                   ir::Value writes, ir::Value zeroes, const SymbolicTag& tag,
                                   bool wants_digest) {
  ir::Value digest = 0;
  if (writes.known() != 0) tag.store_at(builder, ir::Value::of(&written_), nullptr);
  if (wants_digest) {
    digest = builder.call_if<&TagLocator::digest_of_fill>(writes, 0, *this, address, count);
    digest =
        digest + builder.call_if<&TagLocator::digest_of_zeroing>(zeroes, 0, *this, address, count);
  }
  builder.call_if<&TagLocator::fill>(writes, 0, *this, address, count);
  return digest;
}

std::span<Tag> TagLocator::series(u64 address, u64 count) const {
  return {stack_tags_ + (engine_.memory().stack_range().end - address) / kGranule - count, count};
}

bool TagLocator::are_equal(u64 address, u64 count) const {
  const std::span<Tag> tags = series(address, count);
  return std::memcmp(tags.data(), tags.data() + 1, (count - 1) * sizeof(Tag)) == 0;
}

void TagLocator::fill(u64 address, u64 count) {
  std::ranges::fill(series(address, count), Tag(written_));
}

u64 TagLocator::digest_of_fill(u64 address, u64 count) const {
  const u64 seed = digest_seed(written_);
  u64 digest = 0;
  for (u64 granule = address + count * kGranule; const Tag& old : series(address, count)) {
    granule -= kGranule;
    if (old != written_) digest += write_digest(granule, seed);
  }
  return digest;
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): a routine calls only members.
u64 TagLocator::digest_of_zeroing(u64 address, u64 count) const {
  u64 digest = 0;
  for (u64 i = 0; i < count; ++i)
    digest += write_digest(~(address + i * kGranule), digest_seed({}));
  return digest;
}

void TagLocator::set(u64 address) {
  engine_.memory().set(granule_floor(address), written_);
  catch_up();
}

const Tag* TagLocator::find(u64 address) {
  const u64 number = address / kPageBytes;
  const Tag* tags = tags_of_page(number);
  if (tags == nullptr) return &engine_.memory().at(granule_floor(address));
  entries_[number] = {~number, tags};
  return tags + address % kPageBytes / kGranule;
}

const Tag* TagLocator::tags_of_page(u64 number) {
  const StartTags& start = engine_.engine().start_tags();
  const Range bytes{number * kPageBytes, (number + 1) * kPageBytes};
  const u64 stack_bytes = (bytes & engine_.memory().stack_range()).size();
  // The array has any that differ, and is asked first.
  if (stack_bytes == kPageBytes) return uniform_page(start.stack);
  if (stack_bytes != 0 || bytes.empty()) return nullptr;
  if (const Tag* written = engine_.pages().find(bytes.begin)) return written;
  if ((bytes & marked_).empty()) return uniform_page(start.memory);

  const auto [known, is_new] = unwritten_.try_emplace(number);
  if (!is_new) return known->second;
  Page page;
  for (u64 granule = bytes.begin; Tag & tag : page)
    tag = engine_.memory().at(std::exchange(granule, granule + kGranule));
  const bool is_uniform = std::ranges::adjacent_find(page, std::not_equal_to()) == page.end();
  return known->second = is_uniform ? uniform_page(page[0]) : copies_.emplace_back(page).data();
}

const Tag* TagLocator::uniform_page(const Tag& tag) {
  for (const Page& page : uniform_) {
    if (page[0] == tag) return page.data();
  }
  uniform_.emplace_back().fill(tag);
  return uniform_.back().data();
}

void TagLocator::note_moves(Range numbers) {
  first_plain_ = engine_.plain_memory().begin;
  plain_bytes_ = engine_.plain_memory().size();
  for (u64 i = 0; i < std::min(numbers.size(), kEntries); ++i) entries_[numbers.begin + i] = {};
}

}  // namespace pumpsim
