"""Do agents that only mutate and breed settle at the uninvadable value?

python analysis/selection.py [CASE ...] [--write]

Runs start at half and at double that value. The trait is the logarithm of the behaviour, because
halving a behaviour costs about as much as doubling it: on a plain scale, mutation would push it up.
It takes a quarter of an hour.
"""

import argparse
from dataclasses import dataclass
from math import log2

from docs_table import markdown, publish
from mutants import CASES, residents_of
from scipy.stats import t as student

import agents_fear as af

RUNS = 6  # from each side
STEP = 1 / 8  # of a doubling
HEADER = ["model", "behaviour", "uninvadable", "from half", "from double"]


class Time(af.Strategy):
    """An inherited giving-up time."""

    @staticmethod
    def rule(trait, density, parameters):
        return 2.0**trait


class PerPrey(af.Strategy):
    """Apprehension follows the predators per prey, by an inherited factor."""

    @staticmethod
    def rule(trait, density, parameters):
        return 2.0**trait * density.predator / max(density.prey, 1.0)


@dataclass(frozen=True)
class Study:
    behaviour: str
    species: str
    size: float
    chance: float  # of a mutation
    until: float  # about eight times the time in which selection closes a gap by the factor e


STUDIES = {
    "patch-game": Study("apprehension", "prey", size=10, chance=0.01, until=120_000),
    "fig5": Study("giving_up", "predator", size=20, chance=0.04, until=30_000),
    "savanna": Study("giving_up", "intermediate", size=20, chance=0.04, until=24_000),
}


def row(name: str, workers: int | None) -> list[str]:
    case, study = CASES[name], STUDIES[name]
    best, kind = residents_of(case)[study.behaviour], Time
    if study.behaviour == "apprehension":
        prey, predators = case.equilibrium
        best, kind = best * prey / predators, PerPrey
    centre = round(log2(best), 3)
    ladder = {"step": STEP, "chance": study.chance, "low": centre - 2, "high": centre + 2}
    cells = [f"`{name}`", f"`{study.behaviour}`", f"{best:.3f}"]
    for seed, doublings in ((1, -1), (2, 1)):
        result = af.run(
            case.model,
            mutation={study.behaviour: ladder},
            size=study.size,
            until=study.until,
            replicates=RUNS,
            seed=seed,
            workers=workers,
            **case.options_with(study.behaviour, kind(centre + doublings)),
        )
        if result.extinct:
            raise SystemExit(f"In {name}, species died out: {result.extinct}")
        trait = f"{study.species}_trait"
        mean = result.behaviour[trait]
        reach = student.isf(0.025, RUNS - 1) * result.standard_error[trait]
        cells.append(f"{2**mean:.3f} ({2 ** (mean - reach):.3f} to {2 ** (mean + reach):.3f})")
    return cells


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(STUDIES)}")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="update docs/patch-game.md")
    given = parser.parse_args()
    for name in given.cases or STUDIES:
        found = [row(name, given.workers)]
        print(markdown(HEADER, found), flush=True)
        if given.write:
            publish("patch-game.md", "selection", HEADER, found, keys=2)
