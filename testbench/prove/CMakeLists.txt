find_package(Threads REQUIRED)
pumpsim_library(prove COLD
  SOURCES colour_sorts.cpp confirmation.cpp control_moves.cpp data_moves.cpp frame_moves.cpp
    model.cpp move.cpp objects.cpp placed_move.cpp prover.cpp scope.cpp search.cpp slice_proof.cpp
    slices.cpp state_table.cpp tag_graph.cpp tag_machine.cpp tag_state.cpp trace_program.cpp values.cpp
    views.cpp
  USES pumpsim_campaign Threads::Threads)
set_source_files_properties(objects.cpp scope.cpp search.cpp state_table.cpp tag_graph.cpp
  tag_machine.cpp tag_state.cpp values.cpp views.cpp PROPERTIES COMPILE_OPTIONS -O2)
