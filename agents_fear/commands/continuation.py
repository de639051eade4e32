"""`continuation` and `response`: equilibria along a parameter, and their slopes against it."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents_fear.commands import variation
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Model,
    Parameters,
    Target,
    Varied,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.continuation import branches, near
from agents_fear.meanfield.equilibria.search import find_equilibria
from agents_fear.meanfield.equilibria.stability import stability
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Branches(Result):
    command = "continuation"

    @property
    def _headline(self) -> str:
        return f"{self.model}: equilibria along {self.parameter} ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        words, rows = self.table["stability"], self.table.groupby("branch")["stability"]
        beside = rows.shift(1).eq("stable").fillna(False) | rows.shift(-1).eq("stable").fillna(
            False
        )
        stable = self.table[(words == "stable") | ((words == "neutral") & beside)]
        spans = stable.groupby("branch").agg(
            present=("present", "first"), **{"from": ("value", "min"), "to": ("value", "max")}
        )
        marks = self.tables["marks"][["kind", "value", "present", "note"]]
        return [
            self._headline,
            "Branches, from their first stable equilibrium to their last:",
            spans.reset_index(),
            *(["Special points:", marks] if len(marks) else ["There are no special points."]),
        ]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.parameters import draw_branches

        return draw_branches(self._headline, self.species, self.parameter, self.tables, axes)


@documented()
def continuation(
    target: Target,
    *,
    vary: Varied | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Branches:
    """Follow every equilibrium along one parameter, and mark where it changes in kind.

    >>> marks = continuation("defence-costs-feeding", vary={"K": "1:4:13"}).marks
    >>> marks[marks["kind"] == "Hopf"]["value"].round(4).tolist()
    [2.4339]
    """
    scenario = scenario_for("continuation", locals())
    ((name, values),) = (axes := variation.axes_of(scenario, "continuation", 1)).items()
    family = cache(variation.family(scenario, name))
    region = family(values[0]).region
    family(values[-1])  # refuses a bad end now
    found, marks = branches(family, values)

    def row(point: Any) -> dict[str, Any]:
        present = np.compress(point.census[: len(region.membership)] > 0, region.model.names)
        place = {"value": point.value, "present": " + ".join(present) or "nobody"}
        return place | dict(zip(region.columns, point.census, strict=True))

    rows = []
    for number, branch in enumerate(found, 1):
        for point in branch:
            rate = point.stability.eigenvalues[0]
            leading = np.exp(rate) if region.model.discrete else rate
            kind = {"stability": point.stability.word, "leading_real": leading.real}
            rows.append(
                {"branch": number} | row(point) | kind | {"leading_imaginary": leading.imag}
            )
    columns = ["kind", "value", "present", *region.columns, "note"]
    special = pd.DataFrame(
        [row(m.point) | {"kind": m.kind, "note": m.note} for m in marks], columns=columns
    )
    types = dict.fromkeys(columns, float) | dict.fromkeys(("kind", "present", "note"), "string")
    summary: dict[str, Any] = series.identity(region) | {
        "closure": scenario.settings.closure,
        "parameter": name,
        "special_points": special.to_dict("records"),
        "notes": variation.cautions(scenario),
    }
    tables = {"table": pd.DataFrame(rows), "marks": special.astype(types)}
    summary["notes"] += family(values[0]).cautions(tables["table"][region.columns].to_numpy())
    return Branches(variation.stored(scenario, axes), summary, tables)


class Response(Result):
    command = "response"

    @property
    def _headline(self) -> str:
        return f"{self.model}: response of each stable equilibrium ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        meaning = "The elasticity is the per cent change for one per cent more of the parameter."
        return [self._headline, self.table, meaning]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.parameters import draw_response

        return draw_response(self._headline, self.species, self.table, axes)


@documented(vary="The names of the parameters, without values. Default: all of them.")
def response(
    target: Target,
    *,
    vary: Varied | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Response:
    """The slope of each stable equilibrium against the parameters in `vary`, or against all.

    >>> response("free-defence", vary="r").table["slope"].round(6).tolist()[:3]
    [0.326936, 0.373924, 0.598279]
    """
    scenario = scenario_for("response", locals())
    field = variation.family(scenario)()
    region, model = field.region, field.region.model
    numbers = {k: v for k, v in region.parameters.items() if isinstance(v, float)}
    numbers |= {
        k: numbers[names[0]]
        for k, names in model.shorthands.items()
        if len({numbers.get(n) for n in names} - {None}) == 1 and all(n in numbers for n in names)
    }
    asked = list(variation.varied(scenario))
    for name in asked:
        if name not in numbers:
            raise InputError(f"{name} is not set to one number, so nothing has a slope against it.")
    rests = [rest for rest in find_equilibria(field) if stability(field, rest).stable]
    if not rests:
        raise InputError(f"{model.name} has no stable equilibrium here. `orbits` follows cycles.")
    rows, notes = [], variation.cautions(scenario)
    for number, rest in enumerate(rests, 1):
        census = field.census(rest.densities)
        for name in asked or [k for k, v in numbers.items() if v and k in region.parameters]:
            slopes = _slopes(
                variation.family(scenario, name), numbers[name], rest.densities, census
            )
            if asked and np.isnan(slopes).all():
                notes.append(f"Equilibrium {number} has no slope against {name}.")
            rows += [
                (
                    number,
                    name,
                    column,
                    value,
                    slope,
                    slope * numbers[name] / value if value else np.nan,
                )
                for column, value, slope in zip(region.columns, census, slopes, strict=True)
                if np.isfinite(slope + value)
            ]
    columns = ["equilibrium", "parameter", "quantity", "value", "slope", "elasticity"]
    table = pd.DataFrame(rows, columns=columns)
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "slopes": table.to_dict("records"),
        "notes": notes,
    }
    return Response(
        variation.stored(scenario, {name: [] for name in asked}), summary, {"table": table}
    )


def _slopes(family: Any, value: float, densities: np.ndarray, census: np.ndarray) -> np.ndarray:
    """By central differences, or from one side at the end of the parameter's range."""
    step = 1e-4 * (abs(value) or 0.01)

    def moved(steps: int) -> np.ndarray:
        try:
            rest = near(field := family(value + steps * step), densities)
        except InputError:
            rest = None
        return field.census(rest.densities) - census if rest else census * np.nan

    up, down = moved(1), moved(-1)
    if np.isnan(down).all():
        return (4 * up - moved(2)) / (2 * step)
    return (moved(-2) - 4 * down if np.isnan(up).all() else up - down) / (2 * step)
