"""Parameters that follow time, in the mean field and on both engines."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import BIRTH_DEATH, SEED, assert_mean, at_end
from scipy.integrate import quad, solve_ivp

import agents_fear as af
from agents_fear.errors import InputError
from agents_fear.storage.checkpoints import Checkpoint

ENGINES = ["mesa", pytest.param("compiled", marks=pytest.mark.long)]
WAVE = {"mean": 0.5, "amplitude": 0.5, "period": 3, "phase": 1}
STEPS = {"time": [0, 0.4, 1], "value": [0.1, 1.5, 0.2], "period": 1.5}


def wave(time):
    return 0.5 + 0.5 * math.sin(2 * math.pi * time / 3 + 1)


def steps(time):
    return 0.1 if time % 1.5 < 0.4 else 1.5 if time % 1.5 < 1 else 0.2


def storm(time):
    return 40.0 if 1.2 <= time < 1.22 else 0.1 * time


COURSES = {"wave": (WAVE, wave), "table": (STEPS, steps), "function": (storm, storm)}


def total(rate, until):
    jumps = [each for each in (0.4, 1, 1.2, 1.22, 1.5, 1.9, 2.5) if each < until]
    return quad(rate, 0, until, points=jumps)[0]


# The mean field.


@pytest.mark.parametrize("landscape", [None, "2x1"])
@pytest.mark.parametrize("form", COURSES)
def test_the_mean_field_decays_by_the_integral_of_a_forced_death_rate(form, landscape):
    given, rate = COURSES[form]
    options = {"parameters": {"birth": 0}, "forcing": {"death": given}, "landscape": landscape}
    series = af.solve(BIRTH_DEATH, until=3, every=0.75, **options).series
    expected = [100 * math.exp(-total(rate, time)) for time in series["time"]]
    assert series["hare"].to_numpy() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("closure", ["limit", "published"])
def test_a_seasonal_predator_and_prey_follow_their_equations(closure):
    def change(time, densities):
        prey, predator = densities
        K = 100 + 30 * math.sin(2 * math.pi * time / 20)
        meals = 0.1 * prey / (1 + 0.5 * prey)
        return [
            0.1 * prey * (K / (300 + prey) - 0.25) - meals * predator,
            (meals - 0.195) * predator,
        ]

    expected = solve_ivp(change, (0, 50), [70, 0.8], rtol=1e-10, atol=1e-12).y[:, -1]
    found = af.solve("rosenzweig-macarthur", forcing={"K": "100,30,20"}, until=50, closure=closure)
    assert list(found.final.values()) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [
        ("vigilant-prey", "K", [1, 2]),
        ("patch-game", "K", [100, 60]),
        ("pulsed-bouts", "R0", [500, 300]),
    ],
)
def test_a_table_does_what_interventions_do(model, name, values):
    table = af.solve(model, until=4, forcing={name: {"time": [0, 2], "value": values}})
    changed = af.solve(model, until=4, interventions=[{"time": 2, "parameters": {name: values[1]}}])
    assert table.series.to_numpy() == pytest.approx(
        changed.series.to_numpy(), rel=1e-5, nan_ok=True
    )


@pytest.mark.long
def test_a_diet_slides_along_a_surface_that_the_forcing_moves():
    options = {"preset": "fig7b", "until": 60, "every": 1}
    seasons = {"mean": 0.1, "amplitude": 0.02, "period": 40}
    smooth = af.solve("omnivory-resource", forcing={"e13": seasons}, **options).series
    stepped = af.solve("omnivory-resource", forcing={"e13": seasons | {"step": 0.1}}, **options)
    species = ["prey", "intermediate", "top"]
    assert smooth["top_diet"].between(0.01, 0.99).sum() > 5
    assert smooth[species].to_numpy() == pytest.approx(stepped.series[species].to_numpy(), rel=0.01)


def test_immigrants_arrive_in_a_season_that_begins_late():
    model = af.EncounterModel(
        name="swallows",
        species=[af.Species("swallow", 0)],
        parameters=[af.Parameter("warmth", 0)],
        processes=[af.Immigration("swallow", lambda n, p: max(p.warmth - 2, 0))],
    )
    found = af.solve(model, until=10, forcing={"warmth": lambda time: 5.0 * (7 <= time < 8)})
    assert found.final["swallow"] == pytest.approx(3, rel=1e-5)


@pytest.mark.long
def test_the_error_of_steps_in_a_stalk_game_is_small_and_of_second_order():
    def final(**step):
        seasons = {"mean": 100, "amplitude": 50, "period": 8, **step}
        return np.log(list(af.solve("patch-game", until=6, forcing={"K": seasons}).final.values()))

    fine = final(step=0.03125)
    coarse, finer = (np.abs(final(step=step) - fine).max() for step in (0.5, 0.25))
    assert coarse / finer == pytest.approx(4, rel=0.3)
    assert np.abs(final() - fine).max() < 1e-4


# The agents.


@pytest.mark.long
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("form", COURSES)
def test_lifetimes_are_exact_even_where_events_are_far_apart(form, engine):
    """With two animals, no event is near enough to keep a rate up to date."""
    given, rate = COURSES[form]
    result = af.run(
        BIRTH_DEATH,
        parameters={"birth": 0},
        forcing={"death": given},
        size=0.02,
        until=2,
        every=0.5,
        replicates=300,
        engine=engine,
        workers=1,
        seed=SEED,
    )
    alive = result.series.pivot(index="replicate", columns="time", values="hare") / 100
    assert_mean(alive, [math.exp(-total(rate, time)) for time in alive.columns])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_group_has_the_size_of_its_own_moment(engine):
    model = af.EncounterModel(
        name="flocks",
        species=[af.Species("goose", 0)],
        parameters=[af.Parameter("flock", 1)],
        processes=[af.Immigration("goose", lambda n, p: 2.0, group="flock")],
    )
    options = {"forcing": {"flock": lambda time: 1 + 8 * wave(time)}, "until": 2}
    expected = 2 * (2 + 8 * total(wave, 2))
    assert af.solve(model, **options).final["goose"] == pytest.approx(expected, rel=1e-5)
    runs = af.run(
        model, size=1, every=2, replicates=300, engine=engine, workers=1, seed=SEED, **options
    )
    assert_mean(at_end(runs, "goose"), expected)


@pytest.mark.parametrize("engine", ENGINES)
def test_records_and_checkpoints_do_not_change_a_forced_run(engine, tmp_path, monkeypatch):
    options = {"forcing": {"death": WAVE, "birth": STEPS}, "size": 2, "until": 4, "seed": SEED}
    options |= {"engine": engine, "workers": 1}
    whole = af.run(BIRTH_DEATH, every=4, **options)
    assert at_end(af.run(BIRTH_DEATH, every=0.25, **options), "hare") == at_end(whole, "hare")

    save = Checkpoint.save

    def save_and_stop(self, world, recorder, last):
        save(self, world, recorder, last)
        saves.append(self)
        if len(saves) == 7:
            raise KeyboardInterrupt

    saves = []
    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    options |= {"every": 0.25, "checkpoint": tmp_path, "checkpoint_every": 1e-9}
    with pytest.raises(KeyboardInterrupt):
        af.run(BIRTH_DEATH, **options)
    assert at_end(af.run(BIRTH_DEATH, **options), "hare") == at_end(whole, "hare")
    with pytest.raises(InputError, match="different checkpoint"):
        af.run(BIRTH_DEATH, **options | {"forcing": {"death": WAVE}})


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("model", "name", "values", "size"),
    [("patch-game", "K", [100, 30], 0.5), ("pulsed-bouts", "R0", [500, 200], 3)],
)
def test_in_a_game_a_table_gives_the_very_run_that_an_intervention_does(
    model, name, values, size, engine
):
    options = {"until": 3, "every": 1, "size": size, "seed": SEED, "engine": engine}
    table = af.run(model, forcing={name: {"time": [0, 1], "value": values}}, **options)
    change = {"time": 1, "parameters": {name: values[1]}}
    assert table.series.equals(af.run(model, interventions=[change], **options).series)
    assert not table.series.equals(af.run(model, **options).series)


def test_a_night_takes_the_value_at_its_dusk():
    by_function = af.solve("pulsed-bouts", until=3, forcing={"R0": lambda time: 500 - 50 * time})
    table = {"time": [0, 1, 2], "value": [500, 450, 400]}
    assert by_function.final == af.solve("pulsed-bouts", until=3, forcing={"R0": table}).final


# Agents against the mean field.


@pytest.mark.long
def test_compare_predicts_the_scatter_and_rejects_an_oracle_without_seasons():
    options = {"forcing": {"death": WAVE}, "parameters": {"birth": 0.5}, "until": 6, "size": 200}
    options |= {"seed": SEED, "workers": 1, "replicates": 60}
    result = af.compare(BIRTH_DEATH, **options)
    assert result.verdict == "agree"

    def growth(time):
        return math.exp(0.5 * time - total(wave, time))

    variance = growth(6) ** 2 * quad(lambda time: (0.5 + wave(time)) / growth(time), 0, 6)[0] / 2
    assert result.oracle["hare_sd"].iloc[-1] == pytest.approx(variance**0.5, rel=0.01)
    assert af.compare(BIRTH_DEATH, oracle_set={"death": 0.5}, **options).verdict == "disagree"


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "forcing", "options"),
    [
        ("vigilant-prey", {"K": "1,0.5,10", "b": "1,0.8,7"}, {"until": 20, "size": 20000}),
        ("patch-game", {"K": "100,60,8"}, {"until": 4, "size": 100}),
        ("pulsed-bouts", {"R0": "500,150,6"}, {"until": 12, "size": 1000}),
    ],
)
def test_every_mechanism_follows_its_oracle_under_forcing(model, forcing, options):
    options = options | {"forcing": forcing, "seed": SEED, "workers": 1}
    checks = af.compare(model, **options).checks
    assert "disagree" not in set(checks["verdict"])  # a slow predator's growth takes longer to show
    assert set(checks[checks["measure"].str.startswith("mean")]["verdict"]) == {"agree"}
    name, terms = next(iter(forcing.items()))
    constant = {name: float(terms.partition(",")[0])}
    assert af.compare(model, oracle_set=constant, **options).verdict == "disagree"


@pytest.mark.long
def test_sites_that_differ_share_a_forcing():
    sites = pd.DataFrame({"site": ["poor", "rich"], "K": [1, 2]})
    links = pd.DataFrame({"from": ["poor"], "to": ["rich"]})
    options = {"landscape": {"sites": sites, "links": links}, "movement": {"prey": "fitness,1"}}
    options |= {"forcing": {"r": "1,0.9,5"}, "until": 4, "every": 1}
    species = ["prey", "intermediate", "top"]
    runs = af.run("vigilant-prey", size=20000, replicates=16, seed=SEED, workers=1, **options)
    assert_mean(at_end(runs, species), at_end(af.solve("vigilant-prey", **options), species)[0])
