# What scripts/bench runs besides pumpsim. The target `bench_programs` builds it, and `all` does not.

add_executable(bare_core EXCLUDE_FROM_ALL bare_core.cpp flat_memory.cpp)
target_link_libraries(bare_core PRIVATE pumpsim_core_model)
target_compile_options(bare_core PRIVATE ${PUMPSIM_WARNINGS})
set_target_properties(bare_core PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_custom_target(bench_programs DEPENDS bare_core)

function(pumpsim_bench_guest name)
  pumpsim_guest(bench_${name} EXCLUDE_FROM_ALL ${ARGN})
  add_dependencies(bench_programs guest_bench_${name})
endfunction()

foreach(workload ${PUMPSIM_WORKLOADS})
  get_target_property(folder guest_${workload} SOURCE_DIR)
  get_target_property(source guest_${workload} GUEST_SOURCES)
  get_target_property(flags guest_${workload} GUEST_FLAGS)
  string(REPLACE workload_ repeated_ name ${workload})
  # -w, since a C++ workload's flags draw a warning for restart.c.
  pumpsim_bench_guest(${name} SOURCES ${folder}/${source} restart.c
    FLAGS ${flags} -w -Wl,--wrap=main,--wrap=sys_semihost_putc
    DEPENDS guest_${workload} ${PUMPSIM_GUEST_DIR}/${workload}.elf)
endforeach()

set(flags -O1 -g -march=rv64imac -mabi=lp64 ${GUEST_PICOLIBC} ${GUEST_QEMU_LAYOUT})
pumpsim_bench_guest(calls SOURCES calls.c FLAGS ${flags})
pumpsim_bench_guest(small SOURCES many_functions.c FLAGS ${flags})
pumpsim_bench_guest(large SOURCES many_functions.c FLAGS ${flags} -DTENFOLD)
