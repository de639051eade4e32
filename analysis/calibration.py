"""How often `compare` gives each verdict, over many seeds, for right and for wrong models.

python analysis/calibration.py [--seeds 200] [--write]
"""

import argparse
from collections import Counter
from dataclasses import dataclass, field

from docs_table import markdown, publish
from fixed_step import FixedStepEnsemble

from agents_fear.commands.compare import judged, planned
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.scenario.scenario import Scenario

AT_REST = {"prey": 0.888370, "intermediate": 0.323134, "top": 0.121701}
VERDICTS = ("agree", "inconclusive", "disagree")


@dataclass
class Case:
    """One set of runs, judged against each of several oracles."""

    model: str
    options: dict
    oracles: dict[str, dict] = field(default_factory=lambda: {"nothing": {}})
    ensemble: type[Ensemble] = Ensemble


CASES = [
    Case(
        "two-vigilant-prey",
        {},
        {"nothing": {}, "`m` 5% high": {"m": 0.105}, "`m_top` 5% low": {"m_top": 0.1615}},
    ),
    Case("two-vigilant-prey", {}, {"a fixed time step of 0.5": {}}, FixedStepEnsemble),
    Case(
        "vigilant-prey",
        {"size": 10_000, "replicates": 8, "start": AT_REST},
        {"nothing": {}, "vigilance fixed at its equilibrium value": {"vigilance": 0.4523}},
    ),
    Case("two-vigilant-prey", {"size": 3000, "replicates": 8}),
    Case("two-vigilant-prey", {"size": 100, "replicates": 8}),
]


def verdicts(case: Case, seeds: range, workers: int | None = None) -> list[list]:
    scenario = planned(Scenario.of(case.model, case.options))[0]
    size, runs = scenario.settings.size, scenario.settings.replicates
    judges = {
        wrong: planned(Scenario.of(case.model, case.options | {"size": size, "oracle_set": change}))
        for wrong, change in case.oracles.items()
    }
    jobs = [Job(scenario.region, size, scenario.times, (run,)) for run in range(runs)]
    tallies = {wrong: Counter() for wrong in judges}
    for seed in seeds:
        tracks = case.ensemble("compiled", seed, workers).run(jobs)
        for wrong, (judge, oracle, _) in judges.items():
            tallies[wrong][judged(judge, oracle, tracks).verdict] += 1
    setting = f"{runs} at {size:,.0f}" + ("" if case.options else " (default)")
    return [
        [f"`{case.model}`", setting, wrong, *(tally[word] for word in VERDICTS)]
        for wrong, tally in tallies.items()
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--cases", type=int, nargs="+", help="by number, from 0")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    given = parser.parse_args()
    header = ["model", "runs at size", "what is wrong", *VERDICTS]
    for case in [CASES[i] for i in given.cases] if given.cases else CASES:
        rows = verdicts(case, range(given.seeds), given.workers)
        print(markdown(header, rows), flush=True)
        if given.write:
            publish("validation.md", "calibration", header, rows, keys=3)
