"""Builds a subclass of Core that uses the released protected members, against an install."""

import json
import tempfile
import unittest
from pathlib import Path

from package_test import BUILD, execute

DEMO = BUILD / "guests/demo.elf"


class OwnCore(unittest.TestCase):
    def test_it_runs_a_program_as_the_fast_core_does(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        execute("cmake", "--install", BUILD, "--prefix", "installed", folder=folder)
        execute("cmake", "-G", "Ninja", "-S", Path(__file__).resolve().parent / "own_core",
                "-B", ".", f"-DCMAKE_PREFIX_PATH={folder / 'installed'}", folder=folder)
        execute("cmake", "--build", ".", folder=folder)
        printed = execute(folder / "bin/own_core", DEMO, folder=folder)
        instructions, lookups, permitted, unseen = map(int, printed.splitlines()[-1].split())

        execute(folder / "installed/bin/pumpsim", "run", DEMO, "--core=fast", "--json=result.json",
                folder=folder)
        result = json.loads((folder / "result.json").read_text())
        self.assertEqual((instructions, lookups),
                         (result["instructions"], result["rule_cache"]["lookups"]))
        self.assertEqual(permitted, 0)  # Only a user's own tag unit grants permits.
        self.assertGreater(unseen, instructions // 2)


if __name__ == "__main__":
    unittest.main()
