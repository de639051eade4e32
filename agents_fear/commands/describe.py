"""`list` and `describe`: what there is to run."""

from __future__ import annotations

from typing import Any

import pandas as pd

from agents_fear.catalog import MODELS
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Densities,
    LandscapeSource,
    Model,
    Movements,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.scenario.stored import stored_setting


class Listing(Result):
    command = "list"

    def _blocks(self) -> list[page.Block]:
        entries = [
            f"{each['name']}\n  {each['summary']}\n"
            f"  presets: {', '.join(each['presets']) or 'none'}"
            for each in self.models
        ]
        return [f"{len(entries)} models. `describe` gives the parameters of one.", *entries]


def list_models() -> Listing:
    """The catalog's models and their presets.

    >>> "vigilant-prey" in set(list_models().table["name"])
    True
    """
    models = [
        {"name": model.name, "summary": model.summary, "presets": list(model.presets)}
        for model in MODELS.values()
    ]
    table = pd.DataFrame(each | {"presets": " ".join(each["presets"])} for each in models)
    return Listing({}, {"models": models}, {"table": table})


class Description(Result):
    command = "describe"

    def _blocks(self) -> list[page.Block]:
        start = ", ".join(f"{name} {density:g}" for name, density in self.start.items())
        blocks: list[page.Block] = [f"{self.model}: {self.about}", self.citation]
        blocks += [f"Starting densities: {start}", self.table]
        if land := self.summary.get("landscape"):
            varied = "".join(
                f" {k} varies from {a:g} to {b:g}." for k, (a, b) in land["varied"].items()
            )
            blocks.append(
                f"The landscape has {land['sites']:,} sites and {land['links']:,} links.{varied}"
            )
            blocks.append(pd.DataFrame(self.movement).T.rename_axis("movement").reset_index())
        if self.presets:
            blocks.append(pd.DataFrame(self.presets.items(), columns=["preset", "figure shows"]))
        return [block for block in blocks if len(block)]


@documented()
def describe(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    **others: object,
) -> Description:
    """A model's species, presets, and parameters with their meaning, range and source.

    >>> describe("vigilant-prey", preset="fig1c").parameters["crowding"]["value"]
    'constant'
    """
    scenario = scenario_for("describe", locals())
    region, model = scenario.region, scenario.region.model
    parameters: dict[str, dict[str, Any]] = {
        each.name: {
            "value": stored_setting(region.parameters[each.name]),
            "default": stored_setting(each.check(each.default)),
            "range": each.allowed,
            "meaning": each.meaning,
            "source": each.source,
        }
        for each in model.parameters
    }
    for shorthand, names in model.shorthands.items():
        values = [parameters[name]["value"] for name in names]
        parameters[shorthand] = parameters[names[0]] | {
            "value": values[0] if values.count(values[0]) == len(values) else None,
            "meaning": f"sets {' and '.join(names)} at once",
        }
    table = pd.DataFrame(
        [
            (name, _short(each["value"]), each["range"], each["source"], each["meaning"])
            for name, each in parameters.items()
        ],
        columns=["parameter", "value", "range", "source", "meaning"],
    )
    summary: dict[str, Any] = {
        "model": model.name,
        "about": model.summary,
        "citation": model.citation,
        "species": {each.name: each.role for each in model.species},
        "start": region.local.start,
        "parameters": parameters,
        "presets": {name: preset.summary for name, preset in model.presets.items()},
    }
    if region.spatial:
        landscape = region.landscape
        summary["landscape"] = {
            "sites": len(landscape),
            "links": len(landscape.links),
            "isolated": int((landscape.degrees == 0).sum()),
            "varied": {name: [each.min(), each.max()] for name, each in landscape.values.items()},
        }
        summary["movement"] = scenario.stored()["movement"]
    summary["notes"] = scenario.notes
    return Description(scenario.stored(), summary, {"table": table})


def _short(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(f"{_short(part['strategy'])}:{part['share']:g}" for part in value)
    return f"{value:g}" if isinstance(value, float) else value or ""
