"""A scenario as a sweep's or a checkpoint's folder knows it again."""

import hashlib
import json
from collections.abc import Iterator, Mapping

import pandas as pd

from agents_fear.landscape.saved import saved_settings, saved_tables
from agents_fear.model.forcing import Function
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.stored import stored_setting
from agents_fear.storage.fingerprint import fingerprint
from agents_fear.storage.folders import Study
from agents_fear.strategies.base import Strategy
from agents_fear.strategies.movement import MOVEMENTS


def study_of(scenario: Scenario, stored: Mapping[str, object]) -> Study:
    """`stored` holds the settings that decide the results, as `Scenario.stored` gives them."""
    region = scenario.region
    settings = {key: value for key, value in stored.items() if key != "inputs"}
    if region.spatial:
        settings["landscape"] = _digest(region)
        settings["varied_by_site"] = sorted(region.landscape.values)
    parts = dict(_written_in_python(scenario, with_oracle="oracle_set" in stored))
    defaults = {
        each.name: stored_setting(each.check(each.default))
        for each in region.model.parameters
        if each.default is not None and each.name in region.constants
    }
    return Study(
        settings=json.loads(json.dumps(settings)),
        code={name: fingerprint(part) for name, part in parts.items()},
        defaults=defaults,
    )


def _written_in_python(scenario: Scenario, with_oracle: bool) -> Iterator[tuple[str, object]]:
    """Each thing that a scenario file can only name, with the setting that holds it."""
    region = scenario.region
    if not region.model.in_catalog:
        yield "model", region.model.original
    yield from _strategies_in("parameters", region.parameters)
    for number, intervention in enumerate(region.interventions, start=1):
        yield from _strategies_in(f"intervention {number}", intervention.parameters)
    for name, course in region.forcing.courses.items():
        if isinstance(course.source, Function):
            yield f"forcing.{name}", course.source.function
    if with_oracle:
        changed = {name: scenario.oracle.parameters[name] for name in scenario.settings.oracle_set}
        yield from _strategies_in("oracle_set", changed)
    for species, movement in region.movement.items():
        if type(movement) not in MOVEMENTS.values():
            yield f"movement.{species}", movement
    for species, animal_class in region.animals.items():
        yield f"animals.{species}", animal_class


def _strategies_in(setting: str, values: Mapping[str, object]) -> Iterator[tuple[str, Strategy]]:
    for name, value in values.items():
        if isinstance(value, Strategy):
            yield f"{setting}.{name}", value
        elif isinstance(value, Mapping):  # a mix
            for number, choice in enumerate(value, start=1):
                if isinstance(choice, Strategy):
                    yield f"{setting}.{name}.{number}", choice


def _digest(region: Region) -> str:
    """Stored folders hold it, so its recipe must not change."""
    landscape = region.landscape
    digest = hashlib.sha256()
    tables = saved_tables(landscape)
    if landscape.dispersal or any(each.by_distance for each in region.movement.values()):
        digest.update(json.dumps(saved_settings(landscape), sort_keys=True).encode())
    else:  # distances make no difference
        links = tables["landscape_links"].drop(columns="distance", errors="ignore")
        tables = {"sites": tables["landscape_sites"], "links": links}
    for table in tables.values():
        for column in sorted(table):
            digest.update(bytes(pd.util.hash_array(table[column].astype(str).to_numpy(object))))
    return f"{len(landscape)} sites, {digest.hexdigest()[:12]}"
