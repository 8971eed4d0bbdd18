"""Runs the pumpsim program as a user would. CTest says where it and the guests are."""

import json
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

PUMPSIM = os.environ["PUMPSIM_PROGRAM"]
GUESTS = Path(os.environ["PUMPSIM_GUEST_DIR"])
SOURCE = Path(__file__).resolve().parents[3]
CORES = ("rtl", "fast")
PICOLIBC = ["--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost"]
SPIN = ".globl _start\n_start: addi t0, t0, 1\nj _start\n"
MEMORY_BYTES, SECONDS = 2 << 30, 240


def limits(file_bytes=None):
    """For preexec_fn: caps memory, and files as `ulimit -f` does."""
    def apply():
        # ASan reserves terabytes of address space.
        if "PUMPSIM_SANITIZE" not in os.environ:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        if file_bytes is not None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, file_bytes))
    return apply


def guest(name):
    return GUESTS / f"{name}.elf"


def verdicts(result):
    return {name: finding["verdict"] for name, finding in result["properties"].items()}


class PumpsimTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def call(self, *command, stdin="", **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.run([str(word) for word in command], cwd=self.folder, input=stdin,
                              text=True, errors="replace", timeout=SECONDS, **options)

    def pumpsim(self, *arguments, file_bytes=None, **options):
        return self.call(PUMPSIM, *arguments, preexec_fn=limits(file_bytes), **options)

    def result(self, command, *arguments, status=None):
        """The JSON that the command writes."""
        path = self.folder / "result.json"
        path.unlink(missing_ok=True)
        done = self.pumpsim(command, "--json", path, *arguments)
        self.assertTrue(path.exists(), done.stderr)
        if status is not None:
            self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return self.read(path)

    def read(self, name):
        return json.loads((self.folder / name).read_text())

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def compile(self, name, source, *flags):
        elf = (self.folder / name).with_suffix(".elf")
        done = self.call("riscv64-unknown-elf-gcc", *flags, self.write(name, source), "-o", elf)
        self.assertEqual(done.returncode, 0, done.stderr)
        return elf

    def compile_c(self, source, *flags):
        return self.compile("program.c", source, *PICOLIBC, "-O2", "-g", *flags)

    def assemble(self, source):
        return self.compile("program.S", source, "-march=rv64gc", "-nostdlib",
                            f"-I{SOURCE}/sw/include", f"-I{SOURCE}/sw/attacks")

    def assert_refused(self, message, *arguments):
        done = self.pumpsim(*arguments)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn(message, done.stderr)

    def assert_all_hold(self, result):
        self.assertEqual(list(verdicts(result).values()), ["holds"] * 5, result["properties"])
