"""The measurements in docs/own-games.md and, for carry_over, in docs/bouts.md.

python analysis/own_games.py four-levels   how agents converge in a bout game of four levels
python analysis/own_games.py carry-over    the error of the mean field when energy is kept
"""

import argparse

import numpy as np

import agents_fear as af
from agents_fear import Forager, Grazing, Hunt, Parameter, Species

DUNES = af.BoutModel(
    name="dunes",
    species=[Species("beetle", 40), Species("lizard", 5), Species("snake", 1), Species("hawk", 1)],
    parameters=[Parameter("R0", 500), Parameter("T", 500)],
    processes=[
        Grazing("beetle", search=0.0002, handling=0.5),
        Hunt("lizard", "beetle", search=0.0003, handling=2.5),
        Hunt("snake", "lizard", search=0.001, handling=10),
        Hunt("hawk", "snake", search=0.002, handling=20),
        Forager("beetle", foraging=0.02, resting=0.004, scale=0.05),
        Forager("lizard", foraging=0.003, resting=0.001, scale=0.3),
        Forager("snake", foraging=0.001, resting=0.0004, scale=0.8),
        Forager("hawk", foraging=0.0004, resting=0.0002, scale=1),
    ],
)
SPECIES = ["prey", "predator"]
NIGHTS = 120
RUNS = 4


def four_levels(effort: float, workers: int | None) -> None:
    ladder = {"sizes": [20, 60, 200, 600], "replicates": 32, "until": 3}
    print(af.converge(DUNES, **ladder, effort=effort, seed=1, workers=workers))


def carry_over(workers: int | None) -> None:
    print("Agents less mean field, in per cent of the mean field, for prey and predator:")
    for kept in (0, 0.5, 0.9):
        options = {"parameters": {"carry_over": kept}, "until": NIGHTS, "every": 1}
        limit = af.solve("pulsed-bouts", **options).series[SPECIES].to_numpy()
        runs = af.run(
            "pulsed-bouts", size=2000, replicates=RUNS, seed=1, workers=workers, **options
        )
        gaps = 100 * (runs.series[SPECIES].to_numpy().reshape(RUNS, -1, 2) / limit - 1)
        early = np.abs(gaps[:, :50].mean(axis=0)).max(axis=0)
        late = gaps[:, NIGHTS // 2 :].mean(axis=1)
        error = late.std(axis=0, ddof=1) / RUNS**0.5
        print(
            f"carry_over {kept}: mean field ends at {limit[-1].round(3)}; "
            f"largest gap in the first 50 nights {early.round(1)}; "
            f"mean gap in the second half {late.mean(axis=0).round(2)} ± {error.round(2)}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["four-levels", "carry-over"])
    parser.add_argument("--effort", type=float, default=1.0, help="of converge")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if given.study == "four-levels":
        four_levels(given.effort, given.workers)
    else:
        carry_over(given.workers)
