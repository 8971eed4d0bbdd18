"""The sections of docs/policy-cost.md."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean, median_low

from cost_study.experiments import Workloads
from cost_study.figures import (SUMMARY, budget, kibit, mean_of, only, overheads, percent, share,
                                summary)
from cost_study.headline import CAUSES
from cost_study.policy_experiments import (FIVE, FOUR, HEAP, KEY_FORMS, SIZES, STACK, SUBJECTS,
                                           PolicyExperiments, Results, having)
from cost_study.runs import Point, StudyError, workload
from markdown_table import table

# Fewer blocks than this are the C library's own, or a few arrays.
MANY_BLOCKS = 100


def misses(points: Iterable[Point]) -> dict[str, int]:
    return {workload(point["program"]): point["rule_cache"]["l1_misses"] for point in points}


def overhead(results: Results, workloads: Workloads) -> str:
    def means(points: Sequence[Point]) -> list[str]:
        groups = [only(points, programs) for programs in (workloads.short, workloads.long)]
        return [percent(mean_of(group)) for group in groups]

    return table(
        ["Policy", "Tag bits", "Lookup ports", "Kibit on chip", *SUMMARY, "Mean, short",
         "Mean, long"],
        ([subject.title, str(budget(points, "memory_tag_bits")),
          str(budget(points, "lookup_ports")), kibit(points), *summary(points), *means(points)]
         for subject, points in results.items()))


def causes(results: Results) -> str:
    for subject, points in results.items():
        if abs(sum(share(points, cause) for cause in CAUSES) - mean_of(points)) > 1e-6:
            raise StudyError(f"{subject.title}: the causes do not add up to the overhead")
    shown = [cause for cause in CAUSES
             if any(percent(share(points, cause)) != percent(0) for points in results.values())]
    return table(["Policy", *(CAUSES[cause] for cause in shown)],
                 ([subject.title,
                   *(percent(share(points, cause)) for cause in shown)]
                  for subject, points in results.items()))


def by_workload(charged: dict[str, Results], workloads: Workloads) -> str:
    long = {workload(path) for path in workloads.long}
    columns = {f"{name}, {keys}": overheads(charged[keys][subject])
               for name, subject in (("`heap`", HEAP), ("Four", FOUR), ("Five", FIVE[0]))
               for keys in KEY_FORMS}
    return table(["Workload", *columns],
                 ([f"`{name}`" + (" (long)" if name in long else ""),
                   *(percent(each[name]) for each in columns.values())]
                  for name in map(workload, workloads.all)))


def distinct_keys(study: PolicyExperiments) -> str:
    def cells(points: Sequence[Point]) -> list[str]:
        name, most = max(misses(points).items(), key=lambda item: item[1])
        return [f"{median_low(misses(points).values()):,}", f"{most:,} (`{name}`)"]

    rows = []
    for subject in SUBJECTS:
        points = study.distinct_keys(subject, study.workloads.short)
        rows.append([subject.title,
                     *(cell for keys in KEY_FORMS for cell in cells(having(points, keys)))])
    return table(["Policy", "Relative, median", "Relative, most", "Exact, median", "Exact, most"],
                 rows)


def miss_rates(by_size: Results, keys: str) -> str:
    def rate(points: Iterable[Point]) -> str:
        value = mean(1000 * point["rule_cache"]["l1_misses"] / point["instructions"]
                     for point in points)
        return f"{value:,.{3 if value < 1 else 1 if value < 100 else 0}f}"

    return table(["Policy", *(f"{size:,}" for size in SIZES)],
                 ([subject.title, *(rate(having(points, keys, size)) for size in SIZES)]
                  for subject, points in by_size.items()))


def heap_colours(study: PolicyExperiments, charged: dict[str, Results]) -> str:
    def missing_rules(keys: str, program: Path) -> str:
        points = only(charged[keys][HEAP], [program])
        return percent(share(points, "handler") + share(points, "l2_lookups"))

    blocks = {workload(point["program"]): point.get("hook_colours", 0)
              for point in charged["exact"][HEAP]}
    programs = [path for path in study.workloads.all if blocks[workload(path)] >= MANY_BLOCKS]
    keys = study.distinct_keys(HEAP, programs)
    relative, exact = misses(having(keys, "relative")), misses(having(keys, "exact"))
    of_colours = misses(study.heap_keys_without_offsets(programs))
    rows = [[f"`{name}`", *(f"{count[name]:,}" for count in (blocks, relative, exact)),
             f"{of_colours[name] / exact[name]:.1%}",
             *(missing_rules(form, path) for form in KEY_FORMS)]
            for name, path in zip(map(workload, programs), programs)]
    few = [f"`{name}` ({count})" for name, count in blocks.items() if 0 < count < MANY_BLOCKS]
    none = [f"`{name}`" for name, count in blocks.items() if count == 0]
    return (table(["Workload", "Blocks", "Relative keys", "Exact keys", "Left without offsets",
                   "Misses cost, relative", "Misses cost, exact"], rows)
            + f"\n\nThese allocate fewer blocks: {', '.join(few) or 'none'}.\n"
            f"These allocate none: {', '.join(none) or 'none'}.")


def under_ten_percent(charged: dict[str, Results]) -> str:
    def count(points: Sequence[Point]) -> str:
        return f"{sum(value < 10 for value in overheads(points).values())} of {len(points)}"

    return table(["Workloads under 10%", "Exact keys", "Relative keys"],
                 ([subject.title, count(charged["exact"][subject]),
                   count(charged["relative"][subject])]
                  for subject in (HEAP, FOUR, STACK, FIVE[0])))


def sections(study: PolicyExperiments) -> dict[str, str]:
    charged = {keys: study.charged(keys) for keys in KEY_FORMS}
    by_size = {subject: study.by_size(subject, charged["relative"][subject])
               for subject in SUBJECTS}
    made = {"workloads": by_workload(charged, study.workloads),
            "distinct keys": distinct_keys(study), "heap colours": heap_colours(study, charged),
            "under ten": under_ten_percent(charged)}
    for keys in KEY_FORMS:
        made[f"overhead, {keys}"] = overhead(charged[keys], study.workloads)
        made[f"causes, {keys}"] = causes(charged[keys])
        made[f"miss rates, {keys}"] = miss_rates(by_size, keys)
    return made
