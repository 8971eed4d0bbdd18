#pragma once

#include "pumpsim/sw/test/guests.hpp"

namespace pumpsim {

/// A guest, with its labels as listings show them.
class Labelled {
 public:
  explicit Labelled(const std::string& guest) : program(load_program(guest_path(guest))) {}

  std::string at(std::string_view symbol, u64 offset = 0) const {
    const auto label = program.labels.find(address_of(program, symbol) + offset);
    return label == program.labels.end() ? "" : to_string(label->second);
  }

  const FunctionInfo& function(std::string_view name) const {
    const FunctionInfo* found = program.function_at(address_of(program, name));
    if (found == nullptr) throw std::invalid_argument("no function " + std::string(name));
    return *found;
  }

  std::vector<std::string> in(std::string_view name) const {
    std::vector<std::string> labels;
    for (const auto& [pc, label] : program.labels) {
      if (function(name).code.contains(pc)) labels.push_back(to_string(label));
    }
    return labels;
  }

  Program program;
};

}  // namespace pumpsim
