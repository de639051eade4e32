"""Writes anew the outputs and figures of the manual's examples, and the tutorial's notebook.

An example's output is the `text` block straight after it. If its last line gives or saves a figure,
that is saved as the picture that follows.
"""

import argparse
import ast
import contextlib
import io
import json
import re
import tempfile
import textwrap

from docs_table import DOCS

PAGES = [
    *("tutorial.md", "kimbrell.md", "defence-and-diet.md"),
    *("analysis.md", "experiments.md", "fitting.md", "landscapes.md", "maps.md", "seasons.md"),
]
WIDTH = 100
NOTEBOOK = DOCS / "tutorial.ipynb"
STEP = re.compile(
    r"```python\n(?P<code>.*?)```\n"
    r"(?:\n```text\n(?P<output>.*?)```\n)?"
    r"(?P<picture>\n!\[[^\]]*\]\((?P<path>[^)]+)\)\n)?",
    re.DOTALL,
)


def refreshed(step: re.Match[str], scope: dict[str, object]) -> str:
    """The text of a step, with what it prints now."""
    statements = ast.parse(step["code"]).body
    drawing = statements.pop() if step["picture"] else None
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(ast.Module(statements, []), "example", "exec"), scope)
    if drawing:
        figure, *_ = ast.unparse(drawing).split(".savefig(")
        eval(figure, scope).savefig(DOCS / step["path"], dpi=90)
    lines = "".join(textwrap.fill(line, WIDTH) + "\n" for line in printed.getvalue().splitlines())
    output = f"\n```text\n{lines}```\n" if lines else ""
    return f"```python\n{step['code']}```\n{output}{step['picture'] or ''}"


def notebook(page: str) -> dict[str, object]:
    """The page's prose and examples as cells, with no outputs."""
    cells = []
    position = 0
    for step in STEP.finditer(page):
        cells.append(cell("markdown", page[position : step.start()]))
        cells.append(cell("code", step["code"]) | {"execution_count": None, "outputs": []})
        position = step.end()
    cells.append(cell("markdown", page[position:]))
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return {
        "cells": [each for each in cells if each["source"]],
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 4,
    }


def cell(kind: str, source: str) -> dict[str, object]:
    return {"cell_type": kind, "metadata": {}, "source": source.strip().splitlines(keepends=True)}


def refresh(name: str) -> None:
    scope: dict[str, object] = {"__name__": "example"}
    text = (DOCS / name).read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = STEP.sub(lambda step: refreshed(step, scope), text)
    (DOCS / name).write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", default=PAGES, help="names of pages in docs/")
    parser.add_argument("--notebook", action="store_true", help="write only the notebook")
    arguments = parser.parse_args()
    if not arguments.notebook:
        for name in arguments.pages:
            refresh(name)
    cells = notebook((DOCS / "tutorial.md").read_text("utf-8"))
    NOTEBOOK.write_text(json.dumps(cells, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
