#pragma once

#include <optional>

#include "pumpsim/tagunit/cache/rule_cache_level.hpp"
#include "pumpsim/tagunit/lean/datapath.hpp"
#include "pumpsim/tagunit/lean/model_memories.hpp"

namespace pumpsim::lean {

/// The C++ model of the hardware in rtl/lean/. A function that returns false has changed nothing
/// that the handler, which then takes the check, would change again.
class Model final : public Datapath {
 public:
  using RuleCache = RuleCacheLevel<std::array<u64, 1>>;

  Model(Surroundings& surroundings, const LeanConfig& sizes, const RuleCacheConfig& rules);

  void reset() override;
  Outcome check(const Request& request) override;
  Registers registers() const override { return now_; }
  void load(const Registers& registers) override;
  const Counters& counters() const override { return counters_; }
  u32 depth() const { return now_.depth; }

 private:
  friend class HotModel;

  /// A granule's tag, and its place if it is in the stack.
  struct Granule {
    u8 kind = 0;  ///< As key::Mem.
    bool is_in_stack = false;
    u16 tag = 0;
    u32 position = 0;
  };

  // model.cpp: lookups, and checks with no label.
  /// What earlier checks have left for this one's cycle.
  void start_check(const Request& request);
  bool attempt(const Request& request);
  bool take_trap(const Request& request);
  bool pass_trusted(const Request& request);
  bool unlabelled(const Request& request);
  bool access(const Request& request);
  bool access_granules(const Request& request, u32 key);
  /// Carries out what an access's rule does to a granule.
  void finish_access(const Request& request, const Granule& granule, u64 address, u16 action);
  bool is_hidden_from_unwinder(const Granule& granule) const;
  Granule granule_at(u64 address);
  Granule stack_granule(u32 position);
  static u8 kind_of(u16 tag);
  u32 key_of(const Granule& granule, Reg named) const;
  u32 key_of(Opgroup group, Reg rs1, Reg rs2, Reg rs3) const;
  u16 look_up(u32 key, u16 tag = 0);
  void write_register(Reg r, u16 action);
  void write_tag(const Granule& granule, u16 action, Reg named, u32 next_colour);
  bool is_watched(Watch level) const {
    return now_.depth == now_.watched_depth && now_.watch >= level;
  }

  // model_labels.cpp: the sequencer, and the masks.
  bool labelled(const Request& request, u64 word);
  bool call(const Request& request, u64 word);
  bool tail_call(const Request& request, u64 word);
  bool return_to_caller(const Request& request);
  bool resize(const Request& request, u64 word);
  // What each of those four does once it is allowed.
  void enter(const Request& request, u64 word, u16 action);
  void hand_on(u64 word, u16 action);
  void leave(const Frame& caller);
  void move_sp(u32 new_sp, u64 word);
  void allocate(u32 new_sp, u64 word);
  void allocate_public(u32 new_sp, u32 near, u32 far);
  void free(u32 new_sp);
  /// One micro-op for each granule from `begin`. All are looked up before any is written.
  bool walk(Opgroup group, u32 begin, u32 count, u32 next_colour);
  void fill(Opgroup group, u32 begin, u32 end);
  /// A pass of a walk, or a fill, takes a cycle to find its granules and to open their first line.
  void start_job() {
    ++counters_.stall(Stall::micro_ops);
    needs_last_cycle_ = true;
  }
  void set_masks(RegSet moved, RegSet own, RegSet intact);
  bool is_out_of_colours() const { return now_.last_colour + 1 == 1U << now_.colour_bits; }
  void make_room_for_colour();

  // model_sweep.cpp
  void sweep();

  Surroundings& surroundings_;
  RuleCacheConfig rules_;
  Registers now_;
  Counters counters_;
  RuleCache l1_, l2_;
  TagLines tag_lines_;
  LabelCache labels_;
  FrameStack frames_;
  std::optional<u64> widened_;  ///< The address of the last check, if it widened a store.
  bool has_moved_masks_ = false;
  bool needs_last_cycle_ = false;  ///< To commit. Only a fill's last line can do that itself.
};

}  // namespace pumpsim::lean
