# Slices of the campaigns in scripts/real_programs.py. Each compares pumpsim with QEMU.
find_package(Python3 REQUIRED COMPONENTS Interpreter)

function(real_programs_test name)
  add_test(NAME RealPrograms.${name}
    COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/scripts/real_programs.py ${ARGN} --jobs 1
      --pumpsim $<TARGET_FILE:pumpsim> --out ${CMAKE_CURRENT_BINARY_DIR}/${name})
  set_tests_properties(RealPrograms.${name} PROPERTIES TIMEOUT 300)
endfunction()

add_test(NAME HostileCallees.Slice
  COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/scripts/hostile_callees.py --count 200 --jobs 1
    --pumpsim $<TARGET_FILE:pumpsim> --out ${CMAKE_CURRENT_BINARY_DIR}/hostile)
add_test(NAME HostileCallees.CatchABrokenPolicy
  COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/scripts/hostile_callees.py --count 20 --jobs 1
    --policies ltc:load-no-check
    --pumpsim $<TARGET_FILE:pumpsim> --out ${CMAKE_CURRENT_BINARY_DIR}/hostile-planted)
# Rare callers whose spills, or whose variable-length array, once made the secret public.
foreach(number 1465 2175 4129 4802)
  add_test(NAME HostileCallees.Program${number}
    COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/scripts/hostile_callees.py
      --first ${number} --count 1 --pumpsim $<TARGET_FILE:pumpsim>
      --out ${CMAKE_CURRENT_BINARY_DIR}/hostile-${number})
endforeach()
set_tests_properties(HostileCallees.Slice PROPERTIES TIMEOUT 600 COST 200)
set_tests_properties(HostileCallees.CatchABrokenPolicy PROPERTIES TIMEOUT 300
  PASS_REGULAR_EXPRESSION "FAILED.*ltc:load-no-check")

real_programs_test(ConventionsFromGcc matrix --programs conventions
  --settings O0,O0-g,O2,O3-g,dwarf4,lto,frame-pointer,no-relax,cold,stock,rv64i)
real_programs_test(ConventionsFromClang matrix --programs conventions
  --settings clang-O0-g,clang-O2,clang-O2-g,clang-Oz-g,clang-lto)
real_programs_test(ThirdPartyCode matrix --programs png,xxhash --settings Os-g)
real_programs_test(UnderProvenance matrix --programs conventions,json --policies provenance
  --settings O0-g,Os-g,frame-pointer)
real_programs_test(BitManipulation matrix --programs conventions --policies ltc,provenance
  --settings bitmanip-O2-g,clang-bitmanip-O2-g)
real_programs_test(UnderFivePolicies matrix --programs hash_table --settings O2-g
  --policies ltc-zero+heap+cfi+wx+taint)
real_programs_test(CppFromClang matrix --programs expressions --settings clang-O2-g)
real_programs_test(Csmith csmith --seed 1 --count 4 --settings O0,O2-g,O3,clang-O2)
real_programs_test(LinuxWorkloads matrix --linux --programs conventions
  --settings linux-O0-g,linux-bitmanip-O2-g)
real_programs_test(LinuxCsmith csmith --linux --seed 1 --count 3)
real_programs_test(IntrudersAreCaught precision --settings O0,O2-g,save-restore,clang-O2-g)

# Each checks its own result, which takes QEMU under a second.
foreach(workload ${PUMPSIM_LONG_WORKLOADS})
  string(REPLACE long_workload_ "" name ${workload})
  add_test(NAME LongWorkloads.${name} COMMAND qemu-system-riscv64 -M virt -display none -serial none
    -monitor none -bios none -semihosting -kernel ${PUMPSIM_GUEST_DIR}/${workload}.elf)
  set_tests_properties(LongWorkloads.${name} PROPERTIES TIMEOUT 60
    PASS_REGULAR_EXPRESSION "^${name}: ")
endforeach()

# Slices of scripts/non_local_programs.py. Duktape takes a minute to compile with optimisation.
function(non_local_test name)
  add_test(NAME NonLocalPrograms.${name}
    COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/scripts/non_local_programs.py ${ARGN}
      --jobs 1 --pumpsim $<TARGET_FILE:pumpsim> --out ${CMAKE_CURRENT_BINARY_DIR}/${name})
  set_tests_properties(NonLocalPrograms.${name} PROPERTIES TIMEOUT 300)
endfunction()

non_local_test(Duktape matrix --programs duktape --settings linux-O0-g)
non_local_test(Exceptions matrix --programs exceptions --settings linux-O0-g,linux-cold)
non_local_test(Jumps matrix --programs jumps --policies di,ltc-zero
  --settings O0,Os-g,stock,clang-O2-g,linux-fortify)
non_local_test(InterruptedJumps interrupts --programs jumps --settings O0-g,save-restore
  --policies di,ltc,provenance --cores fast --count 2)
non_local_test(InterruptedOnRtl interrupts --programs jumps --settings hard-float
  --policies di,provenance --cores rtl)

# Slices of scripts/bug_programs.py.
function(bug_test name)
  add_test(NAME BugPrograms.${name}
    COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/scripts/bug_programs.py ${ARGN}
      --jobs 1 --pumpsim $<TARGET_FILE:pumpsim> --out ${CMAKE_CURRENT_BINARY_DIR}/bugs/${name})
  set_tests_properties(BugPrograms.${name} PROPERTIES TIMEOUT 300)
endfunction()

bug_test(Optimised --settings O2-g --programs heap/*,cfi/*,taint/*,missed/*,false-*)
bug_test(Unoptimised --settings O0-g --programs heap/*,cfi/*,taint/* --composite-only)
bug_test(Glibc --settings linux-O2-g --composite-only
  --programs heap/insert-*,heap/posix-*,heap/*mapped*,heap/*delete,taint/arg*,honest/all*,honest/str*)
bug_test(Honest --settings release-O2-g --composite-only --programs honest/[acis]*)
bug_test(OnRtl --settings O2-g --core rtl --composite-only
  --programs heap/read-overflow,heap/use-after-reuse,cfi/null-callback,taint/uart)
