"""What a plate of the gallery is, and the claims that it tests."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

from matplotlib.figure import Figure

HOLDS = "holds"
CORRECTED = "holds with a correction"
DEPENDS = "depends on values that the paper omits"
DIFFERS = "differs among individuals"
ILLUSTRATED = "illustrated by a rule of ours"
FAILS = "does not hold"


@dataclass(frozen=True)
class Claim:
    """`true` is computed. With a `correction`, it is the corrected claim that was tested."""

    text: str
    true: bool
    evidence: str
    correction: str = ""
    true_elsewhere: bool = False  # at some other values of what the paper leaves open
    of_individuals: bool = False  # whether it tests our individuals, and not the paper
    by_our_rule: bool = False  # whether the paper argues it in words, and we supplied the model

    @classmethod
    def over(cls, text: str, name: str, truths: Mapping[float, bool], evidence: str) -> Self:
        """One that was tested at several values of something that the paper leaves open."""
        held = ", ".join(f"{value:g}" for value, true in truths.items() if true)
        failed = ", ".join(f"{value:g}" for value, true in truths.items() if not true)
        where = f"It holds at {name} = {held}, and not at {failed}. " if held and failed else ""
        return cls(text, not failed, where + evidence, true_elsewhere=bool(held))

    @property
    def outcome(self) -> str:
        if self.true and self.by_our_rule:
            return ILLUSTRATED
        if self.true:
            return CORRECTED if self.correction else HOLDS
        if self.of_individuals:
            return DIFFERS
        return DEPENDS if self.true_elsewhere else FAILS

    @property
    def reason(self) -> str:
        return f"{self.correction} {self.evidence}".strip()


@dataclass(frozen=True)
class Plate:
    figure: Figure
    caption: str
    claims: list[Claim]


PLATES: dict[str, tuple[str, str, Callable[[], Plate]]] = {}


def plate(key: str, paper: str, item: str) -> Callable[[Callable[[], Plate]], Callable[[], Plate]]:
    def register(draw: Callable[[], Plate]) -> Callable[[], Plate]:
        PLATES[key] = paper, item, draw
        return draw

    return register
