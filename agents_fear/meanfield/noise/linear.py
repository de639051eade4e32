"""Solves the linear equations that the mean and covariance of small fluctuations obey."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.linalg import expm

FEW_ENTRIES = 8  # up to which a general solver is the faster


def solve_linear(
    times: np.ndarray, jacobians: np.ndarray, sources: np.ndarray, first: np.ndarray
) -> np.ndarray:
    """Solves y' = J y + source for a vector, or y' = J y + y J^T + source for a matrix."""
    if len(times) < 2:
        return np.array([first] * len(times))
    if len(first) > FEW_ENTRIES:
        return by_doubling(times, jacobians, sources, first)
    jacobian = make_interp_spline(times, jacobians, k=1)
    source = make_interp_spline(times, sources, k=1)

    def change(time: float, state: np.ndarray) -> np.ndarray:
        push = jacobian(time) @ np.clip(state, -1e100, 1e100).reshape(first.shape)
        return np.ravel(source(time) + (push + push.T if first.ndim == 2 else push))

    slack = 1e-7 * max(np.abs(sources).max() * (times[1] - times[0]), np.abs(first).max(), 1e-100)
    solved = solve_ivp(change, times[[0, -1]], first.ravel(), "LSODA", times, rtol=1e-5, atol=slack)
    values = np.full((len(times), first.size), np.nan)
    values[: len(solved.t)] = np.transpose(solved.y)
    return values.reshape(-1, *first.shape)


def by_doubling(
    times: np.ndarray, jacobians: np.ndarray, sources: np.ndarray, first: np.ndarray
) -> np.ndarray:
    """Between two times the Jacobian and source are held still, and a tiny step is doubled."""
    values = [first]
    for i, span in enumerate(np.diff(times)):
        jacobian = jacobians[i : i + 2].mean(axis=0) * span
        source = sources[i : i + 2].mean(axis=0) * span
        doublings = int(np.log2(np.abs(jacobian).sum(axis=1).max() + 1)) + 8
        step = expm(jacobian / 2**doublings)
        added = source / 2**doublings
        for _ in range(doublings):
            added = added + _carried(step, added)
            step = step @ step
        values.append(np.clip(_carried(step, values[-1]) + added, -1e100, 1e100))
    return np.array(values)


def _carried(step: np.ndarray, value: np.ndarray) -> np.ndarray:
    carried: np.ndarray = step @ value @ step.T if value.ndim == 2 else step @ value
    return carried
