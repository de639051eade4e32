"""`describe`: a model's species, parameters, presets and equations."""

from __future__ import annotations

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NotRequired, TypedDict

import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Densities,
    LandscapeSource,
    Model,
    Movements,
    Names,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.landscape.crs import crs_name
from agents_fear.model import series
from agents_fear.model.parameters import IN_PYTHON, Setting
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.stored import stored_movements, stored_setting
from agents_fear.storage import destinations

if TYPE_CHECKING:
    from agents_fear.meanfield.symbolic.equations import Equations

HEADING = "The mean field, which a very large population follows:"


class DescribedParameter(TypedDict):
    value: Setting  # None for a shorthand whose parameters differ
    default: Setting
    range: str
    meaning: str
    source: str


class DescribedLandscape(TypedDict):
    sites: int
    links: int
    isolated: int
    area: NotRequired[float]  # of all sites, if they have their own
    area_unit: NotRequired[str]
    crs: NotRequired[str]
    dispersal: NotRequired[dict[str, float]]
    varied: dict[str, list[float]]  # the lowest and highest of what differs between sites


class WrittenEquations(TypedDict):
    text: str
    latex: str
    footnotes: list[str]
    cautions: list[str]  # the footnotes on what the equations leave out


class Description(Result):
    """A model, with the values that a scenario gives it."""

    command = "describe"

    about: str  # the model in a sentence
    citation: str  # of its paper
    start: dict[str, float]  # the density of each species
    parameters: dict[str, DescribedParameter]  # the value, default, range and meaning of each
    presets: dict[str, str]  # what the figure of each shows
    table: pd.DataFrame  # a row for each parameter
    mean_field: WrittenEquations  # as text and LaTeX, for a model that has `equations`
    # Only on a landscape:
    landscape: DescribedLandscape  # its sites, links and area, and what varies
    movement: dict[str, dict[str, str | float]]  # of each species

    @cached_property
    def equations(self) -> Equations:
        """The mean field of an encounter model: for each variable by name, its rate of change as
        a SymPy expression. `equations.parameters` and `equations.start` hold the values.

        >>> list(af.describe("vigilant-prey").equations)
        ['prey', 'intermediate', 'top']
        """
        cautions = self._written["cautions"]
        # `describe` supplies them. This is for a result that was loaded.
        if self.scenario["model"].startswith(IN_PYTHON):
            raise InputError(f"{self.model} was defined in Python. Describe it again from there.")
        options = {key: self.scenario.get(key, {}) for key in ("names", "parameters", "start")}
        community = Scenario.of(self.scenario["model"], options).region.local
        equations = community.model.equations(community)
        assert equations is not None
        equations.cautions = cautions
        return equations

    @property
    def _written(self) -> WrittenEquations:
        if "mean_field" not in self.summary:
            raise InputError(
                f"This description of {self.model} has no equations. They are written out only "
                "for an encounter model."
            )
        return self.mean_field

    def to_latex(self) -> str:
        """The equations as an `aligned` environment, for LaTeX's package amsmath.

        >>> print(af.describe("vigilant-prey").to_latex().splitlines()[0])
        \\begin{aligned}
        """
        return self._written["latex"]

    def to_sbml(self, path: str | os.PathLike[str]) -> Path:
        """Writes the equations as SBML, with these parameters and starting densities.

        >>> af.describe("free-defence").to_sbml("defence.xml").name
        'defence.xml'
        """
        file = destinations.write_file(Path(path), self._sbml(), self._inputs)
        for caution in self.equations.cautions:
            warnings.warn(caution, stacklevel=2)
        return file

    def _sbml(self) -> bytes:
        if unwritten := self.equations.unwritten:
            raise InputError(" ".join(["SBML needs a formula for every rule.", *unwritten]))
        if not find_spec("libsbml"):
            raise InputError("Writing SBML needs libSBML: pip install 'agents-fear[sbml]'.")
        from agents_fear.meanfield.symbolic.sbml import as_sbml

        return as_sbml(self.equations).encode()

    def _rendered(self) -> dict[str, bytes]:
        files = super()._rendered()
        if "mean_field" in self.summary:
            files["equations.tex"] = f"\\[\n{self.to_latex()}\n\\]\n".encode()
            with suppress(InputError):  # `to_sbml` says why there is none
                files["equations.xml"] = self._sbml()
        return files

    def _blocks(self) -> list[page.Block]:
        start = ", ".join(f"{name} {density:g}" for name, density in self.start.items())
        title = f"{self.model}: {self.about}" if self.about else self.model
        blocks: list[page.Block] = [title, self.citation]
        blocks += [f"Starting densities: {start}", self.table]
        if "landscape" in self.summary:
            blocks += self._landscape_blocks()
        if self.presets:
            blocks.append(pd.DataFrame(self.presets.items(), columns=["preset", "figure shows"]))
        if "mean_field" in self.summary:
            written = self.mean_field
            blocks += [HEADING, page.Formulas(written["text"], written["latex"])]
            blocks += written["footnotes"]
        return [block for block in blocks if len(block)]

    def _landscape_blocks(self) -> list[page.Block]:
        landscape = self.landscape
        text = f"The landscape has {landscape['sites']:,} sites and {landscape['links']:,} links."
        if "area" in landscape:
            text += f" Its area is {landscape['area']:,.6g} {landscape.get('area_unit', 'x size')}."
        if "crs" in landscape:
            text += f" Its CRS is {crs_name(landscape['crs'])}."
        for name, mean in landscape.get("dispersal", {}).items():
            text += f" {name} disperses {mean:g} on average."
        for name, (lowest, highest) in landscape["varied"].items():
            text += f" {name} varies from {lowest:g} to {highest:g}."
        return [text, pd.DataFrame(self.movement).T.rename_axis("movement").reset_index()]


@documented()
def describe(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    **others: object,
) -> Description:
    """A model's species, presets, and parameters with their meaning, range and source.

    Of an encounter model it also shows the mean field, which is derived from the rules. The result
    gives it as `equations`, by `to_latex()` and by `to_sbml(path)`.

    >>> af.describe("vigilant-prey", preset="fig1c").parameters["crowding"]["value"]
    'constant'
    """
    scenario = scenario_for("describe", locals())
    region = scenario.region
    described = _parameters(region)
    summary = series.identity(region) | {
        "about": region.model.summary,
        "citation": region.model.citation,
        "start": region.local.start,
        "parameters": described,
        "presets": {name: each.summary for name, each in region.model.presets.items()},
        "notes": scenario.notes,
    }
    if region.spatial:
        summary["landscape"] = _landscape(region)
        summary["movement"] = stored_movements(region.movement)
    rows = [
        (name, _as_typed(each["value"]), each["range"], each["source"], each["meaning"])
        for name, each in described.items()
    ]
    table = pd.DataFrame(rows, columns=["parameter", "value", "range", "source", "meaning"])
    equations = _equations(region)
    if equations is not None:
        summary["mean_field"] = WrittenEquations(
            text=equations.to_text(),
            latex=equations.to_latex(),
            footnotes=equations.footnotes,
            cautions=equations.cautions,
        )
    description = Description(scenario.stored(), summary, {"table": table})
    if equations is not None:
        description.equations = equations
    return description


def _equations(region: Region) -> Equations | None:
    equations = region.model.equations(replace(region.local, mutation={}))
    if equations is None:
        return None
    if region.spatial:
        equations.cautions.append(
            "The equations are those of one site with the landscape's mean parameters. They leave "
            "out movement."
        )
    if region.local.mutation:
        equations.cautions.append("The equations are those of the founders, without mutation.")
    if region.interventions:
        equations.cautions.append("The equations leave out the interventions.")
    return equations


def _parameters(region: Region) -> dict[str, DescribedParameter]:
    described = {
        each.name: DescribedParameter(
            value=stored_setting(region.parameters[each.name]),
            default=stored_setting(each.check(each.default)),
            range=each.allowed,
            meaning=each.meaning,
            source=each.source,
        )
        for each in region.model.parameters
    }
    for shorthand, names in region.model.shorthands.items():
        entry = described[names[0]].copy()
        entry["meaning"] = f"sets {' and '.join(names)} at once"
        if any(described[name]["value"] != entry["value"] for name in names):
            entry["value"] = None
        described[shorthand] = entry
    return described


def _landscape(region: Region) -> DescribedLandscape:
    landscape = region.landscape
    described = DescribedLandscape(
        sites=len(landscape),
        links=len(landscape.links),
        isolated=int((~region.linked.any(axis=1)).sum()),
        varied={name: [each.min(), each.max()] for name, each in landscape.values.items()},
    )
    if landscape.areas is not None:
        described["area"] = region.area
    if landscape.area_unit:
        described["area_unit"] = landscape.area_unit
    if landscape.crs:
        described["crs"] = landscape.crs
    if landscape.dispersal:
        described["dispersal"] = dict(landscape.dispersal)
    return described


def _as_typed(value: Setting) -> str:
    """As it would follow --set."""
    if isinstance(value, list):
        return ",".join(f"{_as_typed(part['strategy'])}:{part['share']:g}" for part in value)
    return f"{value:g}" if isinstance(value, float) else value or ""
