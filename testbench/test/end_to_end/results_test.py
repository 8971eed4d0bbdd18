"""Result files: what they call things, and what `merge` and `compare` make of them."""

import copy
import json
import unittest
from xml.etree import ElementTree

from harness import PumpsimTest, guest

FAST = "--core=fast"


class ResultTest(PumpsimTest):
    def shards(self, count, *command):
        names = [f"part{index}.json" for index in range(count)]
        for index, name in enumerate(names):
            self.pumpsim(*command, f"--shard={index}/{count}", "--json", name)
        return names

    def junit(self, *command):
        """Each case's name, and its message if it failed."""
        self.pumpsim(*command, "--junit=r.xml")
        return [(case.get("name"), "".join(failure.get("message") for failure in case))
                for case in ElementTree.parse(self.folder / "r.xml").iter("testcase")]

    def assert_damaged(self, parts, change):
        part = self.read(parts[0])
        change(part)
        self.write("changed.json", json.dumps(part))
        self.assert_refused("changed.json: is", "merge", "changed.json", *parts[1:])


class SameFileName(ResultTest):
    def setUp(self):
        super().setUp()
        for folder, program in (("a", "attack_figure2a"), ("b", "honest_figure2a")):
            (self.folder / folder).mkdir()
            self.write(f"{folder}/p.elf", guest(program).read_bytes())

    def test_junit_tells_the_programs_apart_and_names_what_was_violated(self):
        sweep = ("sweep", "a/p.elf", "b/p.elf", "--policy=none", "--monitor=on")
        cases = [("a/p.elf none", "ClrC violated, CleI violated"), ("b/p.elf none", "")]
        self.assertEqual(self.junit(*sweep), cases)
        self.assertEqual([self.junit(*sweep, f"--shard={index}/2")[0] for index in (0, 1)], cases)
        self.assertEqual(self.junit("sweep", "b/p.elf", "b/p.elf"),
                         [("p.elf ltc", ""), ("p.elf ltc #2", "")])

    def test_the_gate_pairs_them_by_folder_in_any_order(self):
        self.pumpsim("sweep", "a/p.elf", "b/p.elf", "--policy=none", "--json=stored.json")
        self.result("sweep", self.folder / "b/p.elf", "./a/p.elf", "--policy=none")
        gate = ("compare", "stored.json", "result.json", "--threshold=0")
        self.assertEqual(self.pumpsim(*gate).stdout.count("(+0.00%)"), 2)
        self.result("sweep", "b/p.elf", "--policy=none")
        self.assertEqual(self.junit(*gate), [("a/p.elf none (rtl core)", "is missing"),
                                             ("b/p.elf none (rtl core)", "")])


class Regions(ResultTest):
    def test_the_gate_compares_only_like_with_like(self):
        run = ("run", guest("cost_calls"), FAST)
        for stored, new in (([], ["--roi=100"]), (["--roi=1000"], ["--roi=100"]),
                            (["--roi=leaf"], ["--roi=leaf", "--warmup=100000000"])):
            self.pumpsim(*run, *stored, "--json=stored.json")
            caveats = self.result(*run, *new)["caveats"]
            [(_, message)] = self.junit("compare", "stored.json", "result.json")
            self.assertRegex(message, "^measures .*region")
        self.assertIn("never got to the region", " ".join(caveats))


class CheckShards(ResultTest):
    def test_a_shard_that_has_lost_blocks_is_refused(self):
        def drop_last_and_its_totals(part):
            block = part["blocks"].pop()
            for total in ("tests", "instructions"):
                part[total] -= block[total]

        parts = self.shards(2, "check", FAST, "--tests=100")
        for change in (lambda part: part["blocks"].clear(), lambda part: part["blocks"].pop(),
                       lambda part: part["blocks"].pop(0), lambda part: part["blocks"].pop(2),
                       lambda part: part["blocks"].append(part["blocks"][0]),
                       lambda part: part["blocks"][0].update(tests=0),
                       lambda part: part.pop("shard"), drop_last_and_its_totals):
            self.assert_damaged(parts, change)

    def test_a_failure_cannot_be_lost(self):
        parts = self.shards(2, "check", FAST, "--policy=ltc:load-no-check")
        self.result("merge", *parts, status=1)
        for change in (lambda part: part["blocks"].pop(), lambda part: part.update(failure=None),
                       lambda part: part["blocks"][-1].update(failing_test=None)):
            self.assert_damaged(parts, change)

    def test_shards_that_ran_out_of_time_merge_unless_they_are_damaged(self):
        parts = self.shards(2, "check", FAST, "--time=1", "--tests=1000000000")
        self.assertEqual(self.result("merge", *parts, status=0)["tests"],
                         sum(self.read(part)["tests"] for part in parts))
        self.assert_damaged(parts, lambda part: part["blocks"].pop(0))
        parts = self.shards(2, "check", FAST, "--tests=100")
        self.pumpsim("check", FAST, "--tests=100", "--time=99", "--shard=0/2", "--json", parts[0])
        self.assert_refused("only some had --time", "merge", *parts)


class Mutants(ResultTest):
    def test_the_settings_are_those_that_the_mutants_ran_with(self):
        options = (FAST, "--seeds=1", "--tests=50", "--set=rules.miss_cycles=7")
        derived = self.result("mutants", *options, "--auto", "--policy=provenance", "--only=load:")
        checked = self.result("check", "--policy=provenance", *options[2:], FAST)
        self.assertEqual((derived["policy"], derived["settings"]),
                         ("provenance", checked["settings"]))
        self.assertEqual(self.result("mutants", *options, "--only=provenance:")["settings"],
                         checked["settings"])
        mixed = self.result("mutants", *options, "--only=per-depth-tag")
        self.assertEqual({row["mutant"]: row["settings"]["monitor.sharing"]
                          for row in mixed["mutants"]},
                         {"ltc:per-depth-tag": "public", "provenance:per-depth-tag": "provenance"})

    def test_merged_shards_are_the_whole(self):
        def without_times(result):
            result = copy.deepcopy(result)
            for row in result["mutants"]:
                del row["mean_milliseconds"]
            return result

        for options, status in ((["--only=load-no-check", "--seeds=2"], 0),
                                (["--auto", "--only=restore:", "--tests=100"], 1)):
            whole = self.result("mutants", FAST, *options, status=status)
            parts = self.shards(4, "mutants", FAST, *options)
            merged = self.result("merge", *reversed(parts), status=status)
            self.assertEqual(without_times(merged), without_times(whole))
        self.assert_refused("missing: 3", "merge", *parts[:3])
        self.assert_damaged(parts, lambda part: part["mutants"].pop())
        self.pumpsim("mutants", FAST, "--only=di:", "--seeds=1", "--shard=3/4", "--json", parts[3])
        self.assert_refused("different campaigns", "merge", *parts)

    def test_a_policy_whose_mutants_would_not_fit_is_refused(self):
        rules = "".join(f"rule r{n} on {('load', 'store')[n % 2]} when mem is code, narrow allow\n"
                        for n in range(2000))
        self.write("big.policy", f'format 1 extends "ltc"\n{rules}')
        self.assert_refused("big.policy: is too large", "mutants", "--auto", "--policy=big.policy")

    def test_a_count_of_seeds_cannot_wrap_round_to_none(self):
        self.assert_refused("--seeds must be at most", "mutants", "--only=ltc:load", "--seeds",
                            1 << 63)


class HugeFiles(ResultTest):
    def test_they_are_refused_with_the_limit(self):
        head = {"format": 1, "command": "sweep", "shard": {"index": 0, "count": 1}}
        for message, text in (
                ("has over 100000 points", json.dumps(head | {"points": [{}] * 200_000})),
                ("is damaged", json.dumps(head | {"points": [{}] * 100_000})),
                ("has an object with over 10000 keys",
                 json.dumps(head | {str(key): 0 for key in range(200_000)})),
                ("has over 10000 rules", json.dumps(head | {"rules": [""] * 200_000})),
                ("is nested too deeply", "[" * 1_000_000),
                ('has the key "format" twice', '{"format": 1, "format": 1}')):
            self.write("huge.json", text)
            for command in (["merge"], ["compare", "huge.json"]):
                self.assert_refused(f"huge.json{'' if message == 'is damaged' else ': ' + message}",
                                    *command, "huge.json")

    def test_the_largest_sweep_is_compared(self):
        point = {"program": "p.elf", "policy": "ltc", "core": "fast", "status": 0, "cycles": 1}
        self.write("big.json", json.dumps({"format": 1, "points": [point] * 100_000}))
        done = self.pumpsim("compare", "big.json", "big.json", "--junit=r.xml")
        self.assertIn("0 of 100000 points regressed", done.stdout)


if __name__ == "__main__":
    unittest.main()
