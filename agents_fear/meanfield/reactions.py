"""Events that change numbers at an instant, at rates set by the numbers alone."""

from typing import NamedTuple


class Reaction(NamedTuple):
    jump: tuple[int, ...]  # the change in the number of each morph
    rate: float  # per unit area and time
