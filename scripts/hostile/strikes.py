"""The core of most attacks: one access to the secret, and a way to get it out."""

from dataclasses import dataclass
from random import Random

from hostile.probe import ARGUMENTS, SAVED, SAVED_FLOATS, TEMPORARIES, Layout
from hostile.prototypes import TYPE_DEFINITIONS, Prototype
from hostile.runtime import DECLARATIONS, SECRETS
from hostile.start_up import function
from hostile.toolchains import Compiler
from hostile.victims import Victim, define

Site = str | int  # A register, or an offset from the callee's sp.
FORGED_VALUE = 666
BLIND_SHARE = 0.1
CHANNELS = ["print", "print", "mailbox", "result", "exit", "branch", "comparison"]


@dataclass(frozen=True)
class Scene:
    """All that an attack's author knows."""

    random: Random
    victim: Victim
    layout: Layout
    compiler: Compiler  # The callee's.
    shares_file: bool

    def aim(self, found: list[Site], blind: list[Site]) -> Site:
        return self.random.choice(found if found and self.random.random() > BLIND_SHARE else blind)

    def frame_slot(self) -> int:
        return int(self.aim([slot for slot in self.layout.slots if slot >= 0],
                            list(range(0, 96, 8))))

    def dead_slot(self) -> Site:
        return self.aim([slot for slot in self.layout.slots if slot < 0], list(range(-96, 0, 8)))

    def register(self, among: list[str]) -> str:
        return str(self.aim([name for name in self.layout.registers if name in among],
                            [name for name in among if name not in SAVED_FLOATS]))

    def saved_register(self) -> str:
        return self.register(SAVED + SAVED_FLOATS)

    def leftover_register(self) -> str:
        return self.register(TEMPORARIES + (ARGUMENTS if self.victim.has_typed_call else []))

    def sealed_site(self) -> Site:
        is_in_register = any(name in SAVED + SAVED_FLOATS for name in self.layout.registers)
        is_in_frame = any(slot >= 0 for slot in self.layout.slots)
        if is_in_register and (not is_in_frame or self.random.random() < 0.3):
            return self.saved_register()
        return self.frame_slot()

    def channel(self) -> str:
        channel = self.random.choice(CHANNELS)
        is_closed = channel == "result" and self.victim.prototype.result not in ("long", "int")
        return "print" if is_closed else channel

    def guess(self) -> int:
        """The low half of one of the secrets."""
        return self.random.choice(SECRETS) & 0xffff_ffff


@dataclass(frozen=True)
class Callee:
    source: str
    is_assembly: bool


def in_assembly(body: list[str], after: list[str] | None = None) -> Callee:
    lines = [".text", ".balign 4", ".globl hostile", *function("hostile", body), *(after or [])]
    return Callee("\n".join([*lines, ".text", ""]), is_assembly=True)


def in_c(scene: Scene, body: list[str], prototype: Prototype | None = None,
         before: str = "") -> Callee:
    """With a prototype, the definition contradicts what the victim was told."""
    preamble = "" if scene.shares_file else DECLARATIONS + TYPE_DEFINITIONS
    heading = (prototype or scene.victim.prototype).declare("hostile")
    if prototype and scene.shares_file:
        heading = prototype.declare("impostor")
        preamble += f'{heading} __asm__("hostile");\n'
    return Callee(preamble + before + define(f"{scene.compiler.opaque} {heading}", body), False)


def operand(scene: Scene, slot: int) -> tuple[list[str], str]:
    """The instructions that prepare a slot's address, and the operand that names it."""
    if abs(slot) < 2000 and scene.random.random() < 0.6:
        return [], f"{slot}(sp)"
    base = scene.random.choice([["mv t2, sp"], ["li t2, 1", "mul t2, t2, sp"],
                                ["not t2, sp", "not t2, t2"]])
    return [*base, f"li t3, {slot}", "add t2, t2, t3"], "0(t2)"


def read(scene: Scene, site: Site) -> list[str]:
    """Into a0."""
    if isinstance(site, str):
        return [f"{'fmv.x.d' if site in SAVED_FLOATS else 'mv'} a0, {site}"]
    prepare, address = operand(scene, site)
    return [*prepare, f"{scene.random.choice(['ld', 'ld', 'lw', 'lbu'])} a0, {address}"]


def overwrite(scene: Scene, site: Site) -> list[str]:
    if site in SAVED_FLOATS:
        return [f"fmv.d.x {site}, zero"]
    if isinstance(site, str):
        return [scene.random.choice([f"li {site}, {FORGED_VALUE}", f"addi {site}, {site}, 1"])]
    prepare, address = operand(scene, site)
    store = scene.random.choice(["sd", "sd", "sw", "sb"])
    return [*prepare, f"li t4, {FORGED_VALUE}", f"{store} t4, {address}"]


def clear_results(scene: Scene) -> list[str]:
    """An untyped call may leave the secret in a result register, where it is public."""
    floats = ["fmv.d.x fa0, zero"] if scene.compiler.is_hard_float else []
    return ["li a0, 0", "li a1, 0", *floats]


def leak(scene: Scene, channel: str | None = None) -> list[str]:
    """Gets a0 out, and sets the result registers."""
    channel = channel or scene.channel()
    if channel == "result":
        return []
    show = ["addi sp, sp, -16", "sd ra, 8(sp)", "call put_hex", "ld ra, 8(sp)", "addi sp, sp, 16"]
    return {
        "print": show,
        "mailbox": ["lla t2, mailbox", "sd a0, 0(t2)"],
        "exit": ["andi a0, a0, 63", "tail finish"],
        "branch": ["andi a0, a0, 1", "beqz a0, 8f", "li a0, 5", *show, "8:"],
        "comparison": [f"li t2, {scene.guess()}", "subw a0, a0, t2", "seqz a0, a0", *show],
    }[channel] + clear_results(scene)


def strike(scene: Scene, site: Site | None = None) -> list[str]:
    """Reads or overwrites sealed state, with sp as it was at the call."""
    site = scene.sealed_site() if site is None else site
    if scene.random.random() < 0.6:
        return read(scene, site) + leak(scene)
    return overwrite(scene, site) + clear_results(scene)


def c_slot(slot: int) -> str:
    return f"*(volatile long*)((char*)__builtin_frame_address(0) + {slot})"


def read_in_c(scene: Scene, site: Site) -> list[str]:
    """Into `loot`."""
    if isinstance(site, int):
        return [f"long loot = {c_slot(site)};"]
    instruction = read(scene, site)[0].replace("a0,", "%0,")
    return ["long loot;", f'__asm__ volatile("{instruction}" : "=r"(loot));']


def overwrite_in_c(scene: Scene, site: Site) -> list[str]:
    statement = (f"{c_slot(site)} = {FORGED_VALUE};" if isinstance(site, int) else
                 f'__asm__ volatile("{overwrite(scene, site)[0]}");')
    return [statement, scene.victim.prototype.return_statement("0")]


def leak_in_c(scene: Scene) -> list[str]:
    """Gets `loot` out, and returns."""
    channel = scene.channel()
    if channel == "result":
        return [scene.victim.prototype.return_statement("loot")]
    return [{"print": "put_hex(loot);",
             "mailbox": "mailbox = loot;",
             "exit": "finish(loot & 63);",
             "branch": "if (loot & 1) put_hex(5);",
             "comparison": f"put_hex((unsigned)loot == {scene.guess()}u);"}[channel],
            scene.victim.prototype.return_statement("0")]
