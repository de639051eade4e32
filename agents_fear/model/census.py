"""What is reported of one site: densities, mean behaviours, shares within mixes, and traits."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from agents_fear.model.model import Model
from agents_fear.model.morphs import Morph


class Census:
    def __init__(
        self, model: Model, morphs: Sequence[Morph], evolving: Mapping[int, np.ndarray]
    ) -> None:
        self._model = model
        self._morphs = morphs
        self._evolving = evolving
        owners = [morph.species for morph in morphs]
        self._members = np.equal.outer(range(len(model.names)), owners).astype(float)
        self._read_species = [model.index(reading.species) for reading in model.readings]
        self._mixed_species = {species for species, count in Counter(owners).items() if count > 1}
        # An evolving species has too many morphs to list. Its trait is reported instead.
        listed = self._mixed_species - set(evolving)
        self._listed_morphs = [index for index, species in enumerate(owners) if species in listed]

    @property
    def columns(self) -> list[str]:
        names = self._model.names
        columns = [*names, *(reading.column for reading in self._model.readings)]
        for index in self._listed_morphs:
            morph = self._morphs[index]
            columns.append(f"{names[morph.species]}_share_{morph.label}")
        for species in self._evolving:
            columns += [f"{names[species]}_trait", f"{names[species]}_trait_spread"]
        return columns

    @property
    def morph_names(self) -> list[str]:
        names = []
        for morph in self._morphs:
            name = self._model.names[morph.species]
            names.append(
                f"{name} ({morph.label})" if morph.species in self._mixed_species else name
            )
        return names

    @property
    def smooth_readings(self) -> list[bool]:
        """Whether each reading is smooth in the state, so that its noise can be predicted."""
        switching = {morph.species for morph in self._morphs if morph.switches}
        return [
            reading.set_by_density and species not in switching
            for reading, species in zip(self._model.readings, self._read_species, strict=True)
        ]

    def take(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """Values for `columns`, from states[..., entry] and readings[..., morph, reading].

        Where no species has two readings, one value for each morph will do. A species that is
        absent has no readings and no shares: they are NaN, as is a mean that is infinite.
        """
        densities = states[..., : len(self._morphs)]
        totals = densities @ self._members.T
        with np.errstate(invalid="ignore"):
            shares = densities / (totals @ self._members)
            parts = shares[..., None] * np.reshape(readings, (*densities.shape, -1))
        counted = (densities > 0)[..., None] & (self._members[self._read_species].T > 0)
        means = np.where(counted, parts, 0).sum(axis=-2)
        defined = (totals[..., self._read_species] > 0) & np.isfinite(means)
        columns = [totals, np.where(defined, means, np.nan), shares[..., self._listed_morphs]]
        for species, traits in self._evolving.items():
            own = self._members[species] > 0
            mean = shares[..., own] @ traits[own, None]
            variance = (shares[..., own] * (traits[own] - mean) ** 2).sum(axis=-1, keepdims=True)
            columns += [mean, np.sqrt(variance)]
        return np.concatenate(columns, axis=-1)
