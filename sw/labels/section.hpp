#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

/// docs/labels.md gives its format.
inline constexpr std::string_view kLabelSection = ".pumpsim.labels";

/// What a label section says.
struct StatedLabels {
  Labels labels;  ///< An empty label suppresses inference for its instruction.
  std::optional<Range> stack;
  bool no_inference = false;
  std::set<u64> unwinder{};
  std::set<u64> unwinder_helpers{};
};

/// Checks each label against its instruction. Throws InputError.
StatedLabels read_label_section(std::string_view bytes, const Program& program, const Image& image);

/// States all of the program's labels, its stack and its unwinder, and turns inference off.
std::string write_label_section(const Program& program);

}  // namespace pumpsim
