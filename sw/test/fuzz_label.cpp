// The libFuzzer entry point for scripts/fuzz.sh. The input is the label section of the program
// that PUMPSIM_FUZZ_PROGRAM names. It must raise InputError, or load, list, write back and run.
#include <elf.h>

#include <cstdlib>
#include <cstring>

#include "pumpsim/monitor/checker.hpp"
#include "pumpsim/sw/labels/section.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

class Relabeller {
 public:
  explicit Relabeller(const char* path)
      : elf_("fuzz", read_file(path, 1 << 20)), contents_(elf_.contents()) {}

  StatedLabels read(std::string_view section) const {
    return read_label_section(section, contents_, elf_.image());
  }

  /// The file with `section` at its end, in place of its own label section.
  std::string file_with(std::string_view section) const {
    std::string file(elf_.bytes());
    const auto header = record_at<Elf64_Ehdr>(0);
    const auto offset_of = [&](u64 index) { return header.e_shoff + index * sizeof(Elf64_Shdr); };
    const u64 names = record_at<Elf64_Shdr>(offset_of(header.e_shstrndx)).sh_offset;
    for (u64 index = 0; index < header.e_shnum; ++index) {
      auto entry = record_at<Elf64_Shdr>(offset_of(index));
      if (&file[names + entry.sh_name] != kLabelSection) continue;
      entry.sh_offset = file.size();
      entry.sh_size = section.size();
      std::memcpy(&file[offset_of(index)], &entry, sizeof entry);
      return file.append(section);
    }
    std::abort();
  }

 private:
  template <class Record>
  Record record_at(u64 offset) const {
    Record record;
    std::memcpy(&record, &elf_.bytes()[offset], sizeof record);
    return record;
  }

  ElfFile elf_;
  Program contents_;
};

/// A counterexample's ELF file relies on this. An empty label and none are the same.
void require_labels_to_read_back(const Program& program, const Relabeller& relabeller) {
  Labels labels = program.labels;
  std::erase_if(labels, [](const auto& entry) { return entry.second.empty(); });
  if (relabeller.read(write_label_section(program)).labels != labels) std::abort();
}

/// The tag engine and the monitor are the labels' final readers.
void run_under(const Program& program, const Policy& policy, Sharing sharing) {
  constexpr u64 kMaxSteps = 200;
  static Checker checker;
  MonitorConfig config;
  config.sharing = sharing;
  config.search.budget = 10 * kMaxSteps;
  config.tags.stack_limit_bytes = 1 << 20;  // The default allows more than libFuzzer's memory.
  checker.reset(program, policy, config);
  const Machine& machine = checker.execution().machine;
  try {
    while (!machine.halted && machine.steps < kMaxSteps) checker.step();
  } catch (const LimitError&) {
    // A run that ends at a limit is still judged.
  }
  checker.conclude();
  checker.caveats();
}

}  // namespace
}  // namespace pumpsim

extern "C" int LLVMFuzzerTestOneInput(const pumpsim::u8* data, size_t size) {
  using namespace pumpsim;
  static const Relabeller relabeller(std::getenv("PUMPSIM_FUZZ_PROGRAM"));
  static const std::array policies = {load_policy("none"), load_policy("di"),
                                      load_policy("provenance")};
  const std::string_view section(reinterpret_cast<const char*>(data), size);
  Program program;
  try {
    relabeller.read(section);  // Most inputs end here, at a fraction of the cost.
    program = parse_program("fuzz", relabeller.file_with(section));
  } catch (const InputError&) {
    return 0;
  }
  label_listing(program);
  require_labels_to_read_back(program, relabeller);
  for (const auto& policy : policies)
    run_under(program, *policy, policy == policies.back() ? Sharing::provenance : Sharing::public_);
  return 0;
}
