"""Fills the pages of the Python reference with an entry for each public name and method."""

import inspect
import re

import agents_fear as af

MARKS = {"<!-- functions -->": inspect.isfunction, "<!-- classes -->": inspect.isclass}
METHODS = re.compile(r"<!-- methods of (\S+): (.+) -->")


def on_page_markdown(markdown: str, **_: object) -> str:
    for mark, belongs in MARKS.items():
        if mark in markdown:
            names = [name for name in ["list", *af.__all__] if belongs(getattr(af, name))]
            markdown = markdown.replace(mark, "\n".join(map(public_entry, sorted(names))))
    return METHODS.sub(method_entries, markdown)


def public_entry(name: str) -> str:
    thing = getattr(af, name)
    level = 3 if inspect.isclass(thing) else 2
    directive = entry(f"{thing.__module__}.{thing.__name__}", name, level)
    if thing in (af.Prey, af.IntermediatePredator, af.TopPredator):  # only the engine makes them
        directive += "      merge_init_into_class: false\n"
    return directive


def method_entries(mark: re.Match[str]) -> str:
    owner, names = mark.groups()
    return "\n".join(entry(f"agents_fear.{owner}.{name}", f".{name}", 3) for name in names.split())


def entry(path: str, heading: str, level: int) -> str:
    """The directive with which mkdocstrings describes something."""
    options = {"heading": heading, "toc_label": heading, "heading_level": level}
    lines = [f"      {name}: {value}\n" for name, value in options.items()]
    return f"::: {path}\n    options:\n{''.join(lines)}"
