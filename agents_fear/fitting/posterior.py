"""Samples the posterior with independent ensembles of emcee's walkers, and judges them."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from agents_fear.errors import InputError
from agents_fear.execution.progress import progress_bar
from agents_fear.fitting.climbing import Points, Surface
from agents_fear.fitting.precision import Precision
from agents_fear.fitting.search import Peaks

if TYPE_CHECKING:
    from emcee import EnsembleSampler

Array = np.ndarray
ENSEMBLES = 4
FEWEST_WALKERS = 16
SETTLING_STEPS = 150  # after which walkers that are stuck far below the rest are moved
STEPS_BETWEEN_CHECKS = 400
MOST_STEPS = 8000  # at an effort of 1
RIVAL = 5.0  # a peak within this much of the best log density gets an ensemble
HIGHEST_R_HAT = 1.01
FEWEST_DRAWS_PER_WALKER = 20  # effectively independent ones


@dataclass(frozen=True)
class Chains:
    """The second half of what the walkers did. The first is their warm-up."""

    positions: Array  # [ensemble, step, walker, unknown]
    heights: Array  # [ensemble, step, walker]

    @cached_property
    def _scores(self) -> list[Array]:
        """The normal scores of the draws' ranks, and of their distances from the median. These
        suit any distribution, and see a difference in spread too (Vehtari et al. 2021)."""
        thinned = self.positions[:, :: ceil(self.positions.shape[1] / 200)]
        draws = thinned.reshape(-1, thinned.shape[-1])
        scores = []
        for each in (draws, np.abs(draws - np.median(draws, axis=0))):
            shares = (stats.rankdata(each, axis=0) - 0.5) / len(each)
            scores.append(stats.norm.ppf(shares).reshape(thinned.shape))
        return scores

    @cached_property
    def r_hat(self) -> Array:
        """For each unknown: the SD of all draws over that within one half of one ensemble."""
        ratios = []
        for scores in self._scores:
            halves = np.array_split(scores, 2, axis=1)
            within = np.mean([half.var(axis=(1, 2)) for half in halves], axis=(0, 1))
            ratios.append(scores.var(axis=(0, 1, 2)) / within.clip(1e-12))
        return np.asarray(np.sqrt(np.max(ratios, axis=0)))

    @property
    def walkers(self) -> int:
        return int(self.positions.shape[0] * self.positions.shape[2])

    @cached_property
    def effective_draws(self) -> Array:
        """For each unknown, from how much the walkers' own means differ. So a walker that is
        stuck lowers it, as it would not lower an estimate from autocorrelation."""
        scores = self._scores[0]
        between = scores.mean(axis=1).var(axis=(0, 1), ddof=1)
        return np.asarray(self.walkers * scores.var(axis=(0, 1, 2)) / between.clip(1e-12))

    @property
    def settled(self) -> Array:
        """Whether each unknown has converged."""
        is_enough = self.effective_draws >= FEWEST_DRAWS_PER_WALKER * self.walkers
        return np.asarray(is_enough & (self.r_hat <= HIGHEST_R_HAT))


def require_emcee() -> None:
    try:
        import emcee  # noqa: F401
    except ImportError:
        raise InputError('The posterior needs emcee: pip install "agents-fear[fit]".') from None


def sample(
    surface: Surface, peaks: Peaks, effort: float, rng: np.random.Generator, progress: bool
) -> Chains:
    """Until the ensembles agree. Where several peaks are high, they begin on different ones."""
    rivals = Precision(surface.likelihood, peaks.best).distinct(peaks.within(RIVAL))
    most = max(ceil(MOST_STEPS * effort), 8)
    samplers = []
    with progress_bar(
        "Sampling, until converged or at most", ENSEMBLES * most, progress
    ) as advance:
        states = []
        for number in range(ENSEMBLES):
            walkers = _scattered(surface, rivals.rows([number % len(rivals.heights)]), rng)
            samplers.append(_sampler(surface, len(walkers), rng))
            states.append(_settled(samplers[-1], walkers, min(SETTLING_STEPS, most)))
        steps = 0
        while True:
            more = min(max(STEPS_BETWEEN_CHECKS, steps // 4), most - steps)
            steps += more
            for number, sampler in enumerate(samplers):
                for state in sampler.sample(
                    states[number], iterations=more, skip_initial_state_check=True
                ):
                    states[number] = state
                    advance(1)
            chains = Chains(
                np.array([each.get_chain(discard=steps // 2) for each in samplers]),
                np.array([each.get_log_prob(discard=steps // 2) for each in samplers]),
            )
            if steps == most or chains.settled.all():
                return chains


def _heights(surface: Surface, positions: Array) -> Array:
    low, high = surface.box
    inside = ((positions >= low) & (positions <= high)).all(axis=1)
    heights = np.full(len(positions), -np.inf)
    if inside.any():
        levels = surface.likelihood.levels(positions[inside])
        heights[inside] = surface.heights(positions[inside], levels)
    return heights


def _scattered(surface: Surface, peak: Points, rng: np.random.Generator) -> Array:
    """About a peak, and wider than it, so that ensembles agree only if they have mixed."""
    assert surface.priors
    _, curvatures = surface.priors.slopes_and_curvatures(peak.positions)
    information = Precision(surface.likelihood, peak).information + np.diag(curvatures[0])
    sharpness, axes = np.linalg.eigh(information)
    count = max(FEWEST_WALKERS, 4 * len(axes))
    offsets = 1.5 * rng.normal(size=(count, len(axes))) / np.sqrt(sharpness.clip(4)) @ axes.T
    low, high = surface.box
    walkers = peak.positions + offsets
    for _ in range(40):
        walkers = low + np.abs(high - np.abs(high - walkers) - low)  # reflected into the box
        failed = ~np.isfinite(_heights(surface, walkers))
        if not failed.any():
            break
        walkers[failed] = (walkers[failed] + peak.positions) / 2
    return np.asarray(walkers)


def _sampler(surface: Surface, walkers: int, rng: np.random.Generator) -> "EnsembleSampler":
    import emcee

    # Differential evolution mixes much faster than emcee's usual stretch move. A whole difference
    # between two walkers can carry a third from one peak to another.
    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
    sampler = emcee.EnsembleSampler(
        walkers,
        len(surface.likelihood.unknowns),
        lambda positions: _heights(surface, positions),
        moves=moves,
        vectorize=True,
    )
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    return sampler


def _settled(sampler: "EnsembleSampler", walkers: Array, steps: int) -> Array:
    """After some steps, with each walker that is still far down put where another has been."""
    state = sampler.run_mcmc(walkers, steps, skip_initial_state_check=True)
    earlier = sampler.get_chain()[steps // 2]
    sampler.reset()
    is_stuck = state.log_prob < np.median(state.log_prob) - 10 - walkers.shape[1]
    settled = np.array(state.coords)
    settled[is_stuck] = earlier[~is_stuck][: is_stuck.sum()]
    return settled
