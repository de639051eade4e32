"""How often one newcomer founds a population, in the agents and by the branching process.

python analysis/establishment.py [MODEL ...] [--runs 500] [--write]
"""

import argparse
from dataclasses import dataclass, field
from typing import NamedTuple

from docs_table import markdown, publish

import agents_fear as af

HEADER = ["model", "newcomer", "size", "growth rate", "predicted", "agents"]


@dataclass(frozen=True)
class Case:
    """The size must be so large, and the run so long, that a line that is still there will last."""

    model: str
    newcomer: str
    size: float
    until: float
    parameters: dict[str, float] = field(default_factory=dict)


CASES = [
    Case("vigilant-prey", "top", 1000, 20),
    # Prey turn vigilant at a quarter of a predator per unit area, so the site must be large.
    Case("patch-game", "predator", 200, 22, {"d": 0.2}),
    Case("pulsed-bouts", "predator", 30, 20),
    Case("pulsed-bouts", "predator", 30, 20, {"carry_over": 0.7}),
    Case("guild-patch-game", "top", 200, 20),
]


class Measured(NamedTuple):
    rate: float
    predicted: float
    established: int


def measured(case: Case, runs: int, seed: int, workers: int | None) -> Measured:
    """Among the most species that the newcomer can invade."""
    equilibria = af.equilibria(case.model, parameters=case.parameters).equilibria
    residents = [each for each in equilibria if each["invasion"].get(case.newcomer, 0) > 0][-1]
    result = af.run(
        case.model,
        parameters=case.parameters,
        start=residents["densities"] | {case.newcomer: 1 / case.size},
        size=case.size,
        until=case.until,
        every=case.until,
        replicates=runs,
        seed=seed,
        workers=workers,
    )
    return Measured(
        residents["invasion"][case.newcomer],
        residents["establishment"][case.newcomer],
        runs - result.extinct.get(case.newcomer, 0),
    )


def row(case: Case, runs: int, workers: int | None) -> list[str]:
    found = measured(case, runs, 1, workers)
    share = found.established / runs
    reach = 2 * (share * (1 - share) / runs) ** 0.5
    changes = "".join(f", `{name}` = {value}" for name, value in case.parameters.items())
    return [
        f"`{case.model}`{changes}",
        case.newcomer,
        f"{case.size:,g}",
        f"{found.rate:.3f}",
        f"{found.predicted:.3f}",
        f"{share:.3f} ± {reach:.3f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", help="all if none")
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    given = parser.parse_args()
    print(markdown(HEADER, []))
    for case in CASES:
        if case.model in given.models or not given.models:
            cells = row(case, given.runs, given.workers)
            print("| " + " | ".join(cells) + " |", flush=True)
            if given.write:
                publish("validation.md", "establishment", HEADER, [cells], keys=2)
