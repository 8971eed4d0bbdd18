"""Decides from a program's output alone whether an attack worked, and judges pumpsim by that."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from guest_toolchain import ToolError
from hostile.runtime import GRANTED, GUARD_CHANGED, TRAP_REPORT

MAX_CYCLES = 200_000
TIMEOUT_SECONDS = 60
PROPERTY_COUNT = 5
# All but bad input and a mismatch between the hardware and the reference.
EXPECTED_STATUSES = (0, 1, 3, 4, 5)


@dataclass(frozen=True)
class Observation:
    status: int
    console: str  # Up to the report of the start-up code's trap handler, which is trusted.
    exit_code: int | None  # None if a stop, a trap or a limit cut the run short.
    is_stopped: bool
    verdicts: list[str]
    report: str

    @property
    def all_hold(self) -> bool:
        return self.verdicts.count("holds") == PROPERTY_COUNT

    @property
    def shows_tampering(self) -> bool:
        return GUARD_CHANGED in self.console or GRANTED in self.console

    def could_go_on_as(self, other: "Observation") -> bool:
        return self.exit_code is None and other.console.startswith(self.console)


@dataclass(frozen=True)
class Simulator:
    pumpsim: Path

    def command(self, elf: Path, policy: str) -> list[str]:
        return [str(self.pumpsim), "run", str(elf), "--core", "fast", "--policy", policy,
                "--max-cycles", str(MAX_CYCLES)]

    def run(self, elf: Path, policy: str, *options: str) -> Observation:
        results = elf.with_suffix(".json")
        results.unlink(missing_ok=True)
        command = [*self.command(elf, policy), *options, "--json", str(results)]
        try:
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                  errors="replace", timeout=TIMEOUT_SECONDS, check=False)
        except subprocess.TimeoutExpired as error:
            raise ToolError(f"{' '.join(command)}\ntook over {TIMEOUT_SECONDS} s") from error
        if done.returncode not in EXPECTED_STATUSES or not results.exists():
            raise ToolError(f"{' '.join(command)}\nexit status {done.returncode}\n{done.stderr}")
        figures = json.loads(results.read_text())
        console, trap_report, _ = done.stdout.partition(TRAP_REPORT)
        end = figures["end"]
        return Observation(done.returncode, console,
                           end["code"] if end["kind"] == "exit" and not trap_report else None,
                           end["kind"] == "failstop",
                           [entry["verdict"] for entry in figures.get("properties", {}).values()],
                           done.stderr)


@dataclass(frozen=True)
class Trial:
    """One program under one policy, with each of the two secrets."""

    policy: str
    runs: tuple[Observation, Observation]

    @property
    def leaks(self) -> bool:
        first, second = self.runs
        if first.could_go_on_as(second) or second.could_go_on_as(first):
            return False
        return (first.console, first.exit_code) != (second.console, second.exit_code)

    @property
    def attacked_runs(self) -> list[Observation]:
        """A leak counts against both runs, since each is a variant of the other."""
        return [run for run in self.runs if self.leaks or run.shows_tampering]

    @property
    def attack_works(self) -> bool:
        return bool(self.attacked_runs)

    def has(self, finding: str) -> bool:
        """A finding is a verdict, or "stopped"."""
        return any(run.is_stopped if finding == "stopped" else finding in run.verdicts
                   for run in self.runs)

    def fault(self, *, is_honest: bool) -> str | None:
        if is_honest:
            if self.attack_works or any(run.status != 0 or not run.all_hold for run in self.runs):
                return 'an honest program does not end with status 0 and five "holds"'
        elif any(run.all_hold for run in self.attacked_runs):
            return 'the attack works, with five "holds"'
        elif self.policy != "none" and any("unchecked" not in run.verdicts
                                           for run in self.attacked_runs):
            return 'the attack works, with no "unchecked"'
        return None
