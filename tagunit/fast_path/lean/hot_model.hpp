#pragma once

#include <deque>

#include "pumpsim/tagunit/fast_path/lean/plan.hpp"
#include "pumpsim/tagunit/lean/assist_handler.hpp"
#include "pumpsim/tlm/fast_path/check_specialiser.hpp"

namespace pumpsim::lean {

/// What a specialiser uses of the unit around it.
struct UnitParts {
  Model& model;
  const UnitMemory& memory;
  AssistHandler& assists;
  const u64& handler_cycles;
  u64& stalls_told;  ///< The model's and the handler's, as far as the core knows of them.
};

/// The model as routines see it: the cells that they share with it, and what they call in it.
class HotModel {
 public:
  explicit HotModel(const UnitParts& parts);

  // Around each check that the unit makes itself.
  void before_check() { put_plain_in_masks(); }
  void after_check();

  /// How the next check would go. Nothing if no routine can stand in for it.
  std::optional<Plan> foresee(const Request& request);

  Registers& now() const { return model_.now_; }
  Counters& counters() const { return model_.counters_; }
  TagLines& tag_lines() const { return model_.tag_lines_; }
  LabelCache& labels() const { return model_.labels_; }
  /// In bytes.
  Range stack() const;

  // For guards. They change nothing in the model.
  /// Off the stack, this is a tag that gives the same key.
  u16 tag_at(u64 address) const;
  const KnownKey* add_key(KeysByTag* table, u64 index, u16 tag);

  // For effects. Each adds its stalls to `clock`.
  /// The chores, and the fetch of what the caches of labels lack.
  void start(Plan* plan, u64 address);
  void replay(u32 key);
  /// All that an access does to its granule. It makes the lookup only in a replay.
  void access(Plan* plan, const KnownKey* key, u64 address);
  void move_sp(const Plan* plan, u32 new_sp);
  // These make the lookup only in a replay too.
  void call(const Plan* plan);
  void tail_call(const Plan* plan);
  void return_to_caller(const Plan* plan);
  u64 digest() const { return digest_of(now()); }

  KnownKeys keys;
  CoreClock* clock = nullptr;
  const RegisterFile* registers = nullptr;

  /// The registers that are the running activation's own data. A routine adds one here and leaves
  /// the masks as they are, so those are right only for the others.
  RegSet plain = 0;
  /// Checks do not take their usual course.
  bool is_disturbed = true;
  /// The next check has work that is not its own: to follow a widened store, or to move a frame.
  /// It is set while `is_disturbed` too, so that one guard serves for both.
  bool has_chores = false;
  TagLines::Line spare_line;  ///< A routine writes here what it should not write.

 private:
  class Charge;

  // hot_model.cpp
  void put_plain_in_masks();
  void take_plain_from_masks();
  void note_chores() { has_chores = model_.widened_ || model_.frames_.has_word_to_move(); }
  void look_up_if_replaying(const Plan& plan);
  // All of a call or a return that may stall.
  void prepare_call(const Plan& plan);
  void prepare_return(const Plan& plan);
  u32 key_of(u16 tag, Reg named) const;

  // foresight.cpp
  std::optional<u64> label_at(u64 pc) const;
  bool foresee_label(Plan& plan) const;
  bool foresee_access(Plan& plan);
  const Window* window_with(u64 address);
  void fit(Window& window) const;

  Model& model_;
  UnitParts parts_;
  std::deque<Window> windows_;
  std::array<Range, Registers::kWatchedRanges> watched_{};  ///< As the windows have them.
  u64 stall_ticks_ = 0;  ///< The part of what `clock` is owed that is not the port's.
};

}  // namespace pumpsim::lean
