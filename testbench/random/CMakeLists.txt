pumpsim_library(random
  SOURCES attacks.cpp functions.cpp generator.cpp shrinker.cpp statements.cpp test_program.cpp
    workbench.cpp
  USES pumpsim_monitor)
