pumpsim_library(core
  SOURCES core.cpp fast_core.cpp host_bridge.cpp late_verdicts.cpp pipeline_estimate.cpp
    ../fast_path/fast_path.cpp ../fast_path/site_cache.cpp
  USES pumpsim_ir pumpsim_isa pumpsim_bus pumpsim_host pumpsim_memory pumpsim_systemc)
pumpsim_one_unit(core ../fast_path/block_builder.cpp ../fast_path/block_calls.cpp
  ../fast_path/block_fetch.cpp  ../fast_path/hot_code.cpp ../fast_path/symbolic_ops.cpp)

pumpsim_test(fast_core SYSTEMC SOURCES test/fast_core_test.cpp test/core_test.cpp
  USES pumpsim_core pumpsim_stimulus)
