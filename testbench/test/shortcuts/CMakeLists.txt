pumpsim_test(shortcuts SYSTEMC SOURCES equivalence_test.cpp planted_briefs_test.cpp
    spare_core_test.cpp
  USES pumpsim_report pumpsim_random GUESTS ${PUMPSIM_WORKLOADS})
target_link_options(shortcuts_test PRIVATE LINKER:--undefined=sc_main)

add_subdirectory(campaign)

# pumpsim and the campaign, with copies of these files that have bugs. The linker then has no use for
# the originals, so all files of a unit must be among them.
file(GLOB_RECURSE originals RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/tagunit/fast_path/specialiser/*.cpp)
list(APPEND originals tagunit/engine/micro_ops.cpp
  tagunit/fast_path/lean/access_writer.cpp tagunit/fast_path/lean/check_writer.cpp
  tlm/fast_path/block_builder.cpp tlm/fast_path/block_calls.cpp tlm/fast_path/block_fetch.cpp
  tlm/fast_path/hot_code.cpp tlm/fast_path/symbolic_ops.cpp)
list(TRANSFORM originals PREPEND ${PROJECT_SOURCE_DIR}/)
pumpsim_planted_copies(copies planted ${originals})
add_library(planted_shortcuts OBJECT ${copies})
target_link_libraries(planted_shortcuts PUBLIC pumpsim_cli)
target_compile_options(planted_shortcuts PRIVATE
  -Og -include ${CMAKE_CURRENT_SOURCE_DIR}/../planted.hpp)
set_target_properties(planted_shortcuts PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_executable(pumpsim_planted_shortcuts ../../cli/main.cpp)
target_link_libraries(pumpsim_planted_shortcuts PRIVATE planted_shortcuts)
add_executable(planted_shortcut_campaign)
target_link_libraries(planted_shortcut_campaign PRIVATE planted_shortcuts pumpsim_shortcut_campaign
  pumpsim_systemc_test_main ${PUMPSIM_SANITIZERS})

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME PlantedShortcuts
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/planted_shortcuts_test.py -v)
set_tests_properties(PlantedShortcuts PROPERTIES TIMEOUT 300
  ENVIRONMENT "PUMPSIM_PLANTED_PROGRAM=$<TARGET_FILE:pumpsim_planted_shortcuts>;PUMPSIM_PLANTED_CAMPAIGN=$<TARGET_FILE:planted_shortcut_campaign>")
