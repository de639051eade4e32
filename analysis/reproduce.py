"""Redraws the five papers' figures and tables, and tests their claims.

python analysis/reproduce.py [PLATE ...] [--out DIR] [--write]
"""

import argparse
import base64
import io
import pkgutil
import time
from collections import Counter
from html import escape
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import gallery
from docs_table import markdown, read_table, replace_table
from gallery.plates import PLATES, Claim
from joblib import Parallel, delayed

from agents_fear.display.report import STYLE

HEADER = ["paper", "item", "claim", "outcome", "the number behind it"]
INTRODUCTION = (
    "Every figure here is drawn by agents-fear. We had the papers' text and captions and not their "
    "artwork, so axes and ranges are our choice wherever a caption gives none. A claim does not "
    "hold only if it is wrong on the paper's own terms. It holds with a correction if it is true "
    "once a misprint is mended or a condition added. It differs among individuals if it fails only "
    "in our individual-based model. It is illustrated by a rule of ours if the paper argues it "
    "only in words."
)


class Drawn(NamedTuple):
    key: str
    paper: str
    item: str
    image: bytes
    caption: str
    claims: list[Claim]


def keys() -> list[str]:
    for module in pkgutil.iter_modules(gallery.__path__):
        import_module(f"gallery.{module.name}")
    return sorted(PLATES, key=lambda key: PLATES[key][0])


def draw(key: str) -> Drawn:
    keys()
    (paper, item, function), began, image = PLATES[key], time.perf_counter(), io.BytesIO()
    found = function()
    found.figure.savefig(image, format="png", dpi=110)
    print(f"{key}: {time.perf_counter() - began:.0f} s", flush=True)
    return Drawn(key, paper, item, image.getvalue(), found.caption, found.claims)


def rows(plates: list[Drawn]) -> list[list[str]]:
    return [[p.paper, p.item, c.text, c.outcome, c.reason] for p in plates for c in p.claims]


def all_rows(drawn: list[Drawn]) -> list[list[str]]:
    """Those of the plates just drawn, among those that the docs have for the others."""
    new = {each.key: rows([each]) for each in drawn}
    old = read_table("papers.md", "claims")
    merged = []
    for key in keys():
        paper, item, _ = PLATES[key]
        merged += new.get(key) or [row for row in old if row[:2] == [paper, item]]
    return merged


def _table(header: list[str], body: list[list[str]]) -> str:
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in body]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def page(plates: list[Drawn]) -> str:
    tally = Counter(claim.outcome for each in plates for claim in each.claims)
    parts = ["<h1>The five papers, redrawn</h1>", f"<p>{INTRODUCTION}</p>"]
    parts.append("<p>" + "; ".join(f"{word}: {n}" for word, n in tally.most_common()) + ".</p>")
    papers = {paper: list(own) for paper, own in groupby(plates, lambda each: each.paper)}
    for paper, own in papers.items():
        links = " · ".join(f'<a href="#{each.key}">{escape(each.item)}</a>' for each in own)
        parts.append(f"<p><b>{escape(paper)}</b>: {links}</p>")
    parts.append('<p><a href="#claims">All claims in one table</a></p>')
    for each in plates:
        image = base64.b64encode(each.image).decode()
        parts += [
            f'<h2 id="{each.key}">{escape(each.paper)}, {escape(each.item)}</h2>',
            f'<img alt="{escape(each.caption)}" src="data:image/png;base64,{image}">',
            f"<p>{escape(each.caption)}</p>",
            _table(HEADER[2:], [row[2:] for row in rows([each])]),
        ]
    parts += ['<h2 id="claims">All claims</h2>', _table(HEADER, rows(plates))]
    style = STYLE + "td, th { text-align: left; white-space: normal; vertical-align: top }"
    head = f'<meta charset="utf-8"><title>The five papers, redrawn</title><style>{style}</style>'
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{"".join(parts)}</body></html>'


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "plates", nargs="*", help=f"any of these, or a start of one: {', '.join(keys())}"
    )
    parser.add_argument("--out", type=Path, default=Path("results/gallery"))
    parser.add_argument("--workers", type=int, default=-1)
    parser.add_argument("--write", action="store_true", help="update docs/papers.md")
    given = parser.parse_args()
    for name in given.plates:
        if not any(key.startswith(name) for key in keys()):
            parser.error(f"no plate is called {name}")
    chosen = [key for key in keys() if key.startswith(tuple(given.plates or [""]))]
    drawn = Parallel(min(given.workers, len(chosen)))(delayed(draw)(key) for key in chosen)
    given.out.mkdir(parents=True, exist_ok=True)
    for each in drawn:
        (given.out / f"{each.key}.png").write_bytes(each.image)
    (given.out / "index.html").write_text(page(drawn), "utf-8")
    print(markdown(HEADER, rows(drawn)))
    print(f"The gallery is {given.out / 'index.html'}")
    if given.write:
        replace_table("papers.md", "claims", HEADER, all_rows(drawn))
