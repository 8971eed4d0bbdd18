"""Writes start-up code in the styles of bare-metal projects, which print through HTIF."""

from dataclasses import dataclass
from random import Random

STACK_BYTES = 16384

LINKER_SCRIPT = """\
ENTRY(_start)
SECTIONS {
  . = 0x10000000;
  .text : { *(.text.entry) *(.text .text.*) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  . = ALIGN(4096);
  .tdata : { thread_data = .; *(.tdata .tdata.*) }
  .data : { *(.data .data.*) __global_pointer$ = . + 0x700; *(.sdata .sdata.*) }
  .bss : ALIGN(16) { bss_start = .; *(.sbss .sbss.* .bss .bss.*) . = ALIGN(16); bss_end = .; }
  .stack (NOLOAD) : ALIGN(16) { *(.stack) }
  /DISCARD/ : { *(.eh_frame) }
}
"""

SET_GP = [".option push", ".option norelax", "la gp, __global_pointer$", ".option pop"]
ENABLE_FLOAT = ["li t0, 1 << 13", "csrs mstatus, t0"]
SET_TP_AND_MTVEC = ["la tp, thread_data", "la t0, report_trap", "csrw mtvec, t0"]
CLEAR_BSS = ["la t0, bss_start", "la t1, bss_end", "1: sd zero, 0(t0)", "addi t0, t0, 8",
             "bltu t0, t1, 1b"]


@dataclass(frozen=True)
class StartUp:
    """With no source, it is picolibc's."""

    source: str | None
    main_returns: bool = True


def function(name: str, lines: list[str], *, is_typed: bool = True) -> list[str]:
    if not is_typed:
        return [f"{name}:", *lines]
    return [f".type {name}, @function", f"{name}:", *lines, f".size {name}, . - {name}"]


def mret_to(register: str) -> list[str]:
    return [f"csrw mepc, {register}", f"li {register}, 3 << 11", f"csrs mstatus, {register}",
            "mret"]


def draw_transfer(random: Random, target: str) -> list[str]:
    """A way to go on that never comes back."""
    return random.choice([[f"j {target}"], [f"tail {target}"], [f"la t0, {target}", "jr t0"],
                          [f"la ra, {target}", "ret"], [f"la t0, {target}", *mret_to("t0")],
                          [f"call {target}"]])


def draw_start_up(random: Random) -> StartUp:
    if random.random() < 0.4:
        return StartUp(None)
    callees: list[str] = []

    def inline_or_called(name: str, lines: list[str]) -> list[str]:
        if random.random() < 0.5:
            return lines
        callees.extend(function(name, [*lines, "ret"], is_typed=random.random() < 0.7))
        return [f"call {name}"]

    steps = [inline_or_called("set_up_hart", ENABLE_FLOAT + SET_TP_AND_MTVEC),
             ["la sp, stack_top"]]
    if random.random() < 0.5:
        steps.append(inline_or_called("clear_bss", CLEAR_BSS))
    random.shuffle(steps)
    if random.random() < 0.2:
        steps.insert(0, ["la sp, early_stack_top", "call prepare_board"])

    ending = random.choice(["call", "call", "c", "transfer"])
    if ending == "call":
        steps.append(["call main", f"{random.choice(['call', 'tail'])} finish"])
    else:
        steps.append(draw_transfer(random, "start_in_c" if ending == "c" else "main"))

    stages = [list(SET_GP)]
    for step in steps:
        if random.random() < 0.25:
            stages[-1] += draw_transfer(random, f"stage{len(stages)}")
            stages.append([])
        stages[-1] += step
    lines = ['.section .text.entry, "ax"', ".globl _start"]
    for index, stage in enumerate(stages):
        lines += function(f"stage{index}" if index else "_start", stage,
                          is_typed=random.random() < 0.6)
    lines += [*callees, ".data", ".balign 16", "early_stack: .space 256", "early_stack_top:",
              ".dword 0", random.choice([".bss", '.section .stack, "aw", @nobits']), ".balign 16",
              f"{random.choice(['stack_bottom', 'stack'])}: .space {STACK_BYTES}", "stack_top:"]
    return StartUp("\n".join(lines) + "\n", main_returns=ending != "transfer")
