"""`pumpsim run` and the listing commands, on good input and bad."""

import json
import signal
import subprocess
import unittest

from harness import CORES, PUMPSIM, SPIN, PumpsimTest, guest, verdicts


class RealPrograms(PumpsimTest):
    def test_a_stock_c_program_prints_what_qemu_prints_and_every_property_holds(self):
        qemu = self.call("qemu-system-riscv64", "-M", "virt", "-nographic", "-bios", "none",
                         "-semihosting", "-kernel", guest("demo"))
        self.assertIn("hanoi", qemu.stderr)
        for policy in ("ltc", "di", "rap", "none"):
            done = self.pumpsim("run", guest("demo"), "--policy", policy, "--json", "r.json")
            self.assertEqual((done.returncode, done.stdout), (0, qemu.stderr), done.stderr)
            self.assert_all_hold(json.loads((self.folder / "r.json").read_text()))

    def test_default_flags_doubles_arguments_and_input(self):
        elf = self.compile_c('#include <stdio.h>\nint main(int argc, char **argv) {\n'
                             '  printf("%.3f %s %c\\n", argc / 8.0, argv[argc - 1], getchar());\n'
                             '  return 7;\n}')
        done = self.pumpsim("run", elf, "--baseline", "--", "one", "two", stdin="x")
        self.assertEqual((done.returncode, done.stdout), (4, "0.375 two x\n"), done.stderr)
        self.assertRegex(done.stderr, "exit 7(.|\n)*CleI holds")

    def test_ltc_copy_lets_an_unwritten_value_be_copied_but_not_used(self):
        source = ('#include "attack.inc"\nfunction main\nenter 32\nld t0, 0(sp)\nsd t0, 8(sp)\n'
                  "{}\nleave 32")
        for use, policy, status in (("", "ltc", 3), ("", "ltc-copy", 0),
                                    ("output t0", "ltc-copy", 3)):
            self.result("run", self.assemble(source.format(use)), "--policy", policy, status=status)

    def test_clocks_repeat(self):
        elf = self.compile_c('#include <stdio.h>\n#include <time.h>\n'
                             'int main(void) { printf("%ld", (long)clock()); return 0; }')
        first, second = (self.pumpsim("run", elf) for _ in range(2))
        self.assertEqual((first.returncode, first.stdout), (0, second.stdout), first.stderr)
        self.assertGreater(int(first.stdout), 0)

    def test_a_stripped_program_runs_only_unchecked(self):
        elf = self.compile_c("int main(void) { return 0; }", "-s")
        self.assert_refused("--policy none", "run", elf)
        result = self.result("run", elf, "--policy", "none", status=0)
        self.assertEqual(set(verdicts(result).values()), {"unchecked"})

    def test_a_frame_outside_the_stack_is_never_said_to_hold(self):
        result = self.result("run", guest("demo"), "--policy", "none", "--set", "stack.size=64")
        self.assertNotIn("holds", verdicts(result).values())


class Timing(PumpsimTest):
    def test_the_monitor_is_passive(self):
        for core in CORES:
            on, off = (self.result("run", guest("demo"), "--core", core, "--monitor", monitor)
                       for monitor in ("on", "off"))
            self.assertNotIn("properties", off)
            del on["properties"]
            self.assertEqual(on, off)

    def test_a_longer_miss_adds_its_cycles_for_each_handler_call(self):
        # With instant memory and micro-ops that are long over, no stall hides behind another.
        fixed = [word for setting in ("memory.dram.cycles=0", "memory.dram.tag_cycles=0",
                                      "memory.l2.cycles=0") for word in ("--set", setting)]
        short, long = (self.result("run", guest("honest_figure2a"), *fixed, "--set",
                                   f"rules.miss_cycles={cycles}") for cycles in (100, 137))
        calls = short["rule_cache"]["handler_calls"]
        self.assertGreater(calls, 10)
        self.assertEqual(long["cycles"] - short["cycles"], 37 * calls)

    def test_only_exact_keys_miss_for_every_activation(self):
        exact, relative = (self.result("run", guest("demo"), "--set", f"rules.keys={keys}",
                                       status=0)["rule_cache"] for keys in ("exact", "relative"))
        self.assertEqual(exact["lookups"], relative["lookups"])
        self.assertLess(relative["handler_calls"], 200)
        self.assertGreater(exact["handler_calls"], 10000)


class Endings(PumpsimTest):
    def test_a_denied_store_never_reaches_memory(self):
        elf = self.assemble('#include "attack.inc"\n'
                            "function main\n enter 16\n li t0, 0x600d\n sd t0, 0(sp)\n invoke f\n"
                            "leave 16\n function f\n li t0, 0xbad\n sd t0, 0(sp)\n return\n"
                            ".set begin_signature, stack_top - 16\n"
                            ".set end_signature, stack_top - 8\n")
        for core in CORES:
            for policy, status, word in (("di", 3, 0x600d), ("none", 0, 0xbad)):
                self.result("run", elf, "--core", core, "--policy", policy, "+signature=s",
                            "+signature-granularity=8", status=status)
                self.assertEqual((self.folder / "s").read_text(), f"{word:016x}\n")

    def test_on_deny_continue_counts_and_goes_on(self):
        result = self.result("run", guest("attack_figure2c"), "--on-deny", "continue")
        self.assertEqual(result["end"]["kind"], "exit")
        self.assertEqual(result["denials"][0]["class"], "unwritten-read")

    def test_an_unhandled_trap_names_its_cause_and_function(self):
        done = self.pumpsim("run", self.assemble('#include "attack.inc"\nfunction main\nunimp'))
        self.assertEqual(done.returncode, 4)
        self.assertRegex(done.stderr, "illegal instruction.* at pc 0x.*, main")

    def test_limits_give_status_5(self):
        endless_calls = '#include "attack.inc"\nfunction main\ninvoke main'
        endless_memory = (".globl _start\n_start: lui t1, 1\nlui t0, 0x100\n"
                          "1: sd t1, (t0)\nadd t0, t0, t1\nj 1b")
        for source, options, message in (
                (SPIN, ["--max-cycles", 5000], "--max-cycles"),
                (endless_calls, ["--core", "fast"], "calls nest"),
                (endless_memory, ["--set", "memory.limit_bytes=1000000"], "memory.limit_bytes")):
            end = self.result("run", self.assemble(source), *options, status=5)["end"]
            self.assertIn(message, end["message"])

    def test_a_huge_stack_does_not_exhaust_the_host(self):
        stack = ("--on-deny=continue", "--set=stack.top=0x50000000", "--set=stack.size=0x40000000")
        for source in ("li sp, 0x11000000\npump_alloc -16, 16\naddi sp, sp, -16",
                       "li t0, 0x11000000\nsd t0, 0(t0)"):
            elf = self.assemble(f'#include "attack.inc"\nfunction main\n{source}\nunimp')
            for policy in ("none", "ltc"):
                end = self.result("run", elf, *stack, f"--policy={policy}", status=5)["end"]
                self.assertIn("stack.limit_bytes", end["message"])

    def test_a_leak_from_a_huge_frame_is_found(self):
        elf = self.compile_c(
            '#include <stdio.h>\n__attribute__((noipa)) void spy(long unused) {\n'
            '  long x; asm volatile("ld %0, 8(%1)" : "=r"(x) : "r"(__builtin_frame_address(0)));\n'
            '  putchar(x);\n}\n'
            "int main(void) { volatile long big[2500000]; big[0] = big[1] = big[2] = 65;\n"
            "  spy(0); return 0; }",
            "-Wl,--defsym=__ram_size=0x4000000,--defsym=__stack_size=0x3000000")
        result = self.result("run", elf, "--policy=none", status=1)
        self.assertEqual(verdicts(result)["clrc"], "violated")

    def test_ctrl_c_writes_the_report_and_closes_the_waveform(self):
        command = [PUMPSIM, "run", self.assemble(SPIN), "--json", "r.json", "--vcd", "w.vcd",
                   "--log-commits"]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE) as process:
            process.stderr.readline()
            process.send_signal(signal.SIGINT)
            self.assertIn(b"interrupted", process.stderr.read())
        self.assertEqual(process.returncode, 5)
        self.assertGreater(json.loads((self.folder / "r.json").read_text())["instructions"], 0)
        self.assertRegex((self.folder / "w.vcd").read_text(),
                         r"(?s)gate_allow.*\$enddefinitions.*\n$")


class Usage(PumpsimTest):
    def test_every_command_has_help_with_an_example(self):
        listing = self.pumpsim("--help").stdout.split("\n\n")[2]
        commands = [line.split()[0] for line in listing.splitlines()]
        self.assertLessEqual({"run", "check", "mutants", "labels", "policies", "config"},
                             set(commands))
        for command in commands:
            self.assertIn(f"Example:\n  pumpsim {command}", self.pumpsim(command, "--help").stdout)

    def test_the_config_loads_back(self):
        text = self.pumpsim("config", "--set", "rules.keys=exact").stdout
        self.assertIn("rules.keys = exact\n", text)
        typed = b"\xef\xbb\xbf" + text.replace(" = ", "\t=\t").replace("\n", "\r\n").encode()
        self.assertEqual(self.pumpsim("config", "--config", self.write("c", typed)).stdout, text)
        self.assertIn("rules.keys = relative", self.pumpsim(
            "config", "--set", "rules.keys=relative", "--config", "c").stdout)

    def test_labels_and_policies_are_listed(self):
        self.assertRegex(self.pumpsim("labels", guest("demo"), "--function", "main").stdout, "call")
        self.assertRegex(self.pumpsim("policies").stdout, r"(?m)^ltc:per-depth-tag +The paper")

    def test_bad_input_is_refused_with_its_cause(self):
        demo = guest("demo")
        self.write("twice.cfg", "[rules]\nkeys = exact\nkeys = relative")
        self.write("newer.cfg", "format = 2")
        self.write("empty.cfg", "")
        self.write("odd.cfg", "memory.l1d.ways = 3\nrules.keys = exact")
        for message, *arguments in (
                ("did you mean 'run'", "rnu"),
                ("needs an ELF file", "run"),
                ("missing.elf: cannot open", "run", "missing.elf"),
                ("is a folder", "run", "."),
                ("did you mean '--policy'", "run", demo, "--polcy", "ltc"),
                ("did you mean 'ltc'", "run", demo, "--policy", "lct"),
                ("--core must be rtl or fast", "run", demo, "--core", "slow"),
                ("given more than once", "run", demo, "--core", "rtl", "--core", "fast"),
                ("did you mean 'rules.l1.ways'", "run", demo, "--set", "rules.l1.way=2"),
                ("must be from 1 to", "run", demo, "--set", "rules.l1.entries=0"),
                ("power of two", "run", demo, "--set", "rules.l1.entries=12"),
                ("whole number", "run", demo, "--max-cycles=-1"),
                ("no symbol 'nothing'", "run", demo, "--observe", "nothing"),
                ("cannot write", "run", demo, "--json", "no/such/folder.json"),
                ("need --core rtl", "run", demo, "--core", "fast", "--vcd", "w.vcd"),
                ("twice.cfg:3: rules.keys is already set", "config", "--config", "twice.cfg"),
                ("newer.cfg:1: this pumpsim reads config", "config", "--config", "newer.cfg"),
                ("empty.cfg: is empty", "config", "--config", "empty.cfg"),
                ("odd.cfg:1: memory.l1d.bytes (65536) must be", "config", "--config", "odd.cfg"),
                ("did you mean 'classic'", "config", "--config", "clasic"),
                ("takes nothing after --", "check", "--", "--tests", "5"),
                ("no mutant matches --only 'nosuch'", "mutants", "--only", "nosuch"),
                ("--property takes", "check", "--property", "clrx"),
                ("--shard must be", "check", "--shard", "2/2")):
            with self.subTest(arguments=arguments):
                self.assert_refused(message, *arguments)


if __name__ == "__main__":
    unittest.main()
