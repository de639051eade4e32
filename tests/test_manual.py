"""The manual's notebook, its guide to the models and its citation follow their sources."""

import json
from pathlib import Path

import manual

import agents_fear as af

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
        assert ">>>" in getattr(af, name).__doc__, name


def test_the_citation_names_this_version():
    assert f"\nversion: {af.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
