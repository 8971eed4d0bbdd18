pumpsim_test(cost SYSTEMC
  SOURCES charges_test.cpp composition_test.cpp rule_cache_test.cpp timing_test.cpp
  USES pumpsim_report pumpsim_random)
target_link_options(cost_test PRIVATE LINKER:--undefined=sc_main)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
foreach(suite Measurement Sweep Shards Gate Page Package)
  add_test(NAME CostCommands.${suite}
    COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/commands_test.py -v ${suite})
  set_tests_properties(CostCommands.${suite} PROPERTIES TIMEOUT 300
    ENVIRONMENT "PUMPSIM_BUILD_DIR=${PROJECT_BINARY_DIR};CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS}")
endforeach()
add_test(NAME CostCommands.Summaries
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/summary_test.py -v)
set_tests_properties(CostCommands.Summaries PROPERTIES TIMEOUT 300
  ENVIRONMENT "PUMPSIM_BUILD_DIR=${PROJECT_BINARY_DIR}")

set(flags -O2 -g -march=rv64imac -mabi=lp64 ${GUEST_PICOLIBC} ${GUEST_QEMU_LAYOUT})
pumpsim_guest(cost_calls SOURCES calls.c FLAGS ${flags})
pumpsim_guest(cost_clock SOURCES calls.c FLAGS ${flags} -DCLOCK)
