"""The provenance model and policy, on the programs that docs/provenance.md shows."""

import re
import unittest

from harness import CORES, PICOLIBC, SOURCE, PumpsimTest, verdicts

PROGRAMS = {name: source for source, name in re.findall(
    r"```c\n(/\* (\w+)\.c \*/.*?)```", (SOURCE / "docs/provenance.md").read_text(), re.DOTALL)}
LEVELS = ("-O0", "-O2", "-Os")
UNENFORCED = ("--policy", "none", "--set", "monitor.sharing=provenance")

# What optimising compilers make of these has hidden the address or the object from the labeller.
PRELUDE = """#include <stdio.h>
#include <string.h>
#define OPAQUE __attribute__((noipa))
volatile int eight = 8, sixteen = 16;
char* parked;
OPAQUE void fill(char* text, int size) { while (size-- > 0) text[size] = 'x'; }
OPAQUE void fill_parked(void) { fill(parked, 8); }
OPAQUE void fill_back(char* end) { fill(end - 8, 8); }
OPAQUE void fill_tagged(unsigned long text) { fill((char*)(text ^ 1), 8); }
struct Span { char *from, *to; };
OPAQUE void fill_span(struct Span* span) { fill(span->to - 8, span->to - span->from); }
OPAQUE void ignore(int a, int b, int c, char* text) {}
OPAQUE char* lower(char* one, int unused, char* other) { return one < other ? one : other; }
"""
CORRECT = {
    "stored sp": "char a[8]; parked = a; fill_parked();",
    "named end": "char a[8], b[8]; fill(a, 8); fill(b, 8); fill_back(a + 8); fill_back(b + 8);",
    "stored ends": "char a[8], b[8]; fill(a, 8); fill(b, 8);"
                   "struct Span s = {a, a + 8}, t = {b, b + 8}; fill_span(&s); fill_span(&t);",
    "tagged": "char a[8]; fill_tagged((unsigned long)a ^ 1);",
    "loop end": "long a[8], b[8]; for (int i = 0; i < 8; i++) a[i] = eight;"
                "fill((char*)b, 8); fill((char*)a, 8);",
    "large frame": "char a[8], b[9000], c[8]; fill(a, 8); fill(b, 9000); fill(c, 8);",
}
OVERFLOWS = {
    "printed together": 'char a[8] = "a", b[8] = "b"; fill(lower(a, 0, b), sixteen);'
                        'printf("%.8s %.8s", a, b);',
    "leftover register": 'char a[8] = "a", b[8] = "b", *to = lower(a, 0, b);'
                         'ignore(1, 2, 3, to == a ? b : a); sprintf(to, "%12d", eight);'
                         "puts(a); puts(b);",
    "variable length": "char b[sixteen]; strcpy(b, \"b\"); char a[sixteen]; fill(a, b - a + 1);"
                       "puts(b);",
}

# As a copy of the policy that was made before there were boundaries.
WITHOUT_BOUNDARIES = """format 1
extends "provenance"
remove extend-adjoining
remove alloc-below-boundary
remove alloc-adjoining
replace rule extend-object on alloc_public
  when object, pc is run(c), above is any-object(c, o)
  allow mem = object(c, o), zero
replace rule alloc-object on alloc_public
  when object, pc is run(c)
  allow mem = object(c, fresh), zero
"""

STATED = """#include "pumpsim/labels.inc"
        .option norelax
        pump_no_inference
        pump_stack stack, stack + 256
        .globl _start, tohost, out
_start: la sp, stack + 256
        pump_alloc -16, 8, object
        pump_resize
        addi sp, sp, -16
        li t0, 1
        sd t0, 0(sp)
        {form}
        pump_call args=a0
        jal show
        li t0, 1
        sd t0, tohost, t1
show:   ld a0, 0(a0)
        sd a0, out, t1
        pump_return
        ret
        .data
        .balign 16
tohost: .dword 0
out:    .dword 0
stack:  .space 256
"""


def violated(result):
    return {name for name, verdict in verdicts(result).items() if verdict == "violated"}


class ProvenanceTest(PumpsimTest):
    def each_build(self, name):
        for level in LEVELS:
            yield level, self.compile("program.c", PROGRAMS[name], *PICOLIBC, level, "-g")

    def assert_stopped(self, elf, rule, core="fast"):
        result = self.result("run", elf, "--policy", "provenance", "--core", core, status=3)
        self.assertEqual(result["end"]["rule"], rule)
        self.assertEqual(violated(result), set())

    def test_an_overflow_into_a_neighbour(self):
        for level, elf in self.each_build("overflow"):
            with self.subTest(level):
                self.assert_all_hold(self.result("run", elf, "--policy", "ltc", status=0))
                self.assertEqual(violated(self.result("run", elf, *UNENFORCED, status=1)),
                                 {"clri", "clec"})
                for core in CORES:
                    self.assert_stopped(elf, "wrong-pointer", core)

    def test_correct_programs_run(self):
        for name in ("parked", "end", "copied"):
            for level, elf in self.each_build(name):
                for options in (UNENFORCED, ("--policy", "provenance")):
                    with self.subTest(name=name, level=level, options=options):
                        self.assert_all_hold(self.result("run", elf, *options, status=0))

    def test_a_policy_without_boundaries_joins_only_where_an_end_is_used(self):
        policy = self.write("stored.policy", WITHOUT_BOUNDARIES)
        for name, status in (("end", 0), ("overflow", 3)):
            for level, elf in self.each_build(name):
                with self.subTest(name=name, level=level):
                    self.assert_all_hold(self.result("run", elf, "--policy", policy, status=status))

    def test_hidden_addresses_and_objects(self):
        for name, body in {**CORRECT, **OVERFLOWS}.items():
            for level in LEVELS:
                with self.subTest(name=name, level=level):
                    elf = self.compile("program.c", f"{PRELUDE}int main(void) {{ {body} }}",
                                       *PICOLIBC, level, "-g")
                    fast = ("run", elf, "--core", "fast")
                    self.result(*fast, *UNENFORCED, status=0 if name in CORRECT else 1)
                    self.result(*fast, "--policy", "provenance", status=0 if name in CORRECT else 3)

    def test_a_pointer_dies_with_its_object(self):
        for level, elf in self.each_build("dangling"):
            with self.subTest(level):
                self.assert_stopped(elf, "wrong-pointer")
                self.assertIn("clrc", violated(
                    self.result("run", elf, "--policy", "provenance:per-depth-tag", status=1)))

    def test_a_hidden_address_unseals_nothing(self):
        for level, elf in self.each_build("hidden"):
            with self.subTest(level):
                self.assert_stopped(elf, "no-pointer")
                self.assertIn("clrc", violated(self.result("run", elf, *UNENFORCED, status=1)))

    def test_stated_labels(self):
        promote = "pump_promote 0\n mv a0, sp\n"
        for form, is_passed in [("mv a0, sp", False),
                                (promote, True),
                                ("pump_promote\n mv a0, sp", True),
                                ("pump_promote 8\n mv a0, sp", False),
                                (promote + "pump_clear\n mv a0, a0", False),
                                (promote + "mul a0, a0, t0", False),
                                (promote + "pump_propagate\n mul a0, a0, t0", True),
                                (promote + "sub a0, a0, a0\n add a0, a0, sp", False)]:
            with self.subTest(form):
                elf = self.assemble(STATED.format(form=form))
                self.result("run", elf, *UNENFORCED, status=0 if is_passed else 1)
                self.result("run", elf, "--policy", "provenance", status=0 if is_passed else 3)

    def test_misplaced_labels_are_refused(self):
        for form, message in [("pump_promote\n ld a0, 0(sp)", "must be on a store, or an ALU"),
                              ("pump_clear\n mv gp, a0", "other than sp, gp and tp"),
                              ("pump_clear\n pump_publish\n mv a0, sp", "the only operation")]:
            self.assert_refused(message, "labels", self.assemble(STATED.format(form=form)))

    def test_random_testing_finds_the_dangling_pointer(self):
        failure = self.result("check", "--policy", "provenance:per-depth-tag", "--core", "fast",
                              "--tests", 50000, status=1)["failure"]
        self.assertLessEqual(failure["instructions"], 40)
        self.result("run", failure["elf"], "--policy", "provenance:per-depth-tag", status=1)
        # The pointer may be used by the program itself, or given to the host.
        end = self.result("run", failure["elf"], "--policy", "provenance")["end"]
        by_host = end.get("opgroup") == "host_write"
        self.assert_stopped(failure["elf"], "bad-write" if by_host else "wrong-pointer")
        source = (self.folder / failure["elf"]).with_suffix(".S")
        done = self.call("riscv64-unknown-elf-gcc", "-march=rv64g", "-nostdlib", source, "-o", "a")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.result("run", "a", "--policy", "provenance:per-depth-tag", status=1)


if __name__ == "__main__":
    unittest.main()
