import subprocess
import tempfile
import unittest
from pathlib import Path

import generate

ROOT = Path(__file__).resolve().parents[2]

# Tries every sequence of zeros and large numbers as the first ten inputs.
DRIVER = """
#include <stdlib.h>
static unsigned inputs;
int program(void);
int __VERIFIER_nondet_int(void) { int bit = inputs & 1; inputs >>= 1; return 1000 * bit; }
void reach_error(void) { exit(10); }
#undef main
int main(void) { for (unsigned i = 0; i < 1024; i++) { inputs = i; program(); } }
"""


class Generate(unittest.TestCase):
    def setUp(self) -> None:
        temporary = tempfile.TemporaryDirectory()
        self.addCleanup(temporary.cleanup)
        self.folder = Path(temporary.name)

    def test_native_runs_confirm_the_expected_verdicts(self) -> None:
        (self.folder / "driver.c").write_text(DRIVER)
        for family, size in [("locks", 1), ("locks", 5), ("lines", 100)]:
            for safe in [True, False]:
                with self.subTest(family=family, size=size, safe=safe):
                    program = generate.write_task(self.folder, family, size, safe).with_suffix(".c")
                    build = ["gcc", "-Dmain=program", "driver.c", program.name, "-o", "native"]
                    subprocess.run(build, cwd=self.folder, check=True)
                    native = subprocess.run([self.folder / "native"], check=False)
                    self.assertEqual(native.returncode, 0 if safe else 10)

    def test_the_examples_are_what_the_generator_writes(self) -> None:
        examples = ROOT / "examples" / "locks"
        for definition in examples.glob("*.yml"):
            family, size, variant = definition.stem.split("-")
            generate.write_task(self.folder, family, int(size), variant == "safe")
        self.assertEqual(
            {path.name: path.read_text() for path in examples.iterdir()},
            {path.name: path.read_text() for path in self.folder.iterdir()},
        )
