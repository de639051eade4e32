"""Where each animal is drawn, from one frame to the next.

The model says which site an animal is at, whom it stalks, and how much of the time it is out.
The rest is for display: prey keep to a home, and predators roam and close in on their victims.
"""

from collections.abc import Sequence

import numpy as np

from agents_fear.animals.animals import Animal, Predator
from agents_fear.scene.places import Places, scattered

TRAIL = 9  # frames
LEG = 12  # frames for which a roaming animal heads for one place
HURRY = 0.45  # the share of the way to a victim, or to a new site, that a frame covers
# In units of a site's width:
STEP = 0.045
STALKING_DISTANCE = 0.13
FORAGING_RANGE = 0.1


class Positions:
    def __init__(self, places: Places) -> None:
        self._places = places
        whole = places.highs.max(axis=0) - places.lows.min(axis=0)
        widths = (places.highs - places.lows).mean(axis=1)
        self._widths = np.minimum(widths, whole.max() / 3)  # a lone site is not crossed in a rush
        self._frame = 0
        self._rows: dict[int, int] = {}  # by id
        self.animals: Sequence[Animal] = []
        self.trails = np.zeros((0, TRAIL, 2))  # the latest place first
        self.is_in = np.zeros(0, bool)  # whether it is resting, in a bout

    @property
    def points(self) -> np.ndarray:
        return self.trails[:, 0]

    def of(self, animals: Sequence[Animal]) -> np.ndarray:
        """[animal, 2]: where they were last drawn, or else their homes."""
        rows = self.rows(animals)
        points = self._homes(animals)
        points[rows >= 0] = self.points[rows[rows >= 0]]
        return points

    def in_own_sites(self, animals: Sequence[Animal]) -> np.ndarray:
        """The same, but at home for any that was still drawn on its way to its site."""
        points = self.of(animals)
        is_there = self._places.hold(_sites(animals), points)
        return np.where(is_there[:, None], points, self._homes(animals))

    def rows(self, animals: Sequence[Animal]) -> np.ndarray:
        """Of these in `points`, or -1."""
        return np.array([self._rows.get(each.unique_id, -1) for each in animals], int)

    def update(self, animals: Sequence[Animal], time_passed: bool) -> None:
        self._frame += time_passed
        sites = _sites(animals)
        activity = np.array([each.activity if each.outing else np.nan for each in animals])
        # Each has a threshold of its own, so that it does not flicker in and out.
        self.is_in = activity <= scattered(_ids(animals))[:, 3]
        goals = self._goals(animals, is_out=~self.is_in & ~np.isnan(activity))

        rows = self.rows(animals)
        trails = np.repeat(self._homes(animals)[:, None], TRAIL, axis=1)
        trails[rows >= 0] = self.trails[rows[rows >= 0]]
        if time_passed:
            points = trails[:, 0]
            is_stalking = np.array([each.stalking is not None for each in animals], bool)
            hurries = is_stalking | ~self._places.hold(sites, points)
            distances = np.hypot(*(goals - points).T)
            steps = STEP * self._widths[sites] + HURRY * distances * hurries
            shares = steps / np.maximum(distances, steps)
            moved = points + shares[:, None] * (goals - points)
            trails = np.concatenate([moved[:, None], trails[:, :-1]], axis=1)
        self.animals = animals
        self.trails = trails
        self._rows = {each.unique_id: row for row, each in enumerate(animals)}

    def _homes(self, animals: Sequence[Animal]) -> np.ndarray:
        return self._places.within(_sites(animals), scattered(_ids(animals)))

    def _goals(self, animals: Sequence[Animal], is_out: np.ndarray) -> np.ndarray:
        ids, sites = _ids(animals), _sites(animals)
        widths = self._widths[sites, None]
        chances = scattered(ids, salt=1 + (self._frame + ids) // LEG)
        goals = self._homes(animals)

        near_home = goals + FORAGING_RANGE * widths * (chances[:, :2] - 0.5)
        forages = is_out & self._places.hold(sites, near_home)
        goals[forages] = near_home[forages]
        roams = np.array([isinstance(each, Predator) for each in animals], bool) & ~self.is_in
        goals[roams] = self._places.within(sites[roams], chances[roams])

        victims = {row: each.stalking.victim for row, each in enumerate(animals) if each.stalking}
        hunters = np.array(list(victims), int)
        targets = self.of(list(victims.values()))
        away = self.of([animals[row] for row in victims]) - targets
        away /= np.maximum(np.hypot(*away.T), 1e-300)[:, None]
        goals[hunters] = targets + STALKING_DISTANCE * widths[hunters] * away

        journeys = {row: each.journey for row, each in enumerate(animals) if each.journey}
        travellers = np.array(list(journeys), int)
        bound_for = np.array([each.goal.index for each in journeys.values()], int)
        ends = self._places.within(bound_for, scattered(ids[travellers]))
        goals[travellers] = (self._homes([animals[row] for row in journeys]) + ends) / 2
        return goals


def _ids(animals: Sequence[Animal]) -> np.ndarray:
    return np.array([each.unique_id for each in animals], np.int64)


def _sites(animals: Sequence[Animal]) -> np.ndarray:
    return np.array([each.site.index for each in animals], int)
