"""What a plate of the gallery is, and the claims that it tests."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

HOLDS, CORRECTED, FAILS = "holds", "holds with a correction", "does not hold"


@dataclass(frozen=True)
class Claim:
    """`true` is computed. With a `correction`, it is the corrected claim that was tested."""

    text: str
    true: bool
    evidence: str
    correction: str = ""

    @property
    def outcome(self) -> str:
        return FAILS if not self.true else CORRECTED if self.correction else HOLDS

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
