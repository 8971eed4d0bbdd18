#!/usr/bin/env python3
"""Measures what each design costs, and rewrites docs/cost.md, cost.svg and policy-cost.md.

Finished points are kept in the output folder, so a study that was cut short resumes. The status is
1 if the lean unit misses a target, and 2 if a part could not be made, which leaves its page as
it was.
"""

import argparse
import re
import sys
from pathlib import Path

from cost_study import comparisons, headline, policy_tables
from cost_study.chart import overhead_chart
from cost_study.experiments import HEADLINE, Experiments, Workloads
from cost_study.policy_experiments import PolicyExperiments
from cost_study.runs import Runner, StudyError, workload

ROOT = Path(__file__).resolve().parents[1]
PAGE, CHART = ROOT / "docs/cost.md", ROOT / "docs/cost.svg"
POLICY_PAGE = ROOT / "docs/policy-cost.md"


def rewrite(page: Path, sections: dict[str, str]) -> None:
    text = page.read_text()
    for name, content in sections.items():
        found = re.search(f"<!-- study: {name} -->\n(.*?)<!-- end -->", text, flags=re.DOTALL)
        if found is None:
            raise StudyError(f"{page} has no section '{name}'")
        text = f"{text[:found.start(1)]}\n{content}\n\n{text[found.end(1):]}"
    page.write_text(text)


def study_stack(runner: Runner, workloads: Workloads) -> bool:
    """Whether the lean unit meets its targets."""
    study = Experiments(runner, workloads)
    results = study.headline()
    lean = results["Lean"]
    sections = {
        "comparison": headline.comparison(results),
        "targets": headline.target_table(lean, workloads),
        "groups": headline.by_group(results, workloads),
        "workloads": headline.by_workload(results, workloads),
        "causes": headline.by_cause(results, workloads),
        "goal": headline.distance_from_goal(lean),
        "exact keys": comparisons.exact_keys(study, lean),
        "published": comparisons.published(study),
        "variations": comparisons.lean_variations(study, lean),
        "ladder": comparisons.ladder(study),
        "policies": comparisons.policies(study),
        "cores": headline.core_agreement(results, study.on_rtl_core(), workloads),
    }
    report = runner.write_report(list(HEADLINE.values()), workloads.all)
    rewrite(PAGE, sections)
    CHART.write_text(overhead_chart("Overhead of stack protection, with every cost charged",
                                    results, {workload(path) for path in workloads.long}))
    print(sections["comparison"], sections["targets"], f"Report: {report}", sep="\n\n")
    return all(met for _, _, met in headline.targets(lean))


def study_policies(runner: Runner, workloads: Workloads) -> None:
    sections = policy_tables.sections(PolicyExperiments(runner, workloads))
    rewrite(POLICY_PAGE, sections)
    print("Relative keys:", sections["overhead, relative"],
          "Exact keys:", sections["overhead, exact"], sep="\n\n")


def make_study(options: argparse.Namespace) -> bool:
    workloads = Workloads.found_in(options.guests.resolve())
    runner = Runner(options.pumpsim.resolve(), options.out, options.jobs, options.only_lean)
    # This comes first, since the other part leaves the report.
    if options.part != "stack" and not options.only_lean:
        study_policies(runner, workloads)
    return options.part == "policies" or study_stack(runner, workloads)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pumpsim", type=Path, default=ROOT / "build/pumpsim",
                        help="the program (default: build/pumpsim)")
    parser.add_argument("--guests", type=Path, default=ROOT / "build/guests",
                        help="the folder of the workloads (default: build/guests)")
    parser.add_argument("--out", type=Path, default=ROOT / "build/study",
                        help="for results and the HTML report (default: build/study)")
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--part", choices=["stack", "policies"],
                      help="only docs/cost.md, or only docs/policy-cost.md (default: both)")
    only.add_argument("--only-lean", action="store_true",
                      help="only docs/cost.md, keeping the classic unit's results, even those of "
                           "an earlier build; the HTML report then has only the lean unit")
    try:
        return 0 if make_study(parser.parse_args()) else 1
    except (StudyError, OSError) as error:
        print(f"study.py: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
