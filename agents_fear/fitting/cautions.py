"""What a user should know before trusting a fit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from agents_fear.fitting.estimation import Estimates
from agents_fear.fitting.posterior import FEWEST_DRAWS_PER_WALKER, HIGHEST_R_HAT, Chains
from agents_fear.fitting.predictions import Predictions
from agents_fear.fitting.unknowns import Kind

FALSE_ALARMS = 0.01  # of each test of the residuals
FEWEST_PAIRS = 6  # of successive residuals, to judge their correlation
MUCH_SCATTER = 0.5  # of the error's SD, and so a quarter of its variance
CORRELATED = "Successive residuals of"  # how that note begins
FAR = 3.0  # SDs


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def on_estimates(estimates: Estimates) -> list[str]:
    precision = estimates.precision
    unknowns = precision.likelihood.unknowns
    names = unknowns.names
    notes = list(estimates.notes)
    advice = "Fix some from other evidence, or add another kind of data."
    if estimates.chains:
        advice = "There the posterior follows the priors."
    for group in precision.undetermined:
        members = listed([names[index] for index in group])
        if len(group) > 1:
            notes.append(
                f"The data cannot tell apart {members}: a large change in one can be made up for "
                f"by the rest. {advice}"
            )
        else:
            notes.append(f"The data say little about {members}: it hardly changes the fit.")
    if estimates.chains:
        return notes + _on_chains(estimates.chains, names)

    for index in np.flatnonzero(precision.at_end).tolist():
        each = unknowns.each[index]
        if each.kind is not Kind.SIGMA:
            notes.append(f"{each.name} is at an end of its range, {each.range}, so it has no SD.")
        elif precision.likelihood.errors[each.subject].counts:
            notes.append(f"{each.subject} scatters no more than Poisson counts do: use poisson.")
        else:
            notes.append(
                f"The fit passes through every observation of {each.subject}, so its intervals "
                "and AICc mean little. If those are field data, estimate less, or give the error's "
                "SD in errors."
            )
    return notes + _on_search(estimates)


def _on_search(estimates: Estimates) -> list[str]:
    peaks, precision = estimates.peaks, estimates.precision
    notes = []
    if peaks.at_best < 2:
        notes.append(
            f"Only one of {len(peaks.points.heights)} starts reached this fit, so there may be a "
            "better one. Raise effort, or give better guesses."
        )
    rivals = precision.distinct(peaks.within(precision.drop))
    if len(rivals.heights) > 1 and not precision.undetermined:
        unknowns = precision.likelihood.unknowns
        gaps = np.abs(rivals.positions[1] - rivals.positions[0])
        index = int(np.argmax(gaps / np.sqrt(np.diag(precision.covariance))))
        notes.append(
            f"Quite different values fit nearly as well, such as {unknowns.names[index]} = "
            f"{unknowns.values(rivals.positions[1])[index]:.3g}. The intervals span both fits; the "
            "SDs and the band are those of the best alone."
        )
    return notes


def _on_chains(chains: Chains, names: Sequence[str]) -> list[str]:
    unsettled = [name for name, good in zip(names, chains.settled, strict=True) if not good]
    if not unsettled:
        return []
    return [
        f"The posterior has not converged for {listed(unsettled)}, so do not quote it. R-hat "
        f"reaches {chains.r_hat.max():.3f} and should be at most {HIGHEST_R_HAT}. The effective "
        f"draws go down to {chains.effective_draws.min():.0f} and should be at least "
        f"{FEWEST_DRAWS_PER_WALKER * chains.walkers}. Raise effort, narrow the priors or estimate "
        "less."
    ]


def on_residuals(predictions: Predictions) -> list[str]:
    notes = []
    for column in predictions.likelihood.columns:
        rows = predictions.residuals.iloc[column.rows]
        correlation, pairs = _successive_correlation(rows)
        if pairs >= FEWEST_PAIRS and correlation > stats.norm.isf(FALSE_ALARMS) / np.sqrt(pairs):
            notes.append(
                f"{CORRELATED} {column.quantity} are correlated (r = {correlation:.2f}), which "
                "errors of observation would not be. The population has noise of its own, or the "
                "model lacks something. The intervals are then too narrow."
            )
        freedom = predictions.estimates.precision.freedom(column)
        squares = float((rows["residual"].clip(-1e100, 1e100) ** 2).sum())
        if column.sigma is None and squares > stats.chi2.isf(FALSE_ALARMS, max(freedom, 1)):
            advice = "negative-binomial error" if column.error.counts else "a larger sigma"
            notes.append(
                f"{column.quantity} scatters {np.sqrt(squares / freedom):.2g} times as much as "
                f"{column.error} error allows, so the intervals are too narrow. Try {advice}."
            )
    return notes + _on_fixed_starts(predictions)


def _successive_correlation(rows: pd.DataFrame) -> tuple[float, int]:
    """About 0 and not about their mean, so that a fit which is too high throughout is seen."""
    means = rows.groupby(["series", "time"])["residual"].mean().clip(-1e100, 1e100)
    products = (means * means.groupby("series").shift()).dropna()
    return float(products.sum() / ((means**2).sum() or 1)), len(products)


def _on_fixed_starts(predictions: Predictions) -> list[str]:
    """A start that is held at a wrong value bends every estimate."""
    likelihood = predictions.likelihood
    first = predictions.residuals[predictions.data.observations["elapsed"] == 0]
    is_off = (first["residual"].abs() > FAR) | ~(first["value"] / first["expected"]).between(0.5, 2)
    return [
        f"{name} starts at {likelihood.region.local.start[name]:g}, which is not estimated and is "
        f"far from its first observation. Add start_{name} to estimate, or set its start."
        for name in first["quantity"][is_off & (first["residual"].abs() > 1)].unique()
        if name in likelihood.region.model.names
        and likelihood.unknowns.index(Kind.START, name) is None
    ]


def on_agents(
    scatter: Mapping[str, float], losses: Mapping[str, int], runs: int, size: float
) -> list[str]:
    """`losses` counts the runs in which each species died out."""
    notes = []
    if much := [f"{name} by {by:.2g}" for name, by in scatter.items() if by > MUCH_SCATTER]:
        notes.append(
            f"At size {size:g}, chance births and deaths alone move the agents far from the fit: "
            f"{', '.join(much)} times the SD of the observation error. If the real population is "
            "that small, the noise is not all in the observations, and the intervals are too "
            "narrow."
        )
    if lost := [f"{name} in {count}" for name, count in losses.items() if count]:
        notes.append(
            f"Of {runs} runs of agents at size {size:g}, some lost a species: {', '.join(lost)}. "
            "The mean field cannot show that."
        )
    return notes
