"""The package's shape, its scripts, and the links in its docs."""

import re
import runpy
from pathlib import Path

import pytest

import agents_fear as af

ROOT = Path(__file__).parents[1]


def test_every_public_name_exists_and_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    for name in [*af.__all__, "list"]:
        assert callable(getattr(af, name)) and f"`{name}" in reference


@pytest.mark.long
@pytest.mark.parametrize(
    ("script", "finding"),
    [
        ("recovery", "mean field -0.206"),
        pytest.param("counts_and_vigilance", "5 of 5 intervals hold", marks=pytest.mark.long),
        pytest.param("reintroduction", "far valley at time", marks=pytest.mark.long),
        ("mountain_lions", "With fearless deer"),
        ("own_strategy", "optimal prey go from 50% to 9"),
    ],
)
def test_scenario_scripts_run_and_say_what_they_found(
    script, finding, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "scenarios" / f"{script}.py"), run_name="__main__")
    assert finding in capsys.readouterr().out


EXTENSIONS = sorted(
    path for path in ROOT.glob("scenarios/*.py") if "--quick" in path.read_text("utf-8")
)


@pytest.mark.long
@pytest.mark.parametrize("path", EXTENSIONS, ids=lambda path: path.stem)
def test_each_extension_answers_its_question(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [path.name, "--quick"])
    runpy.run_path(str(path), run_name="__main__")
    assert (
        "Answer:" in capsys.readouterr().out
        and (tmp_path / "results" / f"{path.stem}.png").exists()
    )
    assert path.name in (ROOT / "docs" / "extensions.md").read_text("utf-8")


def test_the_own_strategy_script_is_short():
    assert len((ROOT / "scenarios" / "own_strategy.py").read_text().splitlines()) < 30


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.toml")), ids=lambda p: p.name)
def test_scenario_files_solve(path):
    assert all(density > 0 for density in af.solve(path).final.values())


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_docs_link_to_what_exists(page):
    for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / link).exists(), link
