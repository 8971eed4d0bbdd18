# Debian's header-only libraries lie among the host's headers, so those are searched last.
find_path(PUMPSIM_THIRD_PARTY_HEADERS stb/stb_image.h REQUIRED)

set(PUMPSIM_WORKLOADS "")
foreach(source
    ackermann.c edit_distance.c expressions.cpp format.c hash_table.c jpeg.c json.c libc_mix.c
    matrix.c merge_sort.c png.c queens.c rect_pack.c xxhash.c)
  get_filename_component(name ${source} NAME_WE)
  set(language_flags)
  if(source MATCHES "\\.cpp$")
    set(language_flags -fno-exceptions -fno-rtti)
  endif()
  pumpsim_guest(workload_${name} SOURCES ${source} DEPENDS workload.h picture.h
    FLAGS -O2 -g -march=rv64imac -mabi=lp64 ${language_flags} ${GUEST_PICOLIBC} ${GUEST_QEMU_LAYOUT}
      -idirafter ${PUMPSIM_THIRD_PARTY_HEADERS})
  list(APPEND PUMPSIM_WORKLOADS workload_${name})
endforeach()
# The guests' names, for tests and benchmarks.
set(PUMPSIM_WORKLOADS ${PUMPSIM_WORKLOADS} CACHE INTERNAL "")
