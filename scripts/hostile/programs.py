"""Puts together one program, which depends only on the seed and its number."""

import json
from dataclasses import dataclass
from pathlib import Path
from random import Random

from guest_toolchain import ToolError
from hostile import runtime
from hostile.attacks import ATTACKS, Attack
from hostile.building import Builder, SharedObjects
from hostile.honest import HONEST
from hostile.oracle import Simulator
from hostile.probe import Layout, probe_source, read_layout
from hostile.start_up import StartUp, draw_start_up
from hostile.strikes import Callee, Scene
from hostile.toolchains import Compiler, Linker, draw_compiler, draw_linker, draw_target
from hostile.victims import IN_A_REGISTER, Victim, draw_victim

CALLEES = [*ATTACKS, HONEST]


@dataclass(frozen=True)
class Plan:
    """All that is drawn before the probing run."""

    random: Random
    attack: Attack
    start_up: StartUp
    victim: Victim
    compiler: Compiler
    callee_compiler: Compiler
    linker: Linker
    shares_file: bool

    def __str__(self) -> str:
        return " ".join(["clang" if self.compiler.is_clang else "gcc", *self.compiler.flags,
                         "lld" if self.linker.is_lld else "ld", *self.linker.flags,
                         "with own start-up" if self.start_up.source else "with picolibc"])


def draw_plan(seed: int, number: int) -> Plan:
    random = Random(f"{seed}/{number}")
    attack = random.choices(CALLEES, [callee.weight for callee in CALLEES])[0]
    needs = attack.needs
    shares_file = random.random() < 0.25 if needs.same_file is None else needs.same_file
    target = draw_target(random)
    # Link-time optimisation never sees the callee, whose frame it could merge with the victim's.
    compiler = draw_compiler(random, target, optimises=needs.holders == IN_A_REGISTER,
                             describes=needs.typed_call, allows_lto=not shares_file)
    start_up = draw_start_up(random)
    victim = draw_victim(random, needs, compiler, main_returns=start_up.main_returns)
    return Plan(random, attack, start_up, victim, compiler,
                compiler if shares_file else draw_compiler(random, target),
                draw_linker(random, compiler, prefers_gnu=needs.global_pointer), shares_file)


def survey(plan: Plan, builder: Builder, objects: list[str], simulator: Simulator) -> Layout:
    source = probe_source(plan.victim.name, is_hard_float=plan.compiler.is_hard_float)
    elf = builder.link("probe.elf", [*objects, builder.compile_shared("probe", source)])
    run = simulator.run(elf, "none", "--monitor", "off")
    layout = read_layout(run.console)
    if layout is None:
        raise ToolError(f"the probing run did not reach the callee\n{run.report}")
    return layout


def as_c(callee: Callee) -> str:
    if not callee.is_assembly:
        return callee.source
    lines = [json.dumps(line) for line in callee.source.splitlines(keepends=True)]
    return "__asm__(" + "\n        ".join(lines) + ");\n"


def with_second_secret(elf: Path) -> Path:
    first, second = (secret.to_bytes(8, "little") for secret in runtime.SECRETS)
    image = elf.read_bytes()
    if image.count(first) != 1:
        raise ToolError(f"{elf} holds the secret {image.count(first)} times")
    twin = elf.with_name("second.elf")
    twin.write_bytes(image.replace(first, second))
    return twin


def build_program(plan: Plan, folder: Path, shared: SharedObjects,
                  simulator: Simulator) -> tuple[Path, Path]:
    """Two ELF files that differ only in the secret."""
    start_up = plan.start_up.source
    builder = Builder(folder, shared, plan.compiler, plan.linker, is_bare=start_up is not None)
    try:
        objects = [builder.assemble("start", start_up)] if start_up else []
        objects += [builder.compile("victim", plan.victim.source, plan.compiler),
                    builder.compile_shared("runtime",
                                           runtime.BARE if start_up else runtime.SEMIHOSTED)]
        layout = survey(plan, builder, objects, simulator)
        callee = plan.attack.write(Scene(plan.random, plan.victim, layout, plan.callee_compiler,
                                         plan.shares_file))
        if plan.shares_file:
            objects[objects.index("victim.o")] = builder.compile(
                "both", plan.victim.source + as_c(callee), plan.compiler)
        elif callee.is_assembly:
            objects.append(builder.assemble("callee", callee.source))
        else:
            objects.append(builder.compile("callee", callee.source, plan.callee_compiler))
        elf = builder.link("first.elf", objects)
    finally:
        builder.write_commands()
    return elf, with_second_secret(elf)
