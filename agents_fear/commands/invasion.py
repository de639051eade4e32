"""`invasion`: the growth of rare mutants among residents, and where that leads a trait."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from agents_fear.commands import steady_state, variation
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Model,
    Names,
    Parameters,
    Target,
    Varied,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.errors import InputError, unknown
from agents_fear.execution import engines
from agents_fear.execution.progress import progress_bar
from agents_fear.meanfield.dynamics.fate import fate
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series
from agents_fear.model.morphs import Morph
from agents_fear.model.region import Region
from agents_fear.strategies.base import Fixed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

FLAT = 1e-9  # a growth rate that cannot be told from zero


class Invasibility(Result):
    """Which mutants of a behaviour can invade which residents."""

    command = "invasion"

    behaviour: str  # the one that is varied
    singular: list[dict[str, float | bool]]  # the values at which selection vanishes
    table: pd.DataFrame  # the growth of each mutant among each kind of resident
    gradient: pd.DataFrame  # its slope about each resident's value

    @property
    def _headline(self) -> str:
        return f"{self.model}: pairwise invasibility of {self.behaviour}"

    def _blocks(self) -> list[page.Block]:
        if self.gradient["gradient"].isna().all():
            return [self._headline, "From this start the residents die out at every value."]
        if not self.singular:
            return [
                self._headline,
                "Selection vanishes nowhere in this range.",
                self.gradient,
            ]
        meaning = (
            "Selection leads towards a strategy that attracts. Once there, no nearby mutant can "
            "invade one that is uninvadable; otherwise the population may split in two."
        )
        return [
            self._headline,
            "Where selection vanishes:",
            pd.DataFrame(self.singular),
            meaning,
        ]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.invasibility import draw_invasibility

        attracts = {each["value"]: bool(each["attracts"]) for each in self.singular}
        return draw_invasibility(self._headline, self.behaviour, attracts, self.tables, axes)


class Contest:
    """Residents of one trait on their attractor, and mutants among them."""

    def __init__(self, region: Region, name: str) -> None:
        behaviours = {each.name: each for each in region.model.behaviours}
        if name not in behaviours:
            raise unknown("behaviour", name, behaviours)
        self._region = region
        self._name = name
        behaviour = behaviours[name]
        choice = region.parameters[name]
        if isinstance(choice, dict):
            raise InputError(f"Residents follow one strategy, so {name} cannot be a mix.")
        kind = behaviour.strategy(choice)
        has_trait = (kind.traits or not isinstance(choice, str)) and not kind.gradual
        self._kind = kind if has_trait else Fixed()
        self.is_fixed = type(self._kind) is Fixed  # so that nothing of the choice is left
        self.trait = behaviour.trait_of(self._kind, name)
        self._species = region.model.index(behaviour.species)
        self._stages = list(map(region.model.index, region.model.life_cycle(behaviour.species)))
        self.attractor = cache(self._attractor)

    def _field(self, resident: float, *mutants: float) -> MeanField:
        mix = {self._kind.with_trait(resident): 1.0} | {
            self._kind.with_trait(m): 0.0 for m in mutants
        }
        return engines.mean_field(self._region.having({self._name: mix}), "limit")

    def _attractor(self, resident: float) -> tuple[np.ndarray, float]:
        """States that sample it evenly, and the time between them."""
        field = self._field(resident)
        end = fate(field, field.region.densities)
        if end.rest:
            return end.densities[None], 1.0
        model = field.region.model
        times = model.times(end.period or 5 * model.until, 200)
        return field.trajectory(end.densities, times)[1:], times[1]

    def fitness(self, resident: float, mutants: Sequence[float]) -> np.ndarray:
        """Their mean growth rates, less the residents' own. NaN if the residents die out."""
        states, every = self.attractor(resident)
        owners = [morph.species for morph in self._field(resident).region.morphs]
        place = owners.index(self._species)
        if not states[:, place].all():
            return np.full(len(mutants), np.nan)
        if len(self._stages) > 1:
            # The residents' own trait is tried as the first mutant.
            field = self._field(resident, resident, *mutants)
            after = [owners.index(stage) + 1 for stage in self._stages]
            states = np.insert(states, np.repeat(after, len(mutants) + 1), 0, axis=1)
            added = [i for i, morph in enumerate(field.region.morphs) if self._is_mutant(morph)]
            lineages = np.reshape(added, (len(after), -1)).T.tolist()
            rates = field.lineage_growth(states, lineages, every)
            return np.asarray(rates[1:] - rates[0])
        field = self._field(resident, *mutants)
        states = np.insert(states, [place + 1] * len(mutants), 0, axis=1)
        return field.mutant_advantage(states, place, range(place + 1, place + 1 + len(mutants)))

    def _is_mutant(self, morph: Morph) -> bool:
        return morph.species in self._stages and morph.lineage > 0

    def selection(self, resident: float, step: float) -> tuple[float, float]:
        """The slope and curvature of a mutant's fitness about the residents' trait."""
        sides = [side for side in (-1, 1) if self.trait.allows(resident + side * step)]
        rates = self.fitness(resident, [resident + side * step for side in sides])
        return float(rates @ sides / (len(sides) * step)), float(rates.sum() / step**2)


@documented(
    vary="A behaviour and its values: FROM:TO:STEPS or a list A,B,C. "
    'Example: {"vigilance": "0.2:0.7:6"}',
    closure="Only limit, as the published equations know no mutants.",
)
def invasion(
    target: Target,
    *,
    vary: Varied | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    progress: bool | None = None,
    **others: object,
) -> Invasibility:
    """Invasion fitness for every pair of values of one behaviour, in the closure `limit`.

    Values are fixed behaviours or, if the scenario names a strategy with a trait, that trait.

    >>> found = af.invasion("vigilant-prey", vary={"vigilance": "0.2:0.7:6"}).singular
    >>> round(found[0]["value"], 3), found[0]["attracts"], found[0]["uninvadable"]
    (0.452, True, True)
    """
    scenario = scenario_for("invasion", locals())
    ((name, values),) = (axes := variation.axes_of(scenario, "invasion", 1)).items()
    if scenario.settings.closure != "limit":
        raise InputError("The published equations know no mutants. Use the closure 'limit'.")
    region = steady_state.undisturbed(Region(replace(scenario.oracle.local, mutation={})))
    contest = Contest(region, next(iter(region.model.expand({name: 0}))))
    for value in values:
        contest.trait.check(value)
    step, slopes = 1e-4 * (values[-1] - values[0]), {}
    with progress_bar("Trying mutants", len(values), scenario.settings.progress) as tick:
        for resident in values:
            slopes[resident] = contest.selection(resident, step)[0]
            tick(1)
    singular = []
    notes = steady_state.cautions(scenario) + variation.notes_on_values(scenario)
    if contest.is_fixed:
        notes += variation.notes_on_replaced(scenario, ["parameters", "oracle_set"])
    for (low, before), (high, after) in list(pairwise(slopes.items())):
        if before * after < 0 and max(abs(before), abs(after)) * step > FLAT / 100:
            value = brentq(
                lambda at: np.nan_to_num(contest.selection(at, step)[0]), low, high, xtol=step / 100
            )
            sides = {
                at: contest.selection(at, step)[0] for at in (value - step / 10, value + step / 10)
            }
            if not np.abs(list(sides.values())).max() < 0.01 * max(abs(before), abs(after)):
                slopes |= sides  # so that the plot shows the jump where it is
                notes.append(
                    f"At {value:.4g} selection turns round by a jump, as the residents' attractor "
                    "changes."
                )
                continue
            bend = contest.selection(value, 30 * step)[1]
            singular.append({"value": value, "attracts": before > 0, "uninvadable": bend < 0})
    values = sorted(slopes)
    rows = [
        (resident, mutant, rate * (mutant != resident))
        for resident in values
        for mutant, rate in zip(values, contest.fitness(resident, values), strict=True)
    ]
    if np.isnan(list(slopes.values())).any():
        notes.append("Where the residents die out there is no invasion fitness.")
    summary = series.identity(region) | {"behaviour": name, "singular": singular, "notes": notes}
    tables = {
        "table": pd.DataFrame(rows, columns=["resident", "mutant", "fitness"]),
        "gradient": pd.DataFrame({"resident": values, "gradient": [slopes[v] for v in values]}),
    }
    return Invasibility(variation.stored(scenario, axes), summary, tables)
