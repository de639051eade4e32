"""Equations 1, 4, 5 and 9 of Křivan (2000), Theor. Popul. Biol. 58: 79-94.

Typed from the paper and sharing no code with the rest of the package, so that each can check the
other. R is the resource, x the intraguild prey and y the intraguild predator, which spends a share
u of its effort on x. Each model takes densities in that order, and returns the per-capita growth
rates in that order and u. A "gradual" u is a last state variable, whose growth rate is (du/dt)/u.
"""

import math
from collections.abc import Mapping, Sequence

Parameters = Mapping[str, float | str]
Numbers = Mapping[str, float]
Rates = tuple[list[float], list[float]]  # of growth, and the behaviours


def _numbers(parameters: Parameters) -> Numbers:
    return {name: value for name, value in parameters.items() if not isinstance(value, str)}


def _is_gradual(setting: float | str) -> bool:
    return isinstance(setting, str) and setting.startswith("gradual")


def _adaptation(u: float, F1: float, F2: float, p: Numbers) -> float:
    """(du/dt)/u, where du/dt = v u (1 - u)(F2 - F1) + mu (1 - 2u). This is not in the paper."""
    selection = p["v"] * (1 - u) * (F2 - F1)
    if u == 0:
        return math.inf if p["mu"] > 0 else selection
    return selection + p["mu"] * (1 - 2 * u) / u


def omnivory_competition(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eqs. 1, 4 and 5: Lotka-Volterra competition for a resource that is left implicit."""
    p = _numbers(parameters)
    x, y = densities[:2]
    r1, r2, K1, K2, lambda_ = p["r1"], p["r2"], p["K1"], p["K2"], p["lambda_"]

    # Eq. 4's fitnesses, with F1 = uncrowded - (1 - u) crowding.
    uncrowded = r2 * (1 - p["beta"] * x / K2)
    crowding = r2 * y / K2
    F2 = p["e"] * lambda_ * x - p["m"]

    if parameters["diet"] == "adaptive":
        # Eq. 5, solved for 1 - u: at large y, u rounds to 1 while (1 - u) y still matters.
        advantage = uncrowded - F2
        if advantage >= crowding:  # y <= y1(x); first, so that an indifferent rare y has u = 0
            competing = 1.0
        elif advantage <= 0:  # x >= x1
            competing = 0.0
        else:
            competing = advantage / crowding
        u = 1 - competing
    else:
        u = densities[2] if _is_gradual(parameters["diet"]) else float(parameters["diet"])
        competing = 1 - u

    F1 = uncrowded - competing * crowding
    intermediate = r1 * (1 - x / K1 - p["alpha"] * competing * y / K1) - lambda_ * u * y
    top = competing * F1 + u * F2
    adaptation = [_adaptation(u, F1, F2, p)] if _is_gradual(parameters["diet"]) else []
    return [intermediate, top, *adaptation], [u]


def omnivory_resource(densities: Sequence[float], parameters: Parameters) -> Rates:
    """Eq. 9: an explicit resource.

    The adaptive diet is the pure rule, cases (a) and (b) below eq. 9, with u = 0 in a tie. It is
    discontinuous on the plane F1 = F2; motion along that plane (eq. 16) is left to the caller.
    """
    p = _numbers(parameters)
    R, x, y = densities[:3]
    lambda_, lambda1, lambda2 = p["lambda_"], p["lambda1"], p["lambda2"]

    # F1 and F2 without m3, which cancels in F2 - F1 and would round away scarce food.
    from_resource = lambda1 * p["e13"] * R
    from_prey = lambda2 * p["e23"] * x
    adaptation = []

    if _is_gradual(parameters["diet"]):
        u = densities[3]
        adaptation = [_adaptation(u, from_resource, from_prey, p)]
    elif parameters["diet"] == "adaptive":
        u = 1.0 if from_prey > from_resource else 0.0
    else:
        u = float(parameters["diet"])

    resource = p["r"] * (1 - R / p["K"]) - lambda_ * x - (1 - u) * lambda1 * y
    intermediate = p["e12"] * lambda_ * R - u * lambda2 * y - p["m2"]
    top = (1 - u) * from_resource + u * from_prey - p["m3"]
    return [resource, intermediate, top, *adaptation], [u]
