"""Sweeps of programs that a list gives their names, arguments, input and folders."""

import csv
import fcntl
import os
import socket
import unittest

from harness import PumpsimTest, guest

# Its exit code is its argument count, then a digit of its input, then the length of data/log, which
# it goes on to lengthen. Its work grows with that code.
PROGRAM = r"""
#include <stdio.h>
#include <unistd.h>
int main(int argc, char** argv) {
  char digit = '0';
  read(0, &digit, 1);
  int length = 0;
  FILE* log = fopen("data/log", "r");
  if (log) {
    while (fgetc(log) != EOF) ++length;
    log = fopen("data/log", "a");
    fputc('x', log);
    fclose(log);
    remove("other");
  }
  int code = 100 * (argc - 1) + 10 * (digit - '0') + length;
  for (volatile int i = 0; i < code; ++i) {}
  return code;
}
"""
LIST = """format = 1

[<b>one, "1"</b>]     # a comment
program = ../program.elf
arguments = a "b"
input = my input.txt  ; another
folder = "files"

[two/2]
Program=../program.elf
folder=files
"""
NAMES = ['<b>one, "1"</b>', "two/2"]
SWEEP = ["--programs=suite/all.list", "--core=fast", "--policy=ltc,di"]


class ProgramListTest(PumpsimTest):
    def setUp(self):
        super().setUp()
        (self.folder / "suite/files/data").mkdir(parents=True)
        (self.folder / "scratch").mkdir()
        os.environ["TMPDIR"] = str(self.folder / "scratch")
        self.addCleanup(os.environ.pop, "TMPDIR")
        self.write("program.elf", guest("demo").read_bytes())
        self.write("suite/all.list", LIST)
        self.write("suite/my input.txt", "7")
        self.write("suite/files/data/log", "abc")
        self.write("suite/files/other", "")

    def sweep(self, *options):
        return self.result("sweep", *SWEEP, *options)["points"]

    def test_each_point_and_its_baseline_start_alike(self):
        elf = self.compile_c(PROGRAM)
        points = self.sweep("--jobs=2", "--set=memory.l2.cycles=10,20")
        self.assertEqual([(point["name"], point["end"]["code"]) for point in points],
                         [(NAMES[0], 273)] * 4 + [(NAMES[1], 3)] * 4)
        self.assertEqual((self.folder / "suite/files/data/log").read_text(), "abc")
        self.assertTrue((self.folder / "suite/files/other").exists())
        self.assertEqual(os.listdir(self.folder / "scratch"), [])

        self.pumpsim("run", elf, "--core=fast", "--baseline", "--set=memory.l2.cycles=10",
                     "--host-dir=suite/files", "--json=run.json", "--", "a", "b", stdin="7")
        for key in ("cycles", "baseline_cycles"):
            self.assertEqual(points[0][key], self.read("run.json")[key])
        # That run changed the folder, so the finished points no longer count.
        self.assertEqual(self.sweep("--set=memory.l2.cycles=10")[0]["end"]["code"], 274)

        with open(self.folder / "pumpsim-out/sweep.csv", newline="") as table:
            self.assertEqual([row["name"] for row in csv.DictReader(table)][::2], NAMES)
        page = (self.folder / "pumpsim-out/sweep.html").read_text()
        self.assertIn('"name":"two/2"', page)
        self.assertNotIn("<b>one", page)

    def test_shards_merge_only_if_all_that_the_list_gives_is_the_same(self):
        self.compile_c(PROGRAM)
        whole = self.sweep("--out=whole")
        shards = [f"pumpsim-out/sweep-{shard}-of-2.json" for shard in (0, 1)]
        for shard in ("0/2", "1/2"):
            self.sweep("--shard", shard)
        self.assertEqual(self.result("merge", *shards)["points"], whole)
        for name, old, new in (("all.list", 'a "b"', '"a b"'), ("all.list", "two", "three"),
                               ("my input.txt", "7", "8"), ("files/data/log", "c", "d")):
            text = (self.folder / "suite" / name).read_text()
            self.write(f"suite/{name}", text.replace(old, new))
            self.sweep("--shard=1/2")
            self.assert_refused("lists, inputs or folders", "merge", *shards)
            self.write(f"suite/{name}", text)

        first, second = LIST.split("[two")
        self.write("suite/all.list", f"[two{second}{first.removeprefix('format = 1')}")
        self.sweep()
        gate = ["compare", "whole/sweep.json", "pumpsim-out/sweep.json", "--threshold=0"]
        self.assertEqual(self.result(*gate, status=0)["compared"], 4)
        self.write("suite/my input.txt", "9")
        self.sweep()
        self.assertEqual([worse["point"] for worse in self.result(*gate, status=1)["regressions"]],
                         [f"{NAMES[0]} {policy} (fast core)" for policy in ("ltc", "di")])

    def test_the_folder_may_hold_the_results(self):
        self.write("here.list", "[a]\nprogram = program.elf\nfolder = .\n")
        command = ["sweep", "--programs=here.list", "--core=fast"]
        self.result(*command, status=0)
        self.assertIn("1 already finished", self.pumpsim(*command, "--json=result.json").stderr)
        self.assert_refused("under --out", *command, "--shard=0/2", "--json=result.json")
        self.assert_refused("here.list:3: .: the sweep would write there", *command, "--out=.")
        self.assert_refused("would overwrite an input", *command, "--json=here.list")

    def test_only_abandoned_copies_are_removed(self):
        for name in ("abandoned", "busy"):
            (self.folder / f"scratch/pumpsim-sweep-{name}/made-on-{socket.gethostname()}").mkdir(
                parents=True)
        (self.folder / "scratch/pumpsim-sweep-mine").mkdir()
        busy = os.open(self.folder / "scratch/pumpsim-sweep-busy", os.O_RDONLY)
        self.addCleanup(os.close, busy)
        fcntl.flock(busy, fcntl.LOCK_EX)
        self.sweep()
        self.assertEqual(sorted(os.listdir(self.folder / "scratch")),
                         ["pumpsim-sweep-busy", "pumpsim-sweep-mine"])

    def test_arguments_are_split_as_by_a_shell(self):
        typed = r'''-n=1,2 "it's" 'a "b"' c\ d "" e#f dir\name '$x <' "\"" # the rest'''
        self.write("suite/all.list",
                   f"[a]\r\nprogram = ../program.elf\r\narguments = {typed}\r\n".encode("utf-16"))
        point = self.sweep()[0]
        self.assertEqual(point["arguments"],
                         ["-n=1,2", "it's", 'a "b"', "c d", "", "e#f", r"dir\name", "$x <", '"'])
        self.assertIn("is not passed as one word", point["notes"][0])

    def test_mistakes_are_refused_with_their_line(self):
        start = "[a]\nprogram = ../program.elf\n"
        for text, message in (
                ("format = 2\n" + start, ":1: this pumpsim reads list format 1 only"),
                ("program = x\n", ":1: program must follow the [NAME]"),
                ("# nothing\n", ": lists no program"),
                ("[a]\n[b]\n", ":1: [a] lacks 'program = FILE'"),
                (start + start, ":3: the name 'a' is already used at suite/all.list:1"),
                (start + "program = x", ":3: program is already set"),
                (start + "argument = x", "; did you mean 'arguments'?"),
                (start + "input: x", ":3: expected [NAME] or KEY = VALUE"),
                (start + "input = absent", ":3: suite/absent: No such file"),
                (start + "input = files", ":3: suite/files: is not a regular file"),
                (start + "folder = all.list", ":3: suite/all.list: is not a folder"),
                (start + "folder =", ":3: folder has no value"),
                (start + "arguments = 'x", ":3: the quote ' is not closed"),
                (start + "arguments = “x y”", ":3: this has a curly quote"),
                (start + "arguments = < x", "write 'input = FILE'"),
                (start + 'arguments = "$HOME"', ":3: no shell reads this"),
                (start + "env = HOME", ":3: env takes NAME=VALUE")):
            self.write("suite/all.list", text)
            self.assert_refused(message, "sweep", *SWEEP)
        self.write("suite/all.list", start + "env = A=1")
        self.assertIn("all.list:1: env is for Linux programs", self.sweep()[0]["error"])
        self.assertIn("goes after --programs", self.pumpsim("sweep", "suite/all.list").stdout)
        self.write("suite/all.list", start.replace("[a]", "[program.elf]"))
        self.assert_refused("is also that of the program", "sweep", "program.elf", *SWEEP)


if __name__ == "__main__":
    unittest.main()
