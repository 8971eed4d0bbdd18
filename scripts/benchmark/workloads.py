"""The programs whose rates are taken, and QEMU's time on each."""

from dataclasses import dataclass
from pathlib import Path

from .measure import SHORT_RUN_REPEATS, Bench, BenchError, Job, Sample, extra_seconds, measure

QEMU_SYSTEM = ("qemu-system-riscv64", "-M", "virt", "-nographic", "-bios", "none", "-semihosting")
# The longer of QEMU's two runs is this many times the shorter.
QEMU_LONGER = 4


@dataclass(frozen=True)
class Workload:
    name: str
    rounds: int  # As many as make 100 million instructions. They are the program's argument.
    is_linux: bool = False

    def elf(self, bench: Bench) -> Path:
        return bench.guest(f"bench_{self.name}")

    def rounds_for(self, bench: Bench, length: float) -> int:
        """`length` is in hundreds of millions of instructions."""
        return max(1, round(self.rounds * length * bench.scale))


WORKLOADS = {workload.name: workload for workload in (
    Workload("ackermann", 65), Workload("duktape", 5, is_linux=True), Workload("expressions", 29),
    Workload("jpeg", 12), Workload("json", 19), Workload("json_log", 1),
    Workload("ledger", 10, is_linux=True), Workload("lua", 13, is_linux=True),
    Workload("multigrid", 1), Workload("png", 23), Workload("queens", 28),
    Workload("screenshot", 1), Workload("search_tree", 1), Workload("table_join", 1),
    Workload("word_index", 1), Workload("xxhash", 76))}
# For slow modes: one that branches and calls, an interpreter, and one that only loops.
FEW = ("json", "lua", "xxhash")


def chosen(bench: Bench, only_a_few: bool = False) -> list[Workload]:
    names = bench.workloads or (FEW if only_a_few and not bench.runs_all else WORKLOADS)
    return [WORKLOADS[name] for name in names]


def on_qemu(bench: Bench, workload: Workload, rounds: int) -> Job:
    elf = workload.elf(bench)
    if workload.is_linux:
        return lambda: measure("qemu-riscv64", elf, rounds)
    return lambda: measure(*QEMU_SYSTEM, "-kernel", elf, "-append", rounds)


def qemu_seconds_a_round(bench: Bench, workload: Workload) -> float:
    """From the difference of two runs, which has neither start-up nor translation in it."""
    few, many = workload.rounds, QEMU_LONGER * workload.rounds
    shorter, longer = bench.medians(on_qemu(bench, workload, few), on_qemu(bench, workload, many),
                                    at_least=SHORT_RUN_REPEATS)
    return extra_seconds(longer, shorter) / (many - few)


def require_qemus_output(bench: Bench, workload: Workload, rounds: int, run: Sample) -> None:
    qemu = on_qemu(bench, workload, rounds)()
    expected = qemu.stdout if workload.is_linux else qemu.stderr  # Semihosting prints there.
    if not expected or run.stdout != expected:
        raise BenchError(f"{workload.name}: QEMU prints {expected!r}, pumpsim {run.stdout!r}")
