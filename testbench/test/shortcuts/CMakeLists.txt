pumpsim_test(shortcuts SYSTEMC SOURCES equivalence_test.cpp planted_blocks_test.cpp
  USES pumpsim_report pumpsim_random GUESTS ${PUMPSIM_WORKLOADS})
target_link_options(shortcuts_test PRIVATE LINKER:--undefined=sc_main)
