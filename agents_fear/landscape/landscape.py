"""Sites, the links between them, and what differs from site to site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Landscape:
    x: np.ndarray  # to the east
    y: np.ndarray  # to the north
    links: np.ndarray  # [link, 2]: each pair of sites once
    values: Mapping[str, np.ndarray] = field(default_factory=dict)  # of parameters and starts
    names: np.ndarray | None = None  # if not their numbers from 0
    cell: tuple[float, float] | None = None  # the width and height of a site, if it is a cell

    def __post_init__(self) -> None:
        pairs = np.sort(np.reshape(self.links, (-1, 2)).astype(np.int64), axis=1)
        keys = np.unique((pairs @ [len(self), 1])[pairs[:, 0] != pairs[:, 1]])
        object.__setattr__(self, "links", np.column_stack(np.divmod(keys, len(self))))

    @classmethod
    def of_cells(
        cls,
        inside: np.ndarray,
        values: Mapping[str, np.ndarray],
        corner: tuple[float, float] = (0, 0),
        cell: tuple[float, float] = (1, 1),
        wrap: bool = False,
    ) -> Self:
        """From arrays whose first row is the northernmost. `corner` is the south-west one."""
        rows, columns = np.nonzero(inside)
        number = np.full(inside.shape, -1)
        number[inside] = np.arange(len(rows))
        pairs = []
        for axis in (0, 1):
            beside = np.roll(number, -1, axis)
            if not wrap:
                np.moveaxis(beside, axis, 0)[-1] = -1
            linked = inside & (beside >= 0)
            pairs.append(np.column_stack([number[linked], beside[linked]]))
        x = corner[0] + (columns + 0.5) * cell[0]
        y = corner[1] + (len(inside) - rows - 0.5) * cell[1]
        return cls(
            x, y, np.concatenate(pairs), {k: v[inside] for k, v in values.items()}, None, cell
        )

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def labels(self) -> np.ndarray:
        return np.arange(len(self)) if self.names is None else self.names

    @cached_property
    def ways(self) -> np.ndarray:
        """[way, 2]: each link in both directions, in order of the site that it leaves."""
        both = np.concatenate([self.links, self.links[:, ::-1]]).astype(np.int32)
        return both[np.argsort(both[:, 0], kind="stable")]

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.bincount(self.links.ravel(), minlength=len(self))

    @property
    def places(self) -> pd.DataFrame:
        labels: Any = self.labels if self.names is None else pd.array(self.names, "string")
        return pd.DataFrame({"site": labels, "x": self.x, "y": self.y})

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """From which it can be built again."""
        ends = self.places["site"].array
        links = pd.DataFrame({"from": ends[self.links[:, 0]], "to": ends[self.links[:, 1]]})
        return {"landscape_sites": self.places.assign(**self.values), "landscape_links": links}


ONE_SITE = Landscape(np.zeros(1), np.zeros(1), np.zeros((0, 2)))
