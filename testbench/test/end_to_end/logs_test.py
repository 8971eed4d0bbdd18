"""What `pumpsim run` writes beside its report: logs, waveforms and JUnit."""

import re
import unittest
from xml.etree import ElementTree

from harness import CORES, SPIN, PumpsimTest, guest

TRAPS = """.globl _start
_start: la t0, handler
  csrw mtvec, t0
  li a0, 2
1: addi a0, a0, -1
  bnez a0, 1b
  .word 0xffffffff
handler: csrw mtvec, zero
  jal 2f
2: ecall
"""


class Logs(PumpsimTest):
    def test_the_commit_log_has_spikes_format(self):
        elf = self.assemble(".globl _start\n_start: .option norvc\nlui t0, 0x20\nsw t0, 4(t0)\n"
                            "lw a0, 4(t0)\ncsrw mscratch, a0\nunimp")
        self.pumpsim("run", elf, "--log-commits", "--log", "log")
        lines = (self.folder / "log").read_text().splitlines()
        self.assertRegex(lines[0], "^core   0: 3 0x[0-9a-f]{16} ")
        self.assertEqual([line[31:] for line in lines], [
            "(0x000202b7) x5  0x0000000000020000",
            "(0x0052a223) mem 0x0000000000020004 0x00020000",
            "(0x0042a503) x10 0x0000000000020000 mem 0x0000000000020004",
            "(0x34051073) c832_mscratch 0x0000000000020000"])

    def test_the_trace_shows_tags_and_rules(self):
        self.pumpsim("run", guest("attack_figure2a"), "--trace", "trace")
        self.assertRegex((self.folder / "trace").read_text(),
                         r"lw a4, 8\(sp\).*DENIED\n +load: .*mem is data\(owner=2\).*rule bad-read")

    def test_junit_keeps_odd_names_as_text(self):
        elf = self.write('a<b>&"\x01.elf', guest("attack_figure2a").read_bytes())
        self.pumpsim("run", elf.name, "--policy", "none", "--junit", "r.xml")
        suite = ElementTree.parse(self.folder / "r.xml").find("testsuite")
        self.assertEqual(suite.get("name"), 'a<b>&"?.elf under none')
        self.assertEqual([case.get("name") for case in suite if case.find("failure") is not None],
                         ["clrc", "clei"])

    def test_junit_is_well_formed_whatever_a_name_holds(self):
        name = "\ufffe\uffff\U0001f600\udcff.elf"
        self.write(name, guest("attack_figure2a").read_bytes())
        for command in ("run", "sweep"):
            self.pumpsim(command, name, "--junit", "r.xml")
            names = "".join(ElementTree.parse(self.folder / "r.xml").find(".//testcase")
                            .attrib.values())
            self.assertIn("??\U0001f600", names)

    def test_every_writable_csr_has_the_name_that_the_assembler_knows(self):
        names = ["tselect", *(f"tdata{n}" for n in (1, 2, 3)), "mip", "mcountinhibit",
                 *(f"pmpcfg{n}" for n in range(0, 16, 2)), *(f"pmpaddr{n}" for n in range(64)),
                 *(f"mhpm{kind}{n}" for kind in ("event", "counter") for n in range(3, 32))]
        elf = self.assemble(".globl _start\n_start:\n"
                            + "".join(f"csrw {name}, t0\n" for name in names) + "unimp")
        for core in CORES:
            log = self.pumpsim("run", elf, "--core", core, "--log-commits").stderr
            self.assertEqual(re.findall(r" c\d+_(\S+) ", log), names)

    def test_the_instruction_log_has_the_lines_of_spikes_l(self):
        elf = self.compile("traps.S", TRAPS, "-march=rv64g", "-nostdlib", "-Wl,-Ttext=0x10000")
        for core in CORES:
            self.pumpsim("run", elf, "--core", core, "--policy=none", "-l", "--log", "log")
            marker, *lines = (self.folder / "log").read_text().splitlines()
            # riscv-dv reads nothing before a line with this address.
            self.assertTrue(marker.startswith("core   0: 0x0000000000001010 "))
            self.assertEqual([line.removeprefix("core   0: ") for line in lines[7:]], [
                "0x0000000000010014 (0xfe051ee3) bne     a0, zero, pc - 4",
                "0x0000000000010018 (0xffffffff) unknown",
                "exception trap_illegal_instruction, epc 0x0000000000010018",
                "          tval 0x00000000ffffffff",
                "0x000000000001001c (0x30501073) csrrw   zero, mtvec, zero",
                "0x0000000000010020 (0x004000ef) jal     ra, pc + 0x4",
                "0x0000000000010024 (0x00000073) ecall",
                "exception trap_machine_ecall, epc 0x0000000000010024"])

    def test_each_commit_follows_its_instruction(self):
        result = self.result("run", guest("honest_figure2a"), "-l", "--log-commits", "--log=log")
        pairs = re.findall(r"(?m)^core   0: (0x\w{16}) \(0x\w{8}\) \S.*\ncore   0: 3 \1 ",
                           (self.folder / "log").read_text())
        self.assertEqual(len(pairs), result["instructions"])


class Waveforms(PumpsimTest):
    def test_a_cycle_is_a_nanosecond(self):
        cycles = self.result("run", self.assemble(SPIN), "--max-cycles=1000", "--vcd=w.vcd",
                             "--fst=w.fst")["cycles"]
        vcd = (self.folder / "w.vcd").read_text()
        self.assertRegex(vcd, r"\$timescale 1ps \$end")
        end = int(re.findall(r"(?m)^#(\d+)$", vcd)[-1])
        self.assertAlmostEqual(end / 1000, cycles, delta=1)
        # An FST header has the end time at byte 17, and the unit's power of ten at 73.
        fst = (self.folder / "w.fst").read_bytes()
        self.assertEqual(int.from_bytes(fst[17:25], "big"), end)
        self.assertEqual(int.from_bytes(fst[73:74], "big", signed=True), -12)


if __name__ == "__main__":
    unittest.main()
