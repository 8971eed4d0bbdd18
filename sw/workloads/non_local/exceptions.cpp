// C++ exceptions among the standard containers: thrown by the program and by the library, through
// destructors, callbacks and frames of every shape.
#include <alloca.h>

#include <algorithm>
#include <cstdarg>
#include <deque>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

#include "../workload.h"

#define APART __attribute__((noinline))

namespace {

int live_objects = 0;
volatile int unknown_three = 3;

/// Its copies fail once the budget is spent.
struct Fragile {
  static inline int budget = -1;
  std::string text;

  explicit Fragile(int number)
      : text("a name too long to be stored inline " + std::to_string(number)) {
    ++live_objects;
  }
  Fragile(const Fragile& other) : text(other.text) {
    if (budget-- == 0) throw std::runtime_error("no copy of " + text);
    ++live_objects;
  }
  Fragile& operator=(const Fragile&) = default;
  ~Fragile() { --live_objects; }
};

struct ParseError : std::runtime_error {
  ParseError(const std::string& cause, size_t at) : std::runtime_error(cause), place(at) {}
  size_t place;
};

class Calculator {
 public:
  explicit Calculator(std::string text) : text_(std::move(text)) {}

  long sum() {
    std::vector<long> terms{product()};
    while (takes('+')) terms.push_back(product());
    long total = 0;
    for (const long term : terms) total += term;
    return total;
  }

 private:
  bool takes(char letter) { return text_[at_] == letter && ++at_ != 0; }

  long product() {
    auto value = std::make_unique<long>(atom());
    while (takes('/')) {
      const long divisor = atom();
      if (divisor == 0) throw std::domain_error("division by zero");
      *value /= divisor;
    }
    return *value;
  }

  long atom() {
    if (takes('(')) {
      const long value = sum();
      if (!takes(')')) throw ParseError("no closing bracket", at_);
      return value;
    }
    if (takes('$')) return variables_.at(text_.substr(at_++, 1));
    size_t length = 0;
    const long value = std::stol(text_.substr(at_), &length);
    at_ += length;
    return value;
  }

  std::string text_;
  size_t at_ = 0;
  std::map<std::string, long> variables_{{"x", 12}, {"y", 0}};
};

void calculate() {
  for (const char* text :
       {"1+(84/$x+2)", "((((7/$y))))", "(1+(2+3)", "4+($z)", "2/(+)", "99999999999999999999"}) {
    std::ostringstream line;
    try {
      line << Calculator(text).sum();
    } catch (const ParseError& error) {
      line << error.what() << " at " << error.place;
    } catch (const std::logic_error& error) {
      line << error.what();
    }
    printf("%s: %s\n", text, line.str().c_str());
  }
}

template <class Container>
void grow_until_a_copy_fails(const char* name) {
  Container items;
  Fragile::budget = 20;
  try {
    for (int i = 0;; ++i) items.insert(items.end(), Fragile(i));
  } catch (const std::exception& error) {
    printf("%s of %zu: %s\n", name, items.size(), error.what());
  }
  CHECK(live_objects == static_cast<int>(items.size()));
}

template <class Error, class Body>
void expect(const char* name, Body body) {
  try {
    body();
  } catch (const Error&) {
    printf("%s: caught\n", name);
    return;
  }
  CHECK(false);
}

void throw_from_the_library() {
  expect<std::out_of_range>("unordered_map", [] {
    std::unordered_map<int, std::string>{{1, "one"}}.at(2);
  });
  expect<std::length_error>("reserve",
                            [] { std::vector<long>().reserve(~size_t{0} / unknown_three); });
  expect<std::bad_function_call>("function", [] { std::function<void()>()(); });
  expect<std::bad_optional_access>("optional", [] { std::optional<int>().value(); });
  expect<std::bad_variant_access>("variant", [] { std::get<1>(std::variant<int, double>(1)); });
  expect<std::bad_cast>("dynamic_cast", [] {
    const std::runtime_error plain("plain");
    const std::exception* volatile base = &plain;
    (void)dynamic_cast<const ParseError&>(*base);
  });
  expect<int>("sort", [] {
    std::vector<uint32_t> numbers(100);
    for (uint32_t& number : numbers) number = random_below(1000);
    int left = 400;
    std::stable_sort(numbers.begin(), numbers.end(), [&](uint32_t a, uint32_t b) {
      if (--left == 0) throw left;
      return a < b;
    });
  });
}

APART void fail_if(bool fails, const void* = nullptr) {
  if (fails) throw std::runtime_error("asked to");
}

/// Its destructor throws and catches while another exception is under way.
struct Nervous {
  int* count;
  ~Nervous() {
    try {
      fail_if(true);
    } catch (...) {
      *count += std::uncaught_exceptions();
    }
  }
};

APART void wrap(int depth, int* count) {
  const Nervous nervous{count};
  try {
    depth == 0 ? fail_if(true) : wrap(depth - 1, count);
  } catch (const std::exception&) {
    if (depth % 2 == 0) throw;
    std::throw_with_nested(std::logic_error("level " + std::to_string(depth)));
  }
}

std::string causes(const std::exception& error) {
  try {
    std::rethrow_if_nested(error);
  } catch (const std::exception& cause) {
    return error.what() + (", " + causes(cause));
  }
  return error.what();
}

void rethrow() {
  int count = 0;
  std::exception_ptr kept;
  try {
    wrap(3, &count);
  } catch (...) {
    kept = std::current_exception();
  }
  try {
    std::rethrow_exception(kept);
  } catch (const std::exception& error) {
    printf("%s; %d destructors\n", causes(error).c_str(), count);
  }
}

APART long variadic(int count, ...) {
  va_list numbers;
  va_start(numbers, count);
  long sum = 0;
  for (int i = 0; i < count; ++i) sum += va_arg(numbers, long);
  va_end(numbers);
  fail_if(sum > 60);
  return sum;
}

APART long on_the_stack(long a, long b, long c, long d, long e, long f, long g, long h, long i,
                        long j) {
  const Fragile witness(0);
  return variadic(10, a, b, c, d, e, f, g, h, i, j);
}

APART long with_blocks(int size) {
  char* block = static_cast<char*>(alloca(size * 16));
  block[size] = 5;
  long total = 0;
  for (int round = 1; round <= size; ++round) {
    long numbers[size + round];
    numbers[round] = round;
    try {
      fail_if(round == 2, numbers);
      total += on_the_stack(1, 2, 3, 4, 5, 6, 7, 8, 9, 10 * numbers[round]);
    } catch (const std::runtime_error&) {
      total += numbers[round] * block[size];
    }
  }
  return total;
}

/// Only the handler lets the address of `text` out.
APART void with_a_large_frame() {
  char text[5000];
  text[0] = 'a' + unknown_three;
  text[1] = 0;
  try {
    fail_if(true);
  } catch (...) {
    puts(text);
  }
}

APART double churn(int depth, double x, long n) {
  const double y = x * 1.5;
  const long m = n * 7;
  fail_if(depth == 0);
  return churn(depth - 1, y, m) * y + x + m + n;
}

/// The compiler keeps these in callee-saved registers, which the skipped frames use too.
APART void keep_registers(long seed) {
  long a = seed, b = seed * 3, c = seed * 5, d = seed * 7;
  double x = seed * 0.5, y = seed * 0.25;
  for (int depth = 0; depth < 4; ++depth) {
    try {
      x += churn(depth, y, a);
    } catch (const std::exception&) {
      a += b, b += c, c += d, d += depth, x += y, y *= 2;
    }
  }
  printf("%ld %ld %ld %ld %.2f %.2f\n", a, b, c, d, x, y);
}

}  // namespace

int main() {
  calculate();
  grow_until_a_copy_fails<std::vector<Fragile>>("vector");
  grow_until_a_copy_fails<std::deque<Fragile>>("deque");
  throw_from_the_library();
  rethrow();
  printf("%ld\n", with_blocks(unknown_three));
  with_a_large_frame();
  keep_registers(unknown_three);
  CHECK(live_objects == 0);
  return 0;
}
