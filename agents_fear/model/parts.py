"""The parts of a model, such as its species and processes, and how a copy changes them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

from agents_fear.errors import InputError, unknown


@runtime_checkable
class Part(Protocol):
    @property
    def identity(self) -> str:
        """What it has in common with a part of its kind that replaces it."""


def as_list(given: Part | str | Iterable[Part | str]) -> list[Part | str]:
    """One part may be given without a list around it."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


class PartLists:
    """A model's lists of parts, while they are being changed."""

    def __init__(
        self, model: str, lists: Mapping[str, Sequence[Part]], kinds: Mapping[str, tuple[type, ...]]
    ) -> None:
        self._model = model
        self._kinds = kinds
        self.lists = {field: list(parts) for field, parts in lists.items()}
        self.gone: list[Part] = []
        self.new: list[Part] = []

    def add(self, given: Part | str) -> None:
        part, parts = self._with_its_list(given)
        parts.append(part)
        self.new.append(part)

    def replace(self, given: Part | str) -> None:
        part, parts = self._with_its_list(given)
        old = self._only(part.identity, parts)
        parts[parts.index(old)] = part
        self.gone.append(old)
        self.new.append(part)

    def remove(self, given: Part | str) -> None:
        """The part itself, or its identity."""
        every = [part for parts in self.lists.values() for part in parts]
        if isinstance(given, str):
            given = self._only(given, every)
        part, parts = self._with_its_list(given)
        old = part if part in parts else self._only(part.identity, parts)
        parts.remove(old)
        self.gone.append(old)

    def _with_its_list(self, part: Part | str) -> tuple[Part, list[Part]]:
        for field, kinds in self._kinds.items():
            if isinstance(part, kinds) and isinstance(part, Part):
                return part, self.lists[field]
        names = ", ".join(kind.__name__ for kinds in self._kinds.values() for kind in kinds)
        given = part.identity if isinstance(part, Part) else repr(part)
        raise InputError(f"{given} cannot be a part of {self._model}, which takes: {names}.")

    def _only(self, identity: str, parts: Sequence[Part]) -> Part:
        found = [part for part in parts if part.identity == identity]
        if not found:
            known = dict.fromkeys(part.identity for part in parts)
            raise unknown(f"part of {self._model}", identity, known)
        if len(found) > 1:
            raise InputError(
                f"{self._model} has {len(found)} parts called {identity}. Pass the one you mean to "
                "`remove`, as in model.processes[0], and any new one to `add`."
            )
        return found[0]
