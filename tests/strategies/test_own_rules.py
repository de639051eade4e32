"""Strategies and models that users write."""

import math
import os
import random
import subprocess
import sys
from fractions import Fraction

import numba
import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end

import agents_fear as af
from agents_fear.compiled.fingerprint import Fingerprint

SMALL = {"size": 300, "until": 5, "seed": SEED, "workers": 1}
PATIENCE = 0.5


class Wary(af.Strategy):
    @staticmethod
    def rule(trait, density, parameters):
        return saturating(density.intermediate + density.top, trait)


def saturating(amount, half):
    return amount / (amount + half)


class WaryInPython(af.Strategy):
    def decide(self, animal):
        density = animal.model.density
        return saturating(density["intermediate"] + density["top"], self.trait)


def grazers(birth, **more):
    return af.EncounterModel(
        name="grazers",
        species=[af.Species("hare", 1)],
        parameters=[af.Behaviour("boldness", 0.5, species="hare")],
        processes=[af.Birth("hare", birth)],
        **more,
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("strategy", "engine", "size"),
    [(Wary, "compiled", 20_000), (Wary, "mesa", 1000), (WaryInPython, "mesa", 1000)],
)
def test_a_users_strategy_follows_the_oracle_derived_from_it(strategy, engine, size):
    expected = af.solve("vigilant-prey", parameters={"vigilance": Wary(2)}, until=5).final
    assert (
        abs(expected["intermediate"] - af.solve("vigilant-prey", until=5).final["intermediate"])
        > 0.1
    )
    options = SMALL | {"size": size, "replicates": 16, "engine": engine, "every": 5}
    result = af.run("vigilant-prey", parameters={"vigilance": strategy(2)}, **options)
    assert_mean(at_end(result, list(expected)), list(expected.values()))


def test_behaviour_may_change_between_events():
    class ByAge(af.Strategy):
        def decide(self, animal):
            return float(animal.parent is None and animal.age > 0.75)

    options = {"parameters": {"boldness": ByAge()}, "size": 1, "until": 1, "every": 1}
    result = af.run(grazers(lambda v, n, p: 4 * v), replicates=600, **SMALL | options)
    assert_mean(at_end(result, "hare") - 1, 4 * 0.25)


def test_young_get_their_own_copy_of_a_strategys_memory():
    class Diarist(af.Strategy):
        def __init__(self):
            self.asked = []

        def decide(self, animal):
            self.asked.append(animal.unique_id)
            return 0.2

    model = af.mesa_model("vigilant-prey", parameters={"vigilance": Diarist()}, size=50, seed=SEED)
    model.advance(3)
    prey = model.agents_by_type[af.Prey]
    assert len({id(animal.strategy.asked) for animal in prey}) == len(prey)


def test_free_python_falls_back_to_mesa_with_a_notice():
    options = {"parameters": {"vigilance": WaryInPython(1)}, **SMALL}
    result = af.run("vigilant-prey", **options | {"replicates": 2, "workers": 2})
    assert result.engine == "mesa"
    assert "Mesa engine" in result.notes[0]
    with pytest.raises(af.InputError, match="needs the Mesa engine"):
        af.run("vigilant-prey", engine="compiled", **options)
    with pytest.raises(af.InputError, match="no mean field"):
        af.compare("vigilant-prey", **options)


@pytest.mark.long
def test_a_rule_that_numba_cannot_compile_falls_back_too():
    result = af.run(grazers(lambda v, n, p: float(Fraction(1, 10))), **SMALL)
    assert result.engine == "mesa"
    assert "Numba cannot compile" in result.notes[0]


@pytest.mark.long
def test_changing_a_global_that_a_rule_reads_is_not_hidden_by_the_cache(monkeypatch):
    model = grazers(lambda v, n, p: PATIENCE * 0.1)
    assert af.run(model, engine="compiled", **SMALL).events > 0
    monkeypatch.setitem(globals(), "PATIENCE", 0.0)
    assert af.run(model, engine="compiled", **SMALL).events == 0


def test_an_edited_vectorized_helper_changes_the_fingerprint():
    def described(factor):
        helper = numba.vectorize(lambda x: factor * x)
        return Fingerprint(lambda v, n, p: helper(v)).digest

    assert described(2.0) == described(2.0) != described(3.0)


def test_a_strategy_out_of_range_is_refused_by_name(engine):
    options = {"parameters": {"vigilance": Wary(-0.1)}, **SMALL}
    with pytest.raises(af.InputError, match=r"Wary\(-0.1\) chose vigilance = 1.2.*\[0, 1\]"):
        af.run("vigilant-prey", engine=engine, **options)
    with pytest.raises(af.InputError, match="chose vigilance"):
        af.solve("vigilant-prey", **options)


def test_a_negative_rate_is_refused(engine):
    with pytest.raises(af.InputError, match=r"Birth\(hare\) has rate -"):
        af.run(
            grazers(lambda v, n, p: 1.105 - n.hare + 0.9 * (n.hare < 1.2) - 1.0 * (n.hare >= 1.2)),
            engine=engine,
            **SMALL,
        )


@pytest.mark.long
def test_a_broken_promise_of_monotone_rates_is_caught():
    def wavy(v, n, p):
        return 1 + 0.9 * math.sin(900 * n.hare)

    options = {"size": 5000, "until": 2, "seed": SEED}
    with pytest.raises(af.InputError, match="declared monotone and is not"):
        af.run(grazers(wavy, monotone=True), engine="compiled", **options)
    # Mesa takes nothing on promise.
    promised = af.run(grazers(wavy, monotone=True), engine="mesa", **options)
    assert promised.series.equals(af.run(grazers(wavy), engine="mesa", **options).series)


@pytest.mark.long
def test_a_humped_rate_is_exact_for_a_mix_and_refused_for_free_python(engine):
    model = grazers(lambda v, n, p: 4 * v * (1 - v))
    mix = {"boldness": {0: 0.25, 0.5: 0.5, 1: 0.25}}
    result = af.run(model, parameters=mix, replicates=30, engine=engine, **SMALL | {"until": 1})
    assert_mean(at_end(result, "hare"), 0.5 + 0.5 * np.e)

    class Middling(af.Strategy):
        def decide(self, animal):
            return 0.5

    with pytest.raises(af.InputError, match="intermediate behaviour"):
        af.run(model, parameters={"boldness": Middling()}, **SMALL)


@pytest.mark.parametrize(
    ("birth", "message"),
    [
        (lambda v, n, p: n.hair, "Unknown species 'hair'. Did you mean 'hare'"),
        (lambda v, n, p: p.r, "Unknown parameter 'r'"),
        (lambda v, n, p: None, "must return a number"),
        (lambda v, n, p: random.random(), "draws no random numbers"),
        (lambda n, p: 1, r"must be a function of \(behaviour, n, p\)"),
    ],
)
def test_mistakes_in_a_rule_are_named(birth, message):
    with pytest.raises(af.InputError, match=message):
        af.run(grazers(birth), **SMALL)


def test_mistakes_in_a_strategy_or_model_are_named():
    class Forgetful(af.Strategy):
        def rule(self, trait, density, parameters):
            return 0.5

    for strategy, message in ((Forgetful(), "@staticmethod"), (Wary, r"write Wary\(\)")):
        with pytest.raises(af.InputError, match=message):
            af.run("vigilant-prey", parameters={"vigilance": strategy})
    with pytest.raises(af.InputError, match="published equations know no"):
        af.solve("vigilant-prey", parameters={"vigilance": Wary(1)}, closure="published")
    with pytest.raises(af.InputError, match="cannot name a species"):
        af.Species("=HYPERLINK(1)", 1)
    with pytest.raises(af.InputError, match="Did you mean 'hare'"):
        af.EncounterModel(
            name="x", species=[af.Species("hare", 1)], processes=[af.Birth("har", max)]
        )


def test_a_stored_scenario_asks_for_the_python_that_it_cannot_hold(tmp_path):
    own = {"vigilance": Wary(2)}
    first = af.run("vigilant-prey", parameters=own, engine="mesa", **SMALL)
    path = first.save(tmp_path) / "scenario.toml"
    with pytest.raises(af.InputError, match=r"Wary\(2\) was defined in Python"):
        af.run(path)
    assert af.run(path, parameters=own).series.equals(first.series)


PASTED = """
import agents_fear as af
class Half(af.Strategy):
    @staticmethod
    def rule(trait, density, parameters):
        return 0.5 / (1 + density.top)
af.run("vigilant-prey", parameters={"vigilance": Half()}, engine="compiled", size=50, until=1)
"""


@pytest.mark.long
def test_a_rule_from_no_importable_module_runs_again_from_the_cache(tmp_path):
    command = [sys.executable, "-c", f"exec({PASTED!r}, {{'__name__': 'pasted'}})"]
    for _ in range(2):
        subprocess.run(command, check=True, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert list(tmp_path.rglob("*.nbc"))
