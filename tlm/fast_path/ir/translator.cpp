#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"

#ifdef PUMPSIM_HOST_IS_X86_64

#include <optional>

#include "pumpsim/tlm/base/address_space.hpp"
#include "pumpsim/tlm/fast_path/ir/code_memory.hpp"
#include "pumpsim/tlm/fast_path/ir/x86_assembler.hpp"

namespace pumpsim {
namespace {

using ir::CodeMemory;
using ir::X86Assembler;

class Translator final : public HotCodeRunner {
 public:
  Translator(u32 runs_to_translate, const void* near)
      : runs_to_translate_(runs_to_translate), near_(near) {}

  ir::Outcome run(ir::Routine& routine) override {
    if (routine.host_code == nullptr && ++routine.runs == runs_to_translate_) translate(routine);
    if (routine.host_code == nullptr || is_refused_) return interpreter_->run(routine);
    const u8* body = routine.host_code + X86Assembler::kComparingBytes;
    if (routine.key != ir::Routine::kNoKey) links_->link(routine.key, routine.host_code, body);
    return gate_.enter(body);
  }

  void forget(const ir::Routine& routine) override {
    if (routine.host_code != nullptr) links_->unlink(routine.key);
  }

  void clear() override {
    if (!memory_) return;
    links_->clear();
    memory_->keep_only(gate_.code.size());
  }

  bool is_full() const override {
    return memory_ && !is_refused_ && memory_->room() < X86Assembler::kMostBytes;
  }

 private:
  /// A short run never pays for this.
  void start() {
    memory_.emplace();
    assembler_.emplace(near_);
    gate_ = assembler_->assemble_gate(memory_->next(CodeMemory::hot));
    is_refused_ = !memory_->append(CodeMemory::hot, gate_.code);
    links_.emplace(gate_.unlinked);
  }

  void translate(ir::Routine& routine) {
    if (!memory_) start();
    if (is_refused_ || is_full()) return;
    const u8* address = memory_->next(CodeMemory::hot);
    const auto [hot, cold] =
        assembler_->assemble(routine, *links_, address, memory_->next(CodeMemory::cold));
    if (hot.empty()) return;
    is_refused_ =
        !memory_->append(CodeMemory::hot, hot) || !memory_->append(CodeMemory::cold, cold);
    routine.host_code = address;
  }

  u32 runs_to_translate_;
  const void* near_;
  std::unique_ptr<HotCodeRunner> interpreter_ = make_interpreter();
  std::optional<CodeMemory> memory_;
  std::optional<X86Assembler> assembler_;
  X86Assembler::Gate gate_;
  std::optional<ir::Links> links_;
  bool is_refused_ = false;
};

}  // namespace

std::unique_ptr<HotCodeRunner> make_translator(u32 runs_to_translate, const void* near) {
  if (!has_address_space_to_spare()) return make_interpreter();
  return std::make_unique<Translator>(runs_to_translate, near);
}

}  // namespace pumpsim

#else

std::unique_ptr<pumpsim::HotCodeRunner> pumpsim::make_translator(u32 /*runs_to_translate*/,
                                                                 const void* /*near*/) {
  return make_interpreter();
}

#endif
