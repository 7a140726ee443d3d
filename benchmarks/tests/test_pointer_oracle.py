import json
import re
import subprocess
import sys

from .support import ROOT, InFolder

SCRIPT = ROOT / "scripts" / "pointer-oracle"
KEPT = "results/pointer-oracle"


class PointerOracle(InFolder):
    @classmethod
    def setUpClass(cls):
        question = "from pointer_oracle.native import *; print(*map(missing_tools, MODELS))"
        command = [sys.executable, "-c", question]
        cls.missing = subprocess.check_output(command, cwd=SCRIPT.parent, text=True).strip()

    def setUp(self):
        if self.missing:
            self.skipTest(self.missing)
        super().setUp()

    def oracle(self, *arguments, status=0):
        return self.execute(sys.executable, SCRIPT, *arguments, status=status)

    def against(self, status, result, *arguments):
        """The output for a verifier that always gives one answer, which is a fault."""
        self.write("fake", f"#!/bin/sh\necho '{json.dumps(result)}'\nexit {status}\n")
        (self.folder / "fake").chmod(0o755)
        return self.oracle("--cpa=./fake", "--data-model=ILP32", *arguments, status=1)

    def kept_programs(self):
        """The notes of each, and whether their command for gcc ends in a failure."""
        for file in sorted((self.folder / KEPT).glob("*.txt")):
            notes = file.read_text()
            build, run = re.search(r"(?m)^(gcc .*) && (.*)", notes).groups()
            self.execute("sh", "-c", build)
            yield notes, subprocess.run(run, shell=True, capture_output=True).returncode != 0

    def test_generated_programs_agree_with_gcc(self):
        output = self.oracle("--programs=40", "--jobs=2", "--timeout=2")
        self.assertIn("runs: 80\n", output)
        # Answering UNKNOWN throughout is no fault, but shows nothing.
        for verdict in ("TRUE", "FALSE"):
            self.assertRegex(output, rf" \d\d  {verdict}, agrees")

    def test_always_true_is_caught_by_programs_that_fail(self):
        output = self.against(0, {"verdict": "true"}, "--programs=12")
        self.assertIn("TRUE though it fails; planted: assertion", output)
        self.assertRegex(output, "TRUE though it fails; planted: (?!assertion)")
        self.assertIn("TRUE, agrees", output)
        for notes, fails in self.kept_programs():
            self.assertTrue(fails or "need not see" in notes, notes)

    def test_always_false_is_caught_by_programs_that_do_not(self):
        result = {"verdict": "false", "violation": {"what": "an error", "line": 1}}
        output = self.against(10, result, "--programs=16")
        self.assertIn("FALSE at a check; planted: nothing", output)
        self.assertIn("FALSE on inputs that do not fail", output)
        for notes, fails in self.kept_programs():
            self.assertFalse(fails and "planted: nothing" in notes, notes)

    def test_refusals_crashes_and_panics_are_faults(self):
        panic = {"verdict": "unknown", "reason": "internal error: on purpose"}
        for status, result, fault in [
            (2, None, "refused"),
            (101, None, "crash"),
            (5, panic, "internal error"),
        ]:
            self.assertIn(f"1  {fault}; planted", self.against(status, result, "--programs=1"))

    def test_the_reducer_drops_what_the_fault_does_not_need(self):
        self.against(2, None, "--programs=1", "--reduce")
        self.assertIn("int main(void) {\n  return 0;\n}", self.read(f"{KEPT}/1-ILP32-reduced.c"))
