#pragma once

#include <elf.h>

#include <cstring>
#include <string>

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {

inline std::string guest_path(const std::string& name) {
  return PUMPSIM_GUEST_DIR "/" + name + ".elf";
}

inline std::string guest_bytes(const std::string& name) {
  return read_file(guest_path(name), 1 << 24);
}

inline u64 address_of(const Program& program, std::string_view name) {
  const Symbol* symbol = program.find_symbol(name);
  if (symbol == nullptr) throw std::invalid_argument("no symbol " + std::string(name));
  return symbol->address;
}

/// Changes the record of type `Record` at `offset` in a file's bytes.
template <class Record, class Change>
std::string patched(std::string bytes, size_t offset, Change change) {
  Record record;
  std::memcpy(&record, &bytes.at(offset), sizeof record);
  change(record);
  std::memcpy(&bytes.at(offset), &record, sizeof record);
  return bytes;
}

}  // namespace pumpsim
