find_package(Threads REQUIRED)

# Each folder may include only those listed before it. properties/ has only headers, and is first.
pumpsim_library(monitor
  SOURCES
    reference/context.cpp reference/machine.cpp reference/non_local.cpp
    reference/provenance_map.cpp reference/stack_objects.cpp
    lockstep/compare.cpp lockstep/input_recorder.cpp
    flow/flow_tracker.cpp flow/landing.cpp flow/memory_flow.cpp flow/register_flow.cpp
    flow/retagging.cpp flow/taint.cpp flow/taint_sources.cpp
    witness/call_trial.cpp witness/candidates.cpp witness/explanation.cpp witness/return_check.cpp
    witness/search.cpp witness/second_opinion.cpp
    audit/handler_audit.cpp audit/label_audit.cpp audit/leftover_audit.cpp audit/trust_audit.cpp
    fast_path/direct_micro_ops.cpp fast_path/label_stepper.cpp fast_path/ordinary_checks.cpp
    fast_path/quiet_follower.cpp fast_path/retirement_queue.cpp fast_path/short_lists.cpp
    checker.cpp monitor.cpp
  USES pumpsim_tags pumpsim_host pumpsim_memory Threads::Threads)

pumpsim_test(monitor SYSTEMC
  SOURCES test/small_program.cpp test/context_test.cpp test/definitions_test.cpp
    test/fast_path_test.cpp test/flow_test.cpp test/peripheral_test.cpp test/properties_test.cpp
    test/briefs_test.cpp test/thread_test.cpp
  USES pumpsim_monitor)
