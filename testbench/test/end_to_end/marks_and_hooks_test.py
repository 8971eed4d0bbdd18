"""Format 2 of the policy language, and `--policy A+B`, each through a small policy of its own."""

import re
import unittest

from harness import CORES, SOURCE, PumpsimTest, guest

HEAD = "format 2\ntag plain tag hot tag cell(c) tag seen tag other\n"
REST = "rule rest on any allow\n"

# `two` tail-calls `one`, which loops back to its own first instruction.
HOOKED = r"""#include "attack.inc"
function main
    enter 16
    la a0, area; li a1, {bytes}; li a2, 3
    invoke {callee}, "a0 a1 a2"
    {after}
    leave 16
function two
    pump_tailcall "a0 a1 a2"; j one
function one
    addi a2, a2, -1; bnez a2, one
    li a1, 99; addi a0, a0, 16
    return
.data
.balign 8
area: .zero 128
"""

SECRET = r"""
#include <stdio.h>
long key[2] = {1, 2}, spare[2] = {3, 4};
long blank[2] __attribute__((section(".data.vault")));
__attribute__((noipa)) long peek(long* p) { return *p; }
__attribute__((noipa)) long trusted(long* p) { return *p + 1; }
int main(void) {
  peek(spare);
  trusted(key + 1);
  peek(blank);
  return peek(key + 1) != 2;
}
"""

# The handler swaps two pointers. Interrupts come at every distance from a call.
INTERRUPTED = r"""
#include <stdint.h>
#include <stdlib.h>
#define ALARM (*(volatile uint64_t*)0x2004000)
#define ZICSR(code) ".option push\n.option arch, +zicsr\n" code "\n.option pop"
char *volatile first, *volatile second;
volatile unsigned ticks;
__attribute__((interrupt("machine"), aligned(4))) void tick(void) {
  char* was = first;
  first = second;
  second = was;
  ALARM = *(volatile uint64_t*)0x200bff8 + 150 + ++ticks % 97;
}
INSTALLER void install(void) {
  __asm__ volatile(ZICSR("csrw mtvec, %0\ncsrs mie, %1") : : "r"(tick), "r"(0x80));
}
__attribute__((noipa)) void counted(void) {}
int main(void) {
  first = malloc(8);
  second = malloc(8);
  CALL;
  ALARM = 0;
  __asm__ volatile(ZICSR("csrsi mstatus, 8"));
  while (ticks < 600) {
    char* volatile block = malloc(8);
    for (int i = 0; i < 9; i++) counted();
    *block = *first;
    free(block);
  }
  return first[8];
}
"""

# An allocator that gives up by longjmp, through a call site that then calls another function.
ESCAPING = r"""
#include <setjmp.h>
#include <stdlib.h>
static _Alignas(8) char pool[64];
static jmp_buf full;
__attribute__((noipa)) void* my_alloc(size_t size) {
  if (size > sizeof pool) longjmp(full, 1);
  return pool;
}
__attribute__((noipa)) void my_free(void* block) {}
__attribute__((noipa)) void* other(size_t size) { return pool; }
__attribute__((noipa)) char poke(void* (*get)(size_t), size_t size, size_t at) {
  return ((volatile char*)get(size))[at];
}
int main(void) {
  if (!setjmp(full)) poke(my_alloc, 100, 0);
  poke(other, 8, 16);
  my_free(my_alloc(8));
  return poke(my_alloc, 8, 16);
}
"""

CLONED = r"""
#include <stdio.h>
_Alignas(8) struct { int first, second; } pair;
__asm__(".globl low, high\n.set low, pair\n.size low, 4\n.set high, pair + 4\n.size high, 4");
__attribute__((noinline)) static int danger(int a, int b) { return printf("%d %d\n", a, b); }
int main(int count, char** words) { return danger(count, 7) + danger(pair.first, 7) == 0; }
"""


class Marks(PumpsimTest):
    def run_secret(self, text, status, *flags):
        self.write("p.policy", HEAD + text + REST)
        if not (self.folder / "program.elf").exists():
            self.compile_c(SECRET, *flags)
        return self.result("run", "program.elf", "--policy", "p.policy", "--core", "fast",
                           status=status)

    def test_memory_keeps_its_mark_while_start_up_code_fills_it(self):
        rules = 'rule w on store allow mem = plain rule r on load when mem is hot deny "no"\n'
        end = self.run_secret('mark memory symbol "k?y" = hot ' + rules, 3)["end"]
        self.assertEqual(end["at"]["function"], "trusted")
        mark = 'mark memory symbol "blank" | symbol "spare", not symbol "spare" = hot '
        end = self.run_secret(mark + rules, 3)["end"]
        self.assertRegex(end["call_stack"][0], r"program.c:10\)")
        # The first mark counts.
        self.run_secret('mark memory section ".data" = other mark memory symbol "key" = hot '
                        + rules, 0)

    def test_an_instruction_has_its_mark_and_its_function(self):
        end = self.run_secret("""mark memory symbol "key" = hot
            mark instructions symbol "trusted" = seen
            rule fine on load when mem is hot, insn is seen allow
            rule r on load when mem is hot deny "no" """, 3)["end"]
        self.assertEqual(end["inputs"]["insn"], "plain")
        self.assertRegex(end["call_stack"][0], r"program.c:11\)")
        end = self.run_secret("""mark instructions function_entry, symbol "trusted" = cell(function)
            rule r on call when dest is cell(c), c == target, not indirect deny "no" """, 3)["end"]
        self.assertEqual(end["at"]["source"], "program.c:9")

    def test_a_name_that_finds_nothing_is_a_caveat(self):
        text = """mark memory symbol "kye" = hot  mark instructions symbol "key" = hot
            optional mark memory section "none" = hot
            hook entry "peek" | "peak" = hot  optional hook return "gone" = hot\n"""
        caveats = "\n".join(self.run_secret(text, 0)["caveats"])
        self.assertEqual(re.findall(r"p.policy:(\d+):\d+ does not find a (\w+ '\w+')", caveats),
                         [("3", "symbol 'key'"), ("3", "symbol 'kye'"), ("5", "function 'peak'")])

    def test_a_mark_covers_clones_and_what_is_missed_is_a_caveat(self):
        elf = self.compile_c(CLONED, "-O3")
        self.write("p.policy", HEAD + """mark instructions symbol "danger" = hot
            mark memory symbol "low" = hot  mark memory symbol "high" = seen
            mark memory symbol "low" = other  mark memory symbol "low", symbol "main" = other
            optional hook entry "danger" = hot  rule h on hook allow
            rule r on any when insn is hot deny "no"\n""" + REST)
        result = self.result("run", elf, "--policy", "p.policy", "--junit", "j.xml", status=3)
        self.assertRegex(result["end"]["at"]["function"], r"^danger\.")
        self.assertEqual(re.findall(r"p.policy:(\d+):\d+ (\w+)", "\n".join(result["caveats"])),
                         [("4", "loses"), ("5", "covers"), ("5", "covers"), ("6", "misses")])
        self.assertIn("misses calls of", (self.folder / "j.xml").read_text())

    def test_a_mark_takes_no_tests_from_a_stack_policy(self):
        for place in ('symbol "nothing"', "return_site"):
            self.write("p.policy", f"""format 2 extends "ltc:publish-save" tag marked
                optional mark instructions {place} = marked""")
            self.result("check", "--policy", "p.policy", "--core=fast", "--tests=1000", status=1)

    def test_each_kind_of_input_has_its_mark(self):
        elf = self.compile_c("""#include <stdio.h>
            int main(int count, char** words) { return getchar() != 'x' || count != 2; }""")
        for kind, opgroup in (("files", "host_call"), ("arguments", "host_write"),
                              ("devices", None)):
            self.write("p.policy", HEAD + f"""mark input {kind} = hot
                rule r on load, host_call, host_write when source is hot deny "no" """ + REST)
            self.pumpsim("run", elf, "--policy", "p.policy", "--json", "r.json", "--", "word",
                         stdin="x")
            self.assertEqual(self.read("r.json")["end"].get("opgroup"), opgroup, kind)


class Hooks(PumpsimTest):
    def lookups(self, text, callee="one", size=20, after="", status=0):
        """Those of hooks, as (opgroup, offset in `area` or None, inputs)."""
        self.write("p.policy", HEAD + text + REST)
        elf = self.assemble(HOOKED.format(callee=callee, bytes=size, after=after))
        self.end = self.result("run", elf, "--policy", "p.policy", "--trace", "trace",
                               status=status)["end"]
        symbols = self.call("riscv64-unknown-elf-nm", elf).stdout
        area = int(re.search(r"(\w+) . area", symbols)[1], 16)
        found = re.findall(r"(hook\w*) ?(\w*): (.*) ->", (self.folder / "trace").read_text())
        return [(group, int(at, 16) - area if group == "hook_range" else None, inputs)
                for group, at, inputs in found]

    def test_a_range_comes_from_the_arguments_as_they_were_and_from_the_result(self):
        rule = "rule r on hook_range when begin <= end allow\n"
        for hook, size, wanted in (
                ('entry "one" = hot at a0 for a1', 20, [(0, 0, 8), (8, 0, 8), (16, 0, 4)]),
                ('entry "one" = hot at a0 + 3 for 6', 20, [(0, 3, 8), (8, 0, 1)]),
                ('return "one" = hot at result - 8 for a1 * a2', 3, [(8, 0, 8), (16, 0, 1)]),
                ('return "one" = hot at result for a1', 0, [(16, 0, 0)]),
                ('return "one" = hot at result for 8 if a1 != 0', 0, []),
                ('return "one" = hot at a0 for 0x8 if a1 == 0', 0, [(0, 0, 8)])):
            found = self.lookups(f"hook {hook} " + rule, size=size)
            seen = [(at, *map(int, re.findall(r"\d+", inputs))) for _, at, inputs in found]
            self.assertEqual(seen, wanted, hook)

    def test_a_loop_is_no_entry_and_a_tail_call_returns_for_both(self):
        found = self.lookups("""hook entry "one" | "on*" = hot  hook entry "two" = seen
            hook return "one" = other  hook return "two" = plain
            rule enter on hook when insn is seen, caller is plain allow pc = seen
            rule any on hook allow\n""", callee="two")
        self.assertEqual(
            [re.findall(r"(?:caller|insn) is (\w+)", inputs) for _, _, inputs in found],
            [["plain", "seen"], ["seen", "hot"], ["seen", "other"], ["plain", "plain"]])

    def test_an_onward_range_ends_where_no_rule_matches_and_notes_explain_a_stop(self):
        self.lookups("""hook entry "one" = hot with a0
            hook entry "one" = hot with a0 at a0 for a1 note "made"
            hook return "one" = other with a0 at a0 + 8 onward note "dropped"
            rule name on hook when insn is hot allow reg = cell(fresh)
            rule make on hook_range when insn is hot, reg is cell(c) allow mem = cell(c)
            rule drop on hook_range when reg is cell(c), mem is cell(c) allow mem = seen
            rule r on load when mem is seen deny "no"\n""",
                     after="la t0, area; ld t1, 0(t0); ld t1, 24(t0); ld t2, 16(t0)", status=3)
        self.assertEqual(self.end["at"]["instruction"], "ld t2, 16(t0)")
        self.assertEqual([(note["note"], note["bytes"], note["colour"], note["function"])
                          for note in self.end["history"]],
                         [("made", 20, 2, "one"), ("dropped", 0, 2, "one")])

    def test_a_denial_at_an_entry_stops_the_call(self):
        self.lookups('hook entry "one" = hot rule r on hook deny "no"\n', status=3)
        self.assertEqual(self.end["at"]["function"], "main")
        self.assertFalse([call for call in self.end["call_stack"] if call.startswith("main")])

    def test_interrupts_upset_neither_hooks_nor_pointers(self):
        self.write("p.policy", HEAD + """hook entry "counted" = hot  hook return "counted" = other
            rule enter on hook when insn is hot, pc is plain allow pc = hot
            rule leave on hook when insn is other, pc is hot allow pc = plain
            rule unpaired on hook deny "no"  rule trap on trap, trap_return allow\n""" + REST)
        for flags in (("-DINSTALLER=", "-DCALL=install()"),
                      ("-DINSTALLER=__attribute__((constructor))", "-DCALL=")):
            elf = self.compile_c(INTERRUPTED, *flags, "-march=rv64imac", "-mabi=lp64",
                                 "-mcmodel=medany",
                                 "-Wl,--defsym=__flash=0x80000000,--defsym=__ram=0x80200000")
            end = self.result("run", elf, "--policy", "ltc-zero+heap+cfi+wx+taint+p.policy",
                              "--set", "host.clock_hz=10000000", status=3)["end"]
            self.assertEqual((end["policy"], end["at"]["source"]), ("heap", "program.c:31"))

    def test_the_manuals_allocator_is_protected_after_it_gives_up_by_longjmp(self):
        page = (SOURCE / "docs/heap.md").read_text()
        self.write("p.policy", re.search(r"```policy\n(.*?)```", page, re.S)[1])
        end = self.result("run", self.compile_c(ESCAPING), "--policy", "p.policy", status=3)["end"]
        self.assertRegex(end["call_stack"][0], r"program.c:19\)")
        self.assertEqual([(note["of"], note["bytes"]) for note in end["history"]], [("pointer", 8)])

    def test_a_range_without_end_ends_the_run(self):
        elf = self.assemble(HOOKED.format(callee="one", bytes=-1, after=""))
        for extent in ("onward", "for a1", "for a1 * a1"):
            self.write("p.policy", HEAD + f"""hook entry "one" = hot at a0 {extent}
                rule r on hook_range allow mem = hot\n""" + REST)
            end = self.result("run", elf, "--policy", "p.policy", "--core", "fast", status=5)["end"]
            self.assertIn("MiB, in the hook at p.policy:3", end["message"])


class Composites(PumpsimTest):
    def test_a_stop_names_each_part_that_denied(self):
        self.write("a+b.policy", 'format 1 tag t rule r on load when narrow deny "mine" ' + REST)
        for core in CORES:
            for policy, named in (("wx+ltc", ["ltc"]), ("none+a+b.policy", ["a+b.policy"]),
                                  ("a+b.policy+wx+ltc", ["ltc", "a+b.policy"])):
                result = self.result("run", guest("attack_figure2a"), "--policy", policy, "--core",
                                     core, status=3)
                self.assertEqual(result["policy"], policy)
                self.assertEqual([result["end"]["policy"], *result["end"]["also_denied_by"]], named)

    def test_several_parts_may_have_an_instruction_redone(self):
        # Each of these two reads one of main's registers as zero, and would allow the other.
        for name, register, flag in (("first", "rs1", "narrow"), ("second", "rs2", "not narrow")):
            self.write(f"{name}.policy", HEAD + f"""tag again
                rule mark on load when {flag} allow rd = hot
                rule twice on compute when pc is again deny "it saw the sum twice"
                rule use on compute when {register} is hot deny "no"
                rule sum on compute when subtracts allow pc = again
                rule done on branch allow pc = plain
                rule zero on operand when reg is hot allow zero
                """ + REST)
        for operands, left in (("t0, t1", 0), ("t0, t3", -2), ("t3, t1", 2)):
            elf = self.assemble(f"""#include "attack.inc"
                function main
                    li t2, 7; li t3, 2; li t4, {left}; sd t2, -8(sp); lw t0, -8(sp); ld t1, -8(sp)
                    sub t2, {operands}; beq t2, t4, .+8; unimp
                    return\n""")
            for core in CORES:
                for policy in ("first.policy+second.policy", "second.policy+wx+first.policy"):
                    self.result("run", elf, "--policy", policy, "--core", core, status=0)

    def test_what_cannot_be_joined_is_refused(self):
        self.write("wx.policy", 'format 1 extends "wx"')
        (self.folder / "wx+ltc").mkdir()
        for policy, message in (("ltc+", "a name on each side"), ("ltc++wx", "a name on each side"),
                                ("ltc+haep", "did you mean 'heap'"), ("wx+ltc+wx", "'wx' twice"),
                                ("wx+./wx.policy+wx.policy", "'wx.policy' twice"),
                                ("ltc-lean+wx", "runs only one policy"),
                                ("+".join(["wx"] * 9), "over 8 parts")):
            self.assert_refused(message, "run", guest("demo"), "--policy", policy)

    def test_the_report_limits_its_verdicts_to_the_stack(self):
        for policy, is_said in (("ltc+heap", True), ("heap", True), ("ltc", False)):
            done = self.pumpsim("run", guest("demo"), "--policy", policy, "--json", "r.json")
            self.assertEqual("about the stack alone" in done.stderr, is_said)
            self.assertEqual("properties_are_about" in self.read("r.json"), is_said)

    def test_two_parts_that_zero_get_a_note(self):
        for policy, count in (("ltc+di", 1), ("ltc+heap", 0)):
            notes = self.result("run", guest("demo"), "--policy", policy, "--core", "fast")["notes"]
            self.assertEqual(sum("may protect less" in note for note in notes), count)

    def test_a_stop_still_suggests_another_stack_policy(self):
        elf = self.compile_c("int main(void) { volatile int unset; return unset & 0; }")
        notes = self.result("run", elf, "--policy", "heap+ltc", status=3)["notes"]
        self.assertIn("--policy ltc-zero+heap would not stop here", "\n".join(notes))


if __name__ == "__main__":
    unittest.main()
