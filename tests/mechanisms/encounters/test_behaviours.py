"""Several behaviours for one species, and the strategy that maximises an animal's own growth."""

import math
import warnings

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end, field_of
from test_equations import assert_same_change

import agents_fear as af
from agents_fear.strategies.base import Values
from agents_fear.strategies.search import searcher

ENGINES = ["mesa", pytest.param("compiled", marks=pytest.mark.long)]
BEST = {"vigilance": "best", "diet": "best"}

JACKALS = af.EncounterModel(
    name="jackals",
    species=[
        af.Species("hare", 0.8),
        af.Species("vole", 0.5),
        af.Species("jackal", 0.4, "intermediate"),
    ],
    parameters=[
        af.Parameter("danger", 0.4),
        af.Behaviour("hiding", 0.1, species="hare"),
        af.Behaviour("vigilance", 0.3, species="jackal"),
        af.Behaviour("diet", 0.6, species="jackal"),
    ],
    processes=[
        af.Birth("hare", lambda hiding, n, p: 1 - hiding * hiding),
        af.Death("hare", lambda _, n, p: n.hare),
        af.Birth("vole", lambda _, n, p: 1),
        af.Death("vole", lambda _, n, p: n.vole),
        af.Predation(
            "jackal",
            "hare",
            lambda hiding, diet, vigilance, n, p: (1 - vigilance) * diet * (1 - hiding),
        ),
        af.Predation("jackal", "vole", lambda vigilance, diet, n, p: (1 - vigilance) * (1 - diet)),
        af.Death("jackal", lambda vigilance, n, p: p.danger / (1 + 9 * vigilance), "shot"),
        af.Death("jackal", lambda _, n, p: 0.2),
    ],
    until=20,
)


def jackal_growth(vigilance, diet, hare, vole, hiding=0.1):
    food = diet * (1 - hiding) * hare + (1 - diet) * vole
    return (1 - vigilance) * food - 0.4 / (1 + 9 * vigilance) - 0.2


def best_vigilance(food):
    return np.clip((math.sqrt(3.6 / food) - 1) / 9, 0, 1)


class Picky(af.Strategy):
    @staticmethod
    def rule(trait, n, p):
        return n.hare / (n.hare + trait)


class Learning(af.Strategy):
    @staticmethod
    def drift(diet, n, p):
        return n.hare / (n.hare + 1) - diet


def test_a_rate_receives_the_behaviours_that_it_names():
    growth = field_of(JACKALS).growth(np.array([0.8, 0.5, 0.4]))
    assert growth[2] == pytest.approx(jackal_growth(0.3, 0.6, 0.8, 0.5))
    assert growth[1] == pytest.approx(0.5 - 0.7 * 0.4 * 0.4)
    assert_same_change(JACKALS, {"vigilance": {0.1: 0.5, 0.4: 0.5}, "diet": Picky(1)})
    assert_same_change(JACKALS, {"diet": Learning(0.2)})


def test_a_cannibal_s_behaviour_is_told_from_its_victim_s():
    bite = af.Predation("jackal", "jackal", lambda diet, victim_diet, n, p: diet - victim_diet + 1)
    mix = {"diet": {0.2: 0.5, 0.7: 0.5}}
    state = np.array([0.8, 0.5, 0.1, 0.3])
    extra = field_of(JACKALS.copy(add=bite), parameters=mix).growth(state)
    extra -= field_of(JACKALS, parameters=mix).growth(state)
    assert extra[2:] == pytest.approx([0.3 * (0.5 - 1.5), 0.1 * (1.5 - 0.5)])


def test_a_catalog_model_keeps_its_rates_when_a_species_gains_a_behaviour():
    with warnings.catch_warnings(action="error"):
        model = af.get_model("vigilant-prey").copy(
            add=[
                af.Behaviour("roaming", 0, species="prey"),
                af.Death("prey", lambda roaming, n, p: roaming, "roads"),
            ]
        )
    assert af.solve(model, until=5).final == pytest.approx(af.solve("vigilant-prey", until=5).final)


def test_an_argument_that_names_no_behaviour_is_not_taken_in_silence():
    with pytest.warns(UserWarning, match=r"Birth\(jackal\) receives vigilance.* as 'dite'"):
        JACKALS.copy(add=af.Birth("jackal", lambda dite, n, p: dite))
    with pytest.raises(af.InputError, match=r"Birth\(jackal\): Unknown behaviour 'dite'"):
        JACKALS.copy(add=af.Birth("jackal", lambda vigilance, dite, n, p: vigilance * dite))


def test_a_copy_with_new_costs_says_that_the_paper_s_optimum_is_out_of_date():
    with pytest.warns(UserWarning, match="set vigilance to 'best'"):
        af.get_model("vigilant-prey").copy(add=af.Death("prey", lambda v, n, p: v, "stress"))


SETTINGS = {
    "mix": {"vigilance": {0.1: 0.5, Picky(1): 0.5}, "diet": Learning(0.1)},
    "best": BEST,
}


@pytest.mark.long
@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("case", SETTINGS)
def test_agents_follow_the_limit(case, engine):
    options = {"parameters": SETTINGS[case], "until": 0.6, "every": 0.6}
    if case == "best":
        options["start"] = {"vole": 0.1}  # far from where the diet switches
    runs = af.run(JACKALS, size=400, replicates=12, engine=engine, seed=SEED, workers=1, **options)
    columns = [*JACKALS.names, *(["jackal_vigilance", "jackal_diet"] if case != "best" else [])]
    assert_mean(at_end(runs, columns), at_end(af.solve(JACKALS, **options), columns)[0])


@pytest.mark.parametrize("engine", ENGINES)
def test_the_best_behaviours_keep_up_with_an_intervention(engine):
    options = {"size": 60, "until": 0.04, "every": 0.001, "engine": engine, "seed": SEED}
    change = {"time": 0.01, "parameters": {"hiding": 0.7}}
    result = af.run(JACKALS, parameters=BEST, interventions=[change], **options)
    first, last = result.series.iloc[0], result.series.iloc[-1]
    assert (first["jackal_diet"], last["jackal_diet"]) == pytest.approx((1, 0))
    assert first["jackal_vigilance"] == pytest.approx(best_vigilance(0.9 * 0.8), abs=1e-7)
    assert last["jackal_vigilance"] == pytest.approx(best_vigilance(last["vole"]), abs=0.01)


def test_a_mesa_animal_s_best_behaviour_keeps_up_with_its_others():
    mutation = {"diet": {"step": 0.2, "chance": 1}}
    world = af.mesa_model(
        JACKALS, parameters={"vigilance": "best"}, mutation=mutation, size=10, seed=SEED
    )
    pup = world.site.populations["jackal"].animals[0].give_birth()
    diet = pup.decides("diet")
    food = diet * 0.9 * 0.8 + (1 - diet) * 0.5
    assert diet != 0.6 and pup.decides("vigilance") == pytest.approx(best_vigilance(food))
    pup.adopt("diet", 0)
    assert pup.decides("vigilance") == pytest.approx(best_vigilance(0.5))


def test_two_best_behaviours_are_best_together():
    field = field_of(JACKALS, parameters=BEST)
    for hare, vole, jackal in np.random.default_rng(SEED).uniform(0.01, 3, (30, 3)):
        *_, vigilance, diet = field.census(np.array([hare, vole, jackal]))
        assert diet == (0.9 * hare > vole)
        assert vigilance == pytest.approx(best_vigilance(max(0.9 * hare, vole)), abs=1e-7)


def test_a_best_diet_slides_where_both_foods_pay_alike():
    final = af.solve(JACKALS, parameters=BEST, until=10).final
    assert 0.9 * final["hare"] == pytest.approx(final["vole"], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "behaviour"),
    [
        ("vigilant-prey", "vigilance"),
        ("vigilant-intermediate", "vigilance"),
        ("omnivory-resource", "diet"),
    ],
)
def test_best_finds_the_optimum_that_a_paper_derives(model, behaviour):
    derived = field_of(model)
    found = field_of(model, parameters={behaviour: "best"})
    for state in 10 ** np.random.default_rng(SEED).uniform(-2, 0.2, (40, 3)):
        assert found.census(state) == pytest.approx(derived.census(state), abs=1e-7)
        assert found.jacobian(state) == pytest.approx(derived.jacobian(state), abs=1e-4)


def test_the_search_finds_the_higher_of_two_peaks_and_stays_in_range():
    for low, width, first, second in np.random.default_rng(SEED).uniform(0.1, 5, (50, 4)):

        def growth(levels, n, p, low=low, width=width, first=first, second=second):
            share = (levels[-1] - low) / width
            assert -1e-15 <= share <= 1 + 1e-15
            return (first if share < 0.5 else second) * math.sin(2 * math.pi * share) ** 2

        level, value = searcher(growth, low, low + width)((), Values(), Values())
        assert value == pytest.approx(max(first, second))
        assert level == pytest.approx(low + width * (0.25 if first > second else 0.75))


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        (JACKALS, {"hiding": "best", "diet": "best"}, "which is a game"),
        (JACKALS, {"hiding": {0.1: 0.5, 0.2: 0.5}, "diet": "best"}, "hiding, which is a mix"),
        (JACKALS, {"vigilance": "best", "diet": Learning(0.5)}, "diet, which drifts"),
        (JACKALS, {"vigilance": Learning(0.5), "diet": Learning(0.5)}, "Only one .* can drift"),
        (JACKALS, {"diet": "optimal"}, r"\[0, 1\] or best"),
        ("omnivory-competition", {"diet": "best"}, "reads the mean behaviour top_diet"),
        ("patch-game", {"apprehension": "best"}, "Only an encounter model"),
    ],
)
def test_what_has_no_answer_is_refused(model, parameters, message):
    with pytest.raises(af.InputError, match=message):
        af.solve(model, parameters=parameters, until=1)


def test_the_equations_name_a_behaviour_that_is_searched_for():
    described = af.describe(JACKALS, parameters={"vigilance": "best"})
    assert "best for vigilance cannot be written out" in repr(described)
    assert_same_change(JACKALS, {"diet": "best"})


@pytest.mark.long
def test_animals_with_several_behaviours_judge_a_site_as_the_limit_does():
    options = {"landscape": {"layers": {"danger": [[0.0, 4.0]]}}, "until": 0.5, "every": 0.5}
    options["movement"] = {"hare": 0, "vole": 0, "jackal": {"strategy": "fitness", "rate": 3}}
    runs = af.run(JACKALS, size=200, replicates=10, engine="mesa", seed=SEED, workers=1, **options)
    assert_mean(at_end(runs, "jackal"), af.solve(JACKALS, **options).final["jackal"])
