"""A policy that extended a shipped one in a release means the same now that those have grown."""

import re
import unittest
from pathlib import Path

from harness import FIXTURES, HERE, ReleaseTest

STOPPED = 3
MAX_TAGS = 32
BASES = {"di": ["di.policy", "common.inc"], "ltc": ["ltc.policy", "common.inc"],
         "provenance": ["provenance.policy", "ltc.policy", "common.inc"],
         "ltc-copy": ["ltc-copy.policy", "ltc.policy", "common.inc"],
         "rap": ["rap.policy"], "none": ["none.policy"]}


def declared(path: Path, keywords: str) -> set[str]:
    return set(re.findall(rf"^(?:{keywords}) ([\w-]+)", path.read_text(), re.MULTILINE))


class Extensions(ReleaseTest):
    def extend(self, base: str, text: str) -> None:
        (self.folder / "my.policy").write_text(f'format 1\nextends "{base}"\n{text}\n')

    def test_a_name_that_was_free_may_still_be_the_users(self) -> None:
        for base, files in BASES.items():
            taken = set(re.findall(r"[\w-]+", (FIXTURES / f"policies/removes/{base}.policy")
                                   .read_text()))
            rules, kinds = (sorted(set().union(*(declared(self.folder / "shipped" / file, keywords)
                                                 for file in files)) - taken)
                            for keywords in ("rule", "tag|pattern"))
            with self.subTest(base):
                self.extend(base, "tag never\n"
                            + "".join(f"pattern {name} = never\n" for name in kinds)
                            + "".join(f'rule {name} on load when mem is never deny "mine"\n'
                                      for name in rules))
                own, shipped = (self.result(f"check --core fast --tests 200 --policy {policy}",
                                            int(base in ("none", "rap")))
                                for policy in ("my.policy", base))
                self.assertEqual(own["instructions"], shipped["instructions"])
                self.assertEqual(len(own["rules"]), len(shipped["rules"]) + len(rules))

    def test_a_name_that_was_taken_is_still_refused_and_a_later_one_can_be_changed(self) -> None:
        self.extend("ltc", "rule call on call allow")
        self.pumpsim("policies my.policy", status=2)
        for text in "replace rule bad-base on resize allow", "remove bad-base":
            self.extend("ltc", text)
            self.assertNotIn("a label counts from", self.pumpsim("policies my.policy"))

    def test_there_is_room_for_as_many_tags_as_there_was(self) -> None:
        for base in "ltc", "provenance":
            used = set().union(*(declared(FIXTURES / "policies/copy" / file, "tag")
                                 for file in BASES[base]))
            self.extend(base, "".join(f"tag mine{n}\n" for n in range(len(used), MAX_TAGS)))
            self.pumpsim("run programs/sorting.elf --core fast --policy my.policy")

    def test_any_one_rule_of_provenance_may_be_replaced_with_its_old_text(self) -> None:
        self.execute("riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "--oslib=semihost",
                     "--crt0=semihost", "-O2", "-g", HERE / "programs/neighbours.c", "-o", "n.elf")
        old = (FIXTURES / "policies/copy/provenance.policy").read_text()
        statements = re.findall(r"^(?:replace )?((?:rule|pattern) .*(?:\n .*)*)", old, re.MULTILINE)
        self.assertGreater(len(statements), 30)
        for statement in statements:
            with self.subTest(statement):
                self.extend("provenance", "replace " + statement)
                self.pumpsim("run n.elf --core fast --strict --policy my.policy")

        # A rule about objects must also see those at a boundary, unless it says otherwise.
        forbid = 'rule forbid on store when pc is run(c), mem is object(o), o != c deny "mine"\n'
        self.extend("provenance", forbid)
        self.pumpsim("run n.elf --core fast --policy my.policy", STOPPED)
        self.extend("provenance", forbid + "pattern mine = adjoining")
        self.pumpsim("run n.elf --core fast --policy my.policy")


if __name__ == "__main__":
    unittest.main()
