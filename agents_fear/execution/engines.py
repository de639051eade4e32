"""Chooses and builds the engine or the mean field of a region."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError, NotCompilable
from agents_fear.landscape.landscape import Landscape
from agents_fear.model.region import Region
from agents_fear.model.rehearsal import rehearse
from agents_fear.model.replicate import Replicate

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

TWO_SITES = Landscape(np.arange(2.0), np.zeros(2), np.array([[0, 1]]))


def build(
    engine: str, region: Region, size: float, seed: int, stream: tuple[int, ...], lives: bool
) -> Replicate:
    """A replicate whose random numbers depend on the seed and the stream alone."""
    check_size(engine, region, size)
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
    model = region.model
    if engine != "mesa":
        return model.compiled_world()(region, size, rng, lives)
    world = model.forced_mesa_world() if region.forcing.smooth else model.mesa_world()
    return world(region, size, rng, lives)


def check_size(engine: str, region: Region, size: float) -> None:
    sites = region.sites
    if engine == "mesa":
        limits.check(
            "mesa_sites", sites, f"The Mesa engine would hold {sites:,} sites", "Coarsen them"
        )
    animals = [(*pair, region.area) for pair in region.local.start.items()]
    for each in region.interventions:
        area = region.landscape.site_areas[each.where(region.landscape)].sum()
        animals += [(*pair, area) for pair in each.add.items()]
    for species, density, area in animals:
        count = density * size * area
        estimate = f"Size {size:g} means {count:.3g} {species} on the {engine} engine"
        limits.check(f"{engine}_animals", count, estimate, "Use a smaller size")


def choose(region: Region, asked: str | None) -> tuple[str, list[str]]:
    """The engine to use, compiled where it can be, and a notice if it cannot."""
    rehearse(region)
    if region.animals and asked == "compiled":
        raise InputError("Your own classes of animals are Python, so they need the Mesa engine.")
    if region.animals:
        return "mesa", region.model.mesa_world().notices(region)
    if asked == "mesa":
        return "mesa", []
    try:
        _try_compiling(region)
    except NotCompilable as problem:
        if asked:
            raise InputError(f"{problem}, so it needs the Mesa engine.") from None
        return "mesa", [f"{problem}, so this runs on the Mesa engine."]
    return "compiled", []


def _try_compiling(region: Region) -> None:
    """On a handful of animals and at most two sites, which need the same kernels as any more."""
    if region.free_python:
        raise NotCompilable(f"{region.free_python!r} decides in free Python")
    small = region
    if region.sites > 1:
        everywhere = [each for each in region.interventions if not each.is_local]
        small = replace(region, landscape=TWO_SITES, interventions=everywhere)
    size = 1 / (1 + max(region.local.start.values())) / small.landscape.site_areas.max()
    world = region.model.compiled_world()(small, size, np.random.default_rng(0), False)
    try:
        world.rehearse()
    except NotCompilable:
        raise
    except InputError:
        pass  # most species are absent from so few; the run itself meets any real mistake


def mean_field(region: Region, closure: str) -> "MeanField":
    from agents_fear.meanfield.closures import field_of  # loads much of SciPy

    rehearse(region)
    return field_of(region, closure)
