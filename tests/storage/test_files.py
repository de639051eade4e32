"""Scenario files and saved results."""

import json
import shutil

import pandas as pd
import pytest
from helpers import BIRTH_DEATH, STORED
from matplotlib.figure import Figure

import agents_fear as af

SCENARIO = """\
# Löwen
model = "two-vigilant-prey"
preset = "fig4a"
size = 100

[parameters]
alpha = 0.2
vigilance1 = [{ strategy = 0.1, share = 0.25 }, { strategy = "optimal", share = 0.75 }]

[start]
top = 0.5
"""


def described(tmp_path, content, **options):
    path = tmp_path / "scenario.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return af.describe(path, **options).scenario


def test_options_beat_the_file_which_beats_its_preset(tmp_path):
    scenario = described(tmp_path, SCENARIO, parameters={"beta": 1}, start={"prey1": 2})
    assert scenario["start"] == {"prey1": 2, "prey2": 0.9295, "intermediate": 9, "top": 0.5}
    assert (scenario["parameters"]["alpha"], scenario["parameters"]["beta"]) == (0.2, 1)
    assert scenario["parameters"]["vigilance1"][1] == {"strategy": "optimal", "share": 0.75}
    both = described(tmp_path, SCENARIO, parameters={"vigilance2": 0.3, "vigilance": 0.6})
    assert (both["parameters"]["vigilance1"], both["parameters"]["vigilance2"]) == (0.6, 0.3)


@pytest.mark.parametrize(
    "variant",
    [
        SCENARIO.encode("utf-8-sig"),
        SCENARIO.encode("utf-16"),
        SCENARIO.encode("utf-16-be"),
        SCENARIO.encode("cp1252"),
        SCENARIO.replace("\n", "\r\n"),
        SCENARIO.replace("\n", "\r"),
        SCENARIO.replace(" = ", "\xa0=\xa0"),
        SCENARIO.replace("0.2\n", '"0.2"\n'),
        SCENARIO.upper(),
    ],
    ids=range(9),
)
def test_files_as_people_save_them(tmp_path, variant):
    assert described(tmp_path, variant) == described(tmp_path, SCENARIO)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha = 0.2", "alpha = 0,2", "line 7.*alpha = 0,2"),
        ("alpha = 0.2", "alpha = true", "alpha = True is outside its range"),
        ("alpha = 0.2", "alpha = 0.2\nAlpha = 0.3", "set twice"),
        ("alpha = 0.2", "M = 0.2", "Unknown parameter 'M'"),
        ("alpha = 0.2", "until = 50", "belongs above"),
        ("size", "sise", "Unknown setting 'sise'. Did you mean 'size'"),
        ("size = 100", "size = true", "must be a number"),
        ("size = 100", "alpha = 1", r"belongs under \[parameters\]"),
        ("size = 100", "format = 2", "Upgrade"),
        ('model = "two-vigilant-prey"', "", "names no model"),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, old, new, message):
    with pytest.raises(af.InputError, match=message):
        described(tmp_path, SCENARIO.replace(old, new))


@pytest.mark.long
def test_a_saved_scenario_reruns_exactly_and_the_result_loads_whole(tmp_path, engine):
    options = {"size": 150, "until": 7, "replicates": 3, "workers": 1, "lives": True}
    changes = {"parameters": {"vigilance": "0.1:0.3,optimal:0.7"}, "oracle_set": {"m": 0.1 + 1e-9}}
    result = af.compare("vigilant-prey", engine=engine, **options, **changes)
    first = result.save(tmp_path / "first")
    again = af.compare(first / "scenario.toml", workers=1).save(tmp_path / "again")
    for name in ("series.csv", "lives.csv", "checks.csv", "scenario.toml"):
        assert (first / name).read_bytes() == (again / name).read_bytes()

    header = (first / "series.csv").read_text().partition("\n")[0]
    assert header.startswith("replicate,time,prey,intermediate,top,prey_vigilance")
    meta = json.loads((first / "meta.json").read_text())
    assert (meta["format_version"], meta["seed"]) == (1, result.seed)
    assert {"agents-fear", "mesa", "numba"} <= set(meta["versions"])

    loaded = af.load(first)
    assert (loaded.summary, loaded.scenario, repr(loaded)) == (
        result.summary,
        result.scenario,
        repr(result),
    )
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(
            loaded.tables[name], table, check_dtype=False, check_exact=True
        )


@pytest.mark.parametrize("folder", sorted(STORED.glob("format-*")), ids=lambda folder: folder.name)
def test_results_stored_in_every_released_format_open(folder):
    result = af.load(folder)
    meta = json.loads((folder / "meta.json").read_text())
    assert {name: list(table) for name, table in result.tables.items()} == {
        name: list(columns) for name, columns in meta["tables"].items()
    }
    assert result.model in repr(result)
    assert result.command == "ess" or result.plot().axes
    assert af.describe(folder / "scenario.toml").scenario["start"] == result.scenario["start"]


def test_a_newer_or_damaged_result_is_refused(tmp_path):
    folder = shutil.copytree(STORED / "format-1-run", tmp_path / "copy")
    meta = folder / "meta.json"
    (folder / "series.csv").unlink()
    with pytest.raises(af.InputError, match="series.csv"):
        af.load(folder)
    meta.write_text(meta.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(af.InputError, match="Upgrade"):
        af.load(folder)


def test_a_users_text_stays_text(tmp_path):
    name = "<script>alert(1)</script> $\\bad{$"
    model = af.EncounterModel(
        name=name,
        species=BIRTH_DEATH.species,
        parameters=[af.Parameter("birth", 0.1, "=1+1"), af.Parameter("death", 0.1, "@cmd")],
        processes=BIRTH_DEATH.processes,
    )
    result = af.compare(model, size=1, until=1, replicates=3, engine="mesa", workers=1)
    report = (result.save(tmp_path / "compared") / "report.html").read_text()
    assert "<script>" not in report + result._repr_html_()
    assert "&lt;script&gt;" in report and "data:image/png;base64," in report
    assert (
        "agents-fear compare scenario.toml" in report
        and "http" not in report.replace("base64", "")[:500]
    )

    table = af.describe(model).save(tmp_path / "described") / "table.csv"
    assert pd.read_csv(table)["meaning"].tolist() == ["'=1+1", "'@cmd"]
    assert af.load(table.parent).table["meaning"].tolist() == ["=1+1", "@cmd"]


def test_plots_show_the_data_on_the_users_axes():
    result = af.solve("vigilant-prey")
    axes = Figure().subplots(4)
    assert result.plot(axes) is axes[0].figure
    assert axes[2].lines[0].get_ydata().tolist() == result.series["top"].tolist()
    assert [panel.get_ylabel() for panel in axes] == ["density"] * 3 + ["vigilance"]
    with pytest.raises(af.InputError, match="4 panels"):
        result.plot(axes[0])
