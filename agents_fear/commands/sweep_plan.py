"""Works out and checks a sweep before any of it is run."""

from dataclasses import dataclass

from agents_fear import limits
from agents_fear.commands import trials, variation
from agents_fear.commands.designs import Axes, Design
from agents_fear.commands.ranges import FORMS
from agents_fear.commands.sweep_notes import notes_on_input
from agents_fear.commands.trials import COMMANDS
from agents_fear.errors import InputError, unknown
from agents_fear.execution import engines
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.sources import parameter_names
from agents_fear.scenario.study import study_of
from agents_fear.storage.folders import Manifest

RECORDS = 100  # of each run, unless `every` is given


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    design: Design
    notes: list[str]

    @property
    def runs_at_each(self) -> int:
        """A comparison's replicates make one row together."""
        settings = self.scenario.settings
        return (settings.replicates or 1) if settings.of == "run" else 1

    @property
    def scenario_notes(self) -> list[str]:
        """Equilibria follow no time, so no intervention happens in them."""
        scenario = self.scenario
        return list(scenario.notes) if scenario.settings.of == "equilibria" else scenario.notices

    @property
    def stored(self) -> dict[str, object]:
        """As its scenario file holds it."""
        is_of_runs = self.scenario.settings.of == "run"
        return self._deciding_settings | ({"replicates": self.runs_at_each} if is_of_runs else {})

    @property
    def manifest(self) -> Manifest:
        about = series.identity(self.scenario.region)
        about |= {"points": self.design.points, "runs_at_each": self.runs_at_each}
        return Manifest(study_of(self.scenario, self._deciding_settings), about)

    @property
    def _deciding_settings(self) -> dict[str, object]:
        keys = ("of", "design", "samples", "seed", *COMMANDS[self.scenario.settings.of].settings)
        if self.scenario.settings.finite and "size" not in keys:
            keys += ("size",)
        return self.scenario.stored(*keys) | {"vary": self.design.axes}


def plan_sweep(scenario: Scenario, held: Manifest | None) -> Plan:
    """`held` is the manifest of the folder, which supplies the seed and the replicates."""
    settings = scenario.settings
    if settings.of not in COMMANDS:
        raise unknown("command to sweep", settings.of, COMMANDS)
    if settings.of == "equilibria":
        scenario = scenario.unforced("A sweep of equilibria")
    axes = _axes(scenario)
    trials.check_columns(scenario, axes)
    notes = _notes_on_names(scenario, axes, held) + notes_on_input(scenario, axes)
    defaults: dict[str, object] = {"seed": held.seed} if held else {}
    if settings.of != "equilibria":
        defaults["engine"], engine_notes = engines.choose(scenario.region, settings.engine)
        notes += engine_notes
    if settings.of == "run":
        defaults |= _run_defaults(scenario, held)
    scenario = scenario.with_defaults(**defaults)
    _check_values(scenario, axes)
    design = Design(axes, settings.design, settings.samples, scenario.settings.seed or 0)
    plan = Plan(scenario, design, notes)
    _check_limits(plan)
    return plan


def _axes(scenario: Scenario) -> Axes:
    takes_ranges = scenario.settings.design != "grid"
    axes = variation.varied(scenario, trials.setting_names(scenario.region), takes_ranges)
    if not axes or not all(axes.values()):
        raise InputError(f"`sweep` needs something to vary. {FORMS}")
    if not all(isinstance(each, float | str) for values in axes.values() for each in values):
        raise InputError(
            "A sweep varies numbers and words. To vary your own strategy, have it read a parameter."
        )
    return {name: list(dict.fromkeys(values)) for name, values in axes.items()}


def _notes_on_names(scenario: Scenario, axes: Axes, held: Manifest | None) -> list[str]:
    model = scenario.region.model
    twofold = set(parameter_names(model)) & set(trials.setting_names(scenario.region))
    names = [name for name in axes if name in twofold]
    if names and held and held.format_version == 1:
        raise InputError(
            f"The folder's sweep was made by version {held.versions[0]}, which varied the setting "
            f"{names[0]} and not your parameter of that name. Choose another folder."
        )
    return [
        f"The sweep varies the model's parameter {name}, and not the setting of that name."
        for name in names
    ]


def _run_defaults(scenario: Scenario, held: Manifest | None) -> dict[str, object]:
    return {
        "size": scenario.usual_size,
        "replicates": held.about["runs_at_each"] if held else 1,
        "every": scenario.interval_for(RECORDS),
    }


def _check_values(scenario: Scenario, axes: Axes) -> None:
    """A value that cannot be right at any point is refused now."""
    model = scenario.region.model
    parameters = {parameter.name: parameter for parameter in model.parameters}
    for name, values in axes.items():
        for value in values:
            if name in parameter_names(model):
                for full_name in model.expand({name: value}):
                    parameters[full_name].check(value)
            else:
                trials.at_point(scenario, {name: value})


def _check_limits(plan: Plan) -> None:
    scenario = plan.scenario
    runs = plan.design.points * plan.runs_at_each
    limits.check("rows", runs, f"This sweep has {runs:,} runs", "Take fewer")
    if scenario.settings.of == "run":
        sizes = plan.design.axes.get("size")
        if sizes and "size" not in parameter_names(scenario.region.model):
            scenario = trials.at_point(scenario, {"size": max(sizes)})
        settings = scenario.settings
        engines.check_size(str(settings.engine), scenario.region, settings.size or 0)
        len(scenario.times)  # refuses too many records
