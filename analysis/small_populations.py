"""The Mesa engine against the closures for finite size, and how much the correction removes.

python analysis/small_populations.py mesa|correction [MODEL ...] [--write]
"""

import argparse
import sys
from dataclasses import dataclass, field

import numpy as np
from docs_table import markdown, publish

import agents_fear as af
from agents_fear.catalog import MODELS
from agents_fear.commands.compare import judged
from agents_fear.commands.compare_plan import planned
from agents_fear.commands.simulation import simulate
from agents_fear.scenario.scenario import Scenario

RECORDS = 20
MESA_HEADER = ["model", "closure", "runs at size", "to time", "largest gap", "verdict", "control"]
CORRECTION_HEADER = [
    "model",
    "runs at size",
    "to time",
    "species",
    "agents",
    "corrected",
    "removed",
]


@dataclass(frozen=True)
class Case:
    """The control is the same runs against an oracle with one parameter multiplied by a factor."""

    closure: str
    size: float
    until: float
    wrong: str
    factor: float = 1.5
    options: dict = field(default_factory=dict)


MESA = {
    "vigilant-prey": Case("master", 30, 100, "m", 1.2, {"every": None}),
    "vigilant-intermediate": Case("master", 10, 10, "m"),
    "two-vigilant-prey": Case("master", 4, 10, "m"),
    "two-prey-vigilant-intermediate": Case("master", 3, 10, "m"),
    "free-defence": Case("master", 12, 10, "d"),
    "defence-costs-survival": Case("master", 12, 10, "d"),
    "defence-costs-feeding": Case("master", 5, 2, "d"),
    "omnivory-competition": Case("master", 0.4, 4, "m"),
    "omnivory-resource": Case("master", 20, 20, "m3"),
    "rosenzweig-macarthur": Case("master", 2.5, 20, "d"),
    "patch-game": Case("corrected", 1, 2, "d", 3),
    "guild-patch-game": Case("corrected", 2, 1, "d", 3),
    "pulsed-bouts": Case("corrected", 20, 2, "R0"),
    "guild-bouts": Case("corrected", 20, 2, "R0"),
}
assert set(MESA) == set(MODELS), "every model needs a case"

# Sizes at which the mean field is off by 3% or more.
CORRECTION = {
    "vigilant-prey": {"size": 600, "until": 30, "replicates": 2000},
    "patch-game": {"size": 0.7, "until": 60, "replicates": 3000},
    "pulsed-bouts": {"size": 20, "until": 20, "replicates": 400},
}


def mesa_row(model: str, workers: int | None) -> list[str]:
    case = MESA[model]
    options = {"closure": case.closure, "size": case.size, "until": case.until, "seed": 1}
    options |= {"every": MODELS[model].whole(case.until / RECORDS), "engine": "mesa"}
    options |= {"workers": workers, **case.options}
    scenario, oracle, _ = planned(Scenario.of(model, options))
    tracks = simulate(scenario)
    result = judged(scenario, oracle, tracks)

    change = {case.wrong: case.factor * scenario.region.parameters[case.wrong]}
    wrong = Scenario.of(model, options | {"oracle_set": change, "replicates": len(tracks)})
    control = judged(*planned(wrong)[:2], tracks)
    gaps = result.gaps.set_index("species")
    name = (gaps["predicted"] / gaps["mean_field"] - 1).abs().idxmax()
    agents, error, predicted = (
        gaps.loc[name, ["agents", "error", "predicted"]] / gaps["mean_field"][name]
    )
    return [
        f"`{model}`",
        f"`{case.closure}`",
        f"{len(tracks)} at {case.size:g}",
        f"{case.until:g}",
        f"{name} {agents - 1:+.1%} ± {2 * error:.1%} ({predicted - 1:+.1%})",
        result.verdict,
        f"`{case.wrong}` × {case.factor:g}: {control.verdict}",
    ]


def correction_row(model: str, workers: int | None) -> list[str]:
    """For the species that the correction moves most, over the second half of the run."""
    options = CORRECTION[model]
    course = {"size": options["size"], "until": options["until"]}
    course |= {"every": MODELS[model].whole(options["until"] / 10)}
    theory = af.solve(model, closure="corrected", **course)
    agents = af.run(model, replicates=options["replicates"], seed=1, workers=workers, **course)
    late = theory.mean_field[theory.mean_field["time"] >= options["until"] / 2]
    limit = {
        name: np.trapezoid(late[name], late["time"]) / np.ptp(late["time"]) for name in theory.mean
    }
    name = max(limit, key=lambda each: abs(theory.mean[each] / limit[each] - 1))
    seen = agents.mean[name] / limit[name] - 1
    predicted = theory.mean[name] / limit[name] - 1
    for note in theory.notes:
        print(note, file=sys.stderr)
    return [
        f"`{model}`",
        f"{options['replicates']:,} at {options['size']:g}",
        f"{options['until']:g}",
        name,
        f"{seen:+.1%} ± {2 * agents.standard_error[name] / limit[name]:.1%}",
        f"{predicted:+.1%}",
        f"{1 - abs(1 - predicted / seen):.0%}",
    ]


STUDIES = {
    "mesa": (MESA, mesa_row, MESA_HEADER),
    "correction": (CORRECTION, correction_row, CORRECTION_HEADER),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("models", nargs="*", help="all if none")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    given = parser.parse_args()
    cases, row_of, header = STUDIES[given.study]
    print(markdown(header, []))
    for model in given.models or cases:
        row = row_of(model, given.workers)
        print("| " + " | ".join(row) + " |", flush=True)
        if given.write:
            publish("validation.md", given.study, header, [row], keys=1)
