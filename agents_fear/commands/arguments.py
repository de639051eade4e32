"""From a command's arguments to its scenario, with a note on each option that goes unused."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from agents_fear.commands.options import OPTIONS
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.settings import Settings


def options_in(arguments: Mapping[str, Any]) -> dict[str, object]:
    """Those given, among the `locals()` of a command that has only just been called."""
    options = {name: value for name, value in arguments.items() if name in OPTIONS}
    options |= arguments["others"]
    return {name: value for name, value in options.items() if value is not None}


def scenario_for(command: str, arguments: Mapping[str, Any], **fixed: object) -> Scenario:
    """`arguments` are the `locals()` of the command, so they also say which options it uses.
    `fixed` are the settings that it does not let anyone choose."""
    scenario = Scenario.of(
        arguments["target"],
        options_in(arguments),
        spatial="landscape" in arguments,
        agents="animals" in arguments,
    )
    # The mean of a forcing is that up to `until`, and `unforced` says what became of both.
    explained = ("forcing", "until") if scenario.region.forcing else ()
    if "forcing" not in arguments:
        scenario = scenario.unforced(f"`{command}`")

    unused = [
        name
        for name in scenario.given
        if name not in (*arguments, *explained)
        and (name not in fixed or getattr(scenario.settings, name) != fixed[name])
    ]
    notes = unused_note(f"`{command}`", unused)
    if "oracle_set" in arguments:
        notes += _flattened_in_mean_field(scenario)
        notes += [
            f"In the mean field, {name} is constant. oracle_set wins over forcing."
            for name in scenario.settings.oracle_set
            if name in scenario.region.forcing.courses
        ]
    used = [name for name in scenario.given if name in arguments]
    notes += _made_idle(scenario, used, simulates="seed" in arguments)

    # An option that is not used must not act behind the user's back, as on the limit of rows.
    idle = [name for name in ("replicates", "checkpoint") if name not in arguments]
    defaults = {name: Settings.model_fields[name].default for name in idle}
    settings = scenario.settings.having(**defaults | fixed)
    return replace(scenario, settings=settings).noting(*notes)


def unused_note(user: str, names: Iterable[str]) -> list[str]:
    """One note for them all, or none if there are none."""
    *first, last = [*names] or [""]
    if not last:
        return []
    if not first:
        return [f"{user} does not use {last}, so it changes nothing."]
    return [f"{user} does not use {', '.join(first)} or {last}, so they change nothing."]


def _flattened_in_mean_field(scenario: Scenario) -> list[str]:
    return [
        f"In the mean field, {name} has one value at all sites. oracle_set wins over the landscape."
        for name in scenario.settings.oracle_set
        if name in scenario.region.landscape.values
    ]


def _made_idle(scenario: Scenario, given: list[str], simulates: bool) -> list[str]:
    """Notes on options that the command uses, but not beside the others that it has."""
    settings, notes = scenario.settings, []
    if "checkpoint_every" in given and settings.checkpoint is None:
        notes.append("checkpoint_every is not used without checkpoint, so nothing is saved.")
    if "workers" in given and settings.scheduler is not None:
        notes.append("workers is not used with a scheduler, whose own workers do the work.")
    if "size" in given and not simulates and not settings.finite:
        notes.append(f"size is not used with the closure '{settings.closure}'.")
    return notes
