"""`timeline`: the lives of one prey and one predator in a stalk model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Densities,
    Engine,
    Folder,
    Forcings,
    Interventions,
    Model,
    Mutations,
    Names,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.outcomes import RunSummary, outcome
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import STORED, simulate, with_engine
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.replay import Replay
from agents_fear.mechanisms.stalks.rules import StalkModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Timeline(RunSummary, Result):
    """One prey and one predator. The summary is that of the whole run."""

    command = "timeline"

    animals: pd.DataFrame  # the lives of the two
    young: pd.DataFrame  # the lives of their young
    stalks: pd.DataFrame  # those that either took part in
    vigilance: pd.DataFrame  # the prey's, over time

    @property
    def _headline(self) -> str:
        prey, hunter = self.animals.to_dict("records")
        names = f"{prey['species']} {prey['id']} and {hunter['species']} {hunter['id']}"
        return f"{self.model}: the lives of {names} (seed {self.seed})"

    def _blocks(self) -> list[page.Block]:
        met = self.stalks[self.stalks["victim"] == self.animals["id"][0]]
        heading = f"The stalks that the {self.animals['species'][0]} met:"
        return [self._headline, self.animals, heading, met]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.timeline import draw_timeline

        return draw_timeline(self._headline, self.species, self.tables, self.until, axes)


@documented(size="The area: individuals = density x size. Default: 1.")
def timeline(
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
    size: float | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    animals: AnimalClasses | None = None,
    until: float | None = None,
    every: float | None = None,
    scheduler: Scheduler | None = None,
    checkpoint: Folder | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    **others: object,
) -> Timeline:
    """Follow the prey that met the most stalks before one killed it, and the predator that did.

    It makes one run of a stalk model. `run` with `lives=True` records everyone.

    >>> found = af.timeline("patch-game", preset="fig5", until=3, seed=1, engine="mesa")
    >>> found.animals["species"].tolist()
    ['prey', 'predator']
    """
    scenario = scenario_for("timeline", locals(), lives=True, replicates=1, workers=1)
    game = scenario.region.model
    if not isinstance(game, StalkModel):
        raise InputError(f"{game.name} has no stalks to draw. `run --lives` records its lives.")
    scenario, engine_notes = with_engine(scenario, size=1)
    found = outcome(scenario, simulate(scenario), engine_notes)
    lives = found.tables["lives"].drop(columns="replicate")
    stalks = found.tables["stalks"].drop(columns="replicate")

    prey, hunter = _most_stalked(game.wary[0].species, lives, stalks)
    run = scenario.run_settings
    vigilance = Replay(game, scenario.region, run.size, run.until, lives, stalks).vigilance(prey)
    if vigilance["vigilance"].isna().any():
        found.notes.append(
            "A strategy in free Python cannot be replayed, so vigilance is not shown."
        )
    elif scenario.region.animals:
        found.notes.append(
            "The vigilance shown is worked out from the prey's strategy. It leaves out whatever "
            "your own classes of animals change."
        )
    theirs = (stalks["victim"] == prey) | (stalks["hunter"] == hunter)
    tables = {
        "animals": lives.set_index("id").loc[[prey, hunter]].reset_index().drop(columns="eaten"),
        "young": lives[lives["parent"].isin([prey, hunter])].reset_index(drop=True),
        "stalks": stalks[theirs].reset_index(drop=True),
        "vigilance": vigilance,
    }
    return Timeline(scenario.stored(*STORED), found.summary, tables)


def _most_stalked(species: str, lives: pd.DataFrame, stalks: pd.DataFrame) -> tuple[int, int]:
    """The ids of a prey, one that was killed if any was, and of the last hunter to stalk it."""
    met = stalks.groupby("victim").agg(stalks=("began", "size"), hunter=("hunter", "last"))
    prey = lives.loc[lives["species"] == species, ["id", "killer"]].join(met, on="id", how="inner")
    if prey.empty:
        raise InputError(
            "No prey was stalked in this run. It needs prey, predators, and time for them to meet."
        )
    chosen = prey.assign(killed=prey["killer"].notna()).sort_values(["killed", "stalks"]).iloc[-1]
    return int(chosen["id"]), int(chosen["hunter"])
