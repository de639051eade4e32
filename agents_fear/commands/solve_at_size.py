"""What `solve` finds with a closure for a population of a given size."""

from dataclasses import replace

import numpy as np

from agents_fear.commands.outcomes import Outcome, rounded_away
from agents_fear.commands.predictions import at_each_site, course_of, distribution_table
from agents_fear.execution import engines
from agents_fear.execution.progress import progress_bar
from agents_fear.execution.sites import followed, frames_table, sites_table
from agents_fear.meanfield.finite.corrected import corrected, require_few_sites
from agents_fear.meanfield.finite.master import Master
from agents_fear.meanfield.finite.persistence import persistence
from agents_fear.meanfield.finite.states import TooLarge
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario


def solved_at_size(scenario: Scenario) -> Outcome:
    region = replace(scenario.oracle, seed=0)  # it places the founders among the sites
    times = scenario.times
    size = scenario.settings.size or scenario.usual_size
    field = engines.mean_field(region, "limit")
    master = Master(field, size) if scenario.settings.closure == "master" else None
    require_few_sites(field)
    limit = field.history(region.founded(size), times)
    shown = scenario.settings.progress
    if master:
        with progress_bar("Solving the master equation", len(times), shown) as advance:
            prediction = master.prediction(times, advance)
    else:
        prediction = corrected(field, size, times, limit)
    course = course_of(field, times, prediction)

    columns = region.local.census.columns
    overall = followed(field, times, limit).overall if region.spatial else limit.census
    expected = course.series[columns].to_numpy()
    tables = {
        "series": series.series_table(columns, times, expected[None]),
        "mean_field": series.course_table(columns, times, overall),
    }
    if course.scatter is not None:
        tables["scatter"] = course.scatter
    if course.sites is not None and course.frames:
        late = series.second_half_weights(times)
        scatter = at_each_site(region, np.sqrt(prediction.over(late, prediction.spread**2)))
        tables["sites"] = sites_table(region, course.sites, sd=scatter)
        tables["frames"] = frames_table(region, course.frames)
    notes = [*prediction.notes, *field.cautions(limit.census), *scenario.notices]
    notes += [
        rounded_away(name)
        for name, founded in series.by_species(region, overall[0]).items()
        if region.local.start[name] and not founded
    ]
    summary = series.identity(region) | {
        "closure": prediction.closure,
        "size": size,
        "until": scenario.until,
        "mean": series.by_species(region, course.late_mean),
        "final": series.by_species(region, expected[-1]),
        "behaviour": series.by_behaviour(region, course.late_mean),
        "notes": notes,
    }
    if master:
        chances = {"probability": [each[-1] for each in prediction.counts]}
        summary["extinction"] = series.by_species(region, prediction.absent[-1])
        summary["lost_probability"] = prediction.lost
        with progress_bar("Finding the time to extinction", 1, shown):
            summary |= _long_run(master, chances, notes)
        tables["extinction_by_time"] = course.absence(region.names)
        tables["distribution"] = distribution_table(region.names, size, **chances)
    return Outcome(summary, tables, notes)


def _long_run(
    master: Master, chances: dict[str, list[np.ndarray]], notes: list[str]
) -> dict[str, object]:
    """Its part of the summary. It adds to the columns of the distribution, and to the notes."""
    region = master.field.region
    about = "quasi-stationary distribution and the mean time to extinction"
    try:
        found = persistence(master)
    except TooLarge as problem:
        notes.append(f"The {about} are left out. {problem}")
        return {"quasi_stationary_mean": None, "mean_time_to_extinction": None}
    if region.interventions:
        notes.append(f"The {about} are those without any intervention.")
    if not found.exact:
        notes.append(f"The mean time to the first extinction is above {found.mean_time:.2g}.")
    elif found.mean_time == np.inf:
        notes.append("No species that is there at the start can be lost for good.")
    chances["quasi_stationary"] = found.counts
    means = np.array([each @ np.arange(len(each)) / master.size for each in found.counts])
    return {
        "quasi_stationary_mean": series.by_species(region, means),
        "mean_time_to_extinction": found.mean_time if found.exact else None,
    }
