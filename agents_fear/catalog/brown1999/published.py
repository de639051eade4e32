"""Equations 1 to 13 of Brown, Laundré and Gurung (1999), J. Mammal. 80: 385-399.

Typed from the paper and sharing no code with the rest of the package, so that each can check the
other. N is the prey and P the predator; `conversion` is the paper's r', `learning` its alpha and
`apprehension` its m'. Comments mark where the printed equations are corrected.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

# One fixed rule on [0, 1], 24 Gauss-Legendre panels: adaptive quadrature would not be smooth.
_X, _W = np.polynomial.legendre.leggauss(12)
_NODES = (np.arange(24)[:, None] + (_X + 1) / 2).ravel() / 24
_WEIGHTS = np.tile(_W, 24) / 48
_SETTLED = 50.0  # e-foldings after which a decaying term is lost in rounding


def _root(f: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # type: ignore[import-untyped, unused-ignore]

    # Solved to rounding error, because callers take finite differences.
    return float(brentq(f, low, high, xtol=1e-17 * (high - low), rtol=1e-15, maxiter=500))


class _Stalk(NamedTuple):
    """Eqs. 10 and 11 as averages over a stalk, weighted by the chance S(t) that it goes on."""

    ending: float  # 1 / mean stay, which replaces the giving-up time in eq. 13
    hazard: float
    vigilance: float
    benefit: float = 0.0  # of more apprehension, in units of its cost with no predator present


class _Game:
    """The game at fixed densities. m is the baseline apprehension and T the giving-up time."""

    def __init__(self, N: float, P: float, p: Mapping[str, Any]) -> None:
        self.aN, self.aP = p["a"] * N, p["a"] * P
        self.M, self.k, self.b = float(p["M"]), float(p["k"]), float(p["b"])
        self.alpha = float(p["learning"]) if p["information"] == "imperfect" else 0.0
        self.gain: float = p["r"] * p["K"] / (N + p["chi"])
        # The apprehensions at which vigilance leaves 0 and reaches 1.
        self.onset = self.gain * self.k**2 / self.b if self.b else math.inf
        self.full = self.onset * (1 + self.b / self.k) ** 2
        self.guess = math.inf  # the last best giving-up time at these densities

    def u(self, m: float) -> float:
        """Eq. 5, which is misprinted: this is the vigilance that maximises eq. 3."""
        if m <= self.onset:
            return 0.0
        return 1.0 if m >= self.full else self.k / self.b * (math.sqrt(m / self.onset) - 1)

    def mu(self, u: float) -> float:
        """Eqs. 4 and 6."""
        return self.M / (self.k + self.b * u)

    def p(self, stalk: _Stalk) -> float:
        """Eq. 9."""
        return self.aP / (stalk.ending + self.aN) if stalk.ending + self.aN else 0.0

    def H(self, stalk: _Stalk) -> float:
        """Eqs. 8 and 13."""
        return self.aN * stalk.hazard / (stalk.ending + self.aN) if stalk.hazard else 0.0

    def stay(self, u: float, T: float) -> float:
        """The mean length of a stalk at constant vigilance."""
        return -math.expm1(-self.mu(u) * T) / self.mu(u) if self.M else T

    def steady_stalk(self, u: float, T: float) -> _Stalk:
        return _Stalk(1 / self.stay(u, T), self.mu(u), u)

    def time_to(self, start: float, level: float) -> float:
        """The inverse of the learning curve m(t) = m' + (M - m')(1 - exp(-alpha t))."""
        if level == self.M:
            return math.inf
        return math.log1p((level - start) / (self.M - level)) / self.alpha

    def stalk(self, m: float, T: float) -> _Stalk:
        """A stalk of a prey that learns, split at the corners where vigilance meets 0 or 1."""
        M, alpha, u_first, u_last = self.M, self.alpha, self.u(m), self.u(self.M)
        if u_first == u_last or not self.gain or (not M and math.isinf(T)):
            return self.steady_stalk(u_last, T)
        first, last = (min(max(level, self.onset), self.full) for level in (m, M))
        before = min(self.time_to(m, first), T)
        during = min(self.time_to(first, last), (_SETTLED + max(math.log(first / last), 0)) / alpha)
        during = min(during, _SETTLED * self.stay(max(u_first, u_last), math.inf), T - before)

        # Logarithmic time resolves the instant in which a fast learner's hazard collapses.
        scale = min(first / max(first, M) / alpha, self.stay(u_first, T))
        span = math.log1p(during / scale)
        t = np.append(scale * np.expm1(span * _NODES), during)
        unlearnt, learnt = np.exp(-alpha * t), -np.expm1(-alpha * t)
        m_t = first * unlearnt + M * learnt
        root_m, root_first = np.sqrt(m_t), math.sqrt(first)
        # Between the corners the hazard is proportional to 1 / sqrt(m(t)), which integrates.
        rise = (math.sqrt(M) - root_first) * learnt / (root_m + root_first)
        exposure = math.sqrt(M * self.onset) / self.k * (t + 2 * np.log1p(rise) / alpha)
        S = np.exp(-self.mu(u_first) * before - exposure)
        S_dt, root_m = S[:-1] * (t[:-1] + scale) * span * _WEIGHTS, root_m[:-1]

        head, body = self.stay(u_first, before), float(S_dt.sum())
        tail = float(S[-1]) * self.stay(u_last, T - before - during)
        stay = head + body + tail
        v = self.k / math.sqrt(self.onset) * root_m  # k + b u
        kills = head * self.mu(u_first) + M * float(S_dt @ (1 / v)) + tail * self.mu(u_last)
        watch = head * u_first + float(S_dt @ (v - self.k)) / self.b + tail * u_last
        benefit = (M - first) * root_first * float(S_dt @ (unlearnt[:-1] ** 2 / root_m**3))
        return _Stalk(1 / stay, kills / stay, watch / stay, benefit / stay)

    def best_giving_up(self, m: float) -> float:
        """Eq. 12: leave when the hazard falls to the average H, if it ever does."""
        if self.u(m) >= self.u(self.M) or not self.gain:
            return math.inf
        floor = self.mu(self.u(self.M))
        T, H = self.guess, self.H(self.stalk(m, self.guess))
        if floor >= H:  # a poor guess, or a hazard that never falls to the average
            T, H = math.inf, self.H(self.stalk(m, math.inf))
        # Leaving at the last average raises the average, and converges like Newton's method.
        for _ in range(100):
            level = self.onset * (self.mu(0.0) / H) ** 2 if floor < H else math.inf
            if not m < level < self.M:
                break
            T, last = self.time_to(m, level), T
            if abs(last - T) < 1e-7 * T:
                break
            H = self.H(self.stalk(m, T))
        self.guess = T
        return T

    def selection(self, m: float, T: float) -> float:
        """The slope of a mutant's growth in m, rescaled, given p and the residents' stalks."""
        stalk = self.stalk(m, T)
        return self.p(stalk) * (1 + stalk.benefit) - 1

    def ess(self, reply: Callable[[float], float]) -> tuple[float, float]:
        """The ESS m of prey that learn, and T, against predators that leave at reply(m)."""
        # Below the onset apprehension is free and brings vigilance sooner, so the search starts
        # there. It climbs in steps so as to find the lowest ESS, and stops at M even if p > 1.
        top = min(self.M, self.full)
        slope = cache(lambda m: self.selection(m, reply(m)))
        low = m = min(self.onset, top)
        while m < top and slope(m) > 0:
            low, m = m, min(8 * m, top)
        if m == low or slope(m) > 0:
            return m, reply(m)
        m = _root(slope, low, m)
        for width in (1e-9, 1e-6, 1e-3):
            if abs(slope(m)) < 1e-3 * width:
                break
            # The hazard has levelled off at H, so predators are indifferent among a range of
            # giving-up times and their reply jumps. The prey's condition picks one from the range.
            longest = _SETTLED * self.stay(1.0, math.inf)
            early, late = sorted(min(reply(m * (1 + e)), longest) for e in (-width, width))
            if self.selection(m, early) * self.selection(m, late) < 0:
                return m, _root(lambda T: self.selection(m, T), early, late)
        return m, reply(m)


def rosenzweig_macarthur(
    densities: Sequence[float], p: Mapping[str, Any]
) -> tuple[list[float], list[float]]:
    """Eqs. 1 and 2. The loss per prey is P H / N; the paper prints P H."""
    N, P = densities
    risk = p["a"] / (1 + p["a"] * p["h"] * N)  # H / N for a type II response
    prey = p["r"] * (p["K"] / (N + p["chi"]) - p["c"]) - P * risk
    return [prey, p["conversion"] * risk * N - p["d"]], []


def patch_game(densities: Sequence[float], p: Mapping[str, Any]) -> tuple[list[float], list[float]]:
    """Eqs. 2 to 13: the per-capita growth of prey and predator, and their behaviour.

    Behaviour is apprehension, giving-up time, mean vigilance and p (which can exceed 1), then
    stalks begun, kills and stalks under way, all three per unit area.
    """
    N, P = map(float, densities)
    information = p["information"]
    if information not in ("ignorant", "prescient", "imperfect"):
        raise ValueError(f"information must be ignorant, prescient or imperfect: {information!r}")
    game, evolves = _Game(N, P, p), p["apprehension"] == "ess"
    m = 0.0 if evolves else float(p["apprehension"])
    T = math.inf if p["giving_up"] in ("ess", "never") else float(p["giving_up"])
    T = max(T, 1e-12)  # a stalk of no length has no averages

    if information == "prescient":
        stalk = game.steady_stalk(game.u(game.M), T)
    elif game.alpha:
        reply = cache(lambda m: game.best_giving_up(m) if p["giving_up"] == "ess" else T)
        m, T = game.ess(reply) if evolves else (m, reply(m))
        stalk = game.stalk(m, T)
    else:  # ignorant, or never learning: m = p M, where p depends on everyone's vigilance
        if evolves:
            u = _root(lambda u: u - game.u(game.p(game.steady_stalk(u, T)) * game.M), 0.0, 1.0)
            m = game.p(game.steady_stalk(u, T)) * game.M
        stalk = game.steady_stalk(game.u(m), T)

    present, H = game.p(stalk), game.H(stalk)
    vigilance = (1 - present) * game.u(m) + present * stalk.vigilance  # eq. 11
    # Eq. 3, without its factor P on the mean risk (eqs. 7 and 10), since p already holds P.
    prey = (1 - vigilance) * game.gain - p["r"] * p["c"] - present * stalk.hazard
    behaviour = [m, T, vigilance, present, present * N * stalk.ending, P * H, present * N]
    return [prey, p["conversion"] * H - p["d"]], behaviour
