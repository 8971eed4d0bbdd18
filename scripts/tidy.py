#!/usr/bin/env python3
"""Runs clang-tidy on every C++ file that git tracks, and fails if one is in no checked unit.

Most of clang-tidy's time goes into library headers, so the files of each target are checked as one
translation unit, and so are the tests of each part. A header is checked where it is included.
A file that the build does not compile for the host is a target of its own, named by its path.

Usage: tidy.py BUILD_DIR [TARGET...]
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Sources that are missing from compile_commands.json.
BUILT_AGAINST_THE_PACKAGE = ("testbench/examples/*", "testbench/test/release/*",
                             "testbench/test/extensions/*", "testbench/test/package/*")
BUILT_WITH_SANITIZERS = ("scripts/cmake/sanitizer_support.cpp",)
# The host's own libraries will do for these.
LINUX_GUESTS = ("testbench/test/end_to_end/guests/*", "sw/workloads/non_local/*.cpp",
                "sw/workloads/linux/*.cpp", "sw/bugs/*.cpp")
CROSS_LINUX_GUESTS = ("testbench/test/cases/*.cpp",)  # They name RISC-V's registers.
GUESTS = ("sw/workloads/*", "*/guests/*", "testbench/test/cases/*")


@dataclass
class Target:
    name: str
    flags: list[str]
    sources: list[Path] = field(default_factory=list)


@dataclass
class Outcome:
    findings: str
    files_read: set[Path]


def tracked_files() -> set[Path]:
    names = subprocess.check_output(["git", "ls-files", "-z", "*.cpp", "*.hpp"], cwd=ROOT,
                                    text=True)
    return {ROOT / name for name in names.split("\0") if name}


def sources_in(file: Path) -> list[Path]:
    """The file itself, or those that one of CMake's unity files includes."""
    if file.parent.name != "Unity":
        return [file]
    return [Path(name) for name in re.findall(r'#include "(.*)"', file.read_text())]


def targets_of(build: Path) -> list[Target]:
    targets: dict[str, Target] = {}
    seen: set[Path] = set()
    entries = json.loads((build / "compile_commands.json").read_text())
    for entry, source in ((one, file) for one in entries for file in sources_in(Path(one["file"]))):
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


def with_tests_joined(targets: list[Target]) -> list[Target]:
    """One target, PART_tests, in place of a part's test programs."""
    joined: dict[str, Target] = {}
    for target in targets:
        name = target.name
        if name.endswith("_test"):
            name = f"{target.sources[0].relative_to(ROOT).parts[0]}_tests"
        into = joined.setdefault(name, Target(name, []))
        into.flags += [*target.flags, f"-iquote{target.sources[0].parent}"]
        into.sources += target.sources
    return sorted(joined.values(), key=lambda target: -len(target.sources))


def text_for(source: Path, number: int, folder: Path) -> str:
    """What includes it. Tests use the same names, so a copy gives each a namespace of its own."""
    if source.name.endswith("_test.cpp"):
        copy = folder / "copies" / source.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(re.sub(r"^namespace \{$", f"namespace test_{number} {{", source.read_text(),
                               flags=re.MULTILINE))
        source = copy
    return f'#include "{source}"  // NOLINT(bugprone-suspicious-include)\n'


def guest_flags() -> list[str]:
    """Clang's flags for the cross compiler's C library."""
    search = subprocess.run(["riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "-E", "-v", "-"],
                            input="", capture_output=True, text=True, check=True).stderr
    folders = re.findall(r"^ (/\S*picolibc\S*)$", search, re.MULTILINE)
    return ["--target=riscv64-unknown-elf", "-std=gnu++17", "-fno-exceptions", "-fno-rtti",
            f"-I{ROOT}/sw/include", *(f"-isystem{folder}" for folder in folders)]


def cross_linux_flags() -> list[str]:
    """The same for the Linux cross compiler's C and C++ libraries."""
    search = subprocess.run(["riscv64-linux-gnu-g++", "-xc++", "-E", "-v", "-"],
                            input="", capture_output=True, text=True, check=True).stderr
    folders = re.findall(r"^ (/\S*riscv64-linux-gnu/include\S*)$", search, re.MULTILINE)
    return ["--target=riscv64-linux-gnu", "-std=gnu++17",
            *(f"-isystem{folder}" for folder in folders)]


def package_flags(program: Target, folder: Path) -> list[str]:
    """The program's flags, but with the headers as they are installed."""
    subprocess.run([sys.executable, ROOT / "scripts/install_headers.py",
                    folder / "include/pumpsim"], check=True)
    return [*(flag for flag in program.flags if not flag.startswith("-I")),
            f"-isystem{folder}/include"]


def targets_outside(built: list[Target], tracked: set[Path], folder: Path) -> list[Target]:
    program = next(target for target in built if target.name == "pumpsim")
    flags_by_place = ((BUILT_AGAINST_THE_PACKAGE, package_flags(program, folder)),
                      (BUILT_WITH_SANITIZERS, program.flags), (LINUX_GUESTS, ["-std=gnu++17"]),
                      (CROSS_LINUX_GUESTS, cross_linux_flags()),
                      (GUESTS, guest_flags()))
    targets = []
    for source in sorted(tracked.difference(*(target.sources for target in built))):
        name = str(source.relative_to(ROOT))
        for patterns, flags in flags_by_place:
            if source.suffix == ".cpp" and any(fnmatch(name, pattern) for pattern in patterns):
                targets.append(Target(name, flags, [source]))
                break
    return targets


def check(target: Target, folder: Path) -> Outcome:
    unit = folder / f"{target.name.replace('/', '_')}.cpp"
    unit.write_text("".join(text_for(source, number, folder)
                            for number, source in enumerate(target.sources)))
    # -H lists each file that is read, after a dot for each level of inclusion.
    done = subprocess.run(["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", str(unit),
                           "--", "-H", *target.flags], capture_output=True, text=True)
    included = re.compile(r"^\.+ (.*)\n", re.MULTILINE)
    found, log = (text.replace(str(folder / "copies"), str(ROOT))
                  for text in (done.stdout, done.stderr))
    findings = f"{target.name}:\n{found}{included.sub('', log)}"
    return Outcome(findings if done.returncode != 0 else "",
                   {Path(name).resolve() for name in set(included.findall(log))})


def main(build: Path, only: list[str]) -> int:
    folder = build / "tidy"
    folder.mkdir(exist_ok=True)
    tracked = tracked_files()
    targets = with_tests_joined(targets_of(build))
    targets += targets_outside(targets, tracked, folder)
    if unknown := set(only) - {target.name for target in targets}:
        sys.exit(f"tidy.py: there is no target {', '.join(sorted(unknown))}")
    targets = [target for target in targets if not only or target.name in only]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        outcomes = list(pool.map(lambda target: check(target, folder), targets))

    reports = [outcome.findings for outcome in outcomes if outcome.findings]
    unchecked = set() if only else tracked.difference(*(one.files_read for one in outcomes))
    gaps = [f"{path.relative_to(ROOT)}: is in no checked unit" for path in sorted(unchecked)]
    print(*reports, *gaps, f"clang-tidy: {len(targets)} targets, {len(reports)} with findings",
          sep="\n")
    return 1 if reports or unchecked else 0


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
