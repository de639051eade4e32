"""What the animals know of their game, tabulated over counts so that agents can afford it.

The game is solved where every count is a square number, and read linearly in between. The error
is of order 1/count, like every other effect of finite size, so it vanishes in the limit.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import isqrt, prod
from threading import Lock
from typing import cast

import numpy as np

from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.community import Community


class EssTable:
    def __init__(self, community: Community, size: float) -> None:
        self._game, self._size = cast(StalkModel, community.model).game(community), size
        self._nodes: dict[tuple[int, ...], np.ndarray] = {}
        self._cells: dict[tuple[int, ...], np.ndarray] = {}
        self._lock = Lock()
        self._community = community

    def __reduce__(self) -> tuple[object, ...]:
        """A copy of a run shares the table."""
        return ess_table, (self._community, self._size)

    def node(self, roots: tuple[int, ...]) -> np.ndarray:
        """The outlook where the counts are the squares of these."""
        with self._lock:
            if roots not in self._nodes:
                self._nodes[roots] = self._game.solve([j * j / self._size for j in roots])
            return self._nodes[roots]

    def at(self, counts: Sequence[int]) -> list[float]:
        roots = tuple(map(isqrt, counts))
        if roots not in self._cells:
            corners = product(*((j, j + 1) for j in roots))
            self._cells[roots] = np.array([self.node(corner) for corner in corners])
        ways = [(count - j * j) / (2 * j + 1) for count, j in zip(counts, roots, strict=True)]
        weights = [prod(corner) for corner in product(*((1 - way, way) for way in ways))]
        return list(np.dot(weights, self._cells[roots]).tolist())


@lru_cache(maxsize=512)  # one for each habitat, in each step of a forcing
def ess_table(community: Community, size: float) -> EssTable:
    """The replicates of a run share one table."""
    return EssTable(community, size)
