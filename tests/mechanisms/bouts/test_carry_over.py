"""Energy that lasts from night to night."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import SEED, assert_mean
from hypothesis import given, settings
from hypothesis import strategies as st

import agents_fear as af
from agents_fear.mechanisms.bouts.reserves import lasting_fitness

ONE_CORE = {"seed": SEED, "workers": 1}
# Prey alone, always out and with no need to breed or starve, so that each night is alike.
RICH = {"carry_over": 0.6, "activity": 1, "a_n": 1e-6, "R0": 1e5, "h_n": 0, "b_n": 0.01}
ALONE = {"prey": 0.01, "predator": 0}
GAIN = (1e-6 * 1e5 - 0.02) * 500


def test_an_animal_keeps_its_share_and_its_young_begin_with_none():
    model = af.mesa_model("pulsed-bouts", parameters=RICH, start=ALONE, size=5000, seed=SEED)
    model.advance(1)
    founders = [each.energy for each in model.agents if each.parent is None]
    young = [each.energy for each in model.agents if each.parent is not None]
    assert founders == pytest.approx([0.6 * GAIN] * 50, rel=1e-4) and set(young) == {0}
    model.advance(2)
    founders = [each.energy for each in model.agents if each.parent is None]
    assert founders == pytest.approx([0.6 * 1.6 * GAIN] * 50, rel=1e-4)


@pytest.mark.parametrize("moving", [False, pytest.param(True, marks=pytest.mark.long)])
def test_what_is_kept_is_bred_from_later_wherever_the_animal_goes(engine, moving):
    where = {"landscape": "2x1", "movement": {"prey": {"rate": 50}}} if moving else {}
    options = {"parameters": RICH, "start": ALONE, "size": 20_000, "until": 2, **where}
    result = af.run("pulsed-bouts", replicates=12, engine=engine, **options, **ONE_CORE)
    growth = result.series.pivot(index="replicate", columns="time", values="prey") / 0.01
    young = 0.01 * 0.4 * GAIN  # of an animal with no reserve
    assert_mean(growth[[1, 2]], [1 + young, (1 + young) ** 2 + 0.6 * young])


@settings(max_examples=20)
@given(kept=st.floats(0.05, 0.9), gain=st.floats(0.01, 1))
def test_settled_growth_solves_the_equation_of_euler_and_lotka(kept, gain):
    """One that gains the same each night has (1 - kept^age) x gain young, and never starves."""
    player = SimpleNamespace(carry_over=kept, scale=1.0, exponent=1.0, morsel=0.0)
    growth = lasting_fitness(player, np.array([gain]), np.ones(1))
    assert gain / (growth - 1) - gain * kept / (growth - kept) == pytest.approx(1, rel=1e-6)


@pytest.mark.long
def test_agents_rest_where_the_mean_field_does():
    parameters = {"carry_over": 0.6}
    rest = af.solve("pulsed-bouts", parameters=parameters, until=100).final
    without = af.solve("pulsed-bouts", until=100).final
    options = {"start": rest, "size": 1000, "until": 80, "replicates": 6}
    series = af.run("pulsed-bouts", parameters=parameters, **options, **ONE_CORE).series
    means = series.query("time > 40").groupby("replicate")[["prey", "predator"]].mean()
    assert_mean(means, list(rest.values()))
    with pytest.raises(AssertionError):
        assert_mean(means, list(without.values()))


def test_the_ess_values_energy_for_as_long_as_it_lasts():
    found = af.ess("pulsed-bouts", parameters={"carry_over": 0.7})
    assert max(found.solutions[0]["mutant_advantage"].values()) < 1e-5
    assert any("reserves to have settled" in note for note in found.notes)


def test_what_has_no_mean_field_is_refused():
    class Sated(af.Strategy):
        @staticmethod
        def rule(enough, n, p):
            return 1.0 if n.energy < enough else 0.0

    with pytest.raises(af.InputError, match="includes a reserve"):
        af.solve("pulsed-bouts", parameters={"carry_over": 0.5, "activity": Sated(2)})
    with pytest.raises(af.InputError, match="know no carry_over"):
        af.solve("pulsed-bouts", parameters={"carry_over": 0.5}, closure="published")
