"""A paper's own equations as a mean field."""

from typing import Any

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField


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
        self._behaving = [model.index(behaviour.species) for behaviour in model.behaviours]

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._equations(densities.tolist(), self.community.parameters)[0])

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        shown = np.zeros(len(densities))
        shown[self._behaving] = self._equations(densities.tolist(), self.community.parameters)[1]
        return shown

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The papers give no noise, so it comes from the individual rules."""
        return self._limit.noise(densities)
