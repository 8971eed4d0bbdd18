"""The source keeps the shape that docs/architecture.md describes."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
PARTS = ("tlm", "sw", "tagunit", "monitor", "testbench")
# From the bottom up. The files at a part's root are above all of its folders.
LAYERS = {"tagunit": ("policy", "engine", "cache", "timing", "lean", "fast_path"),
          "monitor": ("properties", "reference", "lockstep", "flow", "witness", "audit",
                      "fast_path")}
PERMIT_WORDS = re.compile(r"[Pp]ermit|[Dd]eferred[_ ]?[Hh]it|ticket")
# The files outside fast_path/ that may speak of those, and in how many lines.
CALLERS = {"tlm/protocol/payloads.hpp": 5, "tagunit/engine/label_index.hpp": 3,
           "tagunit/tag_unit_module.hpp": 6}
ROUTINE_WORDS = re.compile(r"\bir::|fast_path/ir/|Xbyak")
SPECIALISER_HEADERS = re.compile(r'#include "pumpsim/(tagunit/fast_path/|tlm/fast_path/'
                                 r'(?!brief_retirement|released/))')
PROPERTY_NAMES = re.compile(r"Property::(wbcf|clri|clrc|clec|clei)")


def sources() -> dict[str, str]:
    return {str(name): path.read_text()
            for part in PARTS for path in (ROOT / part).rglob("*.[ch]pp")
            if "test" not in (name := path.relative_to(ROOT)).parts}


def height(name: str) -> int:
    part, folder, *rest = name.split("/")
    return LAYERS[part].index(folder) if rest else len(LAYERS[part])


def upward_includes(files: dict[str, str]) -> list[tuple[str, str]]:
    return [(name, header) for name, text in files.items() if (part := name.split("/")[0]) in LAYERS
            for header in re.findall(rf'#include "pumpsim/({part}/.*)"', text)
            if height(header) > height(name)]


def knowing_of_permits(files: dict[str, str]) -> list[str]:
    return [name for name, text in files.items() if "/fast_path/" not in name
            and sum(bool(PERMIT_WORDS.search(line)) for line in text.splitlines())
            > CALLERS.get(name, 0)]


def writing_routines(files: dict[str, str]) -> list[str]:
    return [name for name, text in files.items() if ROUTINE_WORDS.search(text)
            and ("/fast_path/" not in name or name.startswith("monitor/"))]


def sharing_shortcuts(files: dict[str, str]) -> list[str]:
    return [name for name, text in files.items()
            if name.startswith("monitor/") and SPECIALISER_HEADERS.search(text)]


def naming_a_property(files: dict[str, str]) -> list[str]:
    return [name for name, text in files.items() if name.startswith("monitor/")
            and not name.startswith("monitor/properties/") and PROPERTY_NAMES.search(text)]


class Structure(unittest.TestCase):
    def setUp(self) -> None:
        self.files = sources()

    def with_line(self, name: str, line: str) -> dict[str, str]:
        return self.files | {name: f"{self.files[name]}{line}\n"}

    def test_no_folder_includes_one_above_it(self) -> None:
        self.assertEqual(upward_includes(self.files), [])
        for name, header in [("monitor/reference/machine.hpp", "monitor/flow/taint.hpp"),
                             ("tagunit/engine/tag_engine.hpp", "tagunit/tag_unit_config.hpp")]:
            self.assertEqual(upward_includes(self.with_line(name, f'#include "pumpsim/{header}"')),
                             [(name, header)])

    def test_only_the_fast_paths_and_their_callers_know_of_permits(self) -> None:
        self.assertEqual(knowing_of_permits(self.files), [])
        for name in ("tagunit/engine/tag_engine.cpp", *CALLERS):
            self.assertEqual(knowing_of_permits(self.with_line(name, "Permit permit;")), [name])

    def test_only_the_hardware_s_fast_paths_write_routines(self) -> None:
        self.assertEqual(writing_routines(self.files), [])
        for name in ("tagunit/engine/tag_engine.cpp", "monitor/fast_path/quiet_follower.cpp"):
            self.assertEqual(writing_routines(self.with_line(name, "ir::Value value;")), [name])

    def test_the_monitor_shares_no_shortcut_with_what_it_checks(self) -> None:
        self.assertEqual(sharing_shortcuts(self.files), [])
        name = "monitor/fast_path/quiet_follower.cpp"
        for header in ("tagunit/fast_path/key_table.hpp", "tlm/fast_path/symbolic_ops.hpp"):
            files = self.with_line(name, f'#include "pumpsim/{header}"')
            self.assertEqual(sharing_shortcuts(files), [name])

    def test_the_monitor_has_no_case_for_a_property(self) -> None:
        self.assertEqual(naming_a_property(self.files), [])
        name = "monitor/witness/search.cpp"
        self.assertEqual(naming_a_property(self.with_line(name, "case Property::clri:")), [name])


if __name__ == "__main__":
    unittest.main()
