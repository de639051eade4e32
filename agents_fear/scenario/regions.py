"""Builds the region that a scenario's sources describe."""

from collections.abc import Mapping
from dataclasses import replace
from math import isclose
from pathlib import Path

from agents_fear.errors import InputError, unknown
from agents_fear.model.community import Community
from agents_fear.model.idle_movements import notes_on_idle_movements
from agents_fear.model.layers import landscape_for
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import as_number
from agents_fear.model.region import Region
from agents_fear.model.schedule import Intervention
from agents_fear.scenario.forcing import forced, terms_of
from agents_fear.scenario.sources import FROM_FILE, FROM_OPTIONS, Sources

SAVED_SITES = "landscape_sites.csv"  # the table that a saved scenario names


def well_mixed(sources: Sources) -> Region:
    model, settings = sources.model, sources.settings
    parameters = [layer.parameters for layer in sources.layers]
    start = [layer.start for layer in sources.layers]
    interventions = [Intervention.of(model, each) for each in settings.interventions or ()]
    interventions.sort(key=lambda each: each.time)
    community = Community.of(model, parameters, start, _mutations(sources))
    _check_columns(community)
    region = Region(community, interventions=interventions)
    if not any(each.is_local for each in interventions):
        return region.checked()
    if settings.landscape is None:
        raise InputError("An intervention at some sites, or in a class, needs a landscape.")
    return region  # it is checked on its landscape


def _check_columns(community: Community) -> None:
    """Mixes and mutation add columns, which the model could not foresee."""
    columns = community.census.columns
    for name in columns:
        if columns.count(name) > 1:
            raise InputError(
                f"A mix or a mutation needs the column '{name}', and {community.model.name} has a "
                "species or behaviour of that name. Rename it."
            )


def _mutations(sources: Sources) -> dict[str, Mutation]:
    behaviours = [behaviour.name for behaviour in sources.model.behaviours]
    mutations = {}
    for name, given in sources.settings.mutation.items():
        if name not in behaviours:
            raise unknown("behaviour", name, behaviours)
        mutations[name] = Mutation.of(name, given)
    return mutations


def on_landscape(region: Region, sources: Sources) -> tuple[Region, list[str]]:
    """The region spread over the scenario's landscape, and notes about that."""
    model, settings, options = sources.model, sources.settings, sources.options
    landscape, notes = landscape_for(model, settings.landscape, sources.landscape_folder)
    for name in landscape.values:
        if name in model.names and name in region.parameters:
            raise InputError(
                f"The landscape gives values of {name}, which is both a species and a parameter "
                f"of {model.name}. Rename one of them."
            )
    # As with any value, an option beats the file, unless the landscape is an option too.
    uniform: set[str] = set()
    if options.landscape is None:
        uniform = {*model.expand(options.parameters), *options.start}
    values = {}
    for name, at_sites in landscape.values.items():
        if name in uniform:
            notes.append(
                f"{name} now has one value at all sites. An option wins over the landscape of a "
                "scenario file."
            )
        else:
            values[name] = at_sites
    by_class = any(each.classes for each in region.interventions)
    landscape = replace(landscape, values=values, classes=landscape.classes if by_class else None)
    spread = region.over(landscape, sources.movement)
    notes += _beaten_by_landscape(spread, sources) + notes_on_idle_movements(spread)
    return spread, notes + _notes_on_dispersal(spread)


def _notes_on_dispersal(region: Region) -> list[str]:
    dispersal = region.landscape.dispersal
    notes = []
    for name, movement in region.movement.items():
        if dispersal and name not in dispersal and movement.rate:
            notes.append(f"{name} has no dispersal, so it steps from one site to the next.")
        elif name in dispersal and region.model.discrete and movement.rate > 1:
            notes.append(f"{name} sets off at most once a bout, so its rate counts as 1.")
    return notes


def _beaten_by_landscape(region: Region, sources: Sources) -> list[str]:
    """A note for each number that was given, and that the landscape's values replace."""
    notes: dict[str, str] = {}
    means = {**region.parameters, **region.local.start}
    for layer in sources.layers:
        numbers = {**region.model.expand(layer.parameters), **layer.start}
        from_saved_file = layer.origin == FROM_FILE and _is_saved(sources.file.landscape)
        for name in region.landscape.values:
            if name not in numbers:
                continue
            if from_saved_file and _same(numbers[name], means[name]):
                notes.pop(name, None)  # a saved scenario holds the mean beside the map
                continue
            notes[name] = (
                f"The landscape gives {name} at each site, and wins over {name} = "
                f"{numbers[name]} from {layer.origin}."
            )
    return list(notes.values())


def under_forcing(region: Region, sources: Sources) -> tuple[Region, list[str]]:
    """The region with the scenario's forcing, and notes about that."""
    model, file, options = sources.model, sources.file, sources.options
    folder = sources.path.parent if sources.path else Path()
    given = {
        name: terms_of(name, each, folder) for name, each in model.expand(file.forcing).items()
    }
    notes = []
    for name in model.expand(options.parameters):
        if given.pop(name, None) is not None and name not in model.expand(options.forcing):
            notes.append(f"{name} is now constant. An option wins over a scenario file's forcing.")
    for name, each in model.expand(options.forcing).items():
        given[name] = terms_of(name, each, Path())
    if not given:
        return region, notes
    set_by = dict.fromkeys(model.expand(file.parameters), FROM_FILE)
    set_by |= dict.fromkeys(model.expand(options.parameters), FROM_OPTIONS)
    region, forcing_notes = forced(region, given, sources.settings.until or model.until, set_by)
    return region, notes + forcing_notes


def _is_saved(landscape: object) -> bool:
    return isinstance(landscape, Mapping) and landscape.get("sites") == SAVED_SITES


def _same(given: object, mean: object) -> bool:
    number = as_number(given)
    if number is not None and isinstance(mean, float):
        return isclose(number, mean, rel_tol=1e-9)
    return given == mean
