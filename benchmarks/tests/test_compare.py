import csv
import signal
from xml.etree import ElementTree

from .support import CPA, LOCKS, SAFE, UNSAFE, Gate, InFolder, wait_for

CONFIGS = ["--config=sbe-cartesian", "--config=lbe-boolean"]


class Compare(InFolder):
    def stop_half_way_and_continue(self, number, status):
        self.write("a.c", UNSAFE)
        gate = Gate(self.folder / "b.c")
        self.write("c.c", SAFE)
        arguments = [*CONFIGS, "--output=out", "a.c", "b.c", "c.c"]
        process = self.start(CPA, "compare", *arguments)
        gate.await_run()
        wait_for(lambda: len(self.cells("out")) == 2)
        self.assertIn("another comparison", self.compare(*arguments, status=2))
        process.send_signal(number)
        self.finish(process, status)
        gate.open()
        before = self.read("out/results.jsonl")

        self.assertIn("2 of 6 runs are stored", self.compare(*arguments))
        self.assertTrue(self.read("out/results.jsonl").startswith(before))
        verdicts = [("a.c", "false"), ("b.c", "true"), ("c.c", "true")]
        self.assertEqual(
            self.cells("out"),
            [(config, *cell) for config in ("lbe-boolean", "sbe-cartesian") for cell in verdicts],
        )

    def test_a_killed_comparison_continues_with_each_cell_once(self):
        self.stop_half_way_and_continue(signal.SIGKILL, -signal.SIGKILL)

    def test_an_interrupted_comparison_continues_with_each_cell_once(self):
        self.stop_half_way_and_continue(signal.SIGINT, 130)

    def test_a_limit_and_bad_input_are_one_cell_each(self):
        Gate(self.folder / "blocked.c")
        self.write("invalid.c", "int main( {")
        self.compare("--timeout=1", "--jobs=2", "--output=out", "blocked.c")
        self.assertEqual(self.cells("out"), [("default", "blocked.c", "timeout")])
        self.write("safe.c", SAFE)
        self.assertIn("invalid.c:1", self.compare("--output=more", "invalid.c", "safe.c"))
        self.assertEqual([status for *_, status in self.cells("more")], ["error", "true"])

    def test_a_wrong_verdict_fails_the_comparison(self):
        self.write("t.c", UNSAFE)
        self.write("t.prp", "CHECK( init(main()), LTL(G ! label(ERROR)) )")
        self.write(
            "t.yml",
            "format_version: '2.0'\ninput_files: t.c\n"
            "properties: [{property_file: t.prp, expected_verdict: true}]",
        )
        output = self.compare("t.yml", status=1)
        self.assertIn("WRONG FALSE", output)
        self.assertIn("-16", output)
        self.assertEqual(len(list(self.folder.iterdir())), 3, "nothing is written without --output")

    def test_a_sweep_reaches_the_runs(self):
        sweep = "--sweep=solver.name=yices,z3"
        self.compare("--config=lbe-boolean", sweep, "--output=out", LOCKS / "locks-2-safe.yml")
        self.assertEqual(
            [(config, status) for config, _, status in self.cells("out")],
            [("lbe-boolean[solver.name=yices]", "true"), ("lbe-boolean[solver.name=z3]", "true")],
        )
        self.assertIn("zz3", self.compare("--sweep=solver.name=zz3", LOCKS, status=2))

    def test_stored_comparisons_show_what_was_lost(self):
        for output, text in [("old", SAFE), ("new", "int main( {")]:
            self.write("t.c", text)
            self.compare("--config=lbe-boolean", f"--output={output}", "t.c")
        self.assertRegex(self.compare("--diff", "old", "new"), r"lost +t\.c")
        self.assertRegex(self.compare("--diff", "new", "old"), r"won +t\.c")
        self.assertIn("| t.c |", self.compare("--report=old", "--format=markdown"))
        refusal = self.compare("--config=lbe-boolean", "--output=old", "t.c", status=2)
        self.assertIn("another version of t.c", refusal)

    def test_names_stay_text(self):
        formulas = ["=1+1.c", "+1.c", "-x.c", "@SUM(A1).c"]
        others = ["$(touch made) `touch made`.c", "<b>&é, 'x';.c"]
        for name in formulas + others:
            self.write(name, SAFE)
        self.compare("--config=lbe-boolean", *CONFIGS[:1], "--output=out", "--", *formulas, *others)
        rows = list(csv.reader(self.read("out/results.csv").splitlines()))[1:]
        self.assertEqual([row[0] for row in rows], [f"'{name}" for name in formulas] + others)
        self.assertEqual({row[2] for row in rows}, {"TRUE"})
        (scatter,) = self.folder.glob("out/scatter-*.svg")
        titles = ElementTree.parse(scatter).iterfind(".//{*}title")
        self.assertEqual([title.text for title in titles], formulas + others)
        self.assertFalse((self.folder / "made").exists())
