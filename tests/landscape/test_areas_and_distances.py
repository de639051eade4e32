"""Sites of unequal area, dispersal, barriers and local interventions, in agents and mean field."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import SEED, assert_mean, field_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import binomtest

import agents_fear as af
from agents_fear.scenario.scenario import Scenario

WALKERS = af.EncounterModel(
    name="walkers",
    species=[af.Species("hare", 1)],
    parameters=[af.Parameter("death", 0)],
    processes=[af.Death("hare", lambda v, n, p: p.death)],
)
ON_MESA = {"engine": "mesa", "seed": SEED, "workers": 1}
ENGINES = ["mesa", pytest.param("compiled", marks=pytest.mark.long)]


def tables(links, **columns):
    count = len(next(iter(columns.values())))
    return {"sites": pd.DataFrame({"site": range(count), **columns}), "links": pd.DataFrame(links)}


def pair(**columns):
    return tables({"from": [0], "to": [1]}, **columns)


def last(result, columns):
    frames = result.frames
    return frames[frames["time"] == frames["time"].max()][columns].to_numpy()


def landscape_of(given):
    return Scenario.of(WALKERS, {"landscape": given}, spatial=True).region.landscape


# Areas.


@pytest.mark.parametrize("more", [{}, {"dispersal": 5}])
@pytest.mark.parametrize("engine", ENGINES)
def test_areas_of_one_and_nine_settle_at_equal_densities(engine, more):
    landscape = pair(area=[1, 9], hare=[10, 0], x=[0, 1], y=[0, 0]) | more
    options = {"landscape": landscape, "movement": {"hare": 1}, "until": 20}
    assert last(af.solve(WALKERS, **options), "hare") == pytest.approx([1, 1], rel=1e-4)
    result = af.run(WALKERS, size=100, engine=engine, seed=SEED, **options)
    animals = last(result, "hare") * [100, 900]
    assert result.series["hare"].to_numpy() == pytest.approx(1)
    assert binomtest(round(animals[0]), 1000, 0.1).pvalue > 1e-4


def test_a_sites_noise_falls_with_its_area():
    """Animals that only move are binomial between two sites, so a density's variance is known."""
    field = field_of(WALKERS, landscape=pair(area=[1, 9]), movement={"hare": 1})
    slopes, noise = field.jacobian(np.ones(2)), field.noise(np.ones(2))
    times = np.linspace(0, 20, 2001)
    carried = [expm(slopes * t) @ noise @ expm(slopes.T * t) for t in times]
    assert np.trapezoid(carried, times, axis=0).diagonal() == pytest.approx([0.9, 0.9 / 81], 1e-3)


# Distances.


@pytest.mark.parametrize("coarsen", [pytest.param(1, marks=pytest.mark.long), 2, 4])
def test_area_and_spread_do_not_depend_on_the_size_of_a_cell(coarsen):
    """For a departure from the middle of a map that has a hole in a corner."""
    start = np.zeros((100, 100))
    start[48:52, 48:52] = 1
    start[:3, :5] = np.nan
    given = {"layers": {"hare": start}, "area": "m2", "coarsen": coarsen, "dispersal": 10}
    landscape = landscape_of(given)
    assert landscape.areas.sum() == pytest.approx(100**2 - 15, rel=1e-9)
    ways = landscape.ways("hare")
    out = ways.leaving(np.hypot(landscape.x - 50, landscape.y - 50).argmin())
    assert ways.totals == pytest.approx(1, abs=1e-4)
    assert ways.weights[out] @ ways.distances[out] ** 2 == pytest.approx(150, rel=0.05)


@pytest.mark.parametrize("mean", [0.1, 0.5, 1, 3])
def test_the_squared_distance_of_a_departure_holds_for_cells_of_any_size(mean):
    ways = landscape_of({"grid": [41, 41], "wrap": True, "dispersal": mean}).ways("hare")
    out = ways.leaving(0)
    assert ways.weights[out] @ ways.distances[out] ** 2 == pytest.approx(1.5 * mean**2, rel=0.015)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 3]), st.sampled_from([4, 8]), st.booleans())
def test_random_movement_keeps_an_even_density_on_any_map(seed, coarsen, neighbours, disperses):
    rng = np.random.default_rng(seed)
    resistance = rng.choice([1, 1, 1, 4, 30, np.nan], (7, 8))
    landscape = {"resistance": resistance, "coarsen": coarsen, "neighbours": neighbours}
    landscape |= {"area": "m2", "dispersal": {"hare": rng.uniform(0.5, 4)} if disperses else {}}
    field = field_of(WALKERS, landscape=landscape, movement={"hare": 1})
    areas = field.region.landscape.areas
    assert areas.sum() == np.isfinite(resistance).sum()
    assert field.change(np.ones(len(areas))) == pytest.approx(0, abs=1e-4)
    assert areas @ field.change(rng.random(len(areas))) == pytest.approx(0, abs=1e-9)


def test_eight_neighbours():
    described = af.describe(WALKERS, landscape={"grid": [3, 3], "neighbours": 8})
    assert described.landscape["links"] == 20


def test_weights_and_one_way_links():
    river = nx.DiGraph([("a", "b", {"weight": 3}), ("a", "c"), ("d", "a")])
    nx.set_node_attributes(river, {"a": 4, "b": 0, "c": 0, "d": 0}, "hare")
    options = {"landscape": river, "movement": {"hare": 1}, "until": 10}
    assert last(af.solve(WALKERS, **options), "hare") == pytest.approx([0, 3, 1, 0], abs=1e-6)
    _, b, c, d = last(af.run(WALKERS, size=200, **options, **ON_MESA), "hare") * 200
    assert (b + c, d) == (800, 0) and binomtest(round(b), 800, 0.75).pvalue > 1e-4


@pytest.mark.parametrize("engine", ENGINES)
def test_risk_and_delay_grow_with_distance(engine):
    distances = np.array([1, 3, 20])
    links = {"from": 0, "to": [1, 2, 3], "distance": distances, "one_way": True}
    movement = {"rate": 1e3, "risk": 0.1, "risk_per_distance": 0.05, "delay_per_distance": 0.1}
    options = {"landscape": tables(links, hare=[3, 0, 0, 0]), "movement": {"hare": movement}}
    solved = af.solve(WALKERS, until=30, **options)
    survivors = 0.9 * np.exp(-0.05 * distances)
    assert last(solved, "hare")[1:] == pytest.approx(survivors, rel=1e-4)
    times = np.linspace(0, 30, 6001)
    field = field_of(WALKERS, **options)
    arrived = field.trajectory(field.region.densities, times).reshape(len(times), 4, -1)[:, 1:, 0]
    mean_delays = np.trapezoid(1 - arrived / survivors, times, axis=0)
    assert mean_delays == pytest.approx(0.1 * distances, abs=1e-3)

    result = af.run(WALKERS, size=1000, until=0.3, engine=engine, seed=SEED, **options)
    for count, expected in zip(last(result, "hare")[1:] * 1000, arrived[60], strict=True):
        assert binomtest(round(count), 3000, expected / 3).pvalue > 1e-4


# Barriers.


def across_a_road(road, **more):
    """The chance that a departure from beside a road ends on its other side."""
    classes = {1: {"death": 0}, 2: road}
    given = {"raster": [[1, 1, 1, 2, 1, 1, 1]] * 5, "classes": classes, "dispersal": 3}
    landscape = landscape_of(given | more)
    ways = landscape.ways("hare")
    out = ways.leaving(np.hypot(landscape.x - 2.5, landscape.y - 2.5).argmin())
    assert not (landscape.x == 3.5).any()
    return ways.weights[out] @ (landscape.x[ways.goals[out]] > 3.5)


def test_a_class_is_crossed_less_the_more_it_resists():
    crossed = [across_a_road({"habitat": False, "resistance": each}) for each in (1, 3, 9)]
    assert crossed[0] == pytest.approx(across_a_road({"habitat": "crossed"}), rel=0.02)
    assert crossed[0] > 2 * crossed[1] > 40 * crossed[2] > 0
    assert across_a_road({"habitat": "impassable"}) == 0


def test_distances_go_round_a_wall_by_the_least_cost():
    wall = np.ones((5, 3))
    wall[1:, 1] = np.nan
    landscape = landscape_of({"resistance": wall, "dispersal": 4})
    ways = landscape.ways("hare")
    left, right = np.flatnonzero(landscape.y == 0.5)
    assert ways.distance(left, right) == pytest.approx(6 + 2 * np.sqrt(2))


def test_nobody_slips_through_a_diagonal_barrier():
    resistance = np.where(np.eye(5), np.nan, 1)
    landscape = landscape_of({"resistance": resistance, "dispersal": 2, "neighbours": 8})
    side = landscape.x + landscape.y > 5
    for ways in (landscape.ways("hare"), landscape.ways()):
        assert len(ways) and (side[ways.origins] == side[ways.goals]).all()


def test_a_kernel_that_is_too_wide_is_refused():
    with pytest.raises(af.InputError, match="coarsen"):
        af.describe(WALKERS, landscape={"grid": [400, 300], "dispersal": 50})


# Every mechanism.

VALLEYS = {
    "raster": [[1, 1, 3, 2, 2, 2], [1, np.nan, 3, 2, 2, np.nan]],
    "cell": 100,
    "coarsen": 2,
    "area": "ha",
    "dispersal": 250,
}
FAR = {"risk_per_distance": 5e-4, "delay_per_distance": 1e-3}
CASES = {
    "encounters": (
        "vigilant-prey",
        ("K", 0.8, 1.5),
        {"prey": "fitness,2", "intermediate": "safety,2", "top": {"rate": 1, **FAR}},
        {"compiled": 2000, "mesa": 40},
        {"until": 2},
    ),
    "stalks": (
        "patch-game",
        ("K", 60, 140),
        {"prey": "alarm,3", "predator": {"strategy": "giving-up", "rate": 0.8, **FAR}},
        {"compiled": 10, "mesa": 0.3},
        {
            "until": 2,
            "parameters": {"apprehension": 0.05, "giving_up": 1, "information": "imperfect"},
        },
    ),
    "bouts": (
        "pulsed-bouts",
        ("R0", 300, 900),
        {"prey": {"strategy": "fitness", "rate": 0.8, **FAR}, "predator": {"rate": 0.5, **FAR}},
        {"compiled": 200, "mesa": 8},
        {"until": 2},
    ),
}


def valleys(name, west, east):
    road = {"habitat": False, "resistance": 2}
    return VALLEYS | {"classes": {1: {name: west}, 2: {name: east}, 3: road}}


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_agents_follow_the_mean_field_on_a_real_map(engine, case):
    model, (name, west, east), movement, sizes, more = CASES[case]
    interventions = [
        {"time": 1, "class": 1, "remove": {"prey": 0.5}, "parameters": {name: east}},
        {"time": 1, "sites": [2], "add": {"prey": 0.5}},
    ]
    options = {"landscape": valleys(name, west, east), "movement": movement, "every": 1, **more}
    options["interventions"] = interventions
    expected = af.solve(model, **options)
    species = list(expected.species)
    runs = [
        last(af.run(model, size=sizes[engine], engine=engine, seed=SEED + i, **options), species)
        for i in range(0, 1000, 100)
    ]
    assert_mean(np.reshape(runs, (10, -1)), last(expected, species).ravel())


# Local interventions.


@pytest.mark.parametrize("engine", ENGINES)
def test_an_intervention_acts_only_where_it_is_told(engine):
    landscape = tables(
        {"from": [], "to": []}, area=[1, 2, 4], **{"class": ["park", "farm", "farm"]}
    )
    interventions = [
        {"time": 1, "class": "Farm", "remove": {"hare": 0.5}},
        {"time": 2, "sites": [1], "add": {"hare": 2}},
        {"time": 3, "sites": 0, "parameters": {"death": 100}},
    ]
    options = {"landscape": landscape, "interventions": interventions, "until": 4}
    assert last(af.solve(WALKERS, **options), "hare") == pytest.approx([0, 2.5, 0.5], abs=1e-6)
    result = af.run(WALKERS, size=10, engine=engine, seed=SEED, **options)
    assert last(result, "hare").tolist() == [0, 2.5, 0.5]
    assert result.final["hare"] == pytest.approx(1)


def test_a_local_cull_spares_travellers():
    options = {"landscape": "2x1", "movement": {"hare": "50,delay=1"}, "until": 40, "every": 1}
    options["interventions"] = [{"time": 1, "sites": [0], "remove": {"hare": 1}}]
    assert af.solve(WALKERS, **options).final["hare"] == pytest.approx((1 - 1 / 102) / 51, 1e-4)
    lives = af.run(WALKERS, size=10, lives=True, **options | {"until": 1}, **ON_MESA).lives
    assert lives["died"].notna().sum() < 5


@pytest.mark.long
def test_a_real_map_is_saved_and_resumed_whole(tmp_path):
    model, classes, movement, _, _ = CASES["encounters"]
    options = {"landscape": valleys(*classes), "movement": movement, "size": 10, **ON_MESA}
    options |= {"interventions": [{"time": 1, "class": 2, "add": {"top": 1}}], "until": 2}
    first = af.run(model, **options)
    again = af.run(first.save(tmp_path / "out"))
    pd.testing.assert_frame_equal(again.frames, first.frames)
    assert af.load(tmp_path / "out").scenario["landscape"] == first.scenario["landscape"]

    af.run(model, checkpoint=tmp_path / "kept", **options)
    options["landscape"]["dispersal"] = 100
    with pytest.raises(af.InputError, match="landscape"):
        af.run(model, checkpoint=tmp_path / "kept", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interventions": [{"time": 1, "sites": [0], "add": {"top": 1}}]}, "needs a landscape"),
        ({"where": {"sites": [7], "add": {"top": 1}}}, "Unknown site '7'"),
        ({"where": {"sites": [], "add": {"top": 1}}}, "must list where"),
        ({"where": {"class": 1, "add": {"top": 1}}}, "has no classes"),
        ({"where": {"sites": [0], "parameters": {"vigilance": 0}}}, "is a behaviour"),
        ({"landscape": pair(area=[1, 0])}, "line 3: area = 0 must be above 0"),
        ({"landscape": pair(K=[1, 1]) | {"dispersal": 1}}, "needs coordinates"),
        ({"landscape": pair(K=[1, 1]) | {"area": "ha"}}, "needs a column called area"),
        ({"landscape": {"grid": [2, 2], "area": "acre"}}, "unit of area"),
        ({"landscape": {"grid": [2, 2], "dispersal": {"pray": 1}}}, "Did you mean 'prey'"),
        ({"landscape": {"grid": [2, 2], "dispersal": {"prey": 0}}}, "above 0"),
        ({"landscape": {"grid": [2, 2], "neighbours": 6}}, "4 or 8"),
        ({"landscape": {"resistance": [[1, 0]]}}, "row 1, column 2: a resistance of 0"),
        ({"landscape": {"resistance": [[1, 2]], "wrap": True}}, "cannot wrap"),
        (
            {"landscape": tables({"from": [0, 1], "to": [1, 0], "weight": [1, 2]}, K=[1, 1])},
            "listed twice, with different values",
        ),
    ],
)
def test_bad_input(options, message):
    if "where" in options:
        options = {"landscape": "2x1", "interventions": [{"time": 1, **options["where"]}]}
    with pytest.raises(af.InputError, match=message):
        af.solve("vigilant-prey", **options)
