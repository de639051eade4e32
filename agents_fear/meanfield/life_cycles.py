"""The growth of a rare lineage whose animals are in several stages of life."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import expm

from agents_fear.meanfield.equilibria.invaders import feeding

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField


def growth_while_rare(
    field: MeanField, states: np.ndarray, lineages: Sequence[Sequence[int]], every: float
) -> np.ndarray:
    """Of each lineage, once its stages have settled into their proportions."""
    matrices = np.array([np.diag(field.growth(x)) + feeding(field, x) for x in states])
    own = [matrices[:, stages][:, :, stages] for stages in map(list, lineages)]
    return np.array([_long_run_growth(each, every) for each in own])


def _long_run_growth(matrices: np.ndarray, every: float) -> float:
    """Under rates that follow each other in turn, over and over."""
    if not np.isfinite(matrices).all():
        return np.nan
    if len(matrices) == 1:
        return float(np.linalg.eigvals(matrices[0]).real.max())
    product = np.eye(matrices.shape[1])
    log_scale = 0.0
    for step in expm(matrices * every):
        product = step @ product
        log_scale += np.log(product.max())
        product /= product.max()
    log_factor = log_scale + np.log(np.abs(np.linalg.eigvals(product)).max())
    return float(log_factor / (every * len(matrices)))
