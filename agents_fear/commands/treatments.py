"""One treatment of an experiment: its options, each of its runs alone, and its mean field."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import cast

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.keywords import Target
from agents_fear.commands.night import Night, night
from agents_fear.commands.options import OPTIONS
from agents_fear.commands.outcomes import outcome
from agents_fear.commands.result import Result
from agents_fear.commands.run import Run
from agents_fear.commands.simulation import STORED, simulate, with_engine
from agents_fear.commands.solve import Solution, solve
from agents_fear.errors import InputError
from agents_fear.scenario.scenario import Scenario

Options = Mapping[str, object]


@dataclass(frozen=True)
class Treated:
    whole: Result  # of all the replicates, as the command gives it
    runs: list[Result]  # of each replicate alone
    mean_field: Result | None
    notes: list[str]


def combined(shared: Options, own: Options) -> dict[str, object]:
    """A treatment's options add to the shared tables and interventions, and replace the rest."""
    options = dict(shared)
    for name, value in own.items():
        before = options.get(name)
        if name != "landscape" and isinstance(before, Mapping) and isinstance(value, Mapping):
            options[name] = {**before, **value}
        elif name == "interventions" and isinstance(before, list | tuple):
            options[name] = [*before, *cast(list[object], value)]
        else:
            options[name] = value
    return options


def scenario_of(command: Callable[..., Result], target: Target, options: Options) -> Scenario:
    """As the command would read these options. A mistake in them is refused here."""
    own = _keywords(command) | {"closure", "oracle_set"}  # those two are for the mean field
    arguments = {name: options.get(name) for name in own}
    others = {name: value for name, value in options.items() if name not in own}
    return scenario_for("experiment", {"target": target, "others": others, **arguments})


def by_runs(scenario: Scenario, target: Target, options: Options, with_mean_field: bool) -> Treated:
    """The scenario is that of this target and these options, which `solve` reads for itself."""
    scenario, engine_notes = with_engine(scenario, size=scenario.usual_size)
    tracks = simulate(scenario, by_site=False, film_all=True)
    stored = scenario.stored(*STORED)
    found = outcome(scenario, tracks, engine_notes)
    runs: list[Result] = []
    for track in tracks:
        alone = outcome(scenario, [track])
        runs.append(Run(stored, alone.summary | {"replicates": 1}, alone.tables))

    notes = list(found.notes)
    solution = None
    if with_mean_field and scenario.region.animals:
        notes.append("There is no mean field for your own classes of animals.")
    elif with_mean_field:
        try:
            solution = _solved(target, options, scenario.settings.finite)
            notes += solution.notes
        except InputError as problem:
            notes.append(f"No mean field is shown. {problem}")
    return Treated(Run(stored, found.summary, found.tables), runs, solution, notes)


def _solved(target: Target, options: Options, at_size: bool) -> Solution:
    """With `mutation` too, which `solve` must be able to refuse."""
    used = _keywords(solve) | {"mutation"}
    if not at_size:
        used.remove("size")
    call: Callable[..., Solution] = solve
    return call(target, **{name: value for name, value in options.items() if name in used})


def by_nights(target: Target, options: Options, with_mean_field: bool) -> Treated:
    """Each result holds only the tables `course` and `animals`."""
    call: Callable[..., Result] = night
    whole = call(target, **options)
    summary = {key: whole.summary[key] for key in ("model", "species")}
    runs: list[Result] = []
    for replicate in range(whole.summary["replicates"]):
        tables = {name: whole.tables[name] for name in ("course", "animals")}
        own = {name: table[table["replicate"] == replicate] for name, table in tables.items()}
        runs.append(Night(whole.scenario, summary, own))
    expected = None
    if with_mean_field and "oracle" in whole.tables:
        expected = Night(whole.scenario, summary, {"course": whole.tables["oracle"]})
    return Treated(whole, runs, expected, whole.notes)


def _keywords(command: Callable[..., Result]) -> set[str]:
    return {name for name in inspect.signature(command).parameters if name in OPTIONS}
