"""Builds one small program, and checks on both cores what its header expects.

A header has `// build: COMMAND` lines, each followed by `// expect POLICY... [OPTION...]: TEST`
lines. A command that does not name $SRC gets `$SRC -o $ELF` added. A test joins conditions with
`and`, and alternatives with `or`:

    status N                          the exit status
    prints TEXT, hides TEXT           the program's output has it, or lacks it
    says REGEX, omits REGEX           the report has it, or lacks it
    holds                             all five properties hold
    violated, unviolated, unchecked   some property, or none, has that verdict
    caveat, no-caveat                 the JSON has one, or none
    quick                             the run takes under a million cycles
"""

import itertools
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[3]
GCC = "riscv64-unknown-elf-gcc -Isw/include"
SHORTHANDS = {
    "PICOLIBC": f"{GCC} --specs=picolibc.specs --oslib=semihost --crt0=semihost",
    "ROOMY": "-Wl,--defsym=__flash_size=0x200000,--defsym=__ram_size=0x1000000,"
             "--defsym=__stack_size=0x10000",
    "VIRT": "-mcmodel=medany -Wl,--defsym=__flash=0x80000000,--defsym=__ram=0x80200000",
    "CLANG": "clang --target=riscv64-unknown-elf -march=rv64gc -mabi=lp64d -mno-relax",
    "BARE": f"{GCC} -nostdlib -mcmodel=medany -Wl,-Ttext=0x80000000,--no-relax",
}


class Run:
    def __init__(self, elf, policy, core, options):
        result = elf.with_suffix(".json")
        result.unlink(missing_ok=True)
        command = [os.environ["PUMPSIM_PROGRAM"], "run", elf, "--policy", policy, "--json", result]
        command += [] if "--max-cycles" in options else ["--max-cycles", "10000000"]
        self.done = subprocess.run(
            command + ([] if "--core" in options else ["--core", core]) + options, timeout=120,
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        self.result = json.loads(result.read_text()) if result.exists() else None

    def meets(self, condition, case):
        word, _, text = condition.partition(" ")
        if self.result is None:
            return False
        verdicts = [found["verdict"] for found in self.result.get("properties", {}).values()]
        report = self.done.stderr.replace(case.name, "")
        match word:
            case "status":
                return self.done.returncode == int(text)
            case "prints" | "hides":
                return (text in self.done.stdout) == (word == "prints")
            case "says" | "omits":
                return bool(re.search(text, report, re.IGNORECASE)) == (word == "says")
            case "holds":
                return verdicts == ["holds"] * 5
            case "violated" | "unchecked":
                return word in verdicts
            case "unviolated":
                return len(verdicts) == 5 and "violated" not in verdicts
            case "quick":
                return self.result["cycles"] < 10**6
            case "caveat" | "no-caveat":
                return bool(self.result["caveats"]) == (word == "caveat")
        raise ValueError(f"{case}: unknown condition '{condition}'")


def shortfalls(case, elf):
    steps = re.findall(r"^// (build|expect)(.*?): (.*)$", case.read_text(), re.MULTILINE)
    if not any(kind == "expect" for kind, _, _ in steps):
        yield "it expects nothing"
    for kind, words, text in steps:
        if kind == "build":
            build = text if "$SRC" in text else f'{text} "$SRC" -o "$ELF"'
            subprocess.run(build, shell=True, check=True, cwd=SOURCE,
                           env=os.environ | SHORTHANDS | {"SRC": str(case), "ELF": str(elf)})
            continue
        policies, dashes, options = words.partition(" --")
        for policy, core in itertools.product(policies.split(), ("rtl", "fast")):
            run = Run(elf, policy, core, shlex.split(dashes + options))
            if not any(all(run.meets(condition, case) for condition in way.split(" and "))
                       for way in text.split(" or ")):
                yield (f"{build}\nunder {policy} on the {core} core, wanted: {text}\n"
                       f"{run.done.stdout}{run.done.stderr}")
                break


def main(cases):
    failed = 0
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            missed = list(shortfalls(case, Path(folder, "program.elf")))
        failed += bool(missed)
        for text in missed:
            print(f"{case.name}: {text}")
    print(f"{len(cases) - failed} passed, {failed} failed")
    return 1 if failed or not cases else 0


if __name__ == "__main__":
    sys.exit(main([Path(name).resolve() for name in sys.argv[1:]]))
