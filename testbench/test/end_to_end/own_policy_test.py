"""docs/own-policy.md: its files are saved, and its commands print what it shows."""

import re
import shlex
import unittest

from harness import PUMPSIM, SOURCE, PumpsimTest

PAGE = (SOURCE / "docs/own-policy.md").read_text()


class OwnPolicy(PumpsimTest):
    def test_the_page_goes_as_it_says(self) -> None:
        files = re.findall(r"as\s`([\w.]+)`[^`]*```(?:c|policy)\n(.*?)```", PAGE, re.S)
        self.assertEqual(len(files), 4)
        for name, text in files:
            self.write(name, text)
        commands = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", PAGE, re.M)
        self.assertGreater(len(commands), 10)
        for command, shown in commands:
            with self.subTest(command):
                program, *words = shlex.split(command)
                done = self.call(PUMPSIM if program == "build/pumpsim" else program, *words)
                self.assertEqual(done.returncode, 3 if "stopped the program" in shown else 0,
                                 done.stderr)
                for line in shown.splitlines():
                    self.assertIn(line, (done.stdout + done.stderr).splitlines())


if __name__ == "__main__":
    unittest.main()
