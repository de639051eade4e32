"""Stages of life, litters and groups, against results that are known exactly."""

import copy

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end, field_of
from scipy.linalg import expm

import agents_fear as af
from agents_fear.meanfield.noise.stationary import Stationary
from agents_fear.model.jumps import jumps

COMPILED = pytest.param("compiled", marks=pytest.mark.long)
ENGINES = ["mesa", COMPILED]

GROUPS = af.EncounterModel(
    name="groups",
    species=[af.Species("waxwing", 25)],
    parameters=[af.Parameter("flock", 5)],
    processes=[
        af.Immigration("waxwing", lambda n, p: 1, group="flock"),
        af.Death("waxwing", lambda _, n, p: 0.2),
    ],
)

HERD = af.EncounterModel(
    name="herd",
    species=[
        af.Species("calf", 0),
        af.Species("elk", 1),
        af.Species("pup", 0.1),
        af.Species("wolf", 0.3, "top"),
    ],
    parameters=[
        af.Parameter("litter", 1.5),
        af.Parameter("crowding", 0.3),
        af.Parameter("attack", 1),
        af.Behaviour("vigilance", 0.2, species="elk"),
    ],
    processes=[
        af.Birth("elk", lambda v, n, p: 1 - v * v, young="calf", litter="litter"),
        af.Transition("calf", "elk", lambda _, n, p: 0.8),
        af.Death("calf", lambda _, n, p: 0.2),
        af.Death("elk", lambda v, n, p: 0.1 + p.crowding * n.elk),
        af.Predation(
            "wolf", "elk", lambda _, v, n, p: p.attack * (1 - v), young=0.5, born_as="pup"
        ),
        af.Transition("pup", "wolf", lambda _, n, p: 2),
        af.Death("wolf", lambda _, n, p: 0.6),
    ],
    monotone=True,
    until=40,
)
UNCROWDED = {"crowding": 0, "attack": 0}
MIX = {0.1: 0.5, 0.7: 0.5}


def stage_matrix(vigilance, litter=1.5):
    """Of calves and elk, with neither crowding nor wolves."""
    return np.array([[-1.0, (1 - vigilance**2) * litter], [0.8, -0.1]])


def test_the_jumps_of_stages_and_litters():
    birth, transition = HERD.processes[:2]
    assert [(each.change, each.chance) for each in jumps(birth, {"litter": 2.25})] == [
        ({"calf": 2}, 0.75),
        ({"calf": 3}, 0.25),
    ]
    assert [each.change for each in jumps(transition, {})] == [{"calf": -1, "elk": 1}]


@pytest.mark.long
@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_groups_of_five_give_a_mean_of_25_and_a_variance_of_75(engine):
    options = {"size": 1, "until": 1500, "every": 5, "replicates": 12, "workers": 1}
    series = af.run(GROUPS, engine=engine, seed=SEED, **options).series
    counts = series[series["time"] > 30].pivot(index="time", columns="replicate")["waxwing"]
    assert_mean(counts.mean(), 25)
    assert_mean(((counts - 25) ** 2).mean(), 75)


@pytest.mark.parametrize(("flock", "variance"), [(1, 5), (5, 75), (2.5, 22.5)])
def test_the_predicted_noise_knows_the_size_of_a_group(flock, variance):
    field = field_of(GROUPS, parameters={"flock": flock})
    (rest,) = field.equilibria()
    assert rest.densities == pytest.approx([5 * flock])
    assert Stationary(field, rest.densities).covariance.item() == pytest.approx(variance)


def test_change_and_noise_are_the_moments_of_the_jumps():
    field = field_of(HERD)
    for state in np.random.default_rng(SEED).random((10, 4)):
        calf, elk, pup, wolf = state
        frequencies = [0.96 * elk, 0.8 * calf, 0.2 * calf, (0.1 + 0.3 * elk) * elk]
        frequencies += [0.8 * wolf * elk, 2 * pup, 0.6 * wolf]
        change, noise = np.zeros(4), np.zeros((4, 4))
        for process, frequency in zip(HERD.processes, frequencies, strict=True):
            for jump in jumps(process, {"litter": 1.5}):
                step = np.array([jump.change.get(name, 0) for name in HERD.names])
                change += frequency * jump.chance * step
                noise += frequency * jump.chance * np.outer(step, step)
        assert field.change(state) == pytest.approx(change)
        assert field.noise(state) == pytest.approx(noise)


def test_the_limit_fills_a_stage_that_starts_empty():
    final = af.solve(HERD, parameters=UNCROWDED, until=3).final
    expected = expm(3 * stage_matrix(0.2)) @ [0, 1]
    assert [final["calf"], final["elk"]] == pytest.approx(expected, rel=1e-6)


def test_stages_invade_together():
    empty = af.equilibria(HERD).equilibria[0]
    growth = np.linalg.eigvals(stage_matrix(0.2)).max()
    assert not any(empty["densities"].values())
    assert empty["invasion"]["calf"] == empty["invasion"]["elk"] == pytest.approx(growth, rel=1e-6)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_strategy_grows_through_its_own_calves(engine):
    parameters = UNCROWDED | {"vigilance": MIX}
    options = {"size": 20, "until": 2, "every": 2, "replicates": 60, "workers": 1}
    result = af.run(HERD, parameters=parameters, engine=engine, seed=SEED, **options)
    totals = at_end(result, ["calf", "elk"])
    for vigilance in MIX:
        shares = at_end(result, [f"calf_share_{vigilance}", f"elk_share_{vigilance}"])
        assert_mean(totals * shares, expm(2 * stage_matrix(vigilance)) @ [0, 0.5])


@pytest.mark.parametrize("engine", ENGINES)
def test_an_animal_stays_itself_through_a_transition(engine):
    options = {"size": 60, "until": 4, "lives": True, "engine": engine, "seed": SEED}
    result = af.run(HERD, parameters={"vigilance": MIX}, **options)
    lives = result.lives.set_index("id")
    changes = result.transitions.set_index("id")
    assert lives.index.is_unique and changes.index.is_unique
    assert set(zip(changes["origin"], changes["destination"], strict=True)) == {
        ("calf", "elk"),
        ("pup", "wolf"),
    }
    grown = lives.loc[changes.index]
    assert (grown["species"] == changes["destination"]).all()
    assert (grown["born"] < changes["time"]).all()
    assert not (grown["died"] < changes["time"]).any()
    elk = grown[grown["species"] == "elk"]
    assert elk["strategy"].tolist() == lives.loc[elk["parent"], "strategy"].tolist()
    living = lives[lives["died"].isna()]["species"].value_counts()
    assert [living.get(name, 0) / 60 for name in HERD.names] == pytest.approx(
        at_end(result, HERD.names)[0]
    )
    litters = lives[lives["parent"].isin(elk.index)].groupby(["parent", "born"]).size()
    assert set(litters) == {1, 2}


def test_a_mesa_animal_changes_class_and_keeps_its_memory():
    class Calf(af.Prey):
        def on_birth(self):
            self.birth_mark = self.unique_id

    class Elk(af.Prey):
        origin = None

        def on_transition(self, origin):
            self.origin = origin

    model = af.mesa_model(HERD, animals={"calf": Calf, "elk": Elk}, size=20, seed=SEED)
    mother = model.site.populations["elk"].animals[0]
    mother.strategy = 0.9
    calf = mother.give_birth("calf")
    assert type(calf) is Calf and calf.behaviour == 0 and calf.strategy.trait == 0.9
    calf.become("elk")
    assert calf in model.agents_by_type[Elk] and calf not in model.agents_by_type[Calf]
    assert (calf.origin, calf.birth_mark, calf.behaviour) == ("calf", calf.unique_id, 0.9)
    with pytest.raises(af.InputError, match="stage in the life of elk 'wolf'"):
        calf.become("wolf")
    twin = copy.deepcopy(model)
    model.advance(2)
    twin.advance(2)
    assert model.density == twin.density


@pytest.mark.parametrize("engine", ENGINES)
def test_calves_take_up_an_intervention_and_inherit_a_mutation(engine):
    options = {"size": 50, "until": 3, "every": 1, "engine": engine, "seed": SEED}
    change = {"time": 1, "parameters": {"vigilance": 0.6, "litter": 3}}
    changed = af.run(HERD, interventions=[change], lives=True, **options)
    assert at_end(changed, "elk_vigilance") == pytest.approx(0.6)
    calves = changed.lives.query("born > 1 and species == 'calf'")
    assert calves.groupby(["parent", "born"]).size().max() == 3
    mutation = {"vigilance": {"step": 0.2, "chance": 0.5}}
    evolved = af.run(HERD, mutation=mutation, **options)
    assert (at_end(evolved, ["calf_trait_spread", "elk_trait_spread"]) > 0).all()
    assert at_end(evolved, "elk_trait") == pytest.approx(at_end(evolved, "elk_vigilance"))


def test_stages_with_the_same_mix_keep_their_place_in_it():
    model = HERD.copy(add=af.Behaviour("hiding", 0.2, species="calf"))
    both = {"hiding": MIX, "vigilance": MIX}
    world = af.mesa_model(model, parameters=both, size=20, seed=SEED)
    world.advance(2)
    for animal in world.site.populations["elk"].animals:
        assert animal.strategies["hiding"].trait == animal.behaviour
    with pytest.raises(af.InputError, match="Only one behaviour of calf and elk"):
        af.solve(model, parameters={"hiding": {0.3: 0.5, 0.4: 0.5}, "vigilance": MIX})


def test_an_empty_stage_is_not_extinct_while_another_can_refill_it():
    result = af.run(HERD, parameters={"vigilance": 1}, size=50, until=1, engine="mesa", seed=SEED)
    assert result.final["calf"] == 0 and "calf" not in result.extinct


def test_a_mutant_is_judged_over_its_whole_life():
    densities = {"calf": 1, "elk": 1, "wolf": 0.5}

    def growth(vigilance):
        deaths = np.diag([0, 0.3 + 0.5 * (1 - vigilance)])
        return np.linalg.eigvals(stage_matrix(vigilance) - deaths).max()

    best = max(map(growth, np.linspace(0, 1, 1001))) - growth(0.9)
    (solution,) = af.ess(HERD, start=densities, parameters={"vigilance": 0.9}).solutions
    assert solution["mutant_advantage"]["vigilance"] == pytest.approx(best, rel=1e-4)


@pytest.mark.long
def test_selection_vanishes_where_lifetime_offspring_are_greatest():
    (singular,) = af.invasion(HERD, vary={"vigilance": "0.1:0.4:3"}).singular
    v = singular["value"]
    rest = af.equilibria(HERD, parameters={"vigilance": v}).equilibria[-1]["densities"]
    mutants = np.linspace(0, 1, 10_001)
    offspring = (1 - mutants**2) / (0.1 + 0.3 * rest["elk"] + rest["wolf"] * (1 - mutants))
    assert mutants[offspring.argmax()] == pytest.approx(v, abs=2e-4)


@pytest.mark.long
def test_the_compiled_limit_on_a_landscape_knows_stages_and_litters():
    options = {"parameters": {"vigilance": MIX}, "until": 5}
    alone = af.solve(HERD, **options).final
    assert af.solve(HERD, landscape="4x4", **options).final == pytest.approx(alone, rel=1e-5)


@pytest.mark.long
def test_a_model_with_calves_converges_to_its_limit():
    result = af.converge(HERD, effort=0.3, seed=SEED, workers=1)
    assert result.slope == pytest.approx(-0.5, abs=0.1)
    assert result.verdict != "disagree"


def test_the_best_behaviour_counts_a_litter_and_says_what_it_makes_of_stages():
    options = {"size": 10, "until": 0.01, "engine": "mesa", "seed": SEED}
    result = af.run(HERD, parameters={"vigilance": "best"}, **options)
    # 1.5 (1 - v^2) - 0.3 (1 - v) is greatest at v = 0.1.
    assert result.series["elk_vigilance"][0] == pytest.approx(0.1)
    assert any("counts every young as one animal" in note for note in result.notes)
