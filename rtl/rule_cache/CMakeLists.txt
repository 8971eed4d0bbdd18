set(modules pkg key index result store cache)
list(TRANSFORM modules REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/rule_\\0.sv" OUTPUT_VARIABLE sources)

# The largest geometry. A run switches off the sets and ways that its settings do not have.
set(geometry -GSetBits=10 -GWayBits=3)
pumpsim_verilate(relative_cache_model TOP rule_cache CLASS Vrelative_cache SOURCES ${sources}
  ARGS ${geometry} -GRelative=1'b1 FLAGS -O1)
pumpsim_verilate(exact_cache_model TOP rule_cache CLASS Vexact_cache SOURCES ${sources}
  ARGS ${geometry} -GRelative=1'b0 FLAGS -O1)
