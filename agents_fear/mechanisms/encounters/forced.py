"""How both engines bound a rate over one piece of a smooth forcing's curve."""

from agents_fear.errors import InputError
from agents_fear.model.forcing import Forcing

SHARES = (0.0, 0.5, 1.0)  # of the piece, at which the rate is tried
MARGIN = 0.01


def ceiling_over(least: float, most: float) -> float:
    """From the rates that were tried. It leaves room for a hump, a kink or a jump between them."""
    return most + (most - least) + MARGIN * most


def floor_under(least: float, most: float) -> float:
    return max(least - (most - least) - MARGIN * most, 0.0)


def outran_ceiling(who: str, forcing: Forcing, time: float) -> InputError:
    return InputError(
        f"{who} has a sharp peak near time {time:.6g}, while {' and '.join(forcing.smooth)} hardly "
        "changed. Such peaks could be missed. Make that rate a parameter, and force it directly."
    )
