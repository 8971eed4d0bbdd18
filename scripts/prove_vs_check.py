#!/usr/bin/env python3
"""Checks `pumpsim prove` against `pumpsim check`, on random mutants of the sound policies.

A mutant is a disagreement, and the status is 1, if

  - `check` finds a violation and `prove` does not, be it with a pass or with no verdict;
  - `pumpsim run` does not find the violations that `prove` claims for its counterexample;
  - that counterexample breaks the original policy too, and so says nothing about the mutant;
  - either command fails in any other way.

Each mutant has a folder in --out, with its policy and its record. A disagreement also keeps both
reports and the counterexamples. The first N mutants of a seed are the same for any --count.

Examples: scripts/prove_vs_check.py --count 200 -- --time 300
          scripts/prove_vs_check.py --disagreements -- --granules 2 --depth 3
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from random import Random
from typing import Any

from guest_toolchain import ROOT, ToolError
from markdown_table import table
from random_mutants import Mutator, Policy, read_policy

POLICIES = ("di", "ltc", "ltc-copy", "provenance")
TWO_CHANGES = 0.15
MAX_CYCLES = 100_000
POLICY_FILE, RECORD_FILE = "mutant.policy", "record.json"
# By exit status. `check` gives 3 if it found no violation, but an honest program was stopped.
CHECK_OUTCOMES = {1: "violated", 0: "no violation", 3: "no violation"}
PROVE_OUTCOMES = {1: "violated", 0: "passed", 5: "inconclusive"}


@dataclass(frozen=True)
class Mutant:
    name: str
    original: str
    about: str
    text: str


@dataclass(frozen=True)
class Record:
    text: str
    tests: int
    prove_options: str
    check: str
    prove: str
    disagreement: str


@dataclass(frozen=True)
class Campaign:
    pumpsim: Path
    out: Path
    tests: int
    prove_options: list[str]

    def call(self, folder: Path, *words: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([str(self.pumpsim), *words], cwd=folder, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, errors="replace", check=False)

    def listing(self, *names: str) -> str:
        done = self.call(self.out, "policies", *names)
        if done.returncode != 0:
            raise ToolError(done.stderr.strip())
        return done.stdout

    def shipped_policy(self, name: str) -> Policy:
        folder = Path(self.listing().rpartition("The files are in ")[2].strip())
        return read_policy(folder / f"{name}.policy", self.listing(name))

    def loads(self, text: str) -> bool:
        file = self.out / "candidate.policy"
        file.write_text(text)
        status = self.call(self.out, "policies", file.name).returncode
        file.unlink()
        return status == 0

    def draw_mutants(self, seed: int, count: int) -> list[Mutant]:
        random = Random(seed)
        mutators = {name: Mutator(self.shipped_policy(name), random) for name in POLICIES}
        mutants: list[Mutant] = []
        seen: set[str] = set()
        while len(mutants) < count:
            base = POLICIES[len(mutants) % len(POLICIES)]
            wanted = 2 if random.random() < TWO_CHANGES else 1
            changes = sorted((mutators[base].change() for _ in range(wanted)),
                             key=lambda change: change.subject)
            text = "\n".join([f'format 1\nextends "{base}"\n',
                              *(f"{change.statement}\n" for change in changes)])
            subjects = {change.subject for change in changes}
            if len(subjects) == wanted and text not in seen and self.loads(text):
                about = "; ".join(f"{change.subject}: {change.kind}" for change in changes)
                mutants.append(Mutant(f"{seed}-{len(mutants):04}-{base}", base, about, text))
            seen.add(text)
        return mutants

    def stored(self, mutant: Mutant) -> Record | None:
        try:
            record = Record(**json.loads((self.out / mutant.name / RECORD_FILE).read_text()))
        except (OSError, ValueError, TypeError):
            return None
        return record if (record.text, record.tests) == (mutant.text, self.tests) else None

    def result(self, folder: Path, command: str, *options: str) -> tuple[int, dict[str, Any]]:
        """The status, and the JSON if there is any. The report is kept as COMMAND.txt."""
        file = folder / f"{command}.json"
        done = self.call(folder, command, f"--json={file.name}", *options)
        (folder / f"{command}.txt").write_text(done.stdout + done.stderr)
        result: dict[str, Any] = json.loads(file.read_text()) if file.exists() else {}
        if result.get("interrupted"):
            raise KeyboardInterrupt
        return done.returncode, result

    def replays(self, folder: Path, failure: dict[str, Any]) -> bool:
        status, result = self.result(folder, *shlex.split(failure["replay"])[1:])
        return status == 1 and all(result["properties"][name]["verdict"] == "violated"
                                   for name in failure["properties"])

    def breaks(self, folder: Path, policy: str, failure: dict[str, Any]) -> bool:
        return self.call(folder, "run", failure["elf"], f"--policy={policy}", "--core=fast",
                         f"--max-cycles={MAX_CYCLES}").returncode == 1

    def test(self, mutant: Mutant) -> Record:
        folder = self.out / mutant.name
        # An earlier record stays until there is a new one, so that Ctrl-C loses no disagreement.
        files = folder / "files"
        shutil.rmtree(files, ignore_errors=True)
        files.mkdir(parents=True)
        (folder / POLICY_FILE).write_text(f"# {mutant.about}\n{mutant.text}")
        common = (f"--policy=../{POLICY_FILE}", "--jobs=1", "--out=.")
        status, _ = self.result(files, "check", *common, "--core=fast", f"--tests={self.tests}")
        check = CHECK_OUTCOMES.get(status, "error")
        status, proof = self.result(files, "prove", *common, *self.prove_options)
        prove = PROVE_OUTCOMES.get(status, "error")

        disagreement = ""
        if "error" in (check, prove):
            disagreement = f"{'check' if check == 'error' else 'prove'} failed"
        elif prove == "violated" and not self.replays(files, proof["failure"]):
            disagreement = "the counterexample of prove does not replay"
        elif prove == "violated" and self.breaks(files, mutant.original, proof["failure"]):
            disagreement = f"the counterexample of prove breaks {mutant.original} itself"
        elif check == "violated" and prove != "violated":
            disagreement = f"check: violated, but prove: {prove}"
        else:
            shutil.rmtree(files)
        record = Record(mutant.text, self.tests, shlex.join(self.prove_options), check, prove,
                        disagreement)
        (folder / "record.new").write_text(json.dumps(asdict(record), indent=2) + "\n")
        (folder / "record.new").replace(folder / RECORD_FILE)
        return record


def summary(records: dict[Mutant, Record], out: Path) -> str:
    counts = Counter((record.check, record.prove) for record in records.values())
    errors = ["error"] if any("error" in outcomes for outcomes in counts) else []
    columns = [*PROVE_OUTCOMES.values(), *errors]
    lines = [table(["Mutants", *(f"prove: {outcome}" for outcome in columns)],
                   ([f"check: {row}", *(str(counts[row, column]) for column in columns)]
                    for row in [*dict.fromkeys(CHECK_OUTCOMES.values()), *errors])), ""]
    for options, count in Counter(record.prove_options for record in records.values()).items():
        lines.append(f"prove searched {count} with {options or 'its defaults'}.")
    disagreements = [f"  {out / mutant.name} ({mutant.about}): {record.disagreement}"
                     for mutant, record in records.items() if record.disagreement]
    return "\n".join([*lines, f"Disagreements: {len(disagreements)}", *disagreements])


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    parser.add_argument("--count", type=int, default=200, help="mutants; default: 200")
    parser.add_argument("--tests", type=int, default=3000, help="for `check`; default: 3000")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(),
                        help="mutants at once, each with its own --memory; default: all cores")
    parser.add_argument("--pumpsim", type=Path, default=ROOT / "build/pumpsim",
                        help="default: build/pumpsim")
    parser.add_argument("--out", type=Path, default=Path("pumpsim-out/prove-vs-check"),
                        help="default: %(default)s")
    again = parser.add_mutually_exclusive_group()
    again.add_argument("--resume", action="store_true",
                       help="run only the mutants that have no record in --out")
    again.add_argument("--disagreements", action="store_true",
                       help="run only those whose record is a disagreement")
    parser.add_argument("prove_options", nargs="*", metavar="OPTION",
                        help="after --, for `pumpsim prove`")
    arguments = parser.parse_args()
    if not arguments.pumpsim.is_file():
        parser.error(f"{arguments.pumpsim} does not exist; build it first")
    if min(arguments.count, arguments.tests, arguments.jobs) < 1:
        parser.error("--count, --tests and --jobs must be at least 1")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    campaign = Campaign(arguments.pumpsim.absolute(), arguments.out, arguments.tests,
                        arguments.prove_options)
    # A bad option should not cost a `check` of every mutant.
    trial = campaign.call(arguments.out, "prove", "--policy=none", "--out=trial",
                          *arguments.prove_options)
    shutil.rmtree(arguments.out / "trial", ignore_errors=True)
    if trial.returncode not in PROVE_OUTCOMES:
        raise ToolError(trial.stderr.strip())

    mutants = campaign.draw_mutants(arguments.seed, arguments.count)
    records = {mutant: record for mutant in mutants
               if (arguments.resume or arguments.disagreements)
               and (record := campaign.stored(mutant))}
    if arguments.disagreements and not records:
        raise ToolError(f"{arguments.out} has no record with this --seed and --tests")
    due = ([mutant for mutant, record in records.items() if record.disagreement]
           if arguments.disagreements else [mutant for mutant in mutants if mutant not in records])
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for mutant, record in zip(due, pool.map(campaign.test, due)):
            records[mutant] = record
            print(f"{mutant.name} ({mutant.about}): check: {record.check}, prove: {record.prove}",
                  file=sys.stderr, flush=True)
    print(summary(records, arguments.out))
    if len(records) < len(mutants):
        print(f"{len(mutants) - len(records)} mutants have not run; --resume runs them.")
        return 1
    return 1 if any(record.disagreement for record in records.values()) else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (ToolError, OSError) as error:
        print(f"{sys.argv[0]}: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit("Interrupted; --resume goes on from here.")
