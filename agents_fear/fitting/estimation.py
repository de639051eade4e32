"""From a model and data to estimates, by maximum likelihood or from the posterior."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.fitting.climbing import Points, Surface
from agents_fear.fitting.error_models import ErrorModel
from agents_fear.fitting.likelihood import Likelihood
from agents_fear.fitting.observations import FieldData
from agents_fear.fitting.paths import PlainPaths, SharedPaths
from agents_fear.fitting.posterior import Chains, sample
from agents_fear.fitting.precision import LEVEL, Precision
from agents_fear.fitting.priors import Priors
from agents_fear.fitting.profiles import profiles
from agents_fear.fitting.search import Peaks, polished, search
from agents_fear.fitting.unknowns import Kind, Unknowns
from agents_fear.model.region import Region

Array = np.ndarray
TAILS = [(1 - LEVEL) / 2, (1 + LEVEL) / 2]
MOST_RESTARTS = 8  # of the profiles, each from a better fit that they came upon


class Work(NamedTuple):
    """How the work is done."""

    closure: str
    effort: float
    workers: int | None
    progress: bool
    rng: np.random.Generator


@dataclass(frozen=True)
class Estimates:
    """Each array has an entry for each unknown."""

    values: Array
    sds: Array
    ends: Array  # [unknown, 2]: of the intervals
    shown: Points  # the one position that stands for the fit
    peaks: Peaks  # of the likelihood
    precision: Precision
    chains: Chains | None = None
    notes: list[str] = field(default_factory=list)


def likelihood_of(
    region: Region,
    data: FieldData,
    errors: Mapping[str, ErrorModel],
    unknowns: Unknowns,
    work: Work,
) -> Likelihood:
    """With the mechanism's quick paths if it has them, and if they agree with its mean field."""
    names = [unknowns.each[index].subject for index in unknowns.of_kind(Kind.PARAMETER)]
    plain = PlainPaths(region, names, work.closure)
    paths = SharedPaths(
        plain, engines.mean_field(region, work.closure).quick_paths(names), work.workers
    )
    likelihood = Likelihood(region, data.observations, data.series, errors, unknowns, paths)
    return likelihood if _agree(likelihood, unknowns.guess) else _with_plain_paths(likelihood)


def _with_plain_paths(likelihood: Likelihood) -> Likelihood:
    return replace(likelihood, paths=replace(likelihood.paths, quick=None))


def _agree(likelihood: Likelihood, position: Array) -> bool:
    """Quick paths give up on stiff equations, and do not refuse a negative rate."""
    if not likelihood.paths.quick:
        return True
    quick = likelihood.levels(position[None])
    plain = _with_plain_paths(likelihood).levels(position[None])
    return bool(np.allclose(quick, plain, rtol=1e-3, atol=1e-9, equal_nan=True))


def _searched(surface: Surface, work: Work) -> tuple[Surface, Peaks]:
    """The peaks, and the surface on which the best of them holds good."""
    peaks = search(surface, work.effort, work.rng, work.progress)
    if not np.isfinite(peaks.best.heights[0]):
        raise _nothing_fits(surface.likelihood)
    if _agree(surface.likelihood, peaks.best.positions[0]):
        return surface, peaks
    return _searched(replace(surface, likelihood=_with_plain_paths(surface.likelihood)), work)


def _nothing_fits(likelihood: Likelihood) -> InputError:
    values, starts = likelihood.settings(likelihood.unknowns.guess[None])
    try:
        likelihood.paths.plain.census(values[0], starts[0, 0], likelihood.times)
    except InputError as problem:
        return InputError(
            f"The model failed at every start of the search. At the guesses: {problem}"
        )
    levels = likelihood.levels(likelihood.unknowns.guess[None])[0]
    lacking = ", ".join(likelihood.observations["quantity"][np.isnan(levels)].unique())
    if lacking:
        return InputError(f"The model has no value of {lacking}, as that species is absent.")
    return InputError("The data are impossible at every start of the search. Check the priors.")


def by_likelihood(likelihood: Likelihood, work: Work) -> Estimates:
    surface, peaks = _searched(Surface(likelihood), work)
    for restarts_left in reversed(range(MOST_RESTARTS)):
        precision = Precision(surface.likelihood, peaks.best)
        ends, higher = profiles(precision, peaks, work.progress, may_restart=restarts_left > 0)
        if higher is None:
            break
        peaks = peaks.and_also(polished(surface, higher))
    values = likelihood.unknowns.values(precision.position)
    sds = precision.sds.copy()
    sds[[index for group in precision.undetermined for index in group]] = np.nan
    sds[precision.at_end] = np.nan
    return Estimates(values, sds, ends, peaks.best, peaks, precision)


def by_posterior(likelihood: Likelihood, priors: Priors, work: Work) -> Estimates:
    surface, peaks = _searched(Surface(likelihood), work)
    surface, modes = _searched(replace(surface, priors=priors), work)
    likelihood = surface.likelihood
    everything = np.ones(len(likelihood.unknowns), bool)
    from_best = surface.at(peaks.best.positions.clip(*surface.box), everything)
    modes = modes.and_also(polished(surface, from_best))
    peaks = peaks.and_also(polished(Surface(likelihood), modes.best))
    chains = sample(surface, modes, work.effort, work.rng, work.progress)

    positions = chains.positions.reshape(-1, len(everything))
    draws = likelihood.unknowns.values(positions)
    means = draws.mean(axis=0)
    shown = surface.at(likelihood.unknowns.positions(means)[None], ~everything)
    notes = []
    if not shown.heights[0] > np.quantile(chains.heights, 0.01):
        shown = surface.at(positions[[chains.heights.argmax()]], ~everything)
        notes.append(
            "Taken together the posterior means fit badly, as the posterior is curved or has "
            "several peaks. The figure and other commands use its most probable draw instead."
        )
    ends = np.quantile(draws, TAILS, axis=0).T
    precision = Precision(likelihood, modes.best)
    return Estimates(means, draws.std(axis=0), ends, shown, peaks, precision, chains, notes)
