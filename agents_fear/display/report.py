"""report.html: a verdict, its figure and what to do next, with the details folded away."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from agents_fear.display import page

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 80rem; margin: 0 auto;
       padding: 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; line-height: 1.2; margin: 0; padding-left: 0.7rem;
     border-left: 0.4rem solid grey }
h2 { font-size: 1.1rem; margin: 1.2rem 0 0 }
p { max-width: 46rem; margin: 0.5rem 0 }
figure { margin: 0 }
img { display: block; max-width: 100%; max-height: 75vh; margin: 0 auto }
figcaption, .aside { color: #555; font-size: 0.9rem }
details { border-top: 1px solid #ddd; padding: 0.6rem 0 }
summary { cursor: pointer; font-weight: 600 }
table { border-collapse: collapse; font-size: 0.85rem; display: block; overflow-x: auto }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #eee; white-space: nowrap }
pre { background: #f5f5f5; padding: 0.8rem; white-space: pre-wrap }
.agree { border-color: #009E73 }
.disagree { border-color: #D55E00 }
.inconclusive { border-color: #E69F00 }
.first { display: grid; gap: 0.5rem 2rem; margin-bottom: 1.5rem }
@media screen and (min-width: 60rem) {
  .first { grid-template-columns: 2fr 3fr; grid-template-rows: auto 1fr; margin-top: 1rem }
  figure { grid-column: 2; grid-row: 1 / 3 }
}
@media print {
  body { font-size: 10pt }
  table { display: table; font-size: 7.5pt }
  th, td { padding: 0.1rem 0.3rem; white-space: normal }
  tr, figure { break-inside: avoid }
  summary { break-after: avoid; list-style: none }
}
"""
# A browser prints only the sections that are open.
OPEN_TO_PRINT = """
addEventListener("beforeprint", () =>
  document.querySelectorAll("details").forEach(section => section.open = true));
"""


@dataclass(frozen=True)
class Section:
    title: str
    meaning: str  # a sentence on how to read it
    blocks: Sequence[page.Block]


@dataclass(frozen=True)
class Report:
    verdict: str  # agree, disagree or inconclusive
    headline: str  # the verdict in plain words
    subject: str  # what was run
    explanation: str
    caption: str  # of the figure
    next_step: str
    sections: Sequence[Section]

    def html(self, figure: bytes, command: str, scenario: str) -> str:
        """A page that needs no other file."""
        image = base64.b64encode(figure).decode()
        return "\n".join(
            [
                '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>{escape(self.subject)}</title>",
                f"<style>{STYLE}</style>",
                f'<script type="module">{OPEN_TO_PRINT}</script>',
                '<div class="first"><header>',
                f'<h1 class="{escape(self.verdict)}">{escape(self.headline)}</h1>',
                f'<p class="aside">{escape(self.subject)}</p>',
                page.html([self.explanation]),
                "</header><section><h2>What to do next</h2>",
                page.html([self.next_step]),
                "</section><figure>",
                f'<img alt="Agents beside the mean field" src="data:image/png;base64,{image}">',
                f"<figcaption>{escape(self.caption)}</figcaption>",
                "</figure></div>",
                *(
                    _folded(each.title, each.meaning, page.html(each.blocks))
                    for each in self.sections
                ),
                _folded(
                    "How to run this again",
                    f"Save this text as scenario.toml, and run: {command}",
                    f"<pre>{escape(scenario)}</pre>",
                ),
                "</html>\n",
            ]
        )


def _folded(title: str, meaning: str, body: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{page.html([meaning])}\n{body}</details>"
