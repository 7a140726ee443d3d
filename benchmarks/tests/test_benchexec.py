import bz2
import shutil
import unittest
from pathlib import Path
from xml.etree import ElementTree

from .support import CPA, LOCKS, ROOT, InFolder


@unittest.skipUnless(shutil.which("benchexec"), "BenchExec is not installed")
class BenchExec(InFolder):
    def test_the_verdicts_are_those_of_a_local_run(self):
        self.environment["PYTHONPATH"] = str(ROOT / "benchmarks")
        definition = (ROOT / "benchmarks" / "locks.xml").read_text()
        definition = definition.replace("../examples/locks/*", f"{LOCKS}/locks-2-*")
        self.write("locks.xml", definition.replace("../examples/locks", str(LOCKS)))
        # Limits and containers need cgroups that a test cannot count on.
        self.execute(
            *["benchexec", "locks.xml", "--no-container", "--timelimit=-1"],
            f"--tool-directory={Path(CPA).parent}",
        )
        results = sorted(self.folder.glob("results/*.xml.bz2"))
        cells = []
        for file in results:
            root = ElementTree.fromstring(bz2.decompress(file.read_bytes()))
            for run in root.iter("run"):
                columns = {column.get("title"): column.get("value") for column in run}
                self.assertEqual(
                    (columns["category"], columns["evidence"]), ("correct", "confirmed")
                )
                self.assertGreaterEqual(int(columns["ART"]), 0)
                config, task = root.get("name").split(".")[0], Path(run.get("name")).name
                cells.append((config, task, columns["status"].split("(")[0]))

        configs = ["--config=sbe-cartesian", "--config=lbe-boolean"]
        self.compare(*configs, "--output=local", *LOCKS.glob("locks-2-*.yml"))
        self.assertEqual(sorted(cells), self.cells("local"))

        self.execute("table-generator", "--name=both", "--outputpath=tables", *results)
        self.assertRegex(self.read("tables/both.table.csv"), r"2-unsafe\.yml\t.*false.*\tfalse")
