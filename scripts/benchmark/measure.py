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
NO_LIMIT = f"--max-cycles={10**15}"
LIMIT_REACHED = 5
# One short run is too noisy to go by, whatever --repeats says.
SHORT_RUN_REPEATS = 3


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


def pinned_to(cores: int | None) -> list[str]:
    """What goes before a command to keep it on so many cores."""
    if cores is None:
        return []
    usable = sorted(os.sched_getaffinity(0))
    if len(usable) < cores:
        raise BenchError(f"this section needs {cores} cores; --only chooses others")
    return ["taskset", "--cpu-list", ",".join(map(str, usable[:cores]))]


@dataclass(frozen=True)
class Bench:
    pumpsim: Path
    build: Path
    repeats: int
    scale: float
    runs_all: bool  # Slow modes get the same runs as the others.
    workloads: tuple[str, ...]  # If any, every mode runs just these.

    def guest(self, name: str) -> Path:
        return self.build / "guests" / f"{name}.elf"

    def medians(self, *jobs: Job, at_least: int = 1) -> list[Sample]:
        """The jobs take turns, so that a change in the machine's load meets them all."""
        turns = [[job() for job in jobs] for _ in range(max(self.repeats, at_least))]
        return [combine(samples) for samples in zip(*turns)]

    def command(self, name: str, *words: Word, status: int = 0, cores: int | None = None) -> Job:
        return lambda: measure(*pinned_to(cores), self.pumpsim, name, "--json=result.json", *words,
                               status=status)

    def run(self, elf: Path, *words: Word, cores: int | None = None) -> Job:
        """A run that must exit with 0 and, if monitored, end with no doubt about a property."""
        def job() -> Sample:
            sample = self.command("run", elf, NO_LIMIT, *words, cores=cores)()
            for name, found in sample.result.get("properties", {}).items():
                if found["verdict"] != "holds":
                    raise BenchError(f"{elf}: {name} is {found['verdict']}")
            return sample
        return job

    def start_up(self, elf: Path, *words: Word, cores: int | None = None) -> Job:
        """All that a run does besides simulating: loading, labelling, elaborating, reporting."""
        return self.command("run", elf, "--max-cycles=1", *words, status=LIMIT_REACHED, cores=cores)
