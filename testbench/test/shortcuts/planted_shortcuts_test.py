"""`check` finds each bug that plant.cmake plants in the shortcuts, by lock-step alone."""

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
BUGS = re.findall(r'(?:^plant\(|planted\(\\")(\w+)',
                  Path(__file__).with_name("plant.cmake").read_text(), re.MULTILINE)
MISMATCH = 6


class PlantedShortcuts(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def pumpsim(self, bug: str, *words: str) -> Any:
        done = subprocess.run([PROGRAM, *words, "--json=result.json"], cwd=self.folder, text=True,
                              env=os.environ | {"PUMPSIM_PLANTED_BUG": bug}, capture_output=True,
                              stdin=subprocess.DEVNULL)
        return done.returncode, json.loads((self.folder / "result.json").read_text())

    def test_check_passes_while_every_bug_is_dormant(self) -> None:
        self.assertEqual(self.pumpsim("", "check", "--core=fast", "--tests=1000")[0], 0)

    def test_each_is_a_mismatch_that_replays_and_goes_with_the_switch(self) -> None:
        self.assertGreaterEqual(len(BUGS), 8)
        for bug in BUGS:
            for core in ("fast",) if "block" in bug else ("fast", "rtl"):
                with self.subTest(bug=bug, core=core):
                    status, result = self.pumpsim(bug, "check", f"--core={core}", "--tests=5000")
                    print(bug, core, "after", result["tests"], "tests")
                    self.assertEqual(status, MISMATCH)
                    # Without its bug, a shrunk program may loop for ever.
                    replay = (*shlex.split(result["failure"]["replay"])[1:], "--max-cycles=50000")
                    self.assertEqual(self.pumpsim(bug, *replay)[0], MISMATCH)
                    self.assertNotEqual(self.pumpsim(bug, *replay, "--set=sim.shortcuts=off")[0],
                                        MISMATCH)


if __name__ == "__main__":
    unittest.main()
