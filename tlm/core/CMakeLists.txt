pumpsim_library(core
  SOURCES core.cpp fast_blocks.cpp fast_core.cpp pipeline_estimate.cpp site_cache.cpp
  USES pumpsim_isa pumpsim_host pumpsim_memory pumpsim_systemc)

pumpsim_test(fast_core SYSTEMC SOURCES test/fast_core_test.cpp USES pumpsim_core pumpsim_stimulus)
