"""`pumpsim check` and `pumpsim mutants`."""

import re
import shlex
import unittest

from harness import PUMPSIM, SOURCE, PumpsimTest, verdicts

FAST = ("--core", "fast")
SUBTLE_MISTAKES = (
    ("ltc", "remove publish-overwritten"),
    # An atomic goes through a pointer to another object, or its result keeps a pointer's colour.
    ("provenance", "rule mistake on atomic when pc is run(c), rs1 is pointer(c), rs2 is usable(c),"
                   " mem is object allow rd = data(c)"),
    ("provenance", "rule mistake on atomic when pc is run(c), rs1 is pointer(c, o), rs2 is shared,"
                   " mem is object-pointer(_, o, held) allow rd = pointer(c, held)"),
    # The host goes through a pointer to another object.
    ("provenance", "rule mistake on host_read when pointer is pointer, mem is object allow"),
    ("provenance", "rule mistake on host_read when pointer is pointer, mem is adjoining allow"),
    ("provenance", "rule mistake on host_write when pointer is global-pointer, mem is adjoining"
                   " allow"),
    # The host overwrites a pointer, which keeps its colour.
    ("provenance", "rule mistake on host_write when pc is run(c), pointer is points-to(c, o),"
                   " mem is object-pointer(_, o) allow"),
)


class Check(PumpsimTest):
    def replayed_counterexample(self, policy: str, seed: int = 1) -> str:
        """Checks that the ELF and the assembly both repeat it, and returns the assembly."""
        failure = self.result("check", "--policy", policy, *FAST, "--seed", seed, "--jobs", 1,
                              "--out", "it's here", status=1)["failure"]
        self.assertEqual(failure["confirmed_on"], "rtl")
        self.assertLessEqual(failure["instructions"], 40)
        replay = shlex.split(failure["replay"])[1:]
        saved = verdicts(self.result(*replay, status=1))
        self.assertEqual({saved[name] for name in failure["properties"]}, {"violated"})

        (self.folder / failure["elf"]).unlink()
        text: str = (self.folder / failure["assembly"]).read_text()
        done = self.call("sh", "-c", text.split("To reassemble:")[1].splitlines()[0])
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual(verdicts(self.result(*replay, status=1)), saved)
        return text

    def test_the_sound_policies_pass_on_both_cores(self):
        for policy in ("di", "ltc", "ltc-copy", "ltc-zero", "provenance"):
            fast = self.result("check", "--policy", policy, *FAST, "--tests", 20000, status=0)
            self.assertGreaterEqual(fast["coverage"]["mean_run_length"], 100)
            self.assertEqual(fast["warnings"], [])
            self.result("check", "--policy", policy, "--tests", 1000, "--randomise", status=0)

    def test_no_policy_violates_each_property(self):
        for name in ("wbcf", "clri", "clrc", "clec", "clei"):
            result = self.result("check", "--policy", "none", "--property", name, status=1)
            self.assertEqual(result["failure"]["properties"], [name])

    def test_a_counterexample_replays_and_reassembles(self):
        for policy in ("ltc:per-depth-tag", "ltc:return-any-sp", "ltc:launder-slots"):
            self.replayed_counterexample(policy)

    def test_counterexamples_with_jumps_and_traps_replay_and_reassemble(self) -> None:
        for policy, words in (
                ("ltc:unwind-keeps-register", ["pump_offer", "pump_landing_pad", "or_return=yes"]),
                ("ltc:unwind-any-sp", ["pump_unwind_sp"]),
                ("ltc:readable-buffer", ["pump_save"]),
                ("ltc:handler-keeps-register", ["ecall", "--machine virt"])):
            wanted = words
            for seed in range(1, 40):
                text = self.replayed_counterexample(policy, seed)
                wanted = [word for word in wanted if word not in text]
                if not wanted:
                    break
            self.assertEqual(wanted, [], policy)

    def test_it_says_what_a_policy_has_no_rules_for(self) -> None:
        no_traps = self.write("jumps.policy", 'format 1 extends "ltc" remove trap remove bad-trap')
        for policy, jumps, traps, untested in (
                ("ltc", True, True, None),
                (no_traps, True, False, "trap handlers"),
                ("rap", False, False, "longjmp, exceptions and trap handlers")):
            options = ("check", "--policy", policy, *FAST, "--tests", 300, "--property", "wbcf")
            result = self.result(*options)
            self.assertEqual(result["non_local"], {"jumps": jumps, "traps": traps})
            self.assertEqual(result["coverage"]["operations"].get("unwind", 0) > 0, jumps)
            row = re.search(r"not tested +non-local control flow \((.*)\)",
                            self.call(PUMPSIM, *options).stdout)
            self.assertEqual(row and row[1], untested)

    def test_results_do_not_depend_on_jobs_or_shards(self):
        for policy, status in (("ltc", 0), ("ltc:narrow-always-zero", 1)):
            options = ("--policy", policy, *FAST, "--tests", 3000, "--seed", 5)
            whole = self.result("check", *options, "--jobs", 1, status=status)
            self.assertEqual(self.result("check", *options, "--jobs", 3), whole)
            parts = [f"part{index}.json" for index in range(3)]
            for index, part in enumerate(parts):
                self.pumpsim("check", *options, "--shard", f"{index}/3", "--json", part)
            self.assertEqual(self.result("merge", *reversed(parts), status=status), whole)
        self.assert_refused("missing: 1", "merge", parts[0], parts[2])
        self.assert_refused("0/3 is repeated", "merge", parts[0], *parts)
        self.pumpsim("check", *FAST, "--tests", 30, "--shard", "0/3", "--json", parts[0])
        self.assert_refused("different checks", "merge", *parts)

    def test_a_policy_that_stops_everything_does_not_pass(self):
        policy = self.write("strict.policy", 'format 1 extends "ltc" remove call')
        result = self.result("check", "--policy", policy, *FAST, "--tests", 100, status=3)
        self.assertIsNone(result["failure"])
        self.assertRegex(" ".join(result["warnings"]), "stops nearly everything.*honest programs")
        self.assertIn("load", result["coverage"]["rules_never_fired"])
        replay = self.call(PUMPSIM, *shlex.split(result["honest_denial"]["replay"])[1:])
        self.assertEqual(replay.returncode, 3)

    def test_the_tutorial_goes_as_it_says(self):
        blocks = re.findall(r"```(\w*)\n(.*?)```", (SOURCE / "docs/policies.md").read_text(), re.S)
        *parts, repair, final = (text for language, text in blocks if not language)
        for name, text, status in (("returns", "".join(parts), 1), ("repaired", repair, 0)):
            self.result("check", "--policy", self.write(f"{name}.policy", text), *FAST,
                        "--property", "wbcf", status=status)
        failure = self.result("prove", "--policy=repaired.policy", "--property=wbcf",
                              status=1)["failure"]
        self.assertEqual((failure["slice"], len(failure["moves"])), ("sp-off-stack", 5))
        self.result("prove", "--policy", self.write("final.policy", final), "--property=wbcf",
                    status=0)

    def test_relays_find_mistakes_that_take_many_steps(self) -> None:
        for base, mistake in SUBTLE_MISTAKES:
            with self.subTest(mistake):
                policy = self.write("mistake.policy", f'format 1 extends "{base}" {mistake}')
                failure = self.result("check", "--policy", policy, *FAST, "--tests", 20000,
                                      status=1)["failure"]
                self.assertEqual(failure["confirmed_on"], "rtl")

    def test_a_time_budget_ends_the_check(self):
        self.assertGreater(self.result("check", *FAST, "--time", 1, status=0)["tests"], 0)


class Mutants(PumpsimTest):
    def test_every_named_mutant_is_killed(self):
        rows = self.result("mutants", *FAST, "--seeds", 1, status=0)["mutants"]
        self.assertEqual({name for row in rows for name in row["found"]},
                         {"wbcf", "clri", "clrc", "clec", "clei"})

    def test_the_mutants_of_jumps_and_traps_die_quickly(self) -> None:
        rows = [row for word in ("unwind-", "handler-", "buffer", "skipped-") for row in
                self.result("mutants", *FAST, "--only", word, "--seeds", 3, status=0)["mutants"]]
        self.assertGreaterEqual(len(rows), 9)
        for row in rows:
            self.assertLess(row["mean_tests"], 500, row["mutant"])

    def test_the_papers_mutants_take_fewer_tests_than_the_paper_needed(self):
        rows = self.result("mutants", *FAST, "--only", "paper", "--seeds", 8, status=0)["mutants"]
        self.assertEqual(len(rows), 9)
        for row in rows:
            self.assertLess(row["mean_tests"], row["paper"]["mean_tests"], row["mutant"])

    def test_auto_kills_a_dropped_check_and_lists_survivors(self):
        rows = self.result("mutants", *FAST, "--auto", "--only", "restore:", "--tests", 3000,
                           status=1)["mutants"]
        survived = {row["mutant"]: row["survived"] for row in rows}
        self.assertFalse(survived["restore: ignore register in mem"])
        self.assertIn(True, survived.values())


if __name__ == "__main__":
    unittest.main()
