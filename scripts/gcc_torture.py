#!/usr/bin/env python3
"""Runs GCC's own run-time tests, gcc.c-torture/execute, under a policy.

Each test is a correct C program that ends with status 0. They come from Debian's gcc-12-source,
which is installed if it is missing. They are built for RV64GC with picolibc, their own options,
and a stack of 4 MiB, which is more than any asks for. Sources and programs stay under --out, so a
second run only simulates.

Tests that do not build are left out. Those that use __builtin_longjmp, a non-local goto or a
trampoline have no labels for it, and are run and counted apart. Both are decided before anything
runs. The status is 1 if under some policy less than --target percent of the others end with status
0, or if any test violates a property.

Example: scripts/gcc_torture.py --policies ltc,ltc-zero --flags=-Os --match '^pr5'
"""

import argparse
import collections
import functools
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from campaign_options import parse_campaign
from guest_toolchain import HARD_FLOAT, Setting, ToolError, build, run_tool

PACKAGE = "gcc-12-source"
PACKAGE_FOLDER = Path("/usr/src/gcc-12")
TESTS_IN_ARCHIVE = "*/gcc/testsuite/gcc.c-torture/execute"
MAX_CYCLES = 500_000_000
DEFAULT_FLAGS = ["-O0 -g", "-O2 -g"]
NAMES_SHOWN = 12

# { dg-options "FLAGS" } or { dg-options { "FLAGS" } }, and perhaps { target SELECTOR }.
OPTIONS = re.compile(r'\{\s*dg-(?:additional-)?options\s+\{?\s*"([^"]*)"\s*'
                     r'(?:\{\s*target([^\n]*))?')
TRUE_SELECTORS = {"fpic"}
BUILTIN_JUMP = re.compile(r"\b__builtin_longjmp\b")
# The suite has this one mark for both uses of a nested function.
TRAMPOLINE = re.compile(r"dg-require-effective-target\s+trampolines")
UNMARKED_NON_LOCAL_GOTOS = {"pr51447"}
COMMENT = re.compile(r"/\*(?!\s*\{\s*dg-).*?\*/|//[^\n]*", re.DOTALL)

PASSED = "status 0"
VERDICTS = ("violated", "unconfirmed", "unchecked", "holds")  # The worst first.


@dataclass(frozen=True)
class Test:
    name: str
    elf: Path
    unsupported: str  # What it uses that has no labels, or empty.


@dataclass(frozen=True)
class Outcome:
    test: str
    cause: str
    verdict: str


def unpack(folder: Path) -> Path:
    tests = folder / "gcc.c-torture/execute"
    if tests.is_dir():
        return tests
    if not PACKAGE_FOLDER.is_dir():
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        run_tool([*as_root, "apt-get", "update"])
        run_tool([*as_root, "apt-get", "install", "-y", "--no-install-recommends", PACKAGE])
    archives = sorted(PACKAGE_FOLDER.glob("gcc-12*.tar.xz"))
    if not archives:
        raise ToolError(f"{PACKAGE_FOLDER} has no archive of GCC; reinstall {PACKAGE}")
    partial = folder.with_suffix(".part")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    run_tool(["tar", "-xf", str(archives[-1]), "-C", str(partial), "--strip-components=3",
              "--wildcards", TESTS_IN_ARCHIVE])
    partial.rename(folder)
    return tests


def own_flags(text: str) -> list[str]:
    """What the test's dg-options and dg-additional-options ask for on this target."""
    return [flag for flags, selector in OPTIONS.findall(text)
            if not selector or selector.split()[0] in TRUE_SELECTORS for flag in flags.split()]


def compile_once(source: Path, flags: list[str], folder: Path) -> Path:
    """If the test does not build, the compiler's errors are left in place of the program."""
    digest = hashlib.sha256(" ".join(flags).encode() + source.read_bytes()).hexdigest()[:8]
    elf = folder / f"{source.stem}.{digest}.elf"
    errors = elf.with_suffix(".errors")
    if not elf.exists() and not errors.exists():
        partial = elf.with_suffix(".part")
        try:
            build(source, Setting("torture", " ".join(flags), HARD_FLOAT), partial, ("-pipe",))
            partial.rename(elf)
        except ToolError as error:
            if not re.search(r"\berror\b", str(error)):
                raise
            errors.write_text(str(error))
    return elf


def prepare(source: Path, flags: str, folder: Path) -> Test:
    text = source.read_text(errors="replace")
    elf = compile_once(source, flags.split() + own_flags(text), folder)
    code = COMMENT.sub("", text)
    if BUILTIN_JUMP.search(code):
        unsupported = "__builtin_longjmp"
    elif TRAMPOLINE.search(code) or source.stem in UNMARKED_NON_LOCAL_GOTOS:
        unsupported = "a trampoline or a non-local goto"
    else:
        unsupported = ""
    return Test(f"{source.stem} {flags}", elf, unsupported)


def cause_of(status: int, end: dict[str, object]) -> str:
    if status == 0:
        return PASSED
    if end["kind"] == "failstop":
        return f"stopped by {end['rule']} ({end['class']})"
    return f"status {status} ({end['kind']})"


def simulate(pumpsim: Path, policy: str, test: Test) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        results, files = Path(folder, "result.json"), Path(folder, "files")
        files.mkdir()
        done = subprocess.run(
            [str(pumpsim), "run", str(test.elf), "--core", "fast", "--policy", policy,
             "--max-cycles", str(MAX_CYCLES), "--host-dir", str(files), "--json", str(results)],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", check=False)
        if not results.exists():
            raise ToolError(f"{test.name}: exit status {done.returncode}\n{done.stderr}")
        result = json.loads(results.read_text())
    found = {finding["verdict"] for finding in result["properties"].values()}
    verdict = next(word for word in VERDICTS if word in found)
    return Outcome(test.name, cause_of(done.returncode, result["end"]), verdict)


def print_groups(tests_and_groups: Iterable[tuple[str, str]], usual: str = "") -> None:
    groups = collections.defaultdict(list)
    for test, group in tests_and_groups:
        groups[group].append(test)
    for group, tests in sorted(groups.items(), key=lambda item: -len(item[1])):
        shown = tests[:NAMES_SHOWN] + ["..."] * (len(tests) > NAMES_SHOWN)
        print(f"  {len(tests):5} {group}" + ("" if group == usual else f": {', '.join(shown)}"))


def report(policy: str, outcomes: list[Outcome], target: float) -> bool:
    passed = sum(outcome.cause == PASSED for outcome in outcomes)
    percent = 100 * passed / len(outcomes)
    print(f"{policy}: {passed} of {len(outcomes)} end with status 0 ({percent:.2f}%)")
    print_groups((outcome.test, outcome.cause) for outcome in outcomes if outcome.cause != PASSED)
    print(f"{policy}: the worst of each run's five verdicts")
    print_groups(((outcome.test, outcome.verdict) for outcome in outcomes), usual="holds")
    sys.stdout.flush()
    return percent >= target and all(outcome.verdict != "violated" for outcome in outcomes)


def report_unsupported(policy: str, what: str, outcomes: list[Outcome]) -> bool:
    print(f"{policy}: the {len(outcomes)} that use {what}, with the worst verdict")
    print_groups((outcome.test, f"{outcome.cause}, {outcome.verdict}") for outcome in outcomes)
    return all(outcome.verdict != "violated" for outcome in outcomes)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--policies", default="ltc-zero", help="a comma list; default: %(default)s")
    parser.add_argument("--flags", action="append", help="one way to compile, and may be repeated; "
                        "default: " + " and ".join(f"'{flags}'" for flags in DEFAULT_FLAGS))
    parser.add_argument("--match", default="", help="only tests whose name has this expression")
    parser.add_argument("--target", type=float, default=99, help="default: %(default)s")
    parser.add_argument("--tests", type=Path, help="a folder of tests to take in place of GCC's")
    arguments = parse_campaign(parser, "gcc-torture", "sources and programs")
    try:
        re.compile(arguments.match)
    except re.error as error:
        parser.error(f"--match: {error}")
    return arguments


def run_all(arguments: argparse.Namespace, pool: ThreadPoolExecutor) -> bool:
    programs = arguments.out / "programs"
    programs.mkdir(parents=True, exist_ok=True)
    folder = arguments.tests or unpack(arguments.out / "source")
    builds = [(source, flags) for source in sorted(folder.glob("*.c"))
              if re.search(arguments.match, source.stem)
              for flags in dict.fromkeys(arguments.flags or DEFAULT_FLAGS)]
    tests = list(pool.map(lambda job: prepare(job[0], job[1], programs), builds))
    built = [test for test in tests if test.elf.exists()]
    counted = [test for test in built if not test.unsupported]
    print(f"{len(tests)} programs, of which {len(tests) - len(built)} are left out and "
          f"{len(built) - len(counted)} counted apart")
    print_groups((test.name, "does not build with picolibc")
                 for test in tests if not test.elf.exists())
    if not counted:
        raise ToolError(f"there is no test to run in {folder}")
    is_met = True
    for policy in arguments.policies.split(","):
        run = functools.partial(simulate, arguments.pumpsim, policy)
        is_met &= report(policy, list(pool.map(run, counted)), arguments.target)
        for what in sorted({test.unsupported for test in built} - {""}):
            apart = [test for test in built if test.unsupported == what]
            is_met &= report_unsupported(policy, what, list(pool.map(run, apart)))
    return is_met


def main() -> int:
    arguments = parse_arguments()
    pool = ThreadPoolExecutor(arguments.jobs)
    try:
        return 0 if run_all(arguments, pool) else 1
    except (ToolError, OSError) as error:
        print(f"gcc_torture.py: {error}", file=sys.stderr)
        return 2
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    sys.exit(main())
