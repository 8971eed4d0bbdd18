"""The virt machine: what needs input, QEMU or more than one run. The rest is in cases/platform."""

import subprocess
import unittest
from pathlib import Path

from harness import CORES, PUMPSIM, SECONDS, SOURCE, PumpsimTest

CASES = SOURCE / "testbench/test/cases/platform"
BARE = ("-nostdlib", "-mcmodel=medany", "-Wl,-Ttext=0x80000000,--no-relax", "-g", f"-I{CASES}")
FOR_QEMU = ("-mcmodel=medany", "-Wl,--defsym=__flash=0x80000000,--defsym=__ram=0x80200000")
A_TICK_A_CYCLE = "--set=host.clock_hz=10000000"
POLLED_ECHO = """#include "virt.h"
int main(void) {
  for (char c = 0; c != '.'; put(c ^ (c >= 'a' ? 32 : 0))) {
    while (!(UART[5] & 1)) {}
    c = UART[0];
  }
}"""
INTERRUPT_ECHO = """#define VECTOR "receive"
#include "virt.h"
static volatile char last;
HANDLER void receive(void) {
  const unsigned source = PLIC(0x200004);
  for (; UART[5] & 1; put(last ^ (last >= 'a' ? 32 : 0))) last = UART[0];
  PLIC(0x200004) = source;
}
int main(void) {
  UART[1] = PLIC(4 * 10) = 1;
  PLIC(0x2000) = 1 << 10;
  SET(mie, EXTERNAL);
  SET(mstatus, MIE);
  while (last != '.') WFI();
}"""
SLEEPER = """#define VECTOR "tick"
#include "virt.h"
HANDLER void tick(void) { MTIMECMP = -1; }
int main(void) {
  MTIMECMP = 5000000;
  SET(mie, TIMER);
  SET(mstatus, MIE);
  WFI();
  return READ(mcycle) / 1000000 != 500 || READ(time) / 10000 != 500;
}"""


class VirtTest(PumpsimTest):
    def build(self, source: str, *flags: str) -> Path:
        return self.compile("program.c", source, *BARE, "-O2", *flags)


class Devices(VirtTest):
    def test_the_registers_read_as_on_qemu(self) -> None:
        elf = self.build((CASES / "virt-registers.c").read_text())
        qemu = self.call("qemu-system-riscv64", "-M", "virt", "-nographic", "-bios", "none",
                         "-kernel", elf)
        self.assertEqual(qemu.returncode, 0)
        for core in CORES:
            self.assertEqual(self.pumpsim("run", elf, "--core", core).stdout, qemu.stdout)

    def test_input_comes_by_polling_or_by_interrupt(self) -> None:
        for source in (POLLED_ECHO, INTERRUPT_ECHO):
            elf = self.build(source)
            for core in CORES:
                done = self.pumpsim("run", elf, "--core", core, "--baseline", stdin="ab\ncd.")
                self.assertEqual((done.returncode, done.stdout), (0, "AB\nCD."), done.stderr)
                done = self.pumpsim("run", elf, "--core", core, stdin="ab")
                self.assertEqual((done.returncode, done.stdout), (5, "AB"), done.stderr)
                self.assertNotIn("--max-cycles", done.stderr)

    def test_sending_never_waits_for_input(self) -> None:
        elf = self.build('#include "virt.h"\nint main(void) { for (int i = 0; i < 99; i++) '
                         "{ put('a'); while (!(UART[5] & 0x40)) {} } }")
        with subprocess.Popen([PUMPSIM, "run", elf], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            self.assertEqual(run.wait(SECONDS), 0)


class Interrupts(VirtTest):
    def test_no_shortcut_moves_one(self) -> None:
        elf = self.build((CASES / "interrupts-anywhere.c").read_text())
        for options in (["--core=rtl"], ["--core=fast"], ["--core=fast", "--monitor=off"]):
            on, off = (self.result("run", elf, A_TICK_A_CYCLE, "--baseline", *options,
                                   f"--set=sim.shortcuts={state}", status=0) | {"settings": None}
                       for state in ("on", "off"))
            self.assertGreater(on["interrupts"], 100)
            self.assertEqual(on, off)

    def test_a_sweep_runs_each_point(self) -> None:
        elf = self.build((CASES / "interrupts-anywhere.c").read_text())
        common = (elf, A_TICK_A_CYCLE, "--core=fast", "--policy=ltc")
        points = self.result("sweep", *common, "--jobs=1", "--set=rules.miss_cycles=10,900")
        for point, cycles in zip(points["points"], (10, 900), strict=True):
            alone = self.result("run", *common, f"--set=rules.miss_cycles={cycles}")
            for key in ("cycles", "instructions", "interrupts"):
                self.assertEqual(point[key], alone[key])

    def test_sleep_is_counted_named_and_logged(self) -> None:
        elf = self.build(SLEEPER)
        for core in CORES:
            result = self.result("run", elf, "--core", core, "--baseline", "-l", "--log=log",
                                 "--trace=trace", status=0)
            self.assertAlmostEqual(result["idle_cycles"], 500_000_000, delta=100_000)
            self.assertEqual(sum(result["tag_stalls"].values()) + result["added_idle_cycles"],
                             result["cycles"] - result["baseline_cycles"])
            self.assertIn("waits on time", result["caveats"][0])
            self.assertIn("exception interrupt #7, epc", (self.folder / "log").read_text())
            self.assertIn("not run: timer interrupt", (self.folder / "trace").read_text())
            cut = self.result("run", elf, "--core", core, "--max-cycles=1000000", status=5)
            self.assertEqual(cut["cycles"], 1_000_000)
        cycles = self.result("run", elf, "--kanata=pipe", "--vcd=wave", status=0)["cycles"]
        lines = (self.folder / "pipe").read_text().splitlines()
        self.assertEqual(sum(int(line[2:]) for line in lines if line.startswith("C\t")), cycles)
        end = (self.folder / "wave").read_text().rsplit("\n#", 1)[1].split()[0]
        self.assertAlmostEqual(int(end) / 1000, cycles, delta=1)


class EndlessLoops(VirtTest):
    def test_they_end_at_one_instruction_on_every_core(self) -> None:
        for loop in ("for (;;) {}", "for (;;) WFI();", "while (!flag) nothing();"):
            elf = self.build('#include "virt.h"\nvolatile int flag;\n'
                             "__attribute__((noipa)) void nothing(void) {}\nint main(void) {"
                             f"for (int i = 0; i < 999; i++) nothing(); {loop} }}")
            counts = {self.result("run", elf, "--machine=bare", "--core", core,
                                  f"--set=sim.shortcuts={state}", status=5)["instructions"]
                      for core in CORES for state in ("on", "off")}
            self.assertEqual(len(counts), 1, loop)
            self.assertLess(counts.pop(), 10_000)


class Auto(VirtTest):
    def machine_of(self, body: str, *flags: str) -> str:
        elf = self.compile_c(f"""#define AT(type, address) ((volatile type *)(address))
            volatile char *pointer = AT(char, 0x10000000);
            volatile long size = 0x10000000, sink;
            __attribute__((noipa)) void send(volatile char *to, char c) {{ *to = c; }}
            int main(int argc, char **argv) {{ {body}; return 0; }}""", *FOR_QEMU, *flags)
        return self.result("run", elf, "--core=fast", "--policy=none", status=0)["machine"]

    def test_a_driver_is_found_wherever_its_address_is(self) -> None:
        for body in ("send(pointer, 'a'), send(pointer, 'b')", "sink = *AT(long, 0x200bff8)",
                     "while (++sink < 99999) {} send(AT(char, 0x10000000), 10)",
                     "if (argc > 3) *pointer = 'a'"):
            self.assertEqual(self.machine_of(body), "virt", body)

    def test_memory_at_those_addresses_stays_memory(self) -> None:
        for body in ("sink = size + 0x100000", "*pointer = 7; if (*pointer != 7) return 1",
                     "for (int i = 0; i < 99; i++) pointer[i] = i",
                     "*AT(long, 0x100000) = 0x5555", "*AT(int, 0x2000000) = 5",
                     "send(pointer, 42)"):
            self.assertEqual(self.machine_of(body), "bare", body)

    def test_a_program_over_the_uart_is_told_how_to_link(self) -> None:
        elf = self.compile_c("int main(void) { return *(volatile char *)0x10000005 * 0; }")
        self.assertIn("__flash=0x80000000", self.pumpsim("run", elf).stderr)
        self.assert_refused("lies over the UART", "run", elf, "--machine=virt")


if __name__ == "__main__":
    unittest.main()
