import shutil
import sys
import unittest

import spacer
from comparison import Run, Task

from .support import LOCKS, ROOT, InFolder

TASKS = sorted(LOCKS.glob("locks-2-*.yml"))
SECONDS = r"\| +\d+\.\d+ "


class Scripts(InFolder):
    def script(self, name, *arguments, status=0):
        script = ROOT / "benchmarks" / name
        return self.execute(sys.executable, script, "--jobs=2", *arguments, status=status)

    def test_paper_sets_our_figures_beside_the_published_ones(self):
        self.script("paper.py", "--output=out", *TASKS)
        self.write("published.tsv", "program\tlbe_s\tlbe_art\nlocks-2-safe.c\t0.29\t4\n")
        self.script("paper.py", "--reuse=out", "--published=published.tsv", "--output=again")
        _, safe, statistics, unsafe = self.read("again/paper.md").split("## ")
        self.assertRegex(safe, rf"locks-2-safe .*{SECONDS}\| +\| +\| +0\.29 \|")
        self.assertRegex(statistics, r"locks-2-safe +\| +\d+ / \d+ / .*\| +4 \|")
        self.assertRegex(unsafe, rf"locks-2-unsafe +({SECONDS}){{4}}")

    def test_growth_gives_factors(self):
        self.script("growth.py", "--output=out", "--locks", "2", "4", "--lines", "20", "200")
        self.assertRegex(self.read("out/growth.md"), r"(?s)\| 4 .*×.*\| 200 .*×")

    def test_reuse_saves_the_refinements(self):
        script, options = ROOT / "benchmarks" / "reuse.py", ["--repeat=1", "--config=sbe-boolean"]
        self.execute(sys.executable, script, "--output=out", *options, *TASKS)
        self.assertRegex(self.read("out/reuse.md"), rf"all +\| +[1-9]\d* \| +0 ({SECONDS}){{3}}")
        self.assertIn("laps++", self.read("out/0/edited.c"))

    @unittest.skipUnless(shutil.which("z3"), "z3 is not on PATH")
    def test_speed_runs_spacer_once(self):
        self.script("speed.py", "--spacer-only", "--output=out", *TASKS)
        stored = self.read("out/spacer.jsonl")
        self.assertEqual(stored.count('"theory"'), 2 * len(TASKS))
        self.script("speed.py", "--output=out", *TASKS)
        for task in TASKS:
            self.assertRegex(self.read("out/speed.md"), rf"{task.name} +({SECONDS}){{2}}")
        self.assertEqual(self.read("out/spacer.jsonl"), stored)
        self.write("out/spacer.jsonl", stored + '{"task": "cut off')
        reuse = ["--reuse=out", "--spacer=out/spacer.jsonl", "--output=again"]
        self.assertIn("on 1 of 2 tasks", self.script("speed.py", *reuse, "--every=2"))
        self.assertEqual(self.read("out/spacer.jsonl"), stored)
        self.assertIn("matches no set", self.script("speed.py", *reuse, "--only=x", status=1))


class Spacer(unittest.TestCase):
    def test_the_faster_right_answer_counts(self):
        def best(expected, *runs):
            task = Task("", None, "", expected, (), "")
            return spacer.best(task, [Run(*run, {}) for run in runs]).cpu_seconds

        self.assertEqual(best(True, ("true", 1), ("true", 2)), 1)
        self.assertEqual(best(True, ("false", 1), ("true", 2)), 2)
        self.assertEqual(best(None, ("true", 1), ("timeout", 2)), 2)
