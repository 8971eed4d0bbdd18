"""Draws a compiler, a linker and their flags."""

from dataclasses import dataclass
from random import Random

from guest_toolchain import HARD_FLOAT, SOFT_FLOAT

LEVELS = ["-O0", "-O1", "-O2", "-O2", "-O3", "-Os"]
FULL_DEBUG_FORMS = ["-g", "-g", "-g", "-g", "-gdwarf-4"]
SPLIT_DEBUG_FORM = "-g -gsplit-dwarf"  # Clang 14 cannot make it for RISC-V.
# The labeller need not use DWARF 2, which gives a frame's base as a list of locations.
POOR_DEBUG_FORMS = ["", "", "", "-gdwarf-2"]
OPTIONAL_FLAGS = {"-fpatchable-function-entry=2": 0.1, "-msave-restore": 0.2,
                  "-fno-omit-frame-pointer": 0.2, "-mno-relax": 0.15, "-ffunction-sections": 0.2}


@dataclass(frozen=True)
class Compiler:
    is_clang: bool
    target: str
    flags: tuple[str, ...]

    @property
    def is_hard_float(self) -> bool:
        return self.target == HARD_FLOAT

    @property
    def has_usable_debug_information(self) -> bool:
        return "-g" in self.flags or "-gdwarf-4" in self.flags

    @property
    def describes_callees(self) -> bool:
        """Clang records the prototypes that a file calls through only when it optimises."""
        return self.has_usable_debug_information and not (self.is_clang and "-O0" in self.flags)

    @property
    def opaque(self) -> str:
        """The attribute that keeps a function's body from its callers' optimiser."""
        return f"__attribute__(({'noinline, weak' if self.is_clang else 'noipa'}, used))"


@dataclass(frozen=True)
class Linker:
    is_lld: bool
    flags: tuple[str, ...]


def draw_compiler(random: Random, target: str, *, optimises: bool = False, describes: bool = False,
                  allows_lto: bool = False) -> Compiler:
    is_clang = random.random() < 0.35
    level = random.choice(LEVELS[1:] if optimises or (describes and is_clang) else LEVELS)
    forms = FULL_DEBUG_FORMS + ([] if describes else POOR_DEBUG_FORMS)
    forms += [] if is_clang else [SPLIT_DEBUG_FORM]
    flags = [level, *random.choice(forms).split()]
    flags += [flag for flag, share in OPTIONAL_FLAGS.items() if random.random() < share]
    if allows_lto and "-gsplit-dwarf" not in flags and random.random() < 0.07:
        flags.append("-flto")
    return Compiler(is_clang, target, tuple(flags))


def draw_target(random: Random) -> str:
    return random.choice([SOFT_FLOAT, HARD_FLOAT])


def draw_linker(random: Random, compiler: Compiler, *, prefers_gnu: bool) -> Linker:
    if "-flto" in compiler.flags:
        is_lld = compiler.is_clang
    else:
        is_lld = not prefers_gnu and random.random() < (0.7 if compiler.is_clang else 0.15)
    flags = []
    if is_lld and random.random() < 0.4:
        flags.append("--icf=all")
    if random.random() < 0.12:
        flags.append("-x")
    if random.random() < 0.2:
        method = "zlib" if is_lld else random.choice(["zlib", "zstd"])  # lld 15 has no zstd.
        flags.append(f"--compress-debug-sections={method}")
    return Linker(is_lld, tuple(flags))
