"""Times pumpsim against QEMU and its targets, and prints Markdown tables."""

import argparse
import os
import re
import sys
from pathlib import Path

from . import campaigns, growth, rates
from .measure import Bench, BenchError, measure
from .workloads import FEW, QEMU_SYSTEM, WORKLOADS

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/speed.md"
SECTIONS = {"fast-core": rates.fast_core, "monitor": rates.monitor, "rtl": rates.rtl,
            "check": campaigns.check, "start-up": growth.start_up, "memory": growth.memory,
            "sweep": campaigns.sweep, "calls": growth.calls}


def place_for(name: str) -> re.Pattern[str]:
    return re.compile(f"(<!-- bench: {name} -->\n).*?(<!-- end -->)", flags=re.DOTALL)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", action="append", choices=SECTIONS, metavar="SECTION",
                        help=f"one of {', '.join(SECTIONS)}; may be repeated")
    parser.add_argument("--write-docs", action="store_true",
                        help="also put each section that is run into docs/speed.md")
    parser.add_argument("--repeats", type=int, default=1, metavar="N",
                        help="take each time as the median of N runs (default: 1)")
    parser.add_argument("--all", action="store_true",
                        help=f"give the slow modes every workload, not only {', '.join(FEW)}, "
                        "and every repeat")
    parser.add_argument("--workload", action="append", choices=WORKLOADS, metavar="NAME",
                        help=f"for a trial, just one of {', '.join(WORKLOADS)}; may be repeated")
    parser.add_argument("--scale", type=float, default=1, metavar="X",
                        help="make runs X times as long; below 1 is for a trial (default: 1)")
    parser.add_argument("--pumpsim", type=Path, default=ROOT / "build/pumpsim", metavar="PATH",
                        help="the program to time (default: build/pumpsim)")
    return parser


def parse_options() -> argparse.Namespace:
    parser = make_parser()
    options = parser.parse_args()
    options.parts = ["conditions", *(options.only or SECTIONS)]
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not 0 < options.scale <= 1000:
        parser.error("--scale must be above 0 and at most 1000")
    if not (options.pumpsim.is_file() and os.access(options.pumpsim, os.X_OK)):
        parser.error(f"{options.pumpsim} is not a program")
    if options.write_docs:
        if options.scale < 1 or options.workload:
            parser.error("--write-docs takes no trial: leave out --workload, and --scale below 1")
        for name in options.parts:
            if not (PAGE.is_file() and place_for(name).search(PAGE.read_text())):
                parser.error(f"{PAGE} has no place marked for {name}")
    return options


def conditions(bench: Bench) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    qemu = measure(QEMU_SYSTEM[0], "--version").stdout.split()[3]
    return (f"{measure(bench.pumpsim, '--version').stdout.strip()} and QEMU {qemu}. "
            f"Processor: {model[1] if model else os.uname().machine}. "
            f"Cores: {len(os.sched_getaffinity(0))}.")


def write_to_page(name: str, text: str) -> None:
    PAGE.write_text(place_for(name).sub(lambda old: f"{old[1]}\n{text}\n\n{old[2]}",
                                        PAGE.read_text()))


def main() -> None:
    options = parse_options()
    bench = Bench(options.pumpsim.resolve(), ROOT / "build", options.repeats, options.scale,
                  options.all, tuple(options.workload or ()))
    for name in options.parts:
        text = SECTIONS.get(name, conditions)(bench)
        print(text, end="\n\n", flush=True)
        if options.write_docs:
            write_to_page(name, text)


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(f"scripts/bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
