"""The speed of `check` and of `sweep`."""

import os

from .measure import Bench, BenchError, Job, Sample
from .tables import judged, section

FAST_TESTS, RTL_TESTS = 10_000, 2_000
FAST_TESTS_A_SECOND, RTL_TESTS_A_SECOND = 10_000, 1_000
NEARLY_DOUBLE = 1.8

SWEEP_AXES = ("--set=rules.l1.entries=16,32,64,128,256,512,1024,2048",
              "--set=rules.l1.ways=1,2,4,8", "--set=rules.l1.replacement=lru,fifo")
SWEEP_POINTS = 64
SWEEP_WORKLOADS = ("ackermann", "jpeg", "json", "libc_mix")
MOST_SINGLE_RUNS = 8


def check(bench: Bench) -> str:
    def campaign(core: str, tests: int, jobs: int) -> Job:
        return bench.command("check", f"--core={core}", f"--tests={tests}", f"--jobs={jobs}")

    def row(name: str, sample: Sample, target: int) -> list[str]:
        rate = sample.result["tests"] / sample.cpu_seconds
        return [name, f"{rate:,.0f}", "", judged(f"{target:,}", rate >= target),
                f"{sample.peak_mb:.0f}"]

    rtl, fast, two_jobs = bench.medians(campaign("rtl", RTL_TESTS, 1),
                                        campaign("fast", FAST_TESTS, 1),
                                        campaign("fast", FAST_TESTS, 2))
    speed_up = fast.wall_seconds / two_jobs.wall_seconds
    doubling = judged(f"{NEARLY_DOUBLE}", speed_up >= NEARLY_DOUBLE)
    header = ["`check`", "Tests a second", "Speed-up", "Target", "Peak MB"]
    return section("Random testing", header, [
        row("RTL core, one job", rtl, RTL_TESTS_A_SECOND),
        row("Fast core, one job", fast, FAST_TESTS_A_SECOND),
        ["Fast core, two jobs, by wall-clock",
         f"{two_jobs.result['tests'] / two_jobs.wall_seconds:,.0f}", f"{speed_up:.2f}",
         doubling if len(os.sched_getaffinity(0)) >= 2 else "needs two cores",
         f"{two_jobs.peak_mb:.0f}"]])


def sweep(bench: Bench) -> str:
    options = ("--core=fast", "--monitor=off")
    rows = []
    for name in SWEEP_WORKLOADS:
        elf = bench.guest(f"workload_{name}")
        single, swept = bench.medians(
            bench.run(elf, *options),
            bench.command("sweep", elf, *options, *SWEEP_AXES, "--jobs=1"))
        if len(swept.result["points"]) != SWEEP_POINTS:
            raise BenchError(f"the sweep of {name} does not have {SWEEP_POINTS} points")
        cost = swept.cpu_seconds / single.cpu_seconds
        rows.append([name, f"{single.cpu_seconds:.3f}", f"{swept.cpu_seconds:.3f}", f"{cost:.1f}",
                     judged(f"{MOST_SINGLE_RUNS}", cost <= MOST_SINGLE_RUNS),
                     f"{swept.peak_mb:.0f}"])
    return section(f"A {SWEEP_POINTS}-point cache sweep",
                   ["Workload", "One run, s", "Sweep, s", "In runs", "Target", "Peak MB"], rows)
