find_package(Python3 REQUIRED COMPONENTS Interpreter)
foreach(name attacks check provenance readings run strict)
  add_test(NAME end_to_end.${name}
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(end_to_end.${name} PROPERTIES TIMEOUT 600 COST 100 ENVIRONMENT
    "PUMPSIM_PROGRAM=$<TARGET_FILE:pumpsim>;PUMPSIM_GUEST_DIR=${PUMPSIM_GUEST_DIR}")
endforeach()
