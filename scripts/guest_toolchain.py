"""Builds guest programs at named compiler settings, and runs them on QEMU and on pumpsim."""

import functools
import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GCC = "riscv64-unknown-elf-gcc"
PICOLIBC = Path("/usr/lib/picolibc/riscv64-unknown-elf")
SIZES = ["--defsym=__flash_size=0x200000", "--defsym=__ram_size=0x2000000",
         "--defsym=__stack_size=0x400000"]
QEMU_ADDRESSES = ["--defsym=__flash=0x80000000", "--defsym=__ram=0x80200000"]
SOFT_FLOAT = "-march=rv64imac -mabi=lp64"
HARD_FLOAT = "-march=rv64imafdc -mabi=lp64d"
BIT_MANIPULATION = "-march=rv64imafdc_zba_zbb_zbs -mabi=lp64d"


class ToolError(Exception):
    """A compiler, linker or simulator could not do its job."""


@dataclass(frozen=True)
class Setting:
    """One way to compile. Clang's objects are linked by lld, except for Linux."""

    name: str
    flags: str
    target: str = SOFT_FLOAT

    @property
    def is_clang(self) -> bool:
        return "clang" in self.name

    @property
    def is_linux(self) -> bool:
        return self.name.startswith("linux")

    @property
    def runs_on_qemu(self) -> bool:
        """QEMU's memory is out of reach of medlow code, and under lld of null weak symbols."""
        return self.is_linux or (not self.is_clang and "medlow" not in self.flags)


SETTINGS = {setting.name: setting for setting in [
    Setting("O0", "-O0"),
    Setting("O0-g", "-O0 -g"),
    Setting("O1-g", "-O1 -g"),
    Setting("O2", "-O2"),
    Setting("O2-g", "-O2 -g"),
    Setting("O3", "-O3"),
    Setting("O3-g", "-O3 -g"),
    Setting("Os", "-Os"),
    Setting("Os-g", "-Os -g"),
    Setting("dwarf4", "-O2 -gdwarf-4"),
    Setting("lto", "-O2 -g -flto"),
    Setting("save-restore", "-O2 -g -msave-restore"),
    Setting("frame-pointer", "-O2 -g -fno-omit-frame-pointer"),
    Setting("no-relax", "-Os -g -mno-relax -msave-restore"),
    Setting("cold", "-O2 -g -freorder-blocks-and-partition"),
    Setting("stock", "-O2 -g -mcmodel=medlow", HARD_FLOAT),
    Setting("rv64i", "-O2 -g", "-march=rv64i -mabi=lp64"),
    Setting("clang-O0-g", "-O0 -g"),
    Setting("clang-O2", "-O2"),
    Setting("clang-O2-g", "-O2 -g -mcmodel=medlow", HARD_FLOAT),
    Setting("clang-Oz-g", "-Oz -gdwarf-4 -msave-restore"),
    Setting("clang-lto", "-O3 -g -flto"),
    Setting("bitmanip-O2-g", "-O2 -g", BIT_MANIPULATION),
    Setting("bitmanip-Os", "-Os", BIT_MANIPULATION),
    Setting("clang-bitmanip-O0-g", "-O0 -g", BIT_MANIPULATION),
    Setting("clang-bitmanip-O2-g", "-O2 -g", BIT_MANIPULATION),
]}
LINUX_SETTINGS = {setting.name: setting for setting in [
    Setting("linux-O0-g", "-O0 -g", HARD_FLOAT),
    Setting("linux-O2", "-O2", HARD_FLOAT),
    Setting("linux-O2-g", "-O2 -g", HARD_FLOAT),
    Setting("linux-bitmanip-O2-g", "-O2 -g", BIT_MANIPULATION),
    Setting("linux-bitmanip-Os-g", "-Os -g", BIT_MANIPULATION),
    Setting("linux-clang-bitmanip-O2-g", "-O2 -g", BIT_MANIPULATION),
]}


def run_tool(command: list[str], directory: Path | None = None) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, cwd=directory, check=False)
    except FileNotFoundError as error:
        raise ToolError(f"{command[0]} is not installed") from error
    if done.returncode != 0:
        raise ToolError(f"{' '.join(command)}\n{done.stderr}")
    return done.stdout


@functools.cache
def find_lld() -> str:
    """picolibc's objects need linker relaxation, which lld has from version 15."""
    for name in ["ld.lld-15", "ld.lld-16", "ld.lld"]:
        version = shutil.which(name) and re.search(r"LLD (\d+)", run_tool([name, "--version"]))
        if version and int(version[1]) >= 15:
            return name
    raise ToolError("the Clang settings need lld 15 or later (Debian: lld-15)")


@functools.cache
def find_libraries(target: str) -> tuple[Path, Path]:
    """picolibc's folder and libgcc's archive."""
    folder = run_tool([GCC, *target.split(), "-print-multi-directory"]).strip()
    libgcc = run_tool([GCC, *target.split(), "-print-libgcc-file-name"]).strip()
    return PICOLIBC / "lib" / folder, Path(libgcc)


def picolibc_script_for_lld() -> str:
    gnu_only = r"ALIGN_WITH_INPUT|![rwx]+(?=\))|\. = ADDR\(\.tbss\);"
    return re.sub(gnu_only, "", (PICOLIBC / "lib/picolibc.ld").read_text())


def link_with_lld(objects: Path, setting: Setting, elf: Path) -> None:
    libraries, libgcc = find_libraries(setting.target)
    script = elf.with_suffix(".ld")
    script.write_text(picolibc_script_for_lld())
    run_tool([find_lld(), "--gc-sections", *SIZES, "-T", str(script),
              str(libraries / "crt0-semihost.o"), str(objects), f"-L{libraries}", "-lc",
              "-lsemihost", str(libgcc), "-o", str(elf)])
    script.unlink()


def build_for_linux(source: Path, setting: Setting, elf: Path, flags: tuple[str, ...]) -> None:
    gcc = "riscv64-linux-gnu-g++" if source.suffix == ".cpp" else "riscv64-linux-gnu-gcc"
    # Clang would take the bare-metal GCC's folders for its own.
    headers = [f"-isystem/usr/riscv64-linux-gnu/include/{folder}" for folder in (
        ["c++/12", "c++/12/riscv64-linux-gnu", ""] if source.suffix == ".cpp" else [""])]
    compiler = ["clang", "--target=riscv64-linux-gnu", *headers] if setting.is_clang else [gcc]
    objects = elf.with_suffix(".o")
    run_tool([*compiler, *setting.target.split(), *setting.flags.split(), *flags, "-w",
              "-idirafter", "/usr/include", "-c", str(source), "-o", str(objects)])
    run_tool([gcc, "-static", str(objects), "-lm", "-o", str(elf)])
    objects.unlink()


def build(source: Path, setting: Setting, elf: Path, extra_flags: tuple[str, ...] = ()) -> None:
    if setting.is_linux:
        build_for_linux(source, setting, elf, extra_flags)
        return
    flags = [*setting.target.split(), "-mcmodel=medany", *setting.flags.split(), *extra_flags,
             "-w", "-idirafter", "/usr/include", str(source)]
    if source.suffix == ".cpp":
        flags += ["-fno-exceptions", "-fno-rtti"]
    if setting.is_clang:
        objects = elf.with_suffix(".o")
        run_tool(["clang", "--target=riscv64-unknown-elf", "-ftls-model=local-exec", "-isystem",
                  str(PICOLIBC / "include"), *flags, "-c", "-o", str(objects)])
        link_with_lld(objects, setting, elf)
        objects.unlink()
    else:
        layout = SIZES + (QEMU_ADDRESSES if setting.runs_on_qemu else [])
        run_tool([GCC, "--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost", *flags,
                  "-Wl," + ",".join(layout), "-o", str(elf)])


def run_qemu(elf: Path, is_linux: bool = False) -> str | None:
    """What the program prints; None if it does not end."""
    command = ["qemu-riscv64", str(elf)] if is_linux else [
        "qemu-system-riscv64", "-M", "virt", "-nographic", "-bios", "none", "-semihosting",
        "-kernel", str(elf)]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              timeout=60, check=False)
    except subprocess.TimeoutExpired:
        return None
    except FileNotFoundError as error:
        raise ToolError(f"{command[0]} is not installed") from error
    if done.returncode != 0:
        raise ToolError(f"{elf} exits with {done.returncode} on QEMU: {done.stderr}")
    return done.stdout if is_linux else done.stderr  # Semihosting prints there.


@dataclass(frozen=True)
class Run:
    status: int
    console: str
    report: str
    instructions: int
    verdicts: dict[str, str]
    interrupts: int = 0

    def properties(self, verdict: str) -> list[str]:
        return [name for name, found in self.verdicts.items() if found == verdict]


def run_pumpsim(pumpsim: Path, elf: Path, policy: str, *options: str, core: str = "fast") -> Run:
    results = elf.with_suffix(".json")
    results.unlink(missing_ok=True)
    command = [str(pumpsim), "run", str(elf), "--core", core, "--policy", policy,
               "--json", str(results), *options]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace", check=False)
    if not results.exists():
        raise ToolError(f"{' '.join(command)}\nexit status {done.returncode}\n{done.stderr}")
    figures = json.loads(results.read_text())
    results.unlink()
    verdicts = {name: entry["verdict"] for name, entry in figures.get("properties", {}).items()}
    return Run(done.returncode, done.stdout, done.stderr, figures["instructions"], verdicts,
               figures.get("interrupts", 0))
