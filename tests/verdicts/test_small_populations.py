"""`compare` at sizes where chance matters, and the controls that it must reject."""

import inspect

import pytest
from helpers import SEED
from small_models import CANNIBALS, LOGISTIC

import agents_fear as af
from agents_fear.commands.compare import judged
from agents_fear.commands.compare_plan import planned
from agents_fear.commands.simulation import simulate
from agents_fear.scenario.scenario import Scenario

SMALL = {"size": 10, "until": 4, "every": 0.2, "seed": SEED, "engine": "mesa", "workers": 1}


@pytest.fixture(scope="module")
def tracks():
    return simulate(planned(Scenario.of(LOGISTIC, SMALL | {"closure": "master"}))[0])


def judge(tracks, **options):
    scenario, oracle, _ = planned(
        Scenario.of(LOGISTIC, SMALL | {"replicates": len(tracks)} | options)
    )
    return judged(scenario, oracle, tracks, explain_size=True)


@pytest.mark.long
def test_the_master_equation_takes_the_runs_that_it_needs_and_counts_the_extinct(tracks):
    result = judge(tracks, closure="master")
    assert (result.replicates, result.verdict) == (700, "agree")
    assert result.extinct["hare"] > 30
    assert result.table["agents"][0] == pytest.approx(result.mean["hare"])
    assert result.finite_size["mean_field_verdict"] == "disagree"


def test_a_wrong_death_rate_disagrees(tracks):
    assert judge(tracks, closure="master", oracle_set={"death": 1.3}).verdict == "disagree"


def test_a_model_with_the_same_mean_field_but_less_chance_disagrees(tracks):
    result = judge(tracks, closure="master", oracle_set={"birth": 1.1, "death": 0.1})
    failed = " ".join(result.checks.query("verdict == 'disagree'")["measure"])
    assert "share of runs without it" in failed and "share of runs with at most" in failed
    assert "growth rate" not in failed


def test_a_doubt_from_small_numbers_gets_the_theory_for_that_size(tracks, tmp_path):
    result = judge(tracks)
    found = result.finite_size
    assert (result.verdict, found["closure"], found["verdict"]) == (
        "inconclusive",
        "master",
        "agree",
    )
    exact = af.solve(LOGISTIC, closure="master", size=10, until=4, every=0.2)
    assert found["mean"] == pytest.approx(exact.mean)
    assert f"theory predicts {1 - exact.mean['hare']:.0%} below" in result.explanation
    assert f"theory predicts {exact.extinction['hare']:.1%}." in result.explanation
    declared = {name for base in type(result).__mro__ for name in inspect.get_annotations(base)}
    assert {*result.summary, *result.tables} <= declared
    result.save(tmp_path)
    assert (tmp_path / "distribution.png").exists()
    assert repr(af.load(tmp_path)) == repr(result)


def test_a_correction_that_is_not_valid_blames_no_model():
    result = af.compare(LOGISTIC, closure="corrected", replicates=60, **SMALL | {"until": 20})
    assert result.mean["hare"] < result.oracle_mean["hare"] - 0.1
    assert (result.verdict, result.would_decide) == ("inconclusive", {"size": 30})
    assert any("not valid" in note for note in result.notes)


def test_a_few_runs_ask_for_more(tracks):
    result = judge(tracks[:8], closure="master")
    assert (result.verdict, result.would_decide) == ("inconclusive", {"replicates": 700})


def test_a_sweep_over_size_shows_agents_mean_field_and_prediction():
    options = SMALL | {"size": None, "replicates": 6, "closure": "master", "until": 1}
    swept = af.sweep(CANNIBALS, of="compare", vary={"size": [5, 20]}, **options)
    assert list(swept.table["pike_mean_field"]) == pytest.approx([1, 1])
    assert swept.table["pike_oracle"][0] < swept.table["pike_oracle"][1] < 1
    labels = swept.plot().axes[0].get_legend_handles_labels()[1]
    assert {"mean ± 2 SE", "mean field", "predicted"} <= set(labels)


@pytest.mark.long
def test_the_correction_agrees_on_a_landscape_and_a_wrong_rate_does_not():
    options = {"closure": "corrected", "size": 50, "until": 4, "every": 0.2, "landscape": "2x1"}
    scenario, oracle, _ = planned(Scenario.of(LOGISTIC, options | {"seed": SEED}, spatial=True))
    tracks = simulate(scenario)
    result = judged(scenario, oracle, tracks)
    assert result.verdict == "agree"
    assert list(result.sites["hare_oracle"]) == pytest.approx([result.oracle_mean["hare"]] * 2)
    wrong = options | {"seed": SEED, "oracle_set": {"death": 1.15}}
    assert (
        judged(*planned(Scenario.of(LOGISTIC, wrong, spatial=True))[:2], tracks).verdict
        == "disagree"
    )
