#!/usr/bin/env python3
"""Records what a release writes, accepts and declares, as fixtures for the release tests."""

import argparse
import json
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from record_interface import interface
from record_policies import record_policies

SOURCE = Path(__file__).resolve().parents[1]
TESTS = SOURCE / "testbench/test/release"
EXAMPLE = "testbench/examples/own_tag_unit"

# No library is linked, so that the ELF files hold only this project's code.
COMPILER = ["riscv64-unknown-elf-gcc", "-march=rv64gc", "-nostdlib", "-ffreestanding",
            "-Wl,-N,-Ttext=0x10000,--no-relax,--no-warn-rwx-segments", "-Iinclude"]
PROGRAMS = {"labelled": "labelled.S", "leak": "-DLEAK labelled.S", "trap": "-DTRAP labelled.S",
            "sorting": "-O2 -g start.S sorting.c"}

# The settings whose values are words, each with a value that is not its default, in every syntax.
OWN_CONFIG = """\
format = 1  # optional
; another kind of comment
rules.opgroups = off
monitor.sharing = provenance
monitor.observe = tohost public
roi.function = sort
memory.l2.bytes = 131_072
[rules.l1]
entries = 0x40
replacement = fifo
hash = mix
[rules.l2]
replacement = random
"""

FAST, SORTING = "--core fast", "programs/sorting.elf"
CAMPAIGN = f"{FAST} --jobs 1 --out out"
SHARDED_CHECK = f"check {CAMPAIGN} --tests 200 --seed 3"
SHARDED_SWEEP = f"sweep {SORTING} {CAMPAIGN} --policy rap,ltc --set rules.l1.entries=16,64"
# Each writes results/NAME.json. Together with OTHER_COMMANDS they use every option.
RESULTS = {
    "run-exit": f"run {SORTING} --baseline --profile --roi sort --warmup 100 --junit out.xml "
                "--set tags.cache.lines=16 --host-dir . -- an argument",
    "run-labelled": "run programs/labelled.elf --policy provenance --log-commits --log out.log "
                    "--trace out.trace --kanata out.kanata --vcd out.vcd +signature=out.signature "
                    "+signature-granularity=8",
    "run-violation": "run programs/leak.elf --policy none --observe public",
    "run-failstop": "run programs/leak.elf --policy di --fst out.fst --set rules.l1.model=rtl",
    "run-continued": f"run programs/leak.elf {FAST} --on-deny continue",
    "run-trap": f"run programs/trap.elf {FAST}",
    "run-limit": f"run {SORTING} {FAST} --max-cycles 1000 --monitor off",
    "run-own-config": f"run {SORTING} {FAST} --policy provenance --config configs/own.cfg",
    "check-passed": "check --jobs 1 --out out --tests 20 --time 600 --randomise "
                    "--property wbcf,clri,clrc,clec,clei --config narrow --junit out.xml "
                    "--set core.fp_cycles=2",
    "check-failed": f"check {CAMPAIGN} --policy ltc:load-no-check --property clrc --observe public",
    "check-honest-denial": f"check {CAMPAIGN} --policy policies/strict.policy --tests 200",
    "check-0-of-2": f"{SHARDED_CHECK} --shard 0/2",
    "check-1-of-2": f"{SHARDED_CHECK} --shard 1/2",
    "check-merged": "merge results/check-0-of-2.json results/check-1-of-2.json --junit out.xml",
    "mutants": f"mutants {CAMPAIGN} --only di:load-no-check --seeds 2 --seed 5 --tests 5000 "
               "--config compact --set core.fp_cycles=2 --junit out.xml",
    "mutants-derived": f"mutants {CAMPAIGN} --auto --policy rap --tests 20 --shard 0/8",
    "sweep-endings": f"sweep programs/leak.elf programs/labelled.elf {CAMPAIGN} --monitor on "
                     "--policy none,ltc --on-deny stop --max-cycles 100000 --junit out.xml",
    "sweep-0-of-2": f"{SHARDED_SWEEP} --shard 0/2",
    "sweep-1-of-2": f"{SHARDED_SWEEP} --shard 1/2",
    "sweep-merged": "merge results/sweep-0-of-2.json results/sweep-1-of-2.json --out out",
    "gate-policies": f"sweep {SORTING} --jobs 1 --out out --policy none,rap,di,ltc,ltc-copy",
    "gate-configs": f"sweep {SORTING} {CAMPAIGN} --config CONFIGS",
    "gate-provenance": f"sweep {SORTING} --jobs 1 --out out --policy provenance",
    "compare-passed": "compare results/sweep-merged.json results/sweep-merged.json --junit out.xml",
    "compare-failed": "compare results/sweep-merged.json results/sweep-0-of-2.json "
                      "--metric l1_misses --threshold 0.5",
}
# Each prints listings/NAME.txt.
OTHER_COMMANDS = {
    "labels": "labels programs/labelled.elf",
    "labels-of-main": "labels programs/labelled.elf --function main --config narrow "
                      "--set stack.size=128",
}
# The mutant and the property of each counterexample.
COUNTEREXAMPLES = [("ltc:return-any-sp", "wbcf"), ("di:store-no-check", "clri"),
                   ("ltc:load-no-check", "clrc"), ("di:no-register-clear", "clec"),
                   ("ltc:per-depth-tag", "clei"), ("ltc:launder-slots", "clri"),
                   ("ltc:public-no-clear", "clec"), ("provenance:any-pointer", "clri")]


class Recorder:
    """Works inside the fixtures' folder, so that every path in them is relative."""

    def __init__(self, prefix: Path, folder: Path) -> None:
        self.prefix, self.folder = prefix, folder
        self.data = prefix / "share/pumpsim"
        self.configs = sorted(path.stem for path in self.data.glob("configs/*.cfg"))

    def write(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def write_table(self, name: str, table: dict[str, object]) -> None:
        rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        self.write(name, "{\n" + ",\n".join(rows) + "\n}\n")

    def pumpsim(self, command: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run([self.prefix / "bin/pumpsim", *shlex.split(command)], text=True,
                              cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode == 2 or done.returncode < 0:
            raise SystemExit(f"the release does not accept '{command}':\n{done.stderr}")
        return done

    def programs(self) -> None:
        self.write("programs/labelled.S", (TESTS / "programs/labelled.S").read_text())
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(TESTS / "programs", scratch, dirs_exist_ok=True)
            shutil.copytree(self.data / "include", f"{scratch}/include")
            for name, words in PROGRAMS.items():
                elf = self.folder / f"programs/{name}.elf"
                # The assembler would name this folder, and a temporary file, in what it writes.
                subprocess.run([*COMPILER, "-save-temps=cwd", f"-ffile-prefix-map={scratch}=.",
                                f"-Wa,--debug-prefix-map={scratch}=.", *words.split(), "-o", elf],
                               cwd=scratch, check=True)
                elf.chmod(0o644)

    def policies(self) -> None:
        record_policies(self.data / "policies", self.folder / "policies")
        self.write("policies/strict.policy", 'format 1\nextends "ltc"\n'
                   'rule no-calls on call\n  deny "an honest program is stopped"\n')
        for path in (self.folder / "policies").rglob("*.policy"):
            self.pumpsim(f"policies {path.relative_to(self.folder)}")

    def config_dumps(self) -> None:
        self.write("configs/own.cfg", OWN_CONFIG)
        dumps = {"default": "config",
                 "own": "config --config configs/own.cfg --set rules.l2.hash=mix",
                 "provenance": "config --policy provenance"}
        dumps |= {name: f"config --config {name}" for name in self.configs}
        for name, command in dumps.items():
            self.write(f"configs/{name}.dump", self.pumpsim(command).stdout)
        self.write_table("configs/commands.json", dict(dumps))

    def results(self) -> None:
        (self.folder / "results").mkdir()
        table: dict[str, object] = {}
        for name, template in RESULTS.items():
            command = template.replace("CONFIGS", ",".join(self.configs))
            verb, rest = command.split(" ", 1)
            status = self.pumpsim(f"{verb} --json results/{name}.json {rest}").returncode
            table[name] = {"command": command, "status": status}
        self.write_table("results/commands.json", table)
        for name, command in OTHER_COMMANDS.items():
            self.write(f"listings/{name}.txt", self.pumpsim(command).stdout)
        self.write_table("listings/commands.json", dict(OTHER_COMMANDS))

    def counterexamples(self) -> None:
        table: dict[str, object] = {}
        for mutant, aim in COUNTEREXAMPLES:
            self.pumpsim(f"check {FAST} --jobs 1 --policy {mutant} --property {aim} "
                         "--out counterexamples --json out.json")
            failure = json.loads((self.folder / "out.json").read_text())["failure"]
            table[mutant] = {key: failure[key]
                             for key in ("replay", "properties", "elf", "assembly")}
        self.write_table("counterexamples/commands.json", table)

    def options(self) -> None:
        """For each command, what each option's value is called; a switch has none."""
        commands = re.findall(r"^  ([a-z]+)  +[A-Z]", self.pumpsim("--help").stdout, re.MULTILINE)
        self.write_table("options.json", {
            command: dict(re.findall(r"^  (--[\w-]+) ?(\S*)",
                                     self.pumpsim(f"{command} --help").stdout, re.MULTILINE))
            for command in commands})

    def example(self, commit: str) -> None:
        def git(*words: str) -> str:
            return subprocess.check_output(["git", *words], cwd=SOURCE, text=True)

        for name in git("ls-tree", "--name-only", f"{commit}:{EXAMPLE}").split():
            self.write(f"own_tag_unit/{name}", git("show", f"{commit}:{EXAMPLE}/{name}"))

    def tidy_up(self) -> None:
        shutil.rmtree(self.folder / "out")
        for path in [self.folder / "shipped", *self.folder.glob("out.*")]:
            path.unlink()
        for path in self.folder.rglob("*"):
            for local in self.prefix, SOURCE, tempfile.gettempdir() + "/":
                if path.is_file() and str(local).encode() in path.read_bytes():
                    raise SystemExit(f"{path} names {local}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the released commit, which names the folder")
    parser.add_argument("prefix", type=Path, help="where that commit is installed")
    arguments = parser.parse_args()
    folder = TESTS / arguments.commit
    if folder.exists():
        raise SystemExit(f"{folder} exists, and a release is recorded only once")
    recorder = Recorder(arguments.prefix.resolve(), folder)
    folder.mkdir()
    (folder / "shipped").symlink_to(recorder.data / "policies")
    recorder.programs()
    recorder.policies()
    recorder.config_dumps()
    recorder.results()
    recorder.counterexamples()
    recorder.options()
    recorder.example(arguments.commit)
    recorder.write("interface.jsonl", "\n".join([*interface(recorder.prefix), ""]))
    recorder.tidy_up()


if __name__ == "__main__":
    main()
