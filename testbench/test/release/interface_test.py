"""Code that was written against a release's install builds against today's."""

import re
import unittest
from collections.abc import Iterable
from pathlib import Path

from harness import ReleaseTest, declarations, stored, violated
from interface_probe import probe_source

ENTRIES = declarations()
HEADERS = {entry["name"]: entry for entry in ENTRIES if entry["kind"] == "header"}


def includes(headers: Iterable[str]) -> str:
    return "".join(f'#include "{header}"\n' for header in headers)


def reached(header: str, direct: dict[str, list[str]]) -> set[str]:
    found, pending = set(), [header]
    while pending:
        if (current := pending.pop()) not in found:
            found.add(current)
            pending += direct.get(current, [])
    return found


def chains(closures: dict[str, set[str]]) -> list[list[str]]:
    """Each header follows only those that it includes anyway, so it compiles as if alone."""
    found: list[list[str]] = []
    for header in sorted(closures, key=lambda name: -len(closures[name])):
        fitting = [chain for chain in found if header in closures[chain[0]]]
        if fitting:
            min(fitting, key=lambda chain: len(closures[chain[0]])).insert(0, header)
        else:
            found.append([header])
    return found


class Headers(ReleaseTest):
    def setUp(self) -> None:
        super().setUp()
        self.root = self.prefix / "include"
        self.texts = {str(path.relative_to(self.root)): re.sub(r"//.*", "", path.read_text())
                      for path in self.root.rglob("*.hpp")}
        direct = {name: re.findall(r'#include "(pumpsim/.*)"', text)
                  for name, text in self.texts.items()}
        self.closures = {header: reached(header, direct) for header in HEADERS}

    def check_syntax(self, *words: str | Path) -> None:
        self.execute("clang++", "-std=c++20", "-fsyntax-only", f"-I{self.root}", *words)

    def test_each_is_installed(self) -> None:
        self.assertEqual(HEADERS.keys() - self.texts.keys(), set())

    def test_each_brings_the_names_that_it_and_its_includes_declared(self) -> None:
        then = {name: entry.get("includes", []) for name, entry in HEADERS.items()}
        words = {name: set(re.findall(r"\w+", text)) for name, text in self.texts.items()}
        for header in HEADERS:
            with self.subTest(header):
                declared = {name for part in reached(header, then)
                            for name in HEADERS[part].get("declares", [])}
                brought = set().union(*(words.get(part, ()) for part in self.closures[header]))
                self.assertEqual(declared - brought, set())

    def test_each_compiles_alone(self) -> None:
        # Parsing the libraries' headers once, not for each file, saves minutes.
        libraries = {line for text in self.texts.values()
                     for line in re.findall(r"#include <.*>\n", text)}
        (self.folder / "libraries.hpp").write_text("".join(sorted(libraries)))
        self.execute("clang++", "-std=c++20", "-fpch-instantiate-templates", "libraries.hpp",
                     "-o", "libraries.pch")
        units = []
        for chain in chains(self.closures):
            units.append(self.folder / f"{chain[-1].replace('/', '-')}.cpp")
            units[-1].write_text(includes(chain))
        self.check_syntax("-include-pch", "libraries.pch", *units)

    def test_the_two_layouts_keep_their_values_alone_and_together(self) -> None:
        stimulus = "pumpsim/tlm/stimulus/layout.hpp"
        test_program = "pumpsim/testbench/random/test_program.hpp"
        cases = {(stimulus,): "kScratch == 0 && kScratchBytes == 1024 && kHostBlock == 1600",
                 (test_program,): "kScratch == 64 && kScratchBytes == 64 && kHostBlock == 40",
                 (test_program, stimulus): "kData == 31 && kMailbox == 128"}
        for headers, condition in cases.items():
            (self.folder / "layout.cpp").write_text(
                f"{includes(headers)}using namespace pumpsim::layout;\n"
                f"static_assert({condition});\n")
            self.check_syntax("layout.cpp")


class Programs(ReleaseTest):
    def build(self, project: str) -> None:
        self.execute("cmake", "-G", "Ninja", "-S", project, "-B", "build",
                     f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.execute("cmake", "--build", "build")

    def test_a_use_of_every_declaration_compiles_and_links(self) -> None:
        project = self.folder / "probe"
        project.mkdir()
        (project / "probe.cpp").write_text(
            includes([*HEADERS, "nlohmann/json.hpp"]) + probe_source(ENTRIES))
        libraries = " ".join(entry["name"] for entry in ENTRIES if entry["kind"] == "library")
        (project / "CMakeLists.txt").write_text(f"""
            cmake_minimum_required(VERSION 3.25)
            project(probe LANGUAGES CXX)
            find_package(pumpsim REQUIRED)
            pumpsim_add_program(probe probe.cpp)
            target_compile_options(probe PRIVATE -w -O0)
            target_link_libraries(probe PRIVATE {libraries})
            """)
        self.build("probe")
        self.assertTrue((self.folder / "build/bin/probe").is_file())

    def test_the_example_tag_unit_builds_unchanged_and_enforces_a_policy(self) -> None:
        self.build("own_tag_unit")
        self.program = self.folder / "build/bin/hardwired"
        honest = self.result("run programs/sorting.elf")
        self.assertEqual(honest["instructions"], stored("results/run-exit.json")["instructions"])
        self.assertGreater(honest["rule_cache"]["lookups"], honest["instructions"])
        self.assertEqual(honest["rule_cache"]["l1_misses"], 0)
        self.assertEqual({found["verdict"] for found in honest["properties"].values()}, {"holds"})
        self.assertEqual(self.result("run programs/leak.elf", status=3)["end"]["rule"], "bad-read")
        self.assertIn("clrc", violated(self.result("run programs/leak.elf --policy none", 1)))
        self.assertEqual(self.result("check --tests 2000 --jobs 1")["tests"], 2000)
        self.pumpsim("check --policy ltc:load-no-check --jobs 1", status=1)


if __name__ == "__main__":
    unittest.main()
