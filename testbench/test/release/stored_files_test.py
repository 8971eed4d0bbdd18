"""What a release wrote or accepted opens with today's program, and means the same."""

import re
import shlex
import unittest
from collections.abc import Iterator
from typing import Any

from corrections import CORRECTIONS, Corrections
from harness import FIXTURES, RELEASE, ReleaseTest, stored, violated

CORRECTED = CORRECTIONS.get(RELEASE, Corrections())
COMMANDS = stored("results/commands.json")
VIOLATED, STOPPED = 1, 3


def keys_and_types(value: Any, path: str = "") -> Iterator[str]:
    """A null stands for a value that is absent, so it fixes only the key."""
    yield path
    if value is not None:
        yield f"{path}: {type(value).__name__}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys_and_types(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from keys_and_types(inner, f"{path}[]")


def outcome(run: Any) -> dict[str, Any]:
    """What a run found, as opposed to what it cost."""
    end = run["end"]
    found = {"status": run["status"], "kind": end["kind"], "code": end.get("code"),
             "cause": end.get("cause"), "rule": end.get("rule"), "at": end.get("at"),
             "verdicts": {name: (finding["verdict"], finding.get("clause"))
                          for name, finding in run.get("properties", {}).items()},
             "denials": [(site["at"], site["count"]) for site in run.get("denials", [])]}
    if end["kind"] != "limit":
        found |= {key: run.get(key) for key in ("instructions", "baseline_cycles")}
    return found


def settings_in(dump: str) -> dict[str, str]:
    return dict(re.findall(r"^([\w.]+) = ?(.*)$", dump, re.MULTILINE))


def rules_in(listing: str) -> set[str]:
    return set(re.findall(r"^(?:replace )?rule (\S+)", listing, re.MULTILINE))


class Results(ReleaseTest):
    def repeat(self, name: str) -> Any:
        return self.result(COMMANDS[name]["command"], COMMANDS[name]["status"])

    def test_each_command_keeps_its_status_its_keys_and_its_outcome(self) -> None:
        for name in COMMANDS:
            with self.subTest(name):
                then, now = stored(f"results/{name}.json"), self.repeat(name)
                self.assertEqual(set(keys_and_types(then)) - set(keys_and_types(now)), set())
                self.assertEqual(now["format"], then["format"])
                if name.startswith("run-"):
                    self.assertEqual(outcome(now), outcome(then))
                elif "points" in then:
                    self.assertEqual([outcome(point) for point in now["points"]],
                                     [outcome(point) for point in then["points"]])

    def test_stored_shards_of_a_check_merge_to_the_same_totals(self) -> None:
        then, now = stored("results/check-merged.json"), self.repeat("check-merged")
        shards = [stored(f"results/check-{i}-of-2.json") for i in (0, 1)]
        for total in "tests", "instructions":
            self.assertEqual(now[total], sum(shard[total] for shard in shards))
        self.assertEqual({key: now[key] for key in then if key != "version"},
                         {key: then[key] for key in then if key != "version"})

    def test_stored_shards_of_a_sweep_merge_to_the_same_points_and_reports(self) -> None:
        then, now = stored("results/sweep-merged.json"), self.repeat("sweep-merged")
        self.assertEqual(now["points"], then["points"])
        for report in "sweep.csv", "sweep.html":
            text = (self.folder / "out" / report).read_text()
            for point in then["points"]:
                self.assertIn(str(point["cycles"]), text)

    def test_compare_opens_each_stored_run_and_sweep(self) -> None:
        for name in COMMANDS:
            if name.startswith(("run-", "sweep-", "gate-")):
                with self.subTest(name):
                    path = f"results/{name}.json"
                    self.assertEqual(self.result(f"compare {path} {path}")["compared"],
                                     len(stored(path).get("points", [path])))

    def test_the_stored_sweeps_pass_as_a_gate(self) -> None:
        for name in COMMANDS:
            if name.startswith("gate-"):
                with self.subTest(name):
                    points = len(self.repeat(name)["points"])
                    percent = CORRECTED.cycles_percent.get(name, 0)
                    gate = self.result(f"compare results/{name}.json out/sweep.json "
                                       f"--threshold {percent}")
                    self.assertEqual(gate["compared"], points)

    def test_a_stored_sweep_stops_slower_hardware(self) -> None:
        self.pumpsim(COMMANDS["gate-policies"]["command"] + " --set rules.miss_cycles=61")
        gate = self.result("compare results/gate-policies.json out/sweep.json --threshold 0", 1)
        self.assertEqual(len(gate["regressions"]), gate["compared"])


class Options(ReleaseTest):
    def test_each_is_offered_with_or_without_a_value_as_it_was(self) -> None:
        for command, options in stored("options.json").items():
            offered = dict(re.findall(r"^  (--[\w-]+) ?(\S*)", self.pumpsim(f"{command} --help"),
                                      re.MULTILINE))
            for option, value in options.items():
                with self.subTest(f"{command} {option}"):
                    self.assertIn(option, offered)
                    self.assertEqual(offered[option] != "", value != "")

    def test_each_is_used_by_a_command_that_these_tests_repeat(self) -> None:
        lines = [f"{entry['command']} --json" for entry in COMMANDS.values()]
        lines += [*stored("listings/commands.json").values(),
                  *stored("configs/commands.json").values()]
        used = {(words[0], word) for words in map(shlex.split, lines) for word in words}
        released = {(command, option) for command, options in stored("options.json").items()
                    for option in options}
        self.assertEqual(released - used, set())


class Configs(ReleaseTest):
    def test_each_dump_loads_back(self) -> None:
        for name in stored("configs/commands.json"):
            with self.subTest(name):
                then = settings_in((FIXTURES / f"configs/{name}.dump").read_text())
                now = settings_in(self.pumpsim(f"config --config configs/{name}.dump"))
                self.assertIn("rules.keys", then)
                self.assertEqual({key: now.get(key) for key in then}, then)

    def test_the_defaults_and_each_named_configuration_mean_what_their_dump_does(self) -> None:
        for name, command in stored("configs/commands.json").items():
            with self.subTest(name):
                self.assertEqual(settings_in(self.pumpsim(command)),
                                 settings_in(self.pumpsim(f"config --config configs/{name}.dump")))


class Policies(ReleaseTest):
    def files(self, part: str) -> list[str]:
        found = sorted(f"policies/{part}/{path.name}"
                       for path in FIXTURES.glob(f"policies/{part}/*.policy"))
        self.assertTrue(found)
        return found

    def test_every_rule_can_be_removed_and_every_tag_and_pattern_named(self) -> None:
        for file in self.files("removes"):
            with self.subTest(file):
                removed = set(re.findall(r"^remove (.*)", (FIXTURES / file).read_text(), re.M))
                left = rules_in(self.pumpsim(f"policies {file}"))
                self.assertIn("every-tag-and-pattern", left)
                self.assertEqual(left & removed, set())

    def test_a_policy_that_replaces_every_rule_acts_as_the_one_that_it_extends(self) -> None:
        for file in self.files("replaces"):
            with self.subTest(file):
                self.assert_acts_as(file, file.split("/")[-1].removesuffix(".policy"))

    def test_a_users_copy_acts_as_the_shipped_policy(self) -> None:
        for file in self.files("copy"):
            with self.subTest(file):
                self.assert_acts_as(file, file.split("/")[-1].removesuffix(".policy"))

    def assert_acts_as(self, file: str, shipped: str) -> None:
        self.assertLessEqual(rules_in((FIXTURES / file).read_text()),
                             rules_in(self.pumpsim(f"policies {file}")))
        status = VIOLATED if shipped in ("none", "rap") else STOPPED
        for program, expected in ("sorting", 0), ("labelled", 0), ("leak", status):
            own, original = (self.result(f"run programs/{program}.elf --core fast --policy {name}",
                                         expected) for name in (file, shipped))
            self.assertEqual(outcome(own), outcome(original))


class Programs(ReleaseTest):
    def assemble(self, source: str, *flags: str) -> None:
        self.execute("riscv64-unknown-elf-gcc", "-march=rv64gc", "-nostdlib", "-Wl,-Ttext=0x10000",
                     *flags, source, "-o", "today.elf")

    def label_section(self, elf: str) -> bytes:
        self.execute("riscv64-unknown-elf-objcopy", "--dump-section=.pumpsim.labels=section", elf,
                     "unused.elf")
        return (self.folder / "section").read_bytes()

    def test_a_label_section_is_read_as_it_was(self) -> None:
        for name, command in stored("listings/commands.json").items():
            with self.subTest(name):
                then, now = (re.findall(r"^ +(\w+): .*# (.*)", listing, re.MULTILINE) for listing in
                             ((FIXTURES / f"listings/{name}.txt").read_text(),
                              self.pumpsim(command)))
                self.assertTrue(then)
                self.assertEqual(now, then)

    def test_the_label_macros_write_the_same_section(self) -> None:
        self.assemble("programs/labelled.S", "-Wl,-N", f"-I{self.prefix}/share/pumpsim/include")
        self.assertEqual(self.label_section("today.elf"),
                         self.label_section("programs/labelled.elf"))

    def test_each_counterexample_replays_as_stored_and_reassembled(self) -> None:
        for mutant, failure in stored("counterexamples/commands.json").items():
            self.assemble(failure["assembly"])
            for elf in failure["elf"], "today.elf":
                with self.subTest(mutant=mutant, elf=elf):
                    replay = failure["replay"].removeprefix("pumpsim ").replace(failure["elf"], elf)
                    if rule := CORRECTED.stopped_early.get(mutant):
                        self.assertEqual(self.result(replay, STOPPED)["end"]["rule"], rule)
                    else:
                        self.assertLessEqual(set(failure["properties"]),
                                             violated(self.result(replay, VIOLATED)))


if __name__ == "__main__":
    unittest.main()
