pumpsim_library(stimulus SOURCES stimulus.cpp block_generator.cpp code.cpp corner_values.cpp
  USES pumpsim_isa pumpsim_host)
pumpsim_test(stimulus SYSTEMC SOURCES test/stimulus_test.cpp USES pumpsim_stimulus pumpsim_core)
