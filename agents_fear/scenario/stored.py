"""A region as a scenario file holds it. What is written in Python is held by its name."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

from agents_fear.model.forcing import Forcing, Table, Wave
from agents_fear.model.model import Model
from agents_fear.model.movements import BY_DISTANCE, TERMS, word_for
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import IN_PYTHON, Setting
from agents_fear.model.region import Region
from agents_fear.model.schedule import Intervention
from agents_fear.scenario.animals import stored_animals
from agents_fear.scenario.forcing import Terms
from agents_fear.strategies.base import Strategy
from agents_fear.strategies.movement import Movement


def stored_model(model: Model) -> str:
    return model.name if model.in_catalog else IN_PYTHON + model.name


def stored_region(region: Region) -> dict[str, object]:
    stored: dict[str, object] = {
        "names": region.model.users_names,
        "parameters": stored_parameters(region.constants),
        "start": dict(region.local.start),
    }
    if region.spatial:
        stored["landscape"] = region.landscape
        stored["movement"] = stored_movements(region.movement)
    stored["animals"] = stored_animals(region.animals)
    stored["forcing"] = stored_forcing(region.forcing)
    stored["mutation"] = {name: _mutation(each) for name, each in region.local.mutation.items()}
    stored["interventions"] = [_intervention(each) for each in region.interventions]
    return stored


def stored_parameters(parameters: Mapping[str, Setting]) -> dict[str, Setting]:
    return {name: stored_setting(value) for name, value in parameters.items()}


def stored_setting(value: Setting) -> Setting:
    if isinstance(value, dict):
        return [{"strategy": stored_setting(key), "share": share} for key, share in value.items()]
    return IN_PYTHON + repr(value) if isinstance(value, Strategy) else value


def stored_movements(movements: Mapping[str, Movement]) -> dict[str, dict[str, str | float]]:
    stored = {}
    for species, movement in movements.items():
        strategy = word_for(movement) or IN_PYTHON + repr(movement)
        terms = {key: getattr(movement, key) for key in TERMS}
        terms |= {key: getattr(movement, key) for key in BY_DISTANCE if getattr(movement, key)}
        stored[species] = {"strategy": strategy, **terms}
    return stored


def _mutation(mutation: Mutation) -> dict[str, float]:
    return {key: value for key, value in vars(mutation).items() if value is not None}


def _intervention(intervention: Intervention) -> dict[str, object]:
    parameters = stored_parameters(intervention.parameters)
    return intervention.as_given | ({"parameters": parameters} if parameters else {})


def stored_forcing(forcing: Forcing, live: bool = False) -> dict[str, Terms]:
    """A table is written out, so that a saved scenario needs no other file. A function is held by
    its name, unless this is to stay `live` in Python."""
    stored = {}
    for name, course in forcing.courses.items():
        source = course.source
        terms: Terms
        if isinstance(source, Wave):
            terms = asdict(source)
        elif isinstance(source, Table):
            values = [course.parameter.from_read(value) for value in source.values.tolist()]
            terms = {"time": source.times.tolist(), "value": values, "period": source.period}
        else:
            terms = {"function": source.function if live else IN_PYTHON + _name_of(source.function)}
        terms["step"] = course.step
        stored[name] = {key: value for key, value in terms.items() if value is not None}
    return stored


def _name_of(function: Callable[[float], object]) -> str:
    return getattr(function, "__name__", type(function).__name__)
