"""What docs/policy-cost.md measures: each shipped kind of policy, and composites of them."""

from dataclasses import dataclass
from pathlib import Path

from cost_study.experiments import Workloads
from cost_study.runs import Design, Point, Runner, StudyError, workload

KEY_FORMS = ("relative", "exact")
CHARGED = {"relative": "narrow-charged", "exact": "classic-charged"}
SIZES = (16, 64, 256, 1024, 4096, 16384)
HEAP_WITHOUT_OFFSETS = Path(__file__).with_name("heap-no-offsets.policy")


@dataclass(frozen=True)
class Subject:
    title: str
    policy: str
    composition: str = "combined"

    def on(self, config: str, *settings: str) -> Design:
        return Design(self.policy, config, (f"rules.composition={self.composition}", *settings))


HEAP, CFI, WX, TAINT, AUTHORITIES, STACK = (
    Subject(f"`{name}`", name)
    for name in ("heap", "cfi", "wx", "taint", "static-authorities", "ltc-zero"))
FOUR = Subject("Four, combined", "heap+cfi+wx+taint")
FIVE = [Subject(f"Five, {composition}", f"{STACK.policy}+{FOUR.policy}", composition)
        for composition in ("combined", "separate")]
SUBJECTS = [HEAP, CFI, WX, TAINT, AUTHORITIES, STACK, FOUR, *FIVE]

Results = dict[Subject, list[Point]]


class PolicyExperiments:
    def __init__(self, runner: Runner, workloads: Workloads) -> None:
        self.runner, self.workloads = runner, workloads

    def charged(self, keys: str) -> Results:
        results: Results = {}
        for subject in SUBJECTS:
            results[subject] = self.runner.sweep(subject.on(CHARGED[keys]), self.workloads.all)
            for point in results[subject]:
                if point["caveats"]:
                    raise StudyError(f"{subject.title}, {workload(point['program'])}: "
                                     f"{point['caveats'][0]}")
        return results

    def in_both_forms(self, subject: Subject, programs: list[Path], setting: str) -> list[Point]:
        """No charge changes a lookup, and without them one execution serves every cache."""
        design = subject.on("compact", f"rules.keys={','.join(KEY_FORMS)}", setting)
        return self.runner.sweep(design, programs, charged=False)

    def distinct_keys(self, subject: Subject, programs: list[Path]) -> list[Point]:
        return self.in_both_forms(subject, programs, "rules.ideal=on")

    def by_size(self, subject: Subject, charged: list[Point]) -> list[Point]:
        """On the short workloads. `charged` has relative keys, and must agree at its own size."""
        points = self.in_both_forms(subject, self.workloads.short,
                                    f"rules.l1.entries={','.join(map(str, SIZES))}")
        counts = {point["program"]: point["rule_cache"] for point in charged}
        for point in having(points, "relative", charged[0]["settings"]["rules.l1.entries"]):
            if point["rule_cache"] != counts[point["program"]]:
                raise StudyError(f"charges change the lookups of {workload(point['program'])} "
                                 f"under {subject.policy}")
        return points

    def heap_keys_without_offsets(self, programs: list[Path]) -> list[Point]:
        return self.runner.sweep(Design(str(HEAP_WITHOUT_OFFSETS), "ideal-exact"), programs,
                                 charged=False)


def having(points: list[Point], keys: str, entries: int | None = None) -> list[Point]:
    return [point for point in points if point["settings"]["rules.keys"] == keys
            and entries in (None, point["settings"]["rules.l1.entries"])]
