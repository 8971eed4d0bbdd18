"""What a run costs to start, and how its cost grows with the program's work."""

from statistics import median

from .measure import SHORT_RUN_REPEATS, Bench, extra_seconds
from .tables import judged, section
from .workloads import WORKLOADS, chosen, require_qemus_output

MOST_START_UP_MS = 100
LONG_RUN_WORKLOAD = "json"
# The peaks of two runs of the same length differ by up to this factor.
SAME_MEMORY = 1.02
CALL_PATTERNS = (("shallow", 10, 100_000), ("deep", 10_000, 100), ("many calls", 10, 1_000_000))


def start_up(bench: Bench) -> str:
    rows = []
    for kind, is_linux in (("Bare-metal", False), ("Linux", True)):
        workloads = [workload for workload in chosen(bench) if workload.is_linux == is_linux]
        for name, core in (("fast", "--core=fast"), ("RTL", "--core=rtl")) if workloads else ():
            samples = bench.medians(*(bench.start_up(one.elf(bench), core) for one in workloads),
                                    at_least=SHORT_RUN_REPEATS)
            times = {one.name: 1000 * run.wall_seconds for one, run in zip(workloads, samples)}
            worst = max(times, key=times.__getitem__)
            verdict = judged(f"{MOST_START_UP_MS} ms", times[worst] < MOST_START_UP_MS)
            rows.append([f"{kind}, {name} core", f"{median(times.values()):.0f} ms",
                         f"{times[worst]:.0f} ms, {worst}", "" if is_linux else verdict])
    return section("Start-up", ["Programs", "Median", "Worst workload", "Target"], rows)


def memory(bench: Bench) -> str:
    workload = WORKLOADS[LONG_RUN_WORKLOAD]
    runs = []
    for length in (10, 100):
        rounds = workload.rounds_for(bench, length)
        runs.append(bench.run(workload.elf(bench), "--core=fast", "--monitor=on", "--", rounds)())
        require_qemus_output(bench, workload, rounds, runs[-1])
    growth = runs[1].peak_mb / runs[0].peak_mb
    shorter, longer = ([f"{run.result['instructions'] / 1e9:.2f} billion",
                        f"{run.wall_seconds:.1f}", f"{run.peak_mb:.1f}"] for run in runs)
    return section(
        "Memory in a long run", ["Instructions", "Seconds", "Peak MB", "Ratio", "Target"],
        [[*shorter, "", ""],
         [*longer, f"{growth:.3f}", judged(f"{SAME_MEMORY}", growth <= SAME_MEMORY)]])


def calls(bench: Bench) -> str:
    elf = bench.guest("bench_calls")
    start, *runs = bench.medians(
        bench.start_up(elf, "--core=fast", cores=1),
        *(bench.run(elf, "--core=fast", "--", depth, descents, cores=1)
          for _, depth, descents in CALL_PATTERNS), at_least=SHORT_RUN_REPEATS)
    costs = [1e9 * extra_seconds(run, start) / run.result["instructions"] for run in runs]
    return section(
        "The monitor, by call depth and call count",
        ["Run", "Depth", "Calls", "ns per instruction", "Ratio", "Peak MB"],
        ([name, f"{depth:,}", f"{depth * descents:,}", f"{cost:.0f}", f"{cost / costs[0]:.2f}",
          f"{run.peak_mb:.0f}"]
         for (name, depth, descents), run, cost in zip(CALL_PATTERNS, runs, costs)))
