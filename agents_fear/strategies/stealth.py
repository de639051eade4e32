"""What prey believe in the game of stealth and fear (Brown, Laundré and Gurung 1999)."""

from math import exp, inf

INFORMATION = ("ignorant", "imperfect", "prescient")
IGNORANT, IMPERFECT, PRESCIENT = range(3)


def learning_rate(information: float, learning: float) -> float:
    """How fast a stalked animal finds out."""
    if information == IMPERFECT:
        return learning
    return 0.0 if information == IGNORANT else inf


def unaware(learning: float, age: float) -> float:
    """The weight that a stalked animal still gives to its baseline apprehension."""
    return 0.0 if learning == inf else exp(-learning * age)


def expected(baseline: float, truth: float, unaware: float) -> float:
    """The encounter rate that it expects: the paper's learning curve m(t)."""
    return truth + (baseline - truth) * unaware if unaware < 1 else baseline
