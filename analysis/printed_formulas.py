"""Closed forms derived in two papers, to hold against numerical results.

Abrams and Fung (2010), Evol. Ecol. Res. 12: 307-325, and Křivan (2000), Theor. Popul. Biol. 58:
79-94. Each is typed as printed unless its docstring names a correction, and shares no code with
the package. `p` holds the parameters of the matching model in the catalog's `published.py`.
"""

from collections.abc import Mapping
from typing import Any

Parameters = Mapping[str, Any]


def _get(p: Parameters, names: str) -> list[float]:
    return [p[name] for name in names.split()]


# Abrams and Fung: how an interior equilibrium moves with r. All three take k(R) = R/K and I = 0.
# A trailing _1 or _2 marks a first or second derivative.


def abrams_2(
    R: float, N: float, P: float, p: Parameters, *, printed: bool = False
) -> tuple[float, float, float]:
    """Eq. 2: dR/dr, dN/dr and dP/dr for eq. 1, with f responsive, gradual or fixed.

    The printed dR/dr (eq. 2c) lacks a factor S2, which Fig. 1's S2 = 1 hides.
    """
    B, C, e1, e2, S1, S2 = _get(p, "B C e1 e2 S1 S2")
    k_1 = 1 / p["K"]
    if isinstance(p["f"], str):
        alpha, m = _get(p, "alpha m")
        f = 1 / (1 + alpha * P**m)
        f_1 = -alpha * m * P ** (m - 1) * f**2
    else:
        f, f_1 = p["f"], 0.0

    Q = (
        -(B * C * e2 * N + e1 * S1 * P) * C * f_1
        + e2 * S2 * f**2 * k_1
        + (C * S1 * (B * e2 - e1) + e2 * S2 * P * f_1 * k_1) * f
    )
    dP = e2 * B * C * f / Q
    dN = (-e2 * B * C * N * f_1 - e1 * S1 * (f + P * f_1)) / Q
    dR = e2 * f * (f + f_1 * P) / Q
    return (dR if printed else S2 * dR), dN, dP


def abrams_a1(
    R: float, N: float, P: float, S2: float, p: Parameters
) -> tuple[float, float, float, float]:
    """Eq. A1: dR/dr, dN/dr, dP/dr and dS2/dr for eq. 4, at an optimum with 0 < S2 < Smax."""
    B, C, e1, e2, S1 = _get(p, "B C e1 e2 S1")
    k_1 = 1 / p["K"]
    D_2 = 2 * p["D1"] / (S2 + p["S0"]) ** 3

    denominator = B * C**2 * e2 * N + S2 * (C * S1 * (B * e2 - e1) + e2 * S2 * k_1) * D_2
    return (
        e2 * S2**2 * D_2 / denominator,
        (B * C * e2 * N - e1 * S1 * S2 * D_2) / denominator,
        B * C * e2 * S2 * D_2 / denominator,
        -B * C * e2 * S2 / denominator,
    )


def abrams_a2(
    R: float, N: float, P: float, S2: float, p: Parameters
) -> tuple[float, float, float, float]:
    """Eq. A2: as eq. A1, for eq. 5 with a linear response and a saturating C."""
    B, C0, saturation, e1, e2, S1 = _get(p, "B C0 saturation e1 e2 S1")
    k_1 = 1 / p["K"]
    C = C0 * S2 / (1 + saturation * S2)
    C_1 = C0 / (1 + saturation * S2) ** 2
    C_2 = -2 * saturation * C0 / (1 + saturation * S2) ** 3

    denominator = (
        C**2 * e2 * N
        - C * S2 * (2 * C_1 * e2 * N + C_2 * R * S1 * (B * e2 - e1))
        + N * e2 * C_1**2 * S2**2
        - C_2 * k_1 * e2 * S2**2 * R
    )
    return (
        -C_2 * e2 * S2**2 * R / denominator,
        (e2 * N * (C - C_1 * S2) + C_2 * e1 * S1 * S2 * R) / denominator,
        -B * C * C_2 * e2 * S2 * R / denominator,
        -e2 * S2 * (C - C_1 * S2) / denominator,
    )


# Křivan's Lotka-Volterra model (eq. 1). An equilibrium is returned even where it is not feasible.


def krivan_alpha(u: float, p: Parameters) -> float:
    """Eq. 17: x persists below this alpha.

    It applies only for u < r2/(r2 + m), where it has a pole. Above that, x persists at any alpha.
    """
    r1, r2, K1, K2, lam, m = _get(p, "r1 r2 K1 K2 lambda_ m")
    return K1 * r2 * (1 - u) / (K2 * (r2 * (1 - u) - m * u)) - K1 * lam * u / (r1 * (1 - u))


def krivan_beta(u: float, p: Parameters) -> float:
    """Eq. 18: y persists below this beta, for u < 1."""
    r2, K1, K2, lam, e, m = _get(p, "r2 K1 K2 lambda_ e m")
    return K2 / K1 * (1 + u * (e * K1 * lam - m) / (r2 * (1 - u)))


def krivan_e2(p: Parameters) -> tuple[float, float]:
    """E(2): x and y at the equilibrium of pure competition, u = 0."""
    K1, K2, alpha, beta = _get(p, "K1 K2 alpha beta")
    return (K1 - alpha * K2) / (1 - alpha * beta), (K2 - beta * K1) / (1 - alpha * beta)


def krivan_e3(p: Parameters) -> tuple[float, float]:
    """E(3): x and y at the equilibrium of pure predation, u = 1."""
    r1, K1, lam, e, m = _get(p, "r1 K1 lambda_ e m")
    return m / (e * lam), (e * K1 * lam - m) * r1 / (e * K1 * lam**2)


def krivan_e6(p: Parameters) -> tuple[float, float]:
    """E(6): x and y at the equilibrium with a mixed adaptive diet, feasible under eq. 7."""
    r1, K1, K2, alpha, beta, lam, e, m = _get(p, "r1 K1 K2 alpha beta lambda_ e m")
    y = (
        e * lam * (K1 * (K2 * lam + r1) - alpha * K2 * r1)
        - m * (beta * K1 * lam + r1 - alpha * beta * r1)
    ) / (e * K1 * lam**2)
    return m / (e * lam), y


def krivan_u6(p: Parameters) -> float:
    """u(6): the diet at E(6)."""
    r1, K1, K2, alpha, beta, lam, e, m = _get(p, "r1 K1 K2 alpha beta lambda_ e m")
    return (r1 * (e * (K1 - alpha * K2) * lam - (1 - alpha * beta) * m)) / (
        K1 * lam * (e * lam * K2 - m * beta)
        + e * lam * r1 * (K1 - alpha * K2)
        - m * r1 * (1 - alpha * beta)
    )


# Křivan's mechanistic model (eq. 9).

_MECHANISTIC = "r K lambda_ lambda1 lambda2 e12 e13 e23 m2 m3"


def krivan_e13(p: Parameters) -> tuple[float, float, float]:
    """E(13): R, x and y at the equilibrium of the food chain, u = 1, positive under eq. 14."""
    r, K, lam, _, lam2, e12, _, e23, m2, m3 = _get(p, _MECHANISTIC)
    return (
        K * (1 - lam * m3 / (e23 * lam2 * r)),
        m3 / (e23 * lam2),
        (e23 * lam2 * r * (e12 * K * lam - m2) - m3 * lam**2 * e12 * K) / (e23 * lam2**2 * r),
    )


def krivan_e16(p: Parameters) -> tuple[float, float, float]:
    """E(16): R, x and y at the equilibrium in the switching plane, feasible under eq. 15."""
    r, K, lam, lam1, lam2, e12, e13, e23, m2, m3 = _get(p, _MECHANISTIC)
    y = (
        (m3 * lam * e12 - e13 * lam1 * m2) / (e13 * lam1 * lam2)
        + r / lam1
        - m3 * (K * lam * lam1 * e13 + e23 * lam2 * r) / (e13 * e23 * K * lam1**2 * lam2)
    )
    return m3 / (lam1 * e13), m3 / (e23 * lam2), y


def krivan_u16(p: Parameters) -> float:
    """u(16): the diet at E(16)."""
    r, K, lam, lam1, lam2, e12, e13, e23, m2, m3 = _get(p, _MECHANISTIC)
    return (e23 * K * lam1 * (e13 * lam1 * m2 - e12 * lam * m3)) / (
        e23 * m3 * (lam2 * r - e12 * K * lam * lam1)
        + e13 * K * lam1 * (e23 * lam1 * m2 + lam * m3 - e23 * lam2 * r)
    )


def krivan_15(p: Parameters) -> bool:
    """Eq. 15: whether E(16) lies in the sliding domain, which attracts nearby trajectories."""
    r, K, lam, lam1, lam2, e12, e13, e23, m2, m3 = _get(p, _MECHANISTIC)
    upper = e23 * K * lam2 * r / (e13 * K * lam * lam1 + e23 * lam2 * r)
    return bool(m2 / (e12 * lam) < m3 / (e13 * lam1) < upper)


def krivan_16(x: float, y: float, p: Parameters) -> tuple[float, float]:
    """Eq. 16: dx/dt and dy/dt (not per capita) of the sliding motion."""
    r, K, lam, lam1, lam2, e12, e13, e23, m2, m3 = _get(p, _MECHANISTIC)
    R = lam2 * e23 / (lam1 * e13) * x
    crowding = lam2 * ((e13 - e12 * e23) * K * lam * lam1 + e23 * lam2 * r)
    dx = x * (
        (lam2 * r - lam1 * m2) / (lam1 + lam2)
        - crowding * x / (e13 * K * lam1 * (lam1 + lam2))
        - lam1 * lam2 * y / (lam1 + lam2)
    )
    return dx, y * (lam1 * e13 * R - m3)


def krivan_sliding_diet(x: float, y: float, p: Parameters) -> float:
    """Appendix B: the u that keeps a trajectory in the plane. It slides while 0 < u < 1."""
    r, K, lam, lam1, lam2, e12, e13, e23, m2, _ = _get(p, _MECHANISTIC)
    slope = e13 * K * lam * lam1 + e23 * lam2 * (e12 * K * lam + r)
    return (
        -(m2 + r) / ((lam1 + lam2) * y)
        + slope / (e13 * K * lam1 * (lam1 + lam2) * y) * x
        + lam1 / (lam1 + lam2)
    )


def krivan_fixed_is_stable(p: Parameters) -> bool:
    """Appendix C: the Routh-Hurwitz conditions at E(16), with the diet fixed at u(16).

    They do not test that E(16) is feasible, which is eq. 15. The last term of a0 is printed
    without its factor r.
    """
    r, K, lam, lam1, lam2, e12, e13, e23, _, _ = _get(p, _MECHANISTIC)
    R, x, y = krivan_e16(p)
    u = krivan_u16(p)

    loops = (1 - u) * lam * lam1 * (e12 * e23 - e13) + u * lam2 * e23 * r / K
    a0 = lam2 * u * R * x * y * loops
    a1 = (
        (1 - u) ** 2 * lam1**2 * e13 * R * y
        + u**2 * lam2**2 * e23 * x * y
        + lam * e12 * lam * R * x
    )
    a2 = R * r / K
    return bool(a0 > 0 and a1 > 0 and a2 > 0 and a1 * a2 > a0)
