"""Agents and mean field on landscapes."""

import networkx as nx
import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end, field_of
from PIL import Image

import agents_fear as af
from agents_fear.meanfield.dynamics.fate import fate
from agents_fear.meanfield.equilibria import spatial as spatial_equilibria
from agents_fear.mechanisms.encounters import limit
from agents_fear.mechanisms.encounters.bulk import BulkSites

ONE_CORE = {"seed": SEED, "workers": 1}
SPECIES = ["prey", "intermediate", "top"]
HERD = {"parameters": {"r": 0, "vigilance": 0}, "start": {"intermediate": 0, "top": 0}}


def row(**layers):
    return {"grid": [3, 1], "layers": {name: [values] for name, values in layers.items()}}


def by_site(result, columns):
    """At the end, in the first replicate."""
    frames = result.frames
    return frames[frames["time"] == frames["time"].max()][columns].to_numpy()


@pytest.mark.parametrize("model", ["vigilant-prey", "patch-game", "pulsed-bouts"])
def test_one_site_is_the_well_mixed_model(engine, model):
    options = {"size": 20 if model != "patch-game" else 1, "until": 3, "engine": engine, **ONE_CORE}
    mixed, lone = af.run(model, **options), af.run(model, landscape="1x1", **options)
    assert lone.events == mixed.events and lone.final == pytest.approx(mixed.final)
    if engine == "mesa":
        solved = af.solve(model, landscape="1x1", until=3).final
        assert solved == pytest.approx(af.solve(model, until=3).final, rel=1e-5)


def test_fast_movement_tends_to_the_well_mixed_model():
    uneven = row(prey=[1.5, 0.6, 0.3], top=[0, 0, 0.45])
    mixed = af.solve("vigilant-prey", until=10).final
    gaps = [
        abs(
            af.solve("vigilant-prey", landscape=uneven, movement={"all": rate}, until=10).final[
                "top"
            ]
            - mixed["top"]
        )
        for rate in (1, 10, 100)
    ]
    assert gaps[2] < gaps[1] / 5 < gaps[0] / 25 and gaps[2] < 1e-3


def test_without_movement_sites_are_independent(engine):
    options = {"until": 3, "movement": {"all": 0}, "landscape": row(K=[0.7, 1, 2])}
    alone = [
        list(af.solve("vigilant-prey", parameters={"K": K}, until=3).final.values())
        for K in (0.7, 1, 2)
    ]
    assert by_site(af.solve("vigilant-prey", **options), SPECIES) == pytest.approx(
        np.array(alone), rel=1e-5
    )
    result = af.run("vigilant-prey", size=100, lives=True, engine=engine, **options, **ONE_CORE)
    assert result.moves["id"].is_unique
    homes = result.moves.set_index("id")["site"]
    killed = result.lives.dropna(subset="killer")
    assert len(killed) and list(homes[killed["id"]]) == list(homes[killed["killer"]])


@pytest.mark.parametrize("delay", [0, 0.5])
def test_movement_conserves_animals_and_follows_links(engine, delay):
    star = nx.star_graph(3)
    star.add_node("island")
    nx.set_node_attributes(star, {0: 0, 1: 4, 2: 0, 3: 0, "island": 1}, "prey")
    options = {
        "landscape": star,
        "movement": {"all": {"rate": 1, "delay": delay}},
        "until": 20,
        **HERD,
    }
    result = af.run("vigilant-prey", size=50, lives=True, engine=engine, **options, **ONE_CORE)
    assert len(result.lives) == 250 and result.lives["died"].isna().all()
    steps = result.moves.assign(before=result.moves.groupby("id")["site"].shift()).dropna()
    assert ((steps["site"] == "0") != (steps["before"] == "0")).all() and "island" not in set(
        steps["site"]
    )
    present = 4 / (4 + 6 * delay)  # each site, and each of the six ways for as long as it takes
    assert by_site(af.solve("vigilant-prey", **options), "prey") == pytest.approx(
        [present] * 4 + [1], rel=1e-5
    )
    if not delay:
        assert result.series["prey"].to_numpy() == pytest.approx(1)


CASES = {
    "encounters": (
        "vigilant-prey",
        row(K=[0.8, 1, 1.5], beta=[0, 0.5, 1]),
        {
            "prey": "fitness,1",
            "intermediate": "safety,1",
            "top": {"rate": 0.5, "risk": 0.2, "delay": 0.3},
        },
        {"compiled": 5000, "mesa": 150},
        {"until": 2},
    ),
    "stalks": (
        "patch-game",
        row(K=[60, 100, 140], predator=[20, 10, 5]),
        {"prey": "alarm,3", "predator": "giving-up,0.8"},
        {"compiled": 30, "mesa": 1},
        {
            "until": 3,
            "parameters": {"apprehension": 0.05, "giving_up": 1, "information": "imperfect"},
        },
    ),
    "bouts": (
        "pulsed-bouts",
        row(R0=[300, 500, 900]),
        {
            "prey": {"strategy": "fitness", "rate": 0.3, "delay": 1},
            "predator": {"rate": 0.2, "risk": 0.3},
        },
        {"compiled": 500, "mesa": 30},
        {"until": 2, "parameters": {"moon": 0.5}},
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_agents_follow_the_mean_field_site_by_site(engine, case):
    model, landscape, movement, sizes, more = CASES[case]
    cull = [{"time": 1, "remove": {"prey": 0.2}, "add": {"prey": 0.2}}]
    options = {
        "landscape": landscape,
        "movement": movement,
        "interventions": cull,
        "every": 1,
        **more,
    }
    expected = af.solve(model, **options)
    runs = [
        by_site(
            af.run(model, size=sizes[engine], engine=engine, seed=SEED + 100 * i, **options),
            list(expected.species),
        )
        for i in range(10)
    ]
    assert_mean(np.reshape(runs, (10, -1)), by_site(expected, list(expected.species)).ravel())


def test_prey_that_follow_fitness_reach_the_ideal_free_distribution(engine):
    """Births and deaths are so slow that only movement can sort them."""
    options = {
        "landscape": row(K=[1, 2, 5]),
        "movement": {"prey": {"strategy": "fitness", "rate": 0.5, "trait": 1e7}},
        "parameters": {"r": 1e-6, "vigilance": 0},
        "start": {"prey": 1, "intermediate": 0, "top": 0},
        "until": 30,
    }
    ideal = 3 * np.array([1, 2, 5]) / 8
    assert by_site(af.solve("vigilant-prey", **options), "prey") == pytest.approx(ideal, rel=1e-3)
    result = af.run("vigilant-prey", size=80, engine=engine, **options, **ONE_CORE)
    assert by_site(result, "prey") == pytest.approx(ideal, abs=3 / 80)


@pytest.mark.long
def test_the_compiled_mean_field_is_the_plain_one(monkeypatch):
    rng = np.random.default_rng(SEED)
    landscape = {
        "grid": [4, 3],
        "layers": {"K": rng.uniform(1, 2, (3, 4)), "b": rng.uniform(0.5, 1, (3, 4))},
    }
    options = {
        "landscape": landscape,
        "movement": {"prey": "fitness"},
        "parameters": {"vigilance": {0.2: 0.5, "optimal": 0.5}},
    }
    fast, state = field_of("vigilant-prey", **options), rng.uniform(0.1, 0.5, 48)
    change, jacobian = fast.change(state), fast.jacobian(state)
    monkeypatch.setattr(limit, "MANY_SITES", 100)
    plain = field_of("vigilant-prey", **options)
    assert isinstance(fast.local, BulkSites) and not isinstance(plain.local, BulkSites)
    assert change == pytest.approx(plain.change(state))
    dense = [(plain.change(state + h) - plain.change(state - h)) / 2e-7 for h in 1e-7 * np.eye(48)]
    assert jacobian == pytest.approx(np.transpose(dense), abs=1e-6)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "parameters"),
    [("omnivory-competition", {"K1": 50, "r1": 40, "alpha": 2}), ("pulsed-bouts", {"R0": 120})],
)
def test_the_leading_eigenvalues_of_a_large_map_are_those_of_the_dense_matrix(
    model, parameters, monkeypatch
):
    def leading():
        table = af.equilibria(model, parameters=parameters, landscape="3x2").table
        return table[["leading_real", "leading_imaginary"]].abs().to_numpy()

    dense = leading()
    monkeypatch.setattr(spatial_equilibria, "DENSE", 0)
    assert leading() == pytest.approx(dense, abs=1e-6)


def test_an_even_landscape_has_the_well_mixed_equilibrium_and_its_modes():
    mixed = af.equilibria("vigilant-prey").equilibria[-1]
    found = af.equilibria("vigilant-prey", landscape="2x1", movement={"all": 0.3})
    (rest,) = [each for each in found.equilibria if each["stable"]]
    assert rest["densities"] == pytest.approx(mixed["densities"])
    rates = np.array(mixed["eigenvalues"])[:, 0]
    assert sorted(np.array(rest["eigenvalues"])[:, 0]) == pytest.approx(
        sorted([*rates, *(rates - 0.6)]), abs=1e-5
    )


@pytest.mark.long
@pytest.mark.parametrize("model", af.list().table["name"])
def test_every_model_runs_and_solves_on_a_landscape(model):
    scale = sum(af.describe(model).start.values())
    options = {"landscape": "2x1", "until": 1, "every": 1}
    assert af.run(model, size=40 / scale, engine="mesa", **options, **ONE_CORE).events
    assert af.solve(model, **options).final == pytest.approx(
        af.solve(model, until=1).final, rel=1e-3
    )


@pytest.mark.long
def test_compare_judges_each_site_and_can_fail(tmp_path):
    options = {
        "landscape": row(K=[0.9, 1, 1.3]),
        "until": 5,
        "every": 0.1,
        "size": 20_000,
        "replicates": 12,
    }
    result = af.compare("vigilant-prey", tolerance=0.2, **options, seed=SEED)
    assert result.verdict == "agree" and list(result.sites["verdict"]) == ["agree"] * 3
    for column in ("prey_risk", "intermediate_kills"):
        gap = result.sites[column] - result.sites[f"{column}_oracle"]
        assert (gap.abs() < 6 * result.sites[f"{column}_error"]).all()
    assert (
        af.compare("vigilant-prey", oracle_set={"K": 1}, **options, seed=SEED).verdict == "disagree"
    )
    assert len(af.load(result.save(tmp_path / "out")).maps("prey").axes) == 3


@pytest.mark.long
def test_a_population_that_spreads_outgrows_its_room_and_pauses_change_nothing(engine, tmp_path):
    seeded = np.zeros((3, 4))
    seeded[0, 0] = 0.1
    options = {"landscape": {"grid": [4, 3], "layers": {"prey": seeded}}, "start": HERD["start"]}
    options |= {"size": 100, "until": 16, "engine": engine, "movement": {"prey": 0.3}, **ONE_CORE}
    result = af.run("vigilant-prey", every=4, lives=True, **options)
    assert (by_site(result, "prey") > 0.9).all()
    assert (
        at_end(result, "prey") == at_end(af.run("vigilant-prey", every=1, **options), "prey")
    ).all()
    result.animate(tmp_path / "spread.gif", "prey")
    assert Image.open(tmp_path / "spread.gif").n_frames >= 4
    assert len(result.tracks().axes[0].lines) == 3


def test_a_users_movement_and_mesas_space():
    class Eastward(af.Movement):
        def decide(self, animal, site):
            return site.x > animal.site.x

    model = af.mesa_model(
        "vigilant-prey", landscape="3x2", movement={"prey": Eastward(2)}, size=20, seed=SEED, **HERD
    )
    model.advance(10)
    assert {animal.cell.x for animal in model.agents} == {2.5}
    assert sum(len(cell.agents) for cell in model.space.all_cells) == len(model.agents) == 96
    animal = next(iter(model.agents))
    animal.move_to(model.sites[0])
    assert model.sites[0].agents == [animal] and animal in model.sites[1].neighborhood.agents


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"movement": {"prey": 1}}, "needs a landscape"),
        ({"landscape": "2x1", "movement": {"prey": "fitnes"}}, "Did you mean 'fitness'"),
        ({"landscape": "2x1", "movement": {"prey": -1}}, "outside its range"),
        ({"landscape": "2x1", "movement": {"prey": "alarm"}}, "never alarmed"),
        ({"landscape": "2x1", "closure": "published"}, "no landscape"),
        ({"landscape": row(vigilance=[0, 0.5, 1])}, "cannot vary by site"),
        ({"landscape": row(K=[1, -1, 1])}, "row 1, column 2: K = -1"),
        ({"landscape": {"grid": [0, 2]}}, "columns and rows"),
        ({"landscape": "10000x10000"}, "AGENTS_FEAR_MAX_SITES"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(af.InputError, match=message):
        af.solve("vigilant-prey", **options)


TWO = {"grid": [2, 1], "layers": {"K": [[1, 2]]}}
SLOW = {"landscape": "2x1", "movement": {"all": {"rate": 50, "delay": 1000}}, "until": 2}


def test_a_species_on_its_way_is_not_extinct_until_it_is_removed(engine):
    options = {"size": 20, "engine": engine, "lives": True, **SLOW, **ONE_CORE}
    away = af.run("vigilant-prey", **options)
    assert away.final["top"] == 0 and away.extinct == {}
    cull = [{"time": 1, "remove": {"top": 1, "prey": 0.5}}]
    culled = af.run("vigilant-prey", interventions=cull, **options)
    assert culled.extinctions[["species", "time"]].to_numpy().tolist() == [["top", 1]]
    prey = culled.lives.query("species == 'prey' and not died < 1")
    assert (prey["cause"] == "removed").sum() == pytest.approx(len(prey) / 2, abs=1)


@pytest.mark.parametrize("model", ["vigilant-prey", "pulsed-bouts"])
def test_in_the_mean_field_too_no_traveller_escapes_a_cull(model):
    options = {"landscape": "2x1", "movement": {"all": {"rate": 0.5, "delay": 1}}, "until": 4}
    culled = af.solve(model, interventions=[{"time": 2, "remove": {"prey": 1}}], **options)
    assert culled.final["prey"] == 0


@pytest.mark.long
def test_where_nobody_moves_at_rest_a_delay_changes_no_equilibrium():
    def rest(movement):
        field = field_of("vigilant-prey", landscape=TWO, movement={"prey": movement})
        return fate(field, field.region.densities).rest.densities.reshape(2, -1)[:, :3]

    assert rest("fitness,0.3,delay=1") == pytest.approx(rest("fitness,0.3"))


@pytest.mark.long
def test_rounding_does_not_seed_an_absent_species():
    options = {"landscape": TWO, "movement": {"prey": "fitness,0.3,delay=1"}, "until": 300}
    assert not af.solve("vigilant-prey", start={"top": 0}, **options).series["top"].any()
