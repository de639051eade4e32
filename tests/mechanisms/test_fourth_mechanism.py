"""The commands need nothing of a mechanism but its Mesa animals and its limit."""

import pytest
from helpers import SEED, assert_mean, at_end
from waterholes import SETTINGS, WATERHOLE, WaterholeLimit, WaterholeModel

import agents_fear as af


def test_solve_rests_where_the_equations_do():
    assert af.solve(WATERHOLE).final == pytest.approx({"zebra": 0.5, "lion": 0.5})
    stable = [each for each in af.equilibria(WATERHOLE).equilibria if each["stable"]]
    assert [each["densities"] for each in stable] == [pytest.approx({"zebra": 0.5, "lion": 0.5})]


@pytest.mark.parametrize("space", [{}, {"landscape": "2x1", "movement": {"lion": "random"}}])
def test_run_follows_solve(space):
    result = af.run(WATERHOLE, size=200, until=2, replicates=8, seed=SEED, workers=1, **space)
    assert result.engine == "mesa"
    expected = af.solve(WATERHOLE, until=2, **space).final
    assert_mean(at_end(result, list(expected)), list(expected.values()))


@pytest.mark.long
def test_compare_agrees_and_catches_a_wrong_limit():
    class TooSafe(WaterholeLimit):
        def _attack_rate(self, lion):
            return 0.7 * super()._attack_rate(lion)

    class Mistaken(WaterholeModel):
        def limit(self, region):
            return TooSafe(region)

    options = {"start": {"zebra": 0.6, "lion": 0.5}, "until": 2, "replicates": 16}
    options |= {"tolerance": 0.15, "seed": SEED, "workers": 1}
    assert af.compare(WATERHOLE, size=10000, **options).verdict == "agree"
    assert af.compare(Mistaken(**SETTINGS), size=1500, **options).verdict == "disagree"
