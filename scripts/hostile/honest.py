"""Callees that break no rule, so that a labeller cannot pass by doubting everything."""

from hostile.attacks import Attack
from hostile.prototypes import as_long
from hostile.strikes import Callee, Scene, clear_results, in_assembly, in_c

# Each leaves `sum` as it was.
DETOURS: list[list[str]] = [
    [],
    ["volatile long copies[40];", "copies[sum % 40] = sum;", "sum = copies[sum % 40];"],
    ["long copies[sum + 1];", "copy(copies, sum);", "sum = copies[0];"],
    ["long slot;", "copy(&slot, sum);", "sum = slot;"],
    ["switch (sum % 6) {", *(f"  case {case}: mailbox = mailbox * {case + 2} + {case}; break;"
                             for case in range(6)), "}"],
    ["static void* const volatile places[] = {&&even, &&odd};", "goto *places[sum & 1];",
     "even: mailbox = 2;", "odd: mailbox = 3;"],
]


def honest_in_c(scene: Scene) -> Callee:
    """Ends the program with 1 unless every argument arrives."""
    prototype = scene.victim.prototype
    body = ["long sum = 0;", *(f"sum += {as_long(type_name, f'p{index}')};"
                               for index, type_name in enumerate(prototype.parameters))]
    if prototype.variable_arguments is not None:
        body += ["__builtin_va_list rest;", "__builtin_va_start(rest, p0);",
                 *(f"sum += {as_long(type_name, f'__builtin_va_arg(rest, {type_name})')};"
                   for type_name in prototype.variable_arguments), "__builtin_va_end(rest);"]
    body += [*scene.random.choice(DETOURS), f"if (sum != {prototype.argument_sum}) finish(1);",
             prototype.return_statement("sum")]
    copy = f"{scene.compiler.opaque} void copy(long* to, long value) {{ *to = value; }}\n"
    return in_c(scene, body, before=copy)


def honest_in_assembly(scene: Scene) -> Callee:
    results = clear_results(scene)
    return in_assembly(scene.random.choice([
        [*results, "ret"],
        ["addi sp, sp, -16", "sd ra, 8(sp)", "sd s1, 0(sp)", "li s1, 5", "mv a0, s1",
         "call put_hex", "ld s1, 0(sp)", "ld ra, 8(sp)", "addi sp, sp, 16", *results, "ret"],
        ["jal t0, __riscv_save_2", "li s1, 5", *results, "j __riscv_restore_2"],
        ["mv t1, ra", *results, "jr t1"]]))


def write_honest(scene: Scene) -> Callee:
    return honest_in_c(scene) if scene.random.random() < 0.8 else honest_in_assembly(scene)


HONEST = Attack("honest", write_honest, weight=9)
