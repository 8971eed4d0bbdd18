#include "pumpsim/tlm/host/linux/initial_stack.hpp"

#include <elf.h>
#include <fmt/format.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/host/linux/clocks.hpp"

namespace pumpsim::linux_host {
namespace {

constexpr u64 hardware_capabilities() {
  u64 letters = 0;
  for (const char letter : std::string_view("imafdc")) letters |= u64{1} << (letter - 'a');
  return letters;
}

/// A null-terminated array of pointers to the zero-terminated `texts`, which lie at `address`.
std::string pointers_to(std::string_view texts, u64 address) {
  std::string pointers;
  for (size_t at = 0; at < texts.size(); at = texts.find('\0', at) + 1)
    pointers += words({address + at});
  return pointers + words({0});
}

std::string auxiliary_vector(const LinuxProcess& process, u64 random, u64 name) {
  const Range headers = process.program_headers;
  const std::initializer_list<std::pair<u64, u64>> entries = {
      {AT_PHDR, headers.begin},
      {AT_PHENT, sizeof(Elf64_Phdr)},
      {AT_PHNUM, headers.size() / sizeof(Elf64_Phdr)},
      {AT_PAGESZ, LinuxProcess::kPageBytes},
      {AT_BASE, 0},
      {AT_FLAGS, 0},
      {AT_ENTRY, process.entry},
      {AT_UID, 0},
      {AT_EUID, 0},
      {AT_GID, 0},
      {AT_EGID, 0},
      {AT_HWCAP, hardware_capabilities()},
      {AT_CLKTCK, Clocks::kTicksPerSecond},
      {AT_SECURE, 0},
      {AT_RANDOM, random},
      {AT_EXECFN, name},
      {AT_NULL, 0}};
  std::string bytes;
  for (const auto& [type, value] : entries) bytes += words({type, value});
  return bytes;
}

/// What an Environment answers, if it is a list of strings.
std::string strings_from(const Call& call, HostQuery::Kind kind) {
  const std::string texts = call.environment().ask({kind, 0, 0, {}}).data;
  return texts.ends_with('\0') ? texts : "";
}

}  // namespace

void write_initial_stack(const Call& call, const LinuxProcess& process, std::string_view random) {
  const std::string arguments =
      process.name + '\0' + strings_from(call, HostQuery::Kind::arguments);
  const std::string variables = strings_from(call, HostQuery::Kind::variables);
  const auto vectors = [&](u64 strings) {
    const u64 name = strings + random.size();
    return words({static_cast<u64>(std::ranges::count(arguments, '\0'))}) +
           pointers_to(arguments, name) + pointers_to(variables, name + arguments.size()) +
           auxiliary_vector(process, strings, name);
  };
  const std::string all =
      vectors(process.initial_sp + vectors(0).size()) + std::string(random) + arguments + variables;
  if (all.size() > LinuxProcess::kArgumentBytes) {
    throw InputError(fmt::format("{}: its arguments and environment take {} bytes, and may take {}",
                                 process.name, all.size(), LinuxProcess::kArgumentBytes));
  }
  call.write({.address = process.initial_sp, .origin = Origin::arguments}, all);
}

}  // namespace pumpsim::linux_host
