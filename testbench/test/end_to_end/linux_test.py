"""The Linux host, with glibc and libstdc++, against qemu-riscv64."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import PUMPSIM, PumpsimTest

GUESTS = Path(__file__).parent / "guests"


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes()
            for path in folder.rglob("*")}


class LinuxTest(PumpsimTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.calls = Path(folder.name, "calls.elf")
        subprocess.run(["riscv64-linux-gnu-gcc", "-static", "-O2", "-g", GUESTS / "linux_calls.c",
                        "-lm", "-o", cls.calls], check=True)

    def setUp(self):
        super().setUp()
        for name in ("qemu", "host"):
            (self.folder / name).mkdir()

    def run_program(self, elf, *words, options=(), stdin=""):
        done = self.pumpsim("run", elf, "--policy", "ltc-zero", "--host-dir", "host", "--json",
                            "result.json", *options, "--", *words, stdin=stdin)
        return done, self.read("result.json")

    def assert_as_on_qemu(self, elf, *words, options=(), stdin=""):
        qemu = subprocess.run(["env", "-i", "COLOUR=dark red", "qemu-riscv64", elf, *words],
                              cwd=self.folder / "qemu", input=stdin, capture_output=True, text=True)
        variables = ("--env=COLOUR=blue", "--env=COLOUR=dark red")
        done, result = self.run_program(elf, *words, stdin=stdin,
                                        options=(*variables, *options))
        self.assertNotEqual(qemu.stdout, "")
        self.assertEqual(done.stdout, qemu.stdout, done.stderr)
        self.assertEqual(result["end"]["code"],
                         qemu.returncode if qemu.returncode >= 0 else 128 - qemu.returncode)
        self.assertEqual(contents(self.folder / "host"), contents(self.folder / "qemu"))
        self.assertEqual(result["machine"], "linux")
        self.assertEqual([text for text in result["caveats"] if "lacks" in text], [])
        self.assert_all_hold(result)
        return done, result

    def test_arguments_environment_and_console(self):
        done, _ = self.assert_as_on_qemu(self.calls, "start", "two words", "", stdin="1 2\n3")
        self.assertTrue(done.stderr.startswith("to standard error\n"))

    def test_memory(self):
        _, result = self.assert_as_on_qemu(self.calls, "memory", options=("--core", "fast"))
        self.assertIn("one for each 8 bytes", " ".join(result["notes"]))

    def test_files_are_written_once_with_a_baseline(self):
        _, result = self.assert_as_on_qemu(self.calls, "files", options=("--baseline",))
        self.assertLess(result["baseline_cycles"], result["cycles"])

    def test_abort(self):
        done, _ = self.assert_as_on_qemu(self.calls, "signals")
        self.assertEqual(done.returncode, 4)
        self.assertIn("SIGABRT", done.stderr)

    def test_libstdcxx(self):
        elf = self.folder / "containers.elf"
        subprocess.run(["riscv64-linux-gnu-g++", "-static", "-O0", "-g", GUESTS / "containers.cpp",
                        "-o", elf], check=True)
        self.assert_as_on_qemu(elf, options=("--core", "fast"), stdin="to be or not to be")

    def test_clocks_count_cycles_and_runs_repeat(self):
        options = ("--set", "host.clock_hz=100000000")
        first, second = (self.run_program(self.calls, "clocks", options=options)[0].stdout
                         for _ in range(2))
        self.assertEqual(first, second)
        cycles, nanoseconds, slept, used, year, random = map(int, first.split())
        self.assertAlmostEqual(nanoseconds / 10, cycles, delta=1000)
        self.assertEqual((slept, used, year), (100, 0, 70))
        self.assertGreater(random, 1 << 32)

    def test_no_path_leads_out_of_the_host_folder(self):
        os.symlink("../qemu", self.folder / "host/link")
        for path in (self.folder / "qemu/made", "../qemu/made", "link/made",
                     "/host-dir/../qemu/made"):
            done, _ = self.run_program(self.calls, "open", path, options=("--core", "fast"))
            self.assertRegex(done.stdout, "= -1 (EACCES|ENOTDIR)", path)
        self.assertEqual(contents(self.folder / "qemu"), {})

    def test_input_from_a_file_can_be_read_twice(self):
        with open(self.write("input", "twice\n")) as file:
            done = subprocess.run([PUMPSIM, "run", self.calls, "--core=fast", "--", "rewind"],
                                  stdin=file, capture_output=True, text=True)
        self.assertEqual(done.stdout, "twice\n" * 2)

    def test_a_second_process_is_a_caveat(self):
        done, result = self.run_program(self.calls, "fork")
        self.assertIn("ENOSYS", done.stdout)
        self.assertIn("call 220, clone (it runs one thread)", " ".join(result["caveats"]))

    def test_bad_options(self):
        self.assert_refused("--env takes NAME=VALUE", "run", self.calls, "--env", "COLOUR")
        self.assert_refused("auto, bare, virt, linux", "run", self.calls, "--machine", "pk")
        self.assert_refused("multiple of 16", "run", self.calls, "--set", "stack.top=0x20000")


if __name__ == "__main__":
    unittest.main()
