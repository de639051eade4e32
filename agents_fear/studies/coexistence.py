"""`coexistence`: who persists, over a plane of two parameters."""

from itertools import product
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from agents_fear.display import page
from agents_fear.meanfield.survey import attractors, survey
from agents_fear.studies import series, vary
from agents_fear.studies.ensemble import progress_bar
from agents_fear.studies.result import Result
from agents_fear.studies.scenario import Options, Scenario, Target

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Coexistence(Result):
    command = "coexistence"

    @property
    def _headline(self) -> str:
        return f"{self.model}: who persists, over {' and '.join(self.axes)} ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        shares = pd.DataFrame(self.shares.items(), columns=["outcome", "share of the map"])
        return [
            self._headline,
            shares,
            "'or' separates alternative states, which depend on the start.",
        ]

    def plot(self, axes: Any = None) -> "Figure":
        from agents_fear.display.parameters import draw_map

        return draw_map(self._headline, self.axes, self.table, axes)


def coexistence(target: Target, **options: Unpack[Options]) -> Coexistence:
    """Classify each cell of a grid by its attractors, alternative stable states included.

    >>> found = coexistence("omnivory-resource", vary={"K": [0.3, 0.8], "m3": [0.04, 0.2]})
    >>> found.table["outcome"].tolist()[1:3]
    ['prey + intermediate', 'prey + intermediate + top']
    """
    scenario = Scenario.of(target, options)
    axes = vary.axes_of(scenario, "coexistence", 2)
    family, (xs, ys) = vary.family(scenario, *axes), axes.values()
    for corner in product(xs[:: len(xs) - 1], ys[:: len(ys) - 1]):
        community = family(*corner).community  # refuses a bad end now
    names, cells, states, neutral = community.model.names, [], [], 0
    with progress_bar("Mapping", 2 * len(xs) * len(ys), scenario.settings.progress) as tick:
        found = survey(lambda cell: family(xs[cell[0]], ys[cell[1]]), (len(xs), len(ys)), tick)
        for (i, j), points in found.items():
            place, labels = {"x": xs[i], "y": ys[j]}, []
            field = points[0].field if points else family(xs[i], ys[j])
            for densities, at_rest in attractors(field, points):
                census = field.census(densities)
                present = " + ".join(np.compress(census[: len(names)] > 0, names)) or "nobody"
                labels.append(present + ("" if at_rest else " (cycling)"))
                values = dict(
                    zip(community.columns, census if at_rest else census * np.nan, strict=True)
                )
                states.append(place | {"present": present, "at_rest": at_rest} | values)
            cells.append(
                place | {"outcome": " or ".join(sorted(labels)) or "unknown", "states": len(labels)}
            )
            neutral += any(point.stability.word == "neutral" for point in points)
            tick(1)
    table = pd.DataFrame(cells)
    summary: dict[str, Any] = series.identity(community) | {
        "closure": scenario.settings.closure,
        "axes": list(axes),
        "shares": table["outcome"].value_counts(normalize=True).to_dict(),
        "notes": vary.cautions(scenario),
    }
    if neutral:
        summary["notes"].append(
            f"{neutral} cells hold a neutral state, to which nothing draws the densities back. It "
            "counts as an outcome, and several may be points on one continuum."
        )
    tables = {"table": table, "states": pd.DataFrame(states)}
    return Coexistence(vary.stored(scenario, axes), summary, tables)
