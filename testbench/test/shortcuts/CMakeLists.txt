pumpsim_test(shortcuts SYSTEMC SOURCES equivalence_test.cpp planted_briefs_test.cpp
    spare_core_test.cpp
  USES pumpsim_report pumpsim_random GUESTS ${PUMPSIM_WORKLOADS})
target_link_options(shortcuts_test PRIVATE LINKER:--undefined=sc_main)

# pumpsim_planted_shortcuts is pumpsim with copies of these files, which have bugs. The linker then
# has no use for the originals.
set(originals tagunit/fast_path/released/permit_issuer.cpp tagunit/engine/micro_ops.cpp
  tlm/fast_path/block_interpreter.cpp)
list(TRANSFORM originals PREPEND ${PROJECT_SOURCE_DIR}/)
pumpsim_planted_copies(copies planted ${originals})
add_executable(pumpsim_planted_shortcuts ${copies} ../../cli/main.cpp)
target_link_libraries(pumpsim_planted_shortcuts PRIVATE pumpsim_cli)
target_compile_options(pumpsim_planted_shortcuts PRIVATE
  -O1 -include ${CMAKE_CURRENT_SOURCE_DIR}/../planted.hpp)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME PlantedShortcuts
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/planted_shortcuts_test.py -v)
set_tests_properties(PlantedShortcuts PROPERTIES TIMEOUT 300
  ENVIRONMENT "PUMPSIM_PLANTED_PROGRAM=$<TARGET_FILE:pumpsim_planted_shortcuts>")

add_subdirectory(campaign)
