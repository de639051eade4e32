"""A set in which joining, leaving and drawing one member at random all take constant time."""

from collections.abc import Iterable, Iterator
from random import Random
from typing import Generic, TypeVar

Member = TypeVar("Member")


class Roster(Generic[Member]):
    def __init__(self, random: Random) -> None:
        self.members: list[Member] = []
        self._index: dict[Member, int] = {}
        self._random = random

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Member]:
        return iter(self.members)

    def add(self, member: Member) -> None:
        self._index[member] = len(self.members)
        self.members.append(member)

    def discard(self, member: Member) -> None:
        """The last member takes its place."""
        index = self._index.pop(member, None)
        if index is None:
            return
        last = self.members.pop()
        if last is not member:
            self.members[index] = last
            self._index[last] = index

    def anyone(self) -> Member:
        return self.members[int(self._random.random() * len(self.members))]

    def arrange(self, members: Iterable[Member]) -> None:
        """Hold exactly these, in this order."""
        self.members[:] = members
        self._index = {member: index for index, member in enumerate(self.members)}
