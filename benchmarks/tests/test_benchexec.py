import bz2
import json
import shutil
import unittest
from pathlib import Path
from xml.etree import ElementTree

from .support import CPA, LOCKS, ROOT, InFolder

# Prints the command of the first run of a definition, as BenchExec would start it.
COMMAND_OF_A_RUN = """
import datetime, json, sys
from benchexec import benchexec, model
config = benchexec.BenchExec().create_argument_parser().parse_args(sys.argv[1:])
benchmark = model.Benchmark(config.files[0], config, datetime.datetime.now())
benchmark.executable = config.tool_directory + "/cpa"
print(json.dumps(benchmark.run_sets[0].runs[0].cmdline()))
"""


@unittest.skipUnless(shutil.which("benchexec"), "BenchExec is not installed")
class BenchExec(InFolder):
    def setUp(self):
        super().setUp()
        self.environment["PYTHONPATH"] = str(ROOT / "benchmarks")

    def command_under(self, limits):
        self.write(
            "one.xml",
            f"""<benchmark tool="toolinfo.cpa" {limits}><rundefinition/><tasks>
                <include>{LOCKS}/locks-2-unsafe.yml</include>
                <propertyfile>{LOCKS}/unreach-call.prp</propertyfile>
            </tasks></benchmark>""",
        )
        python = Path(shutil.which("benchexec")).read_text().splitlines()[0][2:].split()
        arguments = ["one.xml", "--no-container", f"--tool-directory={Path(CPA).parent}"]
        output = self.execute(*python, "-c", COMMAND_OF_A_RUN, *arguments)
        return json.loads(output.splitlines()[0])

    def test_cpu_time_is_wall_time_only_on_one_core(self):
        for limits, expected in {
            'timelimit="60 s"': [],
            'timelimit="60 s" cpuCores="4"': [],
            'timelimit="60 s" cpuCores="1"': ["--timeout=59.5"],
            'timelimit="60 s" walltimelimit="90 s" cpuCores="1"': ["--timeout=59.5"],
            'timelimit="40 s" walltimelimit="20 s" cpuCores="2"': ["--timeout=19.5"],
        }.items():
            given = [word for word in self.command_under(limits) if word.startswith("--timeout")]
            self.assertEqual(given, expected, limits)

    def test_a_run_knows_its_memory_and_leaves_a_witness(self):
        command = self.command_under('walltimelimit="100 s" memlimit="2 GB"')
        self.assertIn("--memory=1900000000", command)
        self.execute(*command, status=10)
        self.assertIn("violation_sequence", self.read("output/witness.yml"))

    def test_a_violation_of_memory_safety_has_its_subproperty(self):
        memsafety = ROOT / "tests" / "programs" / "properties" / "memsafety"
        self.write(
            "memory.xml",
            f"""<benchmark tool="toolinfo.cpa"><rundefinition/><tasks>
                <include>{memsafety}-lost.c</include><propertyfile>{memsafety}.prp</propertyfile>
            </tasks></benchmark>""",
        )
        self.execute(
            "benchexec", "memory.xml", "--no-container", f"--tool-directory={Path(CPA).parent}"
        )
        (file,) = self.folder.glob("results/*.xml.bz2")
        self.assertIn('value="false(valid-memtrack)"', bz2.decompress(file.read_bytes()).decode())

    def test_the_verdicts_are_those_of_a_local_run(self):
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
                witness = self.read(f"results/evidence/{config}/{task}/witness.yml")
                self.assertIn(task.replace(".yml", ".c"), witness)

        configs = ["--config=sbe-cartesian", "--config=lbe-boolean"]
        self.compare(*configs, "--output=local", *LOCKS.glob("locks-2-*.yml"))
        self.assertEqual(sorted(cells), self.cells("local"))

        self.execute("table-generator", "--name=both", "--outputpath=tables", *results)
        self.assertRegex(self.read("tables/both.table.csv"), r"2-unsafe\.yml\t.*false.*\tfalse")
