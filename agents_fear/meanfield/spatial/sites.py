"""What happens within each site of a landscape, apart from movement."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self, TypeVar

import numpy as np

from agents_fear.meanfield.state import Record
from agents_fear.model.region import Region

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

T = TypeVar("T")


class LocalSlopes(NamedTuple):
    """Against each entry of a site's own state, and then of its hidden state."""

    change: np.ndarray  # [site, entry, entry]
    ready_to_move: np.ndarray  # [site, morph, entry]


class Sites:
    """Asks a well-mixed mean field at each site in turn. A mechanism subclasses this if it has
    hidden state, or a faster way.

    `rows` is each site's state without travellers, `hidden` is its hidden state, and `moving` is
    how fast movement changes `rows`. Every answer has a row for each site.
    """

    stiff = False  # whether some rates are far higher than the others
    reads_moving = False  # whether `read` needs `moving`, which is otherwise left at zero

    def __init__(self, region: Region, template: MeanField) -> None:
        self.region = region
        self._template = template

    def by_habitat(self, make: Callable[[Region], T]) -> list[T]:
        """Something for each site, made once for all that have the same parameters."""
        habitats = self.region.habitats
        made = [make(Region(habitats.community(habitat))) for habitat in range(len(habitats))]
        return [made[habitat] for habitat in habitats.of_site.tolist()]

    @cached_property
    def fields(self) -> list[MeanField]:
        return self.by_habitat(self._template.under)

    def each(self, rows: np.ndarray) -> Iterator[tuple[MeanField, np.ndarray]]:
        return zip(self.fields, rows, strict=True)

    def during(self, step: int) -> Self:
        """The same in one whole step of time, where steps differ."""
        sites = copy(self)
        sites.fields = [field.during(step) for field in self.fields]
        return sites

    def hidden_at_start(self, rows: np.ndarray) -> np.ndarray:
        return np.zeros((len(rows), 0))

    def hidden_at_rest(self, rows: np.ndarray) -> np.ndarray:
        return np.zeros((len(rows), 0))

    def hidden_after(self, rows: np.ndarray, hidden: np.ndarray, removed: np.ndarray) -> np.ndarray:
        """After an intervention removes this share of each species."""
        return hidden

    def ready_to_move(self, rows: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        """The density of each morph to which its rate of movement applies, along each way."""
        return rows[:, : len(self.region.morphs)]

    def change(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> np.ndarray:
        """Of the state, and then of the hidden state."""
        return np.array([field.change(x) for field, x in self.each(rows)])

    def slopes(self, rows: np.ndarray, hidden: np.ndarray) -> LocalSlopes | None:
        """A mechanism's fast way to find these, or None. `change` must then ignore `moving`."""
        return None

    def read(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> Record:
        """Its flows are the mean over the area."""
        readings = np.array([field.behaviours(x) for field, x in self.each(rows)])
        flows = np.array([field.flows(x) for field, x in self.each(rows)])
        return Record(readings, self.region.landscape.mean(flows))

    def cues(self, rows: np.ndarray) -> np.ndarray:
        """[site, morph] is (fitness, risk)."""
        return np.array([field.cues(x) for field, x in self.each(rows)])

    def kills(self, rows: np.ndarray) -> np.ndarray:
        return np.array([field.kills(x) for field, x in self.each(rows)])

    def onto_surface(self, rows: np.ndarray, moving: np.ndarray) -> np.ndarray:
        """As `MeanField.onto_surface`."""
        return np.tile(np.eye(rows.shape[1]), (len(rows), 1, 1))
