"""The errors that users are meant to see."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import SequenceMatcher
from itertools import pairwise
from traceback import walk_tb
from types import CodeType, FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep
_LIBRARIES = {"joblib", "mesa", "numba", "numpy", "pandas", "scipy", *sys.stdlib_module_names}


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause.

    >>> try:
    ...     af.describe("vigilant-prey", parameters={"K": -1})
    ... except af.InputError:
    ...     print("refused")
    refused
    """


class NotCompilable(InputError):
    """A rule uses Python that only the Mesa engine can run."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """An error for a mistyped name that offers the nearest valid one."""
    names = list(valid)
    if not names:
        return InputError(f"Unknown {kind} '{name}': there are none to choose from.")
    typed = str(name).lower()
    likeness = {other: SequenceMatcher(None, typed, other.lower()).ratio() for other in names}
    nearest = max(names, key=likeness.__getitem__)
    hint = f" Did you mean '{nearest}'?" if likeness[nearest] > 0.4 else ""
    return InputError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(names)}.")


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Begins the message of any InputError with the place of the mistake."""
    try:
        yield
    except InputError as problem:
        problem.args = (f"{place}{problem}",)
        raise


class Explosion(InputError):
    """A population has outgrown its limit. `result` holds the run up to its last record."""

    result: object = None


class RuleError(InputError):
    """A user's rule raised an exception, which is this one's `__cause__`."""


def is_ours(code: CodeType) -> bool:
    """Whether this code is part of the package. A user's module may have any name."""
    return code.co_filename.startswith(_PACKAGE)


@contextmanager
def naming_failed_rules() -> Iterator[None]:
    """Turns an exception in a user's rule into a message that is the same on every engine."""
    try:
        yield
    except InputError:
        raise
    except Exception as problem:
        calls = list(walk_tb(problem.__traceback__))[1:]  # the first is this function
        users = [(frame, line) for frame, line in calls if _is_users(frame)]
        for caller, frame in pairwise(frame for frame, _ in calls):
            if is_ours(caller.f_code) and _is_users(frame) and _looks_like_a_rule(frame.f_code):
                raise _failure(frame.f_code, *users[-1], problem) from problem
        if isinstance(problem, TypeError) and "complex" in str(problem) and not users:
            raise complex_result() from problem
        raise


def _failure(rule: CodeType, frame: FrameType, line: int, problem: Exception) -> RuleError:
    name = rule.co_qualname.rpartition("<locals>.")[2]
    place = f"line {line} of {os.path.basename(frame.f_code.co_filename)}"
    cause = type(problem).__name__
    if problem.args:
        cause += f": {problem.args[-1]}"
    return RuleError(f"The rule {name} failed at {place} ({cause}).")


def complex_result() -> RuleError:
    return RuleError(
        "A rule gave a complex number, as a negative number does when it is raised to a "
        "fractional power."
    )


def _is_users(frame: FrameType) -> bool:
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return not is_ours(frame.f_code) and package not in _LIBRARIES


def _looks_like_a_rule(code: CodeType) -> bool:
    """Rules take two values or more. Hooks and `decide` are free Python, and keep their errors."""
    arguments = [name for name in code.co_varnames[: code.co_argcount] if name != "self"]
    return len(arguments) >= 2 and code.co_name != "decide"
