"""Finds the engines and the mean field of a mechanism, importing each only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from agents_fear.errors import InputError, NotCompilable
from agents_fear.rules.community import Community
from agents_fear.rules.limits import MOST_ANIMALS

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

PACKAGES = {"mesa": "agents", "compiled": "compiled"}


class World(Protocol):
    """One replicate, on either engine."""

    events: int
    deaths: np.ndarray  # so far, for each species
    extinct_at: np.ndarray  # for each species; NaN while it lives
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
    return getattr(import_module(f"agents_fear.{package}.{mechanism}"), mechanism.title())


def build(
    engine: str, community: Community, size: float, seed: int, stream: tuple[int, ...], lives: bool
) -> Any:
    """A World whose random numbers depend on the seed and the stream alone."""
    check_size(engine, community, size)
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
    return _part(PACKAGES[engine], community)(community, size, rng, lives)


def check_size(engine: str, community: Community, size: float) -> None:
    added = [pair for each in community.interventions for pair in each.add.items()]
    for species, density in [*community.start.items(), *added]:
        if density * size > MOST_ANIMALS[engine]:
            raise InputError(
                f"Size {size:g} means {density * size:.3g} {species}, and the {engine} engine "
                f"holds at most {MOST_ANIMALS[engine]:,} of a species. Use a smaller size."
            )


def choose(community: Community, asked: str | None) -> tuple[str, list[str]]:
    """The engine to use, compiled where it can be, and a notice if it cannot."""
    community.rehearse()
    if asked == "mesa":
        return asked, []
    try:
        if strategy := community.free_python:
            raise NotCompilable(f"{strategy!r} decides in free Python")
        build("compiled", community, 1 / (1 + max(community.start.values())), 0, (), False)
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
    field = _part("meanfield", community)(community)
    if closure == "published":
        field = (PublishedMap if community.model.discrete else Published)(field)
    return Switching(field) if any(each.switches for each in community.strategies) else field
