"""What the live view and a film share: a run to watch, and the mean field to draw behind it."""

from dataclasses import replace

import pandas as pd

from agents_fear.commands.mesa_model import mesa_world
from agents_fear.commands.solve import solution_of
from agents_fear.landscape.landscape import ONE_SITE
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.scene.live import Live
from agents_fear.strategies.movement import MOVEMENTS, WHEN_ALARMED

RECORDS = 100


def live_run(scenario: Scenario) -> Live:
    """Replicate 0 on the Mesa engine, at its start."""
    return Live(scenario, mesa_world(scenario))


def mean_field_series(scenario: Scenario, until: float) -> pd.DataFrame:
    region = scenario.region
    if _sites_stay_alike(region):
        region = replace(region, landscape=ONE_SITE, movement={})  # which is solved much sooner
    closure = scenario.settings.equations
    settings = scenario.settings.having(until=until, replicates=None, closure=closure)
    scenario = replace(scenario, region=region, settings=settings)
    settings = settings.having(every=scenario.interval_for(RECORDS))
    return solution_of(replace(scenario, settings=settings)).series


def _sites_stay_alike(region: Region) -> bool:
    """Whether they start alike, and as many animals come to each as leave it, at no cost."""
    landscape = region.landscape
    if landscape.values or landscape.link_values or landscape.dispersal or region.travels:
        return False
    if landscape.areas is not None or any(each.is_local for each in region.interventions):
        return False
    return all(
        type(each) in MOVEMENTS.values()
        and each.occasion != WHEN_ALARMED
        and not (each.risk or each.risk_per_distance)
        for each in region.movement.values()
    )
