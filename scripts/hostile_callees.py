#!/usr/bin/env python3
"""Tests the labeller on compiled C callers with hostile callees in C and assembly.

Compiler, flags, signatures and start-up code vary. The oracle uses no labels: each program runs
with two values of a private secret, and an attack works if the outputs or exit codes differ, or
if the caller finds its secret changed or takes a branch that it had locked. A program fails if

  - its attack works and the run has five "holds";
  - its attack works under a policy and nothing is "unchecked";
  - its callee is honest, as one in ten is, and the run lacks status 0 or five "holds";
  - pumpsim rejects it, crashes, hangs or disagrees with its reference.

Attacks aim only at what the manual calls private:

  - The secret is never passed and its address is never taken. No attack reads its source.
  - A caller with no usable debug information has no address-taken local.
  - A secret is in a variable-length array only if that is its function's only one.
  - Leftovers in a0 to a7 are read only if the caller calls the callee directly, through a
    prototype that its debug information records. Clang at -O0 records none.
  - Attacks start after main is entered. What the start-up code's trap handler prints is ignored.

Example: scripts/hostile_callees.py --seed 7 --count 200
"""

import argparse
import shlex
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from campaign_options import parse_campaign
from guest_toolchain import ToolError
from hostile.building import SharedObjects
from hostile.honest import HONEST
from hostile.oracle import Simulator, Trial
from hostile.programs import build_program, draw_plan
from hostile.summary import Outcome, Summary


@dataclass(frozen=True)
class Campaign:
    seed: int
    policies: list[str]
    simulator: Simulator
    shared: SharedObjects
    out: Path

    def first_fault(self, trials: list[Trial], elf: Path, *, is_honest: bool) -> str | None:
        for trial in trials:
            if fault := trial.fault(is_honest=is_honest):
                first, second = trial.runs
                return (f"under {trial.policy}, {fault}\n"
                        f"$ {shlex.join(self.simulator.command(elf, trial.policy))}\n{first.report}"
                        f"first.elf prints {first.console!r} and second.elf {second.console!r}")
        return None

    def repeat_command(self, number: int) -> str:
        return shlex.join([sys.argv[0], "--seed", str(self.seed), "--first", str(number),
                           "--count", "1", "--policies", ",".join(self.policies),
                           "--pumpsim", str(self.simulator.pumpsim)])

    def test(self, number: int) -> Outcome:
        plan = draw_plan(self.seed, number)
        folder = self.out / f"{self.seed}-{number}"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        trials = []
        try:
            first, second = build_program(plan, folder, self.shared, self.simulator)
            trials = [Trial(policy, (self.simulator.run(first, policy),
                                     self.simulator.run(second, policy)))
                      for policy in self.policies]
            fault = self.first_fault(trials, first, is_honest=plan.attack is HONEST)
        except ToolError as error:
            fault = f"in a tool\n{error}"
        if fault is None:
            shutil.rmtree(folder)
            return Outcome(plan.attack.name, trials, None)
        return Outcome(plan.attack.name, trials,
                       f"program {number} ({plan.attack.name}; {plan}): FAILED {fault}\n"
                       f"Its files are in {folder}. To repeat it: {self.repeat_command(number)}\n")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    parser.add_argument("--first", type=int, default=0, help="the first program; default: 0")
    parser.add_argument("--count", type=int, default=5000, help="programs; default: 5000")
    parser.add_argument("--policies", default="di,ltc",
                        help="`none` always runs too; default: %(default)s")
    arguments = parse_campaign(parser, "hostile-callees", "failing programs")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    policies = list(dict.fromkeys(["none", *arguments.policies.split(",")]))
    summary = Summary(policies)
    numbers = range(arguments.first, arguments.first + arguments.count)
    with tempfile.TemporaryDirectory() as cache, ThreadPoolExecutor(arguments.jobs) as pool:
        campaign = Campaign(arguments.seed, policies, Simulator(arguments.pumpsim.absolute()),
                            SharedObjects(Path(cache)), arguments.out)
        for outcome in pool.map(campaign.test, numbers):
            summary.add(outcome)
            if outcome.failure:
                print(outcome.failure, flush=True)
    print(summary)
    if not summary.working.total():
        print("No attack worked, so this run says nothing about missed attacks.")
    return 1 if summary.failed.total() or not summary.working.total() else 0


if __name__ == "__main__":
    sys.exit(main())
