"""scripts/slurm.sh against a mock Slurm. scripts/slurm_test.sh tries it on a real one.

Run under the name of a Slurm command, this file is the mock. It keeps its jobs in $MOCK_SLURM,
runs them under `sbatch --wait` or `squeue`, and commits the faults that $MOCK_FAULTS lists.
"""

import getopt
import json
import os
import shlex
import subprocess
import sys
import unittest
from pathlib import Path

from harness import PUMPSIM, SOURCE, PumpsimTest, guest

SCRIPT = os.environ.get("PUMPSIM_SLURM_SCRIPT", SOURCE / "scripts/slurm.sh")
MAX_ARRAY_SIZE = 8
CHECK = ["check", "--core=fast", "--tests=40", "--jobs=1"]
BROKEN = [*CHECK, "--policy=ltc:load-no-check"]


class MockSlurm:
    LETTERS = {"-a": "--array", "-d": "--dependency", "-t": "--time", "-J": "--job-name",
               "-M": "--clusters"}
    OPTIONS = ["array=", "dependency=", "time=", "job-name=", "clusters=", "output=", "comment=",
               "kill-on-invalid-dep=", "wait-all-nodes=", "parsable", "hold", "wait", "exclusive"]

    def __init__(self):
        self.file = Path(os.environ["MOCK_SLURM"])
        self.jobs = json.loads(self.file.read_text())
        self.faults = os.environ["MOCK_FAULTS"].split()

    def answer(self, tool, words):
        if tool in self.faults:
            sys.exit(f"{tool}: error: Unable to contact slurm controller")
        if tool == "scancel" and "--clusters" in self.jobs[0]["options"]:
            words.remove("--clusters=second")
        failed = getattr(self, tool)(*words)
        self.file.write_text(json.dumps(self.jobs))
        sys.exit(int(bool(failed)))

    def sbatch(self, *words):
        given, command = getopt.getopt(list(words), "a:d:t:J:M:vO", self.OPTIONS)
        options = {option: os.environ[name] for name, option in (
            ("SBATCH_ARRAY_INX", "--array"), ("SBATCH_WAIT", "--wait"),
            ("SBATCH_ERROR", "--error")) if name in os.environ}
        options.update((self.LETTERS.get(name, name), value) for name, value in given)
        kind = "merge" if command[0].endswith("merge.sh") else "array"
        if f"refuse-{kind}" in self.faults:
            sys.exit("sbatch: error: Batch job submission failed: Invalid partition name specified")
        self.jobs.append({"kind": kind, "options": options, "script": Path(command[0]).read_text(),
                          "arguments": command[1:],
                          "state": "PENDING"})
        print(f"{len(self.jobs)}{';second' if '--clusters' in options else ''}")
        if "--wait" in options:
            for job in self.jobs[-2:]:
                self.run(job)
            return self.jobs[-1]["state"] not in ("COMPLETED", "CANCELLED")

    def scontrol(self, *words):
        print(f"MaxArraySize            = {MAX_ARRAY_SIZE}\nMaxJobCount             = 10000")
        if "few-tasks" in self.faults:
            print("SchedulerParameters     = bf_continue,max_array_tasks=4")

    def scancel(self, *ids):
        for job in ids:
            self.jobs[int(job) - 1]["state"] = "CANCELLED"

    def squeue(self, merge):
        for job in self.jobs[int(merge) - 2:int(merge)]:
            self.run(job)
        print(job["state"])

    def run(self, job):
        ends = [fault for fault in self.faults if fault.isupper()]
        if job["kind"] == "merge" and ends:
            job["state"] = ends[0]
            return
        for task in range(int(job["options"].get("--array", "0").split("-")[-1]) + 1):
            log = Path(job["options"]["--output"].replace("%a", str(task)))
            job["state"] = "FAILED"
            if not log.parent.exists() or (task == 1 and "lose-shard" in self.faults):
                continue
            with log.open("w") as output:
                done = subprocess.run(["sh", "-c", job["script"], "job", *job["arguments"]],
                                      stdout=output, stderr=output,
                                      env={**os.environ, "SLURM_ARRAY_TASK_ID": str(task)})
            job["state"] = "FAILED" if done.returncode else "COMPLETED"


class SlurmTest(PumpsimTest):
    def setUp(self):
        super().setUp()
        (self.folder / "bin").mkdir()
        for tool in ("sbatch", "scontrol", "scancel", "squeue"):
            mock = shlex.join([sys.executable, "-B", str(Path(__file__).resolve()), "mock", tool])
            self.program(tool, f'exec {mock} "$@"')
        self.queue = self.write("queue.json", "[]")
        self.out = self.folder / "out"

    def program(self, name, body):
        path = self.write(f"bin/{name}", f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def on_cluster(self, *command, faults="", **variables):
        environment = {"PATH": f"{self.folder}/bin:{os.environ['PATH']}", "PUMPSIM": PUMPSIM,
                       "MOCK_SLURM": self.queue, "MOCK_FAULTS": faults, **variables}
        return self.call("env", *(f"{name}={value}" for name, value in environment.items()),
                         *command)

    def submit(self, *words, status=0, says="", **conditions):
        done = self.on_cluster(SCRIPT, *words, **conditions)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        self.assertIn(says, done.stdout + done.stderr)
        return done

    def jobs(self):
        return json.loads(self.queue.read_text())

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.out.rglob("*")}

    def merged(self):
        return json.loads((self.out / "result.json").read_text())


class Results(SlurmTest):
    def test_a_sweep_gives_what_one_process_does(self):
        odd = self.write("it's a $(name).elf", guest("demo").read_bytes())
        listed = self.write("a list", f"[one]\nprogram = {odd.name}\nfolder = bin\n")
        sweep = ["sweep", odd, "--programs", listed, "--core=fast", "--policy=di,ltc"]
        self.submit("--wait", 3, "out", "--", *sweep)
        self.assertEqual(self.merged(), self.result(*sweep))
        self.assertTrue((self.out / "junit.xml").exists())

    def test_a_check_gives_its_verdict(self):
        self.submit("--wait", 2, "out", "--", *CHECK)
        report = self.submit("--wait", 2, "out", "--", *BROKEN, status=1).stdout
        self.assertIn("load-no-check", report)
        self.assertEqual((self.out / "merge.log").read_text(), report)

    def test_a_point_that_cannot_run_withholds_nothing(self):
        self.submit("--wait", 2, "out", "--", "sweep", guest("demo"), "missing.elf", "--core=fast",
                    status=2, says="missing.elf")
        self.assertEqual([point["status"] for point in self.merged()["points"]], [0, 2])

    def test_links_stay_and_lead_to_the_new_result(self):
        self.out.mkdir()
        links = [self.out / name for name in ("result.json", "junit.xml", "merge.log")]
        for link in links:
            link.symlink_to(self.write(link.name, "old"))
        self.submit("--wait", 2, "out", "--", *CHECK, status=2, faults="refuse-merge")
        self.assertEqual([link.read_text() for link in links], ["old"] * 3)
        self.submit("--wait", 2, "out", "--", *CHECK)
        for link in links:
            self.assertTrue(link.is_symlink())
            self.assertIn("ltc", link.read_text())

    def test_mutants(self):
        self.submit("--wait", 2, "out", "--", "mutants", "--core=fast", "--seeds=1", "--jobs=1",
                    "--only=load-no-check", says="di:load-no-check")
        self.assertEqual(self.merged()["command"], "mutants")

    def test_without_wait_it_prints_the_merge_job(self):
        self.assertEqual(self.submit(2, "out", "--", *CHECK).stdout, "2\n")
        self.assertEqual([job["state"] for job in self.jobs()], ["PENDING"] * 2)

    def test_only_sbatch_needs_to_answer(self):
        self.submit("--wait", 2, "out", "--", *BROKEN, status=1, faults="scontrol scancel squeue")


class Failures(SlurmTest):
    def setUp(self):
        super().setUp()
        self.submit("--wait", 2, "out", "--", "sweep", guest("demo"), "--core=fast")

    def assert_no_result(self, says, command=CHECK, **conditions):
        self.submit("--wait", 2, "out", "--", *command, status=2, says=says, **conditions)
        for name in ("result.json", "junit.xml", "sweep.json", "sweep.csv", "sweep.html"):
            self.assertFalse((self.out / name).exists(), name)

    def test_a_refusal_changes_nothing_and_leaves_no_job(self):
        before = self.files()
        for fault, cause in (("refuse-array", "sbatch refused the job array"),
                             ("refuse-merge", "sbatch refused the merge job"),
                             ("sbatch", "Unable to contact")):
            for wait in ([], ["--wait"]):
                with self.subTest(fault=fault, wait=wait):
                    self.submit(*wait, 2, "out", "--", *CHECK, status=2, says=cause, faults=fault)
                    self.assertEqual(self.files(), before)
                    self.assertLessEqual({job["state"] for job in self.jobs()[2:]}, {"CANCELLED"})

    def test_an_array_that_cannot_be_cancelled_is_named(self):
        self.submit(2, "out", "--", *CHECK, status=2, says="cancel job array 3 yourself",
                    faults="refuse-merge scancel")

    def test_an_answer_that_is_no_job_id(self):
        self.program("sbatch", "echo Welcome")
        self.submit(2, "out", "--", *CHECK, status=2, says="no id")
        self.assertEqual(self.merged()["command"], "sweep")

    def test_a_merge_job_that_slurm_ends(self):
        for state in ("CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "FAILED"):
            with self.subTest(state):
                self.assert_no_result("left no result", faults=state)

    def test_an_earlier_shard_does_not_stand_in_for_a_lost_one(self):
        self.submit("--wait", 2, "out", "--", *CHECK)
        self.assert_no_result("Shard 1 left no result", faults="lose-shard")

    def test_a_shard_that_fails_gives_its_cause(self):
        self.assert_no_result("'no-such' is neither", ["check", "--policy=no-such"])

    def test_a_shard_that_slurm_stops_does_not_count(self):
        stopped = self.program("stopped", f'[ "$1" = merge ] || kill $PPID\nexec "{PUMPSIM}" "$@"')
        self.assert_no_result("Shard 0 left no result", PUMPSIM=stopped)

    def test_a_merge_that_crashes(self):
        for crash in ("kill -KILL $$", "exit 1"):
            program = self.program("crash", f'[ "$1" != merge ] || {crash}\nexec "{PUMPSIM}" "$@"')
            self.assert_no_result("not merged", PUMPSIM=program)

    def test_an_earlier_submission_cannot_overwrite_a_later_one(self):
        earlier = self.submit(2, "out", "--", *CHECK).stdout.strip()
        self.submit("--wait", 2, "out", "--", *BROKEN, status=1)
        later = self.merged()
        self.assertEqual(self.on_cluster("squeue", earlier).stdout, "FAILED\n")
        self.assertEqual(self.merged(), later)

    def test_a_folder_that_cannot_be_made(self):
        self.submit(2, "out/result.json/below", "--", *CHECK, status=2, says="cannot make a folder")

    def test_an_error_that_the_script_does_not_expect(self):
        self.program("date", "echo 'date: broken' >&2; exit 1")
        self.submit(2, "out", "--", *CHECK, status=2, says="date: broken")

    def test_an_interrupt_while_it_waits(self):
        self.program("sbatch", 'case "$*" in *--wait*) kill $PPID; exec sleep 600;; esac; echo 9')
        self.assert_no_result("interrupted")


class Arguments(SlurmTest):
    def assert_not_submitted(self, says, *words, **conditions):
        self.submit(*words, status=2, says=says, **conditions)
        self.assertEqual(self.jobs(), [])
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["bin", "queue.json"])

    def test_more_shards_than_an_array_holds(self):
        self.assert_not_submitted("MaxArraySize is 8", MAX_ARRAY_SIZE + 1, "out", "--", *CHECK)
        self.assert_not_submitted("max_array_tasks is 4", 5, "out", "--", *CHECK,
                                  faults="few-tasks")
        self.submit(MAX_ARRAY_SIZE, "out", "--", *CHECK)

    def test_options_that_would_break_the_jobs(self):
        for name, spellings in {
                "array": ["--array=0-3", "--array 0-3", "--arr=0-3", "-a 0-3", "-a0-3", "-vOa0-3"],
                "output": ["--output=x", "--out x", "-ox"], "error": ["--err=x", "-e x"],
                "hold": ["--hold", "-H", "-vH"], "wait": ["--wait", "-W"], "wrap": ["--wr=true"],
                "chdir": ["--chdir=x", "-Dx"], "quiet": ["-Q"], "test-only": ["--test"],
                "help": ["-h"], "usage": ["--usage"], "version": ["-V", "--vers"]}.items():
            for spelling in spellings:
                with self.subTest(spelling):
                    self.assert_not_submitted(f"sbatch's --{name}", 2, "out", "-t5",
                                              *spelling.split(), "--", *CHECK)

    def test_other_options_reach_both_jobs(self):
        self.submit(2, "out", "-t", "5", "-JaHoW", "--comment", "array", "--exclusive", "-vO",
                    "--wait-all-nodes=1", "--", *CHECK)
        for job in self.jobs():
            self.assertEqual([job["options"][name] for name in ("--time", "--job-name")],
                             ["5", "aHoW"])

    def test_a_dependency_holds_back_the_array_alone(self):
        self.submit(2, "out", "-d", "afterok:77", "--", *CHECK)
        self.assertEqual([job["options"]["--dependency"] for job in self.jobs()],
                         ["afterok:77", "afterany:1"])

    def test_the_merge_job_follows_the_array_to_its_cluster(self):
        self.submit("--wait", 2, "out", "-Mfirst,second", "--", *CHECK)
        self.assertEqual(self.jobs()[1]["options"]["--clusters"], "second")

    def test_the_environment_does_not_break_the_jobs(self):
        self.submit("--wait", 2, "out", "--", *CHECK, SBATCH_ARRAY_INX="0-5", SBATCH_WAIT="1",
                    SBATCH_ERROR="x")
        array, merge = (job["options"] for job in self.jobs())
        self.assertEqual(array["--array"], "0-1")
        self.assertNotIn("--wait", array)
        self.assertNotIn("--error", {*array, *merge})
        self.assertNotIn("--array", merge)

    def test_what_an_unset_shell_variable_leaves(self):
        for words in ([2], [2, ""], [2, "--time=5"], [2, "out", "--time"], [2, "out", "--time="],
                      [2, "out", "-t", "--exclusive"], [2, "out", "-J", ""]):
            with self.subTest(words):
                self.assert_not_submitted("shell variable", *words, "--", *CHECK)
        self.assert_not_submitted("SHARDS", "out", "--time=5", "--", *CHECK)

    def test_a_word_that_sbatch_would_run_as_the_job(self):
        for words in (["stray"], ["--exclusive", "stray"], ["--time=5", "stray"], ["-v", "stray"]):
            self.assert_not_submitted("not 'stray'", 2, "out", *words, "--", *CHECK)

    def test_what_the_script_gives_pumpsim_itself(self):
        self.assert_not_submitted("leave out --json", 2, "out", "--", *CHECK, "--json=x")
        self.assert_not_submitted("expected '-- sweep'", 2, "out", "--", "run", "x.elf")
        self.assert_not_submitted("may not contain %", 2, "100%", "--", *CHECK)


if __name__ == "__main__":
    if sys.argv[1:2] == ["mock"]:
        MockSlurm().answer(sys.argv[2], sys.argv[3:])
    else:
        unittest.main()
