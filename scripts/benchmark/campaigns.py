"""The speed of `check` and of `sweep`."""

import math

from .measure import SHORT_RUN_REPEATS, Bench, BenchError
from .tables import judged, section

# The row, the core, the tests, the jobs and the target in tests a second.
CAMPAIGNS = (("Fast core, one job", "fast", 20_000, 1, 10_000),
             ("Fast core, two jobs", "fast", 20_000, 2, None),
             ("RTL core, one job", "rtl", 4_000, 1, None))

SWEEP_AXES = ("--set=rules.l1.entries=16,32,64,128,256,512,1024,2048",
              "--set=rules.l1.ways=1,2,4,8", "--set=rules.l1.replacement=lru,fifo")
SWEEP_POINTS = 64
SWEEP_WORKLOADS = ("ackermann", "jpeg", "json", "libc_mix")
MOST_SINGLE_RUNS = 8


def check(bench: Bench) -> str:
    rows = []
    for name, core, tests, jobs, target in CAMPAIGNS:
        run, = bench.medians(
            bench.command("check", f"--core={core}", f"--tests={math.ceil(tests * bench.scale)}",
                          f"--jobs={jobs}", cores=jobs), at_least=SHORT_RUN_REPEATS)
        rate = run.result["tests"] / run.wall_seconds
        rows.append([name, f"{run.result['tests']:,}", f"{rate:,.0f}",
                     judged(f"{target:,}", rate >= target) if target else "", f"{run.peak_mb:.0f}"])
    return section("Random testing", ["`check`", "Tests", "Tests a second", "Target", "Peak MB"],
                   rows)


def sweep(bench: Bench) -> str:
    options = ("--core=fast", "--monitor=off")
    rows = []
    for name in SWEEP_WORKLOADS:
        elf = bench.guest(f"workload_{name}")
        single, swept = bench.medians(
            bench.run(elf, *options),
            bench.command("sweep", elf, *options, *SWEEP_AXES, "--jobs=1"),
            at_least=SHORT_RUN_REPEATS)
        if len(swept.result["points"]) != SWEEP_POINTS:
            raise BenchError(f"the sweep of {name} does not have {SWEEP_POINTS} points")
        cost = swept.cpu_seconds / single.cpu_seconds
        rows.append([name, f"{single.cpu_seconds:.3f}", f"{swept.cpu_seconds:.3f}", f"{cost:.1f}",
                     judged(f"{MOST_SINGLE_RUNS}", cost <= MOST_SINGLE_RUNS),
                     f"{swept.peak_mb:.0f}"])
    return section(f"A {SWEEP_POINTS}-point cache sweep",
                   ["Workload", "One run, s", "Sweep, s", "In runs", "Target", "Peak MB"], rows)
