#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"

#ifdef PUMPSIM_HOST_IS_X86_64

#include <optional>

#include "pumpsim/tlm/fast_path/ir/code_memory.hpp"
#include "pumpsim/tlm/fast_path/ir/x86_assembler.hpp"

namespace pumpsim {
namespace {

using ir::X86Assembler;

class Translator final : public HotCodeRunner {
 public:
  Translator(u32 runs_to_translate, const void* near)
      : runs_to_translate_(runs_to_translate), near_(near) {}

  ir::Outcome run(ir::Routine& routine) override {
    if (routine.host_code == nullptr && ++routine.runs == runs_to_translate_) translate(routine);
    if (routine.host_code == nullptr || is_refused_) return interpreter_->run(routine);
    // Another routine may have taken its link.
    if (routine.key != ir::Routine::kNoKey) link_to(routine) = routine.host_code;
    return gate_.enter(routine.key, routine.host_code);
  }

  void forget(const ir::Routine& routine) override {
    if (routine.host_code != nullptr && link_to(routine) == routine.host_code)
      link_to(routine) = gate_.unlinked;
  }

  void clear() override {
    for (const u64 key : keys_) links_[X86Assembler::link_of(key)] = gate_.unlinked;
    keys_.clear();
    if (memory_) memory_->rewind(gate_.code.size());
  }

  bool is_full() const override {
    return memory_ && !is_refused_ && memory_->room() < X86Assembler::kMostBytes;
  }

 private:
  static constexpr size_t kCodeBytes = 64 << 20;

  const void*& link_to(const ir::Routine& routine) {
    return links_[X86Assembler::link_of(routine.key)];
  }

  /// A short run never pays for this.
  void start() {
    memory_.emplace(kCodeBytes);
    links_.resize(X86Assembler::kLinks);
    assembler_.emplace(links_.data(), near_);
    gate_ = assembler_->assemble_gate(memory_->next());
    is_refused_ = !memory_->append(gate_.code);
    std::ranges::fill(links_, gate_.unlinked);
  }

  void translate(ir::Routine& routine) {
    if (!memory_) start();
    if (is_refused_ || is_full()) return;
    const u8* address = memory_->next();
    const std::span<const u8> code = assembler_->assemble(routine, address);
    if (code.empty()) return;
    is_refused_ = !memory_->append(code);
    routine.host_code = address;
    keys_.push_back(routine.key);
  }

  u32 runs_to_translate_;
  const void* near_;
  std::unique_ptr<HotCodeRunner> interpreter_ = make_interpreter();
  std::optional<ir::CodeMemory> memory_;
  std::optional<X86Assembler> assembler_;
  X86Assembler::Gate gate_;
  std::vector<const void*> links_;
  std::vector<u64> keys_;  ///< Of the routines that have been translated.
  bool is_refused_ = false;
};

}  // namespace

std::unique_ptr<HotCodeRunner> make_translator(u32 runs_to_translate, const void* near) {
  return std::make_unique<Translator>(runs_to_translate, near);
}

}  // namespace pumpsim

#else

std::unique_ptr<pumpsim::HotCodeRunner> pumpsim::make_translator(u32 /*runs_to_translate*/,
                                                                 const void* /*near*/) {
  return make_interpreter();
}

#endif
