"""How work is timed and checked, and how a figure becomes a row of the table.

Times are CPU times, which other work on the machine disturbs far less than it does the clock.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple
from unittest import mock

import numpy as np
from numpy.typing import ArrayLike

import agents_fear as af
from agents_fear.commands.result import Result

HEADER = ["what", "measured", "aim", "met"]
Rows = Iterator[list[str]]
THIS_VERSION = Path(af.__file__).parents[1]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def row(what: str, value: float, unit: str, aim: str = "", detail: str = "") -> list[str]:
    """An aim is written as "≥ 2" or "≤ 60"."""
    shown = f"{value:,.0f}{unit}" if value >= 100 else f"{value:.3g}{unit}"
    if detail:
        shown += f" ({detail})"
    if not aim:
        return [what, shown, "-", "-"]
    sign, bound = aim.split()
    met = value >= float(bound) if sign == "≥" else value <= float(bound)
    return [what, shown, aim, "yes" if met else "**no**"]


class Timed(NamedTuple):
    seconds: float
    found: list[float]  # on which contenders must agree


def simulated(model: str, **options: object) -> Result:
    """A run whose `seconds` are CPU time."""
    with mock.patch("time.perf_counter", time.process_time):
        return af.run(model, workers=1, **options)


def in_turn(contenders: Sequence[Callable[[int], Timed]], rounds: int, slack: float) -> list[float]:
    """The median seconds of each, given a seed. All must find what the first does, to within five
    standard errors and the relative `slack`."""
    runs = [[run(seed) for run in contenders] for seed in range(rounds)]
    found = np.array([[each.found for each in turn] for turn in runs])
    means = found.mean(axis=0)
    errors = np.sqrt(2 * found.var(axis=0, ddof=1).mean(axis=0) / rounds)
    if (np.abs(means - means[0]) > 5 * errors + slack * means[0]).any():
        raise SystemExit(f"The contenders did different work: {means}")
    return [median(turn[i].seconds for turn in runs) for i in range(len(contenders))]


def nanoseconds(*works: dict[str, object], rounds: int = 5) -> list[float]:
    """The median cost of an event in each of these runs, which take turns."""

    def cost(work: dict[str, object]) -> float:
        result = simulated(seed=1, every=work["until"], **work)
        return 1e9 * result.seconds / result.events

    costs = [[cost(work) for work in works] for _ in range(rounds)]
    return np.median(costs, axis=0).tolist()


def check_close(what: str, ours: ArrayLike, theirs: ArrayLike, tolerance: float) -> None:
    if not np.allclose(ours, theirs, rtol=tolerance, atol=1e-9):
        raise SystemExit(f"The results of {what} differ: {ours} against {theirs}")


class Process(NamedTuple):
    found: object
    seconds: float  # from its start
    memory: int  # at the peak, in bytes


def python(*arguments: str, version: Path, **environment: str) -> subprocess.CompletedProcess[str]:
    """A new process, which imports the package from the folder `version`."""
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | ONE_THREAD | {"PYTHONPATH": str(version)} | environment,
        cwd=tempfile.gettempdir(),
        stdout=subprocess.PIPE,
        text=True,
    )


def in_new_process(code: str, version: Path = THIS_VERSION, **environment: str) -> Process:
    """The code has `af`, and may set `found`."""
    lines = [
        "import json, time, agents_fear as af",
        "found = None",
        code,
        "peak = int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024",
        "print(json.dumps([found, time.process_time(), peak]))",
    ]
    finished = python("-c", "\n".join(lines), version=version, **environment)
    finished.check_returncode()
    return Process(*json.loads(finished.stdout))


def lognormal(side: int, sigma: float = 0.4) -> np.ndarray:
    """Factors for a square map, with a mean of 1."""
    factors = np.random.default_rng(1).lognormal(0, sigma, (side, side))
    return factors / factors.mean()


def uneven_map(model: str, parameter: str, factors: np.ndarray) -> dict[str, object]:
    usual = af.describe(model).parameters[parameter]["value"]
    return {"grid": factors.shape, "layers": {parameter: (usual * factors).tolist()}}
