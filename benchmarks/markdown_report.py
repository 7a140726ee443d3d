"""Writes the tables of the benchmark scripts."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A section with one table, aligned so that it also reads well as plain text."""
    cells = [[escape(str(cell)) for cell in row] for row in [headings, *rows]]
    widths = [max(4, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    lines = (
        " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )
    return f"## {title}\n\n" + "".join(f"| {line} |\n" for line in lines)


def escape(text: str) -> str:
    # An underscore inside a word is no emphasis.
    return re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", " ".join(text.split()))


def publish(path: Path, sections: Iterable[str]) -> None:
    text = "\n".join(section.rstrip("\n") + "\n" for section in sections)
    path.write_text(text, encoding="utf-8")
    print(text, end="")
