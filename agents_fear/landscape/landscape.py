"""Sites, the links between them, and what differs from site to site."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from threading import Lock
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.crs import Ruler, ruler_for
from agents_fear.landscape.ground import Ground
from agents_fear.landscape.sheets import find_labels, first_where
from agents_fear.landscape.ways import Ways

if TYPE_CHECKING:
    from agents_fear.landscape.cell_ways import Cells

PLACE_COLUMNS = ("site", "x", "y")
# Before the name of a parameter or a species, in a table where the bare name means something else.
VALUE_PREFIX = "value_"
# Before a heading of ours, such as area, if the model has a parameter or a species of that name.
SITE_PREFIX = "site_"

MOST_LISTED = 30  # names in a message

_WORKING_OUT_WAYS = Lock()  # replicates start together, and should share one answer


@dataclass(frozen=True, eq=False)
class Landscape:
    x: np.ndarray  # to the east
    y: np.ndarray  # to the north
    links: np.ndarray  # [link, 2], sorted. One that runs both ways has its lower site first
    values: Mapping[str, np.ndarray] = field(default_factory=dict)  # of parameters and starts
    names: np.ndarray | None = None  # if not their numbers from 0
    cell: tuple[float, float] | None = None  # the width and height of a site, if it is a cell

    areas: np.ndarray | None = None  # in units of `size`, if sites have their own
    area_unit: str | None = None
    classes: np.ndarray | None = None
    # Any of distance, weight, one_way, and step: a further weight for species without dispersal.
    link_values: Mapping[str, np.ndarray] = field(default_factory=dict)
    dispersal: Mapping[str, float] = field(default_factory=dict)  # a species' mean distance

    placed: bool = True  # if not, x and y serve only to draw it
    crs: str | None = None
    ground: Ground | None = None
    outlines: np.ndarray | None = None  # of patches, as WKT
    taken_names: Collection[str] = ()  # by the model's parameters and species

    # By mean distance. Copies share it, so they may differ only in `values` once it is in use.
    _ways: dict[float | None, Ways] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        """Ways can take gigabytes, so another process works them out anew."""
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"_ways": {}}

    @classmethod
    def of_cells(
        cls,
        inside: np.ndarray,
        values: Mapping[str, np.ndarray],
        corner: tuple[float, float] = (0, 0),
        cell: tuple[float, float] = (1, 1),
        wrap: bool = False,
        diagonals: bool = False,
    ) -> Self:
        """From arrays whose first row is the northernmost. `corner` is the south-west one."""
        rows, columns = np.nonzero(inside)
        return cls(
            x=corner[0] + (columns + 0.5) * cell[0],
            y=corner[1] + (len(inside) - rows - 0.5) * cell[1],
            links=distinct_links(_links_between_cells(inside, wrap, diagonals), len(rows)),
            values={name: cells[inside] for name, cells in values.items()},
            cell=cell,
        )

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def labels(self) -> np.ndarray:
        return np.arange(len(self)) if self.names is None else self.names

    @cached_property
    def site_areas(self) -> np.ndarray:
        """In units of `size`."""
        return np.ones(len(self)) if self.areas is None else self.areas

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of values[site, ...] over the whole area."""
        if self.areas is None:
            return np.asarray(values.mean(axis=0))
        return np.asarray(np.tensordot(self.areas, values, 1) / self.areas.sum())

    @property
    def ruler(self) -> Ruler:
        return ruler_for(self.crs)

    @property
    def east_scale(self) -> float:
        """How long a unit of x is beside one of y, in the middle of the map."""
        return float(np.cos(np.radians(self.y.mean()))) if self.ruler.degrees else 1.0

    @property
    def places(self) -> pd.DataFrame:
        labels = self.labels if self.names is None else pd.array(self.names, "string")
        return pd.DataFrame({"site": labels, "x": self.x, "y": self.y})

    def heading(self, name: str) -> str:
        return own_heading(name, self.taken_names)

    def named(self, names: Sequence[str]) -> np.ndarray:
        """Whether each site is among these."""
        return _among(self.labels.astype(str), names, "site")

    def in_classes(self, classes: Sequence[str]) -> np.ndarray:
        if self.classes is None:
            raise InputError("This landscape has no classes. They come from a raster or a column.")
        return _among(self.classes, classes, "class of habitat")

    # Where animals can go.

    def require_distances(self, purpose: str) -> None:
        if not self.placed and "distance" not in self.link_values:
            raise InputError(f"{purpose} needs coordinates for the sites, or distances for links.")

    @property
    def cells(self) -> "Cells | None":
        """Its sites as the cells of a raster, if that is what they are."""
        from agents_fear.landscape.cell_ways import Cells  # SciPy loads slowly

        if self.ground is None or self.ground.block is None:
            return None
        return Cells(self.ground, self.x, self.y, self.ruler)

    @property
    def link_distances(self) -> np.ndarray:
        if "distance" in self.link_values:
            return self.link_values["distance"]
        origins, goals = self.links.T
        across = self.x[goals] - self.x[origins]
        up = self.y[goals] - self.y[origins]
        if self.cell and self.ground and self.ground.wrap:
            across = np.minimum(np.abs(across), self.cell[0])
            up = np.clip(up, -self.cell[1], self.cell[1])
        return self.ruler.distance(0, self.y[origins], across, self.y[origins] + up)

    def ways(self, species: str | None = None) -> Ways:
        """Those of its dispersal or, if it has none, the links."""
        mean = self.dispersal.get(species) if species and len(self) > 1 else None
        with _WORKING_OUT_WAYS:
            if mean not in self._ways:
                self._ways[mean] = self._steps() if mean is None else self._dispersing(mean)
            return self._ways[mean]

    def _link_value(self, name: str, usual: float) -> np.ndarray:
        return self.link_values.get(name, np.full(len(self.links), usual))

    def _directions(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of each direction in which a link can be taken, and which link that is."""
        both_ways = np.flatnonzero(~self._link_value("one_way", False))
        ends = np.concatenate([self.links, self.links[both_ways, ::-1]]).astype(np.int64)
        return ends, np.append(np.arange(len(self.links)), both_ways)

    def _steps(self) -> Ways:
        """An animal enters a smaller site less readily, so that as many go as come when two sites
        have the same density."""
        ends, link = self._directions()
        weights = (self._link_value("weight", 1.0) * self._link_value("step", 1.0))[link]
        if self.areas is not None:
            weights *= np.minimum(self.areas[ends[:, 1]] / self.areas[ends[:, 0]], 1)
        return Ways.of(ends, weights, self.link_distances[link], len(self))

    def _dispersing(self, mean: float) -> Ways:
        from agents_fear.landscape import dispersal  # SciPy loads slowly

        cells = self.cells
        if cells:
            return cells.ways(mean, self.site_areas)
        ends, link = self._directions()
        weights = self._link_value("weight", 1.0)[link]
        return dispersal.along_links(
            ends, weights, self.link_distances[link], self.site_areas, mean
        )


def _among(labels: np.ndarray, wanted: Sequence[str], kind: str) -> np.ndarray:
    of_site, distinct = pd.factorize(labels)
    places = find_labels(pd.Index(distinct), np.array(wanted, object))
    missing = first_where(places < 0)
    if missing is not None and len(distinct) <= MOST_LISTED:
        raise unknown(kind, wanted[missing], map(str, distinct))
    if missing is not None:
        raise InputError(f"The landscape has no {kind} '{wanted[missing]}'.")
    return np.isin(of_site, places)


def own_heading(name: str, taken: Collection[str]) -> str:
    """Of a column such as area, which gives way to a parameter or a species of that name."""
    return SITE_PREFIX + name if name in map(str.lower, taken) else name


def place_columns(species: Collection[str]) -> dict[str, str]:
    """What tables of results call `site`, `x` and `y`. A species with such a name keeps it."""
    columns = {name: name for name in PLACE_COLUMNS}
    for name in PLACE_COLUMNS:
        while columns[name] in species:
            columns[name] += "_"
    return columns


def distinct_links(links: np.ndarray, sites: int) -> np.ndarray:
    """Sorted, each with its lower site first, and without those from a site to itself."""
    lower, upper = np.sort(np.reshape(links, (-1, 2)).astype(np.int64), axis=1).T
    keys = np.sort((lower * sites + upper)[lower != upper])
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(sites, 1)))


def _links_between_cells(inside: np.ndarray, wrap: bool, diagonals: bool) -> np.ndarray:
    number = np.full(inside.shape, -1)
    number[inside] = np.arange(inside.sum())
    padded = np.pad(number, 1, mode="wrap") if wrap else np.pad(number, 1, constant_values=-1)
    rows, columns = inside.shape
    links = []
    for down, right in [(1, 0), (0, 1), *([(1, 1), (1, -1)] if diagonals else [])]:
        neighbour = padded[1 + down :, 1 + right :][:rows, :columns]
        linked = inside & (neighbour >= 0)
        links.append(np.column_stack([number[linked], neighbour[linked]]))
    return np.concatenate(links)


ONE_SITE = Landscape(np.zeros(1), np.zeros(1), np.zeros((0, 2), int))
