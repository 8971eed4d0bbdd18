# Programs for the simulated machine, built by the stock cross compiler.

find_program(RISCV_GCC riscv64-unknown-elf-gcc REQUIRED)
set(PUMPSIM_GUEST_DIR ${PROJECT_BINARY_DIR}/guests)
file(MAKE_DIRECTORY ${PUMPSIM_GUEST_DIR})

set(GUEST_PICOLIBC --specs=picolibc.specs --oslib=semihost --crt0=semihost)
# Where QEMU's virt board has memory, so that one ELF runs on both.
set(GUEST_QEMU_LAYOUT -mcmodel=medany
  -Wl,--defsym=__flash=0x80000000,--defsym=__flash_size=0x200000
  -Wl,--defsym=__ram=0x80200000,--defsym=__ram_size=0x2000000,--defsym=__stack_size=0x400000)

# pumpsim_guest(NAME [EXCLUDE_FROM_ALL] [COMPILER ...] SOURCES ... FLAGS ... DEPENDS ...) builds
# guests/NAME.elf.
function(pumpsim_guest name)
  cmake_parse_arguments(ARG "EXCLUDE_FROM_ALL" "COMPILER" "SOURCES;FLAGS;DEPENDS" ${ARGN})
  if(NOT ARG_COMPILER)
    set(ARG_COMPILER ${RISCV_GCC})
  endif()
  set(elf ${PUMPSIM_GUEST_DIR}/${name}.elf)
  add_custom_command(OUTPUT ${elf}
    COMMAND ${ARG_COMPILER} -I${PROJECT_SOURCE_DIR}/sw/include ${ARG_SOURCES} ${ARG_FLAGS}
      -o ${elf}
    DEPENDS ${ARG_SOURCES} ${ARG_DEPENDS}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    VERBATIM)
  add_custom_target(guest_${name} ALL DEPENDS ${elf})
  set_target_properties(guest_${name} PROPERTIES EXCLUDE_FROM_ALL ${ARG_EXCLUDE_FROM_ALL}
    GUEST_SOURCES "${ARG_SOURCES}" GUEST_FLAGS "${ARG_FLAGS}")
endfunction()
