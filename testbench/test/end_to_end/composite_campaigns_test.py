"""`check`, `prove`, `mutants`, `policies` and `config` of composites and of format 2."""

import shlex
import unittest

from harness import PumpsimTest

OTHERS = "heap+cfi+wx+taint"
QUICK = ("--core=fast", "--jobs=1")
SCOPE = "about the stack, and say nothing of what heap, cfi, wx and taint are for"
SEARCH = ("--slice=memory", "--jobs=1")


class Check(PumpsimTest):
    def test_the_other_parts_leave_the_lead_its_tests(self) -> None:
        alone, whole = (self.result("check", "--policy", policy, *QUICK, "--tests=1000", status=0)
                        for policy in ("ltc", f"{OTHERS}+ltc"))
        self.assertEqual(whole["parts"], ["ltc", *OTHERS.split("+")])
        self.assertEqual(whole["non_local"], {"jumps": True, "traps": True})
        self.assertGreater(whole["instructions"], 0.9 * alone["instructions"])
        coverage = whole["coverage"]
        self.assertEqual(sum(coverage["stopped_by"].values()), coverage["ends"]["failstop"])
        self.assertGreater(coverage["stopped_by"]["ltc"], 0.8 * coverage["ends"]["failstop"])
        self.assertGreater(coverage["stopped_by"]["cfi"], 0)
        for rule in ("ltc:call", "heap:numbers", "cfi:to-function", "taint:input-to-memory"):
            self.assertGreater(coverage["rules_fired"][rule], 0, rule)
        self.assertFalse({"parts", "beyond_the_stack"} & set(alone))

    def test_a_mutant_fails_within_a_composite_and_replays(self) -> None:
        policy = f"ltc:per-depth-tag+{OTHERS}"
        failure = self.result("check", "--policy", policy, *QUICK, "--randomise",
                              status=1)["failure"]
        replay = shlex.split(failure["replay"])[1:]
        self.assertIn(policy, replay)
        self.assertIn("rules.composition", failure["replay"])
        self.result(*replay, status=1)

    def test_a_part_that_would_stop_every_longjmp_gets_none(self) -> None:
        result = self.result("check", "--policy=ltc+rap", *QUICK, "--tests=200", status=0)
        self.assertEqual(result["non_local"], {"jumps": False, "traps": True})

    def test_shards_merge_unless_a_mark_or_a_hook_of_any_part_differs(self) -> None:
        def run(name: str, shard: str, statement: str) -> str:
            self.write("own.policy", f"format 2 tag a tag b {statement} rule all on any allow")
            done = self.pumpsim("check", "--policy=ltc+own.policy", *QUICK, "--tests=40",
                                "--shard", shard, "--json", name)
            self.assertEqual(done.returncode, 0, done.stderr)
            return name

        mark = 'mark memory symbol "out" = b optional hook entry "f1" = b'
        first = run("0.json", "0/2", mark)
        merged = self.result("merge", first, run("1.json", "1/2", mark), status=0)
        self.assertEqual(merged, self.read(run("whole.json", "0/1", mark)))
        for other in (mark.replace("out", "tohost"), mark.replace("f1", "f2")):
            self.assert_refused("policy_digest", "merge", first, run("1.json", "1/2", other))

    def test_reports_do_not_vouch_for_what_is_not_the_stack(self) -> None:
        for command in (("check", "--policy", f"ltc+{OTHERS}", *QUICK, "--tests=10"),
                        ("prove", "--policy", f"ltc+{OTHERS}", *SEARCH, "--depth=1"),
                        ("prove", "--policy", OTHERS, *SEARCH),
                        ("mutants", "--with", OTHERS, *QUICK, "--only=paper", "--seeds=1")):
            with self.subTest(command):
                self.assertIn(SCOPE, " ".join(self.pumpsim(*command).stdout.split()))


class Prove(PumpsimTest):
    def reason(self, policy: str, *options: str) -> str:
        [only] = self.result("prove", "--policy", policy, *SEARCH, *options, status=5)["slices"]
        return str(only["reason"])

    def test_a_proof_of_one_part_holds_for_the_whole(self) -> None:
        result = self.result("prove", "--policy", f"{OTHERS}+ltc", *SEARCH, status=0)
        self.assertEqual(result["part"], "ltc")
        self.assertIn("ltc:call", result["rules"])
        self.assertNotIn("ltc:call", result["coverage"]["rules_never_fired"])

    def test_the_next_part_is_tried_if_one_gives_no_verdict(self) -> None:
        self.write("halt.policy", "format 1 tag a rule set-up on compute allow")
        result = self.result("prove", "--policy=none+halt.policy", *SEARCH, "--depth=1", status=0)
        self.assertEqual(result["part"], "halt.policy")

    def test_a_counterexample_is_one_of_the_whole(self) -> None:
        policy = f"ltc:per-depth-tag+{OTHERS}"
        failure = self.result("prove", "--policy", policy, *SEARCH, status=1)["failure"]
        self.result("run", failure["elf"], "--policy", policy, status=1)
        self.assertIn("under the whole composite, the monitor confirmed none",
                      self.reason("ltc:load-no-check+static-authorities", "--depth=1"))

    def test_a_part_that_zeroes_spoils_the_proof_of_another(self) -> None:
        self.assertIn("the zeros of static-authorities", self.reason("ltc+static-authorities"))
        # And rightly: it zeroes what ltc takes for a saved register.
        self.result("check", "--policy=ltc+static-authorities", *QUICK, status=1)

    def test_what_the_model_lacks_of_format_2_gets_no_pass(self) -> None:
        # The first lets a real program read its caller's frame, but none of the model.
        for statements, reason in (
                ('tag spy optional mark instructions symbol "spy" = spy '
                 "rule spy on load when insn is spy, pc is run(c) allow rd = data(c)", "marks"),
                ("rule spy on load when first_byte, last_byte, narrow allow", "format 2")):
            self.write("own.policy", f'format 2 extends "ltc" {statements}')
            self.assertIn(reason, self.reason("own.policy", "--depth=1"))


class Others(PumpsimTest):
    def test_a_derived_mutant_changes_one_part(self) -> None:
        derive = ("mutants", "--auto", "--policy=cfi+ltc", *QUICK, "--tests=300")
        [row] = self.result(*derive, "--only=ltc:bad-read: allow", status=0)["mutants"]
        self.assertTrue(row["rule"].startswith("replace rule bad-read "), row["rule"])
        self.result(*derive, "--only=cfi:bad-call: allow", status=1)
        self.assert_refused("--with is for the shipped mutants", *derive, "--with=wx")

    def test_a_kill_means_nothing_if_the_policy_fails_unchanged(self) -> None:
        for policy, is_warned in (("wx", True), ("wx+ltc", False)):
            done = self.pumpsim("mutants", "--auto", "--policy", policy, *QUICK, "--tests=20",
                                "--only=run-data")
            self.assertEqual("fails `check` unchanged" in done.stdout, is_warned, done.stdout)

    def test_the_listing_has_each_part_with_its_marks_and_hooks(self) -> None:
        listings = {name: self.pumpsim("policies", name).stdout for name in ("ltc", "heap", "cfi")}
        self.assertIn('hook entry "free"', listings["heap"])
        self.assertIn("mark instructions address_taken", listings["cfi"])
        self.assertEqual(self.pumpsim("policies", "heap+ltc+cfi").stdout,
                         "\n".join(f"# ---- {name}\n{text}" for name, text in listings.items()))

    def test_config_has_the_settings_of_every_part(self) -> None:
        self.write("own.policy", "format 1 set rules.keys = exact tag a rule all on any allow")
        config = self.pumpsim("config", "--policy=provenance+own.policy").stdout
        self.assertRegex(config, r"sharing *= *provenance")
        self.assertRegex(config, r"keys *= *exact")


if __name__ == "__main__":
    unittest.main()
