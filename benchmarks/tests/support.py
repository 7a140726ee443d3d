"""What the tests share that run the real executable, which $CPA names."""

import errno
import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CPA = os.path.abspath(os.environ.get("CPA", ROOT / "target" / "debug" / "cpa"))
LOCKS = ROOT / "examples" / "locks"
PATIENCE_SECONDS = 120

SAFE = "int main(void) { int x = 1; if (x != 1) { ERROR: return 1; } return 0; }\n"
UNSAFE = SAFE.replace("!=", "==")


def wait_for(condition):
    """The first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("the condition never held")
        time.sleep(0.02)
    return value


class Gate:
    """A safe program whose run stands still until the gate opens: its header is a named pipe."""

    def __init__(self, program):
        self.header = program.with_suffix(".h")
        os.mkfifo(self.header)
        program.write_text(f'#include "{self.header.name}"\n{SAFE}')

    def await_run(self):
        def connect():
            try:
                return os.open(self.header, os.O_WRONLY | os.O_NONBLOCK)
            except OSError as error:
                if error.errno != errno.ENXIO:
                    raise

        self.writer = wait_for(connect)

    def open(self):
        self.header.unlink()
        self.header.touch()
        os.close(self.writer)


class InFolder(unittest.TestCase):
    """Each test has an empty folder, where its commands run."""

    def setUp(self):
        temporary = tempfile.TemporaryDirectory()
        self.addCleanup(temporary.cleanup)
        self.folder = Path(temporary.name).resolve()
        self.environment = {**os.environ, "CPA": CPA}

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def start(self, *command):
        process = subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.environment,
            text=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, status=0):
        """Standard output, then standard error."""
        output = "".join(process.communicate(timeout=PATIENCE_SECONDS))
        self.assertEqual(process.returncode, status, output)
        return output

    def execute(self, *command, status=0):
        return self.finish(self.start(*command), status)

    def compare(self, *arguments, status=0):
        return self.execute(CPA, "compare", *arguments, status=status)

    def cells(self, output):
        """The stored configuration, task and status of each run, in order."""
        lines = self.read(f"{output}/results.jsonl").split("\n")[:-1]
        return sorted(
            (record["config"], Path(record["task"]["path"]).name, record["status"])
            for record in map(json.loads, lines)
            if record["record"] == "cell"
        )
