"""Filippov's solution for a strategy that switches between 0 and 1.

Where each choice drives the densities back towards the other, they slide along the surface between,
and the mean behaviour is whatever keeps them on it. Agents get there by switching back and forth.
"""

from copy import copy
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY
from agents_fear.meanfield.field import MeanField, log_slopes
from agents_fear.model.region import Region
from agents_fear.strategies.base import Fixed, Values

ON, NEAR = 1e-7, 0.05  # relative distances from the surface
SLIDING = 2  # the third mode of motion, after behaviours 0 and 1


class Switching(MeanField):
    """Wraps either closure. With no such strategy in use, both sides are that closure."""

    _band = ON

    def __init__(self, inner: MeanField) -> None:
        super().__init__(region := inner.region)
        self._inner, self._sides = inner, [inner, inner]
        self._p = Values(**region.local.numbers)
        switches = [morph for morph in region.morphs if morph.strategy.switches]
        if len(switches) > 1:
            raise InputError("The mean field can follow one switching strategy, not several.")
        self._strategy: Any = switches[0].strategy if switches else None
        if switches:
            model = region.model
            behaviour: Any = model.behaviour_of(model.names[switches[0].species])
            mix = region.parameters[behaviour.name]
            for side in (0, 1):
                held: Any = float(side)
                if isinstance(mix, dict):
                    held = {
                        Fixed(side) if behaviour.strategy(c).switches else c: s
                        for c, s in mix.items()
                    }
                self._sides[side] = inner.under(region.having({behaviour.name: held}))

    def under(self, region: Region) -> MeanField:
        return Switching(self._inner.under(region))

    @cached_property
    def blurred(self) -> MeanField:
        wider = copy(self)
        wider._band = NEAR
        return wider

    def _advantage(self, densities: np.ndarray) -> float:
        if self._strategy is None:
            return -1.0
        totals = (self.region.membership @ densities).tolist()
        n = Values(**dict(zip(self.region.model.names, totals, strict=True)))
        return self._strategy.advantage(self._strategy.trait, n, self._p)

    def _surface(self, densities: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """The relative distance from it, its normal in logarithms, each side's growth rates, and
        how fast each side raises that distance."""
        growth = np.array([side.growth(densities) for side in self._sides])
        normal = log_slopes(self._advantage, densities, 1e-4)  # type: ignore[arg-type]
        scale = np.abs(normal).sum() + 1e-300
        pushes = np.where(densities > 0, growth, 0) @ normal / scale
        return self._advantage(densities) / scale, normal / scale, growth, pushes

    def _share(self, densities: np.ndarray) -> tuple[float, np.ndarray]:
        """The mean behaviour, and each side's growth rates."""
        distance, _, growth, (up, down) = self._surface(densities)
        if abs(distance) <= self._band and up > 0 > down:
            return up / (up - down), growth
        return float(distance > 0), growth

    @staticmethod
    def _mix(share: float, sides: Any) -> Any:
        return sides[int(share)] if share in (0, 1) else sides[0] + share * (sides[1] - sides[0])

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return self._mix(*self._share(densities))

    def balance(self, densities: np.ndarray) -> np.ndarray:
        """Drawn to the surface from afar. A behaviour between 0 and 1 rests only on it."""
        distance, _, growth, (up, down) = self._surface(densities)
        share = up / (up - down) + 3 * distance if up > down else float(distance > 0)
        return self._mix(min(max(share, 0), 1), growth)

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return self._mix(self._share(densities)[0], [s.behaviours(densities) for s in self._sides])

    def cues(self, densities: np.ndarray) -> np.ndarray:
        return self._inner.cues(densities)

    def _local_share(self, densities: np.ndarray, moving: np.ndarray) -> float:
        """At a site among others, movement pushes too. The surface is reached at a very high rate
        and not in finite time, which spares locating events at every site."""
        distance, normal, _, (up, down) = self._surface(densities)
        push = normal @ (moving / np.maximum(densities, 1e-300)) + distance * (
            1e3 if self._band == ON else 1
        )
        return min(max((up + push) / (up - down), 0), 1) if up > down else float(distance > 0)

    def local_change(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> np.ndarray:
        sides = [side.local_change(densities, further, moving) for side in self._sides]
        return self._mix(self._local_share(densities, moving), sides)

    def local_readings(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> Any:
        sides = [side.behaviours(densities) for side in self._sides]
        return self._mix(self._local_share(densities, moving), sides), self.flows(densities)

    def slides(self, densities: np.ndarray) -> bool:
        return 0 < self._share(densities)[0] < 1

    def _sliding(self, densities: np.ndarray) -> np.ndarray:
        _, _, growth, (up, down) = self._surface(densities)
        return growth[0] + up / (up - down or inf) * (growth[1] - growth[0])

    def _onto_surface(self, densities: np.ndarray) -> np.ndarray:
        """The matrix that says where switching takes a small displacement, at once."""
        _, normal, growth, (up, down) = self._surface(densities)
        lever = np.where(densities > 0, growth[1] - growth[0], 0) * densities
        gauge = normal / np.maximum(densities, 1e-300)
        return np.eye(len(densities)) - np.outer(lever, gauge) / (down - up)

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        """A displacement across the surface vanishes at once. Here it does so very fast."""
        if not self.slides(densities):
            return self._sides[int(self._share(densities)[0])].jacobian(densities)
        present, onto = densities > 0, self._onto_surface(densities)
        jacobian = np.diag(self._sliding(densities))
        slopes = log_slopes(self._sliding, densities, 1e-4)[:, present] / densities[present]
        jacobian[:, present] += densities[:, None] * slopes
        return jacobian @ onto - 1000 * np.abs(jacobian).max() * (np.eye(len(onto)) - onto)

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """Those of the motion within the surface, which attracts in finite time."""
        values = super().eigenvalues(densities)
        return np.delete(values, values.real.argmin()) if self.slides(densities) else values

    def noise(self, densities: np.ndarray) -> np.ndarray:
        share = self._share(densities)[0]
        noise = self._mix(share, [side.noise(densities) for side in self._sides])
        if 0 < share < 1:
            onto = self._onto_surface(densities)
            return onto @ noise @ onto.T
        return noise

    def work(self, densities: np.ndarray) -> float:
        return float(self._mix(self._share(densities)[0], [s.work(densities) for s in self._sides]))

    def _evolve(self, state: Any, times: np.ndarray) -> Any:
        """Each arrival at the surface, and each departure from it, is located as an event."""
        if self._strategy is None or not (state := self._seeded(state)).any():
            return self._inner._evolve(state, times)
        present, path = state > 0, [state]

        def expand(logs: np.ndarray) -> np.ndarray:
            densities = np.zeros(len(state))
            densities[present] = np.exp(np.clip(logs, -700, HIGHEST_LOG_DENSITY + 1))
            return densities

        def growth(_: float, logs: np.ndarray, mode: int) -> np.ndarray:
            rates = self._sliding if mode == SLIDING else self._sides[mode].growth
            return rates(expand(logs))[present]

        def room(_: float, logs: np.ndarray, mode: int) -> float:
            """Positive while this mode of motion lasts."""
            distance, _normal, _sides, (up, down) = self._surface(expand(logs))
            if mode == SLIDING:
                return min(up, -down) + 1e-13
            return min(
                ON / 10 + (distance if mode else -distance), HIGHEST_LOG_DENSITY - logs.max()
            )

        room.terminal, room.direction = True, -1  # type: ignore[attr-defined]
        now, logs = float(times[0]), np.log(state[present])
        for _leg in range(100_000):
            distance, normal, _, (up, down) = self._surface(expand(logs))
            mode = int(distance > 0)
            if abs(distance) <= ON:
                mode = SLIDING if up > 0 > down else int(up + down > 0)
                if up < 0 < down:  # both sides lead away
                    mode = int(distance > 0)
                logs = logs - distance * normal[present] / (normal @ normal or inf)
            solved = solve_ivp(
                growth,
                (now, times[-1]),
                logs,
                "LSODA",
                times[len(path) :],
                events=room,
                args=(mode,),
                rtol=1e-11,
                atol=1e-11,
            )
            path += [expand(each) for each in np.transpose(solved.y)]
            if len(path) == len(times):
                return np.array(path)
            if solved.status != 1:
                break
            now, logs = solved.t_events[0][0], solved.y_events[0][0]
            if logs.max() > HIGHEST_LOG_DENSITY - 1:
                raise InputError(
                    f"The mean field grows without bound: past 1e30 by time {now:.4g}."
                )
        raise InputError(f"The mean field cannot be followed beyond time {now:.4g}.")
