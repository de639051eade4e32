"""The state of one browser tab. Its controls only set flags, and one thread calls `work` to
act on them, so a control never waits for the agents and never meets them mid-step."""

import random
from collections import deque
from collections.abc import Callable
from threading import Event

from agents_fear.animals.animals import Animal
from agents_fear.commands.watching import live_run
from agents_fear.errors import InputError
from agents_fear.explorer.clicks import FOLLOW, SiteAction, site_actions
from agents_fear.explorer.forecast import Forecast
from agents_fear.explorer.setup import Setup
from agents_fear.scene.live import BUDGET
from agents_fear.scene.picture import Picture

SPEEDS = (1, 2, 5, 10, 20, 50)  # ticks in a frame

Spot = tuple[float, float]  # in the picture, as shares of its width and height


class Player:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup  # as the controls have it
        self.has_work = Event()
        self.playing = False
        self.speed = SPEEDS[0]
        self.problem = ""
        self.shade = ""
        self.on_click = FOLLOW
        self.followed = ""  # a species
        self.animal: Animal | None = None
        self._clicks: deque[tuple[str, Spot]] = deque()
        self._restart = self._step = self._failed = False
        self._start()
        self.forecast = Forecast(setup, self.has_work.set)
        self.has_work.set()

    # The controls call these.

    def change(self, changed: Callable[[Setup], Setup]) -> None:
        """Start again with a new set-up or, if it is refused, say why and carry on."""
        try:
            self.setup, self.problem = changed(self.setup), ""
        except InputError as problem:
            self.problem = str(problem)
        self.has_work.set()

    def play(self, playing: bool) -> None:
        self._restart |= playing and (self.live.ended or self._failed)
        self.playing = playing
        self.has_work.set()

    def step(self) -> None:
        self.playing, self._step = False, True
        self.has_work.set()

    def reset(self) -> None:
        self.playing, self._restart, self.problem = False, True, ""
        self.has_work.set()

    def follow(self, species: str) -> None:
        """Another animal, of this species."""
        self.followed, self._pick = species, True
        self.has_work.set()

    def shade_by(self, quantity: str) -> None:
        self.shade = quantity
        self.has_work.set()

    def click(self, spot: Spot) -> None:
        self._clicks.append((self.on_click, spot))
        self.has_work.set()

    # The thread calls these.

    def work(self) -> None:
        """One frame's worth."""
        self.has_work.clear()
        try:
            if self._restart or self._started_from is not self.setup:
                self._start_again()
            elif not self._failed:
                self._answer_clicks()
                self._advance()
        except InputError as problem:
            self.problem, self.playing, self._failed = str(problem), False, True
        if self._pick:
            self._choose()
        if self.shade != self.picture.shade and self.shade in self.live.site_values.titles:
            self.picture.shade = self.shade
        # One solution at a time, so that dragging a slider does not pile them up.
        if self.forecast.setup is not self.watched and not self.forecast.busy:
            self.forecast = Forecast(self.watched, self.has_work.set)
        if self.forecast.setup is self.watched:
            self.forecast.reach(self.live.horizon)

    def close(self) -> None:
        self.live.world.close()

    def _advance(self) -> None:
        if self.playing or self._step:
            self._step = False
            self.live.advance(self.speed, BUDGET)
            if self.live.ended:
                self.playing = False

    def _start(self) -> None:
        setup = self.setup
        live = live_run(setup.scenario)
        self.picture = Picture(live)
        self.live = live
        self._started_from = setup
        self.watched = setup  # with the clicks so far
        self.clicked: list[str] = []  # those in words
        self._clicks.clear()
        self._pick, self._failed = True, False
        if self.shade not in live.site_values.titles:
            self.shade = self.picture.shade
        if self.on_click not in site_actions(live.model):
            self.on_click = FOLLOW
        if self.followed not in live.model.names:
            self.followed = live.model.names[-1]

    def _start_again(self) -> None:
        self._restart, earlier = False, self.live
        if self.setup.model is not earlier.model:
            self.shade = ""  # each model opens on the quantity that suits it
        try:
            self._start()
        except InputError as problem:
            self.setup, self.problem = self._started_from, str(problem)
            self.shade = self.picture.shade
            return
        earlier.world.close()

    def _answer_clicks(self) -> None:
        while self._clicks:
            label, spot = self._clicks.popleft()
            action = site_actions(self.live.model).get(label)
            if action:
                self._intervene(action, spot)
            elif animal := self.picture.animal_at(spot):
                self.animal, self.followed, self._pick = animal, animal.species, False

    def _intervene(self, action: SiteAction, spot: Spot) -> None:
        site = self.picture.site_at(spot)
        if site is None:
            return
        intervention = action.at(self.live, site)
        try:
            self.watched = self.watched.with_intervention(intervention)
        except InputError as problem:
            self.problem = str(problem)
            return
        self.live.intervene(intervention)
        where = "".join(f" at site {name}" for name in intervention.sites)
        when = "the end of night" if self.live.model.discrete else "time"
        self.clicked.append(f"{action.label}{where} at {when} {intervention.time:.4g}")

    def _choose(self) -> None:
        self._pick = False
        animals = [each for each in self.live.world.agents if each.species == self.followed]
        others = [each for each in animals if each is not self.animal] or animals
        self.animal = random.choice(others) if others else None  # not the run's random numbers
