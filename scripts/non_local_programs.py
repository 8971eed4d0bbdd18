#!/usr/bin/env python3
"""Checks that programs with longjmp, exceptions or interrupts raise no false alarm.

  matrix      Duktape, a C++ program with exceptions and a C program that jumps print what QEMU
              prints and get five "holds", at each compiler setting and under each policy
  interrupts  a workload under a timer interrupt every 200 to 600 cycles prints what QEMU prints
              without it and gets five "holds", for each seed, core and policy

Example: scripts/non_local_programs.py matrix --programs exceptions --settings linux-O2-g
"""

import argparse
import functools
import itertools
import sys
from collections.abc import Callable
from pathlib import Path

from campaign_options import parse_campaign
from guest_toolchain import HARD_FLOAT, ROOT, SETTINGS, Setting, build, run_pumpsim, run_qemu
from real_programs import (ALL_SETTINGS, FAILED, PASSED, PROGRAMS, Campaign, Outcome, names_from,
                           run_cases)

FOLDER = ROOT / "sw/workloads/non_local"
OWN_PROGRAMS = {"duktape": FOLDER / "duktape_script.c", "exceptions": FOLDER / "exceptions.cpp",
                "jumps": FOLDER / "jumps.c"}
KNOWN_PROGRAMS = OWN_PROGRAMS | PROGRAMS
KNOWN_SETTINGS = ALL_SETTINGS | {setting.name: setting for setting in [
    Setting("hard-float", "-O2 -g", HARD_FLOAT),
    Setting("linux-O0", "-O0", HARD_FLOAT),
    Setting("linux-O1-g", "-O1 -g", HARD_FLOAT),
    Setting("linux-O3-g", "-O3 -g", HARD_FLOAT),
    Setting("linux-cold", "-O2 -g -freorder-blocks-and-partition", HARD_FLOAT),
    Setting("linux-save-restore", "-Os -g -msave-restore", HARD_FLOAT),
    Setting("linux-fortify", "-O2 -g -D_FORTIFY_SOURCE=2 -fno-omit-frame-pointer", HARD_FLOAT),
    Setting("linux-clang-O0-g", "-O0 -g", HARD_FLOAT),
    Setting("linux-clang-Os", "-Os -msave-restore", HARD_FLOAT),
]}
LINUX = [name for name, setting in KNOWN_SETTINGS.items() if setting.is_linux]

# Each campaign's programs, with their settings. Debian has a C++ library only for Linux.
DEFAULTS = {
    "matrix": {"duktape": ["O0-g", "O2-g", "linux-O0-g", "linux-O2-g"],
               "exceptions": LINUX,
               "jumps": list(KNOWN_SETTINGS)},
    "interrupts": dict.fromkeys(["jumps", "merge_sort", "format"],
                                ["O0-g", "O2-g", "save-restore", "hard-float"]),
}
DEFAULT_POLICIES = {"matrix": "di,ltc-zero", "interrupts": "di,ltc,ltc-zero,provenance"}


def flags_for(source: Path) -> tuple[str, ...]:
    standard = ("-std=gnu++17",) if source.suffix == ".cpp" else ()
    return ("-I/usr/share/duktape", f"-I{FOLDER}", *standard)


def under_interrupts(campaign: Campaign, case: str, source: Path, setting: Setting,
                     cores: list[str], seeds: range) -> Outcome:
    elf = campaign.out / f"{case}.elf"
    build(source, SETTINGS["O0"], elf, flags_for(source))
    expected = run_qemu(elf)
    build(source, setting, elf, (*flags_for(source), "-include", str(FOLDER / "timer.h")))
    runs = list(itertools.product(seeds, cores, campaign.policies))
    interrupts = 0
    for seed, core, policy in runs:
        run = run_pumpsim(campaign.pumpsim, elf, policy, "--set", "host.clock_hz=10000000", "--",
                          str(seed), core=core)
        if run.status != 0 or run.console != expected or len(run.properties("holds")) != 5:
            return Outcome(case, FAILED, f"under {policy} on {core} with seed {seed}; QEMU prints:"
                           f"\n{expected}pumpsim prints:\n{run.console}{run.report}")
        interrupts += run.interrupts
    return Outcome(case, PASSED, f"{interrupts:,} interrupts in {len(runs)} runs")


def cases_of(arguments: argparse.Namespace) -> list[Callable[[], Outcome]]:
    policies = arguments.policies or DEFAULT_POLICIES[arguments.campaign]
    campaign = Campaign(arguments.pumpsim, arguments.out, policies.split(","))
    defaults = DEFAULTS[arguments.campaign]
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    cases: list[Callable[[], Outcome]] = []
    for program in arguments.programs or defaults:
        source = KNOWN_PROGRAMS[program]
        for name in arguments.settings or defaults.get(program, ["O0-g", "O2-g"]):
            case, setting = f"{program}.{name}", KNOWN_SETTINGS[name]
            if arguments.campaign == "matrix":
                cases.append(functools.partial(campaign.compare, case, source, setting,
                                               flags_for(source)))
            else:
                cases.append(functools.partial(under_interrupts, campaign, f"{case}.timer", source,
                                               setting, arguments.cores, seeds))
    return cases


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("campaign", choices=list(DEFAULTS))
    parser.add_argument("--programs", type=names_from(list(KNOWN_PROGRAMS)),
                        help="a comma list of: " + ", ".join(KNOWN_PROGRAMS))
    parser.add_argument("--settings", type=names_from(list(KNOWN_SETTINGS)),
                        help="a comma list; the default depends on the program")
    parser.add_argument("--policies", help="default: " + "; ".join(
        f"{policies} for {campaign}" for campaign, policies in DEFAULT_POLICIES.items()))
    parser.add_argument("--cores", type=names_from(["fast", "rtl"]), default=["fast", "rtl"],
                        help="for interrupts; default: both")
    parser.add_argument("--seed", type=int, default=1, help="the timer's first seed; default: 1")
    parser.add_argument("--count", type=int, default=1, help="seeds; default: 1")
    arguments = parse_campaign(parser, "non-local-programs", "the programs")
    if arguments.seed < 0:
        parser.error("--seed must be at least 0")
    for name in arguments.settings or []:
        setting = KNOWN_SETTINGS[name]
        if arguments.campaign == "interrupts" and (setting.is_linux or not setting.runs_on_qemu):
            parser.error(f"the setting {name} does not link for the virt machine")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    return run_cases(cases_of(arguments), arguments.jobs)


if __name__ == "__main__":
    sys.exit(main())
