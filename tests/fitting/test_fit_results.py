"""A fit is saved, loaded, rerun, ranked, and used by other commands."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from surveys import CYCLE, fit, has_note, surveys

import agents_fear as af


@pytest.fixture(scope="module")
def found():
    return fit(surveys(), "r,m,start_hare", parameters={"r": 1})


def test_a_fit_is_a_target_in_memory_and_on_disk(found, tmp_path):
    found.save(tmp_path)
    assert repr(af.load(tmp_path)) == repr(found)
    fitted = found.residuals.query("quantity == 'lynx'")["expected"]
    for solved in (af.solve(found, every=1), af.solve(tmp_path, model=CYCLE, every=1)):
        np.testing.assert_allclose(solved.series["lynx"], fitted, rtol=1e-5)
    described = af.describe(found, parameters={"m": 2}).parameters
    assert (described["r"]["value"], described["m"]["value"]) == (found.estimates["r"]["value"], 2)
    swept = af.sweep(found, vary={"m": [1]}, size=1, until=0.1, engine="mesa", workers=1)
    assert swept.scenario["parameters"]["r"] == found.estimates["r"]["value"]

    for again in (af.fit(found, workers=1), af.fit(tmp_path, model=CYCLE, workers=1)):
        assert again.summary == found.summary
    assert set(af.fit(found, errors={"all": "normal"}, workers=1).errors.values()) == {"normal"}
    again.save(tmp_path, overwrite=True)
    assert af.load(tmp_path).scenario == found.scenario


def test_a_posterior_is_repeated_with_its_priors_dates_and_series(tmp_path):
    data = surveys(until=6).assign(site="=$a$ <b>")
    data = pd.concat([data, data.assign(site="007")])
    data["time"] = [f"15.03.{2000 + year:.0f}" for year in data["time"]]
    options = {"columns": {"series": "site"}, "origin": "1999-09-15", "effort": 0.001}
    priors = {"r": stats.truncnorm(-2, np.inf, 1, 0.5), "start_hare": "lognormal(log 30, 1)"}
    first = fit(data, "r,start_hare", method="posterior", priors=priors, **options)
    assert first.save(tmp_path).joinpath("posterior.png").exists()
    again = af.fit(tmp_path, model=CYCLE, workers=1)
    assert again.estimates == first.estimates
    assert "start_hare[=$a$ <b>]" in again.estimates


@pytest.mark.long
def test_a_species_goes_by_its_new_name_or_its_former_one(found):
    data = surveys().rename(columns={"hare": "Elk"})
    named = fit(data, "r,m,start_hare", parameters={"r": 1}, names={"hare": "elk"})
    assert named.estimates["start_elk"] == found.estimates["start_hare"]
    assert list(af.solve(named).final) == ["elk", "lynx"]
    assert af.fit(found, names={"hare": "elk"}, workers=1).estimates == named.estimates


def test_the_data_are_never_overwritten(tmp_path):
    surveys(until=6).to_csv(tmp_path / "curves.csv", index=False)
    with pytest.raises(af.InputError, match="is an input"):
        fit(tmp_path / "curves.csv", "r").save(tmp_path, overwrite=True)


def test_options_that_go_unused_are_named():
    options = {"priors": {"r": "normal(1,1)"}, "guesses": {"m": 1}, "replicates": 3, "until": 2}
    found = fit(surveys(until=6), "r", errors={"vigilance": "normal"}, every=1, **options)
    for words in ("priors are not", "guess of m", "replicates went", "until is not", "use every"):
        assert has_note(found, words), words
    assert has_note(found, "error of hare_vigilance is not used")


def test_rank_prefers_the_true_model_and_refuses_other_data(found):
    wrong = fit(surveys(), "r,start_hare", parameters={"m": 1.6})
    ranking = af.rank({"wrong": wrong, "right": found})
    assert ranking.best == "right"
    assert list(ranking.table["difference"]) == [0, wrong.aicc - found.aicc]
    assert ranking.table["weight"].sum() == pytest.approx(1)
    with pytest.raises(af.InputError, match="different data"):
        af.rank(found, fit(surveys(seed=2), "r"))
    with pytest.raises(af.InputError, match="two fits or more"):
        af.rank([found])


@pytest.mark.long
def test_the_command_line_fits_ranks_and_reruns(cli, tmp_path):
    path = af.solve("vigilant-prey", until=20, every=2, parameters={"m": 0.2}).series
    # One species' course could be matched without fear too, so all three are counted.
    counts = path[["prey", "intermediate", "top"]].rename(columns={"intermediate": "Foxes"})
    counts *= np.random.default_rng(1).lognormal(0, 0.05, counts.shape)
    counts["Year"] = path["time"] + 1990
    counts.to_csv(tmp_path / "counts.csv", index=False)
    (tmp_path / "study.toml").write_text('model = "vigilant-prey"\ndata = "counts.csv"\n')
    flags = ["--name", "intermediate=foxes", "--estimate", "m", "--estimate", "K", "--effort", 0.2]
    for name, level in [("vigilant", "optimal"), ("fearless", 0)]:
        own = ["--set", f"vigilance={level}", "--out", tmp_path / name]
        assert cli("fit", tmp_path / "study.toml", *flags, *own)[0] == 0
    ranking = json.loads(cli("rank", tmp_path / "fearless", tmp_path / "vigilant", "--json")[1])
    assert ranking["best"] == str(tmp_path / "vigilant")
    again = json.loads(cli("fit", tmp_path / "vigilant", "--json")[1], parse_constant=pytest.fail)
    assert again["estimates"] == af.load(tmp_path / "vigilant").estimates
    assert list(again["estimates"]) == ["m", "K", "sigma_prey", "sigma_foxes", "sigma_top"]
