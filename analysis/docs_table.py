"""Writes a study's table into the page of the docs that shows it."""

from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def read_table(page: str, name: str) -> list[list[str]]:
    """The rows between the `<!-- name -->` marks."""
    table = (DOCS / page).read_text("utf-8").split(f"<!-- {name} -->")[1]
    return [line[2:-2].split(" | ") for line in table.strip().splitlines()[2:]]


def publish(
    page: str, name: str, header: Sequence[str], rows: Sequence[Sequence], keys: int
) -> None:
    """Updates the table between `<!-- name -->` marks. A row replaces the one whose first `keys`
    cells are the same, so a part of a study can be run alone."""
    kept = read_table(page, name)
    merged = {tuple(map(str, row[:keys])): row for row in [*kept, *rows]}
    replace_table(page, name, header, list(merged.values()))


def replace_table(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence]) -> None:
    path, mark = DOCS / page, f"<!-- {name} -->"
    before, _, after = path.read_text("utf-8").split(mark)
    path.write_text(f"{before}{mark}\n{markdown(header, rows)}\n{mark}{after}", "utf-8")
