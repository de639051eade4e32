"""The mean field: a map against `solve_ivp`, and the games against the baseline."""

import json
import signal
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import baseline
import peers
from measuring import THIS_VERSION, Rows, check_close, lognormal, python, row, uneven_map

import agents_fear as af

STALKS, BOUTS = "guild-patch-game", "guild-bouts"
RICHNESS = {STALKS: "K", BOUTS: "R0"}  # the parameter that varies over a map
IMPERFECT = {"information": "imperfect", "information_N": "imperfect"}
# The baseline's top predator counts only its catch of prey, and so never leaves an ignorant one.
AS_IN_BASELINE = {STALKS: {"giving_up_top": "never"}}
CAP = 180  # seconds
SHORT_CAP = 60  # for work that the baseline is nowhere near finishing


class Answer(NamedTuple):
    seconds: float = float("nan")
    summary: dict | None = None
    failure: str = ""

    def __str__(self) -> str:
        return self.failure or f"takes {self.seconds:.3g} s"


def answer(version: Path, command: str, model: str, cap: float = CAP, **options: object) -> Answer:
    script = Path(__file__).resolve().with_name("one_command.py")
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(options, file)
        file.flush()
        finished = python(str(script), command, model, file.name, str(cap), version=version)
    if finished.returncode == -signal.SIGPROF:
        return Answer(failure=f"has no answer in {cap} s")
    finished.check_returncode()
    return Answer(**json.loads(finished.stdout))


def both_answers(
    command: str, model: str, densities: str, baseline_cap: float, **options: object
) -> tuple[Answer, Answer]:
    """Each version at its own defaults. On the same model, these `densities` must agree."""
    ours = answer(THIS_VERSION, command, model, **options)
    theirs = answer(baseline.folder(), command, model, baseline_cap, **options)
    if ours.summary and theirs.summary:
        alike = ours
        if model in AS_IN_BASELINE:
            options["parameters"] = AS_IN_BASELINE[model]
            alike = answer(THIS_VERSION, command, model, **options)
        species = theirs.summary["final"]  # a behaviour may be undefined, or new in this version
        found = [[each.summary[densities][name] for name in species] for each in (alike, theirs)]
        check_close(f"{command} {model}", *found, tolerance=1e-3)
    return ours, theirs


def speedup_row(what: str, ours: Answer, theirs: Answer, aim: str = "") -> list[str]:
    if ours.failure or theirs.failure:
        return seconds_row(what, ours, theirs, aim="")
    detail = f"{ours.seconds:.3g} s against {theirs.seconds:.3g}"
    ratio = theirs.seconds / ours.seconds
    return row(f"{what}, against {baseline.NAME}", ratio, " times", aim, detail)


def seconds_row(what: str, ours: Answer, theirs: Answer, aim: str) -> list[str]:
    detail = f"{baseline.NAME} {theirs}"
    if ours.failure:
        return [what, f"{ours} ({detail})", aim or "-", "**no**"]
    return row(what, ours.seconds, " s", aim, detail)


def solved(model: str, side: int, until: float, baseline_cap: float) -> tuple[Answer, Answer]:
    """The map is uneven, or else all its sites would follow one path."""
    options = {"landscape": uneven_map(model, RICHNESS[model], lognormal(side)), "until": until}
    return both_answers("solve", model, "final", baseline_cap, **options)


def compared(model: str) -> list[str]:
    ours, theirs = both_answers("compare", model, "oracle_mean", CAP, seed=1, workers=1)
    verdicts = {each.summary["verdict"] for each in (ours, theirs) if each.summary}
    if len(verdicts) > 1:
        raise SystemExit(f"The verdicts on {model} differ: {verdicts}")
    return speedup_row(f"default `compare {model}`", ours, theirs, "≥ 3")


def stalks_small_map() -> Rows:
    what = f"`solve {STALKS}` on 3 × 3 sites to time 20"
    yield speedup_row(what, *solved(STALKS, 3, 20, CAP), "≥ 20")


def stalks_large_map() -> Rows:
    what = f"`solve {STALKS}` on 20 × 20 sites to time 100"
    yield seconds_row(what, *solved(STALKS, 20, 100, SHORT_CAP), "≤ 60")


def stalks_equilibria() -> Rows:
    """The baseline cannot find them, but it can say what the animals would do at each."""
    ours = answer(THIS_VERSION, "equilibria", STALKS, parameters=IMPERFECT)
    theirs = answer(baseline.folder(), "equilibria", STALKS, SHORT_CAP, parameters=IMPERFECT)
    if ours.summary:
        check_richest_equilibrium(ours.summary["equilibria"])
    what = f"`equilibria {STALKS}`, with both species' information imperfect"
    yield seconds_row(what, ours, theirs, "≤ 20")


def check_richest_equilibrium(equilibria: list[dict]) -> None:
    """The top predator's giving-up time is given, since the two versions reckon it differently."""
    richest = max(equilibria, key=lambda each: sum(map(bool, each["densities"].values())))
    patience = richest["behaviour"]["top_giving_up"]
    top = {"giving_up_top": "never" if patience is None else patience}
    options = {"parameters": IMPERFECT | top, "start": richest["densities"]}
    played = answer(baseline.folder(), "ess", STALKS, **options)
    if not played.summary:
        raise SystemExit(f"Asked for the ESS at an equilibrium, the baseline {played}.")
    theirs = played.summary["solutions"][0]
    names = [name for name, value in richest["behaviour"].items() if value and name in theirs]
    if not names:
        raise SystemExit("The equilibrium and the baseline's ESS have no behaviour in common.")
    values = [[each[name] for name in names] for each in (richest["behaviour"], theirs)]
    check_close("the ESS at an equilibrium", *values, tolerance=1e-2)


def stalks_compare() -> Rows:
    yield compared(STALKS)


def bouts_small_map() -> Rows:
    yield speedup_row(f"`solve {BOUTS}` on 3 × 3 sites for 20 bouts", *solved(BOUTS, 3, 20, CAP))


def bouts_large_map() -> Rows:
    what = f"`solve {BOUTS}` on 20 × 20 sites for 100 bouts"
    yield seconds_row(what, *solved(BOUTS, 20, 100, SHORT_CAP), "≤ 60")


def bouts_compare() -> Rows:
    yield compared(BOUTS)


def coexistence() -> Rows:
    af.coexistence("vigilant-prey", vary={"alpha": "0:1:40", "beta": "0:1:40"})  # compiles
    began = time.process_time()
    table = af.coexistence("vigilant-prey", vary={"alpha": "0:1:200", "beta": "0:1:200"}).table
    ours = time.process_time() - began

    sample = table.sample(100, random_state=1)
    began = time.process_time()
    outcomes = [peers.outcome_by_solve_ivp(each.x, each.y) for each in sample.itertuples()]
    theirs = (time.process_time() - began) / len(sample) * len(table)
    if outcomes != list(sample["outcome"]):
        raise SystemExit("The map and solve_ivp give different classes.")
    what = "a 200 × 200 coexistence map against `solve_ivp`, timed on 100 cells"
    yield row(what, theirs / ours, " times", "≥ 50", f"{ours:.1f} s")
