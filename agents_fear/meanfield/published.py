"""A paper's own equations as a mean field."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.maps import Map
from agents_fear.model.region import Region


class Published(MeanField):
    def __init__(self, limit: MeanField) -> None:
        super().__init__(region := limit.region)
        self._limit = limit
        self.most_records = limit.most_records
        model = region.model
        if model.published is None:
            raise InputError(f"{model.name} has no published equations. Use the closure 'limit'.")
        for behaviour in model.behaviours:
            choice = region.parameters[behaviour.name]
            if not isinstance(choice, float | str):
                raise InputError(
                    f"The published equations know no mixed or home-made {behaviour.name}. "
                    "Use the closure 'limit'."
                )
            if isinstance(choice, str) and choice.partition("(")[0] in model.unpublished:
                raise InputError(
                    f"The published equations know no {behaviour.name} = {choice}. "
                    "Use the closure 'limit'."
                )
        self._equations: Any = model.published
        self._key = b""

    def under(self, region: Region) -> MeanField:
        return type(self)(self._limit.under(region))

    def _evaluate(self, densities: np.ndarray) -> tuple[list[float], list[float]]:
        key = densities.tobytes()
        if key != self._key:
            self._key, self._last = (
                key,
                self._equations(densities.tolist(), self.region.parameters),
            )
        return self._last

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._evaluate(densities)[0])

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        readings = self._evaluate(densities)[1][: len(self.region.model.readings)]
        return np.tile(readings or [0.0], (len(self.region.morphs), 1))

    def flows(self, densities: np.ndarray) -> np.ndarray:
        flows = self._evaluate(densities)[1][len(self.region.model.readings) :]
        return np.reshape(flows, (-1, 3))

    def cautions(self, census: np.ndarray) -> list[str]:
        model = self.region.model
        peaks = np.nan_to_num(np.atleast_2d(census)).max(axis=0)[len(model.names) :]
        return [
            f"The published equations put {reading.column}, a share, at {peak:.3g}. No population "
            "of individuals can be there; the closure 'limit' has no such fault."
            for reading, peak in zip(model.readings, peaks, strict=False)
            if peak > reading.bounds[1] * (1 + 1e-9)
        ]

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The papers give no noise, so it comes from the individual rules."""
        return self._limit.noise(densities)


class PublishedMap(Map, Published):
    """The same for a bout model."""

    def night(self, densities: np.ndarray, times: Sequence[float]) -> tuple[np.ndarray, Any]:
        """As the limit gives it. The paper holds numbers still."""
        model: Any = self.region.model
        fine = np.linspace(0, self.region.parameters["T"], 5001)
        rows, figures = model.published_night(
            densities.tolist(), self.region.parameters, [*times, *fine]
        )
        rows, activity = np.array(rows[: len(times)]), np.array(rows[len(times) :])[:, 1:]
        out = cumulative_trapezoid(activity, fine, axis=0, initial=0)
        columns: list[Any] = [rows[:, 0], np.nan, *densities, *rows[:, 1:].T]
        columns += [np.interp(times, fine, each) for each in out.T]
        names = {"first": "first", "last": "last", model.names[1]: "predator"}
        thresholds = {name: figures[f"{key}_threshold"] for name, key in names.items()}
        return np.transpose(np.broadcast_arrays(*columns)), thresholds
