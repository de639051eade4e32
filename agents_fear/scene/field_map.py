"""The animals on the map, with their trails, stalks, kills and givings-up."""

from collections import deque
from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.lines import Line2D

from agents_fear.animals.animals import Animal
from agents_fear.animals.world import World
from agents_fear.model.mechanism import Reading
from agents_fear.scene.diary import GIVING_UP, KILL, MOST_INCIDENTS
from agents_fear.scene.live import Live
from agents_fear.scene.places import Places
from agents_fear.scene.positions import Positions
from agents_fear.scene.ranges import Range

MARKERS = {"prey": "os", "intermediate": "^v", "top": "DP"}
WARINESS = LinearSegmentedColormap.from_list("", ["#8FD6A8", "#009E73", "#1B5E9E", "#1A1152"], N=8)
STALK, RESTING, RING = "#C1121F", "#8A8A8A", "#00C8FF"
MOST_DRAWN = 3_000  # of a species
MOST_TRAILS = 60  # of a species
MOST_STALKS = 150
MARK_FRAMES = 7  # for which an incident stays marked


class Mark(NamedTuple):
    kind: str
    point: np.ndarray
    frame: int


def colouring(world: World) -> dict[str, Reading]:
    """The reading that colours each prey or, if none has one, each predator. In a bout, animals
    are shown as in or out instead."""
    model = world.region.model
    readings: dict[str, Reading] = {}
    for reading in [] if model.discrete else model.readings:
        if world.on_show in (None, reading.label):
            readings.setdefault(reading.species, reading)
    prey = [each.name for each in model.species if each.role == "prey"]
    return {name: readings[name] for name in prey if name in readings} or readings


class FieldMap:
    def __init__(self, panel: Axes, live: Live, places: Places, colours: dict[str, str]) -> None:
        self._panel = panel
        self._live = live
        self._roles = {each.name: each.role for each in live.model.species}
        self.positions = Positions(places)
        self.coloured = colouring(live.world)
        self.scale = Normalize(0, 1)
        self.is_sample = False  # whether some animals or stalks were left out
        self._range = Range(from_zero=True)
        self._time = live.world.now
        self._frame = 0
        self._marks: deque[Mark] = deque(maxlen=MOST_INCIDENTS)

        self.keys: list[Line2D] = []  # for a legend
        self._trails = {name: self._lines(colours[name], 1.6, 0.5) for name in self._roles}
        self._resting = self._symbols(".", RESTING, 3.5, "resting" * live.model.discrete)
        self._stalks = self._lines(STALK, 1.5, 1)
        # One set of dots for each shade, as Matplotlib draws dots of one colour much sooner.
        self._dots: dict[str, list[PathCollection]] = {}
        for name, colour in colours.items():
            self._style_species(name, colour)
        has_stalks = "on_stalk" in live.world.hooks
        if has_stalks:
            self.keys.append(Line2D([], [], color=STALK, label="stalk"))
        self._incidents = {
            KILL: self._symbols("x", STALK, 8, KILL, width=2.2),
            GIVING_UP: self._symbols("o", "black", 11, GIVING_UP * has_stalks, width=1.3),
        }
        self._ring = self._symbols("o", RING, 21, "", width=3)

    @property
    def artists(self) -> list[Artist]:
        """From the bottom up."""
        below = [self._resting, *self._trails.values(), self._stalks]
        dots = [each for shades in self._dots.values() for each in shades]
        return [*below, *dots, *self._incidents.values(), self._ring]

    def _marker(self, name: str) -> str:
        role = self._roles[name]
        alike = [other for other in self._roles if self._roles[other] == role]
        return MARKERS[role][alike.index(name) % 2]

    def _lines(self, colour: str, width: float, alpha: float) -> LineCollection:
        lines = LineCollection([], colors=colour, linewidths=width, alpha=alpha)
        self._panel.add_collection(lines, autolim=False)
        return lines

    def _symbols(self, marker: str, colour: str, size: float, key: str, width: float = 0) -> Line2D:
        (line,) = self._panel.plot([], [], marker, color=colour, ms=size, mew=width, label=key)
        if width:
            line.set_markerfacecolor("none")
        if key:
            self.keys.append(line)
        return line

    def _style_species(self, name: str, colour: str) -> None:
        is_prey = self._roles[name] == "prey"
        edge = "#333333"
        width = 0 if is_prey else 0.6
        if name in self.coloured and not is_prey:
            colour, edge, width = "white", colour, 1.2
        elif name in self.coloured:
            colour = "#009E73"
        shades = [WARINESS(each) for each in range(WARINESS.N)]
        self._dots[name] = [
            self._panel.scatter([], [], marker=self._marker(name), fc=each, ec=edge, lw=width)
            for each in (shades if name in self.coloured else [to_rgba(colour)])
        ]
        key = Line2D([], [], ls="", marker=self._marker(name), mfc=colour, mec=edge, label=name)
        key.set_markeredgewidth(0 if is_prey else 0.8)
        self.keys.append(key)

    def update(self, followed: Animal | None) -> None:
        world = self._live.world
        time_passed = world.now > self._time
        self._time = world.now
        self._frame += time_passed
        self._mark_incidents()  # first, while the places of the dead are still known

        drawn = self._to_draw(followed)
        animals = [animal for each in drawn.values() for animal in each]
        self.is_sample = len(animals) < len(world.agents)
        self.positions.update(animals, time_passed)
        levels = self._levels(drawn)
        for name, members in drawn.items():
            self._draw_species(name, members, levels.get(name))
        self._resting.set_data(*self.positions.points[self.positions.is_in].T)
        self._draw_stalks()
        self._ring.set_data(*self.positions.of([followed] if followed and followed.alive else []).T)

    def _to_draw(self, followed: Animal | None) -> dict[str, list[Animal]]:
        """A sample goes by id, so that the same ones stay in it."""
        drawn: dict[str, list[Animal]] = {name: [] for name in self._roles}
        for animal in self._live.world.agents:
            drawn[animal.species].append(animal)
        for name, animals in drawn.items():
            every = ceil(len(animals) / MOST_DRAWN)
            if every > 1:
                drawn[name] = [
                    each for each in animals if each.unique_id % every == 0 or each is followed
                ]
        return drawn

    def _levels(self, drawn: dict[str, list[Animal]]) -> dict[str, np.ndarray]:
        """Of each coloured animal, on the scale from 0 to 1."""
        attribute = self._live.world.on_show or "behaviour"
        values = {name: _values(drawn[name], attribute) for name in self.coloured}
        low, high = self._range.fit([], *values.values())
        self.scale.vmin, self.scale.vmax = low, high
        return {
            name: np.nan_to_num((each - low) / (high - low)).clip(0, 1)
            for name, each in values.items()
        }

    def _draw_species(self, name: str, animals: list[Animal], levels: np.ndarray | None) -> None:
        positions, dots = self.positions, self._dots[name]
        rows = positions.rows(animals)
        is_out = ~positions.is_in[rows]
        area = float(np.clip(24_000 / max(len(positions.animals), 1), 5, 40))
        if self._roles[name] != "prey":
            area = max(area, float(np.clip(4_000 / max(len(animals), 1), 0, 62)))
            self._trails[name].set_segments(list(positions.trails[rows[is_out][:MOST_TRAILS]]))
        levels = np.zeros(len(animals)) if levels is None else levels
        shades = np.minimum(levels * len(dots), len(dots) - 1).astype(int)
        for shade, each in enumerate(dots):
            each.set_offsets(positions.points[rows[is_out & (shades == shade)]])
            each.set_sizes([area])

    def _draw_stalks(self) -> None:
        stalks = [each.stalking for each in self.positions.animals if each.stalking]
        self.is_sample |= len(stalks) > MOST_STALKS
        ends = [animal for each in stalks[:MOST_STALKS] for animal in (each.hunter, each.victim)]
        self._stalks.set_segments(list(self.positions.of(ends).reshape(-1, 2, 2)))

    def _mark_incidents(self) -> None:
        incidents = self._live.diary.new_incidents()
        points = self.positions.in_own_sites([each.victim for each in incidents])
        for incident, point in zip(incidents, points, strict=True):
            self._marks.append(Mark(incident.kind, point, self._frame))
        recent = [mark for mark in self._marks if self._frame - mark.frame < MARK_FRAMES]
        for kind, line in self._incidents.items():
            marked = [mark.point for mark in recent if mark.kind == kind]
            line.set_data(*np.reshape(marked, (-1, 2)).T)


def _values(animals: list[Animal], attribute: str) -> np.ndarray:
    """Asking is dear, so one calm animal answers for all at its site if they are equally wary."""
    if attribute != "vigilance":
        return np.array([getattr(each, attribute) for each in animals], float)
    calm = {each.population: each for each in animals if not each.stalked}
    shared = {
        population: animal.vigilance
        for population, animal in calm.items()
        if population.wariness
        and len(population.repertoires[population.wariness.behaviour].levels()) == 1
    }
    values = [
        each.vigilance if each.stalked or each.population not in shared else shared[each.population]
        for each in animals
    ]
    return np.array(values, float)
