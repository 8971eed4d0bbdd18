#pragma once

#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {

/// Lays out labelled lines, some of them compressed. A line's `target` and a label's landing pad
/// are places that it has given out.
class Assembler {
 public:
  using Place = u64;

  Place new_place();
  /// Puts it before the next line.
  void bind(Place place) { line_of_place_.at(place) = items_.size(); }
  Place here();

  void add(Line line, bool may_compress) { items_.push_back({std::move(line), may_compress}); }
  void begin_function(std::string name) { functions_.emplace_back(std::move(name), here()); }

  /// Gives `program` the code, with its labels and its functions, the last of which is the entry.
  /// The code starts at a multiple of 4, and ends as near below `end` as that allows.
  void link(u64 end, Program& program) const;

 private:
  struct Item {
    Line line;
    bool may_compress;
  };

  bool is_compressed(size_t index) const;

  std::vector<Item> items_;
  std::vector<size_t> line_of_place_{0};  ///< Place 0 stands for none.
  std::vector<std::pair<std::string, Place>> functions_;
};

}  // namespace pumpsim
