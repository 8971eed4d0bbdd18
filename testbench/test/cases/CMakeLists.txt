# Each file is a small program whose header has its right results; run_case.py gives the form.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
file(GLOB cases CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.c */*.cpp */*.S)
foreach(case ${cases})
  add_test(NAME cases/${case} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    COMMAND Python3::Interpreter -B run_case.py ${case})
  set_tests_properties(cases/${case} PROPERTIES TIMEOUT 300
    ENVIRONMENT PUMPSIM_PROGRAM=$<TARGET_FILE:pumpsim>)
endforeach()
