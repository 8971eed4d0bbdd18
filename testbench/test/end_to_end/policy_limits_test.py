"""A policy at each limit of docs/policies.md loads, and one just beyond it is refused."""

import re
import unittest

from harness import PumpsimTest, guest

NAME_LENGTH = 4096
QUOTED_BYTES = 1 << 16
LIST_ITEMS = 4096
NAMES_IN_STATEMENT = 1 << 17
FILE_BYTES = 16 << 20
FILES = 1024
BYTES = 32 << 20
NAMES = 1 << 21
STATEMENTS = 1 << 16
RULES = 4096
PATTERN_DEPTH = 16
ALTERNATIVES = 256
NAMES_FOR_FIELD = 256
CASES = 2048
EXPANDED_NAMES = 1 << 25
NAMES_IN_CASES = 1 << 27

HEADER = "format 1\ntag t tag d(c)\n"
NAMES_IN_HEADER = 3
OPGROUPS_IN_ANY = 18
MICRO_OPS = ("alloc_slot, realloc_slot, alloc_public, dealloc_slot, dealloc_public, pass_slot, "
             "drop_slot, return_slot, publish_slot, unpublish_slot, pass_reg, return_reg, "
             "clear_reg, promote")
SHORT_MESSAGE = 4000


def listed(item, count, separator=", "):
    """`count` copies of `item`, each with its number in place of any #."""
    if "#" not in item:
        return separator.join([item] * count)
    return separator.join(item.replace("#", str(number)) for number in range(count))


def lines(line, count):
    return listed(line, count, "\n") + "\n"


def either(count):
    return listed("t", count, " | ")


def padded(text, size):
    return text + "#" * (size - len(text))


class LimitTest(PumpsimTest):
    def load(self, text):
        self.write("p.policy", text)
        return self.pumpsim("config", "--policy", "p.policy")

    def assert_loads(self, text):
        done = self.load(text)
        self.assertEqual(done.returncode, 0, done.stderr[-SHORT_MESSAGE:])
        return done

    def assert_error(self, text, cause):
        done = self.load(text)
        self.assertLess(len(done.stderr), SHORT_MESSAGE)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertRegex(done.stderr, r"\.policy:\d+:\d+: error: .*" + re.escape(cause))
        return done.stderr

    def assert_limit(self, limit, statements, cause):
        """`statements(n)` has n of something, and `cause` has {} for the limit."""
        self.assert_loads(HEADER + statements(limit))
        self.assert_error(HEADER + statements(limit + 1), cause.format(limit))

    def chain(self, bodies):
        """Writes files that each extend the next, and returns the text of the first."""
        texts = [f'format 1 extends "{number + 1}.policy"\n{body}'
                 for number, body in enumerate(bodies[:-1])] + [HEADER + bodies[-1]]
        for number, text in enumerate(texts):
            self.write(f"{number}.policy", text)
        return texts[0]


class OneStatement(LimitTest):
    def test_the_length_of_a_name(self):
        for statement in ("tag @", "pattern p(@) = t", "rule @ on load allow",
                          "rule r on load when mem is d(@) allow"):
            with self.subTest(statement):
                self.assert_limit(NAME_LENGTH, lambda n: statement.replace("@", "x" * n),
                                  "a name has at most {} characters")
        for statement in ("set @ = 1", "set rules.keys = @", "remove @", "rule r on @ allow"):
            with self.subTest(statement):
                self.assert_error(HEADER + statement.replace("@", "x" * 300_000),
                                  f"a name has at most {NAME_LENGTH} characters")

    def test_the_length_of_quoted_text(self):
        cause = "quoted text has at most {} bytes"
        self.assert_limit(QUOTED_BYTES, lambda n: f'about "{"x" * n}"', cause)
        self.assert_limit(QUOTED_BYTES, lambda n: f'rule r on load deny "{"x" * n}"', cause)

    def test_the_length_of_each_list(self):
        for what, statement, item in (
                ("opgroups", "rule r on @ allow", "any"),
                ("conditions", "rule r on any when @ allow", "pc is d(v#)"),
                ("conditions", "rule r on any when @ allow", "sp < target"),
                ("updates", "rule r on store allow @", "zero"),
                ("arguments", "pattern p(@) = t", "a#"),
                ("arguments", "rule r on any when pc is d(each(@)) allow", "v#")):
            with self.subTest(statement):
                self.assert_limit(LIST_ITEMS, lambda n: statement.replace("@", listed(item, n)),
                                  "a list has at most {} " + what)
        self.assert_error(HEADER + f"rule r on load when {listed('pc is d(v#)', 30_000)} allow",
                          f"at most {LIST_ITEMS} conditions")
        self.assert_error(HEADER + "pattern p = " + either(LIST_ITEMS + 1),
                          f"at most {LIST_ITEMS} alternatives")

    def test_the_names_in_it(self):
        def rule(names):
            conditions, flags = divmod(names - 2, 103)
            matches = listed(f"pc is d(each({listed('v', 100)}))", conditions)
            return f"rule r on load when {matches}{', narrow' * flags} allow"
        self.assert_limit(NAMES_IN_STATEMENT, rule, "a statement has at most {} names")

    def test_one_that_fills_a_file(self):
        self.assert_error(HEADER + "rule r on " + "a," * (FILE_BYTES // 2 - 100) + "a allow",
                          f"a statement has at most {NAMES_IN_STATEMENT} names")


class WholePolicy(LimitTest):
    def test_statements_of_each_kind(self):
        for keyword, line in (("pattern", "pattern p#(a) = d(a) | t"), ("about", 'about ""'),
                              ("set", "set rules.keys = exact"), ("start", "start pc = d(top)")):
            with self.subTest(keyword):
                self.assert_limit(STATEMENTS, lambda n: lines(line, n),
                                  f"at most {{}} '{keyword}' statements")
        for keyword, line in (("tag", "tag t#"), ("rule", "rule r# on load allow"),
                              ("remove", "remove r#")):
            with self.subTest(keyword):
                self.assert_error(HEADER + lines(line, 100_000),
                                  f"at most {STATEMENTS} '{keyword}' statements")

    def test_removing_and_replacing_all_that_is_inherited(self):
        half = STATEMENTS // 2
        self.write("base.policy", HEADER + lines("rule r# on load allow", STATEMENTS)
                   + lines("pattern p# = t", half))
        top = ('format 1 extends "base.policy"\n' + lines("remove r#", STATEMENTS)
               + lines("replace pattern p# = d", half))
        self.assert_loads(top)
        self.assert_error(top + "pattern more = t", f"at most {STATEMENTS} 'pattern' statements")

    def test_rules(self):
        self.assert_limit(RULES, lambda n: "".join(
            f"rule r{r} on {('load', 'store', 'csr')[r % 3]} allow\n" for r in range(n)),
            "at most {} rules")

    def test_names(self):
        def rules(names):
            full, rest = divmod(names - NAMES_IN_HEADER, 1000)
            return (lines(f"rule r# on load when {listed('lowest', 998, ',')} allow", full - 100)
                    + lines(f"rule s# on store when {listed('lowest', 998, ',')} allow", 100)
                    + f"rule last on {listed('csr', rest - 1)} allow")
        self.assert_limit(NAMES, rules, "a policy has at most {} names")

    def test_bytes(self):
        self.assert_loads(padded(HEADER, FILE_BYTES))
        self.assertIn(f"is over {FILE_BYTES} bytes",
                      self.load(padded(HEADER, FILE_BYTES + 1)).stderr)
        self.write("last.policy", HEADER)
        self.write("base.policy", padded('format 1 extends "last.policy"', FILE_BYTES))
        room = BYTES - FILE_BYTES - len(HEADER)
        self.assert_loads(padded('format 1 extends "base.policy"', room))
        self.assert_error(padded('format 1 extends "base.policy"', room + 1),
                          f"at most {BYTES} bytes")

    def test_a_chain_of_extensions(self):
        def bodies(files):
            return [lines(f"pattern p{file}-# = t", 60) + f"rule r{file} on load allow"
                    for file in range(files)]
        self.assert_loads(self.chain(bodies(FILES)))
        for files in (FILES + 1, 5000):
            self.assert_error(self.chain(bodies(files)), f"at most {FILES} files")

    def test_a_long_cycle(self):
        top = self.chain([""] * FILES)
        self.write(f"{FILES - 2}.policy", 'format 1 extends "1.policy"')
        self.assert_error(top, "a cycle of extensions: 1.policy -> 2.policy")


class Products(LimitTest):
    @staticmethod
    def nest(depth):
        return "pattern p1 = t\n" + "".join(f"pattern p{level + 1} = p{level}\n"
                                            for level in range(1, depth))

    def test_the_depth_of_patterns(self):
        self.assert_limit(PATTERN_DEPTH, self.nest, "nested over {} deep")

    def test_alternatives(self):
        cause = "stands for at most {} tags"
        self.assert_limit(ALTERNATIVES, lambda n: "pattern p = " + either(n), cause)
        self.assert_limit(ALTERNATIVES, lambda n: f"rule r on load when pc is {either(n)} allow",
                          cause)
        self.assert_error(HEADER + f"pattern p0 = {either(200)}\n" + "".join(
            f"pattern p{level + 1} = {listed(f'p{level}', 200, '|')}\n" for level in range(15)),
            cause.format(ALTERNATIVES))

    def test_names_for_one_field(self):
        self.assert_limit(NAMES_FOR_FIELD, lambda n: f"pattern p(a) = d(each({listed('a', n)}))",
                          "a pattern gives at most {}")

    def test_cases(self):
        full = f"rule full on load when pc is {either(256)}, mem is {either(7)} allow\n"
        self.assert_limit(
            CASES, lambda n: full + lines("rule r# on load allow", n - 256 * 7), "over {} cases")
        self.assert_error(HEADER + f"rule r on load when {listed('pc is t | d', 64)} allow",
                          f"over {CASES} cases")

    def test_what_patterns_expand_to(self):
        wide = f"pattern wide(a) = {listed('d(a)', ALTERNATIVES, '|')}\n"
        in_wide = 2 * ALTERNATIVES

        def statements(names):
            uses, rest = divmod(names - in_wide, 2 + in_wide)
            return wide + lines("pattern u#(a) = wide(a)", uses) + lines("pattern s# = t", rest)
        self.assert_limit(EXPANDED_NAMES, statements, "expand to over {} names")

    def test_the_names_in_all_cases(self):
        def statements(names):
            in_all_cases = CASES * OPGROUPS_IN_ANY
            flags, rest = divmod(names - 4 * in_all_cases, in_all_cases)
            return (f"rule r on any when pc is {either(256)}, rs1 is {either(8)}, "
                    f"{listed('lowest', flags)} allow\n"
                    + lines(f"rule s# on promote when {listed('lowest', 1000)} allow", rest // 1000)
                    + f"rule last on promote when {listed('lowest', rest % 1000)} allow")
        self.assert_limit(NAMES_IN_CASES, statements, "all cases have over {} names")

    def test_rules_that_are_hard_to_prove_unreachable(self):
        names = [f"{port}{field}" for port in "ab" for field in range(4)]
        pairs = [(left, right) for left in names for right in names if left < right]

        def rule(number):
            tests = ", ".join(
                f" {('<', '>=', '!=')[number // step % 3]} ".join(pairs[number * step % len(pairs)])
                for step in (1, 3, 5, 11))
            return (f"rule r{number} on any, {MICRO_OPS} when pc is w(a0, a1, a2, a3), "
                    f"pc is w(b1, b2, b3, b0), {tests} allow\n")
        self.assert_loads(HEADER + "tag w(a, b, c, e)\n" + "".join(map(rule, range(CASES))))

    def test_a_large_policy_runs(self):
        self.write("p.policy", padded('format 1 extends "ltc"\n', FILE_BYTES // 2) + "\n"
                   + lines("start pc = run(root, top)", STATEMENTS - 100)
                   + "rule late on compute, move, branch when lowest allow")
        result = self.result("run", guest("attack_figure2a"), "--policy", "p.policy", status=3)
        self.assertEqual(result["end"]["rule"], "bad-read")


class Messages(LimitTest):
    def test_every_unreachable_rule_at_the_end_of_a_large_file(self):
        blank_lines = FILE_BYTES - 200_000
        rules = lines("rule l# on load allow", CASES) + lines("rule s# on store allow", CASES)
        warnings = self.assert_loads(HEADER + "\n" * blank_lines + rules).stderr
        self.assertEqual(warnings.count("is unreachable"), RULES - 2)
        self.assertIn(f"p.policy:{2 + blank_lines + RULES}:6: warning: rule 's{CASES - 1}'",
                      warnings)

    def test_warnings_on_one_long_line(self):
        rules = listed("rule r# on load allow", CASES, " " * 4000)
        warnings = self.assert_loads(HEADER + rules).stderr
        self.assertEqual(warnings.count("is unreachable"), CASES - 1)
        self.assertLess(max(map(len, warnings.splitlines())), 300)

    def test_an_error_in_a_long_line_shows_the_part_near_it(self):
        before = f'about "{"é" * 30_000}"{" " * 1_000_000}about "{"é" * 300}" rule r on '
        message = self.assert_error(HEADER + before + "lod allow #" + "é" * 500_000, "'lod'")
        heading, line, caret = message.splitlines()
        self.assertIn(f"p.policy:3:{len(before) + 1}:", heading)
        self.assertRegex(line, r'^\.\.\.é+" rule r on lod allow #é+\.\.\.$')
        self.assertEqual(caret.index("^"), line.index("lod"))

    def test_long_names_do_not_make_a_long_message(self):
        self.assert_error(HEADER + f"pattern p({listed('x' * 4000 + '#', 1000)}) = t\n"
                          f"pattern q = p({listed('_', 1001)})", "this has 1001 fields")
        self.assert_error(f'format 1 extends "{"x" * QUOTED_BYTES}"', "nor a file")

    def test_a_hint_among_many_long_names(self):
        stem = "x" * 400
        self.assert_error(HEADER + lines(f"pattern {stem}# = t", 30_000)
                          + f"pattern q = {stem}29999z", f"did you mean '{stem}29999'?")
        for length in (1000, 4000):
            self.assert_error(HEADER + lines(f"pattern {'a' * length}# = t", 15_000_000 // length)
                              + f"pattern q = {'b' * length}", "is no tag or pattern")

    def test_no_hint_is_a_huge_symbol(self):
        huge = "f" * 1_000_000
        program = self.assemble(f".globl _start\n_start: j _start\n.type {huge}, @function\n"
                                f"{huge}: ret\n.size {huge}, . - {huge}\n")
        for typed in ("ffff", "g" * 100_000):
            done = self.pumpsim("labels", program, "--function", typed)
            self.assertIn("no function is named", done.stderr)
            self.assertNotIn("did you mean", done.stderr[:len(typed) + 1000])


if __name__ == "__main__":
    unittest.main()
