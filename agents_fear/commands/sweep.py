"""`sweep`: a command at many points, kept as it goes, and taken up again where it stopped."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from agents_fear import limits
from agents_fear.commands import variation
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.designs import Design, salib
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Engine,
    Folder,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Mutations,
    Parameters,
    Scheduler,
    Target,
    Varied,
)
from agents_fear.commands.result import Result
from agents_fear.commands.trials import TRIALS, Batch, at_point, failure, others, tried
from agents_fear.display import page
from agents_fear.errors import InputError, unknown
from agents_fear.execution import engines
from agents_fear.execution.ensemble import progress_bar
from agents_fear.execution.executors import Executor
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario
from agents_fear.storage import folders, scenario_file
from agents_fear.storage import results as storage
from agents_fear.storage.parts import KEY, Parts
from agents_fear.verdicts.verdict import worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BATCH_SECONDS = 0.3  # short runs travel and are stored together
NONE_STABLE = "every equilibrium is unstable or neutral"
SEVERAL_STABLE = "more than one equilibrium is stable"
STORED = {
    "run": ("size", "until", "every", "engine"),
    "equilibria": ("closure", "oracle_set"),
    "compare": (
        "size",
        "until",
        "every",
        "replicates",
        "engine",
        "closure",
        "tolerance",
        "oracle_set",
    ),
}


class Sweep(Result):
    command = "sweep"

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
        good, place = self._good, ["point", *self.vary]
        if "verdict" in good:
            counts = good["verdict"].value_counts()
            blocks.append("Verdicts: " + ", ".join(f"{n:,} {word}" for word, n in counts.items()))
        if len(good) and self.points <= 40:
            if self.of == "run":
                good = good.groupby(place)[list(self.species)].mean().reset_index()
            shown = good[[*place, *self.species, *good.columns.intersection(["verdict"])]]
            blocks += ["Stable equilibria:" if "stability" in good else "Means of the runs:", shown]
        if self.failed:
            causes = self.table["error"].value_counts().head(5)
            blocks += ["\n".join(f"{count:,} failed: {cause}" for cause, count in causes.items())]
        return blocks

    @property
    def _good(self) -> pd.DataFrame:
        table = self.table[self.table["error"].isna()]
        return table[table["stability"] == "stable"] if "stability" in table else table

    def plot(self, axes: Any = None, columns: list[str] | None = None) -> Figure:
        """Response curves for one parameter, heat maps for a grid of two, and otherwise
        scatters."""
        from agents_fear.display.sweep import draw_sweep

        shown, grid = self._columns(columns or list(self.species)), self.design == "grid"
        return draw_sweep(self._headline, self.species, self.vary, shown, self._good, grid, axes)

    def _columns(self, names: list[str]) -> list[str]:
        have = list(self.table.select_dtypes("number")) if len(self._good) else names
        for name in set(names) - set(have):
            raise unknown("column", name, have)
        return names

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        folders.write_whole(Path(path), storage.as_csv(self.table))

    def sensitivity(self, column: str) -> pd.DataFrame:
        """Global indices from SALib, each with half its 95% interval. The design saltelli gives
        Sobol' first-order and total ones; lhs gives first-order ones by RBD-FAST."""
        good = self._good
        # RBD-FAST takes the regularity of Sobol' points, or of a few points, for an effect.
        if self.design not in ("saltelli", "lhs"):
            raise InputError("Sensitivity indices need the design saltelli or lhs.")
        if self.design == "lhs" and self.points < 128:
            raise InputError("Sensitivity indices from the design lhs need at least 128 samples.")
        means = good.groupby("point")[self._columns([column])[0]].mean().dropna()
        if len(means) < self.points:
            raise InputError(f"{self.points - len(means):,} points have no value of {column}.")
        if self.of == "equilibria" and len(good) > self.points:
            raise InputError(
                f"Some points have several stable equilibria, so {column} has no one value."
            )
        design = Design(self.vary, self.design, self.scenario["samples"], self.seed)
        values, seed = means.to_numpy(copy=True), self.seed % 2**32 or 1
        if self.design == "saltelli":
            found = salib("analyze.sobol").analyze(
                design.problem, values, calc_second_order=False, seed=seed
            )
        else:
            places = good.groupby("point")[list(self.vary)].first().to_numpy()
            found = salib("analyze.rbd_fast").analyze(design.problem, places, values, seed=seed)
        indices = {key: found[key] for key in ("S1", "S1_conf", "ST", "ST_conf") if key in found}
        return pd.DataFrame({"parameter": list(self.vary)} | indices)


@documented(
    out="Keep the results here as they finish. The same command then resumes.",
    vary="A parameter, size, start_SPECIES or movement_SPECIES, and its values: "
    "FROM:TO:STEPS for so many even values, or a list A,B,C.",
    replicates="The runs at each point. Default: 1, or 24 for compare.",
    every="The time between records. Default: until / 100, or as in compare.",
)
def sweep(
    target: Target,
    out: Folder | None = None,
    *,
    vary: Varied | None = None,
    of: Literal["run", "equilibria", "compare"] | None = None,
    design: Literal["grid", "lhs", "sobol", "saltelli"] | None = None,
    samples: int | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    size: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    animals: AnimalClasses | None = None,
    until: float | None = None,
    every: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    tolerance: float | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: bool | None = None,
    **others: object,
) -> Sweep:
    """Do `run`, or the command that `of` names, at each point of a design over `vary`.

    Results go to the folder `out` as they finish. The same call again does only what is missing.

    >>> sweep("vigilant-prey", vary={"alpha": "0.4:0.6:2"}, of="equilibria", workers=1).done
    2
    """
    scenario = scenario_for("sweep", locals())
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            return _carried_out(scenario, Path(scratch))
    folder = Path(out)
    if not folders.claimed(folder, "sweep"):
        storage.check_free(
            folder, False, ["parts", "table.csv", "sweep.png"], "Choose another folder."
        )
    result = _carried_out(scenario, folder)
    result.save(folder, overwrite=True)
    return result


def _planned(scenario: Scenario, held: dict[str, Any] | None) -> tuple[Scenario, Design, list[str]]:
    model, settings, notes = scenario.region.model, scenario.settings, list[str]()
    if settings.of not in TRIALS:
        raise unknown("command to sweep", settings.of, TRIALS)
    axes = variation.varied(scenario, others(model.names), settings.design != "grid")
    if not axes or not all(axes.values()):
        raise InputError(f"`sweep` needs something to vary. {variation.FORMS}")
    if not all(isinstance(each, float | str) for values in axes.values() for each in values):
        raise InputError(
            "A sweep varies numbers and words. To vary your own strategy, have it read a parameter."
        )
    axes = {name: list(dict.fromkeys(values)) for name, values in axes.items()}
    defaults: dict[str, Any] = {"seed": held["study"]["seed"]} if held else {}
    if settings.of != "equilibria":
        defaults["engine"], notes = engines.choose(scenario.region, settings.engine)
    if settings.of == "run":
        every = model.whole((settings.until or model.until) / 100)
        replicates = held["about"]["runs_at_each"] if held else 1
        defaults |= {"size": scenario.usual_size, "replicates": replicates, "every": every}
    scenario = scenario.with_defaults(**defaults)
    for name, values in axes.items():  # a value that cannot be right anywhere is refused now
        for parameter in model.parameters:
            if name == parameter.name or parameter.name in model.shorthands.get(name, ()):
                list(map(parameter.check, values))
    design = Design(axes, settings.design, settings.samples, scenario.settings.seed or 0)
    for name in set(axes) - {*model.shorthands, *(each.name for each in model.parameters)}:
        for value in axes[name]:
            at_point(scenario, {name: value})
    if settings.of == "run":
        size = max(axes.get("size", [scenario.settings.size]))
        engines.check_size(str(scenario.settings.engine), scenario.region, size)
        len(scenario.times)  # refuses too many records
    return scenario, design, notes


def _carried_out(scenario: Scenario, folder: Path) -> Sweep:
    held = folders.claimed(folder, "sweep")
    scenario, design, notes = _planned(scenario, held)
    settings: Any = scenario.settings
    each = settings.replicates if settings.of == "run" else 1
    limits.check(
        "rows", design.points * each, f"This sweep has {design.points * each:,} runs", "Take fewer"
    )
    study = scenario.stored("of", "design", "samples", "seed", *STORED[settings.of]) | {
        "vary": design.axes
    }
    about = series.identity(scenario.region) | {"points": design.points, "runs_at_each": each}
    folders.claim(folder, "sweep", study, about=about)
    stored = study | ({"replicates": each} if settings.of == "run" else {})
    for name, content in Result(stored, {}, {}).scenario_files().items():
        folders.write_whole(folder / name, content)

    parts, finished = Parts(folder), np.zeros((design.points, each), bool)
    earlier = parts.read([*KEY, "error"])
    if (earlier["replicate"] >= each).any():
        notes.append("The folder holds more replicates. Ask for them again, and they are reused.")
    earlier = earlier[earlier["error"].isna() & (earlier["replicate"] < each)]
    finished[earlier["point"], earlier["replicate"]] = True
    reused, size = int(finished.sum()), 1
    trials = (
        (p, design[p], r)
        for p in range(design.points)
        for r in np.flatnonzero(~finished[p]).tolist()
    )

    def batches() -> Iterator[Batch]:
        while some := list(islice(trials, size)):
            yield Batch(scenario, some)

    executor = Executor(settings.workers, settings.scheduler)
    with executor, progress_bar("Sweeping", finished.size - reused, settings.progress) as tick:
        for batch, outcome in executor.map(tried, batches()):
            if isinstance(outcome, BaseException):
                outcome = (
                    [
                        {"point": p, "replicate": r, **v, **failure(outcome)}
                        for p, v, r in batch.trials
                    ],
                    1.0,
                )
            parts.add(_typed(outcome[0], design))
            size = int(np.clip(BATCH_SECONDS * len(batch.trials) / outcome[1], 1, 2 * size))
            tick(len(batch.trials))
    parts.merge()
    result = read_sweep(folder, reused)
    result.notes.extend([*notes, *scenario.notices])
    return result


def _typed(rows: list[dict[str, Any]], design: Design) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    words = [
        name for name, values in design.axes.items() if any(isinstance(v, str) for v in values)
    ]
    return table.astype(
        dict.fromkeys(
            table.columns.intersection([*words, "error", "verdict", "stability"]), "string"
        )
    )


def read_sweep(folder: Path, reused: int | None = None) -> Sweep:
    """Whatever has finished, also of a sweep that was stopped or is still going."""
    held: Any = folders.claimed(folder, "sweep")
    study, about, table = held["study"], held["about"], Parts(folder).read()
    table = table[table["replicate"] < about["runs_at_each"]].reset_index(drop=True)
    failed, runs = int(table["error"].notna().sum()), len(table.drop_duplicates(KEY))
    reused = runs - failed if reused is None else reused
    summary = about | {key: study[key] for key in ("of", "design", "seed", "vary")}
    summary |= {"done": runs - failed - reused, "failed": failed, "reused": reused, "notes": []}
    summary["missing"] = about["points"] * about["runs_at_each"] - runs
    lost = table.filter(like="_extinct_at").gt(0).any(axis=1).sum()
    if lost:
        summary["notes"].append(
            f"A species was lost in {lost:,} of the runs, and means include those. The columns "
            "`*_extinct_at` say which."
        )
    if "stability" in table:
        stable = table["stability"].dropna().eq("stable").groupby(table["point"]).sum()
        for count, what in ((sum(stable == 0), NONE_STABLE), (sum(stable > 1), SEVERAL_STABLE)):
            if count:
                summary["notes"].append(f"At {count:,} of the points {what}.")
    if "verdict" in table:
        summary["verdict"] = worst(table["verdict"].fillna("inconclusive").tolist())
    path, tables = folder / "scenario.toml", {"table": table}
    for name in (
        ("landscape_sites", "landscape_links") if path.exists() and "landscape" in study else ()
    ):
        types = storage.guessed_types(file := folder / f"{name}.csv")
        names = {key: "string" for key in ("site", "from", "to") if key in types}  # such as 007
        tables[name] = storage.from_csv(file, types | names)
    return Sweep(scenario_file.read(path) if path.exists() else {}, summary, tables)
