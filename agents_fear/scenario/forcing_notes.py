"""What a user should know about how their forcing is followed."""

import numpy as np

from agents_fear.model.forcing import Course, Forcing, Table, Wave
from agents_fear.model.region import Region

FEWEST_RECORDS_IN_A_PERIOD = 4


def notes_on_steps(course: Course) -> list[str]:
    name = course.parameter.name
    source = course.source
    if course.model.discrete:
        if isinstance(source, Table) and (np.any(source.times % 1) or (source.period or 0) % 1):
            return [f"Each night takes the value that {name} has at dusk, at a whole time."]
        if isinstance(source, Wave) and source.period <= 2:
            return [f"{name} is read once a night, which is too seldom to follow its wave."]
        return []
    if course.smooth or isinstance(source, Table) or not course.outline.coefficients[:, 1:].any():
        return []
    longest = course.step or float(np.median(np.diff(course.curve().breaks)))
    return [
        f"{name} changes in steps of about {longest:.3g}, and has its mean over each. To check "
        "that they are short enough, give its forcing a smaller step."
    ]


def shortest_period(forcing: Forcing) -> float:
    """The usual time from one rise through its mean to the next, of the quickest course."""
    periods = [np.inf]
    for course in forcing.courses.values():
        above = course.outline.coefficients[:, 0] > course.mean
        rises = course.outline.breaks[1:-1][above[1:] & ~above[:-1]]
        if isinstance(course.source, Wave):
            periods.append(course.source.period)
        elif len(rises) > 2:
            periods.append(float(np.median(np.diff(rises))))
    return min(periods)


def notes_on_records(forcing: Forcing, every: float) -> list[str]:
    period = shortest_period(forcing)
    if period >= FEWEST_RECORDS_IN_A_PERIOD * every:
        return []
    return [
        f"The forcing repeats after about {period:.3g}, and records are {every:.3g} apart, so the "
        "series and its means may see only some seasons. Lower `every`."
    ]


def held_constant(region: Region, user: str) -> tuple[Region, list[str]]:
    """For a study that cannot follow time, with notes on the values that it takes instead."""
    notes = []
    for name, course in region.forcing.courses.items():
        value = region.parameters[name]
        if value != course.mean:
            which = "its value at time 0"
        elif isinstance(course.source, Wave):
            which = "the mean of its wave"
        else:
            which = f"its mean from time 0 to {course.end:g}"
        shown = f"{value:.6g}" if isinstance(value, float) else value
        notes.append(f"{user} does not use forcing: {name} is held at {shown}, {which}.")
    return region.unforced, notes
