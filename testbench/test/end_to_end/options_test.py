"""Options and settings that could be misread."""

import re
import shlex
import unittest

from harness import PumpsimTest, guest

FAST = "--core=fast"
PROGRAM = guest("honest_figure2a")
OPERANDS = {"run": [PROGRAM], "check": [], "prove": [], "mutants": [], "sweep": [PROGRAM],
            "merge": ["a.json"], "compare": ["a.json", "b.json"], "labels": [PROGRAM],
            "policies": [], "config": []}


class MissingValues(PumpsimTest):
    def test_no_option_takes_the_next_one_or_nothing_for_its_value(self):
        listing = self.pumpsim("--help").stdout.split("\n\n")[2]
        self.assertEqual({line.split()[0] for line in listing.splitlines()}, set(OPERANDS))
        tried = 0
        for command, operands in OPERANDS.items():
            for option in re.findall(r"(?m)^  (--[\w-]+) \S", self.pumpsim(command, "-h").stdout):
                for rest in ([option, "--baseline"], [option, ""], [option + "="], [option]):
                    if option in ("--only", "--function") and "" in rest:
                        continue
                    with self.subTest(command=command, rest=rest):
                        self.assert_refused(f"{option} needs its", command, *operands, *rest)
                tried += 1
        self.assertGreater(tried, 60)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_other_gaps_are_refused(self):
        for message, *arguments in (
                ("--json needs its FILE", "--json", "-l"),
                ("--json needs its FILE", "--json", "+signature=s"),
                ("+signature needs its FILE", "+signature="),
                ("+signature is given more than once", "+signature=a", "+signature=b"),
                ("an operand is empty", ""),
                ("/dev/stdout", "--json", "-")):
            self.assert_refused(message, "run", PROGRAM, *arguments)

    def test_an_empty_filter_lets_everything_through(self):
        self.assertEqual(self.pumpsim("labels", PROGRAM, "--function", "").stdout,
                         self.pumpsim("labels", PROGRAM).stdout)

    def test_a_sweep_does_not_take_a_program_for_symbols_to_observe(self):
        self.assert_refused("needs --monitor on", "sweep", "--observe", PROGRAM, PROGRAM)
        self.result("sweep", "--monitor=on", "--observe", PROGRAM, PROGRAM, status=2)

    def test_a_config_may_be_a_pipe(self):
        for command in (["mutants", "--only=ltc:load", "--seeds=1"],
                        ["sweep", PROGRAM, "--config=classic,compact"]):
            done = self.pumpsim(*command, FAST, "--config=/dev/stdin", stdin="rules.keys = exact")
            self.assertEqual(done.returncode, 0, done.stderr)

    def test_the_longest_command_lines_get_an_answer(self):
        self.assert_refused("0: cannot open", "merge", *range(100_000))
        self.assert_refused("at most 10000 options", "run", *["-l"] * 100_000)

    def test_a_name_that_starts_with_a_dash_can_still_be_given(self):
        self.pumpsim("run", PROGRAM, "--json=--odd", "--junit", "-odd", "--", "--trace", "")
        self.assertEqual({file.name for file in self.folder.iterdir()}, {"--odd", "-odd"})


class Thousands(PumpsimTest):
    def sweep_of(self, key, *options):
        points = self.result("sweep", PROGRAM, FAST, *options, status=0)["points"]
        return [point["settings"][key] for point in points]

    def test_a_separator_is_refused_as_the_likely_cause(self):
        for value, plain in (("1,000", "1000"), ("1,500", "1500"), ("12,345", "12345")):
            self.write("my.cfg", f"format = 1\nrules.miss_cycles = {value}\n")
            for command in ("sweep", "run"):
                done = self.pumpsim(command, PROGRAM, "--config=my.cfg")
                self.assertEqual(done.returncode, 2)
                self.assertRegex(done.stderr, f"my.cfg:2: .*thousands separator.*rite {plain}")
        for option in ("--set=rules.miss_cycles=1,000", "--set=rules.l1.entries=256,1,024",
                       "--set=rules.miss_cycles=2,500, 5,500",
                       "--warmup=2,500", "--roi=1,000", "--max-cycles=1,000,000"):
            self.assert_refused("thousands separator", "sweep", PROGRAM, option)

    def test_lists_that_cannot_be_one_number_still_work(self):
        for key, value, values in (("rules.l1.entries", "64,256", [64, 256]),
                                   ("rules.miss_cycles", "60,120", [60, 120]),
                                   ("rules.miss_cycles", "1, 500", [1, 500]),
                                   ("rules.miss_cycles", "0,30,100", [0, 30, 100])):
            self.write("my.cfg", f"{key} = {value}")
            self.assertEqual(self.sweep_of(key, "--config=my.cfg"), values)
        self.assertEqual(self.sweep_of("rules.miss_cycles", "--set=rules.miss_cycles=30,100"),
                         [30, 100])

    def test_a_huge_config_is_refused(self):
        self.write("long.cfg", "[" + "x" * 300_000 + "]\n" + "a = 1\n")
        self.write("many.cfg", "".join(f"key{n} = 1\n" for n in range(500_000)))
        self.assert_refused("long.cfg:1: a config file has at most", "config", "--config=long.cfg")
        self.assert_refused("many.cfg:1001: a config file has", "config", "--config=many.cfg")


class SweepTakesTheOptionsOfRun(PumpsimTest):
    def test_a_point_is_what_run_gives(self):
        for options in (["--warmup=100", "--roi=500"], ["--roi=main", "--profile"],
                        ["--observe=public", "--monitor=on"]):
            common = (guest("cost_calls"), FAST, "--baseline", *options)
            monitor = [] if "--monitor=on" in options else ["--monitor=off"]
            [point] = self.result("sweep", *common, status=0)["points"]
            del point["index"], point["varied"]
            self.assertEqual(point, self.result("run", *common, *monitor, status=0))

    def test_a_region_may_be_a_list_of_one_kind(self):
        points = self.result("sweep", guest("cost_calls"), FAST, "--roi=20,40")["points"]
        self.assertEqual([point["region"]["instructions"] for point in points], [20, 40])
        self.assert_refused("either functions or counts", "sweep", PROGRAM, "--roi=main,40")
        self.assert_refused("at least 1", "run", PROGRAM, "--roi=0")


class Replay(PumpsimTest):
    def test_the_printed_commands_work_from_any_folder_name(self):
        self.write("--odd.policy", 'format 1 extends "ltc:load-no-check"')
        for out in ("-out", "+out", "--out", "@out"):
            failure = self.result("check", FAST, "--policy=--odd.policy", f"--out={out}",
                                  status=1)["failure"]
            text = (self.folder / failure["assembly"]).read_text()
            (self.folder / failure["elf"]).unlink()
            done = self.call("sh", "-c", text.split("To reassemble:")[1].splitlines()[0])
            self.assertEqual(done.returncode, 0, done.stderr)
            self.result(*shlex.split(failure["replay"])[1:], status=1)


if __name__ == "__main__":
    unittest.main()
