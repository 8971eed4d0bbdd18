#!/usr/bin/env python3
"""Checks heap, cfi and taint on the C programs of sw/bugs, at each compiler setting.

Each bug must be stopped by its policy, alone and in a composite, with the right source lines in
the report. Each honest twin, and each program in honest/, must print what it does with no policy.
Each bug in missed/ must have its effect, and each program in false-stops/ must be stopped, so
that the manual's lists of limits stay true.

Example: scripts/bug_programs.py --programs 'heap/*free*' --settings O2-g,linux-O0-g --core rtl
"""

import argparse
import fnmatch
import functools
import sys
from dataclasses import dataclass
from pathlib import Path

from bug_corpus import PROGRAMS, Binary, Program, Result
from campaign_options import parse_campaign
from guest_toolchain import BIT_MANIPULATION, HARD_FLOAT, PICOLIBC, SOFT_FLOAT, Setting
from real_programs import FAILED, PASSED, STOPPED, Outcome, names_from, run_cases

COMPOSITE = "ltc-zero+heap+cfi+wx+taint"
POLICIES_ALONE: dict[str, list[str]] = {"honest": ["heap", "taint"], "missed": []}
SETTINGS = {setting.name: setting for setting in [
    *(Setting(f"{library}{compiler}{level}-g", f"-{level} -g", target)
      for library, target in [("", SOFT_FLOAT), ("linux-", HARD_FLOAT)]
      for compiler in ["", "clang-"] for level in ["O0", "O2", "O3", "Os"]),
    Setting("release-O2-g", "-O2 -g --picolibc-buildtype=release -isystem "
            f"{PICOLIBC}/include"),
    Setting("bitmanip-O2-g", "-O2 -g", BIT_MANIPULATION),
    Setting("linux-clang-bitmanip-O2-g", "-O2 -g", BIT_MANIPULATION)]}


class Mismatch(Exception):
    """A run did not go as the program's comments say."""


def expect(holds: bool, what: str, result: Result) -> None:
    if not holds:
        raise Mismatch(f"{what}\n{result.console}{result.report}")


def names_line(frames: list[str], line: str | None) -> bool:
    return any(frame.endswith((f"({line})", f"/{line})")) for frame in frames)


def check_report(program: Program, result: Result) -> None:
    end, stopped = result.end, program.marked("STOPPED")
    expect(names_line([f"({end['at']['source']})", *end["call_stack"]], stopped),
           f"the stop is not at {stopped}", result)
    for note in ("allocated", "freed"):
        line = program.marked(note.upper())
        frames = [frame for entry in end.get("history", []) if entry["note"] == note
                  for frame in entry["call_stack"]]
        expect(line is None or names_line(frames, line), f"not {note} at {line}", result)


@dataclass(frozen=True)
class Checker:
    pumpsim: Path
    core: str = "fast"

    def run(self, binary: Binary, policy: str, bug: bool = False) -> Result:
        # The monitor gives lock-step, but also judges the stack, which only the composite protects.
        monitor = "on" if policy == COMPOSITE else "off"
        return binary.run(self.pumpsim, policy, "--core", self.core, "--monitor", monitor,
                          "--max-cycles", "50000000", bug=bug)

    def honest(self, binary: Binary, policies: list[str]) -> None:
        plain = self.run(binary, "none")
        expect(plain.status == 0 and "hijacked" not in plain.console, "the twin is wrong", plain)
        for policy in policies:
            result = self.run(binary, policy)
            expect(result.status == 0 and result.console == plain.console,
                   f"an honest run differs under {policy}", result)

    def stopped(self, binary: Binary, policy: str) -> None:
        program, result = binary.program, self.run(binary, policy, bug=True)
        expect(result.status == STOPPED and "hijacked" not in result.console,
               f"the bug is not stopped by {policy}", result)
        part = result.end["policy"] if "+" in policy else program.policy
        if part == program.policy:
            check_report(program, result)
        else:
            expect(part in program.field("also stopped by").split(), f"{part} stops it", result)

    def takes_effect(self, binary: Binary, policy: str) -> None:
        result, effect = self.run(binary, policy, bug=True), binary.program.field("unprotected")
        expect(result.status == 0 and effect in result.console.splitlines(),
               f"the bug does not print '{effect}' under {policy}", result)

    def check(self, binary: Binary, alone: bool) -> None:
        program = binary.program
        own = POLICIES_ALONE.get(program.kind, [program.policy])
        policies = [*(own if alone else []), COMPOSITE]
        self.honest(binary, policies)
        if program.kind == "missed":
            self.takes_effect(binary, COMPOSITE)
        elif program.kind != "honest":
            if program.field("unprotected"):
                self.takes_effect(binary, "none")
            for policy in policies if program.field("also stopped by") == "" else [*own, COMPOSITE]:
                self.stopped(binary, policy)


def case(arguments: argparse.Namespace, program: Program, setting: Setting) -> Outcome:
    name = f"{program.name} {setting.name}"
    try:
        Checker(arguments.pumpsim, arguments.core).check(
            Binary(program, setting, arguments.out), not arguments.composite_only)
    except Mismatch as mismatch:
        return Outcome(name, FAILED, str(mismatch))
    return Outcome(name, PASSED)


def programs_matching(text: str) -> list[Program]:
    chosen: list[Program] = []
    for pattern in text.split(","):
        found = [program for program in PROGRAMS if fnmatch.fnmatch(program.name, pattern)]
        if not found:
            raise argparse.ArgumentTypeError(f"no program in sw/bugs matches '{pattern}'")
        chosen += found
    return list(dict.fromkeys(chosen))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--programs", type=programs_matching, default=PROGRAMS,
                        help="a comma list of patterns, such as 'heap/*'; default: all")
    parser.add_argument("--settings", type=names_from(list(SETTINGS)), default=list(SETTINGS),
                        help="a comma list; default: " + ", ".join(SETTINGS))
    parser.add_argument("--core", choices=["fast", "rtl"], default="fast", help="default: fast")
    parser.add_argument("--composite-only", action="store_true",
                        help="run a policy alone only where another part may stop the bug first")
    arguments = parse_campaign(parser, "bug-programs", "the programs")
    arguments.out.mkdir(parents=True, exist_ok=True)
    return run_cases([functools.partial(case, arguments, program, SETTINGS[name])
                      for name in arguments.settings for program in arguments.programs
                      if program.builds_at(SETTINGS[name])], arguments.jobs)


if __name__ == "__main__":
    sys.exit(main())
