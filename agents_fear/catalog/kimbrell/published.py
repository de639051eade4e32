"""Equations 1 to 7 of Kimbrell, Holt and Lundberg (2007), J. Theor. Biol. 249: 218-234.

Typed from the paper and sharing no code with the rest of the package, so that each can check the
other. R is the prey, N the intermediate predator and P the top predator; `_top` is the paper's
prime. Each model takes densities in the order prey, intermediate, top, and returns the per-capita
growth rates in that order and the vigilance of each vigilant species.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

Parameters = Mapping[str, float | str]
Numbers = Mapping[str, float]
Rates = tuple[list[float], list[float]]  # of growth, and the behaviours


def _numbers(parameters: Parameters) -> Numbers:
    return {name: value for name, value in parameters.items() if not isinstance(value, str)}


class _Attack(NamedTuple):
    """An attack rate that falls with the victim's vigilance: eqs. 2, 4 and 6."""

    encounter: float  # c
    inverse_lethality: float  # l
    protection: float  # g

    def rate(self, v: float) -> float:
        return self.encounter / (self.inverse_lethality + self.protection * v)

    def decline(self, v: float) -> float:
        """Minus the derivative of the rate with respect to vigilance."""
        return self.rate(v) * self.protection / (self.inverse_lethality + self.protection * v)


def _vigilance(setting: float | str, gain: float, *threats: tuple[_Attack, float]) -> float:
    """A fixed level, or the v in [0, 1] that maximises (1 - v) gain - sum(rate(v) density).

    These are the only terms of a per-capita growth rate that depend on vigilance (Appendix B).
    """
    if setting != "optimal":
        return float(setting)

    def slope(v: float) -> float:
        return sum(attack.decline(v) * density for attack, density in threats) - gain

    # Growth is concave in v, so the slopes at the ends tell whether the peak lies between them.
    # Zero is tried first so that it wins when vigilance makes no difference.
    if slope(0.0) <= 0:
        return 0.0
    if slope(1.0) >= 0:
        return 1.0

    from scipy.optimize import brentq  # type: ignore[import-untyped, unused-ignore]

    # Solved to rounding error, because callers take finite differences.
    return float(brentq(slope, 0.0, 1.0, xtol=1e-16, rtol=1e-15, maxiter=500))


def vigilant_prey(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eqs. 1 and 2: one shared prey, which is vigilant."""
    p = _numbers(parameters)
    R, N, P = densities
    r, K = p["r"], p["K"]
    by_intermediate = _Attack(p["c_R"], p["l_R"], p["g_R"])
    by_top = _Attack(p["c_R_top"], p["l_R_top"], p["g_R_top"])

    if parameters["crowding"] == "scaled":  # eq. 1: vigilant prey also compete less
        gain = r * (1 - R / K)
        crowding = 0.0
    elif parameters["crowding"] == "constant":  # section 3.3: vigilance cuts intrinsic growth alone
        gain = r
        crowding = r / K * R
    else:
        raise ValueError(f"crowding must be 'scaled' or 'constant', not {parameters['crowding']!r}")

    v = _vigilance(parameters["vigilance"], gain, (by_intermediate, N), (by_top, P))
    a, a_top = by_intermediate.rate(v), by_top.rate(v)

    prey = (1 - v) * gain - crowding - a_top * P - a * N
    intermediate = p["b"] * a * R - p["m"] - p["alpha"] * P
    top = p["b_top"] * a_top * R + p["beta"] * p["alpha"] * N - p["m_top"]
    return [prey, intermediate, top], [v]


def vigilant_intermediate(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eqs. 3 and 4: one shared prey and a vigilant intermediate predator."""
    p = _numbers(parameters)
    R, N, P = densities
    a, a_top = p["a"], p["a_top"]
    by_top = _Attack(p["c_N"], p["l_N"], p["g_N"])

    gain = p["b"] * a * R
    v = _vigilance(parameters["vigilance"], gain, (by_top, P))
    alpha = by_top.rate(v)

    prey = p["r"] * (1 - R / p["K"]) - a_top * P - (1 - v) * a * N
    intermediate = (1 - v) * gain - p["m"] - alpha * P
    top = p["b_top"] * a_top * R + p["beta"] * alpha * N - p["m_top"]
    return [prey, intermediate, top], [v]


def two_vigilant_prey(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eqs. 5 and 6: two shared prey, both vigilant."""
    p = _numbers(parameters)
    R1, R2, N, P = densities
    prey, vigilance = [], []
    fed_intermediate = fed_top = 0.0

    # Neither prey's growth depends on the other's vigilance, so each optimum stands alone.
    for i, R in ((1, R1), (2, R2)):
        by_intermediate = _Attack(p[f"c_R{i}"], p[f"l_R{i}"], p[f"g_R{i}"])
        by_top = _Attack(p[f"c_R{i}_top"], p[f"l_R{i}_top"], p[f"g_R{i}_top"])

        gain = p[f"r{i}"] * (1 - R / p[f"K{i}"])
        v = _vigilance(parameters[f"vigilance{i}"], gain, (by_intermediate, N), (by_top, P))
        a, a_top = by_intermediate.rate(v), by_top.rate(v)

        prey.append((1 - v) * gain - a_top * P - a * N)
        vigilance.append(v)
        fed_intermediate += p[f"b{i}"] * a * R
        fed_top += p[f"b{i}_top"] * a_top * R

    intermediate = fed_intermediate - p["m"] - p["alpha"] * P
    top = fed_top + p["beta"] * p["alpha"] * N - p["m_top"]
    return [*prey, intermediate, top], vigilance


def two_prey_vigilant_intermediate(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eqs. 7 and 4: two shared prey and a vigilant intermediate predator."""
    p = _numbers(parameters)
    R1, R2, N, P = densities
    a1, a2, a1_top, a2_top = p["a1"], p["a2"], p["a1_top"], p["a2_top"]
    by_top = _Attack(p["c_N"], p["l_N"], p["g_N"])

    gain = p["b1"] * a1 * R1 + p["b2"] * a2 * R2
    v = _vigilance(parameters["vigilance"], gain, (by_top, P))
    alpha = by_top.rate(v)

    prey1 = p["r1"] * (1 - R1 / p["K1"]) - a1_top * P - (1 - v) * a1 * N
    prey2 = p["r2"] * (1 - R2 / p["K2"]) - a2_top * P - (1 - v) * a2 * N
    intermediate = (1 - v) * gain - p["m"] - alpha * P
    top = p["b1_top"] * a1_top * R1 + p["b2_top"] * a2_top * R2 + p["beta"] * alpha * N - p["m_top"]
    return [prey1, prey2, intermediate, top], [v]
