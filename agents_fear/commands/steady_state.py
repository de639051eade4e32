"""The mean field of an undisturbed, average time, which the analyses of parameters study."""

from collections.abc import Callable

from agents_fear.errors import InputError
from agents_fear.meanfield.closures import field_of
from agents_fear.meanfield.field import MeanField
from agents_fear.model.region import Region
from agents_fear.model.rehearsal import rehearse
from agents_fear.scenario.scenario import Scenario


def family(scenario: Scenario, *names: str) -> Callable[..., MeanField]:
    """From values of these parameters to the mean field of an undisturbed, average time."""
    region = undisturbed(scenario.oracle)
    closure = scenario.settings.closure
    for name in region.model.steady({**region.parameters, **dict.fromkeys(names, 1.0)}):
        raise InputError(
            f"{name} makes nights differ, and this analysis is of the average night. Use `sweep`."
        )

    def field(*values: float) -> MeanField:
        changed = region.changed(dict(zip(names, values, strict=True)))
        return field_of(changed, closure)

    rehearse(region)
    return field


def undisturbed(region: Region) -> Region:
    return region.undisturbed.changed(region.model.steady(region.parameters))


def cautions(scenario: Scenario) -> list[str]:
    """The scenario's notes, and what an analysis of an undisturbed, average time leaves out."""
    region = scenario.oracle
    notes = list(scenario.notes)
    if region.interventions:
        notes.append("Interventions are left out.")
    if region.model.steady(region.parameters):
        notes.append("Every night is taken to be the average one.")
    return notes
