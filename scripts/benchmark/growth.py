"""What a run costs to start, and how its cost grows with the program."""

from statistics import median

from .measure import Bench, Sample, extra_seconds
from .tables import judged, section

MOST_START_UP_MS, MOST_MB = 100, 200
# Ten times the work may take this many times as long and still count as linear.
LINEAR = 12
# A longer run of the same program needs no more memory, give or take this factor.
CONSTANT = 1.1
SHORT_RUN_ROUNDS = 20
CALL_PATTERNS = (("shallow", 10, 100_000), ("deep", 10_000, 100), ("many calls", 10, 1_000_000))


def start_up(bench: Bench) -> str:
    demo = bench.guest("demo")
    whole, start, *workloads = bench.medians(
        bench.run(demo, "--baseline"), bench.start_up(demo, "--baseline"),
        *map(bench.start_up, bench.workloads().values()))

    def row(name: str, figure: float, unit: str, limit: int) -> list[str]:
        return [name, f"{figure:.0f} {unit}", judged(f"{limit} {unit}", figure < limit)]

    milliseconds = [1000 * sample.wall_seconds for sample in workloads]
    return section("A typical run", ["RTL core, tag unit, monitor", "Measured", "Target"], [
        row("Start-up of the demo", 1000 * start.wall_seconds, "ms", MOST_START_UP_MS),
        row("Start-up of the median workload", median(milliseconds), "ms", MOST_START_UP_MS),
        row("Start-up of the slowest workload", max(milliseconds), "ms", MOST_START_UP_MS),
        row("Peak memory of the demo, with its baseline", whole.peak_mb, "MB", MOST_MB)])


def tenfold_row(name: str, memory_limit: float, samples: list[Sample]) -> list[str]:
    fixed, small, large = samples
    time = extra_seconds(large, fixed) / extra_seconds(small, fixed)
    memory = large.peak_mb / small.peak_mb
    return [name, f"{small.cpu_seconds:.2f} → {large.cpu_seconds:.2f}", f"{time:.1f}",
            judged(f"{LINEAR}", time <= LINEAR), f"{small.peak_mb:.0f} → {large.peak_mb:.0f}",
            f"{memory:.2f}", judged(f"{memory_limit}", memory <= memory_limit)]


def scaling(bench: Bench) -> str:
    small, large = bench.guest("bench_small"), bench.guest("bench_large")
    rows = []
    for name, core in (("RTL", "--core=rtl"), ("fast", "--core=fast")):
        start = bench.start_up(small, core)
        rows.append(tenfold_row(f"Run length, {name} core", CONSTANT, bench.medians(
            start, bench.run(small, core, "--", SHORT_RUN_ROUNDS),
            bench.run(small, core, "--", 10 * SHORT_RUN_ROUNDS))))
        # Each function runs once, so that simulation does not hide the loader and the labeller.
        rows.append(tenfold_row(f"Code size, {name} core", 10, bench.medians(
            bench.run(bench.guest("bench_calls"), core, "--", 1, 1),
            bench.run(small, core, "--", 1), bench.run(large, core, "--", 1))))
    return section("Ten times the work",
                   ["Tenfold", "Seconds", "Ratio", "Target", "Peak MB", "Ratio", "Target"], rows)


def monitor(bench: Bench) -> str:
    elf = bench.guest("bench_calls")
    start, *runs = bench.medians(
        bench.start_up(elf, "--core=fast"),
        *(bench.run(elf, "--core=fast", "--", depth, descents)
          for _, depth, descents in CALL_PATTERNS))
    costs = [1e9 * extra_seconds(run, start) / run.result["instructions"] for run in runs]
    return section(
        "The monitor, by call depth and call count",
        ["Run", "Depth", "Calls", "ns per instruction", "Ratio", "Peak MB"],
        ([name, f"{depth:,}", f"{depth * descents:,}", f"{cost:.0f}", f"{cost / costs[0]:.2f}",
          f"{run.peak_mb:.0f}"]
         for (name, depth, descents), run, cost in zip(CALL_PATTERNS, runs, costs)))
