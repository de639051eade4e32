"""`describe`: a model's species, parameters and presets."""

from __future__ import annotations

from typing import TypedDict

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
from agents_fear.landscape.landscape import Landscape
from agents_fear.model import series
from agents_fear.model.parameters import Setting
from agents_fear.model.region import Region
from agents_fear.scenario.stored import stored_movements, stored_setting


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
    varied: dict[str, list[float]]  # the lowest and highest of what differs between sites


class Description(Result):
    """A model, with the values that a scenario gives it."""

    command = "describe"

    about: str
    citation: str
    start: dict[str, float]
    parameters: dict[str, DescribedParameter]
    presets: dict[str, str]  # what the figure of each shows
    table: pd.DataFrame  # a row for each parameter
    # Only on a landscape:
    landscape: DescribedLandscape
    movement: dict[str, dict[str, str | float]]

    def _blocks(self) -> list[page.Block]:
        start = ", ".join(f"{name} {density:g}" for name, density in self.start.items())
        blocks: list[page.Block] = [f"{self.model}: {self.about}", self.citation]
        blocks += [f"Starting densities: {start}", self.table]
        if "landscape" in self.summary:
            blocks += self._landscape_blocks()
        if self.presets:
            blocks.append(pd.DataFrame(self.presets.items(), columns=["preset", "figure shows"]))
        return [block for block in blocks if len(block)]

    def _landscape_blocks(self) -> list[page.Block]:
        landscape = self.landscape
        text = f"The landscape has {landscape['sites']:,} sites and {landscape['links']:,} links."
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

    >>> describe("vigilant-prey", preset="fig1c").parameters["crowding"]["value"]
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
        summary["landscape"] = _landscape(region.landscape)
        summary["movement"] = stored_movements(region.movement)
    rows = [
        (name, _as_typed(each["value"]), each["range"], each["source"], each["meaning"])
        for name, each in described.items()
    ]
    table = pd.DataFrame(rows, columns=["parameter", "value", "range", "source", "meaning"])
    return Description(scenario.stored(), summary, {"table": table})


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


def _landscape(landscape: Landscape) -> DescribedLandscape:
    return DescribedLandscape(
        sites=len(landscape),
        links=len(landscape.links),
        isolated=int((landscape.degrees == 0).sum()),
        varied={name: [each.min(), each.max()] for name, each in landscape.values.items()},
    )


def _as_typed(value: Setting) -> str:
    """As it would follow --set."""
    if isinstance(value, list):
        return ",".join(f"{_as_typed(part['strategy'])}:{part['share']:g}" for part in value)
    return f"{value:g}" if isinstance(value, float) else value or ""
