pumpsim_library(campaign COLD
  SOURCES auto_mutants.cpp beyond_the_stack.cpp check_result.cpp check_shard.cpp
    counterexample_files.cpp counterexample_report.cpp hashes.cpp honest_programs.cpp mutation.cpp
    parallel.cpp shard.cpp tally.cpp tester.cpp
  USES pumpsim_random pumpsim_report)
set_source_files_properties(tester.cpp PROPERTIES COMPILE_OPTIONS -O2)
pumpsim_test(campaign SYSTEMC
  SOURCES test/composite_test.cpp test/hot_loops_test.cpp test/non_local_test.cpp
  USES pumpsim_campaign)
target_link_options(campaign_test PRIVATE LINKER:--undefined=sc_main)
