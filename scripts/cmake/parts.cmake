# How a folder becomes a library and a test program.

set(PUMPSIM_WARNINGS -Wall -Wextra -Wshadow -Werror)

# pumpsim_library(NAME [COLD] SOURCES ... USES ...) makes the target pumpsim_NAME.
# COLD is for code that no simulation waits for, which is compiled for a quick build: with little
# optimisation, and as one unit, apart from the files that have options of their own.
# Its headers are reachable as "pumpsim/<part>/..." only through a link in a folder of that part's
# own, so including a part that is not among USES fails to compile.
function(pumpsim_library name)
  cmake_parse_arguments(ARG "COLD" "" "SOURCES;USES" ${ARGN})
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  string(REGEX REPLACE "/.*" "" part ${folder})
  set(root ${PROJECT_BINARY_DIR}/include/${part})
  file(MAKE_DIRECTORY ${root}/pumpsim)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${part} ${root}/pumpsim/${part} SYMBOLIC)
  add_library(pumpsim_${name} STATIC ${ARG_SOURCES})
  target_include_directories(pumpsim_${name} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_link_libraries(pumpsim_${name} PUBLIC ${ARG_USES} ${PUMPSIM_SANITIZERS})
  # Loops over a frame's bytes gain from vectors. Packing small fields into them does not: it
  # defeats store forwarding in the loops that run instructions.
  target_compile_options(pumpsim_${name} PRIVATE ${PUMPSIM_WARNINGS}
    -ftree-vectorize -fno-tree-slp-vectorize $<$<BOOL:${ARG_COLD}>:-Og>)
  set_target_properties(pumpsim_${name} PROPERTIES UNITY_BUILD ${ARG_COLD} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# pumpsim_one_unit(NAME FILE...) adds the files to pumpsim_NAME as one unit, which builds sooner and
# lets their small functions be inlined.
function(pumpsim_one_unit name)
  target_sources(pumpsim_${name} PRIVATE ${ARGN})
  set_target_properties(pumpsim_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP one)
endfunction()

# pumpsim_test(NAME [SYSTEMC] SOURCES ... USES ... GUESTS ...) makes the program NAME_test.
# SYSTEMC runs every case in a process of its own, since SystemC elaborates only once.
# GUESTS are pumpsim_guest programs; a test finds them under PUMPSIM_GUEST_DIR.
function(pumpsim_test name)
  if(NOT BUILD_TESTING)
    return()
  endif()
  cmake_parse_arguments(ARG "SYSTEMC" "" "SOURCES;USES;GUESTS" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  target_link_libraries(${name}_test PRIVATE ${ARG_USES} ${PUMPSIM_SANITIZERS} GTest::gmock)
  if(ARG_SYSTEMC)
    target_link_libraries(${name}_test PRIVATE pumpsim_systemc_test_main)
  else()
    target_link_libraries(${name}_test PRIVATE GTest::gtest_main)
  endif()
  target_compile_options(${name}_test PRIVATE ${PUMPSIM_WARNINGS} -O1)
  target_compile_definitions(${name}_test PRIVATE
    PUMPSIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
    PUMPSIM_GUEST_DIR="${PUMPSIM_GUEST_DIR}"
    PUMPSIM_PROGRAM="${PROJECT_BINARY_DIR}/pumpsim")
  foreach(guest ${ARG_GUESTS})
    add_dependencies(${name}_test guest_${guest})
  endforeach()
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
    TEST_FILTER -*.DISABLED_*  # Those are for the long scripts.
    PROPERTIES TIMEOUT 300 ENVIRONMENT SYSTEMC_DISABLE_COPYRIGHT_MESSAGE=1)
endfunction()

include(GoogleTest)
