"""One clock for the animals, for Mesa and for a user's own events; and copies of a model."""

import copy

import mesa
import pytest
from helpers import BIRTH_DEATH, SEED

import agents_fear as af

MOVING = {"landscape": "2x2", "movement": {"prey": "fitness,0.3,delay=1"}}


@pytest.fixture
def model():
    return af.mesa_model("vigilant-prey", size=30, seed=SEED)


def test_callbacks_come_at_their_times_in_the_order_given(model):
    seen = []
    model.at(0.9, lambda: seen.append(("second", model.time)))
    model.at(0.9, lambda given: seen.append(("third", given.now)))
    model.at(0.25, lambda: seen.append(("first", model.time)))
    model.at(0.25, lambda: model.at(5, lambda: seen.append(("late", model.time))))
    for _ in range(3):
        model.run_for(0.3)
    assert seen == [("first", 0.25), ("second", 0.9), ("third", 0.9)]
    with pytest.raises(af.InputError, match="it is now 0.9"):
        model.at(0.5, print)


def test_a_parameter_set_in_a_callback_acts_from_that_moment():
    model = af.mesa_model(BIRTH_DEATH, parameters={"birth": 0, "death": 0}, size=1, lives=True)
    model.at(2.5, lambda: setattr(model.site.parameters, "death", 1000))
    model.advance(3)
    assert model.lives["died"].between(2.5, 2.53).all()
    with pytest.raises(af.InputError, match="outside its range"):
        model.site.parameters.death = -1


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="needs Mesa 3.5")
def test_mesas_own_events_follow_the_animals_clock(model):
    from mesa.time import Priority, Schedule

    seen = []

    def note():
        seen.append(model.time)

    def cull():
        seen.append("cull")
        model.agents.do("remove")

    model.schedule_recurring(note, Schedule(interval=0.4))
    model.schedule_event(cull, at=1.2, priority=Priority.HIGH)
    model.schedule_event(note, after=0.1).cancel()
    model.run_until(2)
    assert seen == [0.4, 0.8, "cull", 1.2, 1.6, 2.0] and not model.agents


@pytest.mark.parametrize("stride", [0.5, 1, 2])
@pytest.mark.parametrize("method", ["run_for", "advance"])
def test_a_collector_keeps_the_rows_of_every_call(model, method, stride):
    collector = mesa.DataCollector(agent_reporters={"time": lambda each: each.model.now})
    for call in range(1, 4):
        getattr(model, method)(stride if method == "run_for" else call * stride)
        collector.collect(model)
    times = collector.get_agent_vars_dataframe()["time"].unique().tolist()
    assert times == [stride, 2 * stride, 3 * stride]


@pytest.mark.parametrize("passes_time", ["step", "advance", None])
def test_a_users_own_step_is_called_once_for_each_unit_of_time(model, passes_time):
    collector = mesa.DataCollector({"time": "time"}, {"age": "age"})
    usual = model.step

    def step():
        if passes_time == "step":
            usual()
        elif passes_time == "advance":
            model.advance(model.now + 1)
        collector.collect(model)

    model.step = step
    model.run_for(2)
    model.advance(4)
    expected = [1, 2, 3, 4] if passes_time else [0, 1, 2, 3]
    assert collector.get_model_vars_dataframe()["time"].tolist() == expected
    assert len(collector.get_agent_vars_dataframe().groupby("Step")) == 4
    model.step()
    assert len(collector.get_model_vars_dataframe()) == 5


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("vigilant-prey", {"size": 30}),
        ("vigilant-prey", {"size": 10, **MOVING}),
        ("omnivory-resource", {"size": 50, "parameters": {"diet": "gradual"}}),
        ("patch-game", {"size": 0.2, "preset": "fig5", **MOVING}),
        ("pulsed-bouts", {"size": 3, "preset": "moon", **MOVING}),
        ("pulsed-bouts", {"size": 1, "preset": "assets"}),
    ],
)
def test_a_copy_advanced_beside_the_original_gives_the_same_run(name, options):
    cull = [{"time": 2, "remove": {"prey": 0.2}}]
    model = af.mesa_model(name, seed=SEED, lives=True, interventions=cull, **options)
    model.advance(1.5)
    twin = copy.deepcopy(model)
    before = model.events
    for time in (2.5, 4):
        model.advance(time)
        twin.advance(time)
    assert twin.lives.equals(model.lives) and twin.events == model.events > before
    assert twin.density == model.density and not set(twin.agents) & set(model.agents)
