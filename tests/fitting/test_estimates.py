"""Estimates and intervals, against known answers and the truth behind made-up data."""

import numpy as np
import pandas as pd
import pytest
from helpers import SEED
from scipy import optimize, stats
from surveys import CYCLE, NO_LYNX, assert_recovers, fit, has_note, surveys

import agents_fear as af
from agents_fear.execution import engines
from agents_fear.fitting.paths import PlainPaths, SharedPaths
from agents_fear.fitting.posterior import Chains
from agents_fear.scenario.scenario import Scenario

FEW_AGENTS = {"size": 0.01, "replicates": 1, "engine": "mesa"}


def growth(sigma=0.2):
    return surveys(SEED, sigma, until=5, every=0.5, **NO_LYNX)[["time", "hare"]]


@pytest.mark.long
def test_exponential_growth_gives_what_a_linear_regression_does():
    data = growth()
    found = fit(data, "r,start_hare", **NO_LYNX)
    line = stats.linregress(data["time"], np.log(data["hare"]))
    reach = stats.t.ppf(0.975, len(data) - 2) * line.stderr
    expected = [line.slope, line.stderr, line.slope - reach, line.slope + reach]
    assert list(found.estimates["r"].values()) == pytest.approx(expected, abs=0.02 * line.stderr)

    sigma = found.estimates["sigma_hare"]["value"]
    medians = np.exp(line.intercept + line.slope * data["time"])
    height = stats.lognorm.logpdf(data["hare"], sigma, scale=medians).sum()
    assert found.log_likelihood == pytest.approx(height, abs=1e-3)
    assert found.aicc == pytest.approx(-2 * height + 6 + 24 / (len(data) - 4), abs=1e-2)
    first = found.curves.query("quantity == 'hare'").iloc[0]
    band = np.log(first["high"] / first["low"]) / 2
    assert band == pytest.approx(1.96 * line.intercept_stderr, rel=0.01)


@pytest.mark.parametrize("error", ["poisson", "negative-binomial"])
def test_counts_in_changing_areas_have_the_likelihood_that_scipy_gives(error):
    rng = np.random.default_rng(SEED)
    data = growth(sigma=0.6).assign(km2=rng.uniform(0.1, 0.5, 11))
    data["hare"] = rng.poisson(data["hare"] * data["km2"])
    data.loc[0, "hare"] = 0
    options = {"columns": {"area": "km2"}, "errors": {"hare": error}} | NO_LYNX | FEW_AGENTS
    found = fit(data, "r,start_hare", **options)

    def depth(logs):
        r, start, sigma = np.exp(logs)
        mean = start * np.exp(r * data["time"]) * data["km2"]
        if error == "poisson":
            return -stats.poisson.logpmf(data["hare"], mean).sum()
        return -stats.nbinom.logpmf(data["hare"], sigma**-2, 1 / (1 + sigma**2 * mean)).sum()

    best = optimize.minimize(depth, np.log([0.6, 30, 0.5]))
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert has_note(found, "Try negative-binomial") == (error == "poisson")


def test_many_cycles_are_fitted_from_guesses_that_are_far_off():
    guesses = {"r": 1.8, "a": 0.01, "m": 2.4, "young": 0.3}
    found = fit(surveys(SEED, until=50), [*guesses, "start"], parameters=guesses, effort=0.5)
    assert_recovers(found, r=0.6, a=0.03, m=0.8, young=0.9, start_hare=30, sigma_lynx=0.15)
    assert found.converged and found.undetermined == []


def test_what_the_data_cannot_tell_apart_is_named_until_behaviour_is_observed():
    data = surveys(SEED)
    blind = fit(data, "a,vigilance,idle,r")
    assert blind.undetermined == [["a", "vigilance"], ["idle"]]
    assert has_note(blind, "cannot tell apart a and vigilance")
    assert blind.estimates["idle"] | {"value": 1} == {
        "value": 1,
        "sd": None,
        "low": 0,
        "high": None,
    }
    assert blind.estimates["vigilance"]["low"] == 0

    data["vigilance"] = np.random.default_rng(SEED).normal(0.2, 0.02, len(data))
    watched = fit(data, "a,vigilance,r")
    assert watched.undetermined == []
    assert_recovers(watched, a=0.03, vigilance=0.2)


def test_series_share_parameters_and_an_index_has_a_scale():
    north = surveys(SEED, until=12).assign(site="north")
    south = surveys(SEED + 1, until=12, start={"hare": 60}).assign(site="south")
    data = pd.concat([north, south.assign(time=south["time"] + 7)])
    data["lynx"] *= 250
    found = fit(data, "m,start_hare,scale_lynx", columns={"series": "site"})
    starts = {"start_hare[north]": 30, "start_hare[south]": 60}
    assert_recovers(found, m=0.8, scale_lynx=250, **starts)
    assert found.origins == {"north": 0, "south": 7}


def test_a_species_that_is_not_observed_is_inferred():
    found = fit(surveys(SEED).drop(columns="lynx"), "m,start_lynx", start={"lynx": 10})
    assert_recovers(found, m=0.8, start_lynx=5)


def test_a_fit_follows_a_forcing_and_cannot_estimate_what_is_forced():
    forcing = {"r": {"time": [0, 2], "value": [0.2, 1.0], "period": 4}}
    data = surveys(SEED, until=12, forcing=forcing)
    found = fit(data, "m,a", forcing=forcing)
    assert_recovers(found, m=0.8, a=0.03)
    assert af.solve(found).scenario["forcing"] == found.scenario["forcing"]
    with pytest.raises(af.InputError, match="r follows a forcing"):
        fit(data, "r", forcing=forcing)


def test_noise_that_is_not_in_the_observations_is_reported():
    data = surveys(SEED, until=15, every=0.25)
    right = fit(data, "r")
    assert not has_note(right, "is not estimated")
    wrong = fit(data, "r", start={"hare": 10}, size=0.2, replicates=3, engine="mesa")
    assert has_note(wrong, "residuals of hare are correlated")
    assert has_note(wrong, "Add start_hare to estimate")
    assert has_note(wrong, "some lost a species")


def test_the_agents_scatter_is_that_of_a_birth_process():
    """Of n founders that only breed, the variance is n g (g - 1) after growth by a factor g."""
    data = surveys(SEED, 0.05, until=1, every=0.1, **NO_LYNX)[["time", "hare"]]
    options = {"errors": {"hare": "lognormal(0.05)"}, "engine": "mesa"} | NO_LYNX
    found = fit(data, "r", size=1, replicates=40, **options)
    grown = np.exp(found.estimates["r"]["value"] * data["time"])
    expected = np.sqrt(np.mean((1 - 1 / grown) / 30)) / 0.05
    assert found.agents_scatter["hare"] == pytest.approx(expected, rel=4 / np.sqrt(2 * 40))
    assert has_note(found, "the noise is not all in the observations")
    assert not has_note(fit(data, "r", size=100, replicates=1, **options), "noise is not all")


def test_compiled_paths_are_those_of_the_mean_field_on_any_number_of_workers():
    interventions = [
        {"time": 2, "remove": {"hare": 0.5}, "add": {"lynx": 1}},
        {"time": 4.5, "parameters": {"r": 0.2, "vigilance": 0.6}},
    ]
    forcing = {"m": {"time": [0, 1, 2, 5.5], "value": [0.8, 0.4, 1.2, 0.6]}}
    region = Scenario.of(CYCLE, {"interventions": interventions, "forcing": forcing}).region
    names = ["r", "young", "vigilance"]
    rng = np.random.default_rng(SEED)
    values, starts = rng.uniform(0.1, 1, (130, 3)), rng.uniform(1, 30, (130, 2))
    starts[0, 1] = 0
    plain = PlainPaths(region, names, "limit")
    quick = engines.mean_field(region, "limit").quick_paths(names)
    times = np.arange(8.0)
    found = quick.censuses(values, starts, times)
    np.testing.assert_allclose(found[:6], plain.censuses(values[:6], starts[:6], times), rtol=1e-6)
    assert np.array_equal(found, SharedPaths(plain, quick, 2).censuses(values, starts, times))


def test_chains_that_disagree_or_hold_a_stuck_walker_have_not_converged():
    draws = np.random.default_rng(SEED).normal(size=(4, 100, 16, 4))
    draws[0, ..., 1] += 0.6
    draws[0, ..., 2] *= 2
    draws[0, :, 0, 3] = 5
    assert list(Chains(draws, draws[..., 0]).settled) == [True, False, False, False]


def test_a_short_posterior_says_that_it_has_not_converged():
    found = fit(growth(), "r,start_hare", method="posterior", effort=0.002, **NO_LYNX)
    assert not found.converged
    assert "NOT CONVERGED" in repr(found)
    assert has_note(found, "get a vague one: r lognormal")


@pytest.mark.long
def test_the_posterior_is_the_one_that_is_known_exactly():
    """With a known sigma and a normal prior, that of a slope is normal."""
    data = growth()
    options = {"errors": {"hare": "lognormal(0.2)"}, "priors": {"r": stats.norm(0.5, 0.03)}}
    found = fit(data, "r", method="posterior", effort=1, **options | NO_LYNX)
    sharpness = 0.03**-2 + (data["time"] ** 2).sum() / 0.2**2
    pull = 0.5 / 0.03**2 + data["time"] @ np.log(data["hare"] / 30) / 0.2**2
    estimate = found.estimates["r"]
    error = 4 / np.sqrt(estimate["effective_draws"])
    assert found.converged
    assert estimate["value"] == pytest.approx(pull / sharpness, abs=error * sharpness**-0.5)
    assert estimate["sd"] == pytest.approx(sharpness**-0.5, rel=error)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "options", "name", "truth", "column"),
    [
        ("pulsed-bouts", {}, "R0", 400, "prey_giving_up_density"),
        (
            "patch-game",
            {"parameters": {"apprehension": 0.02, "giving_up": 2}},
            "d",
            0.1,
            "predator",
        ),
    ],
)
def test_the_games_are_fitted_too(model, options, name, truth, column):
    true = {"parameters": options.get("parameters", {}) | {name: truth}}
    data = af.solve(model, until=10, every=1, **true).series[["time", "prey", column]]
    data[["prey", column]] *= np.random.default_rng(SEED).lognormal(0, 0.03, (11, 2))
    found = fit(data, [name], model, effort=0.5, workers=2, **options)
    assert_recovers(found, **{name: truth})
