"""The figure of a result that has the distribution which the master equation gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from agents_fear.commands.mapped import Mapped
from agents_fear.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class WithDistribution(Mapped):
    """Part of the results of `solve` and `compare`."""

    @property
    def _headline(self) -> str:
        raise NotImplementedError

    @property
    def _agents(self) -> pd.DataFrame | None:
        """The series of the runs, if there were any."""
        return None

    def plot_distribution(self, axes: OwnAxes = None) -> Figure:
        """The chance of each count, and of extinction through time, from the master equation.
        After `compare`, the agents' histogram and extinctions are drawn with them.

        >>> exact = af.solve("vigilant-prey", closure="master", size=5, until=2)
        >>> exact.plot_distribution().savefig("distribution.png")
        """
        from agents_fear.display.distribution import draw_distribution

        if "distribution" not in self.tables:
            raise InputError("Only the closure 'master' gives a distribution.")
        chances, absence = self.tables["distribution"], self.tables["extinction_by_time"]
        return draw_distribution(self._headline, self.species, chances, absence, self._agents, axes)

    def _figures(self) -> dict[str, Figure]:
        if "distribution" in self.tables:
            return {"distribution": self.plot_distribution()}
        return super()._figures()
