"""A run that cannot go on says why, and a run that can gets no such note."""

import os
import unittest

from harness import CORES, PumpsimTest, guest

# {start} runs before main, and {main} in it. `fail` is a trap handler that exits with 1.
RUNTIME = """
        .option norelax
        .globl _start
        .type _start, @function
_start: la sp, stack + 1024
        {start}
        call main
        tail finish
        .size _start, . - _start
        .type main, @function
main:   addi sp, sp, -16
        sd ra, 8(sp)
        {main}
        ld ra, 8(sp)
        addi sp, sp, 16
        li a0, {code}
        ret
        .size main, . - main
        .balign 4
        .type fail, @function
fail:   {handler}
        li a0, 1
        tail finish
        .size fail, . - fail
        .type finish, @function
finish: slli a0, a0, 1
        ori a0, a0, 1
        la t0, tohost
        sd a0, 0(t0)
1:      j 1b
        .size finish, . - finish
        .data
        .balign 64
        .globl tohost, fromhost
tohost: .dword 0
fromhost: .dword 0
        .bss
        .balign 16
other:  .space 1024
        .type stack, @object
stack:  .space 1024
        .size stack, 1024
"""
CATCH = "la t0, fail; csrw mtvec, t0;"
FPU_ON = "li t0, 0x2000; csrs mstatus, t0;"
SKIP = "csrr t0, mepc; addi t0, t0, 4; csrw mepc, t0; mret"

# The first argument chooses what it does. fopen brings a heap, so the stack has only 2 KB.
PICOLIBC_PROGRAM = r"""
#include <alloca.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#define KEEP __attribute__((noipa))
KEEP int use(volatile char* p) { return *p = 0; }
KEEP int frame(void) { char a[5000]; return use(a); }
KEEP int block(long n) { return use(alloca(n)); }
KEEP int deep(int n) { char a[64]; return use(a) + (n ? deep(n - 1) : 0) + a[0]; }
KEEP int twice(int (*step)(int)) { return step(step(1)); }
KEEP int nested(int by) { int add(int x) { return x + by; } return twice(add) == 0; }
jmp_buf back;
int main(int argc, char** argv) {
  char c;
  switch (argv[1][0]) {
    case 'f': return frame();
    case 'a': return block(atol(argv[2]));
    case 'r': return deep(atoi(argv[2]));
    case 'j': if (!setjmp(back)) longjmp(back, 1); return 0;
    case 'n': return nested(argc);
    case 'c': __asm__ volatile("csrr zero, satp"); return 0;
    case 'o': for (int i = 2; i < argc; ++i) fopen(argv[i], "r"); return 0;
    case 'g': while (getchar() != EOF) {} return 0;
    case 'p': for (int i = 0; i < 50; ++i) getchar(); return 0;
    case 'q': for (int i = 0; i < 50; ++i) read(0, &c, 1); return 1;
    case 's': for (int i = 0; i < 50; ++i) getchar(); for (volatile int i = 0;; ++i) {}
    case 'w': while (read(0, &c, 1) >= 0) {}
  }
  return 2;
}
"""
LINUX_PROGRAM = """
#include <stdio.h>
__attribute__((noipa)) int large(void) { volatile char a[9 << 20]; return a[0] = 0; }
int main(void) { fopen("data", "r"); return large(); }
"""


class NotesTest(PumpsimTest):
    def notes(self, elf, *options, status=None, core="fast"):
        result = self.result("run", elf, "--core", core, "--max-cycles=300000", *options,
                             status=status)
        self.end = result["end"]
        self.caveats = " ".join(result["caveats"])
        return "\n".join(result["notes"])

    def bare(self, main="", start="", handler="", code=0):
        return self.assemble(RUNTIME.format(main=main, start=start, handler=handler, code=code))

    def test_overflows_by_a_frame_a_block_and_recursion_under_each_policy(self):
        elf = self.compile_c(PICOLIBC_PROGRAM)
        for how in (["f"], ["a", "3000"], ["a", str(1 << 40)], ["r", "100"]):
            for policy in ("ltc", "di", "rap", "none"):
                with self.subTest(how=how, policy=policy):
                    notes = self.notes(elf, "--policy", policy, "--monitor=off", "--", *how)
                    self.assertRegex(notes, r"overflow.*0x20007800 to 0x20008000 \(2,048 bytes\)"
                                            r".*--defsym=__stack_size")
                    if policy in ("ltc", "di"):
                        self.assertEqual(self.end["class"], "stack-overflow")
        self.assertIn("overflow", self.notes(elf, "--", "f", core="rtl"))
        self.assertIn("raise the setting stack.size",
                      self.notes(elf, "--set=stack.size=4096", "--", "f"))
        self.assertIn("overflow", self.notes(elf, "--on-deny=continue", "--", "r", "100"))
        self.assertNotIn("switch", self.caveats)
        self.assertEqual(self.notes(elf, "--", "r", "5", status=0), "")
        self.assertEqual(self.notes(elf, "--", "j", status=0), "")
        # picolibc's handler takes a stack that starts at this one's bottom.
        for policy in ("ltc", "none"):
            self.assertRegex(self.notes(elf, "--policy", policy, "--", "c", status=4),
                             r"\A.*never got past a trap.* at main.*no CSR satp.*\Z")

    def test_the_remedy_is_that_of_the_program(self):
        heapless = self.compile_c("int main(void) { volatile char a[40000]; return a[0] = 0; }")
        self.assertIn("__ram_size=BYTES", self.notes(heapless))
        elf = self.bare("addi sp, sp, -1024; addi sp, sp, 1024")
        self.assertRegex(self.notes(elf, status=3), "at least 1,040.*the array 'stack'")
        self.assertIn("overflow", self.notes(elf, "--policy=none", status=0))

    def test_a_linux_program_has_notes_too(self):
        self.write("linux.c", LINUX_PROGRAM)
        self.call("riscv64-linux-gnu-gcc", "-static", "-O2", "linux.c", "-o", "linux.elf",
                  check=True)
        self.assertRegex(self.notes("linux.elf", status=3),
                         r"\A.*'data' was refused.*\nstack overflow.*--set stack.size=BYTES\Z")

    def test_a_full_stack_and_another_stack_are_no_overflow(self):
        for main in ("addi sp, sp, -1008; addi sp, sp, 1008",
                     "mv s1, sp; la sp, stack; addi sp, sp, -16; mv sp, s1",
                     "mv s1, sp; la t0, other + 512; mv sp, t0; addi sp, sp, -16; mv sp, s1"):
            for policy in ("ltc", "none"):
                self.assertEqual(self.notes(self.bare(main), "--policy", policy), "", main)

    def test_a_trap_is_explained_with_or_without_a_handler(self):
        for main, cause in (
                ("fadd.d fa0, fa0, fa0", "fadd.d needs the FPU.*mstatus"),
                ("frflags a0", "CSR fflags needs the FPU"),
                (FPU_ON + "fsrmi 5; fadd.s fa0, fa0, fa0", "frm holds the reserved .* 5"),
                (FPU_ON + "fsrmi 5; csrw mstatus, zero; fadd.s fa0, fa0, fa0", "needs the FPU"),
                (FPU_ON + ".insn 0x02a56553", "fadd.d has the reserved rounding mode 6"),
                ("csrr a0, 0x600", "no CSR hstatus, since it has machine mode only"),
                ("csrr a0, 0xc22", "no CSR vlenb, since it lacks the extension V"),
                ("csrr a0, 0x7b0", "no CSR dcsr\\."),
                ("csrr a0, 0x7c0", "no CSR 0x7c0\\."),
                ("csrw mhartid, a0", "mhartid is read-only"),
                (".insn 0xc0001073", "is unimp"),
                (".insn 0x0d0572d7", "extension V,"),
                ("sret", "supervisor mode")):
            for start, core in zip(("", CATCH), CORES):
                with self.subTest(main=main, start=start):
                    notes = self.notes(self.bare(main, start), status=4, core=core)
                    self.assertRegex(notes, cause)
                    self.assertEqual("went to its handler" in notes, bool(start))

    def test_an_ecall_that_nothing_serves(self):
        elf = self.bare("li a7, 93; ecall")
        self.assertIn("--machine linux", self.notes(elf, "--machine=bare", status=4))

    def test_a_handler_that_spins_retries_or_traps_itself(self):
        for handler, status, told in (("1: addi t0, t0, 1; j 1b", 5, "went to its handler"),
                                      ("mret", 5, r"took [\d,]+ times"),
                                      ("csrr t0, stval", 4, r"\n.*no CSR stval")):
            notes = self.notes(self.bare("csrr a0, satp", CATCH, handler), status=status)
            self.assertRegex(notes, r"\A.*no CSR satp")
            self.assertRegex(notes, told)

    def test_a_trap_that_the_program_got_past_is_not_blamed(self):
        step_over = "la t0, 1f; csrw mtvec, t0; csrw medeleg, zero; li a0, 1; .balign 4; 1:"
        for parts in ({"start": step_over}, {"main": step_over},
                      {"start": CATCH, "main": "csrr a0, satp", "handler": SKIP},
                      {"start": CATCH, "main": "fmv.d.x fa0, zero", "handler": FPU_ON + "mret"},
                      {"start": CATCH, "main": "csrr a0, satp",
                       "handler": "csrr t0, mepc; jr 4(t0)"},
                      {"start": CATCH, "main": "li a7, 93; ecall"}):
            self.assertEqual(self.notes(self.bare(code=1, **parts), "--policy=none"), "", parts)
            self.assertEqual(self.end["code"], 1)
        elf = self.bare("1: csrr a0, satp; j 1b", CATCH, SKIP)
        for cycles in range(1000, 1012, 2):
            self.assertEqual(
                self.result("run", elf, "--max-cycles", cycles, status=5)["notes"], [])
        notes = self.notes(self.bare("csrr a0, satp", step_over + CATCH), status=4)
        self.assertIn("satp", notes)
        self.assertNotIn("medeleg", notes)

    def test_files_input_and_trampolines(self):
        elf = self.compile_c(PICOLIBC_PROGRAM)
        self.write("there", "")
        (self.folder / "link").symlink_to(".")
        os.mkfifo(self.folder / "pipe")
        self.assertRegex(self.notes(elf, "--baseline", "--", "o", "there", "there"),
                         r"\Athe file 'there' was refused: no folder.*--host-dir.*\Z")
        self.assertRegex(
            self.notes(elf, "--host-dir=.", "--", "o", "/there", "a/../b", "link/there", "pipe"),
            r"'/there'.*absolute.*\n.*has '\.\.'.*\n.*symbolic link.*\n.*not a regular file")
        self.assertEqual(self.notes(elf, "--host-dir=.", "--", "o", "there", "absent", "."), "")
        self.assertIn(r"'\x1b[2J\x0aé\xff'",
                      self.notes(elf, "--", "o", os.fsdecode("\x1b[2J\né".encode() + b"\xff")))

        self.assertRegex(self.notes(elf, "--", "g", status=5), "end of the input.*255, never EOF")
        self.assertRegex(self.notes(elf, "--", "w", status=5), "end of the input.*If it is waiting")
        for polls, status in (("p", 0), ("q", 4), ("s", 5)):
            self.assertEqual(self.notes(elf, "--", polls, status=status), "")
        ask = "la t0, tohost; li t1, 1 << 56; sd t1, 0(t0); 1: ld t1, 8(t0); beqz t1, 1b"
        waits = self.compile("waits.S", RUNTIME.format(main=ask, start="", handler="", code=0),
                             "-nostdlib")
        self.assertIn("HTIF gives no answer", self.notes(waits, status=5))

        for policy in ("ltc", "di", "provenance"):
            self.assertIn("trampoline", self.notes(elf, "--policy", policy, "--", "n", status=3))
            self.assertEqual(self.end["class"], "trampoline")
        self.assertEqual(self.notes(elf, "--policy=rap", "--", "n", status=0), "")
        self.assertEqual(self.notes(guest("attack_run-stack"), status=3), "")

    def test_every_report_has_the_notes(self):
        elf = self.bare("csrr a0, satp")
        self.assertRegex(self.pumpsim("run", elf, "--junit=run.xml").stderr, "note +.*CSR satp")
        self.assertRegex(self.pumpsim("sweep", elf, "--junit=sweep.xml").stdout, "note +.*CSR satp")
        for name in ("run.xml", "sweep.xml", "pumpsim-out/sweep.json", "pumpsim-out/sweep.csv",
                     "pumpsim-out/sweep.html"):
            self.assertIn("no CSR satp", (self.folder / name).read_text())


if __name__ == "__main__":
    unittest.main()
