"""Sites, the links between them, and what differs from site to site."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

PLACE_COLUMNS = ("site", "x", "y")
# Before the name of a parameter or a species, in a table where the bare name means something else.
VALUE_PREFIX = "value_"


@dataclass(frozen=True, eq=False)
class Landscape:
    x: np.ndarray  # to the east
    y: np.ndarray  # to the north
    links: np.ndarray  # [link, 2]: each pair of sites once
    values: Mapping[str, np.ndarray] = field(default_factory=dict)  # of parameters and starts
    names: np.ndarray | None = None  # if not their numbers from 0
    cell: tuple[float, float] | None = None  # the width and height of a site, if it is a cell

    def __post_init__(self) -> None:
        object.__setattr__(self, "links", _distinct_links(self.links, len(self)))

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
        return cls(
            x=corner[0] + (columns + 0.5) * cell[0],
            y=corner[1] + (len(inside) - rows - 0.5) * cell[1],
            links=_links_between_cells(inside, wrap),
            values={name: cells[inside] for name, cells in values.items()},
            cell=cell,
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
        """The number of neighbours of each site."""
        return np.bincount(self.links.ravel(), minlength=len(self))

    @property
    def places(self) -> pd.DataFrame:
        labels = self.labels if self.names is None else pd.array(self.names, "string")
        return pd.DataFrame({"site": labels, "x": self.x, "y": self.y})

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """From which it can be built again."""
        sites = self.places
        for name, values in self.values.items():
            is_taken = name.lower() in PLACE_COLUMNS
            sites[VALUE_PREFIX + name if is_taken else name] = values
        labels = sites["site"].array
        links = pd.DataFrame({"from": labels[self.links[:, 0]], "to": labels[self.links[:, 1]]})
        return {"landscape_sites": sites, "landscape_links": links}


def place_columns(species: Collection[str]) -> dict[str, str]:
    """What tables of results call `site`, `x` and `y`. A species with such a name keeps it."""
    columns = {name: name for name in PLACE_COLUMNS}
    for name in PLACE_COLUMNS:
        while columns[name] in species:
            columns[name] += "_"
    return columns


def _distinct_links(links: np.ndarray, sites: int) -> np.ndarray:
    """Sorted, each with its lower site first, and without those from a site to itself."""
    lower, upper = np.sort(np.reshape(links, (-1, 2)).astype(np.int64), axis=1).T
    keys = (lower * sites + upper)[lower != upper]
    return np.column_stack(np.divmod(np.unique(keys), sites))


def _links_between_cells(inside: np.ndarray, wrap: bool) -> np.ndarray:
    number = np.full(inside.shape, -1)
    number[inside] = np.arange(inside.sum())
    south = np.roll(number, -1, axis=0)
    east = np.roll(number, -1, axis=1)
    if not wrap:
        south[-1, :] = -1
        east[:, -1] = -1
    links = []
    for neighbour in (south, east):
        linked = inside & (neighbour >= 0)
        links.append(np.column_stack([number[linked], neighbour[linked]]))
    return np.concatenate(links)


ONE_SITE = Landscape(np.zeros(1), np.zeros(1), np.zeros((0, 2)))
