"""Finds the engines and the mean field of a mechanism, importing each only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError, NotCompilable
from agents_fear.landscape.landscape import Landscape
from agents_fear.model.community import Community
from agents_fear.model.region import Region, region_of

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

TWO_SITES = Landscape(np.arange(2.0), np.zeros(2), np.array([[0, 1]]))
PACKAGES = {"mesa": "agents", "compiled": "compiled"}


class World(Protocol):
    """One replicate, on either engine."""

    events: int
    departures: np.ndarray  # [site, species]: how many have died or gone away
    kills: np.ndarray  # how many of those were killed
    emptied: np.ndarray  # when the last one went; NaN while any is there
    breathe: Any
    tallies: np.ndarray  # so far, for each kind of stalk: ended, kills, and time spent
    foragers: Any  # the table of animals in a night
    records: Any  # tables of individuals, if lives were asked for

    def advance(self, until: float) -> None: ...
    def census(self) -> tuple[np.ndarray, np.ndarray]: ...
    def glimpse(self) -> np.ndarray: ...  # of a night
    def close(self) -> None: ...


def _part(package: str, community: Community) -> Any:
    """Each package has a module and a class named after the mechanism."""
    mechanism = community.model.mechanism
    module = import_module(f"agents_fear.mechanisms.{mechanism}.{package}")
    return getattr(module, mechanism.title())


def build(
    engine: str, community: Community, size: float, seed: int, stream: tuple[int, ...], lives: bool
) -> Any:
    """A World whose random numbers depend on the seed and the stream alone."""
    check_size(engine, community, size)
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
    return _part(PACKAGES[engine], community)(region_of(community), size, rng, lives)


def check_size(engine: str, community: Community, size: float) -> None:
    sites, advice = region_of(community).sites, "Use a smaller size"
    if engine == "mesa":
        limits.check(
            "mesa_sites", sites, f"The Mesa engine would hold {sites:,} sites", "Coarsen them"
        )
    added = [pair for each in community.interventions for pair in each.add.items()]
    for species, density in [*community.start.items(), *added]:
        count = density * size * sites
        estimate = f"Size {size:g} means {count:.3g} {species} on the {engine} engine"
        limits.check(f"{engine}_animals", count, estimate, advice)


def choose(community: Community, asked: str | None) -> tuple[str, list[str]]:
    """The engine to use, compiled where it can be, and a notice if it cannot."""
    community.rehearse()
    if asked == "mesa":
        return asked, []
    try:
        if strategy := community.free_python:
            raise NotCompilable(f"{strategy!r} decides in free Python")
        region = region_of(community)
        few = region if region.sites == 1 else Region(region.local, TWO_SITES, region.movement)
        build("compiled", few, 1 / (1 + max(community.start.values())), 0, (), False).rehearse()  # type: ignore[arg-type]
    except NotCompilable as problem:
        if asked:
            raise InputError(f"{problem}, so it needs the Mesa engine.") from None
        return "mesa", [f"{problem}, so this runs on the Mesa engine."]
    return "compiled", []


def mean_field(community: Community, closure: str, rehearsed: bool = False) -> "MeanField":
    from agents_fear.meanfield.published import Published, PublishedMap
    from agents_fear.meanfield.switching import Switching

    if not rehearsed:
        community.rehearse()
    if isinstance(community, Region):
        from agents_fear.meanfield.equilibria import spatial as spatial_equilibria  # noqa: F401  (registers)
        from agents_fear.meanfield.spatial import Spatial
        from agents_fear.meanfield.spatial_map import SpatialMap

        if closure == "published":
            raise InputError("The published equations know no landscape. Use the closure 'limit'.")
        kind = SpatialMap if community.model.discrete else Spatial
        return kind(community, lambda local: mean_field(local, closure, rehearsed=True))
    field = _part("limit", community)(community)
    if closure == "published":
        field = (PublishedMap if community.model.discrete else Published)(field)
    return Switching(field) if any(each.switches for each in community.strategies) else field
