find_package(Python3 REQUIRED COMPONENTS Interpreter)
foreach(name attacks check composite_campaigns lean linux logs marks_and_hooks notes options outputs own_policy policy_limits
    program_list prove prove_command provenance readings results run slurm static_authorities strict
    unwritten virt)
  add_test(NAME end_to_end.${name}
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(end_to_end.${name} PROPERTIES TIMEOUT 600 COST 100 ENVIRONMENT
    "PUMPSIM_PROGRAM=$<TARGET_FILE:pumpsim>;PUMPSIM_GUEST_DIR=${PUMPSIM_GUEST_DIR}")
  if(PUMPSIM_SANITIZE)
    set_property(TEST end_to_end.${name} APPEND PROPERTY ENVIRONMENT PUMPSIM_SANITIZE=1)
  endif()
endforeach()
