"""Finds the mistakes in a user's processes that show before any rate is evaluated."""

from collections.abc import Sequence
from numbers import Real

from agents_fear.errors import InputError, prefixed, unknown
from agents_fear.mechanisms.encounters.arguments import arguments_of, takes
from agents_fear.model.model import Model
from agents_fear.model.processes import (
    Birth,
    Death,
    Immigration,
    Predation,
    Process,
    Transition,
    brood,
    gainer,
    loser,
    title,
)

KINDS = (Birth, Death, Transition, Immigration, Predation)


def check_process(model: Model, process: Process) -> None:
    given: object = process
    if not isinstance(given, KINDS):
        kinds = ", ".join(kind.__name__ for kind in KINDS)
        raise InputError(f"{given!r} cannot be a process of {model.name}, which takes: {kinds}.")
    with prefixed(f"In {title(process)}: "):
        for species in (process.species, gainer(process), loser(process)):
            if species is not None:
                model.index(species)
        if isinstance(process, Predation):
            _check_predation(model, process)
        if isinstance(process, Birth | Immigration):
            _check_amount(model, brood(process))
    arguments_of(model, process)


def doubtful_arguments(model: Model, processes: Sequence[Process]) -> list[str]:
    """A warning for each argument that does not say which of several behaviours it means."""
    return [
        f"The rate of {title(process)} receives {each.behaviour}, the first of several behaviours, "
        f"as '{each.guessed_for}'. Name that argument after the behaviour that you mean."
        for process in processes
        for each in arguments_of(model, process)
        if each.guessed_for
    ]


def outdated_strategies(
    copy: Model, processes: Sequence[Process], original: Model, before: Sequence[Process]
) -> list[str]:
    """A warning for each behaviour whose costs have changed, while its default rule has not."""
    new = [arguments_of(copy, each) for each in processes if each not in before]
    gone = [arguments_of(original, each) for each in before if each not in processes]
    affected = {each.behaviour for arguments in (*new, *gone) for each in arguments}
    return [
        f"{each.name} = {each.default} follows a rule that was written for the rates of "
        f"{original.name}. To maximise growth under the new rates, set {each.name} to 'best'."
        for each in copy.behaviours
        if each.name in affected
        and each in original.behaviours
        and isinstance(each.default, str)
        and each.default in each.strategies
    ]


def _check_predation(model: Model, process: Predation) -> None:
    if model.species[model.index(process.species)].role == "prey":
        raise InputError(f"{process.species} hunts, so its role must be 'intermediate' or 'top'.")
    if process.young in model.names and process.young not in _numeric_parameters(model):
        raise InputError(
            f"young is the number of young that a meal yields. For their stage, write "
            f"born_as='{process.young}'."
        )
    for amount in process.amounts:
        _check_amount(model, amount)


def _numeric_parameters(model: Model) -> list[str]:
    return [each.name for each in model.parameters if each not in model.behaviours]


def _check_amount(model: Model, amount: object) -> None:
    numbers = _numeric_parameters(model)
    if isinstance(amount, str):
        if amount not in numbers:
            raise unknown("parameter", amount, numbers)
    elif not (isinstance(amount, Real) or takes(amount, 1)):
        raise InputError(
            "a number of animals, or a chance, is given as a number, the name of a parameter, or "
            "a function of the parameters alone, such as lambda p: 2 * p.b."
        )
