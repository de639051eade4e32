"""A user's rule means the same, and fails with the same message, wherever it runs."""

import math
import re

import numpy as np
import pytest
from helpers import SEED

import agents_fear as af

SMALL = {"size": 200, "until": 3, "seed": SEED, "workers": 1}
STEPS = np.array([1.0, 1.0])
TWO = 2


def hares(birth):
    species = [af.Species("hare", 1)]
    return af.EncounterModel(name="hares", species=species, processes=[af.Birth("hare", birth)])


def message(command, *arguments, **options):
    with pytest.raises(af.InputError) as caught:
        command(*arguments, **options)
    return str(caught.value)


def past_the_end(v, n, p):
    return STEPS[int(n.hare)]


@pytest.mark.long
def test_a_negative_power_of_a_whole_number_is_a_fraction():
    power = af.run(hares(lambda v, n, p: TWO**-1), engine="compiled", **SMALL)
    half = af.run(hares(lambda v, n, p: 0.5), engine="compiled", **SMALL)
    assert power.events == half.events > 0


@pytest.mark.long
def test_a_rate_that_fails_later_stops_every_engine_with_one_message():
    model = hares(past_the_end)
    compiled = message(af.run, model, engine="compiled", **SMALL)
    assert compiled.startswith("The rule past_the_end failed at line")
    assert "IndexError" in compiled
    assert message(af.run, model, engine="mesa", **SMALL) == compiled
    for space in ({}, {"landscape": "5x5"}):  # the solver may step past the first bad index
        solved = message(af.solve, model, until=3, **space)
        assert re.sub(r"index \d+", "index 2", solved) == compiled


def test_a_rule_that_fails_at_the_start_is_named():
    found = message(af.run, hares(lambda v, n, p: math.sqrt(-n.hare)), **SMALL)
    assert found.startswith("The rule <lambda> failed")
    assert "ValueError" in found


def test_what_numba_would_get_wrong_runs_on_mesa_with_a_notice():
    result = af.run(hares(lambda v, n, p: float(np.float32(0.1) * n.hare)), **SMALL)
    assert result.engine == "mesa"
    assert "float32" in result.notes[0]


@pytest.mark.long
def test_a_rate_may_divide_by_the_density_of_its_own_animals():
    model = af.EncounterModel(
        name="ratio",
        species=[af.Species("hare", 1), af.Species("lynx", 0.05, "top")],
        processes=[
            af.Predation("lynx", "hare", lambda mine, theirs, n, p: 0.01 / n.lynx, young=0),
            af.Death("lynx", lambda v, n, p: 5),
        ],
    )
    assert af.run(model, engine="compiled", **SMALL).final["lynx"] == 0
    assert af.solve(model, start={"lynx": 0}, landscape="5x5", until=1).final["hare"] == 1


class Tracking(af.Strategy):
    @staticmethod
    def drift(value, n, p):
        return 0.5 / n.hare - value


@pytest.mark.long
def test_a_drift_may_divide_by_a_density():
    model = hares(lambda v, n, p: 0.0).copy(add=af.Behaviour("hiding", 0.2, species="hare"))
    result = af.run(model, parameters={"hiding": Tracking(0.2)}, engine="compiled", **SMALL)
    hiding = result.series["hare_hiding"].iloc[-1]
    assert hiding == pytest.approx(0.5 - 0.3 * math.exp(-3), abs=2e-3)


class Fading(af.Strategy):
    @staticmethod
    def rule(trait, n, p):
        return math.sqrt(0.5 - n.time)


@pytest.mark.long
def test_a_rule_that_fails_in_the_night_stops_agents_and_mean_field_alike():
    options = {"parameters": {"activity": Fading()}, "until": 1}
    found = message(af.solve, "pulsed-bouts", **options)
    assert found.startswith("The rule Fading.rule failed")
    for engine in ("compiled", "mesa"):
        assert message(af.run, "pulsed-bouts", size=5, engine=engine, **options) == found


class Lost(af.Movement):
    @staticmethod
    def rule(trait, here, there):
        return 1 / (here.hare - here.hare)


@pytest.mark.long
def test_a_movement_that_fails_is_named_on_both_engines():
    options = SMALL | {"landscape": "2x1", "movement": {"hare": Lost(1)}}
    model = hares(lambda v, n, p: 0.0)
    found = message(af.run, model, engine="compiled", **options)
    assert found.startswith("The rule Lost.rule failed")
    assert message(af.run, model, engine="mesa", **options) == found
