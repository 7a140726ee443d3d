"""The tool-info module that lets BenchExec run cpa."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2, UnsupportedFeatureException

EXIT_CODES = {"true": 0, "false": 10, "unknown": 5}
USAGE_ERROR = 2
OUTPUT = "output"
# cpa has to meet its own limits first, or it is killed before it prints what it has.
SECONDS_TO_REPORT = 0.5
SHARE_OF_MEMORY = 0.95


def wall_seconds(rlimits: Any) -> float | None:
    """The value of `--timeout`, by which the portfolio plans its time.

    CPU time is wall time only on one core. On more, it passes at a rate that depends on the
    configuration and the program, so that limit is left to BenchExec.
    """
    limits = [rlimits.walltime, rlimits.cputime if rlimits.cpu_cores == 1 else None]
    return min((limit - SECONDS_TO_REPORT for limit in limits if limit), default=None)


def parse_report(output: Iterable[str]) -> dict[str, Any]:
    """Finds the JSON object among the diagnostics, which BenchExec puts in the same log."""
    lines = [line.rstrip("\n") for line in output]
    for number in reversed(range(len(lines))):
        if lines[number].startswith("{"):
            try:
                report, _ = json.JSONDecoder().raw_decode("\n".join(lines[number:]))
            except json.JSONDecodeError:
                continue
            if report.get("version") == 1:
                return dict(report)
    return {}


class Tool(BaseTool2):
    """cpa, a verifier for C programs.

    A column of a benchmark definition can name any figure under `stats` in the output of
    `cpa run --json`, or `evidence`. The witness is `output/witness.yml`, unless the options name
    another `--output`.
    """

    def name(self) -> str:
        return "cpa"

    def executable(self, tool_locator: Any) -> str:
        return str(tool_locator.find_executable("cpa"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="cpa "))

    def cmdline(
        self, executable: str, options: Sequence[str], task: Any, rlimits: Any
    ) -> list[str]:
        task_options = task.options or {}
        if task_options.get("language", "C") != "C":
            raise UnsupportedFeatureException(f"cpa verifies C, not {task_options['language']}")
        implied = {
            "--spec": task.property_file,
            "--data-model": task_options.get("data_model"),
            "--timeout": wall_seconds(rlimits),
            "--memory": rlimits.memory and int(rlimits.memory * SHARE_OF_MEMORY),
            "--output": OUTPUT,
        }
        given = {option.split("=")[0] for option in options}
        command = [executable, "run", "--json"]
        command += [
            f"{name}={value}" for name, value in implied.items() if value and name not in given
        ]
        if "external_functions" in task_options:
            command.append(f"--set=external_functions={task_options['external_functions']}")
        return [*command, *options, "--", *task.input_files]

    def determine_result(self, run: Any) -> str:
        if run.exit_code.value == USAGE_ERROR:
            return f"{result.RESULT_ERROR} (input)"
        report = parse_report(run.output)
        verdict = report.get("verdict")
        if verdict not in EXIT_CODES or EXIT_CODES[verdict] != run.exit_code.value:
            return str(result.RESULT_ERROR)
        if subproperty := (report.get("violation") or {}).get("subproperty"):
            return f"{result.RESULT_FALSE_PROP}({subproperty})"
        if verdict != "unknown":
            return str(result.RESULT_TRUE_PROP if verdict == "true" else result.RESULT_FALSE_PROP)
        reason = report.get("reason") or ""
        if reason.startswith("time"):
            return str(result.RESULT_TIMEOUT)
        return "OUT OF MEMORY" if reason.startswith("memory") else str(result.RESULT_UNKNOWN)

    def get_value_from_output(self, output: Iterable[str], identifier: str) -> str | None:
        report = parse_report(output)
        if identifier == "evidence":
            value = (report.get("evidence") or {}).get("status")
        else:
            value = report.get("stats", {}).get(identifier)
        return None if value is None else str(value)
