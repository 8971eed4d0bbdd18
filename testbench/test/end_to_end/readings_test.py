"""Pins the readings in docs/properties.md that the attack suite does not."""

import unittest

from harness import SOURCE, PumpsimTest, verdicts

PRELUDE = '#include "attack.inc"\n'


class Readings(PumpsimTest):
    def judge(self, source, *options, policy="none"):
        elf = self.assemble(PRELUDE + source.replace(";", "\n"))
        self.last = self.result("run", elf, "--policy", policy, "--max-cycles", 20000, *options)
        return {name: verdict for name, verdict in verdicts(self.last).items()
                if verdict != "holds"}

    def test_ra_sp_gp_and_tp_are_public(self):
        source = "function main; output ra; output sp; output gp; output tp; return"
        self.assertEqual(self.judge(source), {})
        self.assertEqual((self.judge(source, policy="ltc"), self.last["status"]), ({}, 0))

    def test_a_tail_call_frees_the_frame_rather_than_sealing_it(self):
        self.assertEqual(self.judge("function main; alloc 16; sd a0, 0(sp); pump_tailcall; j f;"
                                    "function f; ld t0, 0(sp); output t0; addi sp, sp, 16; return"),
                         {"clei": "violated"})

    def test_dealloc_frees_only_stack(self):
        self.assertEqual(self.judge("function main; enter 16; la a0, global; pump_dealloc 0, 8, a0;"
                                    "nop; invoke f; leave 16;"
                                    "function f; ld t0, global; output t0; return"), {})

    def test_a_value_is_followed_across_the_end_of_memory(self):
        self.assertEqual(self.judge("function main; sd t3, -1(zero); lbu t0, 6(zero); output t0;"
                                    "return"), {"clei": "violated"})

    def test_publishing_must_not_hide_an_overwrite(self):
        for rule, in_caller, in_callee in (("publish-tampered", "invoke spoil", "nop"),
                                           ("publish-save", "nop", "invoke spoil; sb gp, 16(sp)")):
            spoilt = 0 if in_callee == "nop" else 16
            source = (f"function main; enter 16; li t0, -1; sd t0, 0(sp); {in_caller};"
                      "pump_stack_arg 0, 8; invoke f; leave 16;"
                      f"function f; enter 16; {in_callee}; pump_publish; nop;"
                      "invoke poke; invoke peek; leave 16;"
                      f"function spoil; sd zero, {spoilt}(sp); return;"
                      "function poke; sb zero, 16(sp); return;"
                      "function peek; sb zero, 16(sp); ld t0, 16(sp); output t0; return")
            mutant = self.write("mutant.policy", f'format 1 extends "ltc" remove {rule}')
            self.assertEqual((self.judge(source, policy="ltc"), self.last["status"]), ({}, 3))
            self.assertEqual(self.judge(source, policy=mutant), {"clri": "violated"})

    def test_the_exit_code_is_an_event(self):
        self.assertEqual(self.judge("function main; slli t0, s0, 1; ori t0, t0, 1;"
                                    "sd t0, tohost, t1"), {"clrc": "violated", "clei": "violated"})

    def test_a_variant_that_never_ends_is_no_violation(self):
        self.assertEqual(self.judge("function main; 1: bnez t3, 1b; output zero; return"),
                         {"clei": "unconfirmed"})
        self.assertIn("register t3 reached a branch at main",
                      self.last["properties"]["clei"]["note"])

    def test_a_store_to_public_memory_is_an_event_only_if_asked(self):
        source = "function main; sd t3, global, t0; return"
        self.assertEqual(self.judge(source), {})
        for observed in ("public", "global"):
            self.assertEqual(self.judge(source, "--observe", observed), {"clei": "violated"})

    def test_objects_that_share_a_granule_are_one_object(self):
        source = ("function main; pump_alloc -16, 4, public; enter 16; sd a0, 0(sp); invoke f;"
                  "leave 16; function f; lw t0, 4(sp); output t0; return")
        self.assertEqual((self.judge(source, policy="ltc"), self.last["status"]), ({}, 0))
        self.assertEqual(self.judge(source), {})

    def test_stack_arguments_are_public_once_their_address_is_taken(self):
        source = ("function main; enter 16; sd a0, 0(sp); pump_stack_arg 0, 8; invoke f; leave 16;"
                  "function f; enter 16; {}; addi a0, sp, 16; invoke g, a0; leave 16;"
                  "function g; ld t0, 0(a0); output t0; return")
        self.assertEqual(self.judge(source.format("pump_publish")), {})
        self.assertEqual(self.judge(source.format("nop")), {"clrc": "violated", "clei": "violated"})

    def test_only_the_trap_handler_of_start_up_code_is_trusted(self):
        install = "la t0, handler; csrw mtvec, t0;"
        handler = "handler: output s0; csrr t0, mepc; addi t0, t0, 4; csrw mepc, t0; mret"
        # With no main, only the root activation is start-up code.
        early = (f"#define main early;{PRELUDE}function early; ecall; return; {handler};"
                 f".globl reset; function reset; {install} j _start")
        for policy in ("none", "ltc"):
            elf = self.compile("early.S", early.replace(";", "\n"), "-march=rv64gc", "-nostdlib",
                               "-Wl,-e,reset", f"-I{SOURCE}/sw/include", f"-I{SOURCE}/sw/attacks")
            result = self.result("run", elf, "--policy", policy, "--strict", status=0)
            self.assertEqual(result["trusted"][1], {"what": "trap handlers", "instructions": 5})
            found = self.judge(f"function main; {install} ecall; return; {handler}", policy=policy)
            leaks = {"clrc": "violated", "clei": "violated"}
            self.assertEqual(found, leaks if policy == "none" else {})

    def test_a_csr_that_a_call_changes_is_an_element(self):
        source = ("function main; enter 16; sd a0, 0(sp); invoke f; csrr t0, mscratch; output t0;"
                  "leave 16; function f; ld t0, 0(sp); csrw mscratch, t0; return")
        self.assertEqual(self.judge(source), {"clrc": "violated", "clei": "violated"})
        witness = self.last["properties"]["clrc"]["witness"]
        self.assertEqual([element["register"] for element in witness["at_return"]], ["mscratch"])

    def test_a_register_is_corrupted_byte_by_byte(self):
        source = ("function main; enter 16; sd a0, 0(sp); invoke f,, a0; {}; output a0; leave 16;"
                  "function f; ld a0, 0(sp); slli a0, a0, 32; addi a0, a0, 7; return")
        self.assertEqual(self.judge(source.format("nop")), {})
        self.assertEqual(self.judge(source.format("srli a0, a0, 32")),
                         {"clrc": "violated", "clei": "violated"})

    def test_a_call_must_leave_gp_and_tp_alone(self):
        source = ("function main; enter 16; invoke f; li tp, 0; leave 16;"
                  "function f; li tp, 8; return")
        self.assertEqual(self.judge(source), {"wbcf": "violated"})
        self.assertEqual(self.judge(source, policy="ltc"), {})
        self.assertEqual(self.last["end"]["rule"], "moved-pointer")

    def test_an_access_may_wrap_around_the_address_space(self):
        self.assertEqual(self.judge("function main; ld t0, -4(zero); sd t0, -4(zero); return"), {})

    def test_sp_may_be_reloaded_to_free_stack_but_not_its_callers(self):
        source = ("function main; enter 16; invoke f; leave 16; function f; addi t0, sp, {};"
                  "alloc 16; sd t0, 0(sp); pump_dealloc 0, 0; ld sp, 0(sp); nop; return")
        for policy in ("di", "ltc"):
            self.judge(source.format(0), policy=policy)
            self.assertEqual(self.last["status"], 0)
            self.judge(source.format(16), policy=policy)
            self.assertEqual(self.last["end"]["rule"], "bad-sp")

    def test_running_out_of_colours_stops_the_machine(self):
        source = "function main; enter 16; invoke f; invoke f; leave 16; function f; return"
        self.judge(source, "--set", "tags.colour_bits=2", policy="ltc")
        self.assertIn("ran out of colours", self.last["end"]["reason"])
        self.judge(source, "--set", "tags.colour_bits=3", policy="ltc")
        self.assertEqual(self.last["status"], 0)


if __name__ == "__main__":
    unittest.main()
