pumpsim_library(random
  SOURCES attacks.cpp control_attacks.cpp functions.cpp generator.cpp hot_loops.cpp pointers.cpp
    relays.cpp shrinker.cpp statements.cpp test_program.cpp workbench.cpp
  USES pumpsim_monitor)
