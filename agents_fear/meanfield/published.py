"""A paper's own equations as a mean field."""

from collections.abc import Sequence

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.maps import Map, WithinNight, as_map
from agents_fear.model.region import Region
from agents_fear.strategies.base import Best


class Published(MeanField):
    """What the papers do not give, such as noise, comes from the limit of the individual rules."""

    def __init__(self, limit: MeanField) -> None:
        super().__init__(limit.region)
        self._limit = limit
        self.most_records = limit.most_records
        self.exact_at_any_size = limit.exact_at_any_size
        model = self.region.model
        if model.published is None:
            raise InputError(f"{model.name} has no published equations. Use the closure 'limit'.")
        _require_published_strategies(self.region)
        self._equations = model.published
        self._last_densities = b""
        self._last_answer: tuple[Sequence[float], Sequence[float]] = ([], [])

    def under(self, region: Region) -> MeanField:
        return type(self)(self._limit.under(region))

    def _evaluate(self, densities: np.ndarray) -> tuple[Sequence[float], Sequence[float]]:
        """Growth rates, and readings followed by flows."""
        if densities.tobytes() != self._last_densities:
            self._last_answer = self._equations(densities.tolist(), self.region.parameters)
            self._last_densities = densities.tobytes()
        return self._last_answer

    def growth(self, densities: np.ndarray) -> np.ndarray:
        growth = np.array(self._evaluate(densities)[0])
        fed = self.fed(densities)
        if fed.any():  # the equations divide the immigrants by a density of zero
            growth[fed] = self._limit.growth(densities)[fed]
        return growth

    def inflow(self, densities: np.ndarray) -> np.ndarray:
        return self._limit.inflow(densities)

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        readings = self._evaluate(densities)[1][: len(self.region.model.readings)]
        return np.tile(readings or [0.0], (len(self.region.morphs), 1))

    def flows(self, densities: np.ndarray) -> np.ndarray:
        flows = self._evaluate(densities)[1][len(self.region.model.readings) :]
        return np.reshape(flows, (-1, 3))

    def noise(self, densities: np.ndarray) -> np.ndarray:
        return self._limit.noise(densities)

    def cautions(self, census: np.ndarray) -> list[str]:
        model = self.region.model
        peaks = np.nan_to_num(np.atleast_2d(census)).max(axis=0)[len(model.names) :]
        return [
            f"The published equations put {reading.column}, a share, at {peak:.3g}. No population "
            "of individuals can be there; the closure 'limit' has no such fault."
            for reading, peak in zip(model.readings, peaks, strict=False)
            if peak > reading.bounds[1] * (1 + 1e-9)
        ]


def _require_published_strategies(region: Region) -> None:
    unpublished = (*region.model.unpublished, Best.word)
    for behaviour in region.model.behaviours:
        choice = region.parameters[behaviour.name]
        if not isinstance(choice, float | str):
            unknown = f"mixed or home-made {behaviour.name}"
        elif isinstance(choice, str) and choice.partition("(")[0] in unpublished:
            unknown = f"{behaviour.name} = {choice}"
        else:
            continue
        raise InputError(f"The published equations know no {unknown}. Use the closure 'limit'.")


class PublishedMap(Map, Published):
    """The same in whole steps of time."""

    @property
    def night_length(self) -> float:
        return as_map(self._limit).night_length

    @property
    def running_totals(self) -> dict[str, float]:
        return as_map(self._limit).running_totals

    def night(self, densities: np.ndarray, times: Sequence[float] | np.ndarray) -> WithinNight:
        return as_map(self._limit).published_night(densities, times)
