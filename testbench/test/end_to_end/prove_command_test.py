"""The command lines and the reports of `pumpsim prove` and `pumpsim mutants --prove`."""

import json
import os
import pty
import shlex
import signal
import subprocess
import sys
import unittest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from harness import PUMPSIM, SOURCE, PumpsimTest, verdicts

sys.path.append(str(SOURCE / "scripts"))
import prove_vs_check  # noqa: E402

SMALL = ("--slice=memory", "--depth=1")
ENDLESS = ("--slice=memory", "--granules=3", "--depth=5")
PROVE = ("prove", *SMALL, "--jobs=1")
BROKEN = "ltc:load-no-check"
PROPERTIES = ["wbcf", "clri", "clrc", "clec", "clei"]


def without(value: Any, *keys: str) -> Any:
    if isinstance(value, dict):
        return {key: without(item, *keys) for key, item in value.items() if key not in keys}
    return [without(item, *keys) for item in value] if isinstance(value, list) else value


class ProofTest(PumpsimTest):
    def reports(self, *arguments: object, status: int) -> tuple[str, Any, dict[str, str]]:
        """The text, the JSON, and each JUnit case's outcome."""
        done = self.pumpsim(*arguments, "--json=result.json", "--junit=result.xml")
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        cases = {case.attrib["name"]: case[0].tag if len(case) else "passed"
                 for case in ElementTree.parse(self.folder / "result.xml").iter("testcase")}
        return done.stdout, self.read("result.json"), cases


class Prove(ProofTest):
    def test_a_pass_says_what_it_covered_and_what_it_did_not(self) -> None:
        text, result, cases = self.reports(*PROVE, "--property=wbcf,clri", status=0)
        self.assertEqual((result["verdict"], result["failure"]), ("passed", None))
        self.assertEqual(result["bounds"], {"granules": 1, "depth": 1, "colours": 5})
        [memory] = result["slices"]
        self.assertEqual((memory["outcome"], memory["states"]), ("passed", result["states"]))
        self.assertRegex(text, rf"memory +{memory['granules']} +{memory['depth']} .*"
                               rf" {memory['states']:,} .* passed")
        never_fired = result["coverage"]["rules_never_fired"]
        self.assertNotIn("load", never_fired)
        for phrase in ("not checked: clrc, clec, clei", "the moves of two slices",
                       f"by --slice: {', '.join(result['slices_left_out'])}",
                       f"never: {never_fired[0]}", *result["outside_the_model"]):
            self.assertIn(phrase, " ".join(text.split()))
        self.assertNotRegex(text, "secure|proved")
        self.assertLessEqual(max(map(len, text.splitlines())), 110)
        self.assertEqual([name for name, outcome in cases.items() if outcome != "skipped"],
                         ["slice memory", "wbcf", "clri"])
        self.assertEqual(len(cases), 1 + len(result["slices_left_out"]) + len(PROPERTIES))

        self.assert_refused("has no shards", "merge", "result.json")
        self.assert_refused("not the result of a run", "compare", "result.json", "result.json")

    def test_results_do_not_depend_on_jobs(self) -> None:
        for policy, status in (("ltc", 0), (BROKEN, 1)):
            one, three = (self.result("prove", *SMALL, "--policy", policy, "--jobs", jobs,
                                      status=status) for jobs in (1, 3))
            self.assertEqual(without(one, "seconds"), without(three, "seconds"))

    def test_a_counterexample_replays_and_reassembles(self) -> None:
        policy = self.write("it's <a&b>\x01.policy", f'format 1 extends "{BROKEN}"').name
        text, result, cases = self.reports(*PROVE, "--policy", policy, status=1)
        failure = result["failure"]
        of_check = self.result("check", "--policy", BROKEN, "--core=fast", "--jobs=1")["failure"]
        self.assertEqual(list(failure), [*of_check, "slice", "moves"])
        self.assertEqual((result["verdict"], failure["test"], failure["confirmed_on"]),
                         ("failed", None, "rtl"))
        self.assertEqual(failure["elf"], "pumpsim-out/it-s--a-b---memory.elf")
        self.assertIn(failure["moves"][-1], " ".join(text.split()))
        self.assertEqual([name for name, outcome in cases.items() if outcome != "skipped"],
                         ["slice memory", *failure["properties"]])
        self.assertNotIn("passed", cases.values())

        replay = shlex.split(failure["replay"])[1:]
        saved = verdicts(self.result(*replay, status=1))
        self.assertEqual({saved[name] for name in failure["properties"]}, {"violated"})
        (self.folder / failure["elf"]).unlink()
        assembly = (self.folder / failure["assembly"]).read_text()
        done = self.call("sh", "-c", assembly.split("To reassemble:")[1].splitlines()[0])
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual(verdicts(self.result(*replay, status=1)), saved)

    def test_a_counterexample_that_cannot_be_saved_is_still_reported(self) -> None:
        self.write("file", "")
        text, result, _ = self.reports(*PROVE, "--policy", BROKEN, "--out=file/out", status=2)
        self.assertIn("could not be saved", text)
        self.assertEqual((result["verdict"], result["failure"]["elf"]), ("failed", ""))

    def test_a_search_that_runs_out_of_time_or_memory_looks_like_no_pass(self) -> None:
        for limit in ("--time=1", "--memory=1"):
            text, result, cases = self.reports("prove", *ENDLESS, limit, "--jobs=1", status=5)
            self.assertEqual((result["verdict"], result["timed_out"], result["interrupted"]),
                             ("inconclusive", limit == "--time=1", False))
            self.assertIn("INCONCLUSIVE", text.splitlines()[0])
            self.assertIn(result["slices"][0]["reason"], " ".join(text.split()))
            self.assertEqual([name for name, outcome in cases.items() if outcome == "failure"],
                             ["slice memory", *PROPERTIES])
            self.assertNotIn("passed", cases.values())

    def test_a_terminal_shows_progress_and_ctrl_c_leaves_a_report(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        command = [PUMPSIM, "prove", *ENDLESS, "--jobs=1", "--time=60", "--json=r.json"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE,
                              stderr=terminal) as process:
            os.close(terminal)
            shown = os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            self.assertIn(b"INCONCLUSIVE: the search was interrupted", process.communicate()[0])
        self.assertRegex(shown, rb"memory: [\d,]+ state")
        self.assertEqual((process.returncode, self.read("r.json")["interrupted"]), (5, True))

    def test_bad_options_are_refused_before_the_search(self) -> None:
        for message, *options in (
                ("--granules must be from 1 to 3", "--granules=0"),
                ("--depth must be from 1 to 5", "--depth=4294967297"),
                ("--colours must be from 2 to 64", "--colours=1"),
                ("--memory must be from 1 to", "--memory=0x100000000000"),
                ("--time must be at least 1", "--time=0"),
                ("did you mean 'memory'?", "--slice=memroy"),
                ("there is no slice ''", "--slice=memory,"),
                ("--property takes", "--property=clrx"),
                ("'--core=fast'", "--core=fast"),
                ("nowhere", *ENDLESS, "--json=nowhere/result.json")):
            self.assert_refused(message, "prove", *options)


class Mutants(ProofTest):
    def test_the_search_kills_a_shipped_mutant(self) -> None:
        text, result, cases = self.reports("mutants", "--prove", *SMALL, "--only=di:load-no-check",
                                           status=0)
        [row] = result["mutants"]
        self.assertEqual((row["verdict"], row["killed_by"], row["slice"]),
                         ("killed", "search", "memory"))
        self.assertLessEqual(set(row["found"]), {"clrc", "clei"})
        self.assertRegex(text, rf"memory +{row['states']:,} +{len(row['moves'])}"
                               rf" +{row['median_counterexample']} ")
        self.assertEqual(list(cases.values()), ["passed"])
        self.result("run", row["elf"], "--policy=di:load-no-check", status=1)

    def test_derived_mutants_say_what_killed_them_and_merge_from_shards(self) -> None:
        options = ("mutants", "--prove", *SMALL, "--auto", "--only=load:", "--memory=512")
        text, whole, cases = self.reports(*options, "--jobs=2", status=1)
        self.assertEqual({(row["verdict"], row["killed_by"]) for row in whole["mutants"]},
                         {("killed", "search"), ("killed", "honest program"), ("passed", None)})
        self.assertEqual({row["memory_limit_bytes"] for row in whole["mutants"]}, {256 << 20})
        self.assertIn("--depth 1 --colours 5, over only these slices: memory", text)
        self.assertEqual(cases, {row["mutant"]: "failure" if row["survived"] else "passed"
                                 for row in whole["mutants"]})

        parts = ["0.json", "1.json"]
        for index, part in enumerate(parts):
            self.pumpsim(*options, "--jobs=1", f"--shard={index}/2", "--json", part)
        _, merged, merged_cases = self.reports("merge", *parts, status=1)
        varying = ("seconds", "memory_limit_bytes")
        self.assertEqual((without(merged, *varying), merged_cases),
                         (without(whole, *varying), cases))

    def test_shards_of_different_searches_do_not_merge(self) -> None:
        options = ("mutants", "--only=di:load-no-check", "--json")
        self.pumpsim(*options, "0.json", "--shard=0/2", "--prove", *SMALL)
        for message, *others in (('differ in "proof"', "--prove", *SMALL, "--granules=2"),
                                 ("only some had --prove", "--seeds=1")):
            self.pumpsim(*options, "1.json", "--shard=1/2", *others)
            self.assert_refused(message, "merge", "0.json", "1.json")

    def test_an_inconclusive_mutant_is_neither_killed_nor_a_survivor(self) -> None:
        text, result, cases = self.reports("mutants", "--prove", "--auto", "--only=bad-fetch:",
                                           *ENDLESS, "--memory=1", status=5)
        [row] = result["mutants"]
        self.assertEqual((row["verdict"], row["killed"], row["survived"]),
                         ("inconclusive", 0, False))
        self.assertIn(row["reason"], text)
        self.assertNotIn("Every mutant was killed", text)
        self.assertEqual(list(cases.values()), ["failure"])

    def test_options_that_would_do_nothing_are_refused(self) -> None:
        for option in ("--tests=50000", "--seeds=1", "--core=fast"):
            self.assert_refused("which --prove replaces", "mutants", "--prove", option)
        self.assert_refused("--seed chooses only", "mutants", "--prove", "--seed=2")
        for option in ("--granules=1", "--depth=2", "--colours=7", "--slice=memory", "--memory=9",
                       "--time=9"):
            self.assert_refused("needs --prove", "mutants", option)


class ProveVersusCheck(PumpsimTest):
    def test_a_violation_that_the_search_misses_is_a_disagreement_and_keeps_its_files(self) -> None:
        for original, options, disagreement in (
                ("ltc", ["--property=wbcf"], "check: violated, but prove: passed"),
                ("ltc", [], ""),
                (BROKEN, [], f"the counterexample of prove breaks {BROKEN} itself")):
            mutant = prove_vs_check.Mutant("m", original, "", f'format 1 extends "{BROKEN}"')
            campaign = prove_vs_check.Campaign(Path(PUMPSIM), self.folder, 100, [*SMALL, *options])
            self.assertEqual(campaign.test(mutant).disagreement, disagreement)
            self.assertEqual((self.folder / "m/files/check.txt").exists(), disagreement != "")

    def test_it_resumes_and_runs_only_the_disagreements_again(self) -> None:
        def script(*options: str) -> tuple[int, list[str]]:
            """The status, and the mutants that ran."""
            done = self.call(sys.executable, "-B", prove_vs_check.__file__, "--pumpsim", PUMPSIM,
                             "--out=.", "--tests=1", "--jobs=1", *options, "--", *SMALL)
            return done.returncode, [line.split()[0] for line in done.stderr.splitlines()]

        self.assertEqual(script("--count=1")[1], ["1-0000-di"])
        record = "1-0000-di/record.json"
        self.write(record, json.dumps(self.read(record) | {"disagreement": "planted"}))
        self.assertEqual(script("--count=2", "--resume"), (1, ["1-0001-ltc"]))
        self.assertEqual(script("--count=1", "--disagreements")[1], ["1-0000-di"])
        self.assertNotEqual(self.read(record)["disagreement"], "planted")


if __name__ == "__main__":
    unittest.main()
