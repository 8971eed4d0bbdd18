#include "pumpsim/sw/labeller/labeller.hpp"

#include <deque>

#include "pumpsim/sw/labeller/frame_objects.hpp"
#include "pumpsim/sw/labeller/frame_walk.hpp"

namespace pumpsim {
namespace {

/// The label of a move of sp. Adds what it makes public to `allocated`.
Label label_move(const FrameFacts::Move& move, const FrameLayout& layout,
                 const FrameObjects& objects, GranuleSet& allocated) {
  using Object = Operation::Object;
  // A callee finds its stack arguments with no pointer.
  const auto if_protected = [&](i64 begin, i64 end, Object object) {
    return objects.are_traceable() && !layout.may_be_arguments(begin, end) ? object : Object::none;
  };
  Label label;
  if (move.before && move.after && !move.in_millicode) {
    for (const auto& [object_begin, object_end] : objects.extents()) {
      const i64 begin = std::max(object_begin, *move.after);
      const i64 end = std::min(object_end, *move.before);
      if (begin >= end) continue;
      label.push_back(
          {.kind = Operation::Kind::alloc,
           .is_public = true,
           .extent = {reg::sp, begin - *move.before, static_cast<u64>(end - begin)},
           .object = if_protected(object_begin, object_end,
                                  end < object_end ? Object::lower_part : Object::whole)});
      allocated.add(begin, end);
    }
  }
  // alloca hands out the old outgoing-argument area too, so a block continues what lies above it.
  const Object block = layout.has_outgoing_area() ? Object::lower_part : Object::whole;
  label.push_back(
      {.kind = Operation::Kind::resize,
       .is_public = !move.after,
       .object = move.subtracts && !move.after ? if_protected(0, 0, block) : Object::none});
  return label;
}

Labels label_function(const Function& function, const FrameFacts& facts, const FrameLayout& layout,
                      GranuleSet& allocated) {
  Labels labels;
  const FrameObjects objects(facts, layout);
  for (const FrameFacts::Formation& formation : facts.formations) {
    const bool publishes = formation.pc == function.code.begin && layout.publishes_arguments();
    if (const auto promote = objects.promotion(formation); promote && !publishes)
      labels[formation.pc] = {*promote};
  }
  for (const FrameFacts::Move& move : facts.moves) {
    Label label = label_move(move, layout, objects, allocated);
    if (move.anticipated_at && move.before && move.after) {
      // GCC 12 may use the frame pointer before the prologue's second step.
      const i64 size = *move.before - *move.after;
      label.back() = {.kind = Operation::Kind::alloc,
                      .extent = {reg::sp, -size, static_cast<u64>(size)}};
      labels[*move.anticipated_at] = std::move(label);
      label = {{.kind = Operation::Kind::alloc}};
    }
    labels[move.pc] = std::move(label);
  }
  // The tag unit checks a load before it has the value, so this cannot be a resize.
  for (const FrameFacts::Move& reload : facts.sp_reloads) {
    const i64 size = reload.before && reload.after ? *reload.after - *reload.before : 0;
    labels[reload.pc] = {{.kind = Operation::Kind::dealloc,
                          .extent = {reg::sp, 0, static_cast<u64>(std::max<i64>(size, 0))}}};
  }
  for (const FrameFacts::Transfer& transfer : facts.transfers) {
    Operation operation = transfer.operation;
    const u64 declared = operation.stack_arguments.empty() ? 0 : operation.stack_arguments[0].size;
    if (const u64 bytes = layout.passed_bytes(transfer); bytes > declared) {
      operation.stack_arguments = {{reg::sp, 0, bytes}};
    }
    labels[transfer.pc] = {operation};
  }
  if (layout.publishes_arguments()) {
    Label& first = labels[function.code.begin];
    first.insert(first.begin(), {.kind = Operation::Kind::publish});
  }
  return labels;
}

class Labeller {
 public:
  Labeller(const Program& program, const ElfFile& elf, const DebugInfo& debug,
           const StatedLabels& stated, FrameNames& names)
      : code_(program, elf, debug), debug_(debug), stated_(stated), names_(names) {
    for (const auto& [address, symbol] : code_.bare_labels()) unreached_.insert(address);
  }

  void analyse_all() {
    // The entry point comes first, because it names the trap handler.
    pending_.push_back(code_.program().entry);
    owners_of_sp_.insert(code_.program().entry);
    for (const auto& [entry, function] : code_.functions()) pending_.push_back(entry);
    while (!pending_.empty() || !unreached_.empty()) {
      // A bare label that nothing runs into can only be reached through a pointer.
      const bool is_guess = pending_.empty();
      const u64 entry =
          is_guess ? unreached_.extract(unreached_.begin()).value() : pending_.front();
      if (!is_guess) pending_.pop_front();
      if (is_guess && code_.instruction_at(entry).op == Op::illegal) continue;
      code_.add_function(entry);
      const Function* function = code_.function_starting_at(entry);
      if (function != nullptr && !infos_.contains(entry)) analyse(*function);
    }
  }

  Labels labels() && {
    return stated_labels_over(stated_.no_inference ? Labels{} : std::move(labels_));
  }

  /// Aliases and millicode overlap; each address goes to the nearest entry below it.
  std::vector<FunctionInfo> functions() const {
    std::vector<FunctionInfo> functions;
    for (const auto& [entry, info] : infos_) {
      if (!functions.empty())
        functions.back().code.end = std::min(functions.back().code.end, entry);
      functions.push_back(info);
    }
    return functions;
  }

 private:
  void analyse(const Function& function) {
    const u64 entry = function.code.begin;
    FunctionInfo& info =
        infos_[entry] = {.name = function.name, .code = function.code, .problem = {}};
    if (function.is_fragment) return;
    const bool owns_sp = owners_of_sp_.contains(entry);
    const FrameFacts facts = walk_function(code_, function, stated_.labels, owns_sp);
    follow(facts);
    if (!function.is_sized) info.code.end = end_of_reached_code(function, facts);

    const FrameLayout layout(facts, debug_.function(entry));
    names_.add(info.code, layout.slot_names());
    info.frame_bytes = -facts.lowest_sp;
    GranuleSet allocated;
    for (auto& [pc, label] : label_function(function, facts, layout, allocated)) {
      // Where functions share code, the one that it lies in has the last word.
      if (function.code.contains(pc) || !labels_.contains(pc)) labels_[pc] = std::move(label);
    }
    count_public_bytes(facts, allocated, info);
    if (stated_.no_inference) return;
    info.problem = facts.problem;
    info.public_objects = layout.public_names();
  }

  void follow(const FrameFacts& facts) {
    for (const Range& block : facts.blocks) {
      if (block.empty()) continue;
      unreached_.erase(unreached_.lower_bound(block.begin), unreached_.lower_bound(block.end));
    }
    pending_.insert(pending_.end(), facts.callees.begin(), facts.callees.end());
    for (const u64 handler : facts.trap_handlers) {
      owners_of_sp_.insert(handler);
      pending_.push_back(handler);
    }
  }

  static u64 end_of_reached_code(const Function& function, const FrameFacts& facts) {
    u64 end = function.code.begin;
    for (const Range& block : facts.blocks) {
      if (function.code.contains(block.begin)) end = std::max(end, block.end);
    }
    return std::min(end, function.code.end);
  }

  void count_public_bytes(const FrameFacts& facts, GranuleSet allocated, FunctionInfo& info) const {
    for (const FrameFacts::Move& move : facts.moves) {
      const auto stated = stated_.labels.find(move.pc);
      if (!move.before || !move.after) continue;
      if (stated_.no_inference || stated != stated_.labels.end()) {
        allocated.remove(*move.after, *move.before);
      }
      if (stated == stated_.labels.end()) continue;
      for (const Operation& operation : stated->second) {
        const i64 begin = *move.before + operation.extent.offset;
        if (!operation.is_public) continue;
        if (operation.kind == Operation::Kind::resize) allocated.add(*move.after, *move.before);
        if (operation.extent.base == reg::sp) allocated.add(begin, begin + operation.extent.size);
      }
    }
    for (const auto& [begin, end] : allocated.runs()) info.public_bytes += end - begin;
    info.public_bytes = std::min(info.public_bytes, info.frame_bytes);
  }

  Labels stated_labels_over(Labels labels) const {
    for (const auto& [pc, label] : stated_.labels) labels[pc] = label;
    std::erase_if(labels, [](const auto& entry) { return entry.second.empty(); });
    return labels;
  }

  CodeMap code_;
  const DebugInfo& debug_;
  const StatedLabels& stated_;
  FrameNames& names_;
  std::deque<u64> pending_;
  std::set<u64> unreached_;
  std::set<u64> owners_of_sp_;
  std::map<u64, FunctionInfo> infos_;
  Labels labels_;
};

}  // namespace

void label_program(Program& program, const ElfFile& elf, const DebugInfo& debug,
                   const StatedLabels& stated, FrameNames& names) {
  Labeller labeller(program, elf, debug, stated, names);
  labeller.analyse_all();
  program.functions = labeller.functions();
  program.labels = std::move(labeller).labels();
}

}  // namespace pumpsim
