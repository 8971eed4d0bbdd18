"""run's measurements, sweep, merge, compare and the installed package, as a user runs them."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("PUMPSIM_BUILD_DIR", SOURCE / "build"))
CALLS = BUILD / "guests/cost_calls.elf"
CLOCK = BUILD / "guests/cost_clock.elf"
DEMO = BUILD / "guests/demo.elf"
SIZES = "--set=rules.l1.entries=4,16,64"
KEYS = "--set=rules.keys=exact,relative"


class CommandTest(unittest.TestCase):
    program = BUILD / "pumpsim"

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def execute(self, *words: Any, status: int = 0) -> str:
        done = subprocess.run([str(word) for word in words], cwd=self.folder, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def pumpsim(self, *words: Any, status: int = 0) -> str:
        return self.execute(self.program, *words, status=status)

    def browse(self, page: Path) -> str:
        # Chromium refuses to run as root with its sandbox.
        sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
        # No name resolves, so neither the page nor the browser reaches a network.
        return self.execute("chromium", "--headless", *sandbox, "--disable-gpu",
                            "--disable-background-networking", "--user-data-dir=profile",
                            "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom",
                            page.as_uri())

    def result(self, *words: Any, status: int = 0) -> Any:
        self.pumpsim(words[0], "--json=result.json", *words[1:], status=status)
        return self.read("result.json")

    def read(self, name: str) -> Any:
        return json.loads((self.folder / name).read_text())


class Measurement(CommandTest):
    def test_the_stalls_sum_to_the_overhead(self) -> None:
        for core in ("rtl", "fast"):
            run = self.result("run", CALLS, f"--core={core}", "--baseline", "--policy=di",
                              "--config=classic", "--roi=descend")
            for part in (run, run["region"]):
                stalls = part["tag_stalls"]
                self.assertEqual(sum(stalls.values()), part["cycles"] - part["baseline_cycles"])
                self.assertGreater(min(stalls.values()), 0)
                # The caches' own counters account for the part that is found by subtraction.
                self.assertAlmostEqual(stalls["tag_memory"], part["added_memory_delay"],
                                       delta=0 if core == "fast" else part["cycles"] / 100)

    def test_functions_and_miss_classes_sum_to_the_run(self) -> None:
        run = self.result("run", CALLS, "--profile", "--set=rules.l1.entries=16")
        for figure in ("cycles", "instructions"):
            self.assertEqual(sum(f[figure] for f in run["functions"]), run[figure])
        cache = run["rule_cache"]
        for figure in cache:
            self.assertEqual(sum(f["rule_cache"][figure] for f in run["functions"]), cache[figure])
        classes = [cache["compulsory"], cache["capacity"], cache["conflict"]]
        self.assertEqual(sum(classes), cache["l1_misses"])
        self.assertGreater(min(classes), 0)

    def test_a_function_region_has_every_activation_and_its_callees(self) -> None:
        whole = {f["name"]: f for f in self.result("run", CALLS, "--profile")["functions"]}
        run = self.result("run", CALLS, "--profile", "--roi=descend")
        self.assertEqual({f["name"]: f for f in run["functions"]},
                         {name: whole[name] for name in ("descend", "leaf")})

    def test_warm_up_and_region_split_a_run(self) -> None:
        first = self.result("run", CALLS, "--roi=3000")
        rest = self.result("run", CALLS, "--warmup=3000")
        self.assertEqual(first["region"]["instructions"], 3000)
        self.assertEqual(first["region"]["cycles"] + rest["region"]["cycles"], rest["cycles"])
        self.assertIn("never got there", self.pumpsim("run", CALLS, "--warmup=1000000000"))
        self.assertIn("'descend'", self.pumpsim("run", CALLS, "--roi=decsend", status=2))

    def test_only_exact_keys_miss_more_with_more_activations(self) -> None:
        def handler_calls(keys: str, rounds: int) -> int:
            run = self.result("run", CALLS, "--core=fast", f"--set=rules.keys={keys}",
                              "--set=rules.l1.entries=256", "--set=rules.l2.entries=0",
                              "--", rounds)
            return int(run["rule_cache"]["handler_calls"])

        self.assertEqual(handler_calls("relative", 100), handler_calls("relative", 900))
        self.assertGreater(handler_calls("exact", 900), 8 * handler_calls("exact", 100))

    def test_the_cores_agree_on_a_workload(self) -> None:
        rtl, fast = (self.result("run", BUILD / "guests/workload_xxhash.elf", f"--core={core}",
                                 "--monitor=off") for core in ("rtl", "fast"))
        self.assertEqual(rtl["rule_cache"], fast["rule_cache"])
        self.assertAlmostEqual(fast["cycles"] / rtl["cycles"], 1, delta=0.05)

    def test_the_rtl_cache_runs_the_shipped_designs(self) -> None:
        for config in ("classic", "compact", "narrow"):
            self.pumpsim("run", DEMO, f"--config={config}", "--set=rules.l1.model=rtl")
        self.assertIn("rules.ideal = off", self.pumpsim(
            "run", DEMO, "--config=ideal-exact", "--set=rules.l1.model=rtl", status=2))


class Sweep(CommandTest):
    def test_a_shared_execution_gives_what_single_runs_do(self) -> None:
        # The last limit is one that only some of an execution's points reach.
        for program, limit, status in ((CALLS, 10**9, 0), (CLOCK, 10**9, 0), (CALLS, 100000, 5)):
            common = (program, "--core=fast", f"--max-cycles={limit}")
            sweep = self.result("sweep", *common, "--set=rules.keys=relative,exact",
                                "--set=rules.l1.entries=64,4", "--set=uops.overlap=on,off",
                                status=status)
            self.assertEqual(len(sweep["points"]), 8)
            for point in sweep["points"]:
                del point["index"]
                settings = [f"--set={key}={value}" for key, value in point.pop("varied").items()]
                self.assertEqual(point, self.result("run", *common, *settings, "--baseline",
                                                    "--monitor=off", status=point["status"]))

    def test_one_execution_gives_a_composites_distinct_keys_and_misses(self) -> None:
        words = (CALLS, "--core=fast", "--policy=ltc+heap+cfi", "--set=rules.l2.entries=0")
        self.assertIn("24 points simulated in 1 job", self.pumpsim(
            "sweep", *words, SIZES, KEYS, "--set=rules.composition=combined,separate",
            "--set=rules.ideal=off,on"))
        with open(self.folder / "pumpsim-out/sweep.csv", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["rules.l1.entries"] == "16"]
        for real, ideal in zip(rows[::2], rows[1::2], strict=True):
            settings = [f"--set={key}={real[key]}"
                        for key in ("rules.l1.entries", "rules.keys", "rules.composition")]
            cache = self.result("run", *words, *settings, "--profile")["rule_cache"]
            self.assertEqual((real["l1_misses"], real["distinct_keys"], ideal["distinct_keys"]),
                             (str(cache["l1_misses"]), "", str(cache["compulsory"])))

    def test_no_output_overwrites_a_part_of_a_composite(self) -> None:
        (self.folder / "a+b").write_text("format 1 tag plain rule all on any allow")
        self.assertIn("would overwrite an input", self.pumpsim(
            "sweep", CALLS, "--design=ltc+a+b=compact", "--json=a+b", status=2))

    def test_it_runs_only_what_is_not_finished(self) -> None:
        policy = self.folder / "own.policy"
        policy.write_text('format 1\nextends "ltc"\n')
        words = ("sweep", CALLS, "--core=fast", "--policy=own.policy", SIZES)
        self.assertIn("3 points simulated in 1 job", self.pumpsim(*words))
        self.assertIn("3 points simulated in 1 job, 3 already", self.pumpsim(*words, KEYS))
        for stored in (self.folder / "pumpsim-out/points").iterdir():
            stored.write_text("{")
        self.assertIn("0 already", self.pumpsim(*words))
        policy.write_text('format 1\nextends "ltc"\nremove pass-overwritten\n')
        self.assertIn("0 already", self.pumpsim(*words))

    def test_a_killed_sweep_keeps_its_points(self) -> None:
        words = ["sweep", str(CALLS), str(BUILD / "guests/workload_xxhash.elf"), "--jobs=1"]
        with subprocess.Popen([self.program, *words], cwd=self.folder) as sweep:
            while sweep.poll() is None and not list(self.folder.glob("*/points/*.json")):
                time.sleep(0.005)
            sweep.send_signal(signal.SIGKILL)
        self.assertRegex(self.pumpsim(*words), "[12] already finished")

    def test_a_failed_point_loses_no_others(self) -> None:
        (self.folder / "=bad,.elf").write_text("not a program")
        sweep = self.result("sweep", "=bad,.elf", CALLS, "--config=classic,compact", status=2)
        self.assertEqual(["error" in point for point in sweep["points"]],
                         [True, True, False, False])
        with open(self.folder / "pumpsim-out/sweep.csv", newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(rows[0]["program"], "'=bad,.elf")
        self.assertEqual((rows[2]["config"], rows[2]["rules.keys"]), ("classic", "exact"))
        self.assertEqual(int(rows[3]["cycles"]), sweep["points"][3]["cycles"])

    def test_a_bad_value_stops_it_before_it_starts(self) -> None:
        self.assertIn("rules.l1.entries", self.pumpsim(
            "sweep", CALLS, "--set=rules.l1.entries=16,24", status=2))
        self.assertEqual(list(self.folder.iterdir()), [])


class Shards(CommandTest):
    def shards(self, count: int, *words: Any, name: str = "part") -> list[str]:
        for index in range(count):
            self.pumpsim(*words, f"--shard={index}/{count}", f"--json={name}{index}.json")
        return [f"{name}{index}.json" for index in range(count)]

    def test_merged_shards_are_the_whole_sweep(self) -> None:
        words = ("sweep", CALLS, DEMO, "--policy=di,ltc", "--core=fast", SIZES)
        self.pumpsim(*words, "--out=whole", "--jobs=2")
        # One of five shards has nothing to do.
        self.pumpsim("merge", *self.shards(5, *words)[::-1], "--out=merged")
        for name in ("sweep.json", "sweep.csv", "sweep.html", "sweep-summary.csv"):
            self.assertEqual((self.folder / "merged" / name).read_text(),
                             (self.folder / "whole" / name).read_text())

    def test_merged_shards_are_the_whole_check(self) -> None:
        words = ("check", "--core=fast", "--tests=200")
        merged = self.result("merge", *self.shards(2, *words))
        self.assertEqual(merged["instructions"], self.result(*words)["instructions"])

    def test_merge_refuses_what_is_not_one_whole(self) -> None:
        parts = self.shards(3, "sweep", CALLS, SIZES)
        other = self.shards(3, "sweep", CALLS, SIZES, "--set=rules.miss_cycles=1", name="other")
        halves = self.shards(2, "sweep", CALLS, SIZES, name="half")
        (self.folder / "cut.json").write_text((self.folder / parts[2]).read_text()[:200])
        (self.folder / "empty.json").write_text(json.dumps(self.read(parts[2]) | {"points": []}))
        cases: dict[str, list[str]] = {
            "missing: 2": [], "repeated": [parts[1]], "different sweeps": [other[2]],
            "one of 2": [halves[0]], "cut.json: is not JSON": ["cut.json"],
            "hold 2": ["empty.json"]}
        for cause, last in cases.items():
            self.assertIn(cause, self.pumpsim("merge", *parts[:2], *last, status=2))


class Gate(CommandTest):
    def test_it_fails_only_past_the_threshold(self) -> None:
        self.pumpsim("sweep", CALLS, KEYS, "--json=stored.json")
        stored = self.read("stored.json")["points"][0]["cycles"]
        slower = self.result("sweep", CALLS, KEYS, "--set=rules.miss_cycles=70")
        growth = 100 * (slower["points"][0]["cycles"] / stored - 1)
        words = ("compare", "stored.json", "result.json")
        self.pumpsim(*words, f"--threshold={growth + 0.01}")
        self.assertIn("1 of 2 points regressed",
                      self.pumpsim(*words, f"--threshold={growth - 0.01}", status=1))
        self.pumpsim(*words, "--threshold=0", "--metric=handler_calls")
        self.pumpsim("compare", "result.json", "stored.json", "--threshold=0")
        self.pumpsim(*words, "--threshold=nan", status=2)

    def test_a_point_that_is_gone_or_cut_short_is_no_improvement(self) -> None:
        self.pumpsim("run", CALLS, "--json=stored.json")
        words = ("compare", "stored.json", "result.json")
        self.result("run", CALLS, "--max-cycles=100", status=5)
        self.assertIn("status 0 -> 5", self.pumpsim(*words, status=1))
        self.result("run", DEMO)
        self.assertIn("is missing", self.pumpsim(*words, status=1))


class Page(CommandTest):
    def test_it_draws_its_charts_and_keeps_names_as_text(self) -> None:
        odd = self.folder / "<" / "script><i id=x>@DATA@.elf"
        odd.parent.mkdir()
        shutil.copy(CALLS, odd)
        self.pumpsim("sweep", odd, DEMO, "--core=fast", SIZES, KEYS)
        page = self.folder / "pumpsim-out/sweep.html"
        self.assertNotRegex(page.read_text(), r"<(script|link|img)[^>]* (src|href)=")
        document = self.browse(page)
        self.assertEqual(len(re.findall(r'<canvas id="\w+"[^>]* width="[1-9]', document)), 4)
        self.assertEqual(document.count("<td>script&gt;&lt;i id=x&gt;@DATA@</td>"), 6)


class Package(CommandTest):
    def test_a_moved_install_runs_and_takes_another_tag_unit(self) -> None:
        self.execute("cmake", "--install", BUILD, "--prefix", "first")
        prefix = (self.folder / "first").rename(self.folder / "moved here")
        (prefix / "share/pumpsim/configs/only-here.cfg").write_text("memory.dram.cycles = 50\n")
        self.program = prefix / "bin/pumpsim"
        pump = self.result("run", DEMO, "--config=only-here")

        self.execute("cmake", "-G", "Ninja", "-S", SOURCE / "testbench/examples/own_tag_unit",
                     "-B", "own", f"-DCMAKE_PREFIX_PATH={prefix}")
        self.execute("cmake", "--build", "own")
        self.program = self.folder / "own/bin/hardwired"
        own = self.result("run", DEMO, "--config=only-here")
        self.assertEqual(own["rule_cache"], {"lookups": pump["rule_cache"]["lookups"],
                                             "l1_misses": 0, "handler_calls": 0})
        self.assertEqual(own["properties"], pump["properties"])
        self.pumpsim("run", BUILD / "guests/attack_figure2a.elf", status=3)
        self.pumpsim("check", "--tests=200")
        self.pumpsim("check", "--policy=ltc:load-no-check", status=1)
        self.pumpsim("sweep", DEMO, "--core=fast", KEYS)


if __name__ == "__main__":
    unittest.main()
