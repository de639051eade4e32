"""The pulsed-resource game: its two closures, and agents against the limit."""

import math

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end, coexistence, field_of
from hypothesis import given, settings
from hypothesis import strategies as st

import agents_fear as af
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import AGENTS, LIMIT
from agents_fear.scenario.scenario import Scenario

ONE_CORE = {"seed": SEED, "workers": 1}
GUILD = ["prey", "intermediate", "top"]


@pytest.mark.long
@pytest.mark.parametrize("closure", ["limit", "published"])
@pytest.mark.parametrize(
    ("R0", "prey", "stop"), [(150, 9.5769, 327.62), (250, 38.7439, 148.20), (500, 135.018, 69.12)]
)
def test_without_predators_the_reference_values_hold(closure, R0, prey, stop):
    options = {"parameters": {"R0": R0, "alpha": 0.7}, "closure": closure}
    found = af.equilibria("pulsed-bouts", **options).equilibria[1]["densities"]
    assert found == pytest.approx({"prey": prey, "predator": 0}, rel=1e-5)
    night = af.night("pulsed-bouts", start=found, size=1000, replicates=1, **options, **ONE_CORE)
    assert night.thresholds["last"] == pytest.approx(80.6452, abs=1e-4)
    assert night.phases["until"][0] == pytest.approx(stop, abs=0.03)
    assert night.giving_up_density == pytest.approx(80.6452, abs=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("parameters", "densities", "phases"),
    [
        ({"R0": 250}, (11.8466, 0.13555), [1, 2]),
        ({"R0": 500}, (14.7560, 0.51653), [1, 2]),
        ({"R0": 1000}, (26.4582, 1.27500), [1, 2]),
        ({"R0": 250, "a_p": 0.0005}, (25.1050, 0.11313), [1, 2, 3]),
    ],
)
def test_published_equilibria(parameters, densities, phases):
    options = {"parameters": parameters, "closure": "published"}
    (found,) = coexistence("pulsed-bouts", **options)
    assert list(found["densities"].values()) == pytest.approx(densities, rel=5e-5)
    assert found["stable"] and 0.5 < math.hypot(*found["eigenvalues"][0]) < 1
    night = af.night("pulsed-bouts", start=found["densities"], replicates=1, **options, **ONE_CORE)
    assert list(night.phases["phase"]) == phases


def slowed(factor, **more):
    """The same night with fewer deaths in it: fewer predators, and lives that are worth more."""
    return {"b_n": 0.01 * factor, "b_p": 0.1 * factor, "gamma": 2e-5 * factor} | more


@pytest.mark.long
def test_the_gap_to_the_published_map_shrinks_with_deaths_in_a_bout():
    gaps, deaths = [], []
    for factor in (1, 0.1, 0.01):
        ours, theirs = (
            coexistence("pulsed-bouts", parameters=slowed(factor), closure=closure)[0]
            for closure in ("limit", "published")
        )
        gaps.append(ours["densities"]["prey"] / theirs["densities"]["prey"] - 1)
        deaths.append(ours["behaviour"]["prey_mortality"])
    assert gaps[0] == pytest.approx(0.036, abs=0.001)
    assert np.all(np.abs(gaps) < 0.5 * np.array(deaths)) and deaths[2] < deaths[0] / 50


@settings(max_examples=60)
@given(
    prey=st.floats(2, 200),
    predator=st.floats(0.01, 5),
    R0=st.floats(50, 1500),
    alpha=st.floats(0.3, 3),
    activity=st.sampled_from(["ess", "ess", 0.6]),
    activity_p=st.sampled_from(["ess", "ess", 0.3]),
)
def test_the_closures_meet_when_hardly_anyone_dies(prey, predator, R0, alpha, activity, activity_p):
    chosen = slowed(1e-5, R0=R0, alpha=alpha, activity=activity, activity_p=activity_p)
    ours, theirs = (
        field_of("pulsed-bouts", closure, parameters=chosen).growth(
            np.array([prey, predator * 1e-5])
        )
        for closure in ("limit", "published")
    )
    assert ours * 1e5 == pytest.approx(theirs * 1e5, abs=2e-4)


@pytest.mark.long
@pytest.mark.parametrize(
    ("start", "parameters", "phases"),
    [
        ({"prey": 8, "predator": 3}, {}, [1]),
        ({}, {}, [1, 2]),
        ({"prey": 30, "predator": 20}, {}, [2]),
        ({"prey": 30, "predator": 20}, {"R0": 100}, [2, 3]),
        ({"prey": 130, "predator": 0}, {}, [1, 3]),
        ({}, {"R0": 50}, [3]),
        ({}, {"h_n": 100}, [3]),
    ],
)
def test_every_subset_of_the_phases(start, parameters, phases):
    night = af.night("pulsed-bouts", start=start, parameters=parameters, size=200, **ONE_CORE)
    assert list(night.phases["phase"]) == phases
    if start.get("prey") == 8:  # the behavioural refuge
        assert (night.course["predator_activity"] == 0).all()
        assert night.course["prey"].min() == 8


@pytest.mark.long
def test_the_guild_without_its_top_predator_is_the_two_species_game(engine):
    common = {"size": 50, "until": 5, "engine": engine, **ONE_CORE}
    start = {"prey": 18, "intermediate": 0.4, "top": 0}
    two, three = af.run("pulsed-bouts", **common), af.run("guild-bouts", start=start, **common)
    assert af.solve("guild-bouts", start=start).final["intermediate"] == pytest.approx(
        af.solve("pulsed-bouts").final["predator"], rel=1e-7
    )
    if engine == "mesa":  # which draws no numbers for the absent species
        assert list(two.series["prey"]) == list(three.series["prey"])


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("pulsed-bouts", {"beta": 2, "alpha": 0.5, "gamma": 3e-4}),
        ("guild-bouts", {}),
        ("pulsed-bouts", {"activity": "early(0.4)", "moon": 0.5, "pulse_cv": 0.3}),
        ("pulsed-bouts", {"activity_p": "assets", "spells": 20}),
    ],
)
def test_one_bout_of_agents_has_the_mean_of_the_limit(engine, model, parameters):
    size, runs = (2000, 16) if engine == "compiled" else (150, 10)
    options = {"parameters": parameters, "until": 1}
    result = af.run(model, size=size, replicates=runs, engine=engine, **options, **ONE_CORE)
    expected = af.solve(
        model, start=result.series.iloc[0][list(result.species)].to_dict(), **options
    )
    columns = [*result.species, "prey_intake", "prey_mortality", "prey_giving_up_density"]
    assert_mean(at_end(result, columns), at_end(expected, columns)[0], rounding=1e-5)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "parameters", "size"),
    [("guild-bouts", {"b_n": 0.05}, 100), ("pulsed-bouts", {"morsel": 3, "beta": 2}, 40)],
)
def test_one_bout_has_the_predicted_covariance(model, parameters, size):
    field = field_of(model, parameters=parameters)
    result = af.run(model, parameters=parameters, size=size, until=1, replicates=300, **ONE_CORE)
    ends = at_end(result, list(result.species))
    ends = (ends - ends.mean(axis=0)) * size**0.5
    products = np.einsum("ri,rj->rij", ends, ends).reshape(len(ends), -1)
    assert_mean(products, field.noise(field.community.densities).ravel())


@pytest.mark.long
@pytest.mark.parametrize("model", ["pulsed-bouts", "guild-bouts"])
def test_a_rare_schedule_does_no_better_than_the_ess(model):
    (rest,) = [each for each in coexistence(model) if each["stable"]]
    others = [0.0, 0.5, 1.0, "early(0.3)", "early(0.7)", "late(0.7)", "above(200)"]
    for species, name in enumerate(
        ["activity", "activity_p", "activity_top"][: len(rest["densities"])]
    ):
        mix = {"ess": 1} | dict.fromkeys(others, 0)
        field = field_of(model, parameters={name: mix}, start=rest["densities"])
        growth = field.growth(field.community.densities)[species : species + len(mix)]
        assert abs(growth[0]) < 1e-8 and growth.max() < 1e-8 and growth[1] < -0.01

    mix = {"ess": 0.96, 0.0: 0.02, 1.0: 0.02}
    common = {"start": rest["densities"], "size": 1000, "until": 1, "replicates": 20}
    shares = at_end(
        af.run(model, parameters={"activity": mix}, **common, **ONE_CORE),
        ["prey_share_0", "prey_share_1"],
    )
    errors = shares.std(axis=0, ddof=1) / 20**0.5
    assert (shares.mean(axis=0) < 0.02 + 4 * errors).all()
    assert shares[:, 0].mean() < 0.02 - 4 * errors[0]


@pytest.mark.long
def test_each_animal_plays_the_mixed_strategy_and_food_is_conserved(engine):
    common = {"size": 100, "replicates": 1, "engine": engine, **ONE_CORE}
    night = af.night("pulsed-bouts", preset="three-phases", **common)
    out = night.animals.query("species == 'prey'")["time_out"]
    assert (
        out.std() < 1e-6 and night.phases["until"][0] + 20 < out.mean() < night.phases["until"][1]
    )
    for morsel in (0, 1):
        alone = af.night(
            "pulsed-bouts",
            start={"prey": 5, "predator": 0},
            parameters={"morsel": morsel},
            **common,
        )
        eaten = (500 - alone.giving_up_density) * 100
        assert alone.animals["intake"].sum() == pytest.approx(eaten, rel=1e-6)


@pytest.mark.long
def test_asset_protection_narrows_the_spread_of_energy_as_the_limit_says():
    spreads, start = {}, {"prey": 30, "predator": 1}
    for activity in ("ess", "assets"):
        options = {"parameters": {"morsel": 1, "activity": activity}, "start": start}
        animals = af.night("pulsed-bouts", size=100, replicates=8, **options, **ONE_CORE).animals
        spreads[activity] = animals.query("species == 'prey'").groupby("replicate")["energy"].std()
        field = field_of("pulsed-bouts", **options)
        energies, shares = field.course(field.community.densities).energies[0]
        assert_mean(spreads[activity], np.cov(energies, aweights=shares, ddof=0) ** 0.5)
    assert spreads["assets"].max() < spreads["ess"].min()


def test_mesa_animals_have_their_own_night():
    class Cautious(af.Strategy):
        def decide(self, animal):
            return 1.0 if animal.energy < 2 else 0.0

    model = af.mesa_model("pulsed-bouts", size=20, lives=True, seed=SEED)
    loner = next(iter(model.agents_by_type[af.TopPredator]))
    loner.strategy = 0.0
    model.advance(0.5)
    assert loner.activity == 0 and loner.energy == pytest.approx(-0.001 * 250)
    assert model.resource < 400 and len(model.foragers) == len(model.agents)
    model.advance(3)
    assert set(model.lives["cause"].dropna()) >= {"predation"} and model.now == 3

    options = {"parameters": {"activity": Cautious(), "spells": 50}, "size": 5, **ONE_CORE}
    prey = af.night("pulsed-bouts", replicates=1, **options).animals.query("species == 'prey'")
    assert prey["energy"].between(1.9, 2.8).all()


def test_pauses_and_workers_leave_a_run_as_it_is(engine):
    options = {"preset": "moon", "size": 20, "until": 6, "replicates": 2, "engine": engine}
    one = af.run("pulsed-bouts", **options, **ONE_CORE)
    other = af.run(
        "pulsed-bouts", every=3, seed=SEED, workers=1 + (engine == "compiled"), **options
    )
    assert (at_end(one, ["prey", "predator"]) == at_end(other, ["prey", "predator"])).all()


@pytest.mark.long
def test_weather_and_interventions_reach_agents_and_oracle_alike():
    cull = [{"time": 4, "remove": {"predator": 0.5}, "parameters": {"R0": 300}}]
    options = {"preset": "moon", "interventions": cull, "until": 8, "size": 3000, **ONE_CORE}
    assert af.compare("pulsed-bouts", replicates=12, tolerance=0.2, **options).verdict == "agree"
    wrong = af.compare("pulsed-bouts", replicates=6, oracle_set={"weather": 1}, **options)
    assert wrong.verdict == "disagree"


def test_the_route_to_chaos():
    found = af.orbits(
        "pulsed-bouts", preset="chaos", closure="published", vary={"b_n": [0.1, 0.14, 0.16, 0.18]}
    )
    assert list(found.table["kind"]) == ["rest", "cycle", "cycle", "irregular"]
    assert list(found.table["period"][1:3]) == [2, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"b_n": 0.5}}, "b_n x c0 x T < 1"),
        ({"parameters": {"k0": 0.01, "T": 1000}}, "b_p x k0 x T < 1"),
        ({"parameters": {"c": 0.001}}, "cheaper than resting"),
        ({"parameters": {"activity": "early(2)"}}, r"\[0, 1\]"),
        ({"parameters": {"activity": "ess(2)"}}, "takes no number"),
        ({"until": 2.5}, "whole bouts"),
        ({"interventions": [{"time": 0.5, "add": {"prey": 1}}]}, "whole bouts"),
        ({"parameters": {"activity": "assets"}, "closure": "published"}, "know no activity"),
    ],
)
def test_bad_input_names_the_condition(options, message):
    with pytest.raises(af.InputError, match=message):
        af.solve("pulsed-bouts", **options)


def test_fitness_never_goes_negative(engine):
    ruinous = {"activity": 1, "R0": 0, "b_n": 0.4, "alpha": 0.5}
    options = {"parameters": ruinous, "until": 2}
    assert af.run("pulsed-bouts", size=10, engine=engine, **options, **ONE_CORE).final["prey"] == 0
    assert af.solve("pulsed-bouts", **options).final["prey"] < 1e-200


def test_many_brief_steps_between_events_add_up_to_one_long_one():
    region = Scenario.of("guild-bouts", {}).region
    ends = []
    for steps in (1, 20_000):
        night = Night(region.local, AGENTS, region.rules())
        night.dusk(region.densities)
        for time in np.linspace(0, night.length, steps + 1)[1:].tolist():
            night.flow(time)
        ends.append(night.state)
    assert ends[1] == pytest.approx(ends[0], rel=1e-6)


@pytest.mark.parametrize("preset", [None, "desert"])
def test_bisecting_for_each_switch_gives_the_night_that_shrinking_steps_give(preset):
    region = Scenario.of("guild-bouts", {"preset": preset}).region
    ends = []
    for bisects in (True, False):
        night = Night(region.local, LIMIT, region.rules())
        night.clock["bisects"] = bisects
        night.dusk(region.densities)
        night.flow(night.length)
        ends.append(night.state)
    assert (ends[0] != ends[1]).any()
    assert ends[0] == pytest.approx(ends[1], rel=1e-8)
