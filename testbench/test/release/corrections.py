"""Where today's results differ on purpose from a release's; docs/compatibility.md says why.

Each difference is stated exactly, so that any other one fails a test.
"""

from typing import NamedTuple


class Corrections(NamedTuple):
    # For each stored sweep that costs more now, how many percent the gate must allow.
    cycles_percent: dict[str, float] = {}
    # For each mutant whose counterexample is now stopped before it violates anything, the rule.
    stopped_early: dict[str, str] = {}


CORRECTIONS = {
    "a80cdff": Corrections(cycles_percent={"gate-provenance": 0.2},
                           stopped_early={"ltc:public-no-clear": "bad-base"}),
}
