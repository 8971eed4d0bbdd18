pumpsim_guest(handwritten SOURCES guests/handwritten.S DEPENDS ../include/pumpsim/labels.inc
  FLAGS -march=rv64imac -mabi=lp64 -nostdlib -Wl,--gc-sections)
pumpsim_guest(frames SOURCES guests/frames.c FLAGS -O2 -g -mcmodel=medlow ${GUEST_PICOLIBC})
pumpsim_guest(frames_plain SOURCES guests/frames.c FLAGS -O2 -mcmodel=medany ${GUEST_PICOLIBC})
pumpsim_guest(non_local SOURCES guests/non_local.S DEPENDS ../include/pumpsim/labels.inc
  FLAGS -nostdlib)
pumpsim_guest(never_raises SOURCES guests/non_local.S DEPENDS ../include/pumpsim/labels.inc
  FLAGS -nostdlib -DNEVER_RAISES)
pumpsim_guest(jumps SOURCES ../workloads/non_local/jumps.c DEPENDS ../workloads/workload.h
  FLAGS -O0 -g ${GUEST_PICOLIBC})
pumpsim_guest(classes SOURCES guests/classes.S FLAGS -nostdlib)

pumpsim_test(sw SYSTEMC USES pumpsim_sw
  SOURCES code_classes_test.cpp elf_test.cpp labeller_test.cpp non_local_test.cpp
  GUESTS classes demo frames frames_plain handwritten jumps never_raises non_local
    workload_hash_table)
target_link_options(sw_test PRIVATE LINKER:--undefined=sc_main)

# Only scripts/fuzz.sh links these, with Clang; here they are kept compiling and linted.
add_library(fuzz_elf OBJECT fuzz_elf.cpp)
target_link_libraries(fuzz_elf PRIVATE pumpsim_sw)
add_library(fuzz_label OBJECT fuzz_label.cpp)
target_link_libraries(fuzz_label PRIVATE pumpsim_monitor)
pumpsim_guest(relabelled SOURCES guests/relabelled.S DEPENDS ../include/pumpsim/labels.inc
  FLAGS -march=rv64imac -mabi=lp64 -nostdlib)
