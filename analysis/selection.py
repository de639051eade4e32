"""Do agents that only mutate and breed settle at the uninvadable value? It may take an hour.

Runs start at half and at double that value. Selection is weak, so short or small runs cannot tell.
"""

from mutants import CASES, residents_of
from scipy.stats import t as student

import agents_fear as af

RUNS = 8  # from each side
STUDIES = [
    ("patch-game", "apprehension", "prey"),
    ("fig5", "giving_up", "predator"),
    ("savanna", "giving_up", "intermediate"),
]


class PerPrey(af.Strategy):
    """Apprehension follows the predators per prey, by an inherited factor."""

    @staticmethod
    def rule(trait, density, parameters):
        return trait * density.predator / max(density.prey, 1.0)


def study(name: str, behaviour: str, species: str, size: float = 30, until: float = 40_000) -> None:
    case = CASES[name]
    best, kind = residents_of(case)[behaviour], float
    if behaviour == "apprehension":
        best, kind = best * case.equilibrium[0] / case.equilibrium[1], PerPrey
    step = round(best / 8, 4)
    mutation = {behaviour: {"step": step, "chance": 0.01, "low": step, "high": 20 * step}}
    for steps in (4, 16):
        options = case.options_with(behaviour, kind(steps * step)) | {"mutation": mutation}
        result = af.run(case.model, size=size, until=until, replicates=RUNS, seed=steps, **options)
        trait = f"{species}_trait"
        reach = student.isf(0.025, RUNS - 1) * result.standard_error[trait]
        print(
            f"{name}, {behaviour}: from {steps * step:.3f} to {result.behaviour[trait]:.3f} "
            f"± {reach:.3f}; uninvadable is {best:.3f}. Died out: {result.extinct}"
        )


if __name__ == "__main__":
    for each in STUDIES:
        study(*each)
