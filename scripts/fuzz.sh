#!/usr/bin/env bash
# Fuzzes a reader of users' files under ASan and UBSan.
# Usage: scripts/fuzz.sh elf|label|policy [SECONDS]    (default 300)
# 'elf' covers the labeller too. 'label' also runs what it reads. Corpus and failures are kept in
# build-fuzz/.
set -euo pipefail

target=${1:-} seconds=${2:-300}
if [[ ! $target =~ ^(elf|label|policy)$ || ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  sed -n '2,5s/^# //p' "$0" >&2
  exit 2
fi
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
install_for build
install_packages clang libclang-rt-dev

# fuzzer NAME SOURCE...: Ninja's rule to link it.
fuzzer() {
  local objects=("${@:2}")
  objects=("${objects[@]/#/objects/}")
  echo "build $1/fuzzer: link ${objects[*]/%/.o}"
}

# The three fuzzers share their objects.
ninja_file() {
  local base=(tlm/{base,isa}/*.cpp) policy=(tagunit/policy/*.cpp) source
  local loader=(sw/*.cpp sw/{elf,debug,labels,labeller}/*.cpp tlm/memory/sparse_memory.cpp)
  local machine=(tagunit/explain.cpp tagunit/engine/*.cpp tagunit/fast_path/released/permit_issuer.cpp
    tlm/host/*.cpp monitor/*.cpp monitor/{audit,fast_path,flow,lockstep,reference,witness}/*.cpp)
  cat <<'END'
flags = -std=c++20 -O1 -gline-tables-only -Iinclude -D_GLIBCXX_ASSERTIONS $
  -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION -DPUMPSIM_BUILD_DATA_DIR='"../../tagunit"' $
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
rule compile
  command = clang++ $flags -MD -MF $out.d -c $in -o $out
  description = Compiling $in
  depfile = $out.d
  deps = gcc
rule link
  command = clang++ $flags $in -lfmt -ldw -lelf -lzstd -lz -o $out
  description = Linking $out
END
  for source in "${base[@]}" "${policy[@]}" "${loader[@]}" "${machine[@]}" sw/test/fuzz_*.cpp \
    tagunit/test/policy_fuzzer.cpp; do
    echo "build objects/$source.o: compile ../$source"
  done
  fuzzer elf sw/test/fuzz_elf.cpp "${base[@]}" "${loader[@]}"
  fuzzer label sw/test/fuzz_label.cpp "${base[@]}" "${loader[@]}" "${policy[@]}" "${machine[@]}"
  fuzzer policy tagunit/test/policy_fuzzer.cpp "${base[@]}" "${policy[@]}"
}

cross() {
  riscv64-unknown-elf-gcc -I"$root/sw/include" -nostdlib -Wl,-n,--no-warn-rwx-segments "$@"
}

# Seeds are small, so that a mutation is likely to hit something that is read.
prepare_elf() {
  local debug
  cross "$root/sw/test/guests/handwritten.S" -o corpus/handwritten
  for debug in -g0 -gdwarf-4 -gdwarf-5; do
    cross -O2 "$debug" -msave-restore -e main "$root/sw/test/guests/frames.c" -lgcc \
      -o "corpus/frames$debug"
  done
  options=(-max_len=32768)
}

prepare_label() {
  export PUMPSIM_FUZZ_PROGRAM=program.elf
  cross "$root/sw/test/guests/relabelled.S" -o program.elf
  echo pump_no_inference | cat "$root/sw/test/guests/relabelled.S" - >stated.S
  cross stated.S -o stated.elf
  riscv64-unknown-elf-objcopy --dump-section .pumpsim.labels=corpus/with-inference program.elf
  riscv64-unknown-elf-objcopy --dump-section .pumpsim.labels=corpus/stated stated.elf
  split --bytes=32 corpus/stated corpus/record-
  options=(-max_len=2048)
}

# A seed is a shipped policy followed by those that it extends, with form feeds between them.
prepare_policy() {
  local folder=$root/tagunit/policies file name parent
  for file in "$folder"/*.policy "$folder"/*/*.policy; do
    name=${file#"$folder/"}
    while cat "$file" && parent=$(sed -n 's/^extends "\(.*\)"$/\1/p' "$file") && [[ $parent ]]; do
      printf '\f'
      file=$folder/${parent/://}
      [[ -f $file ]] || file+=.policy
    done | sed 's/#.*//' >"corpus/${name//\//-}"
  done
  echo 'format 1 tag t(c) pattern p(c) = t(c) rule r on load when mem is p(c) allow rd = t(c)' \
    >corpus/small
  options=(-max_len=32768 -dict="$root/tagunit/test/policy_fuzzer.dict")
}

root=$PWD
mkdir -p "build-fuzz/$target/corpus" build-fuzz/include
(
  # Another fuzzer may be starting at the same time.
  flock 9
  ln -sfn "$root" build-fuzz/include/pumpsim
  ninja_file >build-fuzz/build.ninja
  ninja -C build-fuzz -j "$(nproc)" "$target/fuzzer"
) 9>build-fuzz/lock
cd "build-fuzz/$target"
"prepare_$target"
./fuzzer -max_total_time="$seconds" -timeout=20 -print_final_stats=1 "${options[@]}" corpus
