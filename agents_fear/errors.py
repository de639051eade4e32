"""The errors that users are meant to see."""

from collections.abc import Iterable
from difflib import SequenceMatcher


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause."""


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


class Explosion(InputError):
    """A population has outgrown its limit. `result` holds the run up to its last record."""

    result: object = None
