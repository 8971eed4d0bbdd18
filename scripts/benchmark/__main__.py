"""Times pumpsim against QEMU, the bare RTL core and its targets, and prints Markdown tables."""

import argparse
import os
import re
import sys
from pathlib import Path

from . import campaigns, growth, rates
from .measure import Bench, BenchError, measure

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/speed.md"
RESULTS = re.compile("(<!-- bench: results -->\n).*?(<!-- end -->)", flags=re.DOTALL)
SECTIONS = {"rates": rates.rates, "check": campaigns.check, "sweep": campaigns.sweep,
            "start-up": growth.start_up, "scaling": growth.scaling, "monitor": growth.monitor}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__, allow_abbrev=False)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", action="append", choices=SECTIONS, metavar="SECTION",
                        help=f"one of {', '.join(SECTIONS)}; may be repeated")
    choice.add_argument("--write-docs", action="store_true",
                        help="also put the tables into docs/speed.md")
    parser.add_argument("--repeats", type=int, default=3, metavar="N",
                        help="runs behind each median (default: 3)")
    parser.add_argument("--pumpsim", type=Path, default=ROOT / "build/pumpsim", metavar="PATH",
                        help="the program to time (default: build/pumpsim)")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not (options.pumpsim.is_file() and os.access(options.pumpsim, os.X_OK)):
        parser.error(f"{options.pumpsim} is not a program")
    if options.write_docs and not (PAGE.is_file() and RESULTS.search(PAGE.read_text())):
        parser.error(f"{PAGE} has no place marked for the results")
    return options


def conditions(bench: Bench) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    qemu = measure(rates.QEMU[0], "--version").stdout.split()[3]
    return (f"{measure(bench.pumpsim, '--version').stdout.strip()} and QEMU {qemu}. "
            f"Processor: {model[1] if model else os.uname().machine}. "
            f"Cores: {len(os.sched_getaffinity(0))}. Repeats: {bench.repeats}.")


def main() -> None:
    options = parse_options()
    bench = Bench(options.pumpsim.resolve(), ROOT / "build", options.repeats)
    parts = []
    for make in (conditions, *(SECTIONS[name] for name in options.only or SECTIONS)):
        parts.append(make(bench))
        print(parts[-1], end="\n\n", flush=True)
    if options.write_docs:
        text = "\n\n".join(parts)
        PAGE.write_text(RESULTS.sub(lambda old: f"{old[1]}\n{text}\n\n{old[2]}", PAGE.read_text()))


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(f"scripts/bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
