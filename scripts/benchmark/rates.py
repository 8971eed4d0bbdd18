"""The rate of each mode on each workload, against QEMU and the bare core."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .measure import Bench, BenchError, Sample, extra_seconds, measure
from .tables import fraction, judged, section

QEMU = ("qemu-system-riscv64", "-M", "virt", "-nographic", "-bios", "none", "-semihosting")
QEMU_EXTRA_PASSES = 50
SHARE_OF_BARE_CORE = 0.6


@dataclass(frozen=True)
class Mode:
    name: str
    options: tuple[str, ...]
    counts: str
    most_slowdown: int


RTL = Mode("RTL core, tag unit, monitor", ("--core=rtl", "--monitor=on"), "cycles", 280)
MODES = (RTL,
         Mode("Fast core, tag unit", ("--core=fast", "--monitor=off"), "instructions", 15),
         Mode("Fast core, tag unit, monitor", ("--core=fast", "--monitor=on"), "instructions", 40))


@dataclass(frozen=True)
class Rate:
    millions_a_second: float
    peak_mb: float


@dataclass(frozen=True)
class Workload:
    name: str
    qemu: Rate
    bare: Rate
    whole: dict[Mode, Rate]
    after_start_up: dict[Mode, Rate]


def time_workload(bench: Bench, name: str, elf: Path) -> Workload:
    def on_qemu(passes: int) -> Sample:
        return measure(*QEMU, "-kernel", bench.guest(f"bench_repeated_{name}"), "-append", passes)

    once, repeated, bare, *samples = bench.medians(
        lambda: on_qemu(1), lambda: on_qemu(1 + QEMU_EXTRA_PASSES),
        lambda: measure(bench.build / "bare_core", elf),
        *(bench.run(elf, *mode.options) for mode in MODES),
        *(bench.start_up(elf, *mode.options) for mode in MODES))
    runs = dict(zip(MODES, samples))
    start_ups = dict(zip(MODES, samples[len(MODES):]))
    # QEMU sends the guest's console to standard error.
    consoles = {once.stderr, repeated.stderr, bare.stdout, *(run.stdout for run in runs.values())}
    if len(consoles) != 1:
        raise BenchError(f"the simulators print different things for {name}: {consoles}")

    def rate(count: int, seconds: float, sample: Sample) -> Rate:
        return Rate(count / seconds / 1e6, sample.peak_mb)

    return Workload(
        name,
        rate(QEMU_EXTRA_PASSES * runs[RTL].result["instructions"], extra_seconds(repeated, once),
             repeated),
        rate(json.loads(bare.stderr)["cycles"], bare.cpu_seconds, bare),
        {mode: rate(run.result[mode.counts], run.cpu_seconds, run) for mode, run in runs.items()},
        {mode: rate(run.result[mode.counts], extra_seconds(run, start_ups[mode]), run)
         for mode, run in runs.items()})


def summary(workloads: list[Workload]) -> str:
    Choice = Callable[[Workload], Rate]

    def ratios(rate: Choice, yardstick: Choice = lambda one: one.qemu) -> list[float]:
        return [rate(one).millions_a_second / yardstick(one).millions_a_second for one in workloads]

    def row(name: str, counts: str, rate: Choice, *comparison: str) -> list[str]:
        return [name, f"{median(rate(one).millions_a_second for one in workloads):,.1f} M {counts}",
                *(comparison or [""] * 4), f"{max(rate(one).peak_mb for one in workloads):.0f}"]

    def compared(whole: list[float], steady: list[float], target: float,
                 text: Callable[[float], str]) -> list[str]:
        return [text(target), *(judged(text(median(some)), median(some) >= target)
                                for some in (whole, steady)), text(min(whole))]

    bare = ratios(lambda one: one.bare)
    rows = [row("QEMU", "instructions", lambda one: one.qemu),
            row("Bare core", "cycles", lambda one: one.bare,
                "", fraction(median(bare)), "", fraction(min(bare)))]
    for mode in MODES:
        rows.append(row(mode.name, mode.counts, lambda one: one.whole[mode],
                        *compared(ratios(lambda one: one.whole[mode]),
                                  ratios(lambda one: one.after_start_up[mode]),
                                  1 / mode.most_slowdown, fraction)))
    rows.append([f"{RTL.name}, against the bare core", "",
                 *compared(ratios(lambda one: one.whole[RTL], lambda one: one.bare),
                           ratios(lambda one: one.after_start_up[RTL], lambda one: one.bare),
                           SHARE_OF_BARE_CORE, "{:.1%}".format), ""])
    return section(f"Rates: medians of {len(workloads)} workloads",
                   ["Mode", "A second", "Target, of QEMU", "Whole process", "Without start-up",
                    "Worst workload", "Peak MB"], rows)


def details(workloads: list[Workload]) -> str:
    return section(
        "Rates: millions a second on each workload",
        ["Workload", "QEMU", "Bare core", *(mode.name for mode in MODES)],
        ([one.name, f"{one.qemu.millions_a_second:,.0f}",
          *(f"{rate.millions_a_second:.1f}" for rate in (one.bare, *one.whole.values()))]
         for one in workloads))


def rates(bench: Bench) -> str:
    workloads = [time_workload(bench, name, elf) for name, elf in bench.workloads().items()]
    return f"{summary(workloads)}\n\n{details(workloads)}"
