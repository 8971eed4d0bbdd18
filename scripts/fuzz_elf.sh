#!/bin/bash
# Fuzzes the ELF reader, the label-section reader and the labeller under ASan and UBSan.
# Usage: scripts/fuzz_elf.sh [SECONDS]    (default 300; needs clang and libclang-rt-dev)
# The corpus and any failing input are kept in build-fuzz/.
set -euo pipefail

seconds=${1:-300}
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  sed -n '2,4s/^# //p' "$0" >&2
  exit 2
fi

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$root"/build-fuzz/{corpus,objects,include}
cd "$root/build-fuzz"
ln -sfn "$root" include/pumpsim

flags=(-std=c++20 -O1 -gline-tables-only -Iinclude -D_GLIBCXX_ASSERTIONS
  "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all)
compiler=(clang++)
if command -v ccache >/dev/null; then compiler=(ccache clang++); fi
objects=()
for source in "$root"/sw/{.,elf,debug,labels,labeller}/*.cpp "$root"/sw/test/fuzz_elf.cpp \
  "$root"/tlm/{base,isa}/*.cpp "$root"/tlm/memory/sparse_memory.cpp; do
  objects+=("objects/$(basename "$source" .cpp).o")
  "${compiler[@]}" "${flags[@]}" -c "$source" -o "${objects[-1]}"
done
clang++ "${flags[@]}" "${objects[@]}" -lfmt -ldw -lelf -o fuzz_elf

# Small seeds, so that a mutation is likely to hit something that is read.
cross=(riscv64-unknown-elf-gcc -I"$root/sw/include" -nostdlib "-Wl,-n")
"${cross[@]}" "$root/sw/test/guests/handwritten.S" -o corpus/handwritten
for debug in -g0 -gdwarf-4 -gdwarf-5; do
  "${cross[@]}" -O2 "$debug" -msave-restore -e main "$root/sw/test/guests/frames.c" -lgcc \
    -o "corpus/frames$debug"
done

./fuzz_elf -max_total_time="$seconds" -timeout=20 -max_len=32768 -print_final_stats=1 corpus
