"""`timeline`: the lives of one prey and one predator in a stalk model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Densities,
    Engine,
    Folder,
    Interventions,
    Model,
    Mutations,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.commands.run import STORED, outcome, simulate
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.mechanisms.stalks.ess_table import ess_table
from agents_fear.mechanisms.stalks.rules import NO_STALK, StalkModel
from agents_fear.scenario.scenario import Scenario
from agents_fear.strategies.base import Values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Timeline(Result):
    command = "timeline"

    @property
    def _headline(self) -> str:
        prey, hunter = self.animals.to_dict("records")
        names = f"{prey['species']} {prey['id']} and {hunter['species']} {hunter['id']}"
        return f"{self.model}: the lives of {names} (seed {self.seed})"

    def _blocks(self) -> list[page.Block]:
        own = self.stalks[self.stalks["victim"] == self.animals["id"][0]]
        return [self._headline, self.animals, "The stalks that the prey met:", own]

    def plot(self, axes: Any = None) -> Figure:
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
    mutation: Mutations | None = None,
    model: Model | str | None = None,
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

    It makes one run, at size 1 unless told otherwise. `run` with `lives=True` records everyone.
    """
    scenario = scenario_for("timeline", locals(), lives=True, replicates=1, workers=1)
    model = scenario.region.model
    if not isinstance(model, StalkModel):
        raise InputError(f"{model.name} has no stalks to draw. `run --lives` records its lives.")
    engine, notes = engines.choose(scenario.region, scenario.settings.engine)
    scenario = scenario.with_defaults(size=1, engine=engine)
    summary, tables = outcome(scenario, simulate(scenario))
    lives, stalks = (tables[name].drop(columns="replicate") for name in ("lives", "stalks"))

    met = stalks.groupby("victim").agg(stalks=("began", "size"), hunter=("hunter", "last"))
    prey = lives[lives["species"] == model.wary[0].species].join(met, on="id", how="inner")
    if prey.empty:
        raise InputError(
            "No prey was stalked in this run. It needs prey, predators, and time for them to meet."
        )
    chosen = prey.assign(killed=prey["killer"].notna()).sort_values(["killed", "stalks"]).iloc[-1]
    pair = [chosen["id"], chosen["hunter"]]
    tables = {
        "animals": lives.set_index("id").loc[pair].reset_index().drop(columns="eaten"),
        "young": lives[lives["parent"].isin(pair)].reset_index(drop=True),
        "stalks": stalks[(stalks["victim"] == pair[0]) | (stalks["hunter"] == pair[1])].reset_index(
            drop=True
        ),
        "vigilance": _vigilance(scenario, model, chosen, stalks, lives),
    }
    if tables["vigilance"]["vigilance"].isna().any():
        notes.append("A strategy in free Python cannot be replayed, so vigilance is not shown.")
    summary["notes"] += notes
    return Timeline(scenario.stored(*STORED), summary, tables)


def _vigilance(
    scenario: Scenario, model: StalkModel, prey: Any, stalks: pd.DataFrame, lives: pd.DataFrame
) -> pd.DataFrame:
    """Replays the prey's rule through its life, at the numbers that the lives record."""
    settings: Any = scenario.settings
    wary, region = model.wary[0], scenario.region
    own = stalks[stalks["victim"] == prey["id"]].fillna({"ended": settings.until})
    last = settings.until if pd.isna(prey["died"]) else prey["died"]
    moments = [np.linspace(row.began - 1e-9, row.ended + 1e-9, 40) for row in own.itertuples()]
    moments += [own["began"] + 1e-9, own["ended"] - 1e-9, np.linspace(prey["born"], last, 300)]
    times = np.unique(np.clip(np.concatenate(moments), prey["born"], last - 1e-9))
    counts = [
        np.searchsorted(np.sort(group["born"]), times, "right")
        - np.searchsorted(np.sort(group["died"]), times, "right")
        for group in (lives[lives["species"] == name] for name in model.names)
    ]
    pairs = [(stalk.species, stalk.victim) for stalk in model.stalks]
    hunters = lives.set_index("id")["species"]
    morph = [(m.species, m.label) for m in region.morphs].index(
        (model.index(wary.species), prey["strategy"])
    )
    levels = []
    for time, numbers in zip(times, np.transpose(counts).tolist(), strict=True):
        now = region.at(time).local
        known = [*np.divide(numbers, settings.size), *ess_table(now, settings.size).at(numbers)]
        n = Values(**dict(zip([*model.names, *model.outlook], known, strict=True)))
        p, strategy = (
            Values(**now.numbers),
            now.morphs[morph].strategies[wary.apprehension],
        )
        kind, age = NO_STALK, 0.0
        for row in own[(own["began"] <= time) & (time < own["ended"])].itertuples():
            kind, age = pairs.index((hunters[row.hunter], wary.species)), time - row.began
        baseline = strategy.rule(strategy.trait, n, p) if strategy.numeric else None
        levels.append(np.nan if baseline is None else wary.vigilance(baseline, kind, age, n, p))
    return pd.DataFrame({"time": times, "vigilance": levels})
