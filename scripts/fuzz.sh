#!/usr/bin/env bash
# Fuzzes a reader of users' files under ASan and UBSan.
# Usage: scripts/fuzz.sh elf|policy [SECONDS]    (default 300)
# 'elf' covers the label section and the labeller too. Corpus and failures are kept in build-fuzz/.
set -euo pipefail

target=${1:-} seconds=${2:-300}
if [[ ! $target =~ ^(elf|policy)$ || ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  sed -n '2,4s/^# //p' "$0" >&2
  exit 2
fi
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
install_for build
install_packages clang libclang-rt-dev

root=$PWD
mkdir -p "build-fuzz/$target"/{corpus,objects,include}
cd "build-fuzz/$target"
ln -sfn "$root" include/pumpsim

# Small seeds, so that a mutation is likely to hit something that is read.
if [[ $target == elf ]]; then
  sources=("$root"/sw/{.,elf,debug,labels,labeller}/*.cpp "$root"/sw/test/fuzz_elf.cpp
    "$root"/tlm/{base,isa}/*.cpp "$root"/tlm/memory/sparse_memory.cpp)
  cross=(riscv64-unknown-elf-gcc -I"$root/sw/include" -nostdlib "-Wl,-n")
  "${cross[@]}" "$root/sw/test/guests/handwritten.S" -o corpus/handwritten
  for debug in -g0 -gdwarf-4 -gdwarf-5; do
    "${cross[@]}" -O2 "$debug" -msave-restore -e main "$root/sw/test/guests/frames.c" -lgcc \
      -o "corpus/frames$debug"
  done
else
  sources=("$root"/tagunit/policy/{compiler,names,parser,policy,reachability,syntax}.cpp
    "$root"/tagunit/{query,test/policy_fuzzer}.cpp "$root"/tlm/{base/*,isa/registers}.cpp)
  cp "$root"/tagunit/policies/*.* corpus
fi

flags=(-std=c++20 -O1 -gline-tables-only -Iinclude -D_GLIBCXX_ASSERTIONS
  -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all)
objects=()
for source in "${sources[@]}"; do
  objects+=("objects/$(basename "$source" .cpp).o")
  clang++ "${flags[@]}" -c "$source" -o "${objects[-1]}"
done
clang++ "${flags[@]}" "${objects[@]}" -lfmt -ldw -lelf -lzstd -lz -o fuzzer
./fuzzer -max_total_time="$seconds" -timeout=20 -max_len=32768 -print_final_stats=1 corpus
