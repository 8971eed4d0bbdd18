pumpsim_library(prove COLD
  SOURCES colour_sorts.cpp confirmation.cpp control_moves.cpp data_moves.cpp frame_moves.cpp
    linkage.cpp model.cpp move.cpp non_local_moves.cpp non_local_slices.cpp non_local_state.cpp
    objects.cpp parts.cpp placed_move.cpp pointer_slices.cpp prover.cpp scope.cpp search.cpp
    slice_proof.cpp slices.cpp state_table.cpp tag_graph.cpp tag_machine.cpp tag_state.cpp
    trace_jumps.cpp trace_program.cpp trace_steps.cpp trace_writer.cpp values.cpp views.cpp
    zeroing.cpp
  USES pumpsim_campaign -pthread)
set_source_files_properties(non_local_state.cpp objects.cpp scope.cpp search.cpp state_table.cpp
  tag_graph.cpp tag_machine.cpp tag_state.cpp values.cpp views.cpp PROPERTIES COMPILE_OPTIONS -O2)
pumpsim_test(prove SYSTEMC
  SOURCES test/colour_sorts_test.cpp test/model_test.cpp test/slices_test.cpp
  USES pumpsim_prove)
target_link_options(prove_test PRIVATE LINKER:--undefined=sc_main)
