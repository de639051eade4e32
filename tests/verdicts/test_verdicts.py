"""Verdicts, and the negative controls that they must reject."""

import numpy as np
import pytest
from calibration import AT_REST, Case, verdicts
from fixed_step import FixedStepEnsemble
from helpers import BIRTH_DEATH, SEED, field_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import agents_fear as af
from agents_fear.meanfield.noise.forecast import along
from agents_fear.meanfield.noise.stationary import Stationary
from agents_fear.model.series import average
from agents_fear.verdicts.verdict import Check, Verdict, jackknife

SEEDS = range(100 * SEED, 100 * SEED + 10)


def check(gap, error=0.01, **more):
    return Check("prey", "mean", 1 + gap, 1.0, error, 20, tolerance=0.05, **more)


def test_the_three_verdicts():
    assert Verdict([check(0.02)]).word == "agree"
    assert Verdict([check(0.02), check(-0.1)]).word == "disagree"
    assert Verdict([check(0.02), check(0.05)]).word == "inconclusive"
    assert Verdict([check(0, error=0.1)]).word == "inconclusive"  # no gap seen is not agreement
    assert Verdict([check(0.1, allowance=0.05)]).word == "inconclusive"
    assert Verdict([check(0, biased=True)]).word == "inconclusive"
    assert Verdict([check(0, error=np.nan)]).word == "inconclusive"
    assert Verdict([]).word == "inconclusive"


@pytest.mark.long
def test_many_checks_raise_no_more_false_alarms_than_one():
    """Each true gap sits exactly on its tolerance: the worst case for both errors."""
    rng = np.random.default_rng(SEED)
    alarms = 0
    for runs in rng.normal(1.05, 0.1, (500, 30, 8)):
        checks = [Check("", "", x.mean(), 1, x.std(ddof=1) / 8**0.5, 8, 0.05) for x in runs]
        alarms += Verdict(checks).word != "inconclusive"
    assert binomtest(alarms, 500, 0.01, alternative="greater").pvalue > 1e-4


def test_the_jackknife_gives_the_standard_error_of_a_mean():
    values = np.random.default_rng(SEED).normal(size=30)
    assert jackknife(np.mean, values)[1] == pytest.approx(values.std(ddof=1) / 30**0.5)


@given(st.floats(0, 4.9), st.floats(5, 10))
def test_an_average_over_any_span_is_exact_for_a_straight_line(since, until):
    times = np.array([0, 1, 4, 4.5, 10])
    assert average(times, 3 * times[:, None], since, until) == pytest.approx(1.5 * (since + until))


def test_linear_noise_is_exact_for_linear_birth_and_death():
    forecast = along(field_of(BIRTH_DEATH), np.array([100.0]), np.array([0, 50.0]), size=1)
    assert forecast.spread[-1, 0] == pytest.approx(22.387, rel=1e-3)
    assert forecast.bias[-1, 0] == pytest.approx(0, abs=1e-3)


def test_stationary_noise_of_logistic_prey_has_its_closed_form():
    field = field_of("vigilant-prey", parameters={"vigilance": 0.5, "K": 3})
    theory = Stationary(field, np.array([3.0, 0, 0]))
    assert theory.covariance.item() == pytest.approx(3)
    assert theory.bias(size=100)[0] == pytest.approx(-1 / 100, rel=1e-4)
    power = theory.spectrum(2**15, 0.02, np.eye(1))[:200, 0]
    turning = 2 * np.pi * np.fft.rfftfreq(2**15, 0.02)[:200]
    assert power == pytest.approx(3 / (0.25 + turning**2), rel=0.01)


@pytest.mark.long
def test_a_right_model_agrees_and_a_mortality_5_per_cent_off_does_not():
    oracles = {"right": {}, "m": {"m": 0.105}, "m_top": {"m_top": 0.1615}}
    right, *wrong = verdicts(Case("two-vigilant-prey", {"until": 40}, oracles), SEEDS, workers=1)
    assert right.agree >= 7 and right.disagree == 0
    assert [row.disagree for row in wrong] == [10, 10]


@pytest.mark.long
def test_a_coarse_time_step_disagrees():
    (row,) = verdicts(Case("two-vigilant-prey", {"until": 50}, ensemble=FixedStepEnsemble), SEEDS)
    assert row.disagree == 10


@pytest.mark.long
def test_fixed_and_optimal_vigilance_are_told_apart_at_one_equilibrium():
    options = {"size": 10_000, "replicates": 8, "until": 50, "start": AT_REST}
    case = Case("vigilant-prey", options, {"right": {}, "fixed": {"vigilance": 0.4523}})
    right, fixed = verdicts(case, SEEDS, workers=1)
    assert (right.disagree, fixed.disagree) == (0, 10)


@pytest.mark.parametrize("size", [30, 1000])
@pytest.mark.long
def test_small_populations_are_not_blamed_for_being_small(size):
    case = Case("two-vigilant-prey", {"size": size, "replicates": 8, "until": 100, "every": 1})
    (row,) = verdicts(case, SEEDS, workers=1)
    assert (row.agree, row.inconclusive, row.disagree) == (0, 10, 0)


@pytest.mark.long
def test_runs_that_die_out_are_reported_and_kept_out_of_the_table():
    result = af.compare("vigilant-prey", size=700, replicates=40, seed=SEED)
    dead = result.extinctions["replicate"].unique()
    assert 0 < len(dead) < 40
    assert result.verdict == "inconclusive"
    assert f"In {len(dead)} of 40 runs" in result.explanation
    assert "though the mean field persists" in result.explanation
    top = result.table.set_index("quantity")["agents"]["top"]
    assert top == pytest.approx(result.mean_without_extinctions["top"])
    assert top != pytest.approx(result.mean["top"])


@pytest.mark.long
def test_extinction_does_not_excuse_a_wrong_oracle():
    result = af.compare(
        "vigilant-prey", parameters={"m_top": 1}, oracle_set={"m_top": 0.1}, size=1000, seed=SEED
    )
    assert result.extinct["top"] == 24 and result.verdict == "disagree"


@pytest.mark.long
def test_a_species_that_the_mean_field_loses_too_is_no_obstacle():
    starving = {"beta": 0, "m_top": 0.4}
    result = af.compare("vigilant-prey", parameters=starving, until=60, tolerance=0.1, seed=SEED)
    assert result.extinct == {"top": 24} and result.verdict == "agree"


@pytest.mark.long
def test_the_advice_of_an_inconclusive_verdict_decides_it():
    options = {"until": 40, "seed": SEED, "size": 100}
    doubtful = af.compare("two-prey-vigilant-intermediate", **options)
    assert doubtful.verdict == "inconclusive"
    decided = af.compare("two-prey-vigilant-intermediate", **options | doubtful.would_decide)
    assert decided.verdict == "agree"


@pytest.mark.long
@pytest.mark.parametrize(
    "start", [{"top": 0, "intermediate": 0}, {"prey": 0}, dict.fromkeys(AT_REST, 0)]
)
def test_degenerate_starts_are_never_called_wrong(start):
    assert (
        af.compare("vigilant-prey", start=start, size=2000, until=50, seed=SEED).verdict
        != "disagree"
    )
