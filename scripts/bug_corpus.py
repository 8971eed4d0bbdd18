"""The programs of sw/bugs: what their comments expect, and how one is built and run.

A program's folder names the policy that must stop it. Those in missed/ have a bug that no policy
stops, and those in honest/ have none. In false-stops/ the "bug" is harmless, but is stopped.
Its first comment may have these lines:

  input: TEXT            standard input. <f> is the 8 bytes of f's address, [f] the same in
  argument: TEXT         decimal, and [f-g] a difference. Escapes are as in Python
  file: TEXT             the contents of the file `data`
  needs: WHAT            linux, bare, virt or hard-float
  unprotected: TEXT      what the bug makes it print when nothing stops it
  stopped by: POLICY     in place of the folder's name
  also stopped by: A B   other parts of a composite, which may come first

A line that ends in // STOPPED, // ALLOCATED or // FREED must be in that part of the report.
"""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from guest_toolchain import HARD_FLOAT, ROOT, SOFT_FLOAT, Setting, ToolError, build, run_tool

FOLDER = ROOT / "sw/bugs"


@dataclass(frozen=True)
class Program:
    source: Path

    @property
    def kind(self) -> str:
        return self.source.parent.name

    @property
    def name(self) -> str:
        return f"{self.kind}/{self.source.stem}"

    @property
    def policy(self) -> str:
        return self.field("stopped by") or self.kind

    def field(self, key: str) -> str:
        found = re.search(rf"^ \* {key}: (.*)$", self.source.read_text(), re.M)
        return found[1] if found else ""

    def marked(self, mark: str) -> str | None:
        """As the report writes it, such as off-by-one.c:7."""
        for number, line in enumerate(self.source.read_text().splitlines(), 1):
            if line.endswith(f"// {mark}"):
                return f"{self.source.name}:{number}"
        return None

    def builds_at(self, setting: Setting) -> bool:
        if self.field("needs") == "virt" and not setting.runs_on_qemu:
            return False
        return self.field("needs") not in (("bare", "virt") if setting.is_linux else ("linux",))


PROGRAMS = [Program(source) for source in sorted(FOLDER.glob("*/*.c*"))]


@dataclass(frozen=True)
class Result:
    status: int
    console: str
    report: str
    end: dict[str, Any]


class Binary:
    def __init__(self, program: Program, setting: Setting, out: Path) -> None:
        self.program = program
        self.elf = (out / f"{program.kind}-{program.source.stem}.{setting.name}.elf").resolve()
        if program.field("needs") == "hard-float" and setting.target == SOFT_FLOAT:
            setting = Setting(setting.name, setting.flags, HARD_FLOAT)
        build(program.source, setting, self.elf,
              ("-std=gnu++17",) if program.source.suffix == ".cpp" else ())
        self.input, self.argument, self.file = (
            self.expand(program.field(key)) for key in ("input", "argument", "file"))

    def expand(self, text: str) -> bytes:
        text = text.encode().decode("unicode_escape")
        if re.search(r"[<\[]", text):
            symbols = run_tool(["riscv64-unknown-elf-nm", "--defined-only", str(self.elf)])
            at = {name: int(address, 16)
                  for address, _, name in map(str.split, symbols.splitlines())}
            text = re.sub(r"\[(\w+)-?(\w*)\]",
                          lambda m: str(at[m[1]] - (at[m[2]] if m[2] else 0)), text)
            text = re.sub(r"<(\w+)>",
                          lambda m: at[m[1]].to_bytes(8, "little").decode("latin-1"), text)
        return text.encode("latin-1")

    def run(self, pumpsim: Path, policy: str, *options: str, bug: bool = False) -> Result:
        machine = ["--machine", "virt"] if self.program.field("needs") == "virt" else []
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "data").write_bytes(self.file)
            results = Path(folder, "result.json")
            command = [str(pumpsim), "run", str(self.elf), "--policy", policy, *machine, *options,
                       "--host-dir", folder, "--json", str(results), "--",
                       "bug" if bug else "twin", *self.argument.decode().split()]
            done = subprocess.run(command, input=self.input, capture_output=True, check=False)
            report = done.stderr.decode(errors="replace")
            if not results.exists():
                raise ToolError(f"{' '.join(command)}\nexit status {done.returncode}\n{report}")
            return Result(done.returncode, done.stdout.decode(errors="replace"), report,
                          json.loads(results.read_text())["end"])
