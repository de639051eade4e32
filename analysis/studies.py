"""Runs the studies of docs/extensions.md, and tests whether their answers keep their signs.

python analysis/studies.py [STUDY ...] [--out DIR] [--workers N] [--kept] [--write]

Each is run as it stands, on three other seeds, and with four times the animals. Every run's
answers, printout and figure are kept under --out, and reused until its script's code changes.
Delete them after a change to the package.
"""

import argparse
import ast
import contextlib
import hashlib
import json
import runpy
import sys
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from docs_table import markdown, read_table, replace_table

import agents_fear as af
from agents_fear.commands.estimate import Estimate

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
STUDIES = [p.stem for p in sorted(SCENARIOS.glob("*.py")) if "--quick" in p.read_text("utf-8")]
HEADER = ["study", "answer", "seed 1", "seed 2", "seed 3", "seed 4", "4 × size", "its sign"]
# Here a site's size is part of the question, so there are four times the sites.
MORE_SITES = {"territories", "killing_evolves"}


class Repeat(NamedTuple):
    name: str
    seed: int
    scale: int


REPEATS = [*(Repeat(f"seed-{seed}", seed, 1) for seed in (1, 2, 3, 4)), Repeat("larger", 1, 4)]


def enlarged(study: str, shared: dict, own: dict) -> dict:
    """A treatment's options, with four times the animals."""
    options = shared | own
    if study in MORE_SITES and "landscape" in options:
        columns, rows = map(int, options["landscape"].split("x"))
        return own | {"landscape": f"{2 * columns}x{2 * rows}"}
    return own | {"size": 4 * options["size"]}


def area(result) -> float:
    return result.size * (1 if getattr(result, "sites", None) is None else len(result.sites))


def run_script(study: str, repeat: Repeat, folder: Path, workers: int | None) -> dict:
    """The script's `answers`, and the seed and area that each treatment turned out to have."""
    experiment = af.experiment

    def changed(target, treatments, **shared):
        shared |= {"seed": repeat.seed, "workers": workers}
        if repeat != REPEATS[0]:
            shared["mean_field"] = False
        if repeat.scale > 1:
            # Each run has half the noise, so fewer of them give as narrow an interval.
            shared["replicates"] = max(shared["replicates"] // 2, 4)
            treatments = {name: enlarged(study, shared, own) for name, own in treatments.items()}
        return experiment(target, treatments, **shared)

    with (
        contextlib.chdir(folder),
        open("printed.txt", "w", encoding="utf-8") as printed,
        contextlib.redirect_stdout(printed),
        patch.object(af, "experiment", changed),
        patch.object(sys, "argv", [study]),
    ):
        names = runpy.run_path(str(SCENARIOS / f"{study}.py"))
    results = names["result"].results
    return {
        "seeds": sorted({each.seed for each in results.values()}),
        "areas": {name: area(each) for name, each in results.items()},
        "answers": {name: summary(each) for name, each in names.get("answers", {}).items()},
    }


def summary(estimate: Estimate) -> dict:
    return {"mean": estimate.mean, "direction": estimate.direction}


def fingerprint(study: str) -> str:
    """Of the script's code, without its opening text and its comments."""
    _, *code = ast.parse((SCENARIOS / f"{study}.py").read_text("utf-8")).body
    return hashlib.sha256("\n".join(map(ast.unparse, code)).encode()).hexdigest()[:12]


def answers_file(study: str, repeat: Repeat, out: Path) -> Path:
    return out / study / repeat.name / f"answers-{fingerprint(study)}.json"


def run_unless_kept(study: str, repeat: Repeat, out: Path, workers: int | None) -> None:
    file = answers_file(study, repeat, out)
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(run_script(study, repeat, file.parent, workers)), "utf-8")


def kept_runs(study: str, out: Path) -> dict[Repeat, dict]:
    files = {repeat: answers_file(study, repeat, out) for repeat in REPEATS}
    if not files[REPEATS[0]].exists():
        sys.exit(f"{study} has no first run under {out}. Run it without --kept.")
    return {repeat: json.loads(f.read_text("utf-8")) for repeat, f in files.items() if f.exists()}


def check(study: str, runs: dict[Repeat, dict]) -> None:
    """A repeat that kept the first run's seed and size would agree with it for no reason."""
    first = runs[REPEATS[0]]["areas"]
    for repeat, run in runs.items():
        scales = {round(area / first[name], 6) for name, area in run["areas"].items()}
        if run["seeds"] != [repeat.seed] or scales != {repeat.scale}:
            sys.exit(f"{study}, {repeat.name}: the seeds were {run['seeds']}, the scales {scales}.")


def cell(answer: dict) -> str:
    """In brackets if its interval includes zero."""
    mean = f"{answer['mean']:+.3g}".replace("-", "−")
    return f"({mean})" if answer["direction"] == "not clearly different" else mean


def verdict(answers: list[dict]) -> str:
    if len(answers) == 1:
        return "**not checked**"
    directions = {each["direction"] for each in answers}
    if directions == {"not clearly different"}:
        found = "never clear"
    elif len(directions) == 1:
        found = "holds"
    elif len({each["mean"] > 0 for each in answers}) == 1:
        found = "same, but not always clear"
    else:
        found = "**changes**"
    return found if len(answers) == len(REPEATS) else f"{found}, as far as run"


def rows(study: str, runs: dict[Repeat, dict]) -> list[list[str]]:
    found = []
    for name in runs[REPEATS[0]]["answers"]:
        answers = {repeat: run["answers"][name] for repeat, run in runs.items()}
        cells = [cell(answers[repeat]) if repeat in answers else "not run" for repeat in REPEATS]
        found.append([study, name, *cells, verdict(list(answers.values()))])
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", help=f"any of: {', '.join(STUDIES)}")
    parser.add_argument("--out", type=Path, default=Path("results/studies"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--kept", action="store_true", help="run nothing; show what is under --out")
    parser.add_argument("--write", action="store_true", help="update docs/extensions.md")
    given = parser.parse_args()
    for study in given.studies:
        if study not in STUDIES:
            parser.error(f"no study is called {study}")
    for study in given.studies or STUDIES:
        if not given.kept:
            for repeat in REPEATS:
                run_unless_kept(study, repeat, given.out, given.workers)
        runs = kept_runs(study, given.out)
        check(study, runs)
        found = rows(study, runs)
        print(markdown(HEADER, found), flush=True)
        if given.write:
            others = [row for row in read_table("extensions.md", "signs") if row[0] != study]
            by_study = sorted(others + found, key=lambda row: row[0])
            replace_table("extensions.md", "signs", HEADER, by_study)
