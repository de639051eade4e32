"""Fills the pages of the Python reference with an entry for each public name."""

import inspect

import agents_fear as af

MARKS = {"<!-- functions -->": inspect.isfunction, "<!-- classes -->": inspect.isclass}


def on_page_markdown(markdown: str, **_: object) -> str:
    for mark, belongs in MARKS.items():
        if mark in markdown:
            names = [name for name in ["list", *af.__all__] if belongs(getattr(af, name))]
            markdown = markdown.replace(mark, "\n".join(map(entry, sorted(names))))
    return markdown


def entry(name: str) -> str:
    """The directive with which mkdocstrings describes a name."""
    thing = getattr(af, name)
    path = f"{thing.__module__}.{thing.__name__}"
    return f"::: {path}\n    options: {{heading: {name}, toc_label: {name}}}\n"
