# The bugs in the copy of the shortcuts. planted_seeds.json has a program that shows each.

include(${CMAKE_CURRENT_LIST_DIR}/../planting.cmake)

# The guard whose condition starts with `start` always holds.
function(drop_guard name file start)
  substitute(${file} "guard(${start}" "guard(planted(\"${name}\") ? ir::Value(1) : ${start}")
endfunction()

# The core's own guards.
drop_guard(no_poll_in_block block_builder.cpp "ir_.load(cycles_)")
drop_guard(no_poll_after_stall block_builder.cpp "!ir.load(calls.must_leave)")
drop_guard(fp_always_dirty block_builder.cpp "ir_.load(calls_.fp_is_dirty)")
drop_guard(no_device_or_host block_builder.cpp "check.address - (bytes.begin")
drop_guard(sent_check_always_allowed block_builder.cpp "is_allowed")
drop_guard(code_never_changes block_fetch.cpp "ir_.load_at(bytes")
drop_guard(block_never_changes_itself block_fetch.cpp "!check.address.is_in")

# The classic unit's: on tags,
drop_guard(any_colour symbolic_engine.cpp "tag.head() == SymbolicTag")
drop_guard(any_colour symbolic_engine.cpp "seen == kEqual")
drop_guard(any_kind symbolic_engine.cpp "tag.head() == seen")
drop_guard(any_kind symbolic_engine.cpp "tag.kind() == seen")
drop_guard(any_kind symbolic_engine.cpp "(bits & mask >> shift)")
drop_guard(any_rule symbolic_engine.cpp "is_known")
drop_guard(colours_never_run_out symbolic_engine.cpp "!(colour >> bits)")
drop_guard(all_memory_is_plain tag_locator.cpp "in_stack ? is_in_stack")
drop_guard(series_always_alike tag_locator.cpp "builder.call<&TagLocator::are_equal>")
drop_guard(keys_stay_cached stamping_counter.cpp "\n          !(key != nullptr")
# on its state and the instruction,
drop_guard(never_disturbed classic_specialiser.cpp "!(builder.load(state_)")
drop_guard(never_two_granules classic_specialiser.cpp "!plan_->was_misaligned")
drop_guard(any_selection classic_specialiser.cpp "builder.call<&Run::selection>")
drop_guard(any_move_of_sp classic_specialiser.cpp "check.result - sp")
# and on the activation.
drop_guard(any_frame hot_activations.cpp "field(offsetof(Record, shape), 4) ==")
drop_guard(any_entry_sp hot_activations.cpp "check.read(builder, reg::sp)")
drop_guard(any_earlier_call hot_activations.cpp "field(offsetof(Record, has_called)")
drop_guard(any_registers_written hot_activations.cpp "(written_by_top")
drop_guard(any_results hot_activations.cpp "field(offsetof(Record, results))")
drop_guard(any_gp hot_activations.cpp "field(offsetof(Record, gp))")

plant(lookup_reused_for_another_colour micro_ops.cpp "tag == last_tag_" "tag.kind == last_tag_.kind")

# The lean unit's.
plant(lean_register_stays_plain check_writer.cpp "must_be_plain & ~known_plain()" "RegSet{0}")
plant(lean_key_stays_cached check_writer.cpp "ir_.load(key.cached_action) == key.action" "Value(1)")
plant(lean_ignores_any_tags_rule access_writer.cpp "(action & must_match) == plan_.shape.result"
  "Value(1)")
plant(lean_ignores_window access_writer.cpp
  "check_.address - ir_.load(window->begin) < ir_.load(window->size)" "Value(1)")
plant(lean_ignores_odd_register check_writer.cpp "!((differs | ir_.load(hot_.plain)) & bit)" "Value(1)")
