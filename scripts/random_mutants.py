"""Makes random mistakes in a shipped policy, each as a few statements that extend it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
ALWAYS_BOUND = ("sp", "register", "target")
RULE = re.compile(r'rule (\S+) on (.*)\n(?:  when (.*)\n)?  (allow|deny ".*"(?: continue)?) ?(.*)')
# A name in brackets that is not itself applied to something.
FIELD = re.compile(r"(?:(?<=\()|(?<=, ))[a-z_]+(?=[,)])")
# A tag or a pattern, with its fields.
TERM = re.compile(r"(?:(?<= is )|(?<= \| )|(?<= = ))([\w-]+)(\((?:[^()]|\([^()]*\))*\))?")


def split_items(text: str) -> tuple[str, ...]:
    """At the commas that are outside all brackets."""
    items: list[str] = []
    for part in text.split(", ") if text else []:
        if items and items[-1].count("(") > items[-1].count(")"):
            items[-1] += f", {part}"
        else:
            items.append(part)
    return tuple(items)


def without(items: tuple[str, ...], index: int) -> tuple[str, ...]:
    return items[:index] + items[index + 1:]


@dataclass(frozen=True)
class Rule:
    name: str
    opgroups: tuple[str, ...]
    conditions: tuple[str, ...]
    verdict: str
    updates: tuple[str, ...]

    def __str__(self) -> str:
        when = f"  when {', '.join(self.conditions)}\n" if self.conditions else ""
        return (f"rule {self.name} on {', '.join(self.opgroups)}\n"
                f"{when}  {self.verdict} {', '.join(self.updates)}".rstrip())

    def variables(self) -> list[str]:
        return sorted({name for text in self.conditions for name in FIELD.findall(text)})


@dataclass(frozen=True)
class Pattern:
    name: str
    parameters: tuple[str, ...]
    alternatives: str


@dataclass(frozen=True)
class Policy:
    rules: list[Rule]
    patterns: list[Pattern]
    tags: dict[str, int]  # The number of fields of each.


def source_text(file: Path) -> str:
    """What it extends and then itself, with no comments."""
    text = re.sub(r"#.*", "", file.read_text())
    bases = (file.with_name(name if "." in name else f"{name}.policy")
             for name in re.findall(r'^extends "(.*)"', text, re.MULTILINE))
    return "".join(map(source_text, bases)) + text


def read_policy(file: Path, listing: str) -> Policy:
    """`listing` is what `pumpsim policies` prints for it."""
    source = source_text(file)
    patterns = {name: Pattern(name, split_items(parameters), " ".join(alternatives.split()))
                for name, parameters, alternatives in re.findall(
                    r"^(?:replace )?pattern ([\w-]+)\((.*?)\) = (.*(?:\n +\|.*)*)", source,
                    re.MULTILINE)}
    rules = [Rule(name, split_items(opgroups), split_items(when), verdict, split_items(updates))
             for name, opgroups, when, verdict, updates in RULE.findall(listing)]
    return Policy(rules, list(patterns.values()),
                  {name: len(split_items(fields)) for name, fields in re.findall(
                      r"^tag ([\w-]+)(?:\((.*?)\))?", source, re.MULTILINE)})


@dataclass(frozen=True)
class Change:
    kind: str
    subject: str  # The name of the rule or the pattern.
    statement: str


class NothingToChange(Exception):
    """The rule that was drawn has no part of the kind that was drawn."""


class Mutator:
    """A change need not load: it may use a variable that nothing binds, say."""

    def __init__(self, policy: Policy, random: Random) -> None:
        self.policy = policy
        self.random = random

    def change(self) -> Change:
        edits: list[Callable[[Rule], Rule]] = [
            self.drop_condition, self.negate_condition, self.change_comparison,
            self.swap_variable_in_condition, self.swap_tag_in_condition, self.widen_condition,
            self.swap_variable_in_update, self.swap_tag_in_update, self.drop_update,
            self.drop_zero, self.add_opgroup, self.remove_opgroup]
        kind = self.random.randrange(len(edits) + 2)
        if kind == len(edits):
            return self.widen_pattern()
        if kind > len(edits):
            name = self.random.choice(self.policy.rules).name
            return Change("remove rule", name, f"remove {name}")
        for rule in self.random.sample(self.policy.rules, len(self.policy.rules)):
            try:
                changed = edits[kind](rule)
            except NothingToChange:
                continue
            if changed != rule:
                return Change(edits[kind].__name__.replace("_", " "), rule.name,
                              f"replace {changed}")
        return self.change()

    def index_of(self, items: tuple[str, ...], regex: str = "") -> int:
        indices = [index for index, item in enumerate(items) if re.search(regex, item)]
        if not indices:
            raise NothingToChange
        return self.random.choice(indices)

    def substitute(self, items: tuple[str, ...], regex: str,
                   new: Callable[[re.Match[str]], str]) -> tuple[str, ...]:
        """With one match in one item replaced."""
        index = self.index_of(items, regex)
        item = items[index]
        found = self.random.choice(list(re.finditer(regex, item)))
        return (*items[:index], item[:found.start()] + new(found) + item[found.end():],
                *items[index + 1:])

    def term(self, names: dict[str, int], fields: list[str]) -> str:
        name = self.random.choice(list(names))
        chosen = [self.random.choice(fields) for _ in range(names[name])]
        return f"{name}({', '.join(chosen)})" if chosen else name

    def term_to_match(self, rule: Rule) -> str:
        patterns = {pattern.name: len(pattern.parameters) for pattern in self.policy.patterns}
        return self.term(self.policy.tags | patterns, ["_", "_", *rule.variables()])

    def drop_condition(self, rule: Rule) -> Rule:
        return replace(rule, conditions=without(rule.conditions, self.index_of(rule.conditions)))

    def negate_condition(self, rule: Rule) -> Rule:
        """Only a flag has a `not`; change_comparison covers the comparisons."""
        return replace(rule, conditions=self.substitute(
            rule.conditions, r"^(not )?(\w+)$",
            lambda flag: flag[2] if flag[1] else f"not {flag[2]}"))

    def change_comparison(self, rule: Rule) -> Rule:
        return replace(rule, conditions=self.substitute(
            rule.conditions, r"[=!<>]=|[<>]", lambda _: self.random.choice(RELATIONS)))

    def swap_variable_in_condition(self, rule: Rule) -> Rule:
        return replace(rule, conditions=self.substitute(
            rule.conditions, FIELD.pattern,
            lambda _: self.random.choice(["_", *rule.variables()])))

    def swap_tag_in_condition(self, rule: Rule) -> Rule:
        return replace(rule, conditions=self.substitute(
            rule.conditions, f"(?<!pc is )(?<!next is ){TERM.pattern}",
            lambda _: self.term_to_match(rule)))

    def widen_condition(self, rule: Rule) -> Rule:
        return replace(rule, conditions=self.substitute(
            rule.conditions, r"^(?!pc |next ).* is .*",
            lambda condition: f"{condition[0]} | {self.term_to_match(rule)}"))

    def updates_of(self, rule: Rule) -> tuple[str, ...]:
        """Those of a denial matter only under --on-deny continue."""
        return rule.updates if rule.verdict == "allow" else ()

    def swap_variable_in_update(self, rule: Rule) -> Rule:
        colours = ["root", "fresh", *ALWAYS_BOUND, *3 * rule.variables()]
        return replace(rule, updates=self.substitute(
            self.updates_of(rule), FIELD.pattern, lambda _: self.random.choice(colours)))

    def swap_tag_in_update(self, rule: Rule) -> Rule:
        return replace(rule, updates=self.substitute(
            self.updates_of(rule), TERM.pattern,
            lambda _: self.term(self.policy.tags, rule.variables() or ["root"])))

    def drop_update(self, rule: Rule) -> Rule:
        index = self.index_of(self.updates_of(rule), "=")
        return replace(rule, updates=without(rule.updates, index))

    def drop_zero(self, rule: Rule) -> Rule:
        return replace(rule, updates=without(rule.updates, self.index_of(rule.updates, "^zero$")))

    def add_opgroup(self, rule: Rule) -> Rule:
        others = {name for other in self.policy.rules for name in other.opgroups}
        added = self.random.choice(sorted(others - set(rule.opgroups)))
        return replace(rule, opgroups=(*rule.opgroups, added))

    def remove_opgroup(self, rule: Rule) -> Rule:
        if len(rule.opgroups) == 1:
            raise NothingToChange
        return replace(rule, opgroups=without(rule.opgroups, self.index_of(rule.opgroups)))

    def widen_pattern(self) -> Change:
        pattern = self.random.choice(self.policy.patterns)
        added = self.term(self.policy.tags, ["_", *pattern.parameters])
        return Change("widen pattern", pattern.name,
                      f"replace pattern {pattern.name}({', '.join(pattern.parameters)}) = "
                      f"{pattern.alternatives} | {added}")
