"""Draws the prototype through which a victim calls its callee."""

from dataclasses import dataclass
from random import Random

TYPE_DEFINITIONS = """\
typedef struct { long first, second; } Pair;
typedef struct { int first, second; } Halves;
typedef struct { double first, second; } Point;
typedef struct { _Alignas(16) long first; long second; } Aligned;
typedef struct __attribute__((aligned(8))) { long first, second; } WordAligned;
typedef struct { long first, second, third; } Triple;
"""
SCALARS = ["long", "long", "long", "int", "double", "double", "__int128"]
# The default promotions change these, so they are never among the variable arguments.
NARROW_SCALARS = ["char", "float"]
# None has padding, which could carry stale data that is public by the rules.
STRUCTS = ["Pair", "Halves", "Point", "Aligned", "WordAligned", "Triple"]
RESULTS = ["void", "void", "long", "long", "long", "int", "double", "Pair"]


def literal(type_name: str, number: int) -> str:
    if type_name not in STRUCTS:
        return f"({type_name}){number}"
    return f"({type_name}){{{number}, 0}}"


def as_long(type_name: str, expression: str) -> str:
    return f"(long){expression}" + (".first" if type_name in STRUCTS else "")


@dataclass(frozen=True)
class Prototype:
    result: str
    parameters: tuple[str, ...]
    variable_arguments: tuple[str, ...] | None = None

    def declare(self, name: str) -> str:
        parameters = [f"{type_name} p{index}" for index, type_name in enumerate(self.parameters)]
        if self.variable_arguments is not None:
            parameters.append("...")
        return f"{self.result} {name}({', '.join(parameters) or 'void'})"

    @property
    def argument_types(self) -> tuple[str, ...]:
        return self.parameters + (self.variable_arguments or ())

    @property
    def arguments(self) -> str:
        """The numbers from 1 up."""
        return ", ".join(literal(type_name, number)
                         for number, type_name in enumerate(self.argument_types, 1))

    @property
    def argument_sum(self) -> int:
        return sum(range(1, len(self.argument_types) + 1))

    def return_statement(self, expression: str) -> str:
        if self.result == "void":
            return "return;"
        if self.result in STRUCTS:
            return f"return ({self.result}){{{expression}, 0}};"
        return f"return {expression};"


def draw_prototype(random: Random, *, is_variadic: bool, allows_temporaries: bool,
                   is_short: bool) -> Prototype:
    """A Triple is passed as the address of a temporary, which makes part of the frame public."""
    structs = [name for name in STRUCTS if allows_temporaries or name != "Triple"]
    count = random.choice([0, 0, 1, 2, 3, random.randint(0, 12), random.randint(8, 12)])
    if is_short:
        count = random.randint(0, 2)
        structs.remove("Point")  # The manual calls a function with such a parameter untyped.
    result = random.choice(RESULTS)
    if is_variadic:
        return Prototype(result, ("long",), tuple(random.choices(SCALARS + structs, k=count)))
    return Prototype(result, tuple(random.choices(SCALARS + NARROW_SCALARS + structs, k=count)))
