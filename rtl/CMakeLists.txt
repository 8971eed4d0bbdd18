include(verilate.cmake)

set(core_modules pkg target_buffer return_stack fetch_stage expander bit_decoder decoder
  register_file decode_stage alu bit_unit execute_stage commit_gate redo load_store_unit multiplier
  divider csr_file interrupt_unit store_snoop memory_stage rvfi top)
list(TRANSFORM core_modules REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/core/core_\\0.sv"
  OUTPUT_VARIABLE PUMPSIM_CORE_RTL)
set(PUMPSIM_CORE_RTL ${PUMPSIM_CORE_RTL} CACHE INTERNAL "The core's sources, package first")

# The dataflow optimiser hoists rare logic out of its `if`, which is slower.
# Splitting a block repeats its conditions, and a `case` made into a tree of bit tests is only
# larger. The compiler gains nothing on this model at -O2.
pumpsim_verilate(core_model ONE_CLOCK TOP core_top CLASS Vcore SOURCES ${PUMPSIM_CORE_RTL}
  ARGS -fno-dfg -fno-split -fno-case FLAGS -O1)

# Tracing slows a model even when it is off, and a model can write only one format.
set(debug --assert --trace-structs --trace-max-array 64)
pumpsim_verilate(core_vcd_model TOP core_top CLASS Vcore_vcd SOURCES ${PUMPSIM_CORE_RTL}
  ARGS --trace ${debug} FLAGS -O0)
pumpsim_verilate(core_fst_model TOP core_top CLASS Vcore_fst SOURCES ${PUMPSIM_CORE_RTL}
  ARGS --trace-fst ${debug} FLAGS -O0)

add_subdirectory(lean)
add_subdirectory(rule_cache)
