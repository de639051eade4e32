"""`sweep`: a command at many points, kept as it goes, and taken up again where it stopped."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Literal

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Engine,
    Folder,
    Forcings,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Mutations,
    Names,
    Parameters,
    Scheduler,
    Target,
    Varied,
)
from agents_fear.commands.sweep_plan import Plan, plan_sweep
from agents_fear.commands.sweep_result import Sweep, read_sweep
from agents_fear.commands.sweep_runs import finished_runs, run_missing
from agents_fear.storage import destinations, folders, results
from agents_fear.storage.parts import Parts


@documented(
    out="Keep the results here as they finish. The same command then resumes.",
    vary="A parameter, size, start_SPECIES, movement_SPECIES or a wave's term such as "
    "amplitude_K, and its values: FROM:TO:STEPS for so many even values, or a list A,B,C.",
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
    forcing: Forcings | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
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

    >>> af.sweep("vigilant-prey", vary={"alpha": "0.4:0.6:2"}, of="equilibria", workers=1).done
    2
    """
    scenario = scenario_for("sweep", locals())
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            return _carry_out(plan_sweep(scenario, None), Path(scratch), keep=False)
    folder = Path(out)
    held = folders.claimed(folder, "sweep")
    files = destinations.expected_files("sweep", scenario.region.spatial)
    destinations.check_writable(folder)
    destinations.check_spares_inputs(folder, files, scenario.inputs)
    if not held:
        destinations.check_free(folder, [*files, "parts"], "Choose another folder.")
    return _carry_out(plan_sweep(scenario, held), folder, keep=True)


def _carry_out(plan: Plan, folder: Path, keep: bool) -> Sweep:
    """With `keep`, the folder also gets the files of a saved result."""
    inputs = plan.scenario.inputs
    with folders.claim(folder, "sweep", plan.manifest) as notes:
        results.write_rerun_files(folder, Sweep(plan.stored, {}, {}).scenario_files(), inputs)
        parts = Parts(folder)
        parts.tidy()
        finished = finished_runs(plan, parts)
        if finished.shape[1] > plan.runs_at_each:
            notes.append(
                "The folder holds more replicates. Ask for them again, and they are reused."
            )
        finished = finished[:, : plan.runs_at_each]
        run_missing(plan, parts, ~finished)
        result = read_sweep(folder, reused=int(finished.sum()))
        result.notes.extend([*plan.notes, *notes, *plan.scenario_notes])
        result._inputs = list(inputs)
        if keep:
            figures = result._rendered()
            results.write_locked(folder, result._contents, figures, inputs, overwrite=True)
    return result
