"""Builds the .deb, unpacks it, and uses it from outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("PUMPSIM_BUILD_DIR", SOURCE / "build"))
VIOLATED, STOPPED = 1, 3


def execute(*words: str | Path, folder: Path, status: int = 0) -> str:
    done = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True)
    if done.returncode != status:
        raise AssertionError(f"{words} exited with {done.returncode}, not {status}\n{done.stdout}")
    return done.stdout


class DebianPackage(unittest.TestCase):
    package: Path

    @classmethod
    def setUpClass(cls) -> None:
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        execute("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder,
                "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=zstd", folder=folder)
        [cls.package] = folder.glob("pumpsim_*.deb")

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.execute("dpkg", "-x", self.package, "root")
        self.program = self.folder / "root/usr/bin/pumpsim"
        self.data = self.folder / "root/usr/share/pumpsim"
        self.docs = self.folder / "root/usr/share/doc/pumpsim"
        self.attack = self.data / "examples/attack_figure2a.elf"

    def execute(self, *words: str | Path, status: int = 0) -> str:
        return execute(*words, folder=self.folder, status=status)

    def compile_demo(self, elf: str) -> None:
        self.execute("riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "--oslib=semihost",
                     "--crt0=semihost", "-O2", "-g", self.data / "examples/demo.c", "-o", elf)

    def test_it_does_the_main_job(self) -> None:
        self.assertIn("ClrC violated", self.execute(self.program, "run", self.attack,
                                                    "--policy=none", status=VIOLATED))
        self.execute(self.program, "run", self.attack, "--policy=ltc", status=STOPPED)
        self.compile_demo("demo.elf")
        self.execute(self.program, "run", "demo.elf", "--baseline", "--json=result.json")
        result = json.loads((self.folder / "result.json").read_text())
        self.assertGreater(result["cycles"], result["baseline_cycles"])
        self.assertEqual({found["verdict"] for found in result["properties"].values()}, {"holds"})

    def test_it_reads_its_own_policies(self) -> None:
        shutil.copy(self.data / "policies/none.policy", self.data / "policies/ltc.policy")
        self.execute(self.program, "run", self.attack, "--policy=ltc", status=VIOLATED)

    def test_it_depends_on_shared_libraries_only(self) -> None:
        depends = self.execute("dpkg-deb", "--field", self.package, "Depends")
        self.assertRegex(depends, r"\blibsystemc\b")
        self.assertNotIn("-dev", depends)

    def test_it_is_stripped_and_carries_its_notices(self) -> None:
        self.assertIn(", stripped", self.execute("file", self.program))
        self.assertIn("MIT License", (self.docs / "copyright").read_text())
        self.assertTrue((self.docs / "third-party/libjs-chart.js.copyright").is_file())

    def test_the_example_workflow_passes_a_sound_policy_and_fails_a_broken_one(self) -> None:
        workflow = (self.docs / "docs/policy-ci.yml").read_text()
        commands = re.findall(r"^ +(pumpsim (?:.*\\\n)*.*)", workflow, flags=re.MULTILINE)
        self.assertEqual([command.split()[1] for command in commands],
                         ["check", "check", "prove", "sweep", "compare"])
        (self.folder / "programs").mkdir()
        (self.folder / "ci").mkdir()
        self.compile_demo("programs/demo.elf")

        def run_steps(steps: list[str], policy: str, status: int = 0) -> None:
            (self.folder / "my.policy").write_text(f'format 1\nextends "{policy}"\n')
            self.execute("env", f"PATH={self.program.parent}:{os.environ['PATH']}",
                         "POLICY=my.policy", "POLICY_TESTS=200", "HARDWARE_TESTS=20",
                         "BOUNDS=--slice memory --depth 1",
                         "sh", "-ec", "\n".join(["mkdir -p results", *steps]), status=status)

        run_steps(commands[:4], "ltc")
        shutil.copy(self.folder / "results/sweep.json", self.folder / "ci/sweep.json")
        run_steps(commands[4:], "ltc")
        run_steps(commands[:1], "ltc:load-no-check", status=VIOLATED)
        run_steps(commands[2:3], "ltc:load-no-check", status=VIOLATED)


if __name__ == "__main__":
    unittest.main()
