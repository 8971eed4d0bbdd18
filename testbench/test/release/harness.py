"""Gives each test today's install and a scratch copy of one release's fixtures.

PUMPSIM_RELEASE names the folder of fixtures. PUMPSIM_PREFIX, if set, is an install to test in
place of that of PUMPSIM_BUILD_DIR.
"""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
RELEASE = os.environ["PUMPSIM_RELEASE"]
FIXTURES = HERE / RELEASE


def stored(name: str) -> Any:
    return json.loads((FIXTURES / name).read_text())


def declarations() -> list[Any]:
    return [json.loads(line) for line in (FIXTURES / "interface.jsonl").read_text().splitlines()]


def violated(run: Any) -> set[str]:
    return {name for name, found in run["properties"].items() if found["verdict"] == "violated"}


class ReleaseTest(unittest.TestCase):
    prefix: Path
    maxDiff = None

    @classmethod
    def setUpClass(cls) -> None:
        if "PUMPSIM_PREFIX" in os.environ:
            cls.prefix = Path(os.environ["PUMPSIM_PREFIX"])
            return
        cls.prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        subprocess.run(["cmake", "--install", os.environ["PUMPSIM_BUILD_DIR"],
                        "--prefix", cls.prefix], stdout=subprocess.DEVNULL, check=True)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copytree(FIXTURES, self.folder, dirs_exist_ok=True)
        (self.folder / "shipped").symlink_to(self.prefix / "share/pumpsim/policies")
        self.program = self.prefix / "bin/pumpsim"

    def execute(self, *words: str | Path, status: int = 0) -> str:
        done = subprocess.run(words, cwd=self.folder, stdin=subprocess.DEVNULL, text=True,
                              capture_output=True)
        if done.returncode != status:
            self.fail(f"{shlex.join(map(str, words))} exited with {done.returncode}, not {status}\n"
                      f"{done.stdout[:20000]}{done.stderr[:20000]}")
        return done.stdout

    def pumpsim(self, command: str, status: int = 0) -> str:
        return self.execute(self.program, *shlex.split(command), status=status)

    def result(self, command: str, status: int = 0) -> Any:
        """The JSON that the command writes, which stays in today.json."""
        verb, rest = command.split(" ", 1)
        self.pumpsim(f"{verb} --json today.json {rest}", status)
        return json.loads((self.folder / "today.json").read_text())
