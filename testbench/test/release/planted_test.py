"""Damages a scratch install, and expects the release tests to fail and to name the damage."""

import os
import re
import subprocess
import sys
import unittest
from pathlib import Path

from harness import HERE, ReleaseTest, declarations
from interface_probe import probe_source

RESULTS = "stored_files_test.Results.test_each_command_keeps_its_status_its_keys_and_its_outcome"
NAMES = "stored_files_test.Policies.test_every_rule_can_be_removed_and_every_tag_and_pattern_named"


class Planted(ReleaseTest):
    def edit(self, name: str, old: str, new: str) -> None:
        path = self.prefix / name
        text = path.read_text()
        self.assertRegex(text, old)
        self.addCleanup(path.write_text, text)
        path.write_text(re.sub(old, new, text))

    def rename(self, old: Path, new: Path) -> None:
        old.rename(new)
        self.addCleanup(new.rename, old)

    def assert_fails(self, name: str, *evidence: str) -> None:
        done = subprocess.run([sys.executable, "-B", "-m", "unittest", name], cwd=HERE, text=True,
                              env=os.environ | {"PUMPSIM_PREFIX": str(self.prefix)},
                              capture_output=True)
        self.assertRegex(done.stderr, r"FAILED \(failures=\d+\)")
        for text in evidence:
            self.assertIn(text, done.stderr)

    def test_a_renamed_rule(self) -> None:
        self.edit("share/pumpsim/policies/ltc.policy", "rule realloc ", "rule grow ")
        self.assert_fails(NAMES, "has no 'realloc'")

    def test_a_renamed_tag(self) -> None:
        self.edit("share/pumpsim/policies/rap.policy", r"\bplain\b(?!-)", "ordinary")
        self.assert_fails(NAMES, "removes/rap.policy", "'plain'")

    def test_a_changed_configuration(self) -> None:
        self.edit("share/pumpsim/configs/classic.cfg", "= exact", "= relative")
        self.assert_fails("stored_files_test.Configs", "[classic]", "rules.keys")

    def test_a_renamed_or_retyped_json_key(self) -> None:
        real = self.program.with_name("real")
        self.rename(self.program, real)
        self.addCleanup(self.program.unlink)
        self.program.write_text(f"""#!/bin/sh
            "{real}" "$@"
            status=$?
            sed -i -e 's/"dram_reads"/"reads"/' -e 's/"interrupted": false/"interrupted": 0/' \\
              today.json
            exit $status
            """)
        self.program.chmod(0o755)
        self.assert_fails(RESULTS, "'.memory.dram_reads'", "'.interrupted: bool'")

    def test_a_renamed_header(self) -> None:
        header = self.prefix / "include/pumpsim/testbench/cli/commands.hpp"
        self.rename(header, header.with_name("main.hpp"))
        self.assert_fails("interface_test.Headers.test_each_is_installed", "cli/commands.hpp")

    def test_a_dropped_include(self) -> None:
        self.edit("include/pumpsim/testbench/random/test_program.hpp", "#include .*\n", "")
        self.assert_fails("interface_test.Headers.test_each_brings_the_names_that_it_and_its_"
                          "includes_declared", "test_program.hpp", "'Segment'")


class PlantedDeclarations(ReleaseTest):
    """The probe of one small header, which is edited in the scratch folder."""

    HEADER = "pumpsim/tlm/stimulus/stimulus.hpp"

    def compile_probe(self, edits: dict[str, str], status: int) -> None:
        text = (self.prefix / "include" / self.HEADER).read_text()
        for old, new in edits.items():
            self.assertRegex(text, old)
            text = re.sub(old, new, text)
        entries, is_wanted = [], False
        for entry in declarations():
            is_wanted = entry["name"] == self.HEADER if entry["kind"] == "header" else is_wanted
            if is_wanted:
                entries.append(entry)
        (self.folder / "probe.cpp").write_text(text + probe_source(entries))
        self.execute(os.environ.get("CXX", "c++"), "-std=c++20", "-fsyntax-only", "-w",
                     f"-I{self.prefix}/include", "probe.cpp", status=status)

    def test_compatible_changes_pass(self) -> None:
        self.compile_probe({
            r"(generate_stimulus\(.*)\);": r"\1, int added = 0);\nvoid generate_stimulus(int);",
            r"(bool reads_clocks.*)": r"\1\nbool added = false;",
            r"struct Stimulus \{": "struct Renamed;\nusing Stimulus = Renamed;\nstruct Renamed {"},
            status=0)

    def test_each_breaking_change_fails(self) -> None:
        for old, new in [(r"(generate_stimulus\(.*)\);", r"\1, int added);"),
                         (r"bool portable", "bool added; bool portable"),
                         (r"bool portable", "char added; bool portable"),
                         (r"u64 entry", "u32 entry"),
                         (r"\bportable\b", "is_portable")]:
            with self.subTest(new):
                self.compile_probe({old: new}, status=1)


if __name__ == "__main__":
    unittest.main()
