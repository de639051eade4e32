"""The change that one event makes to each species' count."""

import numpy as np
import pytest
from helpers import SEED

import agents_fear as af
from agents_fear.model.jumps import jumps


def outcomes(process, **numbers):
    return [(jump.change, jump.chance) for jump in jumps(process, numbers)]


def test_a_birth_adds_one_and_a_death_takes_one():
    assert outcomes(af.Birth("hare", lambda v, n, p: 1)) == [({"hare": 1}, 1)]
    assert outcomes(af.Immigration("hare", lambda n, p: 1)) == [({"hare": 1}, 1)]
    assert outcomes(af.Death("hare", lambda v, n, p: 1)) == [({"hare": -1}, 1)]


def test_a_cannibal_s_young_offset_its_victim():
    cannibalism = af.Predation("pike", "pike", lambda a, b, n, p: 1, young=3)
    assert outcomes(cannibalism) == [({"pike": 2}, 1)]


def test_every_kill_takes_a_victim_and_yields_the_stated_young_on_average():
    kill = af.Predation("lynx", "hare", lambda a, b, n, p: 1, eaten="eaten", young="young")
    for eaten, young in np.random.default_rng(SEED).random((50, 2)) * [1, 4]:
        found = outcomes(kill, eaten=eaten, young=young)
        assert all(change["hare"] == -1 and chance > 0 for change, chance in found)
        assert sum(chance for _, chance in found) == pytest.approx(1)
        mean = sum(change["lynx"] * chance for change, chance in found)
        assert mean == pytest.approx(eaten * young)
