"""The verdicts of `pumpsim prove`."""

import re
import unittest

from harness import SOURCE, PumpsimTest

POLICIES = SOURCE / "tagunit/policies"
# These claim none of the properties. Any other, now or later, must pass.
UNPROTECTED = {"none", "rap", "static-authorities", "heap", "cfi", "wx", "taint"}

# Each takes a feature of the model that no shipped mutant needs: the slice, and the mistake. Those
# of a slice of pointers extend `provenance`, and the others `ltc`.
MISTAKES = [
    ("save-addresses", "replace rule restore on load when pc is run(c), "
                       "mem is saved(c, lender, register), not narrow allow rd = data(lender)"),
    ("addresses", "replace rule store-over-spill on store when pc is run(c), rs2 is usable(c), "
                  "mem is spilled, not narrow allow mem = public"),
    ("floats", "rule third on compute when pc is run(c), rs1 is usable(c), rs2 is usable(c) "
               "allow rd = data(c)"),
    ("csrs", "rule any-csr on csr when pc is run(c) allow rd = data(c)"),
    ("free-operand", "rule any-branch on branch allow"),
    ("free-operand", "rule any-jump on jump allow"),
    ("host-registers", "rule any-parameter on host_call when pc is run(c), rs1 is usable(c) "
                       "allow rd = data(c)"),
    ("host-straddles", "rule spanning on host_read when irregular allow"),
    ("host-straddles", "rule spanning on host_write when irregular allow"),
    ("fixed-registers", "rule into-gp on move when public_rd allow"),
    ("gp-and-tp", "replace rule moved-pointer on return when public_rd, pc is run(c), "
                  "rs1 is return-address(c, caller, base) allow pc = run(caller, base)"),
    ("data-as-code", "replace rule bad-fetch on stray_fetch allow"),
    ("code", "rule patch on atomic when pc is run(c), mem is code allow rd = data(c)"),
    ("code", "rule table on load when pc is run(c), mem is code allow rd = data(c)"),
    ("code", "rule spanning on store when irregular, mem is code allow"),
    ("saved-operand", "rule to-root on branch when pc is run(_, b) allow pc = run(root, b)"),
    ("saved-operand", "rule back on jump when rs1 is link(_, c, b) allow pc = run(c, b)"),
    ("any-access", "rule launder on promote when pc is run(c) allow reg = data(c)"),
    ("globals", "rule spanning on store when irregular, mem is global allow"),
    ("csrs", "rule unset on csr when pc is run(c), rs1 is unset allow rd = data(c)"),
    ("host-registers", "rule unset on host_call when pc is run(c), rs2 is unset "
                       "allow rd = data(c)"),
    ("links", "rule spanning on load when irregular, mem is saved-link(c, caller, b) "
              "allow rd = link(c, caller, b)"),
    ("link-parts", "rule spanning on store when irregular, pc is run(c), mem is saved-link(c) "
                   "allow"),
    ("link-registers", "rule keep-tag on host_call when pc is run(c), rs1 is usable(c), "
                       "rs2 is usable(c) allow"),
    ("link-registers", "rule keep-link on csr when rs1 is link(c, caller, b) "
                       "allow rd = link(c, caller, b)"),
    ("stack-buffers", "replace rule reuse-public-env on store when pc is run(c), rs1 is usable(c), "
                      "rs2 is usable(c), mem is public-env allow mem = public"),
    ("buffer-access", "rule show on host_read when mem is public-env allow"),
    ("global-buffers", "rule spanning on load when irregular, pc is run(c), mem is global-env "
                       "allow rd = data(c)"),
    ("buffer-operand", "rule adopt on pass_reg when reg is env, next is run(c) "
                       "allow reg = data(c)"),
    ("landings", "rule any-gp on unwind when public_rd, not dead, not astray, not moved_sp, "
                 "offered is run(c, b) allow pc = run(c, b)"),
    ("landing-operands", "rule sp-from-buffer on load when public_rd, mem is global-env allow"),
    ("handler-registers", "replace rule handlers-register on resume_reg when changed, "
                          "next is run(c) allow reg = data(c)"),
    ("handler-registers", "rule any-address on trap when not off_stack, not irregular "
                          "allow pc = run(fresh, sp)"),
    ("handlers", "replace rule trap on trap when pc is run(c), not off_stack, not irregular "
                 "allow pc = run(c, sp)"),
    ("handler-sp", "rule any-sp on trap_return when moved_sp, offered is run(c, b) "
                   "allow pc = run(c, b)"),
    ("leaving", "rule abandoned on trap_return when irregular, not astray, not moved_sp, "
                "offered is run(c, b) allow pc = run(c, b)"),
    ("object-buffers", "rule show on load when pc is run(c), mem is object-env | adjoining-env "
                       "allow rd = data(c)"),
    ("reused-object", "replace rule atomic-on-object-env on atomic when pc is run(c), "
                      "rs1 is usable(c), rs2 is usable(c), mem is object-env(owner, o) "
                      "allow rd = data(c), mem = object(owner, o)"),
    ("reused-object", "replace rule host-write-own-env on host_write when pc is run(c), "
                      "mem is object-env(c, o) allow mem = object(c, o)"),
    ("reused-object", "replace rule host-write-through-env on host_write "
                      "when mem is object-env(owner, o) allow mem = object(owner, o), zero"),
    ("object-access", "replace rule atomic-on-object on atomic when pc is run(c), "
                      "rs1 is usable(c), mem is object allow rd = data(c)"),
    ("object-access", "replace rule store-pointer on store when not narrow, pc is run(c), "
                      "rs2 is pointer(c, o), mem is writable(c) allow mem = pointer(c, o)"),
    ("object-access", "replace rule promote-adjoining on promote when pc is run(c), "
                      "mem is any-adjoining(o), c < o allow reg = pointer(c, o)"),
]


class Prove(PumpsimTest):
    def extension(self, text, base="ltc"):
        return self.write("own.policy", f'format 1 extends "{base}" {text}')

    def assert_replays(self, elf, policy):
        again = self.compile("again.S", (self.folder / elf).with_suffix(".S").read_text(),
                             "-march=rv64gc", "-nostdlib", "-Wl,-Ttext=0x10000", "-Ipumpsim-out")
        for program in (elf, again):
            self.result("run", program, "--policy", policy, "--max-cycles", 100000, status=1)

    def test_every_sound_policy_passes_with_all_its_rules_fired(self):
        for policy in sorted({path.stem for path in POLICIES.glob("*.policy")} - UNPROTECTED):
            with self.subTest(policy):
                result = self.result("prove", "--policy", policy, "--jobs=1", status=0)
                self.assertEqual(result["coverage"]["rules_never_fired"], [])
                self.assertEqual(result["warnings"], [])
                # The unwinder is trusted code, so the adversary does not write it.
                for rule in result["coverage"]["rules_of_unwinder"]:
                    self.assertRegex(rule, "^unwinder-")

    def test_every_shipped_mutant_fails_with_a_program_that_replays(self):
        rows = self.result("mutants", "--prove", "--jobs=2", status=0)["mutants"]
        shipped = {f"{path.parent.name}:{path.stem}" for path in POLICIES.glob("*/*.policy")}
        self.assertEqual({row["mutant"] for row in rows}, shipped)
        for row in rows:
            with self.subTest(row["mutant"]):
                self.assert_replays(row["elf"], row["mutant"])

    def test_each_kind_of_use_is_found_and_confirmed(self):
        for name, mistake in MISTAKES:
            with self.subTest(mistake):
                policy = self.extension(mistake, "provenance" if "object" in name else "ltc")
                result = self.result("prove", "--policy", policy, "--slice", name, status=1)
                self.assert_replays(result["failure"]["elf"], policy)

    def test_a_counterexample_has_the_fewest_moves_for_the_chosen_property(self):
        for chosen, moves in (("clei", ["call", "output A"]),
                              ("clrc", ["allocate A", "call", "output A"]),
                              ("clec", ["call", "store a new value in A", "return", "output A"]),
                              ("clri", ["allocate A", "call", "store a new value in A", "return",
                                        "output A"])):
            failure = self.result("prove", "--policy=none", "--slice=memory", "--property", chosen,
                                  status=1)["failure"]
            self.assertEqual((failure["properties"], failure["moves"]), ([chosen], moves))

    def test_a_sealed_register_is_varied_when_only_clrc_is_checked(self):
        self.result("prove", "--policy=ltc:any-label-base", "--slice=label-bases",
                    "--property=clrc", status=1)

    def test_a_slice_that_is_named_is_searched_even_if_it_is_not_needed(self):
        self.result("prove", "--policy=ltc:load-no-check", "--slice=pointers", status=1)

    def test_a_policy_without_non_local_rules_skips_their_slices_and_says_so(self):
        policy = self.extension("remove trap remove bad-trap", "di")
        outcomes = {each["name"]: (each["outcome"], each["reason"]) for each in
                    self.result("prove", "--policy", policy, "--depth=1", status=0)["slices"]}
        self.assertEqual(outcomes["landings"], ("passed", ""))
        self.assertEqual(outcomes["handlers"][0], "not needed")
        self.assertIn("no rule on trap", outcomes["handlers"][1])
        self.result("prove", "--policy", policy, "--slice=handlers", status=1)

    def test_a_guess_is_searched_and_written_out(self):
        # Only a right guess gives the jumper's own data to this rule.
        policy = self.extension("rule lucky on resume_reg when not changed, pc is run(c), "
                                "reg is data(c) allow reg = shared")
        failure = self.result("prove", "--policy", policy, "--slice=two-offers",
                              status=1)["failure"]
        self.assert_replays(failure["elf"], policy)
        self.assertIn("give s0 a new value", failure["moves"])
        self.assertNotIn("changed", " ".join(failure["moves"]))

    def test_only_the_restored_state_shows_a_hidden_overwrite(self):
        arguments = ("prove", "--policy=ltc:narrow-always-zero", "--slice=memory")
        self.assertEqual(self.result(*arguments, status=1)["failure"]["properties"], ["clri"])
        self.result(*arguments, "--property=wbcf,clrc,clec,clei", status=0)

    def test_a_suspect_that_is_harmless_passes_once_equal_values_are_known(self):
        self.result("prove", "--policy", self.extension(MISTAKES[0][1], "di"),
                    "--slice=save-addresses", status=0)

    def test_what_the_model_cannot_follow_is_inconclusive(self):
        by_site = self.extension("rule by-site on resize when pc is run(_, base), target == base "
                                 'deny "no"')
        for reason, arguments in (
                ("go astray", ("--policy=ltc:return-any-sp", "--slice=sp", "--property=clei")),
                ("colours wrap", ("--set=tags.wrap_colours=on", "--slice=memory")),
                ("reads `target`", ("--policy", by_site, "--slice=memory"))):
            with self.subTest(reason):
                [only] = self.result("prove", *arguments, "--depth=1", status=5)["slices"]
                self.assertIn(reason, only["reason"])

    def test_a_use_that_never_shows_is_inconclusive_and_no_failure(self):
        # After a branch on anything, nothing more is allowed.
        policy = self.extension("tag stuck rule any-branch on branch allow pc = stuck")
        result = self.result("prove", "--policy", policy, "--slice=free-operand", status=5)
        self.assertIn("confirmed none", result["slices"][0]["reason"])

    def test_a_pass_warns_if_no_call_can_return(self):
        result = self.result("prove", "--policy", self.extension("remove return"),
                             "--slice=memory", status=0)
        self.assertIn("no call return", " ".join(result["warnings"]))

    def test_the_manual_lists_every_slice_as_it_is(self):
        result = self.result("prove", "--policy=none", status=1)
        manual = (SOURCE / "docs/prove.md").read_text()
        self.assertEqual(
            re.findall(r"^\| `([a-z-]+)` \| (\d) \| (.*?) ?\| (.*) \|$", manual, re.M),
            [(each["name"], str(each["granules"]),
              ", ".join(f"`{name}`" for name in each["registers"]), each["about"])
             for each in result["slices"]])


if __name__ == "__main__":
    unittest.main()
