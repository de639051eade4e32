"""`equilibria`: where the mean field rests, and whether it returns there."""

from __future__ import annotations

from math import log
from typing import TYPE_CHECKING, NotRequired, TypedDict

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    LandscapeSource,
    Model,
    Movements,
    Names,
    Parameters,
    Target,
)
from agents_fear.commands.predictions import at_each_site
from agents_fear.commands.result import Result
from agents_fear.commands.tables import numbered
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.execution.sites import sites_table
from agents_fear.meanfield.equilibria.rest import NEUTRAL, Rest, Stability
from agents_fear.meanfield.equilibria.spatial import DENSE
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.finite.corrected import CorrectedRest, corrected_rest, require_few_sites
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.crowding import piling_up_at

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

OWN_COLUMNS = ("equilibrium", "stability", "leading_real", "leading_imaginary")
RETURN_TIME = "a small disturbance takes that long to shrink to 37%"
IN_BOUTS = (
    "Time is in bouts: eigenvalues are those of the map, stable if their moduli are below "
    "1, and growth rates are logarithms of the change in one bout."
)


class Equilibrium(TypedDict):
    densities: dict[str, float]
    behaviour: dict[str, float | None]
    eigenvalues: list[list[float]]  # each as [real, imaginary], the leading one first
    stable: bool
    stability: str  # stable, unstable or neutral
    invasion: dict[str, float]  # the growth rate of each absent species while it is rare
    # The chance that one animal of each founds a population; None where theory does not say.
    establishment: dict[str, float | None]
    line: bool  # whether it is one of a continuum
    note: str
    # With the closure corrected, under which `densities` are the long-run means at the size:
    mean_field: NotRequired[dict[str, float]]  # the densities of a very large population
    scatter: NotRequired[dict[str, float | None]]  # the standard deviation of each, at one site


class Equilibria(Result):
    """Every equilibrium that was found, from the empty community up."""

    command = "equilibria"

    closure: str
    size: float  # with the closure corrected
    equilibria: list[Equilibrium]  # the densities, stability and invasion rates of each
    table: pd.DataFrame  # a row for each
    sites: pd.DataFrame  # on a landscape: each at every site

    @property
    def _headline(self) -> str:
        closure = self.closure + (f" for size {self.size:,.10g}" if "size" in self.summary else "")
        return f"{self.model}: {len(self.equilibria)} equilibria of the mean field ({closure})"

    def _blocks(self) -> list[page.Block]:
        own = self._own
        table = self.table.drop(columns=[own["leading_real"], own["leading_imaginary"]])
        table = table.dropna(axis=1, how="all").rename(columns={own["equilibrium"]: ""})
        table["leading eigenvalue"] = [
            _in_words(*each["eigenvalues"][0]) for each in self.equilibria
        ]
        invasions = ["Growth rate of each absent species while rare:"]
        remarks = []
        for number, each in enumerate(self.equilibria, 1):
            rates = [_invasion_in_words(each, name) for name in each["invasion"]]
            if rates:
                invasions.append(f"{number}: {', '.join(rates)}")
            if any(each.get("scatter", {}).values()):
                remarks.append(f"{number}: {_correction_in_words(each)}")
            if each["stable"] and (time := self._return_time(each)):
                remarks.append(f"{number}: Its return time is {time:.3g}: {RETURN_TIME}.")
            if each["note"]:
                remarks.append(f"{number}: {each['note']}")
        return [self._headline, table, "\n".join(invasions), *remarks]

    def _return_time(self, stable: Equilibrium) -> float:
        """0 if a disturbance does not fade at a finite rate."""
        leading = complex(*stable["eigenvalues"][0])
        if IN_BOUTS in self.notes:
            return -1 / log(abs(leading)) if 0 < abs(leading) < 1 else 0
        return -1 / leading.real if leading.real < 0 else 0

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.equilibria import draw_equilibria

        in_steps = IN_BOUTS in self.notes  # saved results have no other sign of it
        return draw_equilibria(self._headline, self.species, self.table, self._own, in_steps, axes)


def _invasion_in_words(found: Equilibrium, name: str) -> str:
    rate = f"{name} {found['invasion'][name]:+.4g}"
    chance = found.get("establishment", {}).get(name)  # older results have none
    return f"{rate} (one newcomer establishes with chance {chance:.3g})" if chance else rate


def _correction_in_words(found: Equilibrium) -> str:
    parts = [
        f"{name} is {found['densities'][name] / density - 1:+.2%} from the mean field, with a "
        f"standard deviation of {found['scatter'][name]:.3g}"
        for name, density in found["mean_field"].items()
        if density
    ]
    return "; ".join(parts) + "."


def _in_words(real: float, imaginary: float) -> str:
    return f"{real:.4g} ± {abs(imaginary):.4g}i" if imaginary else f"{real:.4g}"


@documented(
    start="Densities from which the search also starts.",
    size="The area of a site, for the closure corrected. Default: the model's.",
)
def equilibria(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    size: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Equilibria:
    """Find every equilibrium, with its behaviour, eigenvalues and invasion rates.

    >>> [each["stable"] for each in af.equilibria("vigilant-prey").equilibria]
    [False, False, False, True]
    """
    return equilibria_of(scenario_for("equilibria", locals()))


def equilibria_of(scenario: Scenario) -> Equilibria:
    region = scenario.oracle
    settings = scenario.settings
    if settings.closure == "master":
        raise InputError(
            "A finite population has no equilibrium, as chance ends it at last. `solve` with the "
            "closure 'master' gives the state in which it lingers; here, use 'corrected'."
        )
    field = engines.mean_field(region, settings.equations)
    size = (settings.size or scenario.usual_size) if settings.finite else None
    if size:
        require_few_sites(field)
    rests = field.equilibria()
    found = [_describe(field, rest) for rest in rests]
    corrections = [corrected_rest(field, rest, size) for rest in rests] if size else []
    for each, correction in zip(found, corrections, strict=False):
        _correct(each, region, correction)
    own = OwnColumns.beside(region.local.census.columns, OWN_COLUMNS)
    rows = [_row(number, each, own) for number, each in enumerate(found, 1)]
    tables = {"table": pd.DataFrame(rows)}
    if region.spatial:
        at_sites = [_corrected_sites(region, each) for each in corrections]
        at_sites = at_sites or [_at_sites(field, rest) for rest in rests]
        tables["sites"] = numbered(own["equilibrium"], at_sites, first=1)
    notes = [
        f"Equilibrium {number}: {caution}"
        for number, rest in enumerate(rests, 1)
        for caution in field.cautions(field.census(rest.densities))
        + piling_up_at(field, rest.densities)
    ]
    for number, correction in enumerate(corrections, 1):
        if found[number - 1]["stable"]:  # the others say so in their own note
            notes += [f"Equilibrium {number}: {note}" for note in correction.notes]
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "equilibria": found,
        "notes": [*notes, *_cautions(region), *scenario.notes, *own.notes],
        **own.summary,
    }
    stored = scenario.stored("closure", "oracle_set")
    at_size = {"size": size} if size else {}
    return Equilibria(stored | at_size, summary | at_size, tables)


def _correct(found: Equilibrium, region: Region, correction: CorrectedRest) -> None:
    _, census = region.overall(correction.densities, correction.readings)
    found["mean_field"] = found["densities"]
    found["densities"] = series.by_species(region, census)
    found["behaviour"] = {**series.by_behaviour(region, census)}
    if not region.spatial:
        found["scatter"] = {**series.by_species(region, correction.spread)}
    found["note"] = " ".join([found["note"], *correction.notes]).strip()


def _corrected_sites(region: Region, correction: CorrectedRest) -> pd.DataFrame:
    census = region.site_census(correction.densities, correction.readings)
    return sites_table(region, census, sd=at_each_site(region, correction.spread))


def _row(number: int, found: Equilibrium, own: OwnColumns) -> dict[str, object]:
    real, imaginary = found["eigenvalues"][0]
    return {
        own["equilibrium"]: number,
        **found["densities"],
        **found["behaviour"],
        own["stability"]: found["stability"],
        own["leading_real"]: real,
        own["leading_imaginary"]: imaginary,
    }


def _at_sites(field: MeanField, rest: Rest) -> pd.DataFrame:
    census = field.region.site_census(rest.densities, field.behaviours(rest.densities))
    return sites_table(field.region, census)


def _cautions(region: Region) -> list[str]:
    notes = []
    if region.interventions:
        notes.append("These are the equilibria before any intervention.")
    if region.model.discrete:
        notes.append(IN_BOUTS)
    if region.model.steady(region.parameters):
        notes.append("These are the equilibria if every night were the average one.")
    if region.spatial:
        notes.append(
            "On a landscape these are the equilibria that could be reached. There may be others."
        )
    if region.spatial and len(region.densities) > DENSE:
        notes.append("With so many sites, only the leading eigenvalues are given.")
    return notes


def _describe(field: MeanField, rest: Rest) -> Equilibrium:
    region = field.region
    found = field.stability(rest)
    _, census = region.overall(rest.densities, field.behaviours(rest.densities))
    names = region.local.census.morph_names
    eigenvalues = _multipliers(found.eigenvalues) if region.model.discrete else found.eigenvalues
    return Equilibrium(
        densities=series.by_species(region, census),
        behaviour={**series.by_behaviour(region, census)},
        eigenvalues=[[value.real, value.imag] for value in eigenvalues],
        stable=found.stable,
        stability=found.word,
        invasion={names[morph]: rate for morph, rate in found.invasion.items()},
        establishment={
            names[morph]: _establishment(field, rest, found, morph) for morph in found.invasion
        },
        line=rest.line,
        note=" ".join(_remarks(field, rest, found)),
    )


def _establishment(field: MeanField, rest: Rest, found: Stability, morph: int) -> float | None:
    if found.invasion[morph] <= NEUTRAL:
        return 0.0
    if found.jumps:  # even one newcomer changes the residents, so lines are not independent
        return None
    return field.establishment(rest.densities, morph)


def _multipliers(rates: np.ndarray) -> np.ndarray:
    """The eigenvalues of a map, without the imaginary parts that rounding adds."""
    multipliers: np.ndarray = np.exp(rates)
    multipliers.imag[np.abs(multipliers.imag) < 1e-12 * np.abs(multipliers)] = 0
    return multipliers


def _remarks(field: MeanField, rest: Rest, found: Stability) -> list[str]:
    remarks = []
    if rest.free:
        spans = " and ".join(_span(field.region, rest, morph) for morph in rest.free)
        remarks.append(f"A line of equilibria: {spans}. Rates are for the point shown.")
    elif rest.line:
        remarks.append("One point on a line of equilibria.")
    if field.slides(rest.densities):
        remarks.append(
            "It lies where a strategy switches, on a surface that densities reach in finite time. "
            "The eigenvalues are those of the sliding motion within that surface."
        )
    if found.jumps:
        remarks.append(
            "The residents change their behaviour as soon as an absent species arrives, however "
            "rare it is. Its growth rate allows for that."
        )
    return remarks


def _span(region: Region, rest: Rest, morph: int) -> str:
    span = f"{region.local.census.morph_names[morph]} at any density"
    return span if morph in rest.anywhere else f"{span} from {rest.densities[morph]:.6g} up"
