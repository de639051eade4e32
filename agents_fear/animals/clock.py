"""A Mesa model in continuous time, which jumps from one event to the next."""

from __future__ import annotations

import traceback
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial, wraps
from inspect import currentframe, ismethod, signature
from math import floor, inf
from typing import TYPE_CHECKING, Concatenate, ParamSpec, Protocol, TypeVar, cast

import mesa
import numpy as np

from agents_fear.animals.mesa_events import HAS_EVENTS, follow_mesa_events
from agents_fear.animals.timetable import Appointment, Timetable, Turn
from agents_fear.errors import InputError
from agents_fear.model.clock import as_meant

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.events import SiteEvents


class Clock(mesa.Model):
    """`step()` lets one unit of time pass, and `advance(time)` goes to any time."""

    now = 0.0
    steps: int
    # Is told the animal, the name and the arguments of each hook. It must change nothing.
    onlooker: Callable[[Animal, str, tuple[object, ...]], None] | None = None

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng=rng)
        del self.step  # Mesa's wrapper around it would keep a second clock
        self.timetable = Timetable()
        self.changed: dict[SiteEvents, None] = {}  # the sites whose rates must be found anew
        self.in_event = False
        self.last_id = 0
        self._hooks: deque[tuple[Callable[..., None], tuple[object, ...]]] = deque()
        self._callbacks_set = 0
        self._end_of_step: float | None = None  # while `advance` is calling a user's own `step`
        if HAS_EVENTS:
            follow_mesa_events(self)

    @property
    def time(self) -> float:
        """Mesa's name for `now`."""
        return self.now

    @time.setter
    def time(self, time: float) -> None:
        if time != self.now:
            raise InputError("The time cannot be set. Use advance(time).")

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa 3.3 counts ids outside the model, so a copy of the model would start again at 1."""
        super().register_agent(agent)
        self.last_id += 1
        agent.unique_id = self.last_id

    def change_class(self, agent: mesa.Agent, kind: type[mesa.Agent]) -> None:
        """It stays the same object, with the same id."""
        if type(agent) is not kind:
            unique_id = agent.unique_id
            self.deregister_agent(agent)
            agent.__class__ = kind
            super().register_agent(agent)
            agent.unique_id = unique_id

    def close(self) -> None:
        """Lets the model be freed. Before Mesa 3.4.2, its count of ids keeps it for good.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> model.close()
        """
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    # Letting time pass.

    def step(self) -> None:
        """Let one unit of time pass.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> model.step()
        >>> model.time
        1.0
        """
        self._pass_time(self._end_of_step or self._checked(self.now + 1))

    def advance(self, until: float) -> None:
        """Let everything up to and including this time happen. `run_until` is Mesa's name for it,
        and `run_for(duration)` counts from the present.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> model.advance(2.5)
        >>> model.time
        2.5
        """
        until = self._checked(until)
        while floor(self.now) + 1 <= until and self._has_own_step():
            self._call_own_step()
        self._pass_time(max(until, self.now))

    def run_until(self, end_time: float) -> None:
        self.advance(end_time)

    def run_for(self, duration: float) -> None:
        self.advance(self.now + duration)

    def at(self, time: float, callback: Callable[..., object]) -> None:
        """Call a function at exactly this time. It takes no argument, or else the model.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> model.at(0.5, lambda: print("It is now", model.time))
        >>> model.step()
        It is now 0.5
        """
        if not callable(callback):
            raise InputError(f"at(time, callback) needs a function to call, not {callback!r}.")
        if not self.now <= as_meant(time, [self.now]) < inf:
            raise InputError(f"Cannot act at time {time}: it is now {self.now}.")
        if _needs_argument(callback):
            callback = partial(callback, self)
        self._callbacks_set += 1
        turn = (Turn.CALLBACK, self._callbacks_set)
        self.timetable.add(Appointment(self._checked(time), turn, callback))

    def _all_sites(self) -> Iterable[SiteEvents]:
        return ()

    def _marks(self) -> Iterable[float]:
        """The times that rounding must not make us miss."""
        return ()

    def _checked(self, time: float) -> float:
        time = as_meant(float(time), [self.now, *self._marks()])
        if not self.now <= time < inf:
            raise InputError(f"Cannot advance to time {time}: it is now {self.now}.")
        return time

    def _pass_time(self, until: float) -> None:
        if self.in_event:
            raise InputError("Time cannot be advanced from within a hook or a callback.")
        self.changed = dict.fromkeys(self._all_sites())  # a user may have changed any of them
        self.in_event = True
        began = self.now
        try:
            while True:
                self.call_hooks()
                while self.changed:
                    self.changed.popitem()[0].schedule()
                thing = self.timetable.pop(until)
                if thing is None:
                    break
                self.now = thing.next_event
                thing.next_event = inf
                if thing.turn[0] is Turn.CALLBACK and self.now > began:
                    self.pause()
                    began = self.now
                thing.happen()
        finally:
            self.in_event = False
        self.now = until
        if until > began:
            self.pause()

    def pause(self) -> None:
        """Time has passed, and a user's code is about to look at the model."""
        # Before Mesa 3.5, a DataCollector files rows under `steps`, and overwrites any there.
        self.steps = floor(self.now) if HAS_EVENTS else max(self.steps + 1, floor(self.now))

    # As in Mesa, a `step` that a user has supplied is called once for each unit of time.

    def _has_own_step(self) -> bool:
        step = getattr(self.step, "__func__", self.step)
        if step is Clock.step or self._end_of_step is not None:
            return False
        running = {frame.f_code for frame, _ in traceback.walk_stack(currentframe())}
        return getattr(step, "__code__", None) not in running  # it may itself call `advance`

    def _call_own_step(self) -> None:
        self._end_of_step = end = floor(self.now) + 1.0
        try:
            self.step()
            self._pass_time(max(end, self.now))
        finally:
            self._end_of_step = None

    # Hooks wait until their event is complete, so that they may safely change anything.

    def announce(self, hook: Callable[..., None], *arguments: object) -> None:
        self._hooks.append((hook, arguments))
        if self.onlooker and ismethod(hook):
            self.onlooker(cast("Animal", hook.__self__), hook.__name__, arguments)

    def call_hooks(self) -> None:
        """In order, including those that the hooks themselves give rise to."""
        while self._hooks:
            hook, arguments = self._hooks.popleft()
            hook(*arguments)

    def forget_plans(self) -> None:
        """Nothing is due any longer, and no hook is waiting."""
        self._hooks.clear()
        self.timetable = Timetable()


def _needs_argument(function: Callable[..., object]) -> bool:
    try:
        signature(function).bind()
    except TypeError:
        return True
    except ValueError:  # a built-in that does not say
        pass
    return False


class _InModel(Protocol):
    @property
    def model(self) -> Clock: ...


Actor = TypeVar("Actor", bound=_InModel)
Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


def one_event(
    action: Callable[Concatenate[Actor, Arguments], Outcome],
) -> Callable[Concatenate[Actor, Arguments], Outcome]:
    """Marks an action that a user may call between steps. Its hooks follow once it is complete."""

    @wraps(action)
    def act(actor: Actor, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        model = actor.model
        if model.in_event:
            return action(actor, *args, **kwargs)
        model.in_event = True
        try:
            outcome = action(actor, *args, **kwargs)
            model.call_hooks()
        finally:
            model.in_event = False
        return outcome

    return act
