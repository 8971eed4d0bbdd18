#include "pumpsim/testbench/random/shrinker.hpp"

namespace pumpsim {
namespace {

/// The lines that set sp and gp stay: a counterexample without them would be about something else.
constexpr size_t kFixedLines = 2;
/// Pairs cost the square of the length.
constexpr size_t kMaxLinesForPairs = 64;

class Shrinker {
 public:
  Shrinker(TestProgram program, const std::function<bool(const TestProgram&)>& still_fails)
      : best_(std::move(program)), still_fails_(still_fails) {}

  TestProgram run() {
    while (remove_runs() || skip_a_caller() || remove_pairs()) {
    }
    return best_;
  }

 private:
  size_t size() const { return best_.lines.size(); }

  static void erase(TestProgram& program, size_t first, size_t count) {
    auto& lines = program.lines;
    const auto begin = lines.begin() + first;
    const bool had_entry =
        std::any_of(begin, begin + count, [](const Line& line) { return line.begins_function; });
    const auto next = lines.erase(begin, begin + count);
    if (had_entry && next != lines.end()) next->begins_function = true;
  }

  bool accept(TestProgram& candidate) {
    if (!still_fails_(candidate)) return false;
    best_ = std::move(candidate);
    return true;
  }

  bool remove_runs() {
    const size_t before = size();
    for (size_t count = size() / 2; count != 0; count = count > 4 ? count / 2 : count - 1) {
      for (size_t end = size(); end >= kFixedLines + count;) {
        TestProgram candidate = best_;
        erase(candidate, end - count, count);
        end -= accept(candidate) || count > 4 ? count : 1;
      }
    }
    return size() < before;
  }

  /// Points a call at a later function, which frees the ones in between. Targets only move
  /// forward, so this ends.
  bool skip_a_caller() {
    for (size_t i = 0; i < size(); ++i) {
      const Line& call = best_.lines[i];
      if (call.label.empty() || call.reference != Line::Reference::relative) continue;
      for (const Line& entry : best_.lines) {
        if (!entry.begins_function || entry.origin <= call.target) continue;
        TestProgram candidate = best_;
        candidate.lines[i].target = entry.origin;
        if (accept(candidate)) return true;
      }
    }
    return false;
  }

  /// An alloc goes only with its dealloc, and a save with its restore.
  bool remove_pairs() {
    for (size_t second = size(); second-- > kFixedLines && size() <= kMaxLinesForPairs;) {
      for (size_t first = kFixedLines; first < second; ++first) {
        TestProgram candidate = best_;
        erase(candidate, second, 1);
        erase(candidate, first, 1);
        if (accept(candidate)) return true;
      }
    }
    return false;
  }

  TestProgram best_;
  const std::function<bool(const TestProgram&)>& still_fails_;
};

}  // namespace

TestProgram shrink(TestProgram program,
                   const std::function<bool(const TestProgram&)>& still_fails) {
  return Shrinker(std::move(program), still_fails).run();
}

}  // namespace pumpsim
