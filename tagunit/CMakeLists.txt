pumpsim_library(policy
  SOURCES policy/compiler.cpp policy/composite.cpp policy/library.cpp policy/marks.cpp
    policy/migration.cpp policy/names.cpp
    policy/packing.cpp policy/parser.cpp policy/policy.cpp policy/reachability.cpp policy/syntax.cpp
  USES pumpsim_isa pumpsim_base taocpp::pegtl)

# A program in the build tree reads the policies where they are edited.
set(PUMPSIM_BUILD_DATA_DIR ${PROJECT_BINARY_DIR}/share/pumpsim)
file(MAKE_DIRECTORY ${PUMPSIM_BUILD_DATA_DIR})
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/policies ${PUMPSIM_BUILD_DATA_DIR}/policies SYMBOLIC)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/configs ${PUMPSIM_BUILD_DATA_DIR}/configs SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/sw/include ${PUMPSIM_BUILD_DATA_DIR}/include SYMBOLIC)
target_compile_definitions(pumpsim_policy PRIVATE PUMPSIM_BUILD_DATA_DIR="${PUMPSIM_BUILD_DATA_DIR}")

file(GLOB replacement_rules CONFIGURE_DEPENDS cache/replacement/*.cpp)
pumpsim_library(tags
  SOURCES explain.cpp rule_storage.cpp timing/tag_widths.cpp
    engine/label_index.cpp engine/label_step.cpp engine/micro_ops.cpp engine/operands.cpp
    engine/results.cpp engine/sequencer.cpp engine/start_up.cpp engine/tag_engine.cpp
    engine/labelled.cpp engine/part_copies.cpp engine/traps.cpp engine/unchecked_writes.cpp
    engine/packed.cpp engine/unwinding.cpp engine/extras.cpp engine/hooks.cpp
    engine/hook_history.cpp engine/host_calls.cpp engine/parts.cpp engine/placed_marks.cpp
    engine/range_set.cpp
    cache/replacement_rule.cpp cache/rule_cache_level.cpp cache/rule_key.cpp ${replacement_rules}
    fast_path/released/hinted_rule_caches.cpp fast_path/released/permit_issuer.cpp
  USES pumpsim_policy pumpsim_sw pumpsim_host)

pumpsim_library(rtl_cache SOURCES cache/rtl_rule_cache.cpp USES pumpsim_tags)
target_link_libraries(pumpsim_rtl_cache
  PRIVATE pumpsim_relative_cache_model pumpsim_exact_cache_model)

pumpsim_library(lean_rtl SOURCES lean/rtl_datapath.cpp lean/rtl_registers.cpp lean/rtl_trace.cpp
  USES pumpsim_tags)
target_link_libraries(pumpsim_lean_rtl
  PRIVATE pumpsim_lean_model pumpsim_lean_vcd_model pumpsim_lean_fst_model)

pumpsim_library(lean
  SOURCES lean_unit.cpp lean/assist_handler.cpp lean/assist_packing.cpp lean/assist_unpacking.cpp
    lean/fit.cpp lean/label_table.cpp lean/miss_handler.cpp lean/unit_memory.cpp
    lean/model.cpp lean/model_labels.cpp lean/model_memories.cpp lean/model_sweep.cpp
    fast_path/lean/access_writer.cpp fast_path/lean/check_writer.cpp fast_path/lean/foresight.cpp
    fast_path/lean/hot_model.cpp fast_path/lean/known_keys.cpp fast_path/lean/specialiser.cpp
  USES pumpsim_ir pumpsim_lean_rtl pumpsim_tags pumpsim_systemc)
# As one unit it builds sooner, and the model's small functions are inlined.
set_target_properties(pumpsim_lean PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# A test links copies of these that have planted bugs.
set_source_files_properties(fast_path/lean/access_writer.cpp fast_path/lean/check_writer.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

pumpsim_library(tagunit
  SOURCES tag_unit.cpp tag_unit_module.cpp timing/micro_op_schedule.cpp timing/tag_cache.cpp
    budget.cpp charges.cpp timing/activation_records.cpp timing/colour_counter.cpp
    timing/colour_recycler.cpp timing/label_cache.cpp timing/mark_table.cpp
    cache/composite/composite_hierarchy.cpp cache/composite/composite_rule_caches.cpp
    fast_path/cache_bank.cpp fast_path/key_table.cpp fast_path/stamped_rule_caches.cpp
  USES pumpsim_ir pumpsim_bus pumpsim_lean pumpsim_rtl_cache pumpsim_memory pumpsim_systemc)
set(specialiser check_study.cpp classic_specialiser.cpp frame_shapes.cpp hot_activations.cpp
  lookup_study.cpp plan_book.cpp symbolic_engine.cpp symbolic_inputs.cpp tag_locator.cpp
  counters/exact_counter.cpp counters/joint_counter.cpp counters/lookup_counter.cpp
  counters/replaying_counter.cpp counters/stamping_counter.cpp)
list(TRANSFORM specialiser PREPEND fast_path/specialiser/)
pumpsim_one_unit(tagunit ${specialiser})

pumpsim_test(tag_unit_module SYSTEMC SOURCES test/tag_unit_module_test.cpp USES pumpsim_tagunit)
pumpsim_test(policy SOURCES test/policy_test.cpp engine/range_set.cpp USES pumpsim_policy)
pumpsim_test(replacement SOURCES test/replacement_test.cpp USES pumpsim_tags)
if(BUILD_TESTING)
  # Compiled here so that it cannot rot; scripts/fuzz.sh links it with libFuzzer.
  pumpsim_library(policy_fuzzer SOURCES test/policy_fuzzer.cpp USES pumpsim_policy)
endif()
