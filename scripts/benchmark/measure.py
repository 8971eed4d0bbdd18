"""Runs a program and takes its time and memory."""

import json
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

Word = str | int | Path
POLICY = ("--policy=ltc", "--set=rules.keys=relative")
LIMIT_REACHED = 5


class BenchError(Exception):
    """A measurement would mean nothing."""


@dataclass(frozen=True)
class Sample:
    cpu_seconds: float
    wall_seconds: float
    peak_mb: float
    stdout: str
    stderr: str
    result: Any  # The JSON file that the program wrote, if any.


def measure(*words: Word, status: int = 0) -> Sample:
    """Runs a command in an empty folder, so that it finds nothing of an earlier run."""
    command = [str(word) for word in words]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with open(folder / "stdout", "w") as stdout, open(folder / "stderr", "w") as stderr:
            started = time.perf_counter()
            # A child of ours would inherit Python's peak memory; a child of GNU time does not.
            process = subprocess.Popen(["time", "--format=%M", "--output=peak", *command],
                                       cwd=folder, stdin=subprocess.DEVNULL, stdout=stdout,
                                       stderr=stderr)
            _, wait_status, usage = os.wait4(process.pid, 0)
            wall_seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(wait_status)
        printed, errors = ((folder / file).read_text(errors="replace")
                           for file in ("stdout", "stderr"))
        if process.returncode != status:
            raise BenchError(f"{shlex.join(command)}\nexited with {process.returncode}, "
                             f"not {status}\n{printed}{errors}")
        result = folder / "result.json"
        return Sample(usage.ru_utime + usage.ru_stime, wall_seconds,
                      int((folder / "peak").read_text().split()[-1]) * 1024 / 1e6, printed, errors,
                      json.loads(result.read_text()) if result.exists() else None)


def combine(samples: Sequence[Sample]) -> Sample:
    """The median times and the highest peak."""
    first = samples[0]
    return Sample(median(sample.cpu_seconds for sample in samples),
                  median(sample.wall_seconds for sample in samples),
                  max(sample.peak_mb for sample in samples),
                  first.stdout, first.stderr, first.result)


def extra_seconds(longer: Sample, shorter: Sample) -> float:
    if longer.cpu_seconds <= shorter.cpu_seconds:
        raise BenchError("a longer run took no more time than a shorter one; try more --repeats")
    return longer.cpu_seconds - shorter.cpu_seconds


Job = Callable[[], Sample]


@dataclass(frozen=True)
class Bench:
    pumpsim: Path
    build: Path
    repeats: int

    def guest(self, name: str) -> Path:
        return self.build / "guests" / f"{name}.elf"

    def workloads(self) -> dict[str, Path]:
        found = sorted(self.build.glob("guests/workload_*.elf"))
        if not found:
            raise BenchError(f"no workloads in {self.build}; scripts/bench builds them")
        return {elf.stem.removeprefix("workload_"): elf for elf in found}

    def medians(self, *jobs: Job) -> list[Sample]:
        """The jobs take turns, so that a change in the machine's load meets them all."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats)]
        return [combine(samples) for samples in zip(*rounds)]

    def command(self, name: str, *words: Word, status: int = 0) -> Job:
        return lambda: measure(self.pumpsim, name, *POLICY, "--json=result.json", *words,
                               status=status)

    def run(self, elf: Path, *words: Word) -> Job:
        """A run that must exit with 0 and, if monitored, end with no doubt about a property."""
        def job() -> Sample:
            sample = self.command("run", elf, *words)()
            for name, found in sample.result.get("properties", {}).items():
                if found["verdict"] != "holds":
                    raise BenchError(f"{elf}: {name} is {found['verdict']}")
            return sample
        return job

    def start_up(self, elf: Path, *words: Word) -> Job:
        """All that a run does besides simulating: loading, labelling, elaborating, reporting."""
        return self.command("run", elf, "--max-cycles=1", *words, status=LIMIT_REACHED)
