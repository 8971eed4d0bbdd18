// The builder and both runners, against plain arithmetic.

#include <gmock/gmock.h>

#include <fstream>
#include <stdexcept>

#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"
#include "pumpsim/tlm/fast_path/ir/builder.hpp"

namespace pumpsim::ir {
namespace {

struct Memory {
  std::array<u64, 8> cells{};
  std::array<u8, 72> bytes{};
  u64 counter = 0, calls = 0;

  u64 mix(u64 x, u64 y, u64 z) { return calls = calls * 3 + x - (y ^ z * 5); }
  bool operator==(const Memory&) const = default;
};

/// Writes a random routine for `memory`, and does the same to `expected` as it goes.
class RandomRoutine {
 public:
  RandomRoutine(u64 seed, Memory& memory) : random_(seed), memory_(memory) {
    for (u64& cell : memory.cells) cell = number();
    expected = memory;
    for (size_t cell = 0; cell < memory.cells.size(); ++cell) load_cell(cell);
    for (u64 step = random_.between(1, 120); step != 0; --step) add_step(step);
    const auto [condition, holds] = comparison();
    const Both chosen = any(), otherwise = any();
    builder_.jump_if(condition, [&] { return chosen.value * 2 + 1; });
    routine = builder_.finish(2, otherwise.value * 2 + 1);
    key = (holds != 0 ? chosen.number : otherwise.number) * 2 + 1;
    if (left_) std::tie(label, expected) = *left_;
  }

  Routine routine;
  Memory expected;
  std::optional<u64> label;  ///< Of the exit that it takes.
  u64 key = 0;

 private:
  struct Both {
    Value value;
    u64 number;
  };

  u64 number() {
    const u64 edge = u64{1} << random_.pick({0, 3, 7, 8, 15, 31, 32, 63});
    return random_.pick({random_.next(), edge, edge - 1, -edge, random_.below(70)});
  }
  static Both constant(u64 bits) { return {bits, bits}; }
  Both any() {
    if (random_.percent(25)) return constant(number());
    const u64 reach = random_.percent(50) ? std::min<u64>(values_.size(), 3) : values_.size();
    return values_.end()[-1 - static_cast<i64>(random_.below(reach))];
  }
  void load_cell(size_t cell) {
    values_.push_back({builder_.load(memory_.cells[cell]), expected.cells[cell]});
  }

  Both comparison() {
    const auto [a, x] = any();
    const auto [b, y] = any();
    switch (random_.below(6)) {
      case 0: return {a == b, x == y};
      case 1: return {a != b, x != y};
      case 2: return {a < b, x < y};
      case 3: return {a <= b, x <= y};
      case 4: return {a.is_less_signed(b), static_cast<i64>(x) < static_cast<i64>(y)};
      default: return {!(a & b), (x & y) == 0};
    }
  }

  Both computation() {
    const auto [a, x] = any();
    const auto [b, y] = any();
    const u8 size = random_.pick({1, 2, 4});
    switch (random_.below(14)) {
      case 0: return {a + b, x + y};
      case 1: return {a - b, x - y};
      case 2: return {a * b, x * y};
      case 3: return {a & b, x & y};
      case 4: return {a | b, x | y};
      case 5: return {a ^ b, x ^ y};
      case 6: return {a << b, x << y % 64};
      case 7: return {a >> b, x >> y % 64};
      case 8: return {a.shifted_right_signed(b), static_cast<u64>(static_cast<i64>(x) >> y % 64)};
      case 9: return {a.zero_extended(size), low_bytes(x, size)};
      case 10: return {a.sign_extended(size), static_cast<u64>(sign_extend(x, 8 * size))};
      case 11: return {a.zero_extended(4) << 32 | b.zero_extended(4), x << 32 | low_bytes(y, 4)};
      case 12: return comparison();
      default:
        const auto [condition, holds] = comparison();
        return {condition.select(a, b), holds != 0 ? x : y};
    }
  }

  void access_bytes(bool stores) {
    const auto [index, offset] = any();
    const u8 size = random_.pick({1, 2, 4, 8});
    const Value base = Value::of(memory_.bytes.data());
    const Value address =
        random_.percent(50) ? (index & 63) + base : (index & 31) + (base + (index & 32));
    u8* const place = &expected.bytes[offset & 63];
    if (!stores)
      return values_.push_back({builder_.load_at(address, size), read_word(place, size)});
    const Both stored = any();
    builder_.store_at(address, size, stored.value);
    write_word(place, size, stored.number);
  }

  void add_step(u64 step) {
    const size_t cell = random_.below(memory_.cells.size());
    const Both a = any(), b = any(), c = any();
    const auto [condition, holds] = comparison();
    switch (random_.below(16)) {
      case 0: return load_cell(cell);
      case 1: expected.cells[cell] = a.number; return builder_.store(memory_.cells[cell], a.value);
      case 2: return access_bytes(false);
      case 3: return access_bytes(true);
      case 4:
        builder_.add(memory_.counter, a.value);
        return values_.push_back({builder_.load(memory_.counter), expected.counter += a.number});
      case 5:
        return values_.push_back(
            {builder_.call_if<&Memory::mix>(condition, c.value, memory_, a.value, b.value, c.value),
             holds != 0 ? expected.mix(a.number, b.number, c.number) : c.number});
      case 6:
      case 7: {
        const bool fails = !left_ && random_.percent(4);
        if (fails) left_ = {step, expected};
        builder_.set_exit(step);
        return builder_.guard((holds != 0) != fails ? condition : !condition);
      }
      default: values_.push_back(computation());
    }
  }

  Random random_;
  Memory& memory_;
  Builder builder_;
  std::vector<Both> values_;
  std::optional<std::pair<u64, Memory>> left_;
};

class Runners : public testing::TestWithParam<bool> {
 protected:
  /// A variable on the stack is out of a 32-bit displacement's reach from this.
  static inline Memory near_;
  std::unique_ptr<HotCodeRunner> runner_ =
      GetParam() ? make_translator(1, &near_) : make_interpreter();
};

TEST_P(Runners, DoWhatARandomRoutineSays) {
  u64 exits = 0;
  constexpr u64 kRoutines = 4000;
  for (u64 seed = 0; seed < kRoutines; ++seed) {
    Memory on_stack;
    Memory& memory = seed % 2 == 0 ? near_ = {} : on_stack;
    RandomRoutine made(seed, memory);
    const Outcome outcome = runner_->run(made.routine);
    ASSERT_EQ(outcome.exit != nullptr, made.label.has_value()) << seed;
    if (outcome.exit != nullptr) {
      outcome.exit->catch_up();
      ++exits;
    }
    ASSERT_EQ(outcome.exit != nullptr ? outcome.exit->label : outcome.key,
              made.label.value_or(made.key))
        << seed;
    ASSERT_TRUE(memory == made.expected) << seed;
    runner_->clear();
  }
  EXPECT_GT(exits, kRoutines / 10);
}

struct Callee {
  std::string maps;

  std::optional<u64> answer(u64 how) {
    std::getline(std::ifstream("/proc/self/maps"), maps, '\0');
    if (how == 2) throw std::domain_error("as asked");
    return how == 1 ? std::nullopt : std::optional<u64>(8);
  }
};

TEST_P(Runners, LeaveWhenACallSaysSoOrThrows) {
  Callee callee;
  u64 how = 0, counter = 0;
  Builder builder;
  builder.add(counter, 1);
  builder.set_exit(7);
  const Value next = builder.call<&Callee::answer>(callee, builder.load(how));
  Routine routine = builder.finish(2, next);
  EXPECT_EQ(runner_->run(routine).key, 8U);

  how = 1;
  EXPECT_EQ(runner_->run(routine).departure, Departure::wish());
  how = 2;
  const Outcome outcome = runner_->run(routine);
  EXPECT_THROW(std::rethrow_exception(std::unique_ptr<Departure>(outcome.departure)->thrown),
               std::domain_error);
  EXPECT_EQ(outcome.exit->label, 7U);
  outcome.exit->catch_up();
  EXPECT_EQ(counter, 2U);
  // As seen from within the routine.
  EXPECT_THAT(callee.maps, testing::HasSubstr(" r-xp "));
  EXPECT_THAT(callee.maps, testing::Not(testing::ContainsRegex(" .wx[ps] ")));
}

INSTANTIATE_TEST_SUITE_P(, Runners, testing::Bool(),
                         [](const auto& run) { return run.param ? "translator" : "interpreter"; });

#ifdef __x86_64__
TEST(Translator, GoesFromRoutineToRoutineUntilOneIsForgotten) {
  u64 rounds = 0, next = 4;
  const auto runner = make_translator(1, &rounds);
  Builder first, second;
  first.guard(first.load(rounds) < 10);
  Routine to_any = first.finish(2, first.load(next));
  second.add(rounds, 1);
  Routine back = second.finish(4, 2);

  EXPECT_EQ(runner->run(to_any).key, 4U);
  EXPECT_NE(runner->run(back).exit, nullptr);
  EXPECT_EQ(rounds, 10U);

  rounds = 0;
  next = 4 + (u64{1} << 40);  // It hashes alike.
  EXPECT_EQ(runner->run(to_any).key, next);
  runner->forget(to_any);
  EXPECT_EQ(runner->run(back).key, 2U);
  EXPECT_EQ(rounds, 1U);
}
#endif

}  // namespace
}  // namespace pumpsim::ir
