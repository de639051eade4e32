"""Equations 1, 4 and 5 of Abrams and Fung (2010), Evol. Ecol. Res. 12: 307-325.

Typed from the paper and sharing no code with the rest of the package, so that each can check the
other. R is the resource, N the intraguild prey and P the intraguild predator. Each model takes
densities in that order, and returns the per-capita growth rates in that order and N's defence.
A "gradual" defence x is a fourth state variable, whose growth rate is (dx/dt)/x.
"""

import math
from collections.abc import Mapping, Sequence

# Under the hyperbolic response, eq. 5d's gradient diverges as the resource runs out.
_LEAST_RESOURCE = 1e-12
# Eqs. 4d and 5d have a pole at Smax, and beyond it they would push S2 further out. With a floor
# under (Smax - S2)/Smax, a solver's trial step across the pole is pushed back instead.
_LEAST_HEADROOM = 1e-15

Parameters = Mapping[str, float | str]
Numbers = Mapping[str, float]
Rates = tuple[list[float], list[float]]  # of growth, and the behaviours


def _numbers(parameters: Parameters) -> Numbers:
    return {name: value for name, value in parameters.items() if not isinstance(value, str)}


def _is_gradual(setting: float | str) -> bool:
    return isinstance(setting, str) and setting.startswith("gradual")


def _ratio(numerator: float, denominator: float) -> float:
    """A quotient, or its limit as the denominator falls to zero."""
    if denominator == 0:
        return math.copysign(math.inf, numerator) if numerator else 0.0
    return numerator / denominator


def _resource(R: float, N: float, P: float, C: float, p: Numbers, crowding: float | str) -> float:
    """Eqs. 1a, 4a and 5a, plus the immigration I of Fig. 2's caption."""
    if crowding == "constant":  # Fig. 1, where K = 1
        k = R / p["K"]
    elif crowding == "logistic":
        k = p["r"] * R / p["K"]
    else:
        raise ValueError(f"crowding must be 'constant' or 'logistic', not {crowding!r}")
    return p["r"] - k - C * N - p["S1"] * P + _ratio(p["I"], R)


def _top_intake(R: float, N: float, attack: float, p: Numbers) -> float:
    """The food term of eqs. 1c, 4c and 5c."""
    return p["e1"] * p["S1"] * R + p["e2"] * attack * N


def _adaptation(S2: float, benefit: float, P: float, p: Numbers) -> float:
    """(dS2/dt)/S2 by eqs. 4d and 5d, whose fitness gradient is benefit - P."""
    v, mu, Smax = p["v"], p["mu"], p["Smax"]
    selection = v * (benefit - P) if v else 0.0  # the benefit can be infinite at S2 = 0
    bias = _ratio(mu, S2) - mu / max(Smax - S2, _LEAST_HEADROOM * Smax)
    return _ratio(selection + bias, S2)


def _exposure(P: float, alpha: float, m: float) -> float:
    """f = 1/(1 + alpha P^m), given in the text below eq. 1."""
    if alpha == 0:
        return 1.0
    try:
        # Unlike **, math.pow reports overflow in the same way for NumPy's floats as for Python's.
        return 1 / (1 + alpha * math.pow(P, m))
    except OverflowError:
        return 0.0


def free_defence(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eq. 1: defence multiplies the attack rate S2 by f and costs nothing."""
    p = _numbers(parameters)
    R, N, P = densities[:3]
    adaptation = []

    if _is_gradual(parameters["f"]):  # not in the paper: f relaxes towards its responsive value
        f = densities[3]
        target = _exposure(P, p["alpha"], p["m"])
        adaptation = [_ratio(p["v"] * (target - f), f)]
    elif parameters["f"] == "responsive":
        f = _exposure(P, p["alpha"], p["m"])
    else:
        f = float(parameters["f"])

    intermediate = p["B"] * p["C"] * R - p["D"] - p["S2"] * P * f
    top = _top_intake(R, N, p["S2"] * f, p) - p["d"]
    resource = _resource(R, N, P, p["C"], p, parameters["crowding"])
    return [resource, intermediate, top, *adaptation], [f]


def defence_costs_survival(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eq. 4 with D = D0 + D1/(S2 + S0); the text's example has S0 = 0.

    `fastest` caps the term that diverges. The choice of S2 ignores the cap.
    """
    p = _numbers(parameters)
    R, N, P = densities[:3]
    D1, S0, Smax = p["D1"], p["S0"], p["Smax"]
    adaptation = []

    if _is_gradual(parameters["S2"]):
        S2 = densities[3]
        adaptation = [_adaptation(S2, _ratio(D1, (S2 + S0) ** 2), P, p)]
    elif parameters["S2"] == "optimal":
        # Growth is concave in S2, so the best in range is the clipped root of eq. 4d's gradient.
        S2 = min(max(math.sqrt(D1 / P) - S0, 0.0), Smax) if P > 0 else Smax
    else:
        S2 = p["S2"]

    D = p["D0"] + min(_ratio(D1, S2 + S0), p["fastest"])
    intermediate = p["B"] * p["C"] * R - D - S2 * P
    top = _top_intake(R, N, S2, p) - p["d"]
    resource = _resource(R, N, P, p["C"], p, parameters["crowding"])
    return [resource, intermediate, top, *adaptation], [S2]


def _is_hyperbolic(name: str, parameters: Parameters) -> bool:
    if parameters[name] not in ("linear", "hyperbolic"):
        raise ValueError(f"{name} must be 'linear' or 'hyperbolic', not {parameters[name]!r}")
    return parameters[name] == "hyperbolic"


def defence_costs_feeding(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eq. 5 with C = C0 S2/(1 + saturation S2); Fig. 2 has saturation = 0 and D = 0.

    The numerical response b is B C R, or Getz's hyperbola B - q/(C R). `fastest` caps the terms
    that diverge. The choice of S2 ignores the cap.
    """
    p = _numbers(parameters)
    R, N, P = densities[:3]
    B, C0, saturation, q, Smax = p["B"], p["C0"], p["saturation"], p["q"], p["Smax"]
    hyperbolic = _is_hyperbolic("response", parameters)
    adaptation = []

    if _is_gradual(parameters["S2"]):
        S2 = densities[3]
        if hyperbolic:  # saturation adds a constant to 1/C, so it leaves the gradient alone
            benefit = _ratio(q, C0 * S2**2 * max(R, _LEAST_RESOURCE))
        else:
            benefit = B * R * C0 / (1 + saturation * S2) ** 2
        adaptation = [_adaptation(S2, benefit, P, p)]
    elif parameters["S2"] == "optimal":
        # Growth is concave in S2, so the best in range is the clipped root of eq. 5d's gradient.
        if P <= 0 or (hyperbolic and R <= 0):
            root = Smax
        elif hyperbolic:
            root = math.sqrt(_ratio(q, C0 * P * R))
        else:
            root = _ratio(math.sqrt(B * C0 * max(R, 0.0) / P) - 1, saturation)
        S2 = min(max(root, 0.0), Smax)
    else:
        S2 = p["S2"]

    C = C0 * S2 / (1 + saturation * S2)
    b = B - min(_ratio(q, C * R), p["fastest"]) if hyperbolic else B * C * R
    intermediate = b - p["D"] - S2 * P

    intake = _top_intake(R, N, S2, p)
    if _is_hyperbolic("response_top", parameters):  # Fig. 2B
        top = 1 - min(_ratio(p["d"], intake), p["fastest"])
    else:
        top = intake - p["d"]
    resource = _resource(R, N, P, C, p, parameters["crowding"])
    return [resource, intermediate, top, *adaptation], [S2]
