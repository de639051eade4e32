"""A paper's own equations as a mean field."""

from typing import Any

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField
from agents_fear.rules.community import Community


class Published(MeanField):
    def __init__(self, limit: MeanField) -> None:
        super().__init__(community := limit.community)
        self._limit = limit
        model = community.model
        if model.published is None:
            raise InputError(f"{model.name} has no published equations. Use the closure 'limit'.")
        for behaviour in model.behaviours:
            if not isinstance(community.parameters[behaviour.name], float | str):
                raise InputError(
                    f"The published equations know no mixed or home-made {behaviour.name}. "
                    "Use the closure 'limit'."
                )
        self._equations: Any = model.published
        self._key = b""

    def under(self, community: Community) -> MeanField:
        return Published(self._limit.under(community))

    def _evaluate(self, densities: np.ndarray) -> tuple[list[float], list[float]]:
        key = densities.tobytes()
        if key != self._key:
            self._key, self._last = (
                key,
                self._equations(densities.tolist(), self.community.parameters),
            )
        return self._last

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._evaluate(densities)[0])

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        readings = self._evaluate(densities)[1][: len(self.community.model.readings)]
        return np.tile(readings or [0.0], (len(densities), 1))

    def flows(self, densities: np.ndarray) -> np.ndarray:
        flows = self._evaluate(densities)[1][len(self.community.model.readings) :]
        return np.reshape(flows, (-1, 3))

    def cautions(self, census: np.ndarray) -> list[str]:
        model = self.community.model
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
