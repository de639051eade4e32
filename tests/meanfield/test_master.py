"""The master equation, against known answers and against the agents."""

import numpy as np
import pytest
from helpers import BIRTH_DEATH, SEED, assert_mean, at_end, field_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson
from small_models import CANNIBALS, LOGISTIC

import agents_fear as af
from agents_fear.catalog import MODELS
from agents_fear.meanfield.finite.master import Master

ENCOUNTERS = [name for name, model in MODELS.items() if isinstance(model, af.EncounterModel)]


def master(model, size, until, **options):
    return af.solve(model, closure="master", size=size, until=until, every=until / 4, **options)


@pytest.mark.parametrize(
    ("size", "density", "extinct", "lingering", "time"),
    [
        (10, 0.382383, 0.532135, 0.817294, 25.6964),
        (30, 0.921023, 0.002909, 0.923710, 5354.66),
        (100, 0.979343, 2.4e-12, 0.979343, None),
    ],
)
def test_logistic_growth_has_its_reference_values(size, density, extinct, lingering, time):
    result = master(LOGISTIC, size, 20)
    assert result.final["hare"] == pytest.approx(density, abs=1e-6)
    assert result.extinction["hare"] == pytest.approx(extinct, abs=1e-6)
    assert result.extinction["hare"] == pytest.approx(extinct, rel=0.03)
    assert result.quasi_stationary_mean["hare"] == pytest.approx(lingering, abs=1e-6)
    assert time is None or result.mean_time_to_extinction == pytest.approx(time, rel=1e-5)
    assert result.distribution["probability"].sum() == pytest.approx(1)


def test_linear_birth_and_death_has_kendall_s_solution():
    result = master(BIRTH_DEATH, 0.05, 50)
    growth = np.exp(-0.01 * 50)
    one_line_ends = 0.11 * (growth - 1) / (0.1 * growth - 0.11)
    assert result.final["hare"] == pytest.approx(100 * growth)
    assert result.extinction["hare"] == pytest.approx(one_line_ends**5)


def test_immigration_and_death_give_a_poisson_distribution_that_lasts():
    model = af.EncounterModel(
        name="island",
        species=[af.Species("hare", 1)],
        parameters=[af.Parameter("rate", 3)],
        processes=[
            af.Immigration("hare", lambda n, p: p.rate),
            af.Death("hare", lambda v, n, p: 1.0),
        ],
    )
    result = master(model, 2, 30)
    expected = poisson.pmf(result.distribution["count"], 6)
    assert result.distribution["probability"].to_numpy() == pytest.approx(expected, abs=1e-8)
    assert result.distribution["quasi_stationary"].to_numpy() == pytest.approx(expected, abs=1e-8)
    assert result.mean_time_to_extinction is None
    assert "can be lost for good" in result.notes[0]


@pytest.mark.parametrize("model", [*ENCOUNTERS, CANNIBALS], ids=str)
@settings(max_examples=5)
@given(st.lists(st.floats(0.2, 2), min_size=4, max_size=4))
def test_reactions_add_up_to_the_mean_field_and_its_noise(model, factors):
    field = field_of(model).sharp
    x = field.region.densities * factors[: len(field.region.densities)]
    jumps, rates = map(np.array, zip(*field.reactions(x), strict=True))
    assert rates @ jumps == pytest.approx(field.change(x), abs=1e-10)
    assert jumps.T * rates @ jumps == pytest.approx(field.noise(x), abs=1e-10)
    jumps, rates = map(np.array, zip(*field.reactions(x, 50), strict=True))
    assert rates @ jumps == pytest.approx(field.change(x) + field.finite_change(x) / 50, abs=1e-10)


def test_the_lost_probability_bounds_the_error():
    field = field_of("vigilant-prey")
    times = np.array([0, 10.0])
    rough, exact = (Master(field, 15, lost).prediction(times) for lost in (0.05, 1e-8))
    assert exact.lost < 1e-8 < rough.lost < 0.05
    assert 0 < np.abs(rough.absent - exact.absent).max() <= rough.lost
    assert np.all(np.abs(rough.mean - exact.mean) <= rough.doubt)


def test_an_empty_stage_is_no_extinction():
    model = af.EncounterModel(
        name="growing-up",
        species=[af.Species("calf", 1), af.Species("adult", 0)],
        parameters=[af.Parameter("rate", 0.5)],
        processes=[
            af.Transition("calf", "adult", lambda v, n, p: p.rate),
            af.Death("adult", lambda v, n, p: 0.25),
        ],
    )
    result = master(model, 1, 2)
    assert result.extinction["calf"] == pytest.approx(1 - np.exp(-1))
    assert result.mean_time_to_extinction == pytest.approx(2 + 4)


def test_groups_of_five_have_their_mean_and_variance():
    model = af.EncounterModel(
        name="groups",
        species=[af.Species("elk", 25)],
        parameters=[af.Parameter("rate", 1)],
        processes=[
            af.Immigration("elk", lambda n, p: p.rate, group=5),
            af.Death("elk", lambda v, n, p: 0.2),
        ],
    )
    for closure in ("master", "corrected"):
        result = af.solve(model, closure=closure, size=1, until=50, every=10)
        assert result.final["elk"] == pytest.approx(25)
        assert result.scatter["elk"].iloc[-1] ** 2 == pytest.approx(75, rel=1e-3)


CULL = {"time": 1, "remove": {"prey": 0.5}, "add": {"top": 0.3}, "parameters": {"m": 0.4}}


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (CANNIBALS, {"parameters": {"young": 0.4}}),
        ("vigilant-prey", {"parameters": {"vigilance": {0.1: 0.5, 0.8: 0.5}, "b": 1.5}}),
        ("omnivory-resource", {}),
    ],
    ids=["cannibals", "a mix and litters", "a diet that switches"],
)
def test_mesa_animals_follow_it_through_an_intervention(model, options):
    if model is not CANNIBALS:
        cull = CULL if model == "vigilant-prey" else CULL | {"parameters": {"K": 1}}
        options = options | {"interventions": [cull]}
    field = field_of(model, **options)
    exact = Master(field, 4, most_lost=1e-4).prediction(np.array([0, 1, 2.0]))
    runs = af.run(
        model,
        size=4,
        until=2,
        every=2,
        replicates=300,
        seed=SEED,
        engine="mesa",
        workers=1,
        **options,
    )
    assert_mean(at_end(runs, field.region.names), exact.mean[-1, : len(field.region.names)])


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("vigilant-prey", {}, "states or more"),
        ("vigilant-prey", {"size": 30, "until": 1e6, "every": 1e5}, "steps or more"),
        ("vigilant-prey", {"size": 5, "landscape": "2x1"}, "A landscape"),
        ("vigilant-prey", {"size": 5, "forcing": {"K": lambda time: 1 + time / 1e3}}, "forcing"),
        ("patch-game", {"size": 0.1}, "for encounter models"),
        ("defence-costs-survival", {"size": 5, "parameters": {"S2": "gradual"}}, "drifts"),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_name_of_the_other_closure(model, options, words):
    with pytest.raises(af.InputError, match=f"{words}.*'corrected'"):
        af.solve(model, closure="master", **options)


def test_a_result_is_saved_with_its_figures_and_repeats(tmp_path):
    result = master(LOGISTIC, 10, 4)
    result.save(tmp_path)
    assert (tmp_path / "distribution.png").exists()
    assert repr(af.load(tmp_path)) == repr(result) == repr(af.solve(tmp_path, model=LOGISTIC))
