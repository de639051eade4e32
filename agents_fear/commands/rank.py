"""`rank`: which of several fits of the same data explains them best."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np
import pandas as pd

from agents_fear.commands.fit_result import Fit
from agents_fear.commands.keywords import Folder
from agents_fear.commands.load import load
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.fitting.cautions import CORRELATED

CLOSE = 2.0  # a difference in AICc that tells little
FOR_COUNTS = ("poisson", "negative-binomial")


class Ranked(TypedDict):
    fit: str
    unknowns: int
    log_likelihood: float
    aicc: float
    difference: float  # from the best
    weight: float  # Akaike's


class Ranking(Result):
    """Fits of the same data, best first."""

    command = "rank"

    best: str  # the name of the fit with the lowest AICc
    fits: list[Ranked]  # the rows of `table`
    observations: int  # their number
    table: pd.DataFrame  # each fit's AICc, its difference from the best, and its weight

    def _blocks(self) -> list[page.Block]:
        second = self.fits[1]
        if second["difference"] < CLOSE:
            verdict = f"The data hardly choose between {self.best} and {second['fit']}."
        else:
            verdict = f"{self.best} explains the data best, by {second['difference']:.1f} in AICc."
        return [
            f"{len(self.fits)} fits of the same {self.observations} observations",
            verdict,
            self.table.round({"log_likelihood": 2, "aicc": 2, "difference": 2, "weight": 3}),
            "A lower AICc is better. A weight is a fit's share of the support among these alone.",
        ]


def rank(*fits: Fit | Folder | Sequence[Fit | Folder] | Mapping[str, Fit | Folder]) -> Ranking:
    """Rank fits of the same data by AICc, which charges each for the number of its unknowns.

    Args:
        *fits: Results of `fit`, or folders that they were saved to. To name them, pass a dict.

    >>> import pandas as pd
    >>> counts = pd.DataFrame({"year": range(2001, 2007), "prey": [0.8, 0.8, 0.9, 0.8, 0.9, 0.9]})
    >>> study = {"data": counts, "estimate": ["K"], "seed": 1, "workers": 1}
    >>> fearless = af.fit("vigilant-prey", parameters={"vigilance": 0}, **study)
    >>> vigilant = af.fit("vigilant-prey", **study)
    >>> af.rank({"fearless": fearless, "vigilant": vigilant}).best
    'vigilant'
    """
    named = _named(fits)
    if len(named) < 2:
        raise InputError("`rank` needs two fits or more, or the folders that they were saved to.")
    first, *others = named
    for name in others:
        _check_same_data(first, name, named)
    for name, each in named.items():
        if each.aicc is None:
            raise InputError(f"{name} has too many unknowns for its observations to have an AICc.")

    rows = [(name, len(f.estimates), f.log_likelihood, f.aicc) for name, f in named.items()]
    table = pd.DataFrame(rows, columns=["fit", "unknowns", "log_likelihood", "aicc"])
    table = table.sort_values("aicc", kind="stable", ignore_index=True)
    table["difference"] = table["aicc"] - table["aicc"].min()
    support = np.exp(-table["difference"] / 2)
    table["weight"] = support / support.sum()
    summary = {
        "best": table["fit"][0],
        "fits": table.to_dict("records"),
        "observations": named[first].observations,
        "notes": [note for name, each in named.items() for note in _doubts(name, each)],
    }
    return Ranking({}, summary, {"table": table})


def _named(fits: Sequence[object]) -> dict[str, Fit]:
    """A fit without a name goes by its folder, or else by its model."""
    pairs: list[tuple[str | None, object]] = []
    for each in fits:
        if isinstance(each, Mapping):
            pairs += [(str(name), one) for name, one in each.items()]
        else:
            pairs += [(None, one) for one in (each if isinstance(each, list | tuple) else [each])]
    named = []
    for name, given in pairs:
        folder = os.fspath(given) if isinstance(given, str | os.PathLike) else None
        result = given if folder is None else load(folder)
        if not isinstance(result, Fit):
            what = name or folder or f"a {type(given).__name__}"
            raise InputError(f"`rank` takes results of `fit`, and {what} is none.")
        named.append((name or folder or result.model, result))
    names = [name for name, _ in named]
    return {
        f"{name} ({number})" if names.count(name) > 1 else name: result
        for number, (name, result) in enumerate(named, 1)
    }


def _check_same_data(one: str, other: str, named: Mapping[str, Fit]) -> None:
    """Models may differ in what they call a species, and in their unit of time."""
    first, second = (_observed(named[name]) for name in (one, other))
    if first.shape != second.shape or not np.allclose(first[:, 0], second[:, 0], rtol=1e-9, atol=0):
        raise InputError(
            f"{one} and {other} are fits of different data ({len(first)} and {len(second)} "
            "observations), so their AICc cannot be compared."
        )
    if (first != second)[:, 1].any():
        raise InputError(
            f"Of {one} and {other}, only one takes a column as whole counts. A probability and a "
            "probability density cannot be compared: give both Poisson or negative binomial error, "
            "or neither."
        )


def _observed(fit: Fit) -> np.ndarray:
    """[observation] is its value, and whether that is taken as a count, in order of value."""
    rows = fit.residuals
    is_count = [fit.errors[quantity].startswith(FOR_COUNTS) for quantity in rows["quantity"]]
    return np.array(sorted(zip(rows["value"], is_count, strict=True)), float)


def _doubts(name: str, fit: Fit) -> list[str]:
    notes = []
    if fit.starts_at_best < 2:
        notes.append(f"Only one start reached the best fit of {name}, so it may have a better one.")
    if fit.undetermined:
        notes.append(f"{name} is charged for unknowns that the data cannot determine.")
    if any(note.startswith(CORRELATED) for note in fit.notes):
        notes.append(
            f"The residuals of {name} are correlated, which exaggerates differences in AICc."
        )
    return notes
