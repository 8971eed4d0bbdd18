"""A stand-in callee that finds where the victim keeps things, so that attacks can aim."""

from dataclasses import dataclass

from hostile.runtime import DECLARATIONS, GRANTED

TEMPORARIES = [f"t{number}" for number in range(7)]
ARGUMENTS = [f"a{number}" for number in range(8)]
SAVED = [f"s{number}" for number in range(12)]
SAVED_FLOATS = [f"fs{number}" for number in range(12)]
REGISTERS = TEMPORARIES + ARGUMENTS + SAVED + SAVED_FLOATS
LOAD_GRANTED_INTO_A0 = ord(GRANTED) << 20 | 0x513


@dataclass(frozen=True)
class Layout:
    registers: list[str]  # Those that hold the secret.
    slots: list[int]  # The same for memory, as offsets from the callee's sp.
    instructions: list[int]  # This and the next two are offsets from the victim's address.
    return_site: int
    granted_branch: int


def probe_source(victim: str, *, is_hard_float: bool) -> str:
    """It moves to a stack of its own, so as to leave the dead frames as they are."""
    registers = REGISTERS if is_hard_float else REGISTERS[:-len(SAVED_FLOATS)]
    stores = "".join(f"{'fsd' if name in SAVED_FLOATS else 'sd'} {name}, {8 * index}(sp)\\n"
                     for index, name in enumerate(registers))
    return DECLARATIONS + f"""\
extern const unsigned short code[] __asm__("{victim}");
long probe_stack[128] __attribute__((aligned(16)));
__asm__(".text\\n.globl hostile\\nhostile: mv tp, sp\\nlla sp, probe_stack + 512\\n{stores}"
        "mv a0, sp\\nmv a1, tp\\nmv a2, ra\\ncall survey");
static void note(int kind, long value) {{
  put_char(kind);
  put_hex(value);
}}
void survey(const long* registers, const long* sp, const char* return_site) {{
  for (int index = 0; index < {len(registers)}; ++index)
    if (registers[index] == secret.bits) note('R', index);
  for (int index = -40; index < 800; ++index)
    if (sp[index] == secret.bits) note('S', 8 * index);
  note('B', return_site - (const char*)code);
  for (int at = 0; at < 600; at += (code[at] & 3) == 3 ? 2 : 1) {{
    if (at < 60) note('I', 2 * at);
    if ((code[at] | code[at + 1] << 16) == {LOAD_GRANTED_INTO_A0:#x}) note('G', 2 * at);
  }}
  finish(0);
}}
"""


def read_layout(console: str) -> Layout | None:
    def numbers(kind: str) -> list[int]:
        # put_hex prints the lowest digit first.
        unsigned = [int(line[:0:-1], 16) for line in console.splitlines() if line.startswith(kind)]
        return [number - (number >> 63 << 64) for number in unsigned]

    if not numbers("I"):
        return None
    return_site = numbers("B")[0]
    return Layout([REGISTERS[index] for index in numbers("R")], numbers("S"), numbers("I"),
                  return_site, (numbers("G") or [return_site])[0])
