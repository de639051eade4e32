"""Notes on what a sweep was given and does not use, or lets something else override."""

from agents_fear.commands import variation
from agents_fear.commands.arguments import unused_note
from agents_fear.commands.designs import Axes
from agents_fear.commands.trials import MOVEMENT, START
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.sources import parameter_names

# For each command that can be swept, the options of `sweep` that do not concern it.
UNUSED = {
    "run": ("closure", "oracle_set", "tolerance"),
    "equilibria": (
        *("interventions", "size", "replicates", "engine", "animals", "until", "every"),
        "tolerance",
    ),
    "compare": (),
}


def notes_on_input(scenario: Scenario, axes: Axes) -> list[str]:
    parameters = [name for name in axes if name in parameter_names(scenario.region.model)]
    settings = [name for name in axes if name not in parameters]
    return [
        *_unused(scenario, settings),
        *variation.notes_on_values(scenario),
        *_only_ends_used(scenario, axes),
        *variation.notes_on_replaced(scenario, ["parameters"]),
        *_replaced_settings(scenario, settings),
        *_held_by_oracle_set(scenario, parameters),
        *_flattened(scenario, parameters, settings),
        *(
            f"At each point {name} is constant. The sweep wins over forcing."
            for name in scenario.region.model.expand(dict.fromkeys(parameters))
            if name in scenario.region.forcing.courses
        ),
    ]


def _unused(scenario: Scenario, varied_settings: list[str]) -> list[str]:
    of = scenario.settings.of
    unused = list(UNUSED[of])
    if of == "equilibria" and scenario.settings.design == "grid":  # nothing is random then
        unused.append("seed")
    if of == "equilibria" and scenario.settings.finite:
        unused.remove("size")
    given = [name for name in unused if name in scenario.given or name in varied_settings]
    return unused_note(f"A sweep of {of}", given)


def _only_ends_used(scenario: Scenario, axes: Axes) -> list[str]:
    design = scenario.settings.design
    return [
        f"The design {design} samples {name} between its lowest and highest value, and does not "
        "use the values between."
        for name, values in axes.items()
        if design != "grid" and len(values) > 2
    ]


def _replaced_settings(scenario: Scenario, varied_settings: list[str]) -> list[str]:
    given = scenario.given
    replaced = {"size": "the option size"} if "size" in given else {}
    for species in given.get("start", ()):
        replaced[START + species] = f"the density of {species} in start"
    for species in given.get("movement", ()):
        replaced[MOVEMENT + species] = f"any rate for {species} in movement"
    return [
        f"{name} is varied, so {replaced[name]} is not used."
        for name in varied_settings
        if name in replaced
    ]


def _held_by_oracle_set(scenario: Scenario, parameters: list[str]) -> list[str]:
    if "oracle_set" in UNUSED[scenario.settings.of]:
        return []
    varied = scenario.region.model.expand(dict.fromkeys(parameters))
    return [
        f"In the mean field {name} is the same at every point: oracle_set wins over vary."
        for name in scenario.settings.oracle_set
        if name in varied
    ]


def _flattened(scenario: Scenario, parameters: list[str], settings: list[str]) -> list[str]:
    varied = list(scenario.region.model.expand(dict.fromkeys(parameters)))
    varied += [name.removeprefix(START) for name in settings if name.startswith(START)]
    return [
        f"At each point {name} has one value at all sites. The sweep wins over the landscape."
        for name in varied
        if name in scenario.region.landscape.values
    ]
