"""What `fit` returns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NotRequired, Self, TypedDict

import numpy as np
import pandas as pd

from agents_fear.commands.result import Result
from agents_fear.display import page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes
    from agents_fear.fitting.estimation import Estimates
    from agents_fear.fitting.posterior import Chains
    from agents_fear.fitting.unknowns import Unknowns

DATA_TABLE = "fit_data"
DRAWS_PER_ENSEMBLE = 1000
ENSEMBLE = "ensemble number"  # no parameter can have this name
ASSUMPTION = (
    "The fit puts all noise in the observations: it takes the populations themselves to follow "
    "the mean field exactly."
)


class FittedValue(TypedDict):
    value: float
    sd: float | None  # None where the data give it no meaning
    low: float | None  # of the 95% interval; None if it has no end
    high: float | None
    r_hat: NotRequired[float]  # of a posterior
    effective_draws: NotRequired[float]


class Fit(Result):
    """A model fitted to data. It can be the target of any other command."""

    command = "fit"

    method: str
    closure: str
    estimates: dict[str, FittedValue]  # the value, sd, low and high of each unknown
    undetermined: list[list[str]]  # groups that the data cannot tell apart
    converged: bool  # whether the ensembles agree or, without them, two starts do
    log_likelihood: float  # the highest, whatever the method
    aicc: float | None  # None if there are too few observations
    observations: int  # their number
    errors: dict[str, str]
    starts: int  # the number of points from which the search set out
    starts_at_best: int  # how many of them reached the best fit
    time_axis: str  # the label of the data's times
    origins: dict[str, float]  # for each series, the time in the data that is the model's 0
    size: float | None
    agents_scatter: dict[str, float]  # how far agents stray from the fit, in SDs of each error
    seed: int
    table: pd.DataFrame  # the estimates
    residuals: pd.DataFrame  # a row for each observation
    curves: pd.DataFrame  # the fit and its 95% band
    agents: pd.DataFrame  # runs of agents with the fitted values, if any were made
    draws: pd.DataFrame  # the samples of a posterior
    fit_data: pd.DataFrame  # the columns that were used

    _in_python: Mapping[str, object] = {}  # settings that a file could only name

    def holding(self, settings: Mapping[str, object]) -> Self:
        self._in_python = settings
        return self

    def as_scenario(self) -> dict[str, object]:
        """The fitted model, as the keys of a scenario file."""
        return {**self.scenario, "data": self.fit_data, **self._in_python}

    @property
    def _headline(self) -> str:
        method = "maximum likelihood" if self.method == "likelihood" else "posterior"
        warning = "" if self.converged or self.method == "likelihood" else ", NOT CONVERGED"
        return f"{self.model}: fit to {self.observations} observations ({method}{warning})"

    def _blocks(self) -> list[page.Block]:
        if self.method == "likelihood":
            meaning = "low and high are the ends of 95% profile intervals."
        else:
            meaning = (
                "value and sd are the posterior's mean and SD, and low to high holds 95% of it."
            )
        aicc = "undefined" if self.aicc is None else f"{self.aicc:.2f}"
        errors = ", ".join(f"{name} {error}" for name, error in self.errors.items())
        origins = set(self.origins.values())
        origin = f"{min(origins):.10g}" if len(origins) == 1 else "each series' first time"
        axis = "" if self.time_axis.lower() == "time" else f" ({self.time_axis})"
        return [
            self._headline,
            self.table.round({"r_hat": 3, "effective_draws": 0}),
            f"{meaning} Errors: {errors}. The model starts at {origin}{axis}.",
            f"Highest log-likelihood {self.log_likelihood:.2f}, reached from {self.starts_at_best} "
            f"of {self.starts} starts. AICc {aicc}.",
            ASSUMPTION,
        ]

    def plot(self, axes: OwnAxes = None) -> Figure:
        """Two panels for each species and observed behaviour: its course, and its residuals."""
        from agents_fear.display.fit import draw_fit

        return draw_fit(
            f"{self._headline}\nAll noise is taken to lie in the observations",
            self.species,
            self.curves,
            self.residuals,
            agents=self.tables.get("agents"),
            size=self.size,
            indices=[name for name in self.errors if f"scale_{name}" in self.estimates],
            time_axis=self.time_axis,
            axes=axes,
        )

    def _figures(self) -> dict[str, Figure]:
        if "draws" not in self.tables:
            return {}
        from agents_fear.display.fit import draw_posterior

        return {"posterior": draw_posterior(self._headline, self.draws.set_index(ENSEMBLE))}


def estimates_table(estimates: Estimates) -> pd.DataFrame:
    low, high = estimates.ends.T
    names = estimates.precision.likelihood.unknowns.names
    columns = {"name": names, "value": estimates.values, "sd": estimates.sds}
    table = pd.DataFrame(columns).assign(low=low, high=high)
    if chains := estimates.chains:
        return table.assign(r_hat=chains.r_hat, effective_draws=chains.effective_draws)
    return table


def draws_table(chains: Chains, unknowns: Unknowns, rng: np.random.Generator) -> pd.DataFrame:
    parts = []
    for number, ensemble in enumerate(chains.positions):
        positions = ensemble.reshape(-1, len(unknowns))
        chosen = rng.choice(positions, min(DRAWS_PER_ENSEMBLE, len(positions)), replace=False)
        parts.append(pd.DataFrame(unknowns.values(chosen), columns=unknowns.names))
        parts[-1].insert(0, ENSEMBLE, number)
    return pd.concat(parts, ignore_index=True)
