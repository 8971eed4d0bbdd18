set(PUMPSIM_RTL_CORE_SOURCES rtl_core.cpp kanata.cpp waveform.cpp
  CACHE INTERNAL "The sources that depend on the Verilated model")
pumpsim_library(rtl_core SOURCES ${PUMPSIM_RTL_CORE_SOURCES} fast_path/hot_checks.cpp
  USES pumpsim_core)
target_link_libraries(pumpsim_rtl_core
  PRIVATE pumpsim_core_model pumpsim_core_vcd_model pumpsim_core_fst_model)

pumpsim_test(rtl_core SYSTEMC
  SOURCES test/rtl_core_test.cpp test/lock_step_test.cpp test/late_verdicts_test.cpp test/coverage.cpp
  USES pumpsim_rtl_core pumpsim_stimulus)
