"""What the solver knows of each species and each kind of stalk, as NumPy records."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

TINY = 1e-100  # keeps a ratio defined where a species is absent or a rate is zero
FIXED, ESS, UNINVADABLE = range(3)  # how a behaviour is chosen
ORDER = 6  # Gauss nodes in each panel of a stalk's ages


class Player:
    """The fields of a species' record. Rates are per animal."""

    # Given.
    density: float
    hunts: int  # the kinds of stalk in which it is the hunter,
    threats: int  # and those in which it is the victim
    births: float  # without vigilance, and apart from those that kills bring
    births_lost: float  # to full vigilance
    deaths: float  # without vigilance, and apart from being killed
    deaths_saved: float  # by full vigilance
    learning: float  # the rate at which it finds out that it is being stalked
    rule: int  # for its apprehension

    # With stalks in their steady state.
    apprehension: float
    food: float  # the growth that it takes full vigilance to cost, when it sets its vigilance
    vigilance: float  # the mean over time
    risk: float  # of being killed
    intake: float  # the young that its kills bring, per unit of time not spent vigilant

    # For a rare mutant, whose future is discounted at the rate at which its line grows.
    growth: float
    time_value: float  # the young that such a unit of time is worth to a hunter
    hunting_lost: float  # the young that full vigilance would cost a hunter, at the margin


class Hunt:
    """The fields of the record of a kind of stalk. Its hazard is M / (k + b u) at the victim's
    vigilance u, times the share of time in which the hunter is not itself vigilant."""

    # Given.
    hunter: int
    victim: int
    search: float
    M: float
    k: float
    b: float
    young: float  # of the hunter, per kill
    rule: int  # for the giving-up time
    held: int  # whether the giving-up time is being held still, though it is not fixed

    # With stalks in their steady state.
    giving_up: float
    pairing: float  # stalks under way / (hunters x victims)
    weight: float  # its share of the victim's apprehension
    span: float  # the age up to which a stalk is followed
    interruption: float  # the rate at which a stalk ends by a death other than the kill
    stay: float  # the mean length of a stalk
    vigilance: float  # the victim's, on average during stalks
    exposure: float  # the mean hazard from a hunter that is not vigilant
    surplus: float  # from -1 to 1: how much better than leaving it is to stay on a little longer


class Ages(NamedTuple):
    """Gauss quadrature on [0, 1], in panels crowded towards 0, where alarm rises fastest."""

    nodes: np.ndarray
    weights: np.ndarray
    partial: np.ndarray  # [node, node of its panel]: integrates from the panel's start to the node


class Courses(NamedTuple):
    """What happens as a stalk ages. Each is [hunt, node]."""

    vigilance: np.ndarray  # the victim's
    exposure: np.ndarray  # the hazard from a hunter that is not vigilant
    response: np.ndarray  # the slope of vigilance against apprehension
    protection: np.ndarray  # the fall in the hazard, per unit of apprehension
    total_vigilance: np.ndarray  # each of these integrates one of the above from age 0
    total_exposure: np.ndarray
    total_response: np.ndarray
    total_protection: np.ndarray


class Tables(NamedTuple):
    players: np.ndarray  # of Player, in order up the food chain
    hunts: np.ndarray  # of Hunt
    ages: Ages
    courses: Courses

    @classmethod
    def around(cls, players: np.ndarray, hunts: np.ndarray, panels: int) -> "Tables":
        courses = np.zeros((len(Courses._fields), len(hunts), ORDER * panels))
        return cls(players, hunts, _ages(panels), Courses(*courses))


@cache
def _ages(panels: int) -> Ages:
    """Each panel is a quarter as wide as the next."""
    nodes, weights = leggauss(ORDER)
    basis = [Legendre.fit(nodes, row, ORDER - 1, [-1, 1]) for row in np.eye(ORDER)]
    partial = np.transpose([each.integ(lbnd=-1)(nodes) for each in basis])
    edges = np.append(0, 4.0 ** np.arange(1 - panels, 1))
    halves = np.diff(edges) / 2
    return Ages(
        (edges[:-1, None] + np.outer(halves, nodes + 1)).ravel(),
        np.outer(halves, weights).ravel(),
        np.concatenate([half * partial for half in halves]),
    )


def accumulate(rates: np.ndarray, totals: np.ndarray, span: float, ages: Ages) -> None:
    """Fills `totals` with the integral of `rates` from age 0 to each node."""
    earlier_panels = 0.0
    for first in range(0, len(rates), ORDER):
        whole_panel = 0.0
        for node in range(first, first + ORDER):
            within = 0.0
            for other in range(ORDER):
                within += ages.partial[node, other] * rates[first + other]
            totals[node] = span * (earlier_panels + within)
            whole_panel += ages.weights[node] * rates[node]
        earlier_panels += whole_panel
