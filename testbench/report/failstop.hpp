#pragma once

#include "pumpsim/tagunit/explain.hpp"

namespace pumpsim {

struct Symptoms;

/// Why a policy denied something, for both the text and the JSON.
struct FailstopText {
  std::string at;
  std::string instruction;
  LookupText lookup;
  std::string kind;   ///< The JSON's `class`.
  std::string cause;  ///< The same in words; empty for "other".
  std::vector<std::string> call_stack;
  std::vector<HookNote> history{};
  std::vector<LookupText> other_parts{};  ///< Of a composite, which denied it too.
};

FailstopText explain_failstop(const Denial& denial, const Program& program, const Policy& whole,
                              const Symptoms* symptoms = nullptr);

/// The instruction that the program has at `pc` when it is loaded; empty outside its image.
std::string instruction_at(const Program& program, u64 pc);

}  // namespace pumpsim
