// The released names in sw/. docs/contributing.md describes this format.

//@ header sw/elf/elf_file.hpp
namespace pumpsim {
using Section = LoadedSection;
}  // namespace pumpsim
