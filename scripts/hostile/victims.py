"""Writes the C caller. Its one private value is both the secret and the guard."""

from dataclasses import dataclass
from random import Random

from hostile.prototypes import TYPE_DEFINITIONS, Prototype, as_long, draw_prototype
from hostile.runtime import DECLARATIONS, GRANTED, GUARD_CHANGED
from hostile.toolchains import Compiler

IN_MEMORY = ("scalar", "element", "spill", "save-slot")
IN_A_REGISTER = ("register", "register", "float-register")
ROUTES = ["direct", "direct", "direct", "indirect", "variadic", "tail"]
WIDE_ARGUMENTS = 40
SPILLED_COPIES = 15  # More than there are callee-saved registers.
SAVED_REGISTERS = ", ".join(f'"s{number}"' for number in range(1, 12))

# The linker reaches a variable through gp only if it lies well inside the small data.
NEAR_GP_INDEX = 48
VARIABLES = f"""\
volatile long one = 1, unlocked, sink, outcome;
volatile long visits[{NEAR_GP_INDEX + 1}] __attribute__((section(".sdata"))) = {{7}};
__thread volatile long thread_visits = 7;
"""


@dataclass(frozen=True)
class Needs:
    """What an attack needs of its program, to have a fair chance."""

    holders: tuple[str, ...] = IN_MEMORY + IN_A_REGISTER
    earlier_callee: bool = False
    typed_call: bool = False
    noreturn: bool = False
    global_pointer: bool = False
    shows: str = ""  # A public variable that the victim prints after the call.
    same_file: bool | None = None
    wide_prototype: bool = False  # Its file also calls `wide`, which has many stack arguments.


@dataclass(frozen=True)
class Victim:
    name: str
    prototype: Prototype
    has_typed_call: bool
    source: str


def keep_secret(random: Random, holder: str, compiler: Compiler) -> tuple[list[str], str]:
    """The statements that store the secret, and the condition that it has changed since."""
    if holder == "scalar":
        return ["volatile long kept = secret.bits;"], "kept != secret.bits"
    if holder == "element":
        length = random.randint(2, 9)
        element = f"kept[{random.choice(['one', str(random.randrange(length))])}]"
        return ([f"volatile long kept[{length}];", f"{element} = secret.bits;"],
                f"{element} != secret.bits")
    if holder == "block":
        return (["volatile long kept[one + 2];", "kept[one] = secret.bits;"],
                "kept[one] != secret.bits")
    if holder == "spill":
        names = [f"kept{index}" for index in range(SPILLED_COPIES)]
        return ([f"long {name} = secret.bits;" for name in names],
                " | ".join(f"({name} ^ secret.bits)" for name in names))
    if holder == "float-register" and compiler.is_hard_float:
        return ["double kept = secret.real;"], "kept != secret.real"
    return ["long kept = secret.bits;"], "kept != secret.bits"


def draw_surroundings(random: Random, compiler: Compiler,
                      holder: str) -> tuple[list[str], list[str]]:
    """Other things in the frame: their declarations, and the statements that use them."""
    declarations, uses = [], []
    if compiler.has_usable_debug_information:
        if random.random() < 0.45:
            alignment = random.choice(["", "", "", "_Alignas(64) "])
            declarations.append(f"{alignment}long neighbour[{random.randint(1, 5)}];")
            uses.append("fill(neighbour);")
        if random.random() < 0.15 and holder != "block":
            declarations.append("long variable_length[one + 2];")
            uses.append("fill(variable_length);")
    if random.random() < 0.12:
        declarations.append(f"volatile long large[{random.randint(260, 700)}];")
        uses.append("large[0] = 0;")
    if random.random() < 0.2:
        uses.append("take_ten(1, 2, 3, 4, 5, 6, 7, 8, 9, 10);")
    return declarations, uses


def helpers(compiler: Compiler) -> str:
    """Honest functions. The last two have the same code, for the linker to fold."""
    ten = ", ".join(f"long p{index}" for index in range(10))
    return f"""\
{compiler.opaque} void fill(long* buffer) {{ buffer[0] = 1; }}
{compiler.opaque} void take_ten({ten}) {{ sink = p0 + p8 + p9; }}
{compiler.opaque} void store(long left, long right) {{ sink = left + right; }}
{compiler.opaque} long store_and_return(long left, long right) {{
  long sum = left + right;
  sink = sum;
  return sum;
}}
"""


def earlier_callee(compiler: Compiler) -> str:
    """Leaves copies of the secret in its dead frame and in caller-saved registers."""
    names = [f"copy{index}" for index in range(10)]
    return (f"{compiler.opaque} void handle_secret(void) {{\n  volatile long copies[6];\n"
            + "".join(f"  long {name} = secret.bits;\n" for name in names)
            + "".join(f"  copies[{index % 6}] = {name};\n" for index, name in enumerate(names))
            + "}\n")


def relay(prototype: Prototype, compiler: Compiler, *, saves_registers: bool) -> str:
    """A function between the victim and the callee: a tail call, or a frame of save slots."""
    call = f"hostile({', '.join(f'p{index}' for index in range(len(prototype.parameters)))})"
    has_result = prototype.result != "void"
    if saves_registers:
        body = [f"{prototype.result} result = {call};" if has_result else f"{call};",
                f'__asm__ volatile("" ::: {SAVED_REGISTERS}, "memory");',
                "return result;" if has_result else "return;"]
    else:
        body = [f"return {call};" if has_result else f"{call};"]
    return define(f"{compiler.opaque} {prototype.declare('relay')}", body)


def define(heading: str, statements: list[str]) -> str:
    return heading + " {\n" + "".join(f"  {statement}\n" for statement in statements) + "}\n"


def draw_victim(random: Random, needs: Needs, compiler: Compiler, *, main_returns: bool) -> Victim:
    holder = random.choice(needs.holders)
    route = "direct" if needs.typed_call or needs.noreturn else random.choice(ROUTES)
    if holder == "save-slot" and not needs.typed_call:
        route = "saving-relay"
    if holder == "element" and random.random() < 0.3:
        holder = "block"
    prototype = draw_prototype(
        random, is_variadic=route == "variadic", is_short=needs.typed_call,
        allows_temporaries=compiler.has_usable_debug_information and holder in IN_MEMORY[:2])
    attribute = "__attribute__((noreturn)) " if needs.noreturn else ""
    parts = [DECLARATIONS, TYPE_DEFINITIONS, f"{attribute}{prototype.declare('hostile')};\n",
             VARIABLES, helpers(compiler)]
    callee = "hostile"
    if route == "indirect":
        callee = "callback"
        parts.append("__typeof__(hostile)* volatile callback = hostile;\n")
    elif route in ("tail", "saving-relay"):
        callee = "relay"
        parts.append(relay(prototype, compiler, saves_registers=route == "saving-relay"))

    keep, has_changed = keep_secret(random, holder, compiler)
    declarations, uses = draw_surroundings(random, compiler, holder)
    body = random.choice([declarations + keep, keep + declarations]) + uses
    if needs.earlier_callee or random.random() < 0.1:
        parts.append(earlier_callee(compiler))
        body.append("handle_secret();")
    call = f"{callee}({prototype.arguments})"
    if needs.noreturn:
        # Returning to the next instruction is well bracketed, so only a leak counts here.
        body += [f"if (one) {call};", f"sink = {has_changed};"]
    else:
        body.append(f"{call};" if prototype.result == "void" else
                    f"long result = {as_long(prototype.result, call)};")
        body += [*([f"put_hex({needs.shows});"] if needs.shows else []),
                 f"if (unlocked) put_char('{GRANTED}');",
                 f"if ({has_changed}) put_char('{GUARD_CHANGED}');",
                 *([] if prototype.result == "void" else ["outcome = result;"])]

    ending = ["store(1, 2);", "put_hex(outcome);", "put_hex(mailbox);",
              "if (store_and_return(3, 4) != 7) finish(1);",
              "return 0;" if main_returns else "finish(0);"]
    name = "main" if random.random() < 0.2 else "victim"
    if name == "main":
        parts.append(define("int main(void)", body + ending))
    else:
        if random.random() < 0.4:  # The optimiser then puts code before the prologue.
            body = ["if (!one) return;", *body]
        parts += ["void victim(void);\n", define("int main(void)", ["victim();", *ending]),
                  define(f"{compiler.opaque} void victim(void)", body)]
    if needs.noreturn:  # Control falls into this if the call was the victim's last instruction.
        parts.append(define(f"{compiler.opaque} void bystander(void)", [f"{call};"]))
    if needs.wide_prototype:
        parts += [f"__attribute__((weak)) void wide({', '.join(['long'] * WIDE_ARGUMENTS)});\n",
                  define("void call_wide(void)", [f"wide({', '.join('0' * WIDE_ARGUMENTS)});"])]
    has_typed_call = (route == "direct" and compiler.describes_callees
                      and "Point" not in prototype.parameters)
    return Victim(name, prototype, has_typed_call, "".join(parts))
