"""The Mesa model as a Mesa user meets it."""

import gc
import weakref

import mesa
import pytest
from helpers import SEED, assert_mean

import agents_fear as af


@pytest.fixture
def model():
    return af.mesa_model("vigilant-prey", size=200, seed=SEED, lives=True)


def test_animals_are_mesa_agents_with_their_own_strategies(model):
    assert isinstance(model, mesa.Model)
    kinds = (af.Prey, af.IntermediatePredator, af.TopPredator)
    assert [len(model.agents_by_type[kind]) for kind in kinds] == [160, 80, 30]
    for _ in range(5):
        model.step()
    assert len({id(animal.strategy) for animal in model.agents}) == len(model.agents)
    assert [len(model.agents_by_type[kind]) / 200 for kind in kinds] == list(model.density.values())


def test_a_strategy_that_first_reads_the_sets_during_a_run_finds_them_whole():
    seen = []

    class Sociable(af.Strategy):
        def decide(self, animal):
            model = animal.model
            if model.now > 3:
                living = sorted(each.unique_id for each in animal.site.agents)
                assert [each.unique_id for each in model.agents] == living
                seen.append((len(living), len(set(living)), model.agents_by_type[af.TopPredator]))
            return 0.4

    options = {"parameters": {"vigilance": Sociable(), "m_top": 50}, "workers": 1}
    af.run("vigilant-prey", size=100, until=4, seed=SEED, **options)
    assert seen
    assert all(count == distinct and not len(top) for count, distinct, top in seen)


def test_stepping_gives_the_same_history_as_run(model):
    collector = mesa.DataCollector(
        model_reporters={"time": "now", "prey": lambda model: model.density["prey"]},
        agenttype_reporters={af.Prey: {"vigilance": "behaviour", "age": "age"}},
    )
    for _ in range(6):
        model.step()
        collector.collect(model)
    ran = af.run("vigilant-prey", size=200, seed=SEED, until=6, every=1, engine="mesa").series[1:]
    assert collector.get_model_vars_dataframe()["prey"].tolist() == ran["prey"].tolist()
    vigilance = collector.get_agenttype_vars_dataframe(af.Prey)["vigilance"].groupby("Step").mean()
    assert vigilance.tolist() == pytest.approx(ran["prey_vigilance"].tolist())


def test_every_way_to_pass_time_keeps_one_clock(model):
    model.advance(1)
    model.run_until(2.5)
    model.run_for(0.25)
    model.step()
    assert model.now == 3.75
    assert model.time == 3.75


def test_removing_animals_changes_what_the_others_do(model):
    gazelle = next(iter(model.agents_by_type[af.Prey]))
    assert gazelle.behaviour > 0.3
    predators = list(model.agents.select(lambda animal: animal.species != "prey"))
    for predator in predators * 2:
        predator.remove()
    assert gazelle.behaviour == 0
    model.advance(10)
    assert model.density["top"] == 0
    assert (model.lives["cause"] == "removed").sum() == 110


def test_strategies_given_to_individuals_act_and_are_inherited():
    """Twenty different fixed levels, so the engine thins over the whole range of vigilance."""
    options = {"parameters": {"K": 1e9}, "start": {"intermediate": 0, "top": 0}, "size": 5000}
    model = af.mesa_model("vigilant-prey", seed=SEED, **options)
    founders = list(model.agents)
    for i, animal in enumerate(founders):
        animal.strategy = i % 20 / 19
    model.step()
    young = {animal.unique_id: 0 for animal in founders}
    by_id = {animal.unique_id: animal for animal in model.agents}
    for animal in model.agents.select(lambda animal: animal.parent):
        assert animal.strategy.trait == by_id[animal.parent].strategy.trait
        young[animal.parent] = young.get(animal.parent, 0) + 1
    for level in (0, 10, 19):
        assert_mean([young[animal.unique_id] for animal in founders[level::20]], 1 - level / 19)


def test_bad_changes_are_refused(model):
    gazelle = next(iter(model.agents_by_type[af.Prey]))
    with pytest.raises(af.InputError, match=r"\[0, 1\]"):
        gazelle.strategy = 1.5
    with pytest.raises(AttributeError, match="new strategy"):
        gazelle.strategy.trait = 0.2
    with pytest.raises(af.InputError, match="no behaviour"):
        next(iter(model.agents_by_type[af.TopPredator])).strategy = 0.5
    with pytest.raises(af.InputError, match="Cannot advance"):
        model.advance(-1)
    with pytest.raises(af.InputError, match="lives=True"):
        af.mesa_model("vigilant-prey", size=10).lives  # noqa: B018


def test_the_dead_and_closed_models_are_freed():
    model = af.mesa_model("vigilant-prey", size=200, seed=SEED)
    founders = [weakref.ref(animal) for animal in model.agents]
    model.advance(10)
    assert all(each() is None or each().alive for each in founders)
    assert any(each() is None for each in founders)
    model.close()
    watched = weakref.ref(model)
    del model
    gc.collect()
    assert watched() is None
