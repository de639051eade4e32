"""The term of order 1/size, against the master equation and against the agents."""

import numpy as np
import pandas as pd
import pytest
from small_models import CANNIBALS, LOGISTIC

import agents_fear as af


def final(model, closure, size, **options):
    (density,) = af.solve(model, closure=closure, size=size, every=1, **options).final.values()
    return density


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (LOGISTIC, {"until": 5}),
        (LOGISTIC, {"until": 1.5, "start": {"hare": 0.2}}),
        (CANNIBALS, {"until": 3}),
    ],
)
def test_its_error_falls_as_the_square_of_size(model, options):
    sizes = [50, 100, 200]
    exact = np.array([final(model, "master", size, **options) for size in sizes])

    def slope(values):
        return np.polyfit(np.log(sizes), np.log(np.abs(values - exact)), 1)[0]

    corrected = [final(model, "corrected", size, **options) for size in sizes]
    assert slope(corrected) == pytest.approx(-2, abs=0.3)
    assert slope(final(model, "limit", None, **options)) == pytest.approx(-1, abs=0.1)


@pytest.mark.parametrize(("model", "shift"), [(LOGISTIC, 2), (CANNIBALS, 1)])
def test_the_corrected_equilibrium_has_its_closed_form(model, shift):
    empty, full = af.equilibria(model, closure="corrected", size=200).equilibria
    assert list(empty["densities"].values()) == [0]
    assert list(full["densities"].values()) == pytest.approx([1 - shift / 200])
    assert list(full["mean_field"].values()) == pytest.approx([1])
    assert list(full["scatter"].values()) == pytest.approx([0.1])


def test_a_path_ends_at_the_corrected_equilibrium_in_behaviour_too():
    options = {"closure": "corrected", "size": 2000}
    rest = af.equilibria("free-defence", **options).equilibria[-1]
    limit = af.equilibria("free-defence").equilibria[-1]
    path = af.solve("free-defence", until=1500, **options)
    for part, late in (("densities", path.mean), ("behaviour", path.behaviour)):
        for name, value in limit[part].items():
            assert late[name] - value == pytest.approx(rest[part][name] - value, rel=0.02)


@pytest.mark.parametrize(("rate", "shift"), [(0, 2), (1000, 2 / 5)])
def test_sites_are_as_small_as_they_are_until_movement_joins_them(rate, shift):
    options = {"closure": "corrected", "size": 100, "landscape": "5x1", "movement": {"hare": rate}}
    path = af.solve(LOGISTIC, until=20, **options)
    rest = af.equilibria(LOGISTIC, **options).equilibria[-1]
    if rate:  # mixing leaves each site with Poisson scatter about the whole
        shift += 4 / 5
    assert 100 * (1 - path.final["hare"]) == pytest.approx(shift, rel=0.01)
    assert 100 * (1 - rest["densities"]["hare"]) == pytest.approx(shift, rel=0.01)
    assert path.sites["hare_sd"].to_numpy() == pytest.approx((shift / 100) ** 0.5, rel=0.01)


@pytest.mark.parametrize(("model", "shift"), [(LOGISTIC, 2), (CANNIBALS, 1)])
def test_a_larger_site_needs_less_correction(model, shift):
    (name,) = model.names
    sites = pd.DataFrame({"site": [0, 1], "x": [0, 1], "y": [0, 0], "area": [1, 4]})
    links = pd.DataFrame({"from": [0], "to": [1]})
    landscape = {"sites": sites, "links": links}
    result = af.solve(
        model, closure="corrected", size=100, until=20, landscape=landscape, movement={name: 0}
    )
    assert list(100 * (1 - result.sites[name])) == pytest.approx([shift, shift / 4], rel=0.01)
    assert 100 * (1 - result.final[name]) == pytest.approx(2 * shift / 5, rel=0.01)


def test_it_follows_a_forcing_as_master_follows_the_same_steps():
    steps = pd.DataFrame({"time": [0, 2], "value": [2, 3]})
    change = [{"time": 2, "parameters": {"birth": 3}}]
    exact = final(LOGISTIC, "master", 100, until=3, interventions=change)
    corrected = final(LOGISTIC, "corrected", 100, until=3, forcing={"birth": steps})
    limit = final(LOGISTIC, "limit", None, until=3, forcing={"birth": steps})
    assert abs(corrected - exact) < abs(limit - exact) / 10


def test_it_says_where_it_stops_being_valid():
    assert af.solve(LOGISTIC, closure="corrected", size=100, until=5).notes == []
    assert "not valid from time" in af.solve(LOGISTIC, closure="corrected", size=10).notes[0]
    assert "valid up to" in af.equilibria(LOGISTIC, closure="corrected", size=10).notes[0]
    broken = af.solve("vigilant-prey", closure="corrected", size=100)
    assert "gives no value" in broken.notes[0]
    assert broken.mean["top"] is broken.final["top"] is None


def test_options_that_do_not_go_with_it_are_refused_or_named():
    with pytest.raises(af.InputError, match="at most 150"):
        af.solve(LOGISTIC, closure="corrected", landscape="20x20")
    with pytest.raises(af.InputError, match="use 'corrected'"):
        af.equilibria(LOGISTIC, closure="master")
    for command in (af.ess, af.converge, af.isoclines):
        with pytest.raises(af.InputError, match="for a population of a given size"):
            command("rosenzweig-macarthur", closure="corrected")
    assert "size is not used" in af.solve(LOGISTIC, size=10, until=1).notes[0]


def test_a_sweep_of_equilibria_uses_the_size(tmp_path):
    options = {"of": "equilibria", "closure": "corrected", "workers": 1}
    swept = af.sweep(LOGISTIC, vary={"size": [50, 100]}, **options)
    assert swept.notes == []
    assert list(swept.table.query("hare > 0")["hare"]) == pytest.approx([0.96, 0.98])
    af.sweep(LOGISTIC, vary={"birth": [2]}, size=50, out=tmp_path, **options)
    with pytest.raises(af.InputError, match="size"):
        af.sweep(LOGISTIC, vary={"birth": [2]}, size=60, out=tmp_path, **options)
