"""The part of shortcuts.sh that runs the shipped programs through the command line."""

import json
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

BAD_INPUT, MISMATCH = 2, 6
SMALL_CACHES = ("--set rules.l1.entries=32 --set rules.l1.replacement=plru "
                "--set memory.l1i.bytes=1024 --set memory.l1d.bytes=1024")
DESIGNS = [
    "--policy ltc",
    "--policy ltc --monitor off --baseline",
    "--policy ltc --monitor off --set sim.host_code=off",
    f"--policy ltc-zero --monitor off {SMALL_CACHES}",
    "--policy ltc --monitor off --config classic",
    "--policy ltc --monitor off --config narrow-charged",
    "--policy ltc-lean --config lean",
    "--policy ltc-lean-zero --config lean --monitor off",
    "--policy provenance --monitor off --on-deny continue",
    "--policy di --monitor off --config narrow",
    "--policy ltc-zero+heap+cfi+wx+taint --monitor off",
    "--policy none",
]
# With no shortcuts, a long workload takes a minute under each design. So it runs to its end under
# the first alone, and under the others for this many cycles.
CYCLES_OF_A_PART = 20_000_000
LONG_PROGRAMS = ("long_workload_*.elf",)
OTHER_PROGRAMS = ("attack_*.elf", "honest_*.elf", "workload_*.elf")


def outcome(command: list[str]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        done = subprocess.run([*command, f"--json={path}"], stdin=subprocess.DEVNULL,
                              capture_output=True)
        result: dict[str, Any] = json.loads(path.read_text()) if path.exists() else {}
    result.get("settings", {}).pop("sim.shortcuts", None)
    return result | {"the exit status": done.returncode, "standard output": done.stdout,
                     "standard error": done.stderr}


def problem_with(command: list[str]) -> str:
    """Empty if it gives the same both ways."""
    on, off = outcome(command), outcome([*command, "--set=sim.shortcuts=off"])
    different = [key for key in on | off if on.get(key) != off.get(key)]
    if different:
        return f"differs in {', '.join(different)}: {shlex.join(command)}"
    status = on["the exit status"]
    if status < 0 or status in (BAD_INPUT, MISMATCH):
        return f"ends with status {status} both ways: {shlex.join(command)}"
    return ""


def commands(build: Path) -> list[list[str]]:
    found = []
    for pattern in OTHER_PROGRAMS + LONG_PROGRAMS:
        programs = sorted((build / "guests").glob(pattern))
        if not programs:
            sys.exit(f"{build / 'guests'} has no {pattern}; run scripts/test.sh first")
        for program in programs:
            for design in DESIGNS:
                command = [str(build / "pumpsim"), "run", str(program), "--core=fast"]
                if pattern in LONG_PROGRAMS and design != DESIGNS[0]:
                    command.append(f"--max-cycles={CYCLES_OF_A_PART}")
                found.append(command + design.split())
    return found


def main() -> int:
    to_compare = commands(Path(sys.argv[1]))
    failures = 0
    with ThreadPoolExecutor(int(sys.argv[2])) as pool:
        for problem in filter(None, pool.map(problem_with, to_compare)):
            failures += 1
            print(problem, flush=True)
    print(f"{len(to_compare) // len(DESIGNS)} shipped programs under {len(DESIGNS)} designs: "
          f"{failures} of {len(to_compare)} comparisons failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
