pumpsim_test(oracle SYSTEMC SOURCES literal.cpp literal_non_local.cpp literal_provenance.cpp
  literal_semantics.cpp monitor_shortcuts_test.cpp oracle_test.cpp
  USES pumpsim_random pumpsim_platform)
# The full campaign runs millions of programs.
# At -O3, GCC 12 sees an overflow in Boost's small_vector that is not there.
set_source_files_properties(literal.cpp literal_non_local.cpp literal_provenance.cpp
  literal_semantics.cpp
  PROPERTIES COMPILE_OPTIONS "-O3;-Wno-stringop-overflow")
