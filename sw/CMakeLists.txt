pumpsim_library(sw
  SOURCES program.cpp load_program.cpp
    elf/call_sites.cpp elf/choose_machine.cpp elf/elf_file.cpp elf/linux_process.cpp elf/stack.cpp
    elf/start_up_trial.cpp elf/to_elf.cpp elf/virt_use.cpp
    labels/label.cpp labels/listing.cpp labels/section.cpp
    debug/debug_file.cpp debug/debug_info.cpp debug/types.cpp
    labeller/address_flow.cpp labeller/call_interface.cpp labeller/code_map.cpp
    labeller/code_owners.cpp labeller/code_references.cpp labeller/swept_code.cpp
    labeller/frame_layout.cpp labeller/frame_objects.cpp labeller/frame_state.cpp
    labeller/frame_walk.cpp labeller/function_labels.cpp labeller/idioms.cpp
    labeller/jump_table.cpp labeller/labeller.cpp labeller/layout_names.cpp labeller/leftovers.cpp
    labeller/non_local.cpp labeller/unwind_map.cpp labeller/value.cpp labeller/walk_jumps.cpp
    labeller/walk_non_local.cpp labeller/walk_sp.cpp
  USES pumpsim_isa pumpsim_host pumpsim_memory PkgConfig::Elfutils PkgConfig::Zstd ZLIB::ZLIB)

pumpsim_guest(demo SOURCES examples/demo.c
  FLAGS -O2 -g -march=rv64imac -mabi=lp64 ${GUEST_PICOLIBC} ${GUEST_QEMU_LAYOUT})

add_subdirectory(workloads)
add_subdirectory(attacks)
if(BUILD_TESTING)
  add_subdirectory(test)
endif()
