#!/usr/bin/env python3
"""Runs clang-tidy on every C++ file of a build.

Most of clang-tidy's time goes into library headers, so the files of each target are checked as one
translation unit. Usage: tidy.py BUILD_DIR [TARGET...]
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Target:
    name: str
    flags: list[str]
    sources: list[Path] = field(default_factory=list)


def targets_of(build: Path) -> list[Target]:
    targets: dict[str, Target] = {}
    seen: set[Path] = set()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        if not source.is_relative_to(ROOT) or source.is_relative_to(build) or source in seen:
            continue
        seen.add(source)
        words = shlex.split(entry["command"])
        output = words.index("-o")
        name = re.sub(r".*CMakeFiles/(.*?)\.dir/.*", r"\1", words[output + 1])
        # The optimiser's flags are GCC's own, and mean nothing to a linter.
        flags = [word for word in words[1:output] if not word.startswith(("-f", "-W", "-O"))]
        targets.setdefault(name, Target(name, flags)).sources.append(source)
    return sorted(targets.values(), key=lambda target: -len(target.sources))


def findings(target: Target, folder: Path) -> str:
    unit = folder / f"{target.name}.cpp"
    unit.write_text("".join(f'#include "{source}"  // NOLINT(bugprone-suspicious-include)\n'
                            for source in target.sources))
    done = subprocess.run(["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", str(unit),
                           "--", *target.flags], capture_output=True, text=True)
    return "" if done.returncode == 0 else f"{target.name}:\n{done.stdout}{done.stderr}"


def main(build: Path, only: list[str]) -> int:
    folder = build / "tidy"
    folder.mkdir(exist_ok=True)
    targets = [target for target in targets_of(build) if not only or target.name in only]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        reports = [text for text in pool.map(lambda one: findings(one, folder), targets) if text]
    print(*reports, f"clang-tidy: {len(targets)} targets, {len(reports)} with findings", sep="\n")
    return 1 if reports or not targets else 0


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
