"""What is known of each species, hunt and group in a night, as NumPy records."""

from typing import NamedTuple

import numpy as np


class Player:
    """The fields of a species' record."""

    # Its parameters.
    grazes: int
    search: float  # for the resource; 0 for a hunter
    handling: float
    effort: float  # the cost of foraging, beyond that of resting
    upkeep: float  # the cost of resting
    injury: float
    morsel: float  # the size of one find or kill; 0 for a smooth intake
    scale: float
    exponent: float
    carry_over: float

    # Its stakes tonight, in units of energy saved.
    price: float  # of risk
    worth: float  # of one unit of food

    # This moment.
    least: float  # the density out if those who play the ESS rest,
    most: float  # and if they forage
    ess: float  # the chance that one who plays the ESS is out
    active: float  # the density out
    busy: float  # time spent foraging, per unit of time searching
    searching: float  # 1 / busy
    intake: float  # of one that is out
    risk: float  # that one who is out is killed

    # While the ESS is sought: what it is taken to do, and the bounds that follow.
    stance: int
    fewest_out: float
    most_out: float
    least_busy: float
    most_busy: float


class Link:
    """The fields of the record of a Hunt."""

    hunter: int
    victim: int
    search: float
    handling: float
    eaten: float
    always_eats: int


class Group:
    species: int
    rule: int
    follows: int  # whether its rule reads the ESS
    personal: int  # whether each of its animals decides for itself
    trait: float
    density: float  # at dusk or, for agents, now
    alive: float  # the density now
    held: float  # the mean activity that its animals chose for this spell, if they are personal
    activity: float


class Clock:
    time: float
    length: float  # of the night
    step: float
    precision: float
    bad_value: float
    mode: int
    culprit: int  # the group that chose the bad value; negative if none has
    unsolved: int  # whether there was a moment at which no ESS was found
    bisects: int  # whether switches of behaviour are located by bisection
    slope_known: int  # whether the first row of `stages` is still the slope at this moment


class Tables(NamedTuple):
    clock: np.ndarray  # one record
    players: np.ndarray
    links: np.ndarray
    groups: np.ndarray
    known: np.ndarray  # the one record `n`: densities, then the outlook
    density: np.ndarray  # the same memory, by index
    parameters: np.ndarray
    state: np.ndarray
    stages: np.ndarray  # scratch: seven slopes, the TRIAL state and its ERRORS
    upwards: np.ndarray  # the species, each after all that it hunts
    guild: np.ndarray  # for `guild_ess.py`
    turnouts: np.ndarray  # and those that it remembers
    mixed: np.ndarray  # scratch for `ess.py`: the species that are partly out,
    equations: np.ndarray  # and a row of slopes for each, then its profit
