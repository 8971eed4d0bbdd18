"""Compiles and links a program's files, and keeps the commands for whoever has to repeat them."""

import hashlib
import shlex
import threading
from dataclasses import dataclass, field
from pathlib import Path

from guest_toolchain import (GCC, PICOLIBC, find_libraries, find_lld, picolibc_script_for_lld,
                             run_tool)
from hostile.start_up import LINKER_SCRIPT, STACK_BYTES
from hostile.toolchains import Compiler, Linker

GNU_AS = "riscv64-unknown-elf-as"
GNU_LD = "riscv64-unknown-elf-ld"
WITH_CSRS = "-misa-spec=2.2"  # Later versions move them out of the base set.
# Without relaxation, output still works after an attack has moved gp.
SHARED_CODE_FLAGS = ("-O1", "-g", "-mno-relax", "-fno-inline")


def compile_command(compiler: Compiler, source: str) -> list[str]:
    driver = (["clang", "--target=riscv64-unknown-elf"] if compiler.is_clang else
              [GCC, "-pipe", WITH_CSRS])
    return [*driver, *compiler.target.split(), "-mcmodel=medany", "-ftls-model=local-exec",
            *compiler.flags, "-w", "-c", source]


class SharedObjects:
    """Compiles each source that many programs use only once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()

    def get(self, source: str, compiler: Compiler) -> bytes:
        name = hashlib.sha256(f"{compiler}{source}".encode()).hexdigest()[:16]
        objects = self._folder / f"{name}.o"
        with self._lock:
            if not objects.exists():
                objects.with_suffix(".c").write_text(source)
                run_tool(compile_command(compiler, f"{name}.c"), self._folder)
        return objects.read_bytes()


@dataclass
class Builder:
    """Its methods return the name of the file that they made in the folder."""

    folder: Path
    shared: SharedObjects
    compiler: Compiler  # The victim's.
    linker: Linker
    is_bare: bool
    commands: list[list[str]] = field(default_factory=list)

    def run(self, command: list[str]) -> None:
        self.commands.append(command)
        run_tool(command, self.folder)

    def write_commands(self) -> None:
        lines = [shlex.join(command) + "\n" for command in self.commands]
        (self.folder / "build.sh").write_text("".join(lines))

    def compile(self, name: str, source: str, compiler: Compiler) -> str:
        (self.folder / f"{name}.c").write_text(source)
        self.run(compile_command(compiler, f"{name}.c"))
        return f"{name}.o"

    def compile_shared(self, name: str, source: str) -> str:
        compiler = Compiler(False, self.compiler.target, SHARED_CODE_FLAGS)
        (self.folder / f"{name}.c").write_text(source)
        (self.folder / f"{name}.o").write_bytes(self.shared.get(source, compiler))
        self.commands.append(compile_command(compiler, f"{name}.c"))
        return f"{name}.o"

    def assemble(self, name: str, source: str) -> str:
        (self.folder / f"{name}.s").write_text(source)
        self.run([GNU_AS, *self.compiler.target.split(), WITH_CSRS, f"{name}.s", "-o", f"{name}.o"])
        return f"{name}.o"

    def linker_script(self) -> str:
        if not self.is_bare and not self.linker.is_lld:
            return str(PICOLIBC / "lib/picolibc.ld")
        script = LINKER_SCRIPT if self.is_bare else picolibc_script_for_lld()
        (self.folder / "layout.ld").write_text(script)
        return "layout.ld"

    def link(self, elf: str, objects: list[str]) -> Path:
        libraries, libgcc = find_libraries(self.compiler.target)
        options = list(self.linker.flags)
        inputs = [*objects, f"-L{libraries}", "-lc", str(libgcc)]
        if not self.is_bare:
            options += ["--gc-sections", f"--defsym=__stack_size={STACK_BYTES}"]
            inputs = [str(libraries / "crt0-semihost.o"), *inputs, "-lsemihost", "-lc"]
        if self.linker.is_lld:
            command = [find_lld(), "--threads=1", *options]
        elif "-flto" in self.compiler.flags:
            command = [GCC, *self.compiler.target.split(), "-mcmodel=medany", *self.compiler.flags,
                       "-nostdlib", *(f"-Wl,{option}" for option in options)]
        else:
            command = [GNU_LD, *options]
        self.run([*command, "-T", self.linker_script(), *inputs, "-o", elf])
        return self.folder / elf
