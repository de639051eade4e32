"""Scheduled interventions, in agents and oracle alike."""

import numpy as np
import pytest
from helpers import BIRTH_DEATH, SEED, assert_mean, at_end

import agents_fear as af

SHOCKS = [
    {"time": 2, "remove": {"hare": 0.5}},
    {"time": 6, "parameters": {"birth": 0.3}, "add": {"hare": 20}},
]
EXPECTED = (100 * np.exp(-0.06) / 2 + 20) * np.exp(0.19 * 4)


def test_the_oracle_follows_a_closed_form_and_records_show_the_effect():
    series = af.solve(BIRTH_DEATH, interventions=SHOCKS[::-1], until=10, every=1).series["hare"]
    assert series[2] == pytest.approx(50 * np.exp(-0.02))
    assert series[10] == pytest.approx(EXPECTED)
    assert af.solve(BIRTH_DEATH, interventions=SHOCKS, until=10, every=10).final[
        "hare"
    ] == pytest.approx(EXPECTED)
    assert af.solve(BIRTH_DEATH, interventions=SHOCKS, until=2).final["hare"] == pytest.approx(
        series[2]
    )


def test_agents_follow_it_too(engine):
    options = {"interventions": SHOCKS, "size": 10, "until": 10, "engine": engine, "workers": 1}
    result = af.run(BIRTH_DEATH, replicates=20, lives=True, seed=SEED, **options)
    assert_mean(at_end(result, "hare"), EXPECTED)
    lives = result.lives[result.lives["replicate"] == 0]
    assert ((lives["born"] == 6) & lives["parent"].isna()).sum() == 200
    removed = lives[lives["cause"] == "removed"]
    left = result.series.query("replicate == 0 and time == 2")["hare"].item() * 10
    assert set(removed["died"]) == {2} and abs(len(removed) - left) <= 1


def test_a_species_can_be_wiped_out_and_brought_back(engine):
    shocks = [{"time": 1, "remove": {"top": 1}}, {"time": 2, "add": {"top": 0.5}}]
    options = {"interventions": shocks, "size": 200, "every": 0.5, "engine": engine, "seed": SEED}
    for command in (af.run, af.solve):
        top = command("vigilant-prey", until=3, **options).series["top"]
        assert top[2:5].tolist() == [0, 0, 0.5]
    assert af.run("vigilant-prey", until=3, **options).extinct == {}
    early = af.run("vigilant-prey", until=1.5, **options)
    assert early.extinctions["time"].tolist() == [1]
    assert "ends before the intervention at time 2" in early.notes[-1]


GAME = [
    {"time": 2, "remove": {"prey": 0.4, "predator": 0.2}, "add": {"predator": 8}},
    {"time": 3, "parameters": {"information": "imperfect", "learning": 0.3}},
    {"time": 5, "parameters": {"giving_up": 0.3, "K": 60}},
]


@pytest.mark.long
def test_in_the_patch_game_stalks_under_way_are_broken_and_changed_alike(engine):
    options = {"interventions": GAME, "until": 5.5, "every": 0.5, "seed": SEED, "workers": 1}
    size = 1000 if engine == "compiled" else 20
    agents = af.run("patch-game", engine=engine, size=size, replicates=16, **options).series
    oracle = af.solve("patch-game", **options).series.set_index("time")
    columns = ["prey", "predator", "prey_vigilance", "prey_stalked"]
    for time in (2, 3.5, 5, 5.5):
        assert_mean(
            agents[agents["time"] == time][columns], oracle.loc[time, columns].to_numpy(float)
        )


@pytest.mark.long
def test_compare_agrees_across_interventions_and_can_still_disagree(tmp_path):
    shocks = [
        {"time": 10, "remove": {"intermediate": 0.5}},
        {"time": 20, "parameters": {"vigilance": 0.3}, "add": {"top": 0.1}},
    ]
    result = af.compare("vigilant-prey", interventions=shocks, until=40, seed=SEED)
    assert result.verdict == "agree", result
    stored = result.save(tmp_path) / "scenario.toml"
    assert af.solve(stored).series["top"].to_numpy() == pytest.approx(result.oracle["top"], 1e-3)
    assert af.compare(stored, oracle_set={"m": 0.11}, replicates=8).verdict == "disagree"


def test_stepping_a_mesa_model_meets_them():
    model = af.mesa_model(BIRTH_DEATH, interventions=[{"time": 1.5, "remove": {"hare": 1}}], size=1)
    model.step()
    assert len(model.agents) > 0
    model.step()
    assert len(model.agents) == 0


@pytest.mark.parametrize(
    ("intervention", "message"),
    [
        ({"time": 1, "remove": {"top": 5}}, r"\[0, 1\]"),
        ({"time": 1, "add": {"top": -1}}, r"\[0, inf\)"),
        ({"time": 1, "add": {"tops": 1}}, "Did you mean 'top'"),
        ({"time": 1, "add": {"top": 1e9}}, "the limit is 200,000,000"),
        ({"time": 1, "parameters": {"m": -1}}, r"m = -1"),
        ({"time": 1, "parameters": {"vigilance": {0.1: 0.5, 0.2: 0.5}}}, "mix"),
        ({"time": 1, "remvoe": {"top": 1}}, "Did you mean 'remove'"),
        ({"time": 1, "remove": 0.5}, "must give names"),
        ({"time": -1, "remove": {"top": 1}}, "time = -1"),
        ({"remove": {"top": 1}}, "needs a time"),
    ],
)
def test_bad_interventions_are_refused(intervention, message):
    with pytest.raises(af.InputError, match=message):
        af.run("vigilant-prey", interventions=[intervention])
