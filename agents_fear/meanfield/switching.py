"""Filippov's solution for a strategy that switches between 0 and 1.

Where each choice drives the densities back towards the other, they slide along the surface between,
and the mean behaviour is whatever keeps them on it. Agents get there by switching back and forth.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple, cast

import numpy as np
from scipy.integrate import solve_ivp

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY, LogScale, unbounded
from agents_fear.meanfield.equilibria.invaders import feeding
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.reactions import Reaction
from agents_fear.meanfield.slopes import density_slopes, log_slopes
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import NO_FLOWS, Record, State
from agents_fear.model.parameters import Setting
from agents_fear.model.region import Region
from agents_fear.strategies.base import Fixed, Values

# Relative distances from the surface.
ON = 1e-7
NEAR = 0.05

SLIDING = 2  # the third mode of motion, after behaviours 0 and 1
MOST_LEGS = 100_000  # of a path, each in one mode


@dataclass(frozen=True)
class Surface:
    """Where the two behaviours pay equally, as seen from some densities."""

    distance: float  # relative, and positive where the behaviour is 1
    normal: np.ndarray  # in the logarithms of densities
    growth: np.ndarray  # [behaviour, morph]
    up: float  # how fast behaviour 0 raises the distance
    down: float  # how fast behaviour 1 does

    @property
    def side(self) -> int:
        return int(self.distance > 0)

    @property
    def attracts(self) -> bool:
        return self.up > 0 > self.down

    def share(self, push: float = 0.0) -> float:
        """The mean behaviour that keeps the distance as it is, against any other push on it."""
        if not self.up > self.down:
            return self.side
        return min(max((self.up + push) / (self.up - self.down), 0), 1)

    def push_of(self, change: np.ndarray, densities: np.ndarray) -> float:
        """How fast such a change raises the distance."""
        return float(self.normal @ (change / np.maximum(densities, 1e-300)))

    def projection(self, densities: np.ndarray) -> np.ndarray:
        """The matrix that says where switching takes a small displacement, at once."""
        effect = np.where(densities > 0, self.growth[1] - self.growth[0], 0) * densities
        normal = self.normal / np.maximum(densities, 1e-300)
        undone: np.ndarray = np.outer(effect, normal) / (self.down - self.up)
        return np.asarray(np.eye(len(densities)) - undone)


def _mixed(share: float, sides: np.ndarray | list[np.ndarray]) -> np.ndarray:
    if share in (0, 1):
        return np.asarray(sides[int(share)])
    return np.asarray(sides[0] + share * (sides[1] - sides[0]))


class Trend(NamedTuple):
    """The parameters a moment ago and in a moment. Forcing them moves the surface itself."""

    before: Values
    after: Values
    time_between: float


class Switching(MeanField):
    """Wraps either closure. With no such strategy in use, both sides are that closure."""

    def __init__(self, inner: MeanField, band: float = ON, trend: Trend | None = None) -> None:
        """Densities slide while they are within `band` of the surface."""
        super().__init__(inner.region)
        self._inner = inner
        self.band = band
        self._trend = trend
        self.exact_at_any_size = inner.exact_at_any_size
        self._p = Values(**self.community.numbers)
        switching = {
            (name, strategy.key): strategy
            for morph in self.region.morphs
            for name, strategy in morph.strategies.items()
            if strategy.switches
        }
        if len(switching) > 1:
            raise InputError("The mean field can follow one switching strategy, not several.")
        self._behaviour = next((name for name, _ in switching), "")
        self._strategy = next(iter(switching.values()), None)
        self.sides = [self._held_at(0), self._held_at(1)]

    def _held_at(self, side: int) -> MeanField:
        if self._strategy is None:
            return self._inner
        name = self._behaviour
        chosen = self.region.parameters[name]
        held: Setting = float(side)
        if isinstance(chosen, dict):
            own = [each.strategies[name] for each in self.region.morphs if name in each.strategies]
            held = {
                Fixed(side) if strategy.switches else choice: share
                for strategy, (choice, share) in zip(own, chosen.items(), strict=True)
            }
        return self._inner.under(self.region.having({name: held}))

    def under(self, region: Region) -> "Switching":
        return Switching(self._inner.under(region), self.band)

    def frozen(self, time: float) -> "Switching":
        forcing = self.region.forcing
        if not forcing:
            return self
        inner = self._inner.frozen(time)
        if not forcing.smooth:
            return Switching(inner, self.band)
        moment = 1e-5 * min(forcing.longest_stride(time), forcing.end)
        before, after = (
            Values(**inner.community.numbers | forcing.extrapolated(time, ahead))
            for ahead in (-moment, moment)
        )
        return Switching(inner, self.band, Trend(before, after, 2 * moment))

    @property
    def sharp(self) -> MeanField:
        return self._inner

    @cached_property
    def blurred(self) -> MeanField:
        return Switching(self._inner, NEAR, self._trend)

    def sites(self, region: Region) -> Sites:
        return SwitchingSites(region, self)

    def _advantage(self, densities: np.ndarray, p: Values | None = None) -> float:
        if self._strategy is None:
            return -1.0
        totals = (self.community.membership @ densities).tolist()
        n = Values(**dict(zip(self.region.model.names, totals, strict=True)))
        return self._strategy.advantage(self._strategy.trait, n, self._p if p is None else p)

    def _rise_by_forcing(self, densities: np.ndarray) -> float:
        """How fast the advantage rises while the densities stay as they are."""
        if self._trend is None:
            return 0.0
        before, after, time = self._trend
        return (self._advantage(densities, after) - self._advantage(densities, before)) / time

    def surface(self, densities: np.ndarray) -> Surface:
        growth = np.array([side.growth(densities) for side in self.sides])
        normal = log_slopes(self._advantage, densities, 1e-4)
        scale = np.abs(normal).sum() + 1e-300
        rises = np.where(densities > 0, growth, 0) @ normal + self._rise_by_forcing(densities)
        up, down = rises / scale
        return Surface(self._advantage(densities) / scale, normal / scale, growth, up, down)

    def _share(self, surface: Surface) -> float:
        """The mean behaviour."""
        sliding = abs(surface.distance) <= self.band and surface.attracts
        return surface.share() if sliding else surface.side

    def slides(self, densities: np.ndarray) -> bool:
        return 0 < self._share(self.surface(densities)) < 1

    def onto_surface(self, densities: np.ndarray) -> np.ndarray | None:
        surface = self.surface(densities)
        if abs(surface.distance) <= NEAR and surface.attracts:
            return surface.projection(densities)[None]
        return None

    def growth(self, densities: np.ndarray) -> np.ndarray:
        surface = self.surface(densities)
        return _mixed(self._share(surface), surface.growth)

    def inflow(self, densities: np.ndarray) -> np.ndarray:
        return self._inner.inflow(densities)

    def balance(self, densities: np.ndarray) -> np.ndarray:
        """Drawn to the surface from afar. A behaviour between 0 and 1 rests only on it."""
        surface = self.surface(densities)
        pull = 3 * surface.distance * (surface.up - surface.down)
        return _mixed(surface.share(pull), surface.growth)

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        share = self._share(self.surface(densities))
        return _mixed(share, [side.behaviours(densities) for side in self.sides])

    def cues(self, densities: np.ndarray) -> np.ndarray:
        return self._inner.cues(densities)

    def _sliding_growth(self, densities: np.ndarray) -> np.ndarray:
        """It carries on smoothly past where sliding ends, so that the end can be located."""
        surface = self.surface(densities)
        share = surface.up / (surface.up - surface.down or inf)
        return np.asarray(surface.growth[0] + share * (surface.growth[1] - surface.growth[0]))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        """A displacement across the surface vanishes at once. Here it does so very fast."""
        surface = self.surface(densities)
        share = self._share(surface)
        if share in (0, 1):
            return self.sides[int(share)].jacobian(densities)
        along = np.diag(self._sliding_growth(densities))
        along += densities[:, None] * density_slopes(self._sliding_growth, densities, 1e-4)
        onto = surface.projection(densities)
        across = -1000 * np.abs(along).max() * (np.eye(len(onto)) - onto)
        jacobian: np.ndarray = along @ onto + across + feeding(self, densities)
        return jacobian

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """Those of the motion within the surface, which attracts in finite time."""
        values = super().eigenvalues(densities)
        return np.delete(values, values.real.argmin()) if self.slides(densities) else values

    def noise(self, densities: np.ndarray) -> np.ndarray:
        surface = self.surface(densities)
        share = self._share(surface)
        noise = _mixed(share, [side.noise(densities) for side in self.sides])
        if 0 < share < 1:
            onto = surface.projection(densities)
            noise = onto @ noise @ onto.T
        return noise

    def reactions(self, densities: np.ndarray, size: float = inf) -> list[Reaction] | None:
        share = self._share(self.surface(densities))
        mixed = []
        for side, weight in zip(self.sides, (1 - share, share), strict=True):
            reactions = side.reactions(densities, size)
            if reactions is None:
                return None
            mixed += [Reaction(jump, weight * rate) for jump, rate in reactions if weight]
        return mixed

    def finite_change(self, densities: np.ndarray) -> np.ndarray:
        share = self._share(self.surface(densities))
        return _mixed(share, [side.finite_change(densities) for side in self.sides])

    def work(self, densities: np.ndarray) -> float:
        work = np.array([side.work(densities) for side in self.sides])
        return float(_mixed(self._share(self.surface(densities)), work))

    def evolve(self, state: State, times: np.ndarray) -> list[State]:
        """Each arrival at the surface, and each departure from it, is located as an event."""
        scale = LogScale(self, state.densities)
        if self._strategy is None or not len(scale.start):
            return MeanField.evolve(self._inner, state, times)

        def field_at(time: float) -> Switching:
            return cast(Switching, self.frozen_within(time, times))

        def change(time: float, logs: np.ndarray, mode: int) -> np.ndarray:
            field = field_at(time)
            growth = field._sliding_growth if mode == SLIDING else field.sides[mode].growth
            return scale.rates(growth, field.inflow, logs)

        states = [state]
        now = float(times[0])
        logs = scale.start
        for _ in range(MOST_LEGS):
            surface = field_at(now).surface(scale.densities(logs))
            if abs(surface.distance) <= ON:
                normal = surface.normal
                logs = logs - surface.distance * normal[scale.followed] / (normal @ normal or inf)
            solved = solve_ivp(
                change,
                (now, times[-1]),
                logs,
                "LSODA",
                times[len(states) :],
                events=_EndOfMode(field_at, scale),
                args=(_mode_from(surface),),
                max_step=self.region.forcing.longest_stride(times[0]),
                rtol=1e-11,
                atol=1e-11,
            )
            states += [State(scale.densities(each)) for each in np.transpose(solved.y)]
            if len(states) == len(times):
                return states
            if solved.status != 1:
                break
            now = solved.t_events[0][0]
            logs = solved.y_events[0][0]
            if logs.max() > HIGHEST_LOG_DENSITY - 1:
                raise unbounded(now)
        raise InputError(f"The mean field cannot be followed beyond time {now:.4g}.")


def _mode_from(surface: Surface) -> int:
    both_lead_away = surface.up < 0 < surface.down
    if abs(surface.distance) > ON or both_lead_away:
        return surface.side
    return SLIDING if surface.attracts else int(surface.up + surface.down > 0)


@dataclass(frozen=True)
class _EndOfMode:
    """An event for SciPy's solver, which is positive while a mode of motion lasts."""

    field_at: Callable[[float], Switching]
    scale: LogScale
    terminal = True
    direction = -1

    def __call__(self, time: float, logs: np.ndarray, mode: int) -> float:
        surface = self.field_at(time).surface(self.scale.densities(logs))
        if mode == SLIDING:
            return min(surface.up, -surface.down) + 1e-13
        inside = surface.distance if mode else -surface.distance
        return min(ON / 10 + inside, HIGHEST_LOG_DENSITY - float(logs.max()))


class SwitchingSites(Sites):
    """Among other sites, movement pushes on the surface too. Densities are drawn to it at a very
    high rate and not in finite time, which spares locating events at every site."""

    stiff = True
    reads_moving = True

    def __init__(self, region: Region, template: Switching) -> None:
        super().__init__(region, template)
        self._switching = self.by_habitat(template.under)
        self._pull = 1e3 if template.band == ON else 1

    def _shares(self, rows: np.ndarray, moving: np.ndarray) -> list[float]:
        shares = []
        for field, densities, change in zip(self._switching, rows, moving, strict=True):
            surface = field.surface(densities)
            push = surface.push_of(change, densities) + self._pull * surface.distance
            shares.append(surface.share(push))
        return shares

    def change(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> np.ndarray:
        sites = zip(self._switching, rows, self._shares(rows, moving), strict=True)
        return np.array(
            [_mixed(share, [side.change(x) for side in field.sides]) for field, x, share in sites]
        )

    def read(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> Record:
        sites = zip(self._switching, rows, self._shares(rows, moving), strict=True)
        readings = [
            _mixed(share, [side.behaviours(x) for side in field.sides]) for field, x, share in sites
        ]
        return Record(np.array(readings), NO_FLOWS)

    def onto_surface(self, rows: np.ndarray, moving: np.ndarray) -> np.ndarray:
        matrices = np.tile(np.eye(rows.shape[1]), (len(rows), 1, 1))
        for site, (field, densities) in enumerate(zip(self._switching, rows, strict=True)):
            surface = field.surface(densities)
            share = surface.share(surface.push_of(moving[site], densities))
            if abs(surface.distance) <= NEAR and 0 < share < 1:
                matrices[site] = surface.projection(densities)
        return matrices
