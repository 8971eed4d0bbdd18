// The part of Model that recycles colours. docs/lean-unit.md says why it keeps every verdict.

#include <boost/container/static_vector.hpp>

#include "pumpsim/tagunit/lean/model.hpp"

namespace pumpsim::lean {
namespace {

/// The hardware marks the live colours in a table, with this many to a word.
constexpr u32 kColoursInWord = 32;
/// To plan, to end the table, to recolour the running activation, to end, and to retry the check.
constexpr u32 kFixedCycles = 5;

}  // namespace

[[gnu::noinline]] void Model::sweep() {
  ++counters_.sweeps;
  u64& cycles = counters_.stall(Stall::sweep);
  frames_.spill_all(Stall::sweep);
  const u32 colours = 1U << now_.colour_bits;
  const u32 young_frames = now_.depth + 1 - now_.first_young_depth;
  if (now_.last_old_colour + 2 * young_frames + 1 > colours / 2 + now_.depth) {
    // The old colours take too much room, so all count as young.
    now_.last_old_colour = kRootColour;
    now_.first_young_depth = 0;
    now_.young_lines_begin = now_.lowest_line;
    now_.young_lines_end = (now_.stack.size() + kTagsInLine - 1) / kTagsInLine;
  }

  Renaming renaming(now_.last_old_colour);
  for (u32 depth = now_.first_young_depth; depth < now_.depth; ++depth) {
    const u64 address = frame_address(depth, Frame::kWordWithColour);
    const u64 word = surroundings_.read(address);
    surroundings_.write(address,
                        Frame::Colour::with(word, renaming.add_live(Frame::Colour::get(word))));
    cycles += 2;
  }
  now_.top.colour = renaming.add_live(now_.top.colour);
  cycles += kFixedCycles + (colours + kColoursInWord - 1) / kColoursInWord;

  if (now_.young_lines_begin < now_.young_lines_end) ++cycles;
  for (u32 line = now_.young_lines_begin; line < now_.young_lines_end; ++line) {
    TagLines::Tags tags = tag_lines_.read(line);
    // A cycle renames all the granules of a line that have one colour.
    boost::container::static_vector<u32, kTagsInLine> renamed;
    for (u16& tag : tags) {
      const u32 colour = stack_tag::Colour::get(tag);
      if (stack_tag::State::get(tag) == stack_tag::kColourless || colour <= now_.last_old_colour)
        continue;
      if (std::ranges::count(renamed, colour) == 0) renamed.push_back(colour);
      tag = stack_tag::Colour::with(tag, renaming.of(colour));
    }
    if (!renamed.empty()) tag_lines_.write(line) = tags;
    cycles += 1 + renamed.size();
  }
  now_.last_colour = now_.last_old_colour = renaming.last_colour();
  now_.first_young_depth = now_.depth + 1;
  now_.young_lines_begin = now_.young_lines_end = 0;
}

}  // namespace pumpsim::lean
