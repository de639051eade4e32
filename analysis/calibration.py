"""How often `compare` gives each verdict, over many seeds, for right and for wrong models.

python analysis/calibration.py [KIND ...] [--seeds 100] [--write]

To add rows, add a `Case` to `CASES`. Its options are those of `compare`, `closure` among them.
"""

import argparse
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from docs_table import markdown, publish
from fixed_step import FixedStepEnsemble

import agents_fear as af
from agents_fear.commands.compare import judged
from agents_fear.commands.compare_plan import planned
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.scenario.scenario import Scenario

AT_REST = {"prey": 0.888370, "intermediate": 0.323134, "top": 0.121701}
HEADER = ["kind", "model", "runs at size", "what is wrong", "agree", "inconclusive", "disagree"]
RIGHT = {"nothing": {}}

# A user's own model: a stable focus at K = 1.2, and a limit cycle at K = 3.5.
LYNX = af.EncounterModel(
    name="hare-and-lynx",
    species=[af.Species("hare", 0.8), af.Species("lynx", 0.5, "top")],
    parameters=[af.Parameter("K", 1.2), af.Parameter("m", 1 / 3)],
    processes=[
        af.Birth("hare", lambda v, n, p: 1.0),
        af.Death("hare", lambda v, n, p: n.hare / p.K),
        af.Predation("lynx", "hare", lambda u, v, n, p: 1 / (1 + n.hare)),
        af.Death("lynx", lambda v, n, p: p.m),
    ],
    monotone=True,
    until=40,
)


@dataclass
class Case:
    """One set of runs for each seed, judged against each of several oracles."""

    model: str | af.EncounterModel
    options: dict
    oracles: dict[str, dict] = field(default_factory=lambda: RIGHT)  # `oracle_set`, by its fault
    ensemble: type[Ensemble] = Ensemble
    kind: str = "vigilance"

    def planned(self, **changes: object) -> tuple:
        return planned(Scenario.of(self.model, self.options | changes, spatial=True))


class Row(NamedTuple):
    kind: str
    model: str
    runs: str
    wrong: str
    agree: int
    inconclusive: int
    disagree: int


def three_sites(name: str, values: list[float]) -> dict:
    return {"landscape": {"grid": [3, 1], "layers": {name: [values]}}}


CASES = [
    Case(
        "two-vigilant-prey",
        {},
        RIGHT | {"`m` 5% high": {"m": 0.105}, "`m_top` 5% low": {"m_top": 0.1615}},
    ),
    Case("two-vigilant-prey", {}, {"a fixed time step of 0.5": {}}, FixedStepEnsemble),
    Case(
        "vigilant-prey",
        {"size": 10_000, "replicates": 8, "start": AT_REST},
        RIGHT | {"vigilance fixed at its equilibrium value": {"vigilance": 0.4523}},
    ),
    Case("two-vigilant-prey", {"size": 3000, "replicates": 8}),
    Case("two-vigilant-prey", {"size": 100, "replicates": 8}),
    Case(
        "omnivory-resource",
        {"preset": "fig7b", "size": 3000, "replicates": 8, "every": 4},
        RIGHT | {"`e12` 25% high": {"e12": 0.125}},
        kind="switching",
    ),
    Case(
        "omnivory-resource",
        {"size": 4000, "replicates": 8, "until": 100, "every": 2},
        RIGHT | {"`m3` 20% high": {"m3": 0.048}},
        kind="switching",
    ),
    Case(
        LYNX,
        {"parameters": {"K": 2.4}, "size": 2000, "replicates": 8, "until": 120, "every": 1},
        RIGHT | {"`m` 5% high": {"m": 0.35}},
        kind="cycling",
    ),
    Case(
        "patch-game",
        {"preset": "fig5", "size": 60, "replicates": 8, "until": 20, "every": 2},
        RIGHT | {"`d` 30% high": {"d": 0.065}},
        kind="stalks",
    ),
    Case(
        "pulsed-bouts",
        {"size": 200, "replicates": 8, "until": 4},
        RIGHT | {"`R0` 10% high": {"R0": 550}},
        kind="bouts",
    ),
    Case(
        "pulsed-bouts",
        {"size": 100, "replicates": 8, "until": 8},
        RIGHT | {"`R0` 10% high": {"R0": 550}},
        kind="bouts",
    ),
    Case(
        "vigilant-prey",
        {"size": 500, "replicates": 8, "until": 20, "every": 2} | three_sites("K", [0.9, 1, 1.3]),
        RIGHT | {"`m` 60% high": {"m": 0.16}},
        kind="landscapes",
    ),
    # With the replicates that `compare` chooses, and with too few, whose means are far from normal.
    *(
        Case(
            "omnivory-competition",
            {"closure": closure, "size": size, "replicates": runs, "until": 5, "every": 0.5},
            RIGHT | {"`m` 20% high": {"m": 0.36}},
            kind="small" if runs else "small-decisive",
        )
        for runs in (12, None)
        for closure, size in (("master", 1), ("corrected", 5))
    ),
]


def verdicts(case: Case, seeds: range, workers: int | None = None) -> list[Row]:
    """A row for each oracle. Each oracle is worked out once, for all the seeds."""
    scenario = case.planned()[0]
    size, runs = scenario.settings.size, scenario.settings.replicates
    judges = {
        wrong: case.planned(size=size, oracle_set=change) for wrong, change in case.oracles.items()
    }
    region, times = scenario.region, scenario.times
    jobs = [Job(region, size, times, (run,), mapped=True) for run in range(runs)]
    tallies = {wrong: Counter() for wrong in judges}
    for seed in seeds:
        tracks = case.ensemble("compiled", seed, workers).run(jobs)
        for wrong, (judge, oracle, _) in judges.items():
            tallies[wrong][judged(judge, oracle, tracks).verdict] += 1
    names = [region.model.name, case.options.get("preset"), case.options.get("closure")]
    model = ", ".join(f"`{name}`" for name in names if name)
    if region.spatial:
        model += f", on {region.sites} sites"
    setting = f"{runs} at {size:,.0f}" + ("" if case.options else " (default)")
    if "until" in case.options:
        setting += f", to time {times[-1]:g}"
    return [
        Row(case.kind, model, setting, wrong, *(tally[word] for word in HEADER[-3:]))
        for wrong, tally in tallies.items()
    ]


if __name__ == "__main__":
    kinds = list(dict.fromkeys(case.kind for case in CASES))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", help=f"among {', '.join(kinds)}; all if none")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    given = parser.parse_args()
    if unknown := set(given.kinds) - set(kinds):
        parser.error(f"no such kind: {', '.join(unknown)}")
    for case in CASES:
        if case.kind in (given.kinds or kinds):
            rows = verdicts(case, range(given.seeds), given.workers)
            print(markdown(HEADER, rows), flush=True)
            if given.write:
                publish("validation.md", "calibration", HEADER, rows, keys=4)
