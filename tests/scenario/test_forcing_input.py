"""The forms in which users give a forcing, and what becomes of it in each command and file."""

import pandas as pd
import pytest
from helpers import BIRTH_DEATH

import agents_fear as af
from agents_fear.errors import InputError

TABLE = {"time": [0, 1.5], "value": [1, 0.25]}
WAVE = {"mean": 1, "amplitude": 0.5, "period": 2}


def solved(forcing, **options):
    return af.solve("vigilant-prey", forcing={"K": forcing}, until=3, every=0.25, **options)


def noted(result, text):
    return any(text in note for note in result.notes)


@pytest.mark.parametrize(
    "text",
    [
        "time,value\n0,1\n1.5,0.25\n",
        "\ufeffRain at the station\r\n\r\nTime;Value\r\n1,5;0,25\r\n0;1\r\n;\r\n",
        "time\tK\tm\n0\t1\t0.1\n1.5\t0.25\t0.2\n",
    ],
)
def test_a_table_is_read_as_people_save_it(text, tmp_path):
    path = tmp_path / "rain.csv"
    path.write_text(text, "utf-8", newline="")
    assert solved(path).final == solved(TABLE).final != solved(WAVE).final


def test_every_spelling_gives_the_same_forcing():
    assert solved(pd.DataFrame(TABLE)).final == solved(TABLE).final
    assert solved(pd.Series([1, 0.25], index=[0, 1.5])).final == solved(TABLE).final
    for text in ("1,0.5,2", "period=2, mean=1, amplitude=0.5"):
        assert solved(text).final == solved(WAVE).final


@pytest.mark.parametrize(
    ("forcing", "message"),
    [
        ("1,2,3", "goes from -1 to 3"),
        ("1,0.5", "needs its period"),
        ({**WAVE, "periode": 2}, "periode"),
        ({"time": [0, 0], "value": [1, 2]}, "listed twice"),
        ({"time": [0, 1], "value": [1, -2]}, "line 3"),
        ({"time": [1990, 1991], "value": [1, 2]}, "Count its times from the start"),
        (lambda time: 1 - time, "At time"),
        (lambda time: [1][int(time)], "IndexError"),
        ("absent.csv", "absent.csv"),
        (2, "must be a table"),
    ],
)
def test_a_mistake_is_named(forcing, message):
    with pytest.raises(InputError, match=message):
        solved(forcing)


def test_a_saved_result_repeats_without_its_table(cli, tmp_path):
    table = tmp_path / "rain.csv"
    pd.DataFrame(TABLE).to_csv(table, index=False)
    flags = ["--forcing", f"K={table}", "--forcing", "r=1,0.5,2", "--until", "3"]
    assert cli("solve", "vigilant-prey", *flags, "--out", str(tmp_path / "out"))[0] == 0
    table.unlink()
    assert af.solve(tmp_path / "out").final == af.load(tmp_path / "out").final
    assert af.load(tmp_path / "out").final != af.solve("vigilant-prey", until=3).final


def test_a_saved_function_must_be_passed_again(tmp_path):
    def rain(time):
        return 1 + time

    first = solved(rain)
    first.save(tmp_path)
    with pytest.raises(InputError, match="python:rain"):
        af.solve(tmp_path)
    assert af.solve(tmp_path, forcing={"K": rain}).final == first.final


def test_what_overrides_a_forcing_is_noted(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text('model = "vigilant-prey"\nuntil = 3\n[forcing]\nK = "1,0.5,2"\n')
    constant = af.solve(path, parameters={"K": 1})
    assert constant.final == af.solve("vigilant-prey", until=3).final
    assert noted(constant, "K is now constant")
    assert noted(solved(WAVE, oracle_set={"K": 1}), "oracle_set wins")
    assert noted(solved(WAVE, interventions=[{"time": 1, "parameters": {"K": 1}}]), "From time 1")


def test_an_analysis_of_constant_conditions_says_which_value_it_takes():
    found = af.equilibria("rosenzweig-macarthur", forcing={"K": "120,20,5"})
    assert noted(found, "K is held at 120, the mean of its wave")
    assert found.table.equals(af.equilibria("rosenzweig-macarthur", parameters={"K": 120}).table)


def test_a_sweep_varies_a_wave_and_resumes(tmp_path):
    options = {"forcing": {"death": "2,0,4"}, "vary": {"amplitude_death": [-2, 2]}, "until": 1}
    options |= {"size": 5, "engine": "mesa", "workers": 1, "seed": 1, "out": tmp_path}
    table = af.sweep(BIRTH_DEATH, **options).table
    mild, harsh = table.sort_values("amplitude_death")["hare_final"]
    assert mild > 3 * harsh  # about 13 times
    assert af.sweep(BIRTH_DEATH, **options).table.equals(table)
    with pytest.raises(InputError, match="forcing.death.period"):
        af.sweep(BIRTH_DEATH, **options | {"forcing": {"death": "2,0,5"}})
