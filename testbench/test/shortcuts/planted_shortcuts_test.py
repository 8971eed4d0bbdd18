"""Each bug that plant.cmake plants in the shortcuts is caught.

The campaign catches all by comparison with sim.shortcuts=off. planted_seeds.json says with which
program, to save the search; if that no longer does, the test searches and prints the new seed.
"""

import json
import os
import re
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

PROGRAM = os.environ["PUMPSIM_PLANTED_PROGRAM"]
CAMPAIGN = os.environ["PUMPSIM_PLANTED_CAMPAIGN"]
HERE = Path(__file__).parent
BUGS = sorted(set(re.findall(r"^(?:plant|drop_guard)\((\w+)", (HERE / "plant.cmake").read_text(),
                             re.MULTILINE)))
SEEDS = json.loads((HERE / "planted_seeds.json").read_text())
BUGS_FOR_CHECK = ("any_colour", "any_kind", "lookup_reused_for_another_colour")
BATCH, MOST_PROGRAMS = 100, 3000
MISMATCH = 6


class PlantedShortcuts(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def start(self, bug: str, *command: str, **variables: str) -> subprocess.CompletedProcess[str]:
        environment = os.environ | {"PUMPSIM_PLANTED_BUG": bug, "TEST_TMPDIR": str(self.folder)}
        return subprocess.run(command, cwd=self.folder, env=environment | variables, text=True,
                              capture_output=True, stdin=subprocess.DEVNULL)

    def pumpsim(self, bug: str, *words: str) -> Any:
        status = self.start(bug, PROGRAM, *words, "--json=result.json").returncode
        return status, json.loads((self.folder / "result.json").read_text())

    def failing_seed(self, bug: str, first: int, count: int) -> int | None:
        done = self.start(bug, CAMPAIGN, PUMPSIM_SHORTCUTS_SEED=str(first),
                          PUMPSIM_SHORTCUTS_PROGRAMS=str(count))
        found = re.search(r"Seed (\d+) fails", done.stdout)
        return int(found[1]) if found else None

    def test_the_campaign_catches_each_with_a_program_that_passes_without_it(self) -> None:
        self.assertGreaterEqual(len(BUGS), 30)
        for bug in BUGS:
            with self.subTest(bug=bug):
                seed = self.failing_seed(bug, SEEDS.get(bug, 0), 1)
                for first in range(0, MOST_PROGRAMS, BATCH):
                    if seed is None and (seed := self.failing_seed(bug, first, BATCH)) is not None:
                        print(f'planted_seeds.json should have "{bug}": {seed}')
                assert seed is not None, "no program catches it"
                self.assertIsNone(self.failing_seed("", seed, 1))

    def test_check_passes_while_every_bug_is_dormant(self) -> None:
        self.assertEqual(self.pumpsim("", "check", "--core=fast", "--tests=1000")[0], 0)

    def test_check_finds_a_mismatch_that_replays_and_goes_with_the_switch(self) -> None:
        for bug in BUGS_FOR_CHECK:
            with self.subTest(bug=bug):
                status, result = self.pumpsim(bug, "check", "--core=fast", "--tests=20000")
                print(bug, "after", result["tests"], "tests")
                self.assertEqual(status, MISMATCH)
                # Without its bug, a shrunk program may loop for ever.
                replay = (*shlex.split(result["failure"]["replay"])[1:], "--max-cycles=50000")
                self.assertEqual(self.pumpsim(bug, *replay)[0], MISMATCH)
                self.assertNotEqual(self.pumpsim(bug, *replay, "--set=sim.shortcuts=off")[0],
                                    MISMATCH)


if __name__ == "__main__":
    unittest.main()
