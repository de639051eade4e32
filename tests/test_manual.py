"""The manual's notebook, its guide to the models and its citation follow their sources."""

import doctest
import inspect
import json
import re
from pathlib import Path
from pydoc import locate

import manual

import agents_fear as af
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.result import Result

ROOT = Path(__file__).parents[1]


def test_the_notebook_is_the_tutorial():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    stored = json.loads(manual.NOTEBOOK.read_text("utf-8"))
    assert stored == manual.notebook(tutorial), "run `python analysis/manual.py --notebook`"
    examples = [cell for cell in stored["cells"] if cell["cell_type"] == "code"]
    assert len(examples) == tutorial.count("```python")


def test_a_stale_output_is_replaced():
    step = manual.STEP.match("```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n")
    assert manual.refreshed(step, {}) == "```python\nprint(1 + 1)\n```\n\n```text\n2\n```\n"


def test_the_guide_has_a_row_for_every_model():
    guide = (ROOT / "docs" / "models.md").read_text("utf-8")
    for name in af.list().table["name"]:
        assert f"\n| `{name}` |" in guide


def test_every_public_name_has_an_example():
    for name in [*af.__all__, "list"]:
        examples = doctest.DocTestParser().get_examples(getattr(af, name).__doc__)
        assert any(f"af.{name}" in example.source for example in examples), name


def test_the_reference_has_every_method_of_a_result_and_an_example_of_each():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api-*.md"))
    listed = set()
    for owner, names in re.findall(r"<!-- methods of (\S+): (.+) -->", pages):
        for name in names.split():
            assert ">>>" in locate(f"agents_fear.{owner}.{name}").__doc__, name
            listed.add(name)
    for name in COMMANDS:
        getattr(af, name)  # which defines the class of its result
    methods = {
        name
        for kind in Result.__subclasses__()
        for name, _ in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_")
    }
    assert methods - listed == {"as_scenario", "holding", "scenario_files"}  # for other commands


def test_the_citation_names_this_version():
    assert f"\nversion: {af.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
