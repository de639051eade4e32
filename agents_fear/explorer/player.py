"""The state of one browser tab. Its controls only set flags, and one thread calls `work` to
act on them, so a control never waits for the agents and never meets them mid-step."""

import random
from collections.abc import Callable
from threading import Event

from agents_fear.animals.animals import Animal
from agents_fear.errors import InputError
from agents_fear.explorer.animals import present
from agents_fear.explorer.forecast import Forecast
from agents_fear.explorer.live import Live
from agents_fear.explorer.setup import Setup

SPEEDS = (1, 2, 5, 10, 20)  # ticks in a frame


class Player:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.live = Live(setup)
        self.has_work = Event()
        self.forecast = Forecast(setup, self.has_work.set)
        self.playing = False
        self.speed = SPEEDS[1]
        self.problem = ""
        self.followed = setup.model.names[0]
        self.animal: Animal | None = None
        self._restart = self._step = self._failed = False
        self._pick = True
        self.has_work.set()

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

    def work(self) -> None:
        """One frame's worth."""
        self.has_work.clear()
        try:
            if self._restart or self.live.setup is not self.setup:
                self._begin()
            elif (self.playing or self._step) and not self._failed:
                self._step = False
                self.live.advance(self.speed)
                if self.live.ended:
                    self.playing = False
        except InputError as problem:
            self.problem, self.playing, self._failed = str(problem), False, True
        if self._pick:
            self._choose()
        # One solution at a time, so that dragging a slider does not pile them up.
        if self.forecast.setup is not self.live.setup and not self.forecast.busy:
            self.forecast = Forecast(self.live.setup, self.has_work.set)
        if self.forecast.setup is self.live.setup:
            self.forecast.reach(self.live.horizon)

    def close(self) -> None:
        self.live.world.close()

    def _begin(self) -> None:
        self._restart, earlier = False, self.live
        try:
            self.live = Live(self.setup)
        except InputError as problem:
            self.setup, self.problem = earlier.setup, str(problem)
            return
        earlier.world.close()
        self._pick, self._failed = True, False

    def _choose(self) -> None:
        self._pick, names = False, self.live.model.names
        self.followed = self.followed if self.followed in names else names[0]
        animals = present(self.live.world, self.followed)
        others = [each for each in animals if each is not self.animal] or animals
        self.animal = random.choice(others) if others else None  # not the run's random numbers
