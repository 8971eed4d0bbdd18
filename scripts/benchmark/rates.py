"""The rate of each mode on each workload, as a fraction of QEMU's."""

from dataclasses import dataclass
from statistics import median

from markdown_table import table

from .measure import Bench, BenchError
from .tables import fraction, judged, section
from .workloads import Workload, chosen, qemu_seconds_a_round, require_qemus_output

FEWEST_INSTRUCTIONS = 100_000_000

FAST = ("--core=fast", "--monitor=off")
MONITORED = ("--core=fast", "--monitor=on")
RTL = ("--core=rtl", "--monitor=on")
LEAN = ("--policy=ltc-lean", "--config=lean")


@dataclass(frozen=True)
class Mode:
    name: str
    options: tuple[str, ...]
    # The targets: how many times slower than QEMU the median workload may be, and the worst.
    most_slowdown: int | None = None
    worst_slowdown: int | None = None
    length: float = 1  # Of a run, in hundreds of millions of instructions.
    is_slow: bool = False
    cores: int | None = None  # If given, the run is pinned to so many and goes by wall-clock.
    denies: tuple[str, ...] = ()  # Workloads that its policy would stop. They go on regardless.

    @property
    def counts(self) -> str:
        return "cycles" if "--core=rtl" in self.options else "instructions"


FAST_CORE_MODES = (
    Mode("`ltc`", FAST, 10, worst_slowdown=25, length=3),
    Mode("`ltc-lean`", (*FAST, *LEAN), 10, length=3),
    Mode("`provenance`", (*FAST, "--policy=provenance"), 15, length=3, denies=("ledger",)),
    Mode("`ltc`, exact keys", (*FAST, "--set=rules.keys=exact"), 50),
    Mode("Five-part composite", (*FAST, "--policy=ltc-zero+heap+cfi+wx+taint"), is_slow=True),
    Mode("`ltc`, no host code", (*FAST, "--set=sim.host_code=off"), is_slow=True))
MONITOR_MODES = (
    Mode("Two cores", MONITORED, 25, cores=2),
    Mode("One core", MONITORED, is_slow=True, cores=1))
RTL_MODES = (
    Mode("Two cores", RTL, 250, cores=2),
    Mode("One core", RTL, is_slow=True, cores=1),
    Mode("RTL tag unit, two cores", (*RTL, *LEAN, "--set=tagunit.model=rtl"), length=0.1,
         is_slow=True, cores=2))


@dataclass(frozen=True)
class Rate:
    instructions: int
    a_second: float
    qemu_a_second: float
    peak_mb: float

    @property
    def of_qemu(self) -> float:
        return self.a_second / self.qemu_a_second


Rates = dict[Mode, dict[str, Rate]]


def take_rate(bench: Bench, mode: Mode, workload: Workload, qemu_seconds: float) -> Rate:
    rounds = workload.rounds_for(bench, max(mode.length, 1) if bench.runs_all else mode.length)
    on_deny = "continue" if workload.name in mode.denies else "stop"
    job = bench.run(workload.elf(bench), *mode.options, f"--on-deny={on_deny}", "--", rounds,
                    cores=mode.cores)
    run = job() if mode.is_slow and not bench.runs_all else bench.medians(job)[0]
    require_qemus_output(bench, workload, rounds, run)
    instructions = run.result["instructions"]
    if mode.most_slowdown and bench.scale >= 1 and instructions < FEWEST_INSTRUCTIONS:
        raise BenchError(f"{workload.name} ran only {instructions:,} instructions; "
                         "it needs more rounds in scripts/benchmark/workloads.py")
    seconds = run.wall_seconds if mode.cores else run.cpu_seconds
    return Rate(instructions, run.result[mode.counts] / seconds,
                instructions / (rounds * qemu_seconds), run.peak_mb)


def take_rates(bench: Bench, modes: tuple[Mode, ...]) -> Rates:
    rates: Rates = {mode: {} for mode in modes}
    for workload in chosen(bench, only_a_few=all(mode.is_slow for mode in modes)):
        # QEMU runs just before, so that a change in the machine's speed meets both.
        qemu_seconds = qemu_seconds_a_round(bench, workload)
        for mode in modes:
            if workload in chosen(bench, only_a_few=mode.is_slow):
                rates[mode][workload.name] = take_rate(bench, mode, workload, qemu_seconds)
    return rates


def summary_row(mode: Mode, rates: dict[str, Rate]) -> list[str]:
    def against(ratio: float, slowdown: int | None) -> str:
        return judged(f"1/{slowdown}", ratio >= 1 / slowdown) if slowdown else ""

    middle = median(rate.of_qemu for rate in rates.values())
    worst = min(rates, key=lambda name: rates[name].of_qemu)
    return [mode.name, f"{len(rates)}",
            f"{median(rate.instructions for rate in rates.values()) / 1e6:,.0f} M",
            f"{median(rate.a_second for rate in rates.values()) / 1e6:,.1f} M",
            fraction(middle), against(middle, mode.most_slowdown),
            f"{fraction(rates[worst].of_qemu)}, {worst}",
            against(rates[worst].of_qemu, mode.worst_slowdown),
            f"{max(rate.peak_mb for rate in rates.values()):.0f}"]


def workload_rows(rates: Rates) -> list[list[str]]:
    def cell(rate: Rate | None) -> str:
        return f"{rate.a_second / 1e6:,.1f} ({fraction(rate.of_qemu)})" if rate else ""

    first_mode = next(iter(rates.values()))
    return [[name, f"{rate.qemu_a_second / 1e6:,.0f}",
             *(cell(some.get(name)) for some in rates.values())]
            for name, rate in first_mode.items()]


def report(title: str, bench: Bench, modes: tuple[Mode, ...]) -> str:
    rates = take_rates(bench, modes)
    return "\n\n".join([
        section(title,
                ["Mode", "Workloads", "Instructions a run", f"{modes[0].counts.title()} a second",
                 "Median, of QEMU", "Target", "Worst workload", "Target", "Peak MB"],
                (summary_row(mode, some) for mode, some in rates.items())),
        "On each workload, in millions a second and as a fraction of QEMU's rate:",
        table(["Workload", "QEMU", *(mode.name for mode in modes)], workload_rows(rates))])


def fast_core(bench: Bench) -> str:
    return report("The fast core and the tag unit", bench, FAST_CORE_MODES)


def monitor(bench: Bench) -> str:
    return report("The fast core, the tag unit and the monitor", bench, MONITOR_MODES)


def rtl(bench: Bench) -> str:
    return report("The RTL core, the tag unit and the monitor", bench, RTL_MODES)
