#!/usr/bin/env python3
"""Times monitored runs of one small function at several call depths and call counts.

The monitor's work for each instruction should depend on neither. Run scripts/test.sh first.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

PUMPSIM = Path(__file__).resolve().parent.parent / "build/pumpsim"
REPEATS = 3
CASES = (("shallow", 10, 100_000), ("deep", 10_000, 100), ("many calls", 10, 1_000_000))
SOURCE = """
__attribute__((noipa)) long down(long depth, long kept) {
  return depth == 1 ? kept : down(depth - 1, kept + 3) ^ kept;
}
int main(void) {
  for (long i = 0; i < ROUNDS; ++i) down(DEPTH, i);
  return 0;
}
"""


def build(folder: Path, depth: int, rounds: int) -> Path:
    elf = folder / "calls.elf"
    subprocess.run(["riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "--oslib=semihost",
                    "--crt0=semihost", "-O1", "-g", f"-DDEPTH={depth}", f"-DROUNDS={rounds}",
                    "-Wl,--defsym=__ram_size=0x100000", "-xc", "-", "-o", str(elf)],
                   input=SOURCE, text=True, check=True)
    return elf


def measure(elf: Path) -> tuple[float, float]:
    """CPU nanoseconds for each instruction, and peak memory in MB."""
    report = elf.with_suffix(".json")
    process = subprocess.Popen([PUMPSIM, "run", elf, "--core", "fast", "--json", report],
                               stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    result = json.loads(report.read_text())
    if status != 0 or any(found["verdict"] != "holds" for found in result["properties"].values()):
        sys.exit(f"the run did not pass: {result['end']}")
    return 1e9 * (usage.ru_utime + usage.ru_stime) / result["instructions"], usage.ru_maxrss / 1024


def main() -> None:
    print("| Run | Depth | Calls | ns per instruction | Ratio | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|")
    shallow = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, depth, rounds in CASES:
            elf = build(Path(folder), depth, rounds)
            time, memory = sorted(measure(elf) for _ in range(REPEATS))[REPEATS // 2]
            shallow = shallow or time
            print(f"| {name} | {depth:,} | {depth * rounds:,} | {time:.0f} | {time / shallow:.2f} "
                  f"| {memory:.0f} |")


if __name__ == "__main__":
    main()
