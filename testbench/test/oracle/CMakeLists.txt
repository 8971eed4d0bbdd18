pumpsim_test(oracle SYSTEMC SOURCES literal.cpp oracle_test.cpp USES pumpsim_random pumpsim_platform)
# The full campaign runs millions of programs.
set_source_files_properties(literal.cpp PROPERTIES COMPILE_OPTIONS -O3)
