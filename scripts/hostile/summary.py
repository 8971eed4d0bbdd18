"""Counts what happened, by policy and by attack."""

from collections import Counter
from dataclasses import dataclass, field

from hostile.oracle import Trial

FINDINGS = ["violated", "stopped", "unconfirmed", "unchecked"]


@dataclass(frozen=True)
class Outcome:
    attack: str
    trials: list[Trial]  # The first is under no policy. Empty if a tool failed.
    failure: str | None


def table(heading: list[str], rows: list[tuple[str, list[int]]]) -> str:
    cells = [heading, *([name, *(f"{count:,}" for count in counts)] for name, counts in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
                     for row in cells)


@dataclass
class Summary:
    policies: list[str]
    programs: Counter[str] = field(default_factory=Counter)
    working: Counter[str] = field(default_factory=Counter)
    failed: Counter[str] = field(default_factory=Counter)
    unchecked: Counter[str] = field(default_factory=Counter)
    of_all: Counter[tuple[str, str]] = field(default_factory=Counter)
    of_working: Counter[tuple[str, str]] = field(default_factory=Counter)

    def add(self, outcome: Outcome) -> None:
        works = bool(outcome.trials) and outcome.trials[0].attack_works
        self.programs[outcome.attack] += 1
        self.working[outcome.attack] += works
        self.failed[outcome.attack] += outcome.failure is not None
        self.unchecked[outcome.attack] += any(trial.has("unchecked") for trial in outcome.trials)
        for trial in outcome.trials:
            found = [(trial.policy, finding) for finding in FINDINGS if trial.has(finding)]
            found += [(trial.policy, "succeeded")] * trial.attack_works
            self.of_all.update(found)
            self.of_working.update(found * works)

    def by_policy(self, title: str, counts: Counter[tuple[str, str]]) -> str:
        columns = [*FINDINGS, "succeeded"]
        return table([title, *columns], [(policy, [counts[policy, column] for column in columns])
                                         for policy in self.policies])

    def __str__(self) -> str:
        columns = [self.programs, self.working, self.unchecked, self.failed]
        programs, working, unchecked, failed = (column.total() for column in columns)
        return "\n\n".join([
            table(["callee", "programs", "work", "unchecked", "FAILED"],
                  [(name, [column[name] for column in columns]) for name in sorted(self.programs)]),
            self.by_policy("all programs", self.of_all),
            self.by_policy("working attacks", self.of_working),
            f"{programs:,} programs; {working:,} attacks work with no policy; "
            f"{unchecked:,} programs are unchecked in some run; {failed:,} FAILED"])
