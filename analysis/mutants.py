"""Tries fixed mutants among residents that play `uninvadable`, at their equilibrium.

python analysis/mutants.py [CASE ...]          # the growth of each while it is rare
python analysis/mutants.py [CASE ...] --solve  # the same, read from `solve`; much slower
"""

import argparse
from dataclasses import dataclass

import numpy as np

import agents_fear as af
from agents_fear.scenario.scenario import Scenario

FACTORS = (0, 0.1, 0.5, 2, 10)  # times the residents' value
RARE = 0.001  # a mutant's share at the start of `solve`
SETTLED = 40  # the time from which its gain is measured, over as long again


@dataclass(frozen=True)
class Case:
    model: str
    preset: str | None = None
    equilibrium: tuple[float, ...] = ()  # if the preset does not start there

    @property
    def options(self) -> dict:
        model = af.get_model(self.model)
        return {
            "preset": self.preset,
            "parameters": {behaviour.name: "uninvadable" for behaviour in model.behaviours},
            "start": dict(zip(model.names, self.equilibrium, strict=False)),
        }

    def options_with(self, behaviour: str, setting: object) -> dict:
        return self.options | {"parameters": self.options["parameters"] | {behaviour: setting}}


CASES = {
    "patch-game": Case("patch-game", None, (340.7647, 34.36964)),
    "fig5": Case("patch-game", "fig5", (386.32634, 20.97955)),
    "guild-patch-game": Case("guild-patch-game", None, (421.02904, 7.81292, 12.1229)),
    "savanna": Case("guild-patch-game", "savanna"),
    "pulsed-bouts": Case("pulsed-bouts", None, (15.29038, 0.51879)),
    "guild-bouts": Case("guild-bouts", None, (22.35183, 0.39588, 0.24415)),
    "desert": Case("guild-bouts", "desert"),
}


def residents_of(case: Case) -> dict[str, float | None]:
    """Each behaviour's value, with None for never."""
    (play,) = af.ess(case.model, **case.options).solutions
    behaviours = af.get_model(case.model).behaviours
    return {each.name: play[f"{each.species}_{each.label}"] for each in behaviours}


def mutants_of(case: Case) -> dict[str, list[float | str]]:
    """Where the residents' value is 0 or never, the mutants' are multiples of 1."""
    residents = residents_of(case)
    mutants = {}
    for behaviour in af.get_model(case.model).behaviours:
        usual = residents[behaviour.name] or 1
        values = {min(float(f"{factor * usual:.6g}"), behaviour.bounds[1]) for factor in FACTORS}
        mutants[behaviour.name] = sorted(values) + ["never"] * ("never" in behaviour.strategies)
    return mutants


def gain_when_rare(case: Case, behaviour: str, mutant: float | str) -> float:
    options = case.options_with(behaviour, {"uninvadable": 1, mutant: 0})
    region = Scenario.of(case.model, options).region
    absent = [morph.share for morph in region.morphs].index(0)
    return region.model.limit(region).invasion(region.densities, absent)


def gain_in_solve(case: Case, behaviour: str, mutant: float | str) -> float:
    """The growth of its log odds per unit time."""
    options = case.options_with(behaviour, {"uninvadable": 1 - RARE, mutant: RARE})
    series = af.solve(case.model, until=2 * SETTLED, every=SETTLED, **options).series
    residents, mutants = series.filter(like="_share_").to_numpy().T
    odds = np.log(np.maximum(mutants, 1e-300) / residents)
    return float(odds[2] - odds[1]) / SETTLED


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(CASES)}")
    parser.add_argument("--solve", action="store_true")
    given = parser.parse_args()
    gain = gain_in_solve if given.solve else gain_when_rare
    for name in given.cases or CASES:
        for behaviour, mutants in mutants_of(CASES[name]).items():
            gains = [f"{each}: {gain(CASES[name], behaviour, each):+.1e}" for each in mutants]
            print(f"{name}, {behaviour}.", "; ".join(gains), flush=True)
