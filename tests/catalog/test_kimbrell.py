"""The oracle against the paper's numbers, and its two closures against each other."""

import numpy as np
import pytest
from helpers import KIMBRELL, coexistence, field_of
from hypothesis import given, settings
from hypothesis import strategies as st
from kimbrell_captions import CAPTIONS
from scipy.optimize import brentq

import agents_fear as af
from agents_fear.catalog import MODELS
from agents_fear.model.parameters import Behaviour

closures = pytest.mark.parametrize("closure", ["limit", "published"])


def stable_coexistence(model, **options):
    (found,) = (each for each in coexistence(model, **options) if each["stable"])
    return found


def values(mapping):
    return list(mapping.values())


@pytest.mark.parametrize("preset", CAPTIONS)
def test_presets_match_a_second_reading_of_the_captions(preset):
    model, caption = CAPTIONS[preset]
    described = af.describe(model, preset=preset).parameters
    assert {name: described[name]["value"] for name in caption} == caption


@closures
def test_vigilant_prey_equilibrium_and_eigenvalues(closure):
    found = stable_coexistence("vigilant-prey", closure=closure)
    assert values(found["densities"]) == pytest.approx([0.888370, 0.323134, 0.121701], abs=6e-7)
    assert found["behaviour"]["prey_vigilance"] == pytest.approx(0.45230, abs=6e-6)
    expected = [[-0.00863, 0.06556], [-0.00863, -0.06556], [-0.54546, 0]]
    assert np.array(found["eigenvalues"]) == pytest.approx(np.array(expected), abs=6e-6)


@pytest.mark.long
@closures
def test_fig4a(closure):
    found = stable_coexistence("two-vigilant-prey", closure=closure)
    assert values(found["densities"]) == pytest.approx([0.6317, 0.9295, 1.1099, 0.1872], abs=6e-5)
    assert values(found["behaviour"]) == pytest.approx([0.4502, 0.4556], abs=6e-5)
    assert found["eigenvalues"][0][0] == pytest.approx(-0.00738, abs=6e-6)

    held = dict(zip(["vigilance1", "vigilance2"], values(found["behaviour"]), strict=True))
    fixed = stable_coexistence("two-vigilant-prey", closure=closure, parameters=held)
    assert fixed["densities"] == pytest.approx(found["densities"])
    assert fixed["eigenvalues"][0][0] == pytest.approx(-0.01033, abs=6e-6)


@pytest.mark.parametrize(("preset", "undershoot"), [("fig4a", -0.206), ("fig4a-fixed", -0.639)])
def test_fig4a_undershoot(preset, undershoot):
    final = af.solve("two-vigilant-prey", preset=preset, until=30).final
    assert final["intermediate"] - 1.1099 == pytest.approx(undershoot, abs=6e-4)


@closures
def test_fig4b_and_its_misprint(closure):
    found = stable_coexistence("two-prey-vigilant-intermediate", closure=closure)
    expected = [0.79464, 0.80304, 1.24623, 1.04717]
    assert values(found["densities"]) == pytest.approx(expected, abs=6e-6)
    assert values(found["behaviour"]) == pytest.approx([0.1139], abs=6e-5)
    printed = np.array([0.8537, 0.6937, 0.4633, 1.723])
    growth = field_of("two-prey-vigilant-intermediate", closure).growth(printed)
    assert growth[3] == pytest.approx(-0.017, abs=6e-4)


@closures
def test_figb1(closure):
    field = field_of("vigilant-prey", closure)
    assert field.census(np.array([0.1, 0.2, 0.2]))[3] == pytest.approx(0.077, abs=6e-4)
    assert field.census(np.array([0.9, 0.2, 0.2]))[3] == pytest.approx(0.37989, abs=6e-6)


def test_with_two_vigilant_prey_only_the_top_predators_favourite_relaxes():
    before, after = (
        stable_coexistence("two-vigilant-prey", parameters={"alpha": alpha})["behaviour"]
        for alpha in (0, 0.1)
    )
    assert values(before) == pytest.approx([0.4501, 0.4577], abs=6e-5)  # Fig. 3A's caption
    assert after["prey2_vigilance"] < before["prey2_vigilance"]
    assert after["prey1_vigilance"] > before["prey1_vigilance"]


def test_vigilant_intermediate_coexists_and_is_vigilant_by_default():
    assert (
        0 < stable_coexistence("vigilant-intermediate")["behaviour"]["intermediate_vigilance"] < 1
    )


def test_section_3_3_crowding_is_not_eased_by_vigilance():
    alone = {"parameters": {"vigilance": 0.4}, "start": {"intermediate": 0, "top": 0}}
    assert af.solve("vigilant-prey", **alone).final["prey"] == pytest.approx(1)
    assert af.solve("vigilant-prey", preset="fig1c", **alone).final["prey"] == pytest.approx(0.6)


@st.composite
def random_settings(draw, name):
    """Parameters within a factor of three of the defaults, now and then zero."""
    parameters = {}
    for each in MODELS[name].parameters:
        if isinstance(each, Behaviour):
            parameters[each.name] = draw(st.just("optimal") | st.floats(0, 1))
        elif each.words:
            parameters[each.name] = draw(st.sampled_from(each.words))
        elif each.name == "beta":
            parameters[each.name] = draw(st.floats(0, 1))
        elif each.range[0] == "[" and draw(st.integers(0, 15)) == 15:
            parameters[each.name] = 0
        else:
            parameters[each.name] = each.default * draw(st.floats(1 / 3, 3))
    density = st.just(0.0) | st.floats(1e-6, 4)
    return parameters, np.array([draw(density) for _ in MODELS[name].species])


@pytest.mark.long
@pytest.mark.parametrize("name", KIMBRELL)
@given(data=st.data())
def test_closures_agree_at_random_states_and_parameters(name, data):
    parameters, densities = data.draw(random_settings(name))
    limit, published = (field_of(name, c, parameters=parameters) for c in ("limit", "published"))
    assert limit.growth(densities) == pytest.approx(published.growth(densities), abs=1e-10)
    expected = pytest.approx(published.census(densities), abs=1e-10, nan_ok=True)
    assert limit.census(densities) == expected


@pytest.mark.long
@pytest.mark.parametrize("name", KIMBRELL)
@settings(max_examples=25)
@given(data=st.data())
def test_no_fixed_vigilance_grows_faster_than_the_optimal(name, data):
    parameters, densities = data.draw(random_settings(name))
    behaviour = MODELS[name].behaviours[-1]
    growth = [
        field_of(name, parameters=parameters | {behaviour.name: v}).growth(densities)
        for v in ("optimal", *np.linspace(0, 1, 11))
    ]
    own = np.array(growth)[:, MODELS[name].index(behaviour.species)]
    assert own[0] >= own.max() - 1e-12


@pytest.mark.parametrize("name", KIMBRELL)
@settings(max_examples=15)
@given(data=st.data())
def test_densities_never_go_negative_and_absent_species_stay_absent(name, data):
    parameters, densities = data.draw(random_settings(name))
    path = field_of(name, parameters=parameters).trajectory(densities, np.linspace(0, 500, 50))
    assert (path >= 0).all()
    assert (path[:, densities == 0] == 0).all()


@pytest.mark.parametrize("name", ["vigilant-prey", "vigilant-intermediate"])
@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_every_equilibrium_that_a_scan_over_vigilance_does(name, seed):
    """At fixed vigilance the models are linear in density, so a scan misses nothing."""
    rng = np.random.default_rng(seed)
    numbers = [each for each in MODELS[name].parameters if isinstance(each.default, float | int)]
    parameters = {each.name: each.default * 2 ** rng.uniform(-1, 1) for each in numbers}
    field, who = field_of(name, parameters=parameters), int(name == "vigilant-intermediate")
    equations = MODELS[name].published

    def rest_at(v, present):
        fixed = field.community.parameters | {"vigilance": v}
        base, *units = (np.array(equations(x, fixed)[0]) for x in [np.zeros(3), *np.eye(3)])
        slopes = (np.transpose(units) - base[:, None])[np.ix_(present, present)]
        densities = np.zeros(3)
        densities[present] = np.linalg.solve(slopes, -base[present])
        return densities

    scanned = []
    for present in ([0, 1], [0, 2], [0, 1, 2]):

        def surplus(v, present=present):
            densities = rest_at(v, present)
            return (
                field.behaviours(densities)[who] - v if (densities[present] > 0).all() else np.nan
            )

        grid = np.linspace(0, 0.999, 600)
        signs = np.array([surplus(v) for v in grid])
        roots = [
            brentq(surplus, *grid[i : i + 2]) for i in np.flatnonzero(signs[1:] * signs[:-1] < 0)
        ]
        scanned += [rest_at(v, present) for v in [*roots, *grid[signs == 0]]]
    found = np.array([rest.densities for rest in field.equilibria()])
    assert np.abs(found * [field.growth(x) for x in found]).max() < 1e-9
    for densities in scanned:
        assert np.abs(found - densities).max(axis=1).min() < 1e-6


def test_prey_without_predators_rest_on_a_line():
    line = af.equilibria("vigilant-prey", parameters={"K": 2.5}).equilibria[1]
    assert line["densities"] == {"prey": 2.5, "intermediate": 0, "top": 0}
    assert line["line"] and not line["stable"]
    assert "prey at any density from 2.5 up" in line["note"]
    alone = {"prey": 1.7, "intermediate": 0, "top": 0}
    assert af.solve("vigilant-prey", start=alone).final == pytest.approx(alone)
    for fixed in ({"vigilance": 0.3}, {"crowding": "constant"}):
        assert not any(
            each["line"] for each in af.equilibria("vigilant-prey", parameters=fixed).equilibria
        )


def test_invasion_at_carrying_capacity_is_the_rate_that_a_rare_predator_really_grows_at():
    start = {"prey": 1, "intermediate": 1e-6, "top": 0}
    path = af.solve("vigilant-prey", start=start, until=40, every=20).series["intermediate"]
    invasion = af.equilibria("vigilant-prey").equilibria[1]["invasion"]
    assert invasion["intermediate"] == pytest.approx(np.log(path[2] / path[1]) / 20, rel=1e-3)


@pytest.mark.parametrize("starving", [{"b": 0}, {"c_R": 0}, {"m": 0.3, "m_top": 0.3}])
def test_predators_that_fade_away_at_carrying_capacity_do_not_stall_the_solver(starving):
    final = af.solve("vigilant-prey", parameters=starving, until=20_000).final
    assert list(final.values()) == pytest.approx([1, 0, 0], abs=1e-6)


def test_invasion_threshold_is_the_papers():
    v, alpha = 0.3, 0.5
    a, a_top = 1 / (1 + 10 * v), 1 / (1 + 100 * v)
    beta = (0.1 - a_top * 0.1 / a) / (alpha * (1 - v) / a * (1 - 0.1 / a))  # section 3.1
    found = af.equilibria("vigilant-prey", parameters={"vigilance": v, "beta": beta}).equilibria
    (without_top,) = (e for e in found if list(e["invasion"]) == ["top"])
    assert without_top["invasion"]["top"] == pytest.approx(0, abs=1e-10)


def test_fig4a_has_a_second_stable_state_without_the_top_predator():
    found = af.equilibria("two-vigilant-prey").equilibria
    (other,) = (each for each in found if each["stable"] and not each["densities"]["top"])
    start = other["densities"] | {"top": 1e-5}
    assert af.solve("two-vigilant-prey", start=start, until=5000).final["top"] < 0.7e-5
