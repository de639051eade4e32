"""One list of paragraphs and tables, set as terminal text, notebook HTML or a whole page."""

import base64
import textwrap
from collections.abc import Mapping, Sequence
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
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 64rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1.4rem } h2 { font-size: 1.15rem; margin-top: 2rem } img { max-width: 100% }
table { border-collapse: collapse; font-size: 0.9rem; display: block; overflow-x: auto }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #ddd }
pre { background: #f5f5f5; padding: 0.8rem; overflow-x: auto }
"""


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


def report(
    blocks: Sequence[Block],
    figure: bytes,
    appendix: Mapping[str, pd.DataFrame],
    command: str,
    scenario: str,
) -> str:
    """A page that needs no other file. The first two blocks are the headline and the verdict."""
    title = escape(str(blocks[0]))
    image = base64.b64encode(figure).decode()
    tables = (f"<h2>{escape(name)}</h2>\n{html([table])}" for name, table in appendix.items())
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>",
            f'<div style="font-size:1.1rem;font-weight:500">{html(blocks[1:2])}</div>',
            f'<img alt="Agents beside the mean field" src="data:image/png;base64,{image}">',
            html(blocks[2:]),
            *tables,
            "<h2>How to run this again</h2>",
            f"<p>Save the text below as scenario.toml and run <code>{escape(command)}</code>.</p>",
            f"<pre>{escape(scenario)}</pre>\n</html>\n",
        ]
    )
