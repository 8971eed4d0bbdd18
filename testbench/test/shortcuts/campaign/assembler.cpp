#include "pumpsim/testbench/test/shortcuts/campaign/assembler.hpp"

#include "pumpsim/tlm/stimulus/code.hpp"

namespace pumpsim {

Assembler::Place Assembler::new_place() {
  line_of_place_.push_back(0);
  return line_of_place_.size() - 1;
}

Assembler::Place Assembler::here() {
  const Place place = new_place();
  bind(place);
  return place;
}

/// A jump is, if it would reach even with no other line compressed.
bool Assembler::is_compressed(size_t index) const {
  const auto& [line, may_compress] = items_[index];
  if (!may_compress) return false;
  if (line.reference == Line::Reference::none) return compressed_form(line.instruction).has_value();
  return line.reference == Line::Reference::relative &&
         compressed_form(line.at(4 * index, 4 * line_of_place_[line.target]));
}

void Assembler::link(u64 end, Program& program) const {
  std::vector<u64> addresses(items_.size() + 1, end);
  for (size_t i = items_.size(); i-- != 0;)
    addresses[i] = addresses[i + 1] - (is_compressed(i) ? 2 : 4);
  const u64 misalignment = addresses[0] % 4;
  for (u64& address : addresses) address -= misalignment;
  end -= misalignment;
  const auto address_of = [&](Place place) { return addresses[line_of_place_[place]]; };

  Code code;
  for (size_t i = 0; i < items_.size(); ++i) {
    const Line& line = items_[i].line;
    const Instruction placed = line.at(addresses[i], address_of(line.target));
    code.add_bits(addresses[i + 1] - addresses[i] == 2 ? compressed_form(placed).value()
                                                       : encode(placed));
    if (line.label.empty()) continue;
    Label& label = program.labels[addresses[i]] = line.label;
    if (u64& pad = label.back().landing_pad; pad != 0) pad = address_of(pad);
  }
  program.segments.push_back({addresses[0], code.bytes()});
  program.code = {{addresses[0], end}};
  program.sections.push_back({".text", program.code[0]});
  for (size_t i = 0; i < functions_.size(); ++i) {
    const auto& [name, entry] = functions_[i];
    const Range range{address_of(entry),
                      i + 1 < functions_.size() ? address_of(functions_[i + 1].second) : end};
    program.functions.push_back({name, range, 0, 0, ""});
    program.symbols.push_back({name, range.begin, range.size(), Symbol::Kind::function});
    program.entry = range.begin;
  }
}

}  // namespace pumpsim
