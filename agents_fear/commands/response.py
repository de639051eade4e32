"""`response`: the slopes of the stable equilibria against parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypedDict

import numpy as np
import pandas as pd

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
from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.continuation import Family, near
from agents_fear.model import series
from agents_fear.model.region import Region

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Slope(TypedDict):
    equilibrium: int
    parameter: str
    quantity: str
    value: float
    slope: float
    elasticity: float | None  # the per cent change for one per cent more of the parameter


class Response(Result):
    """How each density and behaviour at each stable equilibrium responds to each parameter."""

    command = "response"

    closure: str
    slopes: list[Slope]  # for each equilibrium, parameter and quantity
    table: pd.DataFrame  # the same

    @property
    def _headline(self) -> str:
        return f"{self.model}: response of each stable equilibrium ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        meaning = "The elasticity is the per cent change for one per cent more of the parameter."
        return [self._headline, self.table, meaning]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.response import draw_response

        return draw_response(self._headline, self.species, self.table, axes)


@documented(
    vary='The names of the parameters, without values. Default: all of them. Example: ["r", "K"]'
)
def response(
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
    **others: object,
) -> Response:
    """The slope of each stable equilibrium against the parameters in `vary`, or against all.

    >>> af.response("free-defence", vary="r").table["slope"].round(6).tolist()[:3]
    [0.326936, 0.373924, 0.598279]
    """
    scenario = scenario_for("response", locals())
    field = steady_state.family(scenario)()
    region = field.region
    asked = variation.varied(scenario)
    numbers = _chosen_numbers(region, list(asked))
    rests = [rest for rest in field.equilibria() if field.stability(rest).stable]
    if not rests:
        name = region.model.name
        raise InputError(f"{name} has no stable equilibrium here. `orbits` follows cycles.")

    notes = steady_state.cautions(scenario)
    notes += [
        f"`response` takes the slope at {name} = {numbers[name]:g}, so it does not use the values "
        f"in vary. `continuation` follows {name} over a range."
        for name, values in asked.items()
        if values and "vary" in scenario.given
    ]
    rows = []
    for number, rest in enumerate(rests, 1):
        census = field.census(rest.densities)
        for name, setting in numbers.items():
            slopes = _slopes(steady_state.family(scenario, name), setting, rest.densities, census)
            if asked and np.isnan(slopes).all():
                notes.append(f"Equilibrium {number} has no slope against {name}.")
            for quantity, value, slope in zip(region.columns, census, slopes, strict=True):
                if np.isfinite(value) and np.isfinite(slope):
                    elasticity = slope * setting / value if value else np.nan
                    rows.append((number, name, quantity, value, slope, elasticity))
    table = pd.DataFrame(rows, columns=list(Slope.__annotations__))
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "slopes": table.to_dict("records"),
        "notes": notes,
    }
    stored = variation.stored(scenario, {name: [] for name in asked})
    return Response(stored, summary, {"table": table})


def _chosen_numbers(region: Region, asked: Sequence[str]) -> dict[str, float]:
    """The values of those asked for, or else of every parameter that is a number other than 0."""
    if not asked:
        settings = region.parameters.items()
        return {name: value for name, value in settings if isinstance(value, float) and value}
    numbers = {}
    for name in asked:
        first, *rest = (region.parameters[each] for each in region.model.expand({name: 0}))
        if not isinstance(first, float) or any(other != first for other in rest):
            raise InputError(f"{name} is not set to one number, so nothing has a slope against it.")
        numbers[name] = first
    return numbers


def _slopes(family: Family, value: float, densities: np.ndarray, census: np.ndarray) -> np.ndarray:
    """By central differences, or from one side at the end of the parameter's range."""
    step = 1e-4 * (abs(value) or 0.01)

    def change_after(steps: int) -> np.ndarray:
        try:
            field = family(value + steps * step)
            rest = near(field, densities)
        except InputError:
            rest = None
        if rest is None:
            return np.full_like(census, np.nan)
        return np.asarray(field.census(rest.densities) - census)

    up = change_after(1)
    down = change_after(-1)
    if np.isnan(down).all():
        difference = 4 * up - change_after(2)
    elif np.isnan(up).all():
        difference = change_after(-2) - 4 * down
    else:
        difference = up - down
    return np.asarray(difference / (2 * step))
