"""Vigilance trades food for safety (Brown 1999; Kimbrell, Holt and Lundberg 2007)."""

from math import sqrt


def risk(encounters: float, l: float, g: float, vigilance: float) -> float:
    """Kill rate of a predator with lethality 1/l, against vigilance of effectiveness g."""
    return encounters / (l + g * vigilance)


def best_against_one(food: float, encounters: float, l: float, g: float) -> float:
    """The vigilance v in [0, 1] that maximises (1 - v) food - risk(v)."""
    if encounters * g <= food * l * l:
        return 0.0
    if encounters * g >= food * (l + g) ** 2:
        return 1.0
    return (sqrt(encounters * g / food) - l) / g


def best_against_two(food: float, one: tuple[float, ...], other: tuple[float, ...]) -> float:
    """The same against two predators, each given as (encounters, l, g)."""
    if one[0] * one[2] == 0:
        return best_against_one(food, other[0], other[1], other[2])
    if other[0] * other[2] == 0:
        return best_against_one(food, one[0], one[1], one[2])
    if food <= 0:
        return 1.0
    # The optimum is where the marginal safety, A/(v + a)^2 + B/(v + b)^2, equals `food`.
    # Merging the two predators into one gives a first guess that is never too high.
    A, a = one[0] / one[2], one[1] / one[2]
    B, b = other[0] / other[2], other[1] / other[2]
    per_food = 1 / food
    v = max(sqrt((A + B) * per_food) - (A * a + B * b) / (A + B), 0.0)
    while v < 1:
        x, y = 1 / (v + a), 1 / (v + b)
        safety = A * x * x + B * y * y
        # Newton's method on safety^(-1/2), which is almost straight, climbs to the root.
        step = (sqrt(safety * per_food) - 1) * (safety / (A * x * x * x + B * y * y * y))
        v += step
        if not step * (x + y) > 1e-7:  # the error left is below the square of this
            break
    return min(max(v, 0.0), 1.0)


def best_against_many(food: float, predators: tuple[tuple[float, float, float], ...]) -> float:
    """The same against any number, by the same steps."""
    merged = 0.0
    offset = 0.0
    for encounters, l, g in predators:
        if g > 0:
            merged += encounters / g
            offset += encounters * l / (g * g)
    if merged == 0:
        return 0.0 if food >= 0 else 1.0
    if food <= 0:
        return 1.0
    v = max(sqrt(merged / food) - offset / merged, 0.0)
    while v < 1:
        safety = 0.0
        bend = 0.0
        for encounters, l, g in predators:
            lethality = 1 / (l + g * v)
            part = encounters * g * lethality * lethality
            safety += part
            bend += part * g * lethality
        step = (sqrt(safety / food) - 1) * (safety / bend)
        v += step
        if not step * bend > 5e-8 * safety:
            break
    return min(max(v, 0.0), 1.0)
