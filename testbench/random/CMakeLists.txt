pumpsim_library(random
  SOURCES attacks.cpp control_attacks.cpp functions.cpp generator.cpp guide.cpp hot_loops.cpp
    jump_attacks.cpp jumps.cpp pointers.cpp relays.cpp shrinker.cpp statements.cpp test_program.cpp
    traps.cpp workbench.cpp
  USES pumpsim_monitor)
