"""Writes a study's table into the page of the docs that shows it."""

import re
from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(
    page: str, name: str, header: Sequence[str], rows: Sequence[Sequence], keys: int
) -> None:
    """Updates the table between `<!-- name -->` marks. A row replaces the one whose first `keys`
    cells are the same, so a part of a study can be run alone."""
    path, mark = DOCS / page, f"<!-- {name} -->"
    before, old, after = path.read_text("utf-8").split(mark)
    kept = [re.split(r" \| ", line[2:-2]) for line in old.strip().splitlines()[2:]]
    merged = {tuple(map(str, row[:keys])): row for row in [*kept, *rows]}
    table = markdown(header, list(merged.values()))
    path.write_text(f"{before}{mark}\n{table}\n{mark}{after}", "utf-8")
