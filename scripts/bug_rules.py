#!/usr/bin/env python3
"""Checks that the programs of sw/bugs need every rule of heap and taint.

Each rule in turn is broken: one that denies is made to allow, and one that allows is removed.
Some program must then miss its bug, report it wrongly, or be stopped though it is honest.

Example: scripts/bug_rules.py --policies taint --denials-only
"""

import argparse
import functools
import re
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from bug_corpus import PROGRAMS, Binary, Program
from bug_programs import SETTINGS, Checker, Mismatch
from campaign_options import parse_campaign
from guest_toolchain import ROOT, Setting
from real_programs import FAILED, PASSED, Outcome, names_from, run_cases

TRIED = [SETTINGS[name] for name in ("O2-g", "release-O2-g", "linux-O2-g")]
POLICIES = ROOT / "tagunit/policies"
BUILDING = threading.Lock()


def broken_rules(policy: str, denials_only: bool) -> Iterator[tuple[str, str, bool]]:
    """Each rule's name, the policy with that rule broken, and whether it denied."""
    text = (POLICIES / f"{policy}.policy").read_text()
    if base := re.search(r'^extends "(.*)"\n', text, re.M):
        # Its tags come first, and its rules last.
        head, first, rules = (POLICIES / base[1]).read_text().partition("\nrule ")
        text = head + "\n" + text[base.end():] + first + rules
    for rule in re.finditer(r"^rule (\S+) .*\n(?: .*\n)+", text, re.M):
        allowing, denies = re.subn(r'deny ".*', "allow\n", rule[0], flags=re.S)
        if denies or not denials_only:
            yield (rule[1], text[:rule.start()] + (allowing if denies else "") + text[rule.end():],
                   bool(denies))


@functools.cache
def build_once(program: Program, setting: Setting, out: Path) -> Binary:
    return Binary(program, setting, out)


def binary_of(program: Program, setting: Setting, out: Path) -> Binary:
    with BUILDING:
        return build_once(program, setting, out)


def notices(checker: Checker, binary: Binary, policy: str, denies: bool) -> bool:
    if not denies and checker.run(binary, policy).status != 0:
        return True
    try:
        if binary.program.kind != "honest":
            checker.stopped(binary, policy)
    except Mismatch:
        return True
    return False


def case(arguments: argparse.Namespace, policy: str, rule: str, text: str, denies: bool) -> Outcome:
    checker = Checker(arguments.pumpsim)
    broken = arguments.out / f"{policy}-{rule}.policy"
    broken.write_text(text)
    for setting in TRIED:
        for program in PROGRAMS:
            if program.builds_at(setting) and (
                    program.kind == policy or (program.kind == "honest" and not denies)):
                binary = binary_of(program, setting, arguments.out)
                if notices(checker, binary, str(broken), denies):
                    is_sound = not notices(checker, binary, policy, denies)
                    return Outcome(f"{policy}:{rule}", PASSED if is_sound else FAILED,
                                   f"{program.name} at {setting.name} "
                                   + ("needs it" if is_sound else "fails with it too"))
    return Outcome(f"{policy}:{rule}", FAILED, "no program needs it")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--policies", type=names_from(["heap", "taint"]), default=["heap", "taint"],
                        help="a comma list; default: both")
    parser.add_argument("--only", default="", help="a comma list of parts of rules' names")
    parser.add_argument("--denials-only", action="store_true", help="break only rules that deny")
    arguments = parse_campaign(parser, "bug-rules", "the programs and broken policies")
    arguments.out.mkdir(parents=True, exist_ok=True)
    return run_cases([functools.partial(case, arguments, policy, *broken)
                      for policy in arguments.policies
                      for broken in broken_rules(policy, arguments.denials_only)
                      if any(part in broken[0] for part in arguments.only.split(","))],
                     arguments.jobs)


if __name__ == "__main__":
    sys.exit(main())
