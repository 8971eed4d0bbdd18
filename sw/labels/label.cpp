#include "pumpsim/sw/labels/label.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

/// "a0-a3 fa0". Only argument registers are joined: elsewhere names do not follow numbers.
std::string register_list(RegSet set) {
  std::vector<std::string> runs;
  const auto joins_next = [&](unsigned r) { return ((set & reg::kArguments) >> r & 3) == 3; };
  for (unsigned first = 0; first < kRegisterCount; ++first) {
    if ((set >> first & 1) == 0) continue;
    unsigned last = first;
    while (joins_next(last)) ++last;
    runs.push_back(last == first ? std::string(reg::name(first))
                                 : fmt::format("{}-{}", reg::name(first), reg::name(last)));
    first = last;
  }
  return fmt::format("{}", fmt::join(runs, " "));
}

std::string extent_text(const Extent& extent, bool from_new_sp = false) {
  return fmt::format("{}({}):{}", extent.offset, from_new_sp ? "new sp" : reg::name(extent.base),
                     extent.size);
}

std::string argument_list(const Operation& call) {
  std::vector<std::string> parts;
  if (call.arguments != 0) parts.push_back(register_list(call.arguments));
  for (const Extent& extent : call.stack_arguments) parts.push_back(extent_text(extent));
  if (call.forwards_stack_arguments) parts.emplace_back("...");
  return fmt::format("({})", fmt::join(parts, " "));
}

}  // namespace

std::string_view access_name(const Operation& operation) {
  if (operation.object == Operation::Object::none)
    return operation.is_public ? "public" : "private";
  return operation.object == Operation::Object::whole ? "object" : "object_part";
}

std::string_view boundary_name(const Operation& operation) {
  if (operation.starts_at_boundary) return operation.ends_at_boundary ? "both" : "start";
  return operation.ends_at_boundary ? "end" : "none";
}

std::string to_string(const Operation& operation) {
  const std::string access = operation.is_public ? fmt::format(" {}", access_name(operation)) : "";
  switch (operation.kind) {
    case Operation::Kind::call:
      return "call" + argument_list(operation) +
             (operation.results == 0 ? "" : " -> " + register_list(operation.results)) +
             (operation.offers_return ? " offer" : "") +
             (operation.landing_pad == 0
                  ? ""
                  : fmt::format(" landing_pad={:#x}", operation.landing_pad));
    case Operation::Kind::unwind: return operation.is_conditional ? "unwind or return" : "unwind";
    case Operation::Kind::tailcall: return "tailcall" + argument_list(operation);
    case Operation::Kind::alloc:
      return "alloc" + access + " " + extent_text(operation.extent, operation.counts_from_new_sp) +
             (boundary_name(operation) == "none"
                  ? ""
                  : fmt::format(" boundary={}", boundary_name(operation)));
    case Operation::Kind::dealloc: return "dealloc " + extent_text(operation.extent);
    case Operation::Kind::resize: return "resize" + access;
    case Operation::Kind::promote:
      if (operation.extent.base == reg::zero) return "promote";
      return fmt::format("promote {}({})", operation.extent.offset,
                         reg::name(operation.extent.base));
    default: return info(operation.kind).name;
  }
}

std::string to_string(const Label& label) {
  std::string text;
  for (const Operation& operation : label) {
    text += (text.empty() ? "" : "; ") + to_string(operation);
  }
  return text;
}

}  // namespace pumpsim
