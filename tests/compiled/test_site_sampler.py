"""On a large map sites are picked by bounds on their rates, and time must stay exact."""

import networkx as nx
import numpy as np
import pytest
from helpers import SEED, assert_same_mean, assert_same_spread, at_end
from scipy.linalg import expm
from scipy.stats import chi2

import agents_fear as af
from agents_fear.compiled import site_sampler

pytestmark = pytest.mark.long

SIDE = 16
SPECIES = ["prey", "intermediate", "top"]
COMPILED = {"engine": "compiled", "workers": 1}


def spanning(factor, rng):
    return factor ** rng.random((SIDE, SIDE))


def grid(**layers):
    assert SIDE * SIDE >= site_sampler.FEWEST_SITES
    return {"grid": [SIDE, SIDE], "layers": layers}


def misfit(counts, founders, deaths, moving, until):
    """The chi-squared of counts[run, site] of animals that wander and die independently."""
    links = nx.laplacian_matrix(nx.grid_2d_graph(SIDE, SIDE)).toarray()
    reaches = expm(-until * (moving * links + np.diag(deaths)))  # [from, to]
    expected = founders @ reaches
    covariance = np.diag(expected) - reaches.T @ (founders[:, None] * reaches)
    gaps = counts.sum(axis=0) - len(counts) * expected
    return gaps @ np.linalg.solve(len(counts) * covariance, gaps)


def test_wanderers_on_a_very_uneven_map_have_their_exact_distribution():
    """Most sites start empty and so with a bound of zero, and the full ones soon empty."""
    rng = np.random.default_rng(0)
    founders = np.round(30 * spanning(100, rng)) * (rng.random((SIDE, SIDE)) < 0.3)
    deaths = 0.01 * spanning(1000, rng)
    options = {
        "landscape": grid(intermediate=founders, m=deaths),
        "start": {"prey": 0, "top": 0},
        "movement": {"all": 1},
        "size": 1,
        "until": 1,
        "every": 1,
    }
    runs = (af.run("vigilant-prey", seed=SEED + 100 * i, **options, **COMPILED) for i in range(12))
    counts = np.array([run.frames["intermediate"][-SIDE * SIDE :] for run in runs])
    low, high = chi2.ppf([2.5e-5, 1 - 2.5e-5], SIDE * SIDE)
    assert low < misfit(counts, founders.ravel(), deaths.ravel(), 1, until=1) < high
    assert misfit(counts, founders.ravel(), deaths.ravel(), 1, until=1.03) > high


def test_small_sites_behave_as_they_do_in_the_queue(monkeypatch):
    """With a few animals a site, rates leave their bounds all the time."""
    capacities = 0.1 * spanning(100, np.random.default_rng(0))
    options = {
        "landscape": grid(K=capacities),
        "movement": {"prey": "fitness,0.5", "top": {"rate": 0.3, "delay": 0.01, "risk": 0.1}},
        "interventions": [{"time": 2, "remove": {"prey": 0.8}}],
        "size": 5,
        "until": 6,
        "every": 6,
        "replicates": 60,
    }
    sampled = at_end(af.run("vigilant-prey", seed=SEED, **options, **COMPILED), SPECIES)
    monkeypatch.setattr(site_sampler, "FEWEST_SITES", 10**6)
    queued = at_end(af.run("vigilant-prey", seed=SEED, **options, **COMPILED), SPECIES)
    assert (sampled != queued).any()
    assert_same_mean(sampled, queued)
    assert_same_spread(sampled, queued)


def test_stalks_give_up_on_time_between_sampled_proposals():
    options = {
        "landscape": grid(K=60 * spanning(3, np.random.default_rng(0))),
        "parameters": {"apprehension": 0.05, "giving_up": 1, "information": "imperfect"},
        "movement": {"prey": "alarm,3", "predator": "giving-up,0.8"},
    }
    result = af.run("patch-game", size=0.3, until=4, lives=True, seed=SEED, **options, **COMPILED)
    stalks = result.stalks
    lengths = (stalks["ended"] - stalks["began"]).dropna()
    assert lengths.max() == pytest.approx(1)
    assert np.isclose(lengths, 1).sum() > 100
    assert (stalks["began"][stalks["ended"].isna()] > 3).all()


def test_records_and_logs_change_nothing():
    seeded = np.zeros((SIDE, SIDE))
    seeded[:2] = 0.5
    options = {"landscape": grid(prey=seeded), "size": 20, "until": 8, "seed": SEED, **COMPILED}
    seldom = af.run("vigilant-prey", every=8, **options)
    often = af.run("vigilant-prey", every=0.25, lives=True, **options)
    assert seldom.events == often.events > 2 * site_sampler.PROPOSALS_PER_SITE * SIDE * SIDE
    assert (at_end(seldom, SPECIES) == at_end(often, SPECIES)).all()
