"""--strict, and the caveats and trusted code that a result lists."""

import csv
import json
import unittest
from xml.etree import ElementTree

from harness import CORES, PumpsimTest, guest, verdicts

# It jumps to a nop that is hidden across two instructions.
UNCHECKED = """volatile long two = 2;
int main(void) {
  __asm__ volatile("la t1, 1f; add t1, t1, %0; jr t1; 1: .4byte 0x00130037, 0x00010000"
                   : : "r"(two) : "t1");
  return STATUS;
}"""
UNCONFIRMED = """int main(void) {
  __asm__ volatile("beqz t3, 1f; 1:");
  return 0;
}"""


class Strict(PumpsimTest):
    def unchecked(self, status=0):
        return self.compile_c(UNCHECKED, f"-DSTATUS={status}", "-march=rv64imafd", "-mabi=lp64d")

    def test_it_turns_only_a_pass_into_status_7(self):
        for core in CORES:
            self.result("run", guest("demo"), "--core", core, "--strict", status=0)
        self.result("run", guest("attack_figure2a"), "--strict", status=3)
        self.result("run", guest("attack_figure2a"), "--strict", "--policy", "none", status=1)
        self.result("run", self.unchecked(1), "--strict", status=4)
        elf = self.unchecked()
        self.result("run", elf, status=0)
        result = self.result("run", elf, "--strict", "--junit", "cases.xml", status=7)
        self.assertEqual(result["status"], 7)
        self.assertIn("never analysed", result["caveats"][0])
        self.assertEqual(len(ElementTree.parse(self.folder / "cases.xml").findall(".//failure")), 5)

    def test_unconfirmed_counts_too(self):
        result = self.result("run", self.compile_c(UNCONFIRMED), "--policy", "none", "--strict",
                             status=7)
        self.assertEqual(verdicts(result)["clei"], "unconfirmed")

    def test_it_needs_verdicts(self):
        for command in ("run", "sweep"):
            self.assert_refused("needs --monitor on", command, guest("demo"), "--strict",
                                "--monitor", "off")

    def test_a_sweep_turns_the_monitor_on_and_keeps_no_lax_point(self):
        sweep = ("sweep", guest("demo"), self.unchecked(), "--core", "fast")
        self.result(*sweep, "--monitor", "on", status=0)
        points = self.result(*sweep, "--strict", status=7)["points"]
        self.assertEqual([point["status"] for point in points], [0, 7])
        with open(self.folder / "pumpsim-out/sweep.csv", newline="") as table:
            self.assertEqual([bool(row["caveats"]) for row in csv.DictReader(table)], [False, True])
        for shard in ("0/2", "1/2"):
            self.pumpsim(*sweep, "--strict", "--shard", shard)
        self.result("merge", *self.folder.glob("pumpsim-out/sweep-*-of-2.json"), status=7)

    def test_an_ordinary_run_has_no_caveat_and_counts_its_start_up_code(self):
        trace = self.folder / "trace.txt"
        result = self.result("run", guest("honest_figure2a"), "--trace", trace)
        in_start = sum(" _start" in line for line in trace.read_text().splitlines())
        self.assertEqual(result["caveats"], [])
        self.assertEqual(result["trusted"], [{"what": "start-up code", "instructions": in_start}])

    def test_a_run_that_ends_in_the_trusted_handler_says_so(self):
        done = self.pumpsim("run", self.compile_c("int main(void) { __builtin_trap(); }"),
                            "--json", "result.json")
        result = json.loads((self.folder / "result.json").read_text())
        self.assertEqual([part["what"] for part in result["trusted"]],
                         ["start-up code", "trap handlers"])
        self.assertIn(result["caveats"][0], done.stderr)
        self.assert_all_hold(result)


if __name__ == "__main__":
    unittest.main()
