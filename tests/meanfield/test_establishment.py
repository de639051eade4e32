"""The chance that one newcomer founds a population."""

from types import SimpleNamespace

import numpy as np
import pytest
from establishment import CASES, measured
from helpers import SEED
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest
from small_models import LOGISTIC

import agents_fear as af
from agents_fear.mechanisms.bouts.reserves import chance_of_establishing


@settings(max_examples=10)
@given(st.floats(0.2, 5))
def test_births_and_deaths_give_one_less_their_ratio(birth):
    empty = af.equilibria(LOGISTIC, parameters={"birth": birth}).equilibria[0]
    assert empty["establishment"]["hare"] == pytest.approx(max(1 - 1 / birth, 0), abs=1e-7)


def test_litters_make_it_less_likely_at_the_same_growth_rate():
    def chance(eaten, young):
        model = af.EncounterModel(
            name="litters",
            species=[af.Species("hare", 1), af.Species("lynx", 0.1, "top")],
            parameters=LOGISTIC.parameters,
            processes=[
                *LOGISTIC.processes,
                af.Predation("lynx", "hare", lambda v, w, n, p: 4.0, eaten=eaten, young=young),
                af.Death("lynx", lambda v, n, p: 1.0),
            ],
        )
        return af.equilibria(model).equilibria[1]["establishment"]["lynx"]

    assert chance(1, 0.5) == pytest.approx(0.5)
    # Twins at rate 1: the chance of ending solves 2 q = 1 + q^3.
    assert chance(0.25, 2) == pytest.approx(1 - (5**0.5 - 1) / 2)


def test_a_calf_must_first_grow_up():
    model = af.EncounterModel(
        name="calves",
        species=[af.Species("calf", 1), af.Species("adult", 1)],
        parameters=[af.Parameter("birth", 8)],
        processes=[
            af.Birth("adult", lambda v, n, p: p.birth, young="calf"),
            af.Transition("calf", "adult", lambda v, n, p: 1.0),
            af.Death("calf", lambda v, n, p: 1.0),
            af.Death("adult", lambda v, n, p: 1 + n.adult),
        ],
    )
    empty = af.equilibria(model).equilibria[0]
    assert empty["establishment"] == pytest.approx({"adult": 3 / 4, "calf": 3 / 8})


def test_whole_generations_have_their_closed_form():
    player = SimpleNamespace(scale=1.0, exponent=1, morsel=0.0, carry_over=0.0)
    sure = np.ones(1)
    assert chance_of_establishing(player, np.array([1.0]), sure, 0.75) == pytest.approx(2 / 3)
    assert chance_of_establishing(player, np.array([0.5]), sure, 0.8) == pytest.approx(0.5)


def test_it_is_unknown_where_one_newcomer_changes_the_residents():
    prey_alone = af.equilibria("vigilant-prey").equilibria[1]
    assert prey_alone["establishment"] == {"intermediate": None, "top": 0}


@pytest.mark.long
@pytest.mark.parametrize("case", CASES[:3], ids=lambda case: case.model)
def test_agents_establish_as_often_as_predicted(case):
    found = measured(case, runs=300, seed=SEED, workers=1)
    assert binomtest(found.established, 300, found.predicted).pvalue > 1e-4
