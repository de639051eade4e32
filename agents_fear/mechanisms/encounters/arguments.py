"""Which behaviours a rate receives, before `n` and `p`.

Where no animal has several, they go by position: the animal's own, and then any victim's. Where one
has, the rate asks for those that it needs by naming its arguments after them.
"""

import dis
from collections.abc import Callable, Sequence
from inspect import Parameter, signature
from typing import NamedTuple

from agents_fear.errors import InputError, is_ours, prefixed, unknown
from agents_fear.model.model import Model
from agents_fear.model.processes import Immigration, Predation, Process, title

OF_VICTIM = "victim_"  # tells a cannibal's victim from the cannibal
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


class Argument(NamedTuple):
    of_victim: bool
    behaviour: str | None  # None where the rate receives 0, or ignores what it receives
    guessed_for: str = ""  # the argument's name, if that did not say which of several is meant


class Place(NamedTuple):
    """Where a rate's argument is found: in which of two rows of behaviours, and where in that."""

    of_victim: bool
    slot: int


def arguments_of(model: Model, process: Process) -> list[Argument]:
    if isinstance(process, Immigration):
        if not takes(process.rate, 2):
            raise _bad_signature(process)
        return []
    parties = [process.species, *([process.victim] if isinstance(process, Predation) else [])]
    choices = [list(model.behaviours_of(species)) for species in parties]
    firsts = [Argument(bool(side), own[0] if own else None) for side, own in enumerate(choices)]
    if max(map(len, choices)) < 2 and takes(process.rate, len(firsts) + 2):
        return _without_the_unused(firsts, process.rate)

    named = {name: Argument(True, name) for own in choices[1:] for name in own}
    named |= {OF_VICTIM + name: each for name, each in named.items()}
    named |= {name: Argument(False, name) for name in choices[0]}
    names = _names(process.rate)
    if max(map(len, choices)) < 2 or names is None:
        raise _bad_signature(process)
    arguments = []
    for position, name in enumerate(names):
        if name in named:
            arguments.append(named[name])
        elif not _uses(process.rate, name):
            arguments.append(Argument(False, None))
        elif len(names) == len(firsts):
            in_doubt = len(choices[position]) > 1 and not _is_in_catalog(process.rate)
            arguments.append(firsts[position]._replace(guessed_for=name if in_doubt else ""))
        else:
            with prefixed(f"In {title(process)}: "):
                raise unknown("behaviour", name, [each for own in choices for each in own])
    return arguments


def _without_the_unused(arguments: list[Argument], rate: Callable[..., float]) -> list[Argument]:
    names = _names(rate)
    if names is None or len(names) != len(arguments):
        return arguments
    pairs = zip(arguments, names, strict=True)
    return [each if _uses(rate, name) else each._replace(behaviour=None) for each, name in pairs]


def rate_by_slots(model: Model, process: Process) -> Callable[..., float]:
    """Its rate as a function of each party's row of behaviours, and then of `n` and `p`."""
    owners = {each.name: list(model.behaviours_of(each.species)) for each in model.behaviours}
    places = [
        Place(of_victim, owners[name].index(name)) if name else None
        for of_victim, name, _ in arguments_of(model, process)
    ]
    rate = picking(process.rate, places)
    return rate if isinstance(process, Predation) else lambda mine, n, p: rate(mine, mine, n, p)


def picking(rate: Callable[..., float], places: Sequence[Place | None]) -> Callable[..., float]:
    """A function of (mine, theirs, n, p) that gives the rate what is at these places, or 0 for
    None. It adds one argument at a time, which Numba can compile."""
    if not places:
        return lambda mine, theirs, *rest: rate(*rest)
    earlier = picking(rate, places[:-1])
    if places[-1] is None:
        return lambda mine, theirs, *rest: earlier(mine, theirs, 0.0, *rest)
    of_victim, slot = places[-1]
    if of_victim:
        return lambda mine, theirs, *rest: earlier(mine, theirs, theirs[slot], *rest)
    return lambda mine, theirs, *rest: earlier(mine, theirs, mine[slot], *rest)


def takes(function: object, count: int) -> bool:
    """Whether it can be called with so many arguments."""
    try:
        signature(function).bind(*range(count))  # type: ignore[arg-type]
    except TypeError:
        return False
    return True


def _names(rate: object) -> list[str] | None:
    """Of the arguments before `n` and `p`. None if it lacks those two."""
    if not callable(rate):
        return None
    parameters = signature(rate).parameters.values()
    if any(each.kind == Parameter.VAR_POSITIONAL for each in parameters):
        return None
    names = [
        each.name for each in parameters if each.kind in POSITIONAL and each.default is each.empty
    ]
    return names[:-2] if len(names) >= 2 else None


def _uses(rate: Callable[..., float], name: str) -> bool:
    code = getattr(getattr(rate, "py_func", rate), "__code__", None)
    if code is None:
        return not name.startswith("_")
    steps = [each for each in dis.get_instructions(code) if "FAST" in each.opname]
    spelt = [each.argval if isinstance(each.argval, tuple) else (each.argval,) for each in steps]
    return name in code.co_cellvars or any(name in names for names in spelt)


def _is_in_catalog(rate: Callable[..., float]) -> bool:
    """Such a rate was written for the first behaviour, before a copy gained another."""
    return hasattr(rate, "__code__") and is_ours(rate.__code__)


def _bad_signature(process: Process) -> InputError:
    listed = "behaviour, n, p"
    if isinstance(process, Immigration):
        listed = "n, p"
    if isinstance(process, Predation):
        listed = "hunter, victim, n, p"
    rate: object = process.rate
    example = ""
    if isinstance(rate, str | float | int):
        example = f", such as lambda {listed}: {'p.' if isinstance(rate, str) else ''}{rate}"
    return InputError(f"The rate of {title(process)} must be a function of ({listed}){example}.")
