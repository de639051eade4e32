"""Small models and statistics that several test files share."""

import os
from pathlib import Path

import numpy as np
from scipy.stats import t as student

import agents_fear as af
from agents_fear.execution import engines
from agents_fear.scenario.scenario import Scenario

# Set AGENTS_FEAR_TEST_SEED to see that the statistical tests pass on other seeds too.
SEED = int(os.environ.get("AGENTS_FEAR_TEST_SEED", 1))

STORED = Path(__file__).parent / "stored"
KIMBRELL = [
    "vigilant-prey",
    "vigilant-intermediate",
    "two-vigilant-prey",
    "two-prey-vigilant-intermediate",
]

BIRTH_DEATH = af.EncounterModel(
    name="birth-death",
    species=[af.Species("hare", 100)],
    parameters=[af.Parameter("birth", 0.1), af.Parameter("death", 0.11)],
    processes=[
        af.Birth("hare", lambda v, n, p: p.birth),
        af.Death("hare", lambda v, n, p: p.death),
    ],
)


def field_of(target, closure="limit", **options):
    return engines.mean_field(Scenario.of(target, options, spatial=True).region, closure)


def coexistence(target, **options):
    found = af.equilibria(target, **options).equilibria
    return [each for each in found if all(each["densities"].values())]


def at_end(result, columns):
    series = result.series
    return series[series["time"] == series["time"].max()][columns].to_numpy()


def assert_mean(samples, expected, rounding=1e-12):
    """Each column's mean, within an interval that a right answer leaves once in 20,000 times."""
    samples = np.asarray(samples, dtype=float)
    reach = (
        student.isf(2.5e-5, len(samples) - 1) * samples.std(axis=0, ddof=1) / len(samples) ** 0.5
    )
    gap = np.abs(samples.mean(axis=0) - expected)
    assert np.all(gap <= reach + rounding), (samples.mean(axis=0), expected, reach)


def assert_same_mean(one, other):
    error = np.sqrt(sum(np.var(each, axis=0, ddof=1) / len(each) for each in (one, other)))
    reach = student.isf(2.5e-5, min(len(one), len(other)) - 1) * error
    gap = np.abs(np.mean(one, axis=0) - np.mean(other, axis=0))
    assert np.all(gap <= reach + 1e-12), (np.mean(one, axis=0), np.mean(other, axis=0), reach)


def assert_same_spread(one, other):
    """Levene's test: distances from the mean are less skewed than their squares."""
    assert_same_mean(*(np.abs(each - np.mean(each, axis=0)) for each in (one, other)))
