"""Equations 1 to 22 of Brown, Kotler and Bouskila (2001), Ann. Zool. Fennici 38: 71-87.

Typed from the paper and sharing no code with the rest of the package, so that each can check the
other. Numbers are constant within a bout, and resting is no dearer than foraging. The resource is
tracked as its depletion x = ln(R0 / R), which keeps its precision at any density of prey.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

_TINY = 1e-100  # stands in for a divisor of 0, so that absent prey behave as rare ones
_FLOOR = math.log(1e-300)


def _crossing(f: Callable[[float], float], high: float) -> float:
    """Where f falls through zero in [0, high], or the end of the range that it pushes towards."""
    from scipy.optimize import brentq  # type: ignore[import-untyped, unused-ignore]

    ends = {0.0: f(0.0), high: f(high)}
    if ends[0.0] <= 0 or ends[high] >= 0:
        return 0.0 if ends[0.0] <= 0 else high
    # Solved to rounding error, because callers take finite differences.
    return float(
        brentq(lambda x: ends.get(x) or f(x), 0.0, high, xtol=1e-300, rtol=1e-15, maxiter=2000)
    )


class _Forager:
    """What prey and predator share. `gain` is intake less the extra cost of being active."""

    def __init__(self, p: Mapping[str, Any], *keys: str) -> None:
        self.a, self.h, cost, rest, self.b, self.power = (float(p[key]) for key in keys)
        self.extra, self.upkeep = cost - rest, rest * float(p["T"])

    def f(self, food: float) -> float:
        """Eqs. 1 and 9, the second without its stray p(t)."""
        return self.a * food / (1 + self.a * self.h * food)

    def threshold(self, fear: float) -> float:
        """Eqs. 2, 19 and 21: the food at which eq. 18 is an equality."""
        theta = max(self.extra + fear, 0.0)
        return theta / self.a / (1 - self.h * theta) if self.a and self.h * theta < 1 else math.inf

    def stake(self, gain: float) -> float:
        """F / (dF/de) in eq. 18. An animal that will not breed has nothing to lose."""
        return max(1 + self.b * (gain - self.upkeep), 0.0) / max(self.power * self.b, _TINY)

    def growth(self, gain: float, hazard: float) -> float:
        """The logarithm of eqs. 10 and 17, with the fitness of eqs. 8 and 13."""
        be = self.b * (gain - self.upkeep)
        return max(self.power * math.log1p(be) - hazard, _FLOOR) if be > -1 else _FLOOR


class _Bout(NamedTuple):
    """Phase 1 ends at time t1 and resource R1, phase 2 at t2 and R2. The rest is per head."""

    Q: float  # the density of active prey in phase 2
    p1: float  # predators' activity in phase 1
    p2: float  # and at the start of phase 2
    t1: float
    t2: float
    R1: float
    R2: float
    time_n: float
    time_p: float
    intake_n: float
    intake_p: float
    gain_n: float
    gain_p: float


class _Game:
    """The game at fixed densities."""

    def __init__(self, densities: Sequence[float], p: Mapping[str, Any]) -> None:
        self.N, self.P = max(float(densities[0]), _TINY), float(densities[1])
        self.R0, self.T, self.gamma = float(p["R0"]), float(p["T"]), float(p["gamma"])
        self.prey = _Forager(p, "a_n", "h_n", "c", "c0", "b_n", "alpha")
        self.predator = _Forager(p, "a_p", "h_p", "k", "k0", "b_p", "beta")
        self.prey_ess, self.predator_ess = p["activity"] == "ess", p["activity_p"] == "ess"
        self.q1 = 1.0 if self.prey_ess else float(p["activity"])
        self.p1 = 1.0 if self.predator_ess else float(p["activity_p"])
        self.search = 1 / max(self.prey.a, _TINY)
        last = self.prey.threshold(0.0) if self.prey_ess else 0.0
        self.x_last = math.log(max(self.R0 / last, 1.0)) if last else math.inf  # at R''
        self.x_full = self.depletion(self.R0, self.q1 * self.N * self.T)  # if phase 1 never ends

    def effort(self, R: float, x: float) -> float:
        """Eq. 4: the time, summed over prey, that takes the resource from R to R exp(-x)."""
        return x * self.search - self.prey.h * R * math.expm1(-x)

    def depletion(self, R: float, effort: float) -> float:
        """The inverse of eq. 4, which is concave: Newton's method climbs to it from below."""
        search, handling = self.search, self.prey.h * R
        x, step = max(effort / (search + handling), (effort - handling) / search), math.inf
        while step > 1e-9 * x:  # convergence is quadratic, so what remains is rounding
            step = (effort - self.effort(R, x)) / (search + handling * math.exp(-x))
            x += step
        return x

    def surplus(self, R: float) -> float:
        """What foraging pays a prey over resting, before the cost of predation."""
        return max(self.prey.f(R) - self.prey.extra, 0.0)

    def mu(self, Q: float) -> float:
        """Eq. 14 with every predator out and Q prey active, without the stray p(t)."""
        return self.predator.a * self.P / (1 + self.predator.a * self.predator.h * Q)

    def bout(self, Q: float, p1: float) -> _Bout:
        """The prey's best reply, when predators start at activity p1 and later hold them to Q."""
        N, T, R0, prey, predator = self.N, self.T, self.R0, self.prey, self.predator
        risk = p1 * self.mu(N)

        def course(x: float) -> tuple[float, float, float, float, float, float]:
            t1 = T if x == self.x_full else min(self.effort(R0, x) / N, T)
            R1, x2, span = R0 * math.exp(-x), 0.0, 0.0
            if self.predator_ess and x < self.x_last:
                x2, span = self.depletion(R1, Q * (T - t1)), T - t1
                if x2 > self.x_last - x:  # R'' is reached, and phase 3 follows
                    x2 = self.x_last - x
                    span = self.effort(R1, x2) / Q
            intake = -R0 * math.expm1(-x - x2) / N
            return t1, R1, x2, span, intake, intake - prey.extra * (self.q1 * t1 + Q / N * span)

        def advantage(x: float) -> float:
            _, R1, _, _, _, gain = course(x)
            return self.surplus(R1) - risk * prey.stake(gain)

        # Eq. 18a is solved for the end of phase 1, not for the energy: prey too few to deplete
        # the resource stop when they have too much to lose, and their energy would jump there.
        x = min(self.x_last, self.x_full)
        x = _crossing(advantage, x) if self.prey_ess and risk else x
        t1, R1, x2, span, intake, gain = course(x)

        # In phase 2, eq. 18a makes p proportional to the surplus, whose integral is the gain.
        p2, late, surplus = 0.0, 0.0, self.surplus(R1)
        if span and surplus:
            # Fewer active prey dilute the risk less, so p drops at once when phase 1 ends.
            p2 = p1 * (1 + predator.a * predator.h * Q) / (1 + predator.a * predator.h * N)
            if not x and (fear := self.mu(Q) * prey.stake(gain)):
                p2 = min(p2, surplus / fear)  # the bout starts below R'
            mean = -R1 * math.expm1(-x2) / self.effort(R1, x2) - prey.extra if x2 else surplus
            late = p2 * span * min(max(mean / surplus, 0.0), 1.0)
        time_p = p1 * t1 + late if self.predator_ess else p1 * T
        kills = predator.f(self.q1 * N) * p1 * t1 + predator.f(Q) * late
        t2 = T if span == T - t1 else min(t1 + span, T)
        R2, time_n = R1 * math.exp(-x2), self.q1 * t1 + Q / N * span
        gain_p = kills - predator.extra * time_p
        return _Bout(Q, p1, p2, t1, t2, R1, R2, time_n, time_p, intake, kills, gain, gain_p)

    def injury(self, bout: _Bout) -> float:
        """The cost of injury in eqs. 18b and 22."""
        return self.gamma * self.predator.stake(bout.gain_p)

    def solve(self) -> _Bout:
        """The bout whose energies give the thresholds that produce it."""
        if not self.predator_ess:
            # Whoever stayed out after the crowd had gone would be at more risk: no phase 2.
            return self.bout(0.0, self.p1)
        out = self.q1 * self.N
        margin = self.predator.f(out) - self.predator.extra
        full = self.bout(out, 1.0)
        if margin <= self.injury(full):
            # The refuge, p = 0. At its edge, which the paper omits, hunting pays a hungry predator
            # but not a fed one, so that predators are part active while all the prey are out.
            return self.bout(out, _crossing(lambda p: margin - self.injury(self.bout(out, p)), 1.0))
        if not self.prey_ess or full.t1 == self.T:
            return full

        def held(cost: float) -> _Bout:
            return self.bout(min(self.predator.threshold(cost), out), 1.0)

        return held(_crossing(lambda cost: self.injury(held(cost)) - cost, margin))


def pulsed_bouts(
    densities: list[float], parameters: Mapping[str, Any]
) -> tuple[list[float], list[float]]:
    """The logarithm of the growth per bout of prey and predator, and readings.

    The readings are the share of the bout spent active, the gross intake per head and the chance
    of death, each for prey and then predator, and last the resource left.
    """
    game = _Game(densities, parameters)
    bout = game.solve()
    # Eq. 15, by way of mu q N = f_p p P, and eq. 11.
    killed, injured = game.P * bout.intake_p / game.N, game.gamma * bout.time_p
    growth = [game.prey.growth(bout.gain_n, killed), game.predator.growth(bout.gain_p, injured)]
    readings = [bout.time_n / game.T, bout.time_p / game.T, bout.intake_n, bout.intake_p]
    return growth, [*readings, -math.expm1(-killed), -math.expm1(-injured), bout.R2]


def night(
    densities: Sequence[float], parameters: Mapping[str, Any], times: Sequence[float]
) -> tuple[list[list[float]], dict[str, float]]:
    """Fig. 2: a row [R, q, p] for each time, and the bout's thresholds, energies and phases.

    R' is eq. 19 at the predators' activity in phase 1, so it equals R'' in the refuge. A species
    at constant activity has no thresholds, and prey at constant activity never leave phase 1.
    """
    game = _Game(densities, parameters)
    bout, prey, predator = game.solve(), game.prey, game.predator

    def row(t: float) -> list[float]:
        if t < bout.t1 or bout.t1 == game.T:
            x = game.depletion(game.R0, game.q1 * game.N * t)
            return [game.R0 * math.exp(-x), game.q1, bout.p1]
        if t < bout.t2 or bout.t2 == game.T:
            R = bout.R1 * math.exp(-game.depletion(bout.R1, bout.Q * (t - bout.t1)))
            p = bout.p2 * game.surplus(R) / game.surplus(bout.R1) if bout.p2 else 0.0
            return [R, bout.Q / game.N, p]
        return [bout.R2, 0.0, 0.0 if game.predator_ess else bout.p1]

    fear = bout.p1 * game.mu(game.N) * prey.stake(bout.gain_n)  # eq. 20
    least_prey = predator.threshold(game.injury(bout))
    return [row(t) for t in times], {
        "first_threshold": prey.threshold(fear) if game.prey_ess else math.inf,
        "last_threshold": prey.threshold(0.0) if game.prey_ess else math.inf,
        "predator_threshold": least_prey if game.predator_ess else math.inf,
        "prey_energy": bout.gain_n - prey.upkeep,
        "predator_energy": bout.gain_p - predator.upkeep,
        "phase1_ends": bout.t1,
        "phase2_ends": bout.t2,
    }
