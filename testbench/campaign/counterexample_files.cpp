#include "pumpsim/testbench/campaign/counterexample_files.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {

namespace {

/// Words as a shell command that gives them back unchanged.
std::string shell_command(const std::vector<std::string>& words) {
  std::vector<std::string> quoted;
  for (const std::string& word : words) {
    const bool is_plain = !word.empty() && std::ranges::all_of(word, [](unsigned char c) {
      return std::isalnum(c) != 0 || std::string_view("_-+=:,./").find(c) != std::string_view::npos;
    });
    quoted.push_back(is_plain ? word : "'" + boost::replace_all_copy(word, "'", "'\\''") + "'");
  }
  return fmt::format("{}", fmt::join(quoted, " "));
}

}  // namespace

std::string file_name_for(std::string_view text) {
  std::string name = std::filesystem::path(text).stem();
  std::ranges::replace_if(
      name, [](unsigned char c) { return std::isalnum(c) == 0; }, '-');
  return name;
}

SavedCounterexample save(Counterexample& example, const std::filesystem::path& stem,
                         const std::vector<std::string>& options) {
  make_folder(stem.parent_path());
  // pumpsim and GCC would take a path that starts with one of these for options.
  const std::string start = (stem.string().find_first_of("-+@") == 0 ? "./" : "") + stem.string();
  SavedCounterexample saved{start + ".elf", start + ".S", "",
                            explanation_text(example.request, example.result)};
  std::vector<std::string> replay = {"pumpsim", "run", saved.elf};
  replay.insert(replay.end(), options.begin(), options.end());
  for (const std::string& setting : example.hardware_settings)
    replay.insert(replay.end(), {"--set", setting});
  if (example.linked.machine == MachineKind::virt)
    replay.insert(replay.end(), {"--machine", "virt"});
  if (example.request.core == CoreKind::fast) replay.insert(replay.end(), {"--core", "fast"});
  if (example.result.end == EndKind::limit)
    replay.insert(replay.end(), {"--max-cycles", std::to_string(example.result.cycles)});
  saved.replay = shell_command(replay);

  const std::string assemble =
      shell_command({"riscv64-unknown-elf-gcc", "-march=rv64gc", "-nostdlib", "-Wl,-Ttext=0x10000",
                     saved.assembly, "-o", saved.elf});
  write_file(saved.elf, to_elf(example.linked));
  write_file(saved.assembly,
             example.program.assembly(fmt::format("{}\nTo repeat it:   {}\nTo reassemble:  {}",
                                                  saved.explanation, saved.replay, assemble)));
  write_file(stem.parent_path() / "labels.inc",
             read_text_file(data_folder() / "include/pumpsim/labels.inc"));
  return saved;
}

}  // namespace pumpsim
