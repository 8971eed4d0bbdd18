"""What `static-authorities` stops, and a counterexample for each property that it leaves open."""

import re
import unittest
from pathlib import Path
from typing import Any

from harness import PICOLIBC, SOURCE, PumpsimTest, guest, verdicts

POLICY = ("--policy", "static-authorities", "--core", "fast")
PROPERTIES = {"wbcf", "clri", "clrc", "clec", "clei"}
SHARING = ("public", "provenance")
PAGE = (SOURCE / "docs/static-authorities.md").read_text()
C_PROGRAMS = {name: source for source, name in re.findall(
    r"```c\n(/\* (\w+)\.c \*/.*?)```", (SOURCE / "docs/provenance.md").read_text(), re.DOTALL)}

# main(5) makes one object, and calls f with a pointer to it. f may make one of its own.
WITH_OBJECTS = """
function main
        pump_alloc -32, 8, object
        pump_alloc -24, 8, object
        pump_resize
        addi sp, sp, -32
        sd ra, 24(sp)
        pump_promote 0
        mv a0, sp
        invoke f, a0
        leave 32
function f
"""
PRINT_A1 = "li a0, 3; slli zero, zero, 0x1f; ebreak; srai zero, zero, 7; return"
CALLS_F = "function main; enter 16; invoke f; leave 16; function f;"
# What the attack suite has no case of, by the rule that stops it.
ATTACKS = {
    "wrong-pointer": WITH_OBJECTS + 'either "sd zero, 8(a0)", "sd zero, 0(a0)"; return',
    "no-pointer": WITH_OBJECTS + 'either "sd zero, 0(sp)", "sd zero, 0(a0)"; return',
    "host-wrong-pointer": WITH_OBJECTS + f'either "addi a1, a0, 8", "mv a1, a0"; {PRINT_A1}',
    "host-no-pointer": WITH_OBJECTS + f'either "mv a1, sp", "mv a1, a0"; {PRINT_A1}',
    "outside-frames": CALLS_F + 'alloc 16; either "sd zero, -8(sp)", "sd zero, 8(sp)";'
                                "dealloc 16; return",
    "bad-sp": CALLS_F + 'either "addi sp, sp, -16"; either "addi sp, sp, 16"; return',
    # g's frame would take over main's.
    "in-use": CALLS_F + """
        mv s0, ra
        pump_resize
        either "addi sp, sp, 16", "addi sp, sp, 0"
        invoke g
        mv ra, s0
        li s0, 0
        return
        function g; alloc 16; dealloc 16; return""",
    "bad-landing": """
        function main; enter 16
        pump_offer
        invoke f
        1: leave 16
        function f
        la t0, 1b
        either "addi t0, t0, 4"
        pump_unwind
        jr t0""",
}

RECURSION = re.findall(r"```asm\n(.*?)```", PAGE, re.DOTALL)[0]
# None of these takes a value from a register that it was not given.
COUNTEREXAMPLES = [
    (RECURSION, {"clrc", "clei"}),
    (RECURSION.replace("ld t0, 0(sp)", "sd zero, 0(sp); li t0, 0"), {"clri", "clec"}),
    # The inner activation goes back to main.
    (RECURSION.replace("ld t0, 0(sp)", "ld ra, 8(sp); dealloc 16; li t0, 0"), {"wbcf"}),
    # The second call goes back to the first, by an address that it kept in a register.
    ("""function main; enter 16; li a0, 0; invoke f, a0, a1
        lw t0, global; bnez t0, 1f
        li a0, 1; sw a0, global, t0; invoke f, "a0 a1"
        1: leave 16
        function f; beqz a0, 1f; mv ra, a1; 1: mv a1, ra; return""", {"wbcf"}),
]

COPIES = """#include <string.h>
volatile unsigned long size;
__attribute__((noipa)) int use(char* text) { return 0; }
int main(int count, char** words) {
  static char line[80];
  char a[64] = {1}, b[64] = {2};
  for (size = 1; size < 40; ++size) {
    memcpy(a + size % 8, b + size % 3, size);
    memmove(a + size % 5, b, size);
    memmove(b + size % 7, a, size);
    memmove(b + 3, b, size);
  }
  if (count > 1) size = sizeof a + 1;
  return use(memcpy((long)a < (long)b ? a : b, line, size));
}
"""


def violated(result: Any) -> set[str]:
    return {name for name, verdict in verdicts(result).items() if verdict == "violated"}


class StaticAuthorities(PumpsimTest):
    def program(self, source: str, is_honest: bool = False) -> Path:
        header = "#define HONEST\n" * is_honest + '#include "attack.inc"\n'
        elf: Path = self.assemble(f"{header}{source}\n")
        return elf

    def test_the_attack_suite_gives_what_the_manual_says(self) -> None:
        let_through = set()
        for attack in (SOURCE / "sw/attacks").glob("*.[Sc]"):
            with self.subTest(attack.stem):
                self.assert_all_hold(
                    self.result("run", guest(f"honest_{attack.stem}"), *POLICY, status=0))
                if violated(self.result("run", guest(f"attack_{attack.stem}"), *POLICY)):
                    let_through.add(attack.stem)
        section = PAGE.partition("## What it does not enforce")[2].partition("\n## ")[0]
        names = {path.stem for path in (SOURCE / "sw/attacks").iterdir()}
        self.assertEqual(let_through, set(re.findall(r"`([\w-]+)`", section)) & names)

    def test_each_other_claim_has_an_attack_and_an_honest_twin(self) -> None:
        for rule, source in ATTACKS.items():
            with self.subTest(rule):
                end = self.result("run", self.program(source), *POLICY, status=3)["end"]
                self.assertEqual(end["rule"], rule)
                self.assert_all_hold(self.result("run", self.program(source, True), *POLICY,
                                                 "--set=monitor.sharing=provenance", status=0))

    def test_activations_of_one_function_are_not_kept_apart(self) -> None:
        for source, properties in COUNTEREXAMPLES:
            elf = self.program(source)
            self.result("run", elf, "--policy=ltc", status=3)
            for sharing in SHARING:
                with self.subTest(source=source, sharing=sharing):
                    result = self.result("run", elf, *POLICY, f"--set=monitor.sharing={sharing}")
                    self.assertLessEqual(properties, violated(result))

    def test_objects_in_compiled_code(self) -> None:
        for name, status in (("overflow", 3), ("end", 0), ("parked", 0), ("copied", 0),
                             ("dangling", 1)):
            with self.subTest(name):
                elf = self.compile("program.c", C_PROGRAMS[name], *PICOLIBC, "-O2", "-g")
                self.result("run", elf, *POLICY, "--set=monitor.sharing=provenance", status=status)

    def test_the_copies_of_glibc_keep_their_objects(self) -> None:
        done = self.call("riscv64-linux-gnu-gcc", "-static", "-O2", "-g",
                         self.write("copies.c", COPIES), "-o", "copies.elf")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assert_all_hold(self.result("run", "copies.elf", *POLICY, status=0))
        end = self.result("run", "copies.elf", *POLICY, "--", "overflow", status=3)["end"]
        self.assertEqual(end["rule"], "wrong-pointer")

    def test_the_tests_and_the_search_break_every_property(self) -> None:
        for name in sorted(PROPERTIES):
            for sharing in SHARING:
                options = ("--property", name, f"--set=monitor.sharing={sharing}", "--jobs=1")
                for command in (("check", *POLICY), ("prove", *POLICY[:2])):
                    with self.subTest(command=command[0], name=name, sharing=sharing):
                        result = self.result(*command, *options, status=1)
                        self.assertEqual(result["failure"]["properties"], [name])
                        self.assertIsNone(result.get("honest_denial"))

    def test_the_search_calls_one_function_twice_and_never_passes(self) -> None:
        search = ("prove", *POLICY[:2], "--slice=memory", "--property=clrc")
        moves = self.result(*search, status=1)["failure"]["moves"]
        self.assertEqual(re.findall(r"function \d", " ".join(moves)), ["function 1"] * 2, moves)
        [shallow] = self.result(*search, "--depth=1", status=5)["slices"]
        self.assertIn("format 2", shallow["reason"])


if __name__ == "__main__":
    unittest.main()
