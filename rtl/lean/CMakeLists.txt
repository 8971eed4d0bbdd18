set(modules pkg ram count_below request settings labels decoder planner cursor lookup rule_cache
  sequencer masks activation frame_stack tag_lines colours sweep unit)
list(TRANSFORM modules REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/lean_\\0.sv"
  OUTPUT_VARIABLE PUMPSIM_LEAN_RTL)
set(PUMPSIM_LEAN_RTL ${PUMPSIM_LEAN_RTL} CACHE INTERNAL "The lean unit's sources, package first")

pumpsim_verilate(lean_model ONE_CLOCK TOP lean_unit CLASS Vlean SOURCES ${PUMPSIM_LEAN_RTL}
  ARGS -fno-dfg)

set(debug --assert --trace-structs --trace-max-array 16)
pumpsim_verilate(lean_vcd_model TOP lean_unit CLASS Vlean_vcd SOURCES ${PUMPSIM_LEAN_RTL}
  ARGS --trace ${debug} FLAGS -O0)
pumpsim_verilate(lean_fst_model TOP lean_unit CLASS Vlean_fst SOURCES ${PUMPSIM_LEAN_RTL}
  ARGS --trace-fst ${debug} FLAGS -O0)
