pumpsim_library(campaign
  SOURCES auto_mutants.cpp check_result.cpp counterexample_files.cpp mutation.cpp parallel.cpp tally.cpp
    tester.cpp
  USES pumpsim_random pumpsim_report)
