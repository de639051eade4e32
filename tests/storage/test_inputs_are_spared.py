"""No command overwrites or deletes what a user gave it."""

import json
import shutil

import pytest
from helpers import STORED

import agents_fear as af
from agents_fear.commands.result import Result
from agents_fear.storage import destinations

SITES = "site,K,comment\na,1,wet\nb,2,dry\n"
QUICK = {"size": 5, "until": 1, "engine": "mesa", "seed": 1, "workers": 1}


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    """Drawing would take most of the time."""
    monkeypatch.setattr(Result, "_rendered", lambda self: {})


def project(folder, sites="sites.csv", scenario="my.toml"):
    folder.mkdir(exist_ok=True)
    (folder / sites).write_text(SITES)
    text = (
        f'# mine\nmodel = "vigilant-prey"\nuntil = 1\nevery = 1\n[landscape]\nsites = "{sites}"\n'
    )
    (folder / scenario).write_text(text)
    return folder / scenario


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("solve", {}),
        ("run", {"sites": "frames.csv"}),
        ("compare", {"sites": "checks.csv"}),
        ("converge", {"sites": "ladder.csv"}),
        ("equilibria", {"sites": "table.csv"}),
        ("describe", {"sites": "landscape_sites.csv"}),
        ("solve", {"sites": "map.csv", "scenario": "scenario.toml"}),
    ],
)
def test_the_command_line_refuses_before_the_work(cli, tmp_path, command, names):
    scenario = project(tmp_path, **names)
    before = contents(tmp_path)
    status, out, err = cli(command, scenario, "--out", tmp_path, "--overwrite")
    assert (status, out) == (2, "") and "is an input" in err
    assert contents(tmp_path) == before


def test_a_result_may_lie_beside_inputs_that_it_does_not_touch(cli, tmp_path):
    scenario = project(tmp_path)
    assert cli("describe", scenario, "--out", tmp_path)[0] == 0
    assert (tmp_path / "sites.csv").read_text() == SITES
    assert af.load(tmp_path).landscape_sites["K"].tolist() == [1, 2]


def test_save_knows_its_inputs_from_any_directory_and_through_links(tmp_path, monkeypatch):
    project(tmp_path / "w", sites="series.csv")
    monkeypatch.chdir(tmp_path / "w")
    result = af.solve("my.toml")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link").symlink_to("w")
    with pytest.raises(af.InputError, match="series.csv, which is an input"):
        result.save("link", overwrite=True)
    assert (tmp_path / "w" / "series.csv").read_text() == SITES


def test_the_input_of_another_scenario_is_spared_too(tmp_path):
    project(tmp_path)
    with pytest.raises(af.InputError, match="sites.csv, which is no part of a saved result"):
        af.solve("vigilant-prey", landscape="2x1", until=1).save(tmp_path, overwrite=True)
    assert (tmp_path / "sites.csv").read_text() == SITES


def test_an_earlier_result_that_serves_as_input_is_neither_replaced_nor_deleted(tmp_path):
    af.solve("vigilant-prey", landscape="2x1", until=1).save(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    landscape = {"sites": tmp_path / "sites.csv"}
    with pytest.raises(af.InputError, match="is an input"):
        af.solve("vigilant-prey", landscape=landscape, until=1).save(tmp_path, overwrite=True)
    af.describe("vigilant-prey", landscape=landscape).save(tmp_path, overwrite=True)
    assert (tmp_path / "sites.csv").read_text() == SITES
    assert not (tmp_path / "frames.csv").exists()


def test_a_sweep_spares_its_inputs(tmp_path):
    scenario = project(tmp_path, sites="landscape_sites.csv")
    before = contents(tmp_path)
    with pytest.raises(af.InputError, match="is an input"):
        af.sweep(scenario, tmp_path, vary={"m": [0.1]}, **QUICK)
    result = af.sweep(scenario, vary={"m": [0.1]}, **QUICK)
    for name in before:
        with pytest.raises(af.InputError, match="is an input"):
            result.to_csv(tmp_path / name)
    assert contents(tmp_path) == before


def test_an_animation_spares_its_inputs(tmp_path):
    result = af.solve(project(tmp_path, sites="sites.gif"))
    with pytest.raises(af.InputError, match="is an input"):
        result.animate(tmp_path / "sites.gif")
    assert (tmp_path / "sites.gif").read_text() == SITES


def test_a_saved_folder_reruns_into_itself_and_keeps_edits(cli, tmp_path):
    out = tmp_path / "out"
    af.solve(project(tmp_path / "in")).save(out)
    names = set(contents(out))
    assert cli("solve", out, "--out", out, "--overwrite", "--until", 2)[0] == 0
    assert set(contents(out)) == names and af.load(out).series["time"].max() == 2

    edited = "# why I did this\n" + (out / "scenario.toml").read_text()
    (out / "scenario.toml").write_text(edited)
    assert cli("solve", out / "scenario.toml", "--out", out, "--overwrite")[0] == 0
    assert (out / "scenario.earlier-1.toml").read_text() == edited


def test_a_folder_of_the_first_release_reruns_into_itself(cli, tmp_path):
    folder = shutil.copytree(STORED / "format-1-solve", tmp_path / "old")
    assert cli("solve", folder, "--out", folder, "--overwrite", "--until", 3)[0] == 0
    assert af.load(folder).series["time"].max() == 3


def test_the_early_check_knows_every_table_that_a_command_saves():
    checked = 0
    for path in STORED.glob("format-*/meta.json"):
        meta = json.loads(path.read_text())
        if meta["command"] in destinations.TABLES:
            expected = destinations.expected_files(meta["command"], on_landscape=True)
            assert {f"{name}.csv" for name in meta["tables"]} <= set(expected)
            checked += 1
    assert checked >= 7
