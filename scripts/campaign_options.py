"""The command-line options that the campaign scripts share."""

import argparse
import os
from pathlib import Path

from guest_toolchain import ROOT


def parse_campaign(parser: argparse.ArgumentParser, folder: str, kept: str) -> argparse.Namespace:
    """Adds --jobs, --pumpsim and --out, which keeps `kept` in pumpsim-out/`folder` by default."""
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument("--pumpsim", type=Path, default=ROOT / "build/pumpsim",
                        help="default: build/pumpsim")
    parser.add_argument("--out", type=Path, default=Path("pumpsim-out") / folder,
                        help=f"where {kept} are kept; default: %(default)s")
    arguments = parser.parse_args()
    if not arguments.pumpsim.is_file():
        parser.error(f"{arguments.pumpsim} does not exist; build it first")
    for option in ("count", "jobs"):
        if getattr(arguments, option, 1) < 1:
            parser.error(f"--{option} must be at least 1")
    return arguments
