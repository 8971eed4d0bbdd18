#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"
#include "pumpsim/tlm/fast_path/ir/adapter.hpp"

namespace pumpsim {
namespace {

class Interpreter final : public HotCodeRunner {
 public:
  ir::Outcome run(ir::Routine& routine) override {
    if (routine.values.empty()) [[unlikely]] {
      routine.values.reserve(routine.nodes.size());
      for (const ir::Node& node : routine.nodes) routine.values.push_back(node.immediate);
    }
    u64* const values = routine.values.data();
    u64* result = values + routine.constants;
    for (const ir::Node* node = &routine.nodes[routine.constants];; ++node, ++result) {
      using enum ir::Node::Kind;
      const u64 a = values[node->a], b = values[node->b];
      const auto address = [&] { return ir::from_bits<u8*>(a + node->immediate); };
      // A case for each, so that there is one dispatch for a node.
      switch (node->kind) {
        case add: *result = ir::compute(add, a, b, 0); break;
        case subtract: *result = ir::compute(subtract, a, b, 0); break;
        case multiply: *result = ir::compute(multiply, a, b, 0); break;
        case and_: *result = ir::compute(and_, a, b, 0); break;
        case or_: *result = ir::compute(or_, a, b, 0); break;
        case xor_: *result = ir::compute(xor_, a, b, 0); break;
        case shift_left: *result = ir::compute(shift_left, a, b, 0); break;
        case shift_right: *result = ir::compute(shift_right, a, b, 0); break;
        case shift_right_signed: *result = ir::compute(shift_right_signed, a, b, 0); break;
        case zero_extend: *result = ir::compute(zero_extend, a, b, node->size); break;
        case sign_extend: *result = ir::compute(sign_extend, a, b, node->size); break;
        case compare: *result = ir::passes(node->test, a, b) ? 1 : 0; break;
        case select: *result = values[ir::passes(node->test, a, b) ? node->x : node->y]; break;
        case load: *result = read_word(address(), node->size); break;
        case store: write_word(address(), node->size, values[node->x]); break;
        case add_to: write_word(address(), 8, read_word(address(), 8) + values[node->x]); break;
        case guard:
          if (!ir::passes(node->test, a, b)) return {&routine.exits[node->exit], {}};
          break;
        case call:
          *result = values[node->w];
          if (ir::passes(node->test, a, b)) {
            const auto [function, object] = routine.calls[node->immediate];
            const auto [value, departure] =
                function(object, values[node->x], values[node->y], values[node->z]);
            if (departure != nullptr) return {&routine.exits[node->exit], {departure}};
            *result = value;
          }
          break;
        case branch:
          for (const bool skips = !ir::passes(node->test, a, b); skips && node->kind != jump;
               ++node)
            ++result;
          break;
        case jump:
        case constant: return {.key = a};
      }
    }
  }
};

}  // namespace

std::unique_ptr<HotCodeRunner> make_interpreter() { return std::make_unique<Interpreter>(); }

}  // namespace pumpsim
