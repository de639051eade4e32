"""Absent species that feed each other, or are fed by those present, through immigration."""

import numpy as np
import pytest
from helpers import SEED, field_of
from scipy.linalg import expm

import agents_fear as af
from agents_fear.verdicts.modes import Mode

STAGES = af.EncounterModel(
    name="stages",
    species=[af.Species("young", 0.5), af.Species("adult", 0.5)],
    parameters=[af.Parameter("births", 2), af.Parameter("maturing", 0.5)],
    processes=[
        af.Immigration("young", lambda n, p: p.births * n.adult),
        af.Death("young", lambda v, n, p: 1.0),
        af.Immigration("adult", lambda n, p: p.maturing * n.young),
        af.Death("adult", lambda v, n, p: 0.1 + n.adult),
    ],
)
HARES = af.EncounterModel(
    name="hares",
    species=[af.Species("hare", 1)],
    parameters=[af.Parameter("edge", 0), af.Parameter("drawn", 0)],
    processes=[
        af.Immigration("hare", lambda n, p: 1.0 if p.edge > 0.6 else 0.0),
        af.Death("hare", lambda v, n, p: 1 + n.hare),
    ],
)
TWO_SITES = {"grid": [2, 1]}


def while_rare(births=2, maturing=0.5):
    return np.array([[-1, births], [maturing, -0.1]])


def leading(matrix):
    return np.linalg.eigvals(matrix).real.max()


@pytest.mark.parametrize("landscape", [None, TWO_SITES])
def test_stages_that_feed_each_other_invade_together(landscape):
    empty, full = af.equilibria(STAGES, landscape=landscape).equilibria
    assert empty["stability"] == "unstable"
    assert empty["eigenvalues"][0] == pytest.approx([leading(while_rare()), 0], abs=1e-6)
    assert empty["invasion"] == pytest.approx({"young": 0.546586, "adult": 0.546586}, abs=1e-6)
    assert full["stable"] and full["densities"] == pytest.approx({"young": 1.8, "adult": 0.9})


def test_the_empty_state_has_the_eigenvalues_of_the_stage_matrix():
    for births, maturing in np.random.default_rng(SEED).uniform(0.01, 1, (10, 2)):
        field = field_of(STAGES, parameters={"births": births, "maturing": maturing})
        found = field.stability(field.settle(np.zeros(2))).eigenvalues
        expected = np.sort(np.linalg.eigvals(while_rare(births, maturing)))[::-1]
        assert found == pytest.approx(expected, abs=1e-6)


def test_continuation_marks_where_an_adult_replaces_itself():
    result = af.continuation(STAGES, vary={"births": "0.05:1:5"})
    assert set(result.marks["kind"]) == {"invasion"}
    assert result.marks["value"].to_numpy() == pytest.approx(0.2, abs=1e-6)
    stable = result.table[result.table["stability"] == "stable"]
    assert ((stable["present"] == "nobody") == (stable["value"] < 0.2)).all()
    assert set(stable["present"]) == {"nobody", "young + adult"}


def test_coexistence_has_no_false_alternative_state():
    table = af.coexistence(STAGES, vary={"births": [0.1, 2], "maturing": [0.03, 0.5]}).table
    assert table["outcome"].tolist() == ["nobody", "nobody", "nobody", "young + adult"]


@pytest.mark.parametrize("landscape", [None, TWO_SITES])
def test_a_stage_that_starts_absent_appears(landscape):
    start = {"young": 0, "adult": 1e-8}
    final = af.solve(STAGES, start=start, until=3, landscape=landscape).final
    expected = expm(3 * while_rare()) @ [0, 1e-8]
    assert list(final.values()) == pytest.approx(expected, rel=1e-5, abs=0)


def test_a_species_that_draws_its_own_kind_invades_by_them():
    drawn = af.Immigration("hare", lambda n, p: p.drawn * n.hare)
    model = af.EncounterModel(
        name="drawn",
        species=HARES.species,
        parameters=HARES.parameters,
        processes=[drawn, HARES.processes[1]],
    )
    empty, _ = af.equilibria(model, parameters={"drawn": 3}).equilibria
    assert empty["invasion"]["hare"] == pytest.approx(2, abs=1e-6)


def test_a_species_that_another_feeds_is_never_absent_beside_it():
    model = af.EncounterModel(
        name="carrion",
        species=[af.Species("elk", 1), af.Species("raven", 0)],
        parameters=[],
        processes=[
            af.Birth("elk", lambda v, n, p: 1.0),
            af.Death("elk", lambda v, n, p: n.elk),
            af.Immigration("raven", lambda n, p: 2 * n.elk),
            af.Death("raven", lambda v, n, p: 1.0),
        ],
    )
    found = [list(each["densities"].values()) for each in af.equilibria(model).equilibria]
    assert np.array(found) == pytest.approx(np.array([[0, 0], [1, 2]]))
    assert af.solve(model, until=1).final["raven"] == pytest.approx(2 * (1 - np.exp(-1)))


def test_immigrants_reach_one_site_though_none_reach_the_average_one():
    options = {"landscape": TWO_SITES | {"layers": {"edge": [[1, 0]]}}, "movement": {"all": 0}}
    expected = [(5**0.5 - 1) / 2, 0]
    sites = af.solve(HARES, start={"hare": 0}, until=40, **options).sites
    assert sites["hare"].tolist() == pytest.approx(expected, abs=1e-6)
    assert af.equilibria(HARES, **options).sites["hare"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("landscape", [None, TWO_SITES])
def test_a_push_into_an_empty_world_expects_the_stages_joint_rate(landscape):
    field = field_of(STAGES, parameters={"births": 0.1}, landscape=landscape)
    nobody = np.zeros(len(field.region.densities))
    mode = Mode.at(field, nobody, invaders=nobody == 0)
    assert mode.eigenvalue == pytest.approx(leading(while_rare(births=0.1)), abs=1e-6)
