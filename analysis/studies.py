"""Runs the studies of docs/extensions.md, and tests whether their answers keep their signs.

python analysis/studies.py [STUDY ...] [--workers N] [--write]

Each is run as it stands, on three other seeds, and with four times the animals.
"""

import argparse
import contextlib
import io
import runpy
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from docs_table import markdown, publish

import agents_fear as af
from agents_fear.commands.estimate import Estimate

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
STUDIES = [
    p.stem for p in sorted(SCENARIOS.glob("*.py")) if "af.experiment(" in p.read_text("utf-8")
]
HEADER = ["study", "answer", "seed 1", "seeds 2, 3, 4", "4 × size"]
SIGNS = {"higher": "+", "lower": "−", "not clearly different": "0"}
# Here a site's size is part of the question, so there are four times the sites.
MORE_SITES = {"territories": "8x8", "killing_evolves": "10x10"}


def enlarged(options: dict, study: str, has_sites: bool) -> dict:
    if study in MORE_SITES and has_sites:
        return options | ({"landscape": MORE_SITES[study]} if "landscape" in options else {})
    return options | ({"size": 4 * options["size"]} if "size" in options else {})


def answers(study: str, workers: int | None, seed: int = 1, larger: bool = False) -> dict[str, str]:
    """The sign of each estimate that the script names."""
    experiment = af.experiment

    def changed(target, treatments, **shared):
        shared |= {"seed": seed, "workers": workers, "mean_field": False}
        if larger:
            on_sites = "landscape" in shared
            treatments = {
                name: enlarged(own, study, on_sites or "landscape" in own)
                for name, own in treatments.items()
            }
            shared = enlarged(shared, study, on_sites)
        return experiment(target, treatments, **shared)

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        patch.object(af, "experiment", changed, create=True),
        patch.object(sys, "argv", [study]),
    ):
        names = runpy.run_path(str(SCENARIOS / f"{study}.py"))
    listed = names.get("answers", {})
    named = {
        name: each
        for name, each in names.items()
        if isinstance(each, Estimate) and not any(each is other for other in listed.values())
    }
    return {name: SIGNS[each.direction] for name, each in (named | listed).items()}


def rows(study: str, workers: int | None) -> list[list[str]]:
    first, *others = (answers(study, workers, seed) for seed in (1, 2, 3, 4))
    larger = answers(study, workers, larger=True)
    return [
        [study, name, sign, " ".join(each[name] for each in others), larger[name]]
        for name, sign in first.items()
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", help=f"any of: {', '.join(STUDIES)}")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="update docs/extensions.md")
    given = parser.parse_args()
    for study in given.studies or STUDIES:
        found = rows(study, given.workers)
        print(markdown(HEADER, found), flush=True)
        if given.write:
            publish("extensions.md", "signs", HEADER, found, keys=2)
