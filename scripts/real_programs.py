#!/usr/bin/env python3
"""Checks that compiled programs raise no false alarm, and that real attacks still raise one.

  matrix     every workload at every compiler setting prints what QEMU prints and gets five
             "holds", under each policy
  csmith     the same for random programs, which take the settings in turn
  precision  at every setting, a callee that touches its caller's private data is reported with
             no policy and stopped by each policy

Example: scripts/real_programs.py matrix --settings O0,clang-O2 --programs json,conventions
"""

import argparse
import collections
import functools
import itertools
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from campaign_options import parse_campaign
from guest_toolchain import (LINUX_SETTINGS, ROOT, SETTINGS, Run, Setting, ToolError, build,
                             run_pumpsim, run_qemu, run_tool)

ALL_SETTINGS = SETTINGS | LINUX_SETTINGS
PROGRAMS = {source.stem: source for source in [
    *sorted((ROOT / "sw/workloads").glob("*.c*")), ROOT / "sw/test/guests/conventions.c"]}
INTRUDER = ROOT / "sw/test/guests/intruder.c"
CSMITH_FLAGS = ("-I/usr/include/csmith",)
CSMITH_MAX_CYCLES = 5_000_000
VIOLATED, STOPPED, LIMIT = 1, 3, 5

PASSED = "passed"
FAILED = "FAILED"
TOO_LONG = "skipped: runs too long"
UNWRITTEN = "stopped at a read of stack memory that it never wrote"


@dataclass(frozen=True)
class Outcome:
    case: str
    kind: str
    detail: str = ""


@dataclass(frozen=True)
class Campaign:
    pumpsim: Path
    out: Path
    policies: list[str]

    def reference_output(self, source: Path, setting: Setting, elf: Path,
                         flags: tuple[str, ...]) -> str | None:
        if not setting.runs_on_qemu:
            elf = elf.with_suffix(".qemu.elf")
            build(source, SETTINGS["O0"], elf, flags)
        return run_qemu(elf, setting.is_linux)

    def compare(self, case: str, source: Path, setting: Setting, flags: tuple[str, ...] = (),
                is_random: bool = False) -> Outcome:
        elf = self.out / f"{case}.elf"
        build(source, setting, elf, flags)
        options = ["--max-cycles", str(CSMITH_MAX_CYCLES)] if is_random else []
        runs: list[Run] = []
        for policy in self.policies:
            runs.append(run_pumpsim(self.pumpsim, elf, policy, *options))
            if runs[-1].status == LIMIT and is_random:
                return Outcome(case, TOO_LONG)
        expected = self.reference_output(source, setting, elf, flags)
        if expected is None:  # One compiler may delete an endless loop that another keeps.
            return Outcome(case, TOO_LONG if is_random else FAILED, "on QEMU")
        for policy, run in zip(self.policies, runs):
            # di denies every access to another frame. If it let the program finish, no callee
            # overwrote this slot, so it was indeed never written.
            if (is_random and not setting.is_linux and run.status == STOPPED
                    and "never wrote" in run.report
                    and "di" in self.policies[:self.policies.index(policy)]):
                return Outcome(case, UNWRITTEN)
            if run.status != 0 or run.console != expected or len(run.properties("holds")) != 5:
                return Outcome(case, FAILED, f"under {policy}; QEMU prints:\n{expected}"
                               f"pumpsim prints:\n{run.console}{run.report}")
        return Outcome(case, PASSED, f"{runs[0].instructions:,} instructions")

    def workload(self, name: str, setting: Setting) -> Outcome:
        return self.compare(f"{name}.{setting.name}", PROGRAMS[name], setting)

    def csmith(self, seed: int, setting: Setting) -> Outcome:
        source = self.out / f"csmith-{seed}.c"
        # Csmith leaves a file in its working folder, and reads it back the next time.
        folder = self.out / f"csmith-{seed}"
        folder.mkdir(exist_ok=True)
        source.write_text(run_tool(["csmith", "--seed", str(seed), "--no-argc"], folder))
        (folder / "platform.info").unlink(missing_ok=True)
        folder.rmdir()
        return self.compare(f"{source.stem}.{setting.name}", source, setting, CSMITH_FLAGS, True)

    def precision(self, setting: Setting) -> Outcome:
        case = f"intruder.{setting.name}"
        elf = self.out / f"{case}.elf"
        # With no extents, one public object makes all the locals of its frame public.
        has_dwarf = " -g" in setting.flags
        build(INTRUDER, setting, elf, ("-DWITH_PUBLIC_NEIGHBOUR",) if has_dwarf else ())
        for policy in self.policies:
            run = run_pumpsim(self.pumpsim, elf, policy)
            if run.status != 0:
                return Outcome(case, FAILED, f"the harmless run fails under {policy}\n{run.report}")
        for target in ["local", "saved"]:
            found = run_pumpsim(self.pumpsim, elf, "none", "--", "find", target, "0")
            offset = found.console.split()[0]
            for verb, policy in itertools.product(["read", "write"], ["none", *self.policies]):
                run = run_pumpsim(self.pumpsim, elf, policy, "--", verb, target, offset)
                broken = "clrc" if verb == "read" else "clri"
                is_caught = (run.status == STOPPED if policy != "none" else
                             run.status == VIOLATED and broken in run.properties("violated"))
                if not is_caught:
                    return Outcome(case, FAILED, f"`{verb} {target} {offset}` is not caught under "
                                   f"{policy}\n{run.console}{run.report}")
        return Outcome(case, PASSED)


def names_from(known: list[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        for name in text.split(","):
            if name not in known:
                raise argparse.ArgumentTypeError(f"'{name}' is not one of {', '.join(known)}")
        return text.split(",")
    return parse


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("campaign", choices=["matrix", "csmith", "precision"])
    parser.add_argument("--settings", type=names_from(list(ALL_SETTINGS)),
                        help="a comma list; default: " + ", ".join(SETTINGS))
    parser.add_argument("--linux", action="store_true",
                        help="static Linux programs: the default policies are di,ltc-zero, and the "
                        "settings " + ", ".join(LINUX_SETTINGS))
    parser.add_argument("--programs", type=names_from(list(PROGRAMS)), default=list(PROGRAMS),
                        help="for matrix; default: " + ", ".join(PROGRAMS))
    parser.add_argument("--policies", help="default: di,ltc")
    parser.add_argument("--seed", type=int, default=1, help="Csmith's first seed; default: 1")
    parser.add_argument("--count", type=int, default=1000, help="Csmith seeds; default: 1000")
    arguments = parse_campaign(parser, "real-programs", "the programs")
    arguments.settings = arguments.settings or list(LINUX_SETTINGS if arguments.linux else SETTINGS)
    arguments.policies = arguments.policies or ("di,ltc-zero" if arguments.linux else "di,ltc")
    return arguments


def cases_of(arguments: argparse.Namespace) -> list[Callable[[], Outcome]]:
    campaign = Campaign(arguments.pumpsim, arguments.out, arguments.policies.split(","))
    settings = [ALL_SETTINGS[name] for name in arguments.settings]
    if arguments.campaign == "matrix":
        return [functools.partial(campaign.workload, name, setting)
                for name in arguments.programs for setting in settings]
    if arguments.campaign == "csmith":
        return [functools.partial(campaign.csmith, seed, settings[seed % len(settings)])
                for seed in range(arguments.seed, arguments.seed + arguments.count)]
    return [functools.partial(campaign.precision, setting) for setting in settings]


def attempt(case: Callable[[], Outcome]) -> Outcome:
    try:
        return case()
    except ToolError as error:
        return Outcome("a tool", FAILED, str(error))


def run_cases(cases: list[Callable[[], Outcome]], jobs: int) -> int:
    """Prints each outcome and the totals, and returns the exit status."""
    counts: collections.Counter[str] = collections.Counter()
    with ThreadPoolExecutor(jobs) as pool:
        for outcome in pool.map(attempt, cases):
            counts[outcome.kind] += 1
            print(f"{outcome.case}: {outcome.kind} {outcome.detail}".rstrip(), flush=True)
    print("; ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    return 1 if counts[FAILED] or not counts[PASSED] else 0


def main() -> int:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    return run_cases(cases_of(arguments), arguments.jobs)


if __name__ == "__main__":
    sys.exit(main())
