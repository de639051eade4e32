"""The arrays that the compiled engine keeps for an encounter model."""

from typing import NamedTuple

import numpy as np

from agents_fear.compiled.records import Int32, layout
from agents_fear.compiled.references import by_reference


class Morph:
    """One behaviour of a morph, as `decisions.py` lays them out."""

    rule: int
    place: int  # its species and slot
    gradual: int
    trait: float
    share: float  # of its species' immigrants
    lowest: float  # the valid range of its behaviour
    highest: float
    least: float  # scratch: the range of its behaviour within a box
    most: float


class Habit:
    """A morph's behaviour at a site, if it has a memory."""

    value: float  # of a gradual one
    spent: float  # its integral over the time since the last census


class Box:
    """The counts of a species for which a site's bands hold."""

    low: Int32
    high: Int32


class Band:
    """A process's part of a site's event rate. It is as wide as the process's ceiling."""

    edge: float  # where it begins
    floor: float  # a proposal less than this far in is certain to be accepted


def site_layout(species: int, processes: int) -> np.dtype:
    """A box for each species, and a band for each process and for the empty proposals."""
    return np.dtype([("boxes", layout(Box), (species,)), ("bands", layout(Band), (processes + 1,))])


class RateRange:
    """Of a process, for one animal, within a box."""

    least: float
    most: float


class ForcedParameter:
    column: int  # among a habitat's numbers
    low: float
    high: float


class Clock:
    now: float  # of the latest event at any site
    piece: int  # of the forcing's curves, where the search for the next begins


@by_reference
class Forced(NamedTuple):
    """The curves of the parameters that change smoothly, if any do."""

    parameters: np.ndarray
    breaks: np.ndarray
    coefficients: np.ndarray  # [parameter, piece, power]
    numbers: np.ndarray  # [habitat, column]: the memory that rules read as `p`
    clock: np.ndarray
    widths: np.ndarray  # scratch: the range of each band's width over a piece
    floors: np.ndarray  # and of its floor


@by_reference
class Tables(NamedTuple):
    boxed: bool  # whether the rules are monotone, so that bands can hold for a range of counts
    unmixed: bool  # whether each species is one morph
    morphs: np.ndarray
    meals: np.ndarray  # as in Habitats
    stage_morphs: np.ndarray  # [morph, species]: what it would be in that stage of its life
    habits: np.ndarray  # [site, as in `morphs`]; empty if no rule needs them
    sites: np.ndarray  # [site]: as `site_layout` has it
    forced: Forced
    # The rest is scratch.
    extremes: np.ndarray  # [place, :extreme_counts]: the least and most of each living morph
    extreme_counts: np.ndarray
    shown: np.ndarray  # one level for each place
    by_species: np.ndarray  # the same memory: [species], or [species, slot] if there are several
    rate_ranges: np.ndarray  # [process]
