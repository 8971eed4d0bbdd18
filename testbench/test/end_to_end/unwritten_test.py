"""`ltc-zero`, and the note that suggests it."""

import sys
import unittest

from harness import CORES, PUMPSIM, SOURCE, PumpsimTest, guest

# `litter` leaves ones in t0, t1 and fa0, and in the stack that `reader` then gets. `main` has ones
# in s1, in a7 and in its slot, which is at 32(sp) for `reader`.
PROGRAM = r"""#include "attack.inc"
.macro expect register, value
    li t6, \value
    beq \register, t6, .+8
    unimp
.endm
.macro host operation
    li a0, \operation; slli zero, zero, 0x1f; ebreak; srai zero, zero, 7
.endm
function main
    enter 16; li s1, -1; li a7, -1; sd s1, 0(sp)
    invoke litter; invoke reader
    {after}
    leave 16
function litter
    alloc 32; li t0, -1; li t1, -1; fmv.d.x fa0, t0
    sd t0, 0(sp); sd t0, 8(sp); sd t0, 16(sp)
    dealloc 32; return
function rest
    li t2, -1; return
function clobber
    li s1, 7; return
function overwrite
    sd sp, 0(sp); return
function reader
    enter 32
    {body}
    leave 32
"""

READS_OF_ZERO = {
    "a load": "ld t2, 0(sp); expect t2, 0",
    "a narrow load": "lb t2, 3(sp); expect t2, 0; ld t2, 0(sp); expect t2, 0",
    "an FP load": "fld fa1, 0(sp); fmv.x.d t2, fa1; expect t2, 0",
    "stack that nobody has used": "ld t2, -256(sp); expect t2, 0",
    "a straddling load": "li t2, -1; sd t2, 0(sp); ld t2, 4(sp); expect t2, 0xffffffff",
    "an atomic": "li t2, 5; amoadd.d t3, t2, (sp); expect t3, 0; ld t3, 0(sp); expect t3, 5",
    "a reservation": "lr.w t2, (sp); expect t2, 0",
    "the host's read": "mv a1, sp; host 8; expect a0, 0",  # SYS_ISERROR: is it negative?
    "a move": "mv t2, t0; expect t2, 0",
    "one operand of two": "li t2, 6; or t2, t2, t0; expect t2, 6",
    "both operands": "add t2, t0, t1; expect t2, 0",
    "a late result": "li t2, 6; mul t2, t0, t2; expect t2, 0; divu t2, t2, t1; expect t2, -1",
    "a branch": "expect t0, 0",
    "a third operand": "fmv.d.x f1, x0; fmadd.d f1, f1, f1, fa0; fmv.x.d t2, f1; expect t2, 0",
    "a store to a global": "sd t0, global, t3; ld t2, global; expect t2, 0",
    "a store beside a field": "li t2, 9; sw t2, 0(sp); sw t0, 4(sp); ld t2, 0(sp); expect t2, 9",
    "an atomic's operand": "sd zero, 0(sp); amoor.d zero, t0, (sp); ld t2, 0(sp); expect t2, 0",
    "a callee's leftover": "invoke rest; addi t2, t2, 1; expect t2, 1",
    "a caller's register": "and t2, s1, a7; expect t2, 0",
    "a spill of that": "sd s1, 0(sp); ld t2, 0(sp); expect t2, 0",
}
KEEPS_ITS_REGISTERS = "expect s1, -1; expect a7, -1"


class Unwritten(PumpsimTest):
    def program(self, body, after=""):
        return self.assemble(PROGRAM.format(body=body, after=after))

    def notes(self, elf, *options):
        return " ".join(self.result("run", elf, *options, status=3)["notes"])

    def test_what_was_never_written_reads_as_zero_on_both_cores(self):
        for name, body in READS_OF_ZERO.items():
            with self.subTest(name):
                elf = self.program(body, KEEPS_ITS_REGISTERS)
                rtl, fast = (self.result("run", elf, "--policy=ltc-zero", "--core", core, status=0)
                             for core in CORES)
                self.assert_all_hold(rtl)
                self.assertEqual(rtl["micro_ops"], fast["micro_ops"])
                self.assertIn("ltc-zero would not stop", self.notes(elf, "--policy=ltc"))

    def test_a_callee_may_save_its_callers_copy_of_a_return_address(self):
        elf = self.compile_c("""
            __attribute__((noipa)) int rest(int n) { return n && rest(n - 1) + n; }
            __attribute__((noipa)) void *caller(void) {
              register void *kept asm("s0");
              asm volatile("mv %0, ra" : "=r"(kept));
              rest(2);
              asm volatile("" : "+r"(kept));
              return (char *)kept + 1;
            }
            int main(void) { return caller() == (void *)1; }""")
        for policy in ("di", "ltc", "ltc-zero"):
            self.assert_all_hold(self.result("run", elf, "--policy", policy, status=0))

    def test_a_redo_in_hot_code_is_never_skipped(self):
        elf = self.program("li t3, 70000; 1: li t2, 3; add t2, t2, t0; expect t2, 3;"
                           "addi t3, t3, -1; bnez t3, 1b")
        result = self.result("run", elf, "--policy=ltc-zero", "--core=fast", status=0)
        self.assertEqual(result["micro_ops"]["redos"], 70000)

    def test_each_is_charged(self):
        def cost(body, core):
            loop = f"li t4, 1; li t3, {{}}; 1: {body}; nop; addi t3, t3, -1; bnez t3, 1b"
            few, many = (self.result("run", self.program(loop.format(rounds)), "--policy=ltc-zero",
                                     "--core", core, "--baseline", status=0) for rounds in (5, 6))
            return {key: many["tag_stalls"][key] - few["tag_stalls"][key]
                    for key in ("micro_ops", "tag_memory")}

        for core in CORES:
            self.assertEqual(cost("or t2, t4, t0", core), {"micro_ops": 5, "tag_memory": 0})
        loads, none = (self.result("run", self.program(body), "--policy=ltc-zero", status=0)
                       for body in ("ld t2, 4(sp); ld t2, 0(sp)", ""))
        self.assertEqual(loads["micro_ops"]["zeroed_granules"],
                         none["micro_ops"]["zeroed_granules"] + 2)

    def test_nobody_reads_zero_in_place_of_their_own_data(self):
        for body, after in (("ld t2, 32(sp); expect t2, 0", "ld t2, 0(sp)"),
                            ("ld t2, 32(sp)", "sb zero, 0(sp); lb t2, 1(sp); output t2"),
                            ("sd sp, 0(sp); invoke overwrite; ld t2, 0(sp)", ""),
                            ("invoke clobber", "addi t2, s1, 1"),
                            ("sd s1, 0(sp); lw t2, 0(sp); ld s1, 0(sp)", "output s1")):
            with self.subTest(body):
                self.assert_all_hold(
                    self.result("run", self.program(body, after), "--policy=ltc-zero", status=3))

    def test_a_read_of_another_frame_is_noted(self):
        for offset, notes in ((0, 0), (32, 1)):
            result = self.result("run", self.program(f"ld t2, {offset}(sp)"), "--policy=ltc-zero",
                                 status=0)
            self.assertEqual(len(result["notes"]), notes)
        self.assertIn("outside the reader's own frame", result["notes"][0])

    def test_it_is_not_suggested_where_it_would_stop_too(self):
        for elf in (guest("attack_figure2c"), guest("attack_hidden-overwrite"),
                    guest("attack_figure2d"), self.program("ld t2, 32(sp)", "ld t2, 0(sp)")):
            for policy in ("ltc", "di"):
                self.assertNotIn("ltc-zero", self.notes(elf, "--policy", policy))
        self.assertNotIn("ltc-zero", self.notes(self.program("ld t2, 0(t0)")))
        self.assertNotIn("ltc-zero", self.notes(self.compile_c(
            "#include <setjmp.h>\njmp_buf b; int main(void) { longjmp(b, 1); }")))

    def test_any_policy_may_suggest_and_an_extension_inherits_it(self):
        elf = self.program("ld t2, 0(sp)")
        for text, suggested in (("", "ltc-zero"), ('suggest "di"', "di")):
            policy = self.write("own.policy", f'format 1 extends "ltc" {text}')
            for monitor in ("on", "off"):
                self.assertIn(f"--policy {suggested} would not stop",
                              self.notes(elf, "--policy", policy, "--monitor", monitor))
        self.assertIn("never set t0", self.notes(self.program("not t2, t0"), "--policy=di"))
        self.assert_refused("own.policy:1:33: error: 'ltc-zer' is not a shipped policy", "policies",
                            self.write("own.policy", 'format 1 extends "ltc" suggest "ltc-zer"'))

    def test_the_script_for_gccs_tests_counts_each_cause(self):
        self.write("unset.c", '/* { dg-options "-DX=0" } */ int main(void) '
                              "{ volatile long x; return x & X; }")
        self.write("jumps.c", "void *b[5]; int main(void) { __builtin_longjmp(b, 1); }")
        self.write("broken.c", "not C")
        done = self.call(sys.executable, "-B", SOURCE / "scripts/gcc_torture.py", "--tests=.",
                         "--flags=-O0 -g", "--policies=ltc-zero,ltc", "--pumpsim", PUMPSIM)
        self.assertEqual(done.returncode, 1, done.stderr)
        for line in ("1 that use __builtin_longjmp", "1 does not build", "ltc-zero: 1 of 1",
                     "ltc: 0 of 1", "1 stopped by bad-read (unwritten-read): unset"):
            self.assertIn(line, done.stdout)


if __name__ == "__main__":
    unittest.main()
