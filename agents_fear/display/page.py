"""One list of paragraphs and tables, set as terminal text or as HTML."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple, TypeAlias

import pandas as pd


class Formulas(NamedTuple):
    text: str  # for a terminal, which keeps its lines as they are
    latex: str  # for a notebook, which typesets it


Block: TypeAlias = str | pd.DataFrame | Formulas

WIDEST = 140  # characters in a line of a table
PROSE_WIDTH = 100
GAP = "  "  # between columns


def _cell(value: object) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"
    return str(value)


class Column(NamedTuple):
    cells: list[str]  # its name, then its values
    numeric: bool

    @property
    def width(self) -> int:
        return max(map(len, self.cells))

    @property
    def padded(self) -> list[str]:
        width = self.width
        return [cell.rjust(width) if self.numeric else cell.ljust(width) for cell in self.cells]


def _columns(table: pd.DataFrame) -> list[Column]:
    return [
        Column([str(name), *map(_cell, values)], pd.api.types.is_numeric_dtype(values))
        for name, values in table.items()
    ]


def _text_table(table: pd.DataFrame) -> str:
    """Columns that would overrun a terminal continue below, beside the first again."""
    first, *rest = _columns(table)
    groups = [[first]]
    for column in rest:
        used = sum(each.width + len(GAP) for each in groups[-1])
        if len(groups[-1]) > 1 and used + column.width > WIDEST:
            groups.append([first])
        groups[-1].append(column)
    return "\n\n".join(map(_side_by_side, groups))


def _side_by_side(columns: Sequence[Column]) -> str:
    rows = zip(*(column.padded for column in columns), strict=True)
    return "\n".join(GAP.join(row).rstrip() for row in rows)


def _text_paragraph(paragraph: str) -> str:
    lines = paragraph.split("\n")
    return "\n".join(textwrap.fill(line, PROSE_WIDTH, break_on_hyphens=False) for line in lines)


def _text_block(block: Block) -> str:
    if isinstance(block, Formulas):
        return block.text
    return _text_paragraph(block) if isinstance(block, str) else _text_table(block)


def text(blocks: Sequence[Block]) -> str:
    return "\n\n".join(map(_text_block, blocks))


def _html_table(table: pd.DataFrame) -> str:
    columns = _columns(table)
    lines = ["<table>"]
    for row in range(len(table) + 1):
        tag = "th" if row == 0 else "td"
        cells = []
        for column in columns:
            side = "right" if column.numeric else "left"
            cells.append(f'<{tag} style="text-align:{side}">{escape(column.cells[row])}</{tag}>')
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join([*lines, "</table>"])


def _html_paragraph(paragraph: str) -> str:
    return "<p>" + escape(paragraph).replace("\n", "<br>") + "</p>"


def _html_block(block: Block) -> str:
    if isinstance(block, Formulas):
        return f"<div>$${escape(block.latex)}$$</div>"
    return _html_paragraph(block) if isinstance(block, str) else _html_table(block)


def html(blocks: Sequence[Block]) -> str:
    return "\n".join(map(_html_block, blocks))
