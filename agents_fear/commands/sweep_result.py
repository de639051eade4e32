"""What `sweep` returns, read from the folder that it works in."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from agents_fear.commands.designs import Design, salib
from agents_fear.commands.result import Result
from agents_fear.commands.trials import NOTES
from agents_fear.display import page
from agents_fear.errors import InputError, unknown
from agents_fear.storage import destinations, folders, scenario_file
from agents_fear.storage.parts import KEY, Parts
from agents_fear.storage.tables import as_csv, read_landscape_table
from agents_fear.verdicts.verdict import worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

NUMBER = re.compile(r"(?<!\w)\d[\d.,]*(e[+-]\d+)?")
MOST_POINTS_SHOWN = 40
MOST_CAUSES_SHOWN = 5
FEWEST_LHS_SAMPLES = 128  # for sensitivity indices


class Sweep(Result):
    """The results at every point that has finished."""

    command = "sweep"

    of: str
    design: str
    seed: int
    vary: dict[str, list[float | str]]  # the values of each, or the ends of its range
    points: int  # their number
    runs_at_each: int  # the runs at each point
    done: int  # runs that this call made
    reused: int  # that the folder held already
    failed: int  # whose cause is in the column `error`
    missing: int  # that are still to do
    verdict: str  # in a sweep of compare: the worst of the points'
    table: pd.DataFrame  # a row for each point and replicate, or for each equilibrium

    @property
    def _headline(self) -> str:
        return (
            f"{self.model}: {self.of} at {self.points:,} points of {', '.join(self.vary)} "
            f"(seed {self.seed})"
        )

    def _blocks(self) -> list[page.Block]:
        tally = ", ".join(
            f"{self.summary[k]:,} {k}" for k in ("done", "reused", "failed", "missing")
        )
        blocks: list[page.Block] = [self._headline, tally]
        good = self._good
        if "verdict" in good:
            counts = good["verdict"].value_counts()
            blocks.append("Verdicts: " + ", ".join(f"{n:,} {word}" for word, n in counts.items()))
        if len(good) and self.points <= MOST_POINTS_SHOWN:
            heading = "Stable equilibria:" if self.of == "equilibria" else "Means of the runs:"
            blocks += [heading, self._by_point()]
        if self.failed:
            causes = self.table["error"].value_counts().head(MOST_CAUSES_SHOWN)
            blocks += ["\n".join(f"{count:,} failed: {cause}" for cause, count in causes.items())]
        return blocks

    def _by_point(self) -> pd.DataFrame:
        good = self._good
        place = ["point", *self.vary]
        if self.of == "run":
            good = good.groupby(place)[list(self.species)].mean().reset_index()
        return good[[*place, *self.species, *good.columns.intersection(["verdict"])]]

    @property
    def _good(self) -> pd.DataFrame:
        """The rows without failures, and without equilibria that are not stable."""
        table = self.table[self.table["error"].isna()]
        return table[table["stability"] == "stable"] if "stability" in table else table

    def plot(self, axes: OwnAxes = None, columns: list[str] | None = None) -> Figure:
        """Response curves for one parameter, heat maps for a grid of two, and otherwise scatters.
        `columns` are those of `table`, and by default the densities.

        >>> found = af.sweep("vigilant-prey", vary={"m": [0.1, 0.2]}, of="equilibria", workers=1)
        >>> found.plot(columns=["top", "prey_vigilance"]).savefig("sweep.png")
        """
        from agents_fear.display.sweep import draw_sweep

        shown = self._columns(columns or list(self.species))
        grid = self.design == "grid"
        return draw_sweep(self._headline, self.species, self.vary, shown, self._good, grid, axes)

    def _columns(self, names: list[str]) -> list[str]:
        have = list(self.table.select_dtypes("number")) if len(self._good) else names
        for name in set(names) - set(have):
            raise unknown("column", name, have)
        return names

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes `table` to one file.

        >>> found = af.sweep("vigilant-prey", vary={"m": [0.1, 0.2]}, of="equilibria", workers=1)
        >>> found.to_csv("sweep.csv")
        """
        destinations.write_file(Path(path), as_csv(self.table), self._inputs)

    def sensitivity(self, column: str) -> pd.DataFrame:
        """Global indices from SALib, each with half its 95% interval. The design saltelli gives
        Sobol' first-order and total ones; lhs gives first-order ones by RBD-FAST.

        >>> ranges = {"K": "0.8:1.2", "m": "0.08:0.12"}
        >>> study = {"design": "saltelli", "samples": 4, "size": 50, "until": 2, "seed": 1}
        >>> found = af.sweep("vigilant-prey", vary=ranges, workers=1, **study)
        >>> list(found.sensitivity("prey"))  # a real study takes hundreds of samples
        ['parameter', 'S1', 'S1_conf', 'ST', 'ST_conf']
        """
        good = self._good
        # RBD-FAST takes the regularity of Sobol' points, or of a few points, for an effect.
        if self.design not in ("saltelli", "lhs"):
            raise InputError("Sensitivity indices need the design saltelli or lhs.")
        if self.design == "lhs" and self.points < FEWEST_LHS_SAMPLES:
            raise InputError(
                "Sensitivity indices from the design lhs need at least "
                f"{FEWEST_LHS_SAMPLES} samples."
            )
        means = good.groupby("point")[self._columns([column])[0]].mean().dropna()
        if len(means) < self.points:
            raise InputError(f"{self.points - len(means):,} points have no value of {column}.")
        if self.of == "equilibria" and len(good) > self.points:
            raise InputError(
                f"Some points have several stable equilibria, so {column} has no one value."
            )
        design = Design(self.vary, self.design, self.scenario["samples"], self.seed)
        values = means.to_numpy(copy=True)
        seed = self.seed % 2**32 or 1  # SALib takes 32 bits, and takes 0 for no seed
        if self.design == "saltelli":
            found = salib("analyze.sobol").analyze(
                design.problem, values, calc_second_order=False, seed=seed
            )
        else:
            places = good.groupby("point")[list(self.vary)].first().to_numpy()
            found = salib("analyze.rbd_fast").analyze(design.problem, places, values, seed=seed)
        indices = {key: found[key] for key in ("S1", "S1_conf", "ST", "ST_conf") if key in found}
        return pd.DataFrame({"parameter": list(self.vary)} | indices)


def read_sweep(folder: Path, reused: int | None = None) -> Sweep:
    """Whatever has finished, also of a sweep that was stopped or is still going."""
    manifest = folders.claimed(folder, "sweep")
    if manifest is None:
        raise InputError(f"{folder} holds no sweep.")
    settings = manifest.study.settings
    table = Parts(folder).read()
    table = table[table["replicate"] < manifest.about["runs_at_each"]].reset_index(drop=True)
    summary = dict(manifest.about) | {
        key: settings[key] for key in ("of", "design", "seed", "vary")
    }
    summary |= _counts(table, summary["points"] * summary["runs_at_each"], reused)
    summary["notes"] = _cautions(table, list(summary["species"])) + _notes_of_points(table)
    table = table.drop(columns=NOTES, errors="ignore")
    if reused is None:
        summary["notes"] += folders.version_notes(folder, manifest)
    if "verdict" in table:
        summary["verdict"] = worst(table["verdict"].fillna("inconclusive").tolist())
    tables = {"table": table}
    if not (folder / destinations.SCENARIO).exists():  # it was killed as it began
        return Sweep({}, summary, tables)
    scenario = scenario_file.read(folder / destinations.SCENARIO)
    for key in ("sites", "links", "cells"):
        if key in scenario.get("landscape", ()):
            tables[f"landscape_{key}"] = read_landscape_table(folder / f"landscape_{key}.csv")
    return Sweep(scenario, summary, tables)


def _counts(table: pd.DataFrame, planned: int, reused: int | None) -> dict[str, int]:
    runs = len(table.drop_duplicates(KEY))
    failed = int(table["error"].notna().sum())
    if reused is None:
        reused = runs - failed
    done = runs - failed - reused
    return {"done": done, "failed": failed, "reused": reused, "missing": planned - runs}


def _cautions(table: pd.DataFrame, species: list[str]) -> list[str]:
    notes = []
    extinct_at = table.filter(items=[f"{name}_extinct_at" for name in species])
    lost = extinct_at.gt(0).any(axis=1).sum()
    if lost:
        notes.append(
            f"A species was lost in {lost:,} of the runs, and means include those. The columns "
            "`*_extinct_at` say which."
        )
    if "stability" in table:
        stable = table["stability"].dropna().eq("stable").groupby(table["point"]).sum()
        with_none = (stable == 0).sum()
        with_several = (stable > 1).sum()
        if with_none:
            notes.append(
                f"At {with_none:,} of the points every equilibrium is unstable or neutral."
            )
        if with_several:
            notes.append(f"At {with_several:,} of the points more than one equilibrium is stable.")
    return notes


def _notes_of_points(table: pd.DataFrame) -> list[str]:
    """Notes that differ only in their numbers are given once, for the first point that has one."""
    if NOTES not in table:
        return []
    alike: dict[str, dict[int, str]] = {}
    for point, lines in table[["point", NOTES]].dropna().itertuples(index=False):
        for note in lines.split("\n"):
            alike.setdefault(NUMBER.sub("", note), {}).setdefault(point, note)
    points = table["point"].nunique()
    notes = []
    for by_point in alike.values():
        point, note = next(iter(by_point.items()))
        is_shared = len(by_point) == points and set(by_point.values()) == {note}
        others = f", and likewise {len(by_point) - 1:,} more" if len(by_point) > 1 else ""
        notes.append(note if is_shared else f"Point {point}{others}: {note}")
    return notes
