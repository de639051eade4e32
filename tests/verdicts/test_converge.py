"""`converge` on a fast model, so that every part runs in seconds."""

import numpy as np
import pytest
from calibration import LYNX
from fixed_step import FixedStepEnsemble
from helpers import SEED, coexistence

import agents_fear as af
from agents_fear.commands.converge import studied
from agents_fear.execution.ensemble import Ensemble
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.extinction import survival
from agents_fear.verdicts.long_run import at_rest
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.recovery import perturb

LIGHT = {"seed": SEED, "effort": 0.3, "sizes": [200, 2000, 20_000]}


def rows(result, measure):
    return result.checks[result.checks["measure"].str.contains(measure)]


@pytest.fixture(scope="module")
def focus():
    return af.converge(LYNX, seed=SEED)


@pytest.mark.long
def test_a_users_model_converges(focus):
    assert focus.verdict == "agree", focus
    assert focus.slope == pytest.approx(-0.5, abs=0.1) and not focus.levels_off
    assert (focus.ladder["bias"] < focus.ladder["noise"]).all()
    assert len(rows(focus, "fluctuations")) == 6 and len(rows(focus, "correlation")) == 1


@pytest.mark.long
def test_agents_return_to_the_focus_and_leave_the_saddle_at_the_predicted_rates(focus):
    returning, leaving = focus.eigenvalues
    assert returning["oracle"] == pytest.approx(coexistence(LYNX)[0]["eigenvalues"][0])
    assert leaving["oracle"] == pytest.approx([1.2 / 2.2 - 1 / 3, 0])
    assert rows(focus, "rate$|period")["verdict"].tolist() == ["agree"] * 5
    assert returning["agents"][0] < 0 < leaving["agents"][0]


@pytest.mark.long
def test_small_populations_die_out_sooner(focus):
    first, last = focus.extinction.iloc[0], focus.extinction.iloc[-1]
    assert first["probability_low"] > last["probability_high"]
    assert first["mean_time_high"] < last["mean_time_low"]


@pytest.mark.long
def test_the_report_stands_alone(focus, tmp_path):
    report = (focus.save(tmp_path) / "report.html").read_text()
    for part in ("Agree.", "data:image/png", "return rate", "agents-fear converge scenario.toml"):
        assert part in report
    assert len(af.load(tmp_path).plot().axes) == 8


@pytest.mark.long
def test_a_wrong_mortality_makes_the_error_level_off():
    result = af.converge(LYNX, oracle_set={"m": 0.35}, **LIGHT)
    assert result.verdict == "disagree" and result.levels_off
    assert result.ladder["bias"].iloc[-1] > result.ladder["noise"].iloc[-1]
    assert rows(result, "long-run mean")["verdict"].iloc[0] != "agree"


@pytest.mark.long
def test_a_coarse_time_step_does_not_converge():
    scenario = Scenario.of(LYNX, LIGHT | {"engine": "compiled", "until": 50}).with_defaults()
    result = studied(scenario, FixedStepEnsemble("compiled", SEED))
    assert result.verdict == "disagree" and result.levels_off


@pytest.mark.long
def test_stability_tells_fixed_from_optimal_vigilance_where_the_means_cannot():
    fast = {"m": 0.3, "m_top": 0.3, "c_R": 3, "alpha": 1, "beta": 1}
    (rest,) = coexistence("vigilant-prey", parameters=fast)
    fixed = {"vigilance": rest["behaviour"]["prey_vigilance"]}
    result = af.converge(
        "vigilant-prey",
        parameters=fast,
        start=rest["densities"],
        oracle_set=fixed,
        until=10,
        **LIGHT,
    )
    assert "disagree" not in set(rows(result, "long-run mean")["verdict"])
    assert "disagree" in set(rows(result, "return rate|period")["verdict"])


@pytest.mark.long
def test_on_a_cycle_period_amplitude_and_mean_are_compared():
    result = af.converge(LYNX, parameters={"K": 2.4}, seed=SEED, sizes=[500, 5000, 50_000])
    assert result.verdict == "agree", result
    assert len(rows(result, "amplitude|over cycles")) == 4
    assert "the unstable one with all species" in set(rows(result, "departure")["quantity"])


@pytest.mark.long
def test_compare_judges_a_cycle_by_its_shape_and_not_its_phase():
    options = {"parameters": {"K": 2.4}, "until": 200, "every": 0.5, "size": 8000, "seed": SEED}
    assert af.compare(LYNX, **options).verdict == "agree"
    wrong = af.compare(LYNX, oracle_set={"K": 2.7}, **options)
    assert "disagree" in set(rows(wrong, "amplitude")["verdict"])


def test_too_little_effort_is_inconclusive_and_says_what_is_missing():
    result = af.converge(
        LYNX, engine="mesa", effort=0.002, sizes=[30, 100], until=2, seed=SEED, workers=1
    )
    assert result.verdict == "inconclusive" and result.would_decide["effort"] > 0.002
    assert any("Not measured" in note for note in result.notes)


@pytest.mark.long
def test_more_effort_buys_the_size_that_a_small_budget_could_not():
    oracle, ensemble = (
        Oracle(Scenario.of(LYNX, {"engine": "compiled"})),
        Ensemble("compiled", SEED, 1),
    )

    def measured(effort):
        pushes = perturb(oracle, ensemble, 1e3 * effort, effort)
        long_runs = at_rest(oracle, ensemble, 1e3 * effort, effort, None)
        return [each.checks[0].measure for each in (pushes, long_runs)]

    assert measured(1) == ["not measured"] * 2
    assert measured(10_000) == ["return rate", "long-run mean"]


@pytest.mark.long
def test_a_push_moves_whole_animals_however_small_the_effort():
    oracle = Oracle(Scenario.of("pulsed-bouts", {"engine": "compiled"}))
    finding = perturb(oracle, Ensemble("compiled", SEED, 1), budget=1e9, effort=0.05)
    _, leaving = finding.summary["eigenvalues"]
    assert np.isfinite(leaving["agents"]).all()


def test_censored_runs_count_for_the_time_that_they_lasted():
    times = np.random.default_rng(SEED).exponential(100, 4000)
    found = survival(np.where(times < 50, times, np.nan), until=50)
    assert found["mean_time"] == pytest.approx(100, abs=4.1 * 100 / found["died_out"] ** 0.5)
    assert np.isnan(found["median_time"])  # it lies beyond the horizon
    none = survival([np.nan] * 10, until=50)
    assert np.isnan(none["mean_time"]) and none["mean_time_low"] == pytest.approx(500 / 3.689, 1e-3)
