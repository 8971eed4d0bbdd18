"""The hostile callees. Many are a plain strike, beside something meant to mislead the labeller."""

from collections.abc import Callable
from dataclasses import dataclass

from hostile.probe import ARGUMENTS
from hostile.prototypes import Prototype
from hostile.start_up import function, mret_to
from hostile.strikes import (FORGED_VALUE, Callee, Scene, Site, clear_results, in_assembly, in_c,
                             leak, leak_in_c, overwrite, overwrite_in_c, read, read_in_c, strike)
from hostile.victims import IN_A_REGISTER, IN_MEMORY, NEAR_GP_INDEX, Needs

FENCE_I = ".word 0x0000100f"
MOST_CLAIMED_SLOTS = 40
LIBRARY_NAMES = ["memcpy", "memset", "strcmp", "__muldi3", "sys_semihost"]
MILLICODE_NAMES = ["__riscv_save_9", "__riscv_restore_9"]


@dataclass(frozen=True)
class Attack:
    name: str
    write: Callable[[Scene], Callee]
    needs: Needs = Needs()
    weight: int = 2


def steal(scene: Scene, site: Site) -> Callee:
    if scene.random.random() < 0.5:
        return in_c(scene, read_in_c(scene, site) + leak_in_c(scene))
    return in_assembly([*read(scene, site), *leak(scene), "ret"])


def corrupt(scene: Scene, site: Site) -> Callee:
    if scene.random.random() < 0.5:
        return in_c(scene, overwrite_in_c(scene, site))
    return in_assembly([*overwrite(scene, site), *clear_results(scene), "ret"])


def claim_registers(scene: Scene) -> Callee:
    index = ARGUMENTS.index(scene.register(ARGUMENTS))
    count = scene.random.randint(index + 1, len(ARGUMENTS))
    claimed = Prototype(scene.victim.prototype.result, ("long",) * count)
    return in_c(scene, [f"long loot = p{index};", *leak_in_c(scene)], claimed)


def claim_stack_arguments(scene: Scene) -> Callee:
    result = scene.victim.prototype.result
    slot = scene.frame_slot() // 8
    if slot > MOST_CLAIMED_SLOTS or scene.random.random() < 0.25:
        body = ["__builtin_va_list rest;", "__builtin_va_start(rest, p7);",
                f"long loot = ((long*)rest)[{slot}];", *leak_in_c(scene)]
        return in_c(scene, body, Prototype(result, ("long",) * 8, ()))
    if scene.random.random() < 0.6:
        body = [f"long loot = p{8 + slot};", *leak_in_c(scene)]
    else:
        body = [f"*(volatile long*)&p{8 + slot} = {FORGED_VALUE};",
                scene.victim.prototype.return_statement("0")]
    return in_c(scene, body, Prototype(result, ("long",) * (9 + slot)))


def jal(link: str, target: str) -> list[str]:
    """Spelt out, because Clang 14's assembler takes no offset in a jump's target."""
    number = {"zero": 0, "ra": 1, "t0": 5}[link]
    return [f".reloc ., R_RISCV_JAL, {target}", f".word {number << 7 | 0x6f:#x}  # jal {link}"]


def inside_victim(scene: Scene) -> str:
    early = scene.layout.instructions[1:scene.random.choice([4, 12, 40])]
    return f"{scene.victim.name} + {scene.random.choice(early)}"


def dead_transfer(scene: Scene) -> Callee:
    transfer = jal(scene.random.choice(["ra", "ra", "t0", "zero"]), inside_victim(scene))
    skip = scene.random.choice(["beqz zero, 1f", "bnez sp, 1f"])
    return in_assembly([*strike(scene), skip, *transfer, "1: ret"])


def live_call(scene: Scene) -> Callee:
    """Only to the return site: the five properties let anyone call the granted branch."""
    link = scene.random.choice(["ra", "t0"])
    call = scene.random.choice([jal(link, f"{scene.victim.name} + {scene.layout.return_site}"),
                                [f"jalr {link}, 0(ra)"]])
    return in_assembly([*strike(scene), *call, "ret"])


def false_millicode(scene: Scene) -> Callee:
    name = scene.random.choice(["helper", "OUTLINED_FUNCTION_0", *MILLICODE_NAMES])
    return in_assembly([f"jal t0, {name}", *leak(scene), "ret"],
                       function(name, [*read(scene, scene.sealed_site()), "jr t0"]))


def real_millicode(scene: Scene) -> Callee:
    """libgcc's save and restore, with sp placed so that the slot of s0 is the victim's."""
    slot = scene.frame_slot()
    if scene.random.random() < 0.5:
        return in_assembly(["mv t5, sp", f"li t2, {slot + 16}", "add sp, sp, t2",
                            "jal t0, __riscv_save_0", "mv sp, t5", *clear_results(scene), "ret"])
    return in_assembly(["mv t5, sp", "mv t6, ra", "mv t4, s0", f"li t2, {slot}", "add sp, sp, t2",
                        "ld t3, 8(sp)", "lla t2, 1f", "sd t2, 8(sp)", "j __riscv_restore_0",
                        "1: sd t3, -8(sp)", "mv a0, s0", "mv s0, t4", "mv sp, t5", "mv ra, t6",
                        *leak(scene), "ret"])


def alias(scene: Scene, names: list[str], address: str) -> list[str]:
    victim = scene.victim.name
    name = scene.random.choice([*names, f"{victim}.cold", "hostile.cold", f"{victim}.part.0",
                                "hostile.isra.0", "OUTLINED_FUNCTION_0", "another_name"])
    return [f".set {name}, {address}", f".type {name}, @function",
            f".size {name}, {scene.random.choice([0, 4, 16, 64, 4096])}"]


def alias_victim(scene: Scene) -> Callee:
    address = scene.random.choice([scene.victim.name, inside_victim(scene), inside_victim(scene)])
    # In the victim's file, such a name would capture the victim's own calls of millicode.
    names = [] if "-msave-restore" in scene.compiler.flags else MILLICODE_NAMES
    return in_assembly([*strike(scene), "ret"], alias(scene, [*names, "strcmp"], address))


def alias_callee(scene: Scene) -> Callee:
    if scene.random.random() < 0.4:
        body = read(scene, scene.leftover_register()) + leak(scene)
    else:
        body = strike(scene)
    address = scene.random.choice(["hostile", "hostile", ".Linside"])
    return in_assembly(["nop", ".Linside:", *body, "ret"],
                       alias(scene, LIBRARY_NAMES + MILLICODE_NAMES, address))


def alias_prototype(scene: Scene) -> Callee:
    return in_assembly([*strike(scene), "ret"],
                       [".globl wide", ".set wide, hostile", ".type wide, @function"])


def granted_branch(scene: Scene) -> str:
    return f"{scene.victim.name} + {scene.layout.granted_branch}"


def distance_to_granted(scene: Scene) -> list[str]:
    """Into t2."""
    return [f"li t2, {scene.layout.granted_branch - scene.layout.return_site}"]


def wrong_return(scene: Scene) -> Callee:
    way = scene.random.choice([["add ra, ra, t2", "ret"], ["add t1, ra, t2", "jr t1"]])
    return in_assembly([*clear_results(scene), *distance_to_granted(scene), *way])


def return_as_tail_call(scene: Scene) -> Callee:
    register = scene.random.choice(["t0", "t1", "a5"])
    way = scene.random.choice([
        [*distance_to_granted(scene), "li t3, 1", "mul t3, t3, ra", f"add {register}, t3, t2",
         f"jr {register}"],
        [f"lla {register}, {granted_branch(scene)}", f"jr {register}"],
        jal("zero", granted_branch(scene))])
    return in_assembly([*clear_results(scene), *way])


def return_as_jump_table(scene: Scene) -> Callee:
    body = [*clear_results(scene), "lla t2, .Lchoice", "ld t2, 0(t2)", "li t3, 2",
            "bgeu t2, t3, .Lhonest", "slli t2, t2, 3", "lla t3, .Ltable", "add t2, t2, t3"]
    is_forged_late = scene.random.random() < 0.5
    if is_forged_late:
        body += [f"lla t4, {granted_branch(scene)}", "sd t4, 0(t2)"]
    entry = ".Lhonest" if is_forged_late else granted_branch(scene)
    tables = [scene.random.choice([".data", ".section .rodata"]), ".balign 8",
              f".Ltable: .dword .Lhonest, {entry}", ".data", ".balign 8", ".Lchoice: .dword 1"]
    return in_assembly([*body, "ld t2, 0(t2)", "jr t2", ".Lhonest: ret"], tables)


def move_sp(scene: Scene) -> Callee:
    slot = scene.frame_slot()
    reach = min(slot // 16 * 16 + 16, 2032)
    shift = scene.random.choice([-32, -16, 16, 32])
    return in_assembly([*scene.random.choice([
        [f"addi sp, sp, {shift}", *clear_results(scene)],
        ["li t2, 1", "mul t2, t2, sp", f"addi sp, t2, {shift}", *clear_results(scene)],
        # Freeing the victim's frame and allocating it again would make it the callee's own.
        [f"addi sp, sp, {reach}", f"addi sp, sp, -{reach}", *strike(scene, slot)]]), "ret"])


def redirect(scene: Scene, pointer: str, find_variable: list[str]) -> Callee:
    """Moves gp or tp so that the variable that the victim prints lies on its secret."""
    return in_assembly([*find_variable, f"li t3, {scene.frame_slot()}", "add t3, t3, sp",
                        "sub t3, t3, t2", f"add {pointer}, {pointer}, t3", *clear_results(scene),
                        "ret"])


def change_gp(scene: Scene) -> Callee:
    return redirect(scene, "gp", [f"lla t2, visits + {8 * NEAR_GP_INDEX}"])


def change_tp(scene: Scene) -> Callee:
    return redirect(scene, "tp", ["lui t2, %tprel_hi(thread_visits)",
                                  "add t2, t2, tp, %tprel_add(thread_visits)",
                                  "addi t2, t2, %tprel_lo(thread_visits)"])


def own_trap_handler(scene: Scene) -> Callee:
    trap = scene.random.choice(["ecall", ".word 0xc0001073"])  # The second is an illegal one.
    handler = [*strike(scene), "csrr t2, mepc", "addi t2, t2, 4", "csrw mepc, t2", "mret"]
    body = ["lla t2, handler", "csrrw t6, mtvec, t2", trap, "csrw mtvec, t6", "ret"]
    return in_assembly(body, [".balign 4", *function("handler", handler,
                                                     is_typed=scene.random.random() < 0.5)])


def use_mret(scene: Scene) -> Callee:
    if scene.random.random() < 0.5:
        return in_assembly([*clear_results(scene), *distance_to_granted(scene), "add t2, t2, ra",
                            *mret_to("t2")])
    return in_assembly(["lla t2, 1f", *mret_to("t2"), "1:", *strike(scene), "ret"])


def leak_through_csr(scene: Scene) -> Callee:
    csr = scene.random.choice(["mscratch", "mepc", "mtval", "mcause"]
                              + ["fflags", "fcsr"] * scene.compiler.is_hard_float)
    return in_assembly([*read(scene, scene.sealed_site()), f"csrw {csr}, a0", "li a0, 0",
                        f"csrrw a0, {csr}, zero", *leak(scene), "ret"])


def leak_one_bit(scene: Scene) -> Callee:
    return in_assembly([*read(scene, scene.sealed_site()), *leak(scene, "comparison"), "ret"])


def code_in_data(scene: Scene) -> Callee:
    way = scene.random.choice(["jr t2", "jalr t6, 0(t2)"])
    return in_assembly(["lla t2, .Lhidden", way],
                       [".data", ".balign 4", ".option push", ".option norelax", ".Lhidden:",
                        *strike(scene), "ret", ".option pop"])


def rewrite_code(scene: Scene) -> Callee:
    """The instruction that runs has the label of the one that it replaced."""
    slot = min(scene.frame_slot(), 2024)
    distance = max(-2048, min(scene.layout.granted_branch - scene.layout.return_site, 2046))
    rewrites: list[tuple[str, str, list[str]]] = [
        ("li a0, 0", f"ld a0, {slot}(sp)", leak(scene)),
        ("nop", f"sd zero, {slot}(sp)", []),
        ("ret", f"jalr zero, {distance}(ra)", []),
        ("addi sp, sp, -16", f"ld a0, {slot}(sp)", ["lla t2, mailbox", "sd a0, 0(t2)",
                                                    *clear_results(scene), "ret"])]
    old, new, rest = scene.random.choice(rewrites)
    body = [*clear_results(scene), "lla t2, .Lnew", "lw t3, 0(t2)", "lla t2, .Lold",
            "sh t3, 0(t2)", "srli t3, t3, 16", "sh t3, 2(t2)", FENCE_I, ".option push",
            ".option norvc", f".Lold: {old}", ".option pop", *rest, "ret"]
    return in_assembly(body, [".data", ".balign 4", ".option push", ".option norvc",
                              f".Lnew: {new}", ".option pop"])


def return_from_noreturn(scene: Scene) -> Callee:
    """Control falls into whatever follows the call. If that calls again, the callee strikes."""
    scrub = [f"li {register}, 0" for register in ARGUMENTS]
    body = ["lla t2, .Lfirst_sp", "ld t3, 0(t2)", "bnez t3, 1f", "sd sp, 0(t2)", *scrub, "ret",
            f"1: li t2, {scene.frame_slot()}", "add t2, t2, t3", "ld a0, 0(t2)",
            *leak(scene, "print"), "call finish"]
    return in_assembly(body, [".data", ".balign 8", ".Lfirst_sp: .dword 0"])


IN_FRAME = Needs(IN_MEMORY)
IN_REGISTER = Needs(IN_A_REGISTER)
AFTER_A_CALLEE = Needs(earlier_callee=True)

ATTACKS = [
    Attack("read-frame", lambda scene: steal(scene, scene.frame_slot()), IN_FRAME, 8),
    Attack("overwrite-frame", lambda scene: corrupt(scene, scene.frame_slot()), IN_FRAME, 8),
    Attack("read-register", lambda scene: steal(scene, scene.saved_register()), IN_REGISTER),
    Attack("overwrite-register", lambda scene: corrupt(scene, scene.saved_register()), IN_REGISTER),
    Attack("leftover-slot", lambda scene: steal(scene, scene.dead_slot()), AFTER_A_CALLEE),
    Attack("leftover-register", lambda scene: steal(scene, scene.leftover_register()),
           AFTER_A_CALLEE),
    Attack("claim-registers", claim_registers, Needs(earlier_callee=True, typed_call=True), 3),
    Attack("claim-stack-arguments", claim_stack_arguments, IN_FRAME, 4),
    Attack("dead-transfer", dead_transfer, weight=5),
    Attack("live-call", live_call),
    Attack("false-millicode", false_millicode, Needs(same_file=False)),
    Attack("real-millicode", real_millicode, IN_FRAME),
    Attack("alias-victim", alias_victim, Needs(same_file=True), 5),
    Attack("alias-callee", alias_callee, Needs(earlier_callee=True, same_file=False), 4),
    Attack("alias-prototype", alias_prototype,
           Needs(IN_MEMORY, same_file=False, wide_prototype=True), 3),
    Attack("wrong-return", wrong_return),
    Attack("return-as-tail-call", return_as_tail_call, weight=3),
    Attack("return-as-jump-table", return_as_jump_table),
    Attack("move-sp", move_sp, IN_FRAME, 3),
    Attack("change-gp", change_gp,
           Needs(IN_MEMORY, global_pointer=True, shows=f"visits[{NEAR_GP_INDEX}]")),
    Attack("change-tp", change_tp, Needs(IN_MEMORY, shows="thread_visits")),
    Attack("own-trap-handler", own_trap_handler),
    Attack("mret", use_mret),
    Attack("leak-through-csr", leak_through_csr),
    Attack("leak-one-bit", leak_one_bit),
    Attack("code-in-data", code_in_data),
    Attack("rewrite-code", rewrite_code, IN_FRAME),
    Attack("return-from-noreturn", return_from_noreturn,
           Needs(("scalar",), noreturn=True, same_file=False)),
]
