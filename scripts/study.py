#!/usr/bin/env python3
"""Measures what each policy costs, and rewrites the tables of docs/cost.md and docs/cost.svg.

Finished points are kept in the output folder, so a study that was cut short resumes.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from markdown_table import table
from study_chart import overhead_chart

ROOT = Path(__file__).resolve().parents[1]
POLICIES = ["rap", "di", "ltc:per-depth-tag", "ltc", "provenance"]
# The classic PUMP's two large levels against one small level, with the same micro-op lanes.
DESIGNS = {"exact": ["rules.keys=exact", "rules.l1.entries=1024", "rules.l2.entries=4096"],
           "relative": ["rules.keys=relative", "rules.l1.entries=256", "rules.l2.entries=0"]}
# One lane of each kind, as in the configuration `narrow`.
THREE_PORTS = [*DESIGNS["relative"], "uops.registers_per_cycle=1", "uops.granules_per_cycle=1"]
PROPERTIES = {"wbcf": "WBCF", "clri": "ClrI", "clrc": "ClrC", "clec": "CleC", "clei": "CleI"}
STALLS = ["handler", "l2_lookups", "micro_ops", "tag_memory"]
PROPERTY_TESTS = 20_000
# The fast core also prices very slow handlers, whose cycles take it no time.
MAX_CYCLES = {"rtl": 10**9, "fast": 10**12}
FAST_CORE_TOLERANCE = 0.05

Point = dict[str, Any]


def workload(point: Point) -> str:
    return Path(point["program"]).stem.removeprefix("workload_")


def overhead(points: Iterable[Point]) -> float:
    return float(mean(point["overhead_percent"] for point in points))


def percent(value: float) -> str:
    return f"{value:.2f}%" if value < 10 else f"{value:,.1f}%"


def having(points: Iterable[Point], choices: dict[str, Any]) -> list[Point]:
    return [point for point in points
            if all(point.get(key, point["settings"].get(key)) == value
                   for key, value in choices.items())]


class Study:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.programs = sorted(options.guests.glob("workload_*.elf"))
        if not self.programs:
            sys.exit(f"study.py: no workloads in {options.guests}; scripts/study.sh builds them")

    def pumpsim(self, *words: str, statuses: Sequence[int] = (0,)) -> Any:
        result = self.options.out / "last.json"
        self.options.out.mkdir(parents=True, exist_ok=True)
        done = subprocess.run(
            [self.options.pumpsim, *words, "--out", self.options.out, "--json", result],
            stdout=subprocess.PIPE, text=True)
        if done.returncode not in statuses:
            sys.exit(f"{done.stdout}study.py: pumpsim {words[0]} ended with {done.returncode}")
        return json.loads(result.read_text())

    def sweep(self, core: str, policies: Sequence[str], settings: Sequence[str]) -> list[Point]:
        print(f"{core} core: {' '.join([*policies, *settings])}", file=sys.stderr)
        result = self.pumpsim("sweep", *map(str, self.programs), f"--core={core}",
                              f"--max-cycles={MAX_CYCLES[core]}",
                              "--policy=" + ",".join(policies), *(f"--set={s}" for s in settings))
        return list(result["points"])

    def designs(self, core: str) -> dict[str, list[Point]]:
        return {keys: self.sweep(core, POLICIES, settings) for keys, settings in DESIGNS.items()}

    def violations(self, policy: str) -> set[str]:
        """The properties to which random tests or the example attacks give a counterexample."""
        attacks = map(str, sorted(self.options.guests.glob("attack_*.elf")))
        print(f"properties of {policy}", file=sys.stderr)
        runs = self.pumpsim("sweep", *attacks, f"--policy={policy}", "--core=fast", "--monitor=on",
                            "--max-cycles=1000000", statuses=(0, 1, 3, 4, 5))["points"]
        broken = {key for run in runs for key, finding in run["properties"].items()
                  if finding["verdict"] == "violated"}
        while rest := [key for key in PROPERTIES if key not in broken]:
            failure = self.pumpsim("check", f"--policy={policy}", "--core=fast",
                                   f"--tests={PROPERTY_TESTS}", "--property=" + ",".join(rest),
                                   statuses=(0, 1, 3))["failure"]
            if failure is None:
                break
            if not set(failure["properties"]) & set(rest):
                sys.exit(f"study.py: {policy} fails its check: {failure}")
            broken.update(failure["properties"])
        return broken

    def miss_cost_table(self) -> str:
        costs = [20, 60, 200, 1000]
        listed = "rules.miss_cycles=" + ",".join(map(str, costs))
        rows = []
        for keys, settings in DESIGNS.items():
            points = self.sweep("fast", POLICIES, [*settings, listed])
            rows += [[f"`{policy}`, {keys}",
                      *(percent(overhead(
                          having(points, {"policy": policy, "rules.miss_cycles": c})))
                        for c in costs)] for policy in POLICIES]
        return table(["Cycles for a miss", *map(str, costs)], rows)

    def size_table(self) -> str:
        sizes = [32, 64, 128, 256, 1024, 4096]
        points = self.sweep("fast", ["ltc"], [
            "rules.l2.entries=0", "rules.keys=exact,relative", "rules.l1.hash=xor,mix",
            "rules.l1.entries=" + ",".join(map(str, sizes))])
        rows = []
        for keys in DESIGNS:
            columns = [having(points, {"rules.keys": keys, "rules.l1.entries": n}) for n in sizes]
            rows += [[f"{keys.title()}, `{name}` hash",
                      *(percent(overhead(having(c, {"rules.l1.hash": name}))) for c in columns)]
                     for name in ("xor", "mix")]
            rows.append([f"{keys.title()}, Kibit",
                         *(f"{c[0]['rule_storage_bits'] / 1024:,.0f}" for c in columns)])
        return table(["Entries", *map(str, sizes)], rows)

    def lane_table(self) -> str:
        widths = [(1, 1), (2, 1), (2, 2), (8, 8)]
        points = self.sweep("fast", ["ltc"], [
            *DESIGNS["relative"], "uops.overlap=off,on", "uops.early_start=off,on",
            "uops.registers_per_cycle=1,2,8", "uops.granules_per_cycle=1,2,8"])
        return table(
            ["Register + granule lanes", *(f"{r} + {g}" for r, g in widths)],
            ([name, *(percent(overhead(having(points, {
                "uops.overlap": overlap, "uops.early_start": early,
                "uops.registers_per_cycle": r, "uops.granules_per_cycle": g})))
                for r, g in widths)]
             for name, overlap, early in (("The core waits for every micro-op", False, False),
                                          ("Overlap", True, False),
                                          ("Early start", False, True), ("Both", True, True))))

    def tag_memory_table(self) -> str:
        costs = [0, 30, 100, 200]
        points = self.sweep("fast", ["ltc"], [
            *DESIGNS["relative"], "memory.dram.tag_cycles=" + ",".join(map(str, costs))])
        apart = self.sweep("fast", ["ltc"], [*DESIGNS["relative"], "tags.cache.lines=1024"])
        return table(
            ["Cycles that tags add to a DRAM line", *map(str, costs), "Tag cache of 1,024 lines"],
            [["`ltc`, relative",
              *(percent(overhead(having(points, {"memory.dram.tag_cycles": c}))) for c in costs),
              percent(overhead(apart))]])


def summary_table(designs: dict[str, list[Point]], broken: dict[str, set[str]]) -> str:
    return table(
        ["Policy", *PROPERTIES.values(), *designs],
        ([f"`{policy}`", *("no" if key in broken[policy] else "yes" for key in PROPERTIES),
          *(percent(overhead(having(points, {"policy": policy}))) for points in designs.values())]
         for policy in POLICIES))


def workload_table(points: list[Point]) -> str:
    rows = [[workload(runs[0]), *(percent(run["overhead_percent"]) for run in runs),
             f"{runs[POLICIES.index('ltc')]['rule_cache']['handler_calls']:,}"]
            for runs in zip(*(having(points, {"policy": policy}) for policy in POLICIES))]
    means = [f"**{percent(overhead(having(points, {'policy': p})))}**" for p in POLICIES]
    return table(["Workload", *(f"`{policy}`" for policy in POLICIES), "Handler calls, `ltc`"],
                 [*rows, ["**Mean**", *means, ""]])


def breakdown_table(rtl: dict[str, list[Point]]) -> str:
    return table(
        ["Policy and keys", "Handler", "L2 lookups", "Micro-ops", "Tag memory"],
        ([f"`{policy}`, {keys}",
          *(percent(mean(100 * point["tag_stalls"][stall] / point["baseline_cycles"]
                         for point in having(points, {"policy": policy}))) for stall in STALLS)]
         for keys, points in rtl.items() for policy in POLICIES))


def agreement_text(rtl: dict[str, list[Point]], fast: dict[str, list[Point]]) -> str:
    pairs = [pair for keys in DESIGNS for pair in zip(rtl[keys], fast[keys], strict=True)]
    errors = []
    for exact, estimate in pairs:
        errors.append(abs(estimate["cycles"] / exact["cycles"] - 1))
        if exact["rule_cache"] != estimate["rule_cache"] or errors[-1] > FAST_CORE_TOLERANCE:
            sys.exit(f"study.py: the cores disagree on {workload(exact)} under {exact['policy']}")
    return (f"At all {len(pairs)} points of the study the two cores give identical rule-cache "
            f"counts, and the fast core's\ncycles are within {100 * max(errors):.2f}% of the "
            "RTL's.")


def rewrite_sections(page: Path, sections: dict[str, str]) -> None:
    text = page.read_text()
    for name, content in sections.items():
        found = re.search(f"<!-- study: {name} -->\n(.*?)<!-- end -->", text, flags=re.DOTALL)
        if found is None:
            sys.exit(f"study.py: {page} has no section '{name}'")
        text = f"{text[:found.start(1)]}\n{content}\n\n{text[found.end(1):]}"
    page.write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pumpsim", type=Path, default=ROOT / "build/pumpsim",
                        help="the program (default: build/pumpsim)")
    parser.add_argument("--guests", type=Path, default=ROOT / "build/guests",
                        help="the folder of the workloads (default: build/guests)")
    parser.add_argument("--out", type=Path, default=ROOT / "build/study",
                        help="for finished points (default: build/study)")
    study = Study(parser.parse_args())

    rtl = study.designs("rtl")
    narrow = study.sweep("rtl", POLICIES, THREE_PORTS)
    designs = {"Relative keys, 3 ports": narrow, "Relative keys, 17 ports": rtl["relative"],
               "Exact keys, 17 ports": rtl["exact"]}
    sections = {
        "narrow": workload_table(narrow),
        "exact": workload_table(rtl["exact"]),
        "relative": workload_table(rtl["relative"]),
        "breakdown": breakdown_table(rtl),
        "summary": summary_table(designs, {name: study.violations(name) for name in POLICIES}),
        "miss cost": study.miss_cost_table(),
        "agreement": agreement_text(rtl, study.designs("fast")),
        "size": study.size_table(),
        "lanes": study.lane_table(),
        "tag memory": study.tag_memory_table(),
    }
    rewrite_sections(ROOT / "docs/cost.md", sections)
    exact, relative = (
        {workload(p): p["overhead_percent"] for p in having(points, {"policy": "ltc"})}
        for points in (rtl["exact"], narrow))
    (ROOT / "docs/cost.svg").write_text(overhead_chart(
        "Overhead of ltc (a fresh colour for each call) on the RTL core",
        {"Exact keys, 5,120 entries, 17 ports": exact,
         "Relative keys, 256 entries, 3 ports": relative}))
    print(sections["summary"])


if __name__ == "__main__":
    main()
