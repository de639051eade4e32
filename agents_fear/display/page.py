"""One list of paragraphs and tables, set as terminal text, notebook HTML or a whole page."""

import base64
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, TypeAlias

import pandas as pd

Block: TypeAlias = str | pd.DataFrame

WIDEST = 140  # characters
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 64rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1.4rem } h2 { font-size: 1.15rem; margin-top: 2rem } img { max-width: 100% }
table { border-collapse: collapse; font-size: 0.9rem; display: block; overflow-x: auto }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #ddd }
pre { background: #f5f5f5; padding: 0.8rem; overflow-x: auto }
"""


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"
    return str(value)


def _cells(table: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """The header and rows as text, and which columns hold numbers."""
    rows = [[_cell(value) for value in row] for row in table.itertuples(index=False)]
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
    return [[str(name) for name in table.columns], *rows], numeric


def _aligned(rows: list[list[str]], numeric: list[bool]) -> list[str]:
    """Columns that would overrun a terminal continue below, beside the first again."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    groups: list[list[int]] = [[0]]
    for i in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[j] + 2 for j in groups[-1]) + widths[i] > WIDEST:
            groups.append([0])
        groups[-1].append(i)
    lines = []
    for group in groups:
        for row in rows:
            cells = ((str.rjust if numeric[i] else str.ljust)(row[i], widths[i]) for i in group)
            lines.append("  ".join(cells).rstrip())
        lines.append("")
    return lines[:-1]


def text(blocks: Sequence[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, str):
            lines = [textwrap.fill(line, 100, break_on_hyphens=False) for line in block.split("\n")]
        else:
            lines = _aligned(*_cells(block))
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def html(blocks: Sequence[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append("<p>" + escape(block).replace("\n", "<br>") + "</p>")
            continue
        rows, numeric = _cells(block)
        parts.append("<table>")
        for row in rows:
            tag = "th" if row is rows[0] else "td"
            cells = (
                f'<{tag} style="text-align:{"right" if right else "left"}">{escape(cell)}</{tag}>'
                for cell, right in zip(row, numeric, strict=True)
            )
            parts.append(f"<tr>{''.join(cells)}</tr>")
        parts.append("</table>")
    return "\n".join(parts)


def report(
    blocks: Sequence[Block],
    figure: bytes,
    appendix: Mapping[str, pd.DataFrame],
    command: str,
    scenario: str,
) -> str:
    """A page that needs no other file. The first two blocks are the headline and the verdict."""
    title, image = escape(str(blocks[0])), base64.b64encode(figure).decode()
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
