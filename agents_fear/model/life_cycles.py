"""A life cycle is a set of species that are stages of one animal, such as calf and adult."""

from collections.abc import Collection

Link = tuple[str, str]  # a stage, and another that it turns into or gives birth to


def leading_to(stage: str, links: Collection[Link]) -> set[str]:
    """The stage itself, and every other from which it can arise."""
    found = {stage}
    while more := {origin for origin, destination in links if destination in found} - found:
        found |= more
    return found


def linked_with(stage: str, links: Collection[Link]) -> set[str]:
    """Every stage of its life cycle."""
    backwards = [(destination, origin) for origin, destination in links]
    return leading_to(stage, [*links, *backwards])
