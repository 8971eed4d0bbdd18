pumpsim_library(core SOURCES core.cpp fast_core.cpp pipeline_estimate.cpp
  USES pumpsim_isa pumpsim_host pumpsim_memory pumpsim_systemc)
