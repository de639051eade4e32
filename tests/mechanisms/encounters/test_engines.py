"""Both engines against closed forms, the oracle, and each other."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    BIRTH_DEATH,
    KIMBRELL,
    SEED,
    assert_mean,
    assert_same_mean,
    assert_same_spread,
    at_end,
)
from scipy.integrate import solve_ivp
from scipy.stats import binomtest, kstest

import agents_fear as af
from agents_fear.catalog import MODELS
from agents_fear.model.region import Region

ONE_CORE = {"seed": SEED, "workers": 1}


@pytest.mark.long
def test_linear_birth_and_death_match_their_closed_form(engine):
    runs = 2000 if engine == "compiled" else 500
    result = af.run(
        BIRTH_DEATH, size=1, until=50, every=50, replicates=runs, engine=engine, **ONE_CORE
    )
    counts = at_end(result, "hare")
    assert_mean(counts, 60.653)
    assert_mean((counts - 60.653) ** 2, 22.387**2)


def test_lifetimes_are_exponential_so_time_is_continuous(engine):
    result = af.run(
        BIRTH_DEATH,
        parameters={"birth": 0},
        size=30,
        until=300,
        engine=engine,
        lives=True,
        **ONE_CORE,
    )
    died = result.lives["died"]
    assert died.is_unique
    assert kstest(died, "expon", args=(0, 1 / 0.11)).pvalue > 1e-4
    assert result.extinctions["time"].item() == died.max()


@pytest.mark.long
@pytest.mark.parametrize("name", KIMBRELL)
def test_engines_agree_with_each_other_and_the_oracle(name):
    options = {"size": 1500, "until": 2, "every": 2, **ONE_CORE}
    species = MODELS[name].names
    mesa = at_end(af.run(name, engine="mesa", replicates=30, **options), species)
    compiled = at_end(af.run(name, engine="compiled", replicates=400, **options), species)
    assert_same_mean(mesa, compiled)
    assert_same_spread(mesa, compiled)
    assert_mean(mesa, list(af.solve(name, closure="published", until=2).final.values()))


@pytest.mark.long
@pytest.mark.parametrize("name", KIMBRELL)
def test_many_compiled_agents_follow_the_published_equations(name):
    result = af.compare(name, closure="published", until=30, **ONE_CORE)
    assert result.verdict == "agree", result


JOURNEYS = {
    "landscape": "2x1",
    "movement": {"all": 1},
    "parameters": {"vigilance": {0.1: 0.998, 0.9: 0.002}},  # the rare morph comes and goes
    "until": 4,
    "replicates": 300,
}


@pytest.mark.long
@pytest.mark.parametrize("more", [{}, JOURNEYS], ids=["one site", "journeys"])
def test_boxes_change_the_speed_and_not_the_process(more, monkeypatch):
    def ends():
        options = {"size": 600, "until": 15, "every": 15, "replicates": 1500, **ONE_CORE} | more
        return at_end(af.run("vigilant-prey", **options), ["prey", "intermediate", "top"])

    boxed = ends()
    monkeypatch.setattr(Region, "boxed", False)
    direct = ends()
    assert (boxed != direct).any()
    assert_same_mean(boxed, direct)
    assert_same_spread(boxed, direct)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("vigilant-prey", {"size": 30, "parameters": {"vigilance": {0.1: 0.5, "optimal": 0.5}}}),
        ("defence-costs-feeding", {"size": 10, "parameters": {"S2": {0.9: 0.5, 1.5: 0.5}, "I": 1}}),
        ("vigilant-prey", {"size": 15, "landscape": "2x1", "movement": {"all": 1}}),
    ],
)
def test_the_engines_agree_in_small_mixed_populations(name, options):
    def ends(**more):
        result = af.run(name, until=3, every=3, **options, **more, **ONE_CORE)
        return at_end(result, MODELS[name].names)

    mesa, compiled = ends(engine="mesa", replicates=500), ends(replicates=3000)
    assert_same_mean(mesa, compiled)
    assert_same_spread(mesa, compiled)


def two_types(time, state):
    """Eq. 1 at the defaults, written out for prey of vigilance 0.1 and 0.7."""
    prey, (N, P), v = state[:2], state[2:], np.array([0.1, 0.7])
    a, a_top = 1 / (1 + 10 * v), 1 / (1 + 100 * v)
    return [
        *prey * ((1 - v) * (1 - prey.sum()) - a * N - a_top * P),
        N * (a @ prey - 0.1 - 0.5 * P),
        P * (a_top @ prey + 0.25 * N - 0.1),
    ]


@pytest.mark.long
def test_a_mix_of_strategies_changes_in_frequency_as_the_two_type_equations_say(engine):
    prey = solve_ivp(two_types, (0, 10), [0.4, 0.4, 0.4, 0.15], rtol=1e-9, atol=1e-12).y[:2, -1]
    share = prey[0] / prey.sum()
    assert abs(share - 0.5) > 0.1
    options = {"parameters": {"vigilance": {0.1: 0.5, 0.7: 0.5}}, "until": 10, "every": 10}
    assert af.solve("vigilant-prey", **options).series["prey_share_0.1"][1] == pytest.approx(share)

    size = 50_000 if engine == "compiled" else 1000
    result = af.run("vigilant-prey", size=size, replicates=20, engine=engine, **options, **ONE_CORE)
    expected = [share, 0.1 * share + 0.7 * (1 - share)]
    assert_mean(at_end(result, ["prey_share_0.1", "prey_vigilance"]), expected)


def test_a_seed_repeats_a_run_and_replicates_differ(engine):
    options = {"size": 200, "until": 5, "engine": engine}
    first = af.run("vigilant-prey", replicates=3, seed=7, workers=1, **options)
    again = af.run("vigilant-prey", replicates=3, seed=7, workers=2, **options)
    pd.testing.assert_frame_equal(first.series, again.series)
    paths = first.series.pivot(index="time", columns="replicate")["prey"]
    assert not paths.T.duplicated().any()

    fewer = af.run("vigilant-prey", seed=7, every=5, **options)
    assert (at_end(fewer, ["prey", "top"])[0] == at_end(first, ["prey", "top"])[0]).all()
    assert not af.run("vigilant-prey", seed=8, **options).series["prey"].equals(paths[0])


def test_a_run_without_a_seed_records_the_one_it_drew(engine):
    options = {"size": 200, "until": 5, "engine": engine}
    drawn = af.run("vigilant-prey", **options)
    assert drawn.seed == drawn.scenario["seed"] != af.run("vigilant-prey", **options).seed
    assert af.run("vigilant-prey", seed=drawn.seed, **options).series.equals(drawn.series)


@pytest.mark.long
def test_lives_account_for_every_animal(engine):
    parameters = {"vigilance": {0.3: 0.5, "optimal": 0.5}, "beta": 0.3, "b": 1.4}
    options = {"parameters": parameters, "size": 1000, "until": 10, "engine": engine, "seed": SEED}
    result = af.run("vigilant-prey", lives=True, **options)
    assert result.series.equals(af.run("vigilant-prey", **options).series)
    lives = result.lives.set_index("id")
    assert lives.index.is_unique
    for row in result.series.iloc[::100].itertuples():
        alive = lives[(lives["born"] <= row.time) & ~(lives["died"] <= row.time)]
        assert (alive["species"] == "prey").sum() == round(row.prey * 1000)
        assert (alive["species"] == "top").sum() == round(row.top * 1000)

    young = lives.dropna(subset="parent").join(lives.add_suffix("_parent"), on="parent")
    assert (young["species"] == young["species_parent"]).all()
    assert young["strategy"].equals(young["strategy_parent"])
    assert (young["born_parent"] < young["born"]).all()
    assert not (young["died_parent"] < young["born"]).any()

    killed = lives.dropna(subset="killer").join(lives.add_suffix("_killer"), on="killer")
    assert set(killed["cause"]) == {"predation"}
    assert set(lives["cause"].dropna()) == {"predation", "crowding", "natural"}
    assert not (killed["died_killer"] < killed["died"]).any()
    rivals = killed[killed["species"] == "intermediate"]
    assert set(rivals["species_killer"]) == {"top"}
    assert binomtest(int(rivals["eaten"].sum()), len(rivals), 0.3).pvalue > 1e-4

    # A top predator breeds exactly when it eats; an intermediate one has 1 or 2 young a meal.
    meals = killed[killed["eaten"]].groupby("species_killer").size()
    births = young.groupby("species").size()
    assert births["top"] == meals["top"]
    extra = int(births["intermediate"] - meals["intermediate"])
    assert binomtest(extra, int(meals["intermediate"]), 0.4).pvalue > 1e-4


def test_victims_are_picked_evenly(engine):
    """Founders all face one risk, so the order of their deaths must not follow their ids."""
    options = {"parameters": {"birth": 0}, "size": 40, "until": 300, "lives": True}
    lives = af.run(BIRTH_DEATH, engine=engine, **options, **ONE_CORE).lives
    assert abs(lives["id"].corr(lives["died"], method="spearman")) < 4.1 / np.sqrt(len(lives))


def test_extinction_and_absence_are_ordinary_results(engine):
    options = {"size": 100, "until": 300, "engine": engine, **ONE_CORE}
    starved = af.run("vigilant-prey", start={"prey": 0}, replicates=2, **options)
    assert starved.final == {"prey": 0, "intermediate": 0, "top": 0}
    assert starved.extinct == {"prey": 2, "intermediate": 2, "top": 2}
    assert starved.behaviour == {"prey_vigilance": None}
    assert any("top died out in 2 of 2 runs" in note for note in starved.notes)

    nobody = af.run("vigilant-prey", start={"prey": 0, "intermediate": 0, "top": 1e-4}, **options)
    assert nobody.events == 0
    assert "rounds to nobody" in nobody.notes[0]


def test_a_population_outgrows_its_first_arrays():
    result = af.run(
        BIRTH_DEATH, parameters={"birth": 1, "death": 0}, size=10, until=5.5, lives=True, seed=SEED
    )
    assert len(result.lives) == round(result.final["hare"] * 10) > 2**17
    assert result.lives["id"].is_unique


def test_an_explosion_stops_with_a_message(engine, monkeypatch):
    monkeypatch.setenv(f"AGENTS_FEAR_MAX_{engine.upper()}_ANIMALS", "3000")
    with pytest.raises(af.InputError, match="hare passed the limit of 3,000 individuals"):
        af.run(BIRTH_DEATH, parameters={"birth": 2}, size=1, until=100, engine=engine)
