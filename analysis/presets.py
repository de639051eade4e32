"""Finds the presets `savanna` and `desert` by a seeded search, or checks those of the catalog.

    python analysis/presets.py                   # checks both
    python analysis/presets.py savanna --search  # repeats the search; under a minute

Each aim is scored so that 1 is a comfortable margin and 0 is failure. The search changes a few
parameters at a time, keeps them to two digits, and keeps a change that raises the lowest scores.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import root

from agents_fear.catalog import MODELS
from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField
from agents_fear.scenario.scenario import Scenario

PREY, INTERMEDIATE, TOP = range(3)
BEHAVIOURS = ("apprehension", "apprehension_N", "giving_up", "giving_up_top", "giving_up_N")
Scores = dict[str, float]


def rest(field: MeanField, guess: np.ndarray) -> np.ndarray:
    """The equilibrium near a guess, among the species that it holds."""
    present = guess > 0
    densities = guess.astype(float)

    def growth(logs: np.ndarray) -> np.ndarray:
        densities[present] = np.exp(np.clip(logs, -12, 12))
        return field.growth(densities.copy())[present]

    found = root(growth, np.log(guess[present]), options={"maxfev": 80, "factor": 0.1}, tol=1e-10)
    if np.abs(growth(found.x)).max() > 1e-7:
        raise InputError("There is no equilibrium near the guess.")
    return densities


def without(absent: int, field: MeanField, everyone: np.ndarray) -> np.ndarray:
    """The equilibrium of the prey and, if it can live on them, the other predator."""
    other = INTERMEDIATE + TOP - absent
    guess = np.zeros(3)
    guess[PREY] = 1.5 * everyone[PREY]
    alone = rest(field, guess)
    if field.invasion(alone, other) < 0:
        return alone
    guess[PREY] = everyone[PREY]
    guess[other] = everyone[other] + everyone[absent] / 2
    return rest(field, guess)


def damping(field: MeanField, densities: np.ndarray) -> float:
    return -field.eigenvalues(densities).real.max()


def restlessness(field: MeanField, densities: np.ndarray) -> float:
    """How much more the most variable behaviour varies by chance than the most variable density,
    as a ratio of relative variances. It is large for one that is about to switch off."""
    covariance = solve_continuous_lyapunov(field.jacobian(densities), -field.noise(densities))
    columns = slice(len(densities) + len(BEHAVIOURS))
    census = field.census(densities)[columns]
    nudges = np.diag(1e-4 * densities)
    with np.errstate(invalid="ignore"):  # a giving-up time may be never
        changes = [field.census(densities + nudge)[columns] / census - 1 for nudge in nudges]
    slopes = np.linalg.solve(nudges, changes)
    variances = (slopes.T @ covariance @ slopes).diagonal()
    return np.nanmax(variances[len(densities) :]) / variances[: len(densities)].max()


def savanna_aims(field: MeanField, everyone: np.ndarray) -> Scores:
    numbers = field.region.local.numbers
    ended, kills, under_way = field.flows(everyone).T
    # Stalks that are neither kills nor given up end with a death from another cause.
    natural = numbers["r"] * numbers["c"]
    risk_to_intermediate = kills[2] / everyone[INTERMEDIATE]
    deaths = natural + np.array([numbers["d"] + risk_to_intermediate, numbers["d_top"]])
    given_up = 1 - (kills[:2] + deaths * under_way[:2]) / ended[:2]
    from_prey = kills[1] * numbers["conversion_top"] / (numbers["d_top"] * everyone[TOP])
    return {
        "intermediate gives up": (0.3 - abs(given_up[0] - 0.5)) / 0.15,
        "top gives up": (0.3 - abs(given_up[1] - 0.5)) / 0.15,
        "top eats both": (0.5 - abs(from_prey - 0.5)) / 0.25,
        "predators are not scarce": everyone[1:].min() / everyone[PREY] / 0.012,
        "top is the rarer": 2 * (1.5 - everyone[TOP] / everyone[INTERMEDIATE]) - 0.5,
        "behaviours are steady": 2.25 - restlessness(field, everyone) / 2,
    }


def desert_aims(field: MeanField, everyone: np.ndarray) -> Scores:
    model = field.region.model
    night = field.course(everyone, np.linspace(0, field.region.local.numbers["T"], 21).tolist())
    scores = {}
    for name in model.names:
        activity = night.glimpses[:, model.course.index(f"{name}_activity")]
        scores[f"{name} changes"] = np.ptp(activity) / 0.6
    killed = field.kills(everyone)[INTERMEDIATE] / everyone[INTERMEDIATE]
    scores["top kills rivals"] = killed / 0.04
    scores["predators are not scarce"] = everyone[1:].min() / everyone[PREY] / 0.015
    return scores


@dataclass(frozen=True)
class Search:
    model: str
    aims: Callable[[MeanField, np.ndarray], Scores]
    settings: dict[str, str]  # that are not searched
    first: dict[str, float]  # the parameters that are, and where the search starts
    guess: tuple[float, float, float]  # of the equilibrium there
    good_rate: float  # of invasion, and of the return to equilibrium
    steps: int

    def assess(self, values: dict, guess: np.ndarray) -> tuple[Scores, np.ndarray]:
        start = dict(zip(MODELS[self.model].names, guess.tolist(), strict=True))
        options = {"parameters": self.settings | values, "start": start}
        region = Scenario.of(self.model, options).region
        field = region.model.limit(region)
        scores = {}
        for invader in (INTERMEDIATE, TOP):
            name = region.model.names[invader]
            others = without(invader, field, guess)
            scores[f"{name} invades"] = field.invasion(others, invader) / self.good_rate
            scores[f"stable without {name}"] = 2 * damping(field, others) / self.good_rate
        if min(scores.values()) < 0:
            return scores | {"coexistence": -10}, guess
        everyone = rest(field, guess)
        scores["stable"] = damping(field, everyone) / self.good_rate
        return scores | self.aims(field, everyone), everyone

    def run(self) -> dict[str, float]:
        rng = np.random.default_rng(1)
        best, everyone, lacking = self.first, np.array(self.guess), np.inf
        for step in range(self.steps):
            values = dict(best)
            for name in rng.choice(list(values), 3 if step else 0, replace=False):
                values[name] = float(f"{values[name] * np.exp(rng.normal(0, 0.25)):.2g}")
            try:
                scores, found = self.assess(values, everyone)
            except InputError:
                continue
            shortfall = sum(max(1 - score, 0) ** 2 for score in scores.values())
            if shortfall < lacking:
                best, everyone, lacking = values, found, shortfall
                print(f"step {step}: shortfall {lacking:.3f}", best, flush=True)
            if not lacking:
                break
        print(best)
        report(*self.assess(best, everyone))
        return best


SEARCHES = {
    "savanna": Search(
        "guild-patch-game",
        savanna_aims,
        {"information": "imperfect", **dict.fromkeys(BEHAVIOURS, "uninvadable")},
        {"learning": 0.008, "a": 0.003, "b": 55, "conversion": 0.4, "a_top": 0.002, "b_top": 50}
        | {"conversion_top": 0.22, "d_top": 0.06, "a_N": 0.01, "b_N": 70, "conversion_N": 2},
        (390, 14, 5),
        0.02,
        70,
    ),
    "desert": Search(
        "guild-bouts",
        desert_aims,
        {},
        {"R0": 500, "a_p": 0.001, "h_p": 2.5, "a_top": 0.0008, "h_top": 20, "k_top": 0.005}
        | {"k0_top": 0.0012, "b_top": 0.1, "a_guild": 0.001, "h_guild": 20},
        (18, 0.3, 0.2),
        0.04,
        400,
    ),
}


def check(preset: str) -> tuple[Scores, np.ndarray]:
    search = SEARCHES[preset]
    chosen = MODELS[search.model].presets[preset]
    return search.assess(dict(chosen.parameters), np.array(list(chosen.start.values())))


def report(scores: Scores, everyone: np.ndarray) -> None:
    print("equilibrium:", ", ".join(f"{density:.6g}" for density in everyone))
    for aim, score in scores.items():
        print(f"  {score:6.2f}  {aim}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=list(SEARCHES))
    parser.add_argument("--search", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.presets:
        print(name)
        SEARCHES[name].run() if arguments.search else report(*check(name))
