// C++ without exceptions: evaluates random expression trees by virtual calls, and again as bytecode
// through a jump table. Templates, lambdas, destructors and classes passed by value.
#include "workload.h"

// picolibc comes with no C++ run-time library.
void* operator new(size_t size) { return malloc(size); }
void operator delete(void* block) noexcept { free(block); }
void operator delete(void* block, size_t) noexcept { free(block); }

namespace {

template <class T>
class Owner {
 public:
  explicit Owner(T* object) : object_(object) {}
  Owner(Owner&& other) noexcept : object_(other.object_) { other.object_ = nullptr; }
  ~Owner() { delete object_; }
  T* operator->() const { return object_; }

 private:
  T* object_;
};

enum Opcode : uint8_t { kInput, kAdd, kSubtract, kMultiply, kXor, kRotate, kLarger };

struct Inputs {
  uint32_t values[6];
};

struct Bytecode {
  int size = 0;
  uint8_t bytes[1024];
  void add(uint8_t byte) { bytes[size++] = byte; }
};

class Node {
 public:
  virtual ~Node() = default;
  virtual uint32_t evaluate(const Inputs&) const { return 0; }
  virtual void compile(Bytecode&) const {}
};

class Input : public Node {
 public:
  explicit Input(uint8_t index) : index_(index) {}
  uint32_t evaluate(const Inputs& inputs) const override { return inputs.values[index_]; }
  void compile(Bytecode& code) const override {
    code.add(kInput);
    code.add(index_);
  }

 private:
  uint8_t index_;
};

Owner<Node> random_tree(int depth);

template <class Function>
class Binary : public Node {
 public:
  Binary(Opcode opcode, Function function, int depth)
      : opcode_(opcode),
        function_(function),
        left_(random_tree(depth)),
        right_(random_tree(depth)) {}
  uint32_t evaluate(const Inputs& inputs) const override {
    return function_(left_->evaluate(inputs), right_->evaluate(inputs));
  }
  void compile(Bytecode& code) const override {
    left_->compile(code);
    right_->compile(code);
    code.add(opcode_);
  }

 private:
  Opcode opcode_;
  Function function_;
  Owner<Node> left_, right_;
};

Owner<Node> random_tree(int depth) {
  const auto opcode = static_cast<Opcode>(depth == 0 ? kInput : kAdd + random_below(6));
  const auto binary = [&](auto function) {
    return Owner<Node>(new Binary<decltype(function)>(opcode, function, depth - 1));
  };
  switch (opcode) {
    case kAdd: return binary([](uint32_t a, uint32_t b) { return a + b; });
    case kSubtract: return binary([](uint32_t a, uint32_t b) { return a - b; });
    case kMultiply: return binary([](uint32_t a, uint32_t b) { return a * (b | 1); });
    case kXor: return binary([](uint32_t a, uint32_t b) { return a ^ b; });
    case kRotate: return binary([](uint32_t a, uint32_t b) { return (a << 5 | a >> 27) + b; });
    case kLarger: return binary([](uint32_t a, uint32_t b) { return a > b ? a : b; });
    default: return Owner<Node>(new Input(random_below(6)));
  }
}

uint32_t interpret(const Bytecode& code, Inputs inputs) {
  uint32_t stack[16];
  uint32_t top = 0;
  int size = 0;
  for (int pc = 0; pc < code.size;) {
    switch (code.bytes[pc++]) {
      case kInput:
        stack[size++] = top;
        top = inputs.values[code.bytes[pc++]];
        break;
      case kAdd: top += stack[--size]; break;
      case kSubtract: top = stack[--size] - top; break;
      case kMultiply: top = stack[--size] * (top | 1); break;
      case kXor: top ^= stack[--size]; break;
      case kRotate: --size, top += stack[size] << 5 | stack[size] >> 27; break;
      case kLarger: --size, top = stack[size] > top ? stack[size] : top; break;
    }
  }
  return top;
}

}  // namespace

int main() {
  uint32_t digest = 0;
  for (int round = 0; round < 10; round++) {
    const Owner<Node> tree = random_tree(7);
    Bytecode code;
    tree->compile(code);
    for (int trial = 0; trial < 30; trial++) {
      Inputs inputs;
      for (uint32_t& value : inputs.values) value = random_below(1u << 30);
      const uint32_t result = tree->evaluate(inputs);
      CHECK(result == interpret(code, inputs));
      digest = mix(digest, result);
    }
  }
  printf("expressions: %08x\n", static_cast<unsigned>(digest));
}
