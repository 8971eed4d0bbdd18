# The programs that scripts/bench runs. The target `bench_programs` builds them, and `all` does not.

add_custom_target(bench_programs)

function(pumpsim_bench_guest name)
  pumpsim_guest(bench_${name} EXCLUDE_FROM_ALL ${ARGN})
  add_dependencies(bench_programs guest_bench_${name})
endfunction()

pumpsim_bench_guest(calls SOURCES calls.c
  FLAGS -O1 -g -march=rv64imac -mabi=lp64 ${GUEST_PICOLIBC} ${GUEST_QEMU_LAYOUT})

# The sweeps run workloads as they are.
add_dependencies(bench_programs guest_workload_ackermann guest_workload_jpeg guest_workload_json
  guest_workload_libc_mix)

set(folder ${PROJECT_SOURCE_DIR}/sw/workloads)

set(short_workloads ackermann expressions jpeg json png queens xxhash)
list(TRANSFORM short_workloads PREPEND workload_)
foreach(workload ${short_workloads} ${PUMPSIM_LONG_WORKLOADS})
  get_target_property(source guest_${workload} GUEST_SOURCES)
  get_target_property(flags guest_${workload} GUEST_FLAGS)
  string(REGEX REPLACE "^.*workload_" "" name ${workload})
  # -w, since a C++ workload's flags draw a warning for repeat.c.
  pumpsim_bench_guest(${name} SOURCES ${folder}/${source} repeat.c
    FLAGS ${flags} -w -Wl,--wrap=main,--wrap=sys_semihost_putc
    DEPENDS ${folder}/workload.h ${folder}/picture.h)
endforeach()

# Static Linux programs. scripts/bench installs their compilers and the interpreters' sources.
set(flags -O2 -g -static -Wa,-I${folder}/linux -lm)
pumpsim_bench_guest(ledger COMPILER riscv64-linux-gnu-g++ SOURCES ${folder}/linux/ledger.cpp
  FLAGS ${flags} DEPENDS ${folder}/workload.h)
pumpsim_bench_guest(duktape COMPILER riscv64-linux-gnu-gcc SOURCES ${folder}/linux/duktape_script.c
  FLAGS ${flags} -I/usr/share/duktape DEPENDS ${folder}/workload.h ${folder}/linux/routes.js)

# Debian ships the source of Lua with its bindings for Rust, in librust-lua52-sys-dev.
set(lua_folder /usr/share/cargo/registry/lua52-sys-0.1.2/lua/src)
set(lua_sources lapi lauxlib lbaselib lbitlib lcode lcorolib lctype ldblib ldebug ldo ldump lfunc
  lgc linit liolib llex lmathlib lmem loadlib lobject lopcodes loslib lparser lstate lstring lstrlib
  ltable ltablib ltm lundump lvm lzio)
list(TRANSFORM lua_sources REPLACE ".+" "${lua_folder}/\\0.c")
# Lua would seed its hashes with the time, and so run other instructions each time.
pumpsim_bench_guest(lua COMPILER riscv64-linux-gnu-gcc
  SOURCES ${folder}/linux/lua_script.c ${lua_sources}
  FLAGS ${flags} -I${lua_folder} -DLUA_USE_POSIX "-Dluai_makeseed()=0"
  DEPENDS ${folder}/workload.h ${folder}/linux/orders.lua)
