"""`mesa_model`: the Mesa model itself, to step and inspect."""

from __future__ import annotations

import warnings

from agents_fear.animals.world import World
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Densities,
    Forcings,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Mutations,
    Names,
    Parameters,
    Target,
)
from agents_fear.execution import engines
from agents_fear.model.rehearsal import rehearse
from agents_fear.scenario.scenario import Scenario


@documented()
def mesa_model(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    forcing: Forcings | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    size: float | None = None,
    seed: int | None = None,
    animals: AnimalClasses | None = None,
    lives: bool | None = None,
    **others: object,
) -> World:
    """The Mesa model itself, to step and inspect. It is replicate 0 of `run` on the Mesa engine.

    It has no result to hold notes, so it gives them as warnings.

    >>> model = af.mesa_model("vigilant-prey", size=100, seed=1)
    >>> len(model.agents)
    135
    >>> model.step()
    >>> model.now
    1.0
    """
    scenario = scenario_for("mesa_model", locals(), engine="mesa")
    if scenario.region.animals and others.get("engine") == "compiled":
        engines.choose(scenario.region, "compiled")  # refuses, as `run` does
    world = mesa_world(scenario)
    for note in [*scenario.notes, *world.notices(scenario.region)]:
        warnings.warn(note, stacklevel=2)
    return world


def mesa_world(scenario: Scenario) -> World:
    rehearse(scenario.region)
    scenario = scenario.with_defaults(engine="mesa")
    run = scenario.run_settings
    lives = scenario.settings.lives
    world = engines.build("mesa", scenario.region, run.size, run.seed, (0,), lives)
    assert isinstance(world, World)
    world.run_seed = run.seed
    world.advance(0)  # the founders get their on_birth
    return world
