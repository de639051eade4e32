"""Stability, measured from the agents: push them off an equilibrium and watch what follows.

The push is along the leading eigenvector. The displacement z along that mode then goes as
exp(eigenvalue * t), and each step of the mean run estimates the eigenvalue. Pushing half of the
runs each way cancels the quadratic part of the response. What is left of the curvature is
measured by pushing the mean field alike, kept small, and subtracted.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.meanfield.equilibria.search import Rest, find_equilibria
from agents_fear.meanfield.equilibria.stability import NEUTRAL, stability
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.noise.fluctuations import along
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.long_run import cares, unaffordable
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import EIGENVALUE, MARGIN, Check, jackknife, rounded

STREAM = 3
PAIRS = 12
FEWEST = 10  # animals that a push must move, or rounding would undo it


@dataclass
class Mode:
    """The leading mode of an equilibrium, among the morphs in play."""

    field: MeanField
    rest: np.ndarray
    eigenvalue: complex
    direction: np.ndarray  # scaled so that a push of 1 changes some density by 100%
    gauge: np.ndarray  # z = gauge @ (densities - rest)
    signs: tuple[int, ...]  # an invader can only be added

    @classmethod
    def at(cls, field: MeanField, rest: np.ndarray, invaders: np.ndarray) -> "Mode":
        play = np.flatnonzero((rest > 0) | invaders)
        values, vectors = np.linalg.eig(field.jacobian(rest)[np.ix_(play, play)])
        values = field.rates(values)
        lead = np.lexsort((values.imag, values.real))[-1]
        direction, gauge = np.zeros(len(rest)), np.zeros(len(rest), complex)
        direction[play], gauge[play] = vectors[:, lead].real, np.linalg.inv(vectors)[lead]
        if (direction[rest == 0] != 0).any():
            rate = field.invasion(rest, int(np.abs(direction).argmax()))
            return cls(field, rest, rate, np.abs(direction) * rest.max(), gauge, (1,))
        direction /= np.abs(direction[rest > 0] / rest[rest > 0]).max()
        # The Jacobian holds any further state at rest. The exact eigenvalue lets it move.
        exact = min(field.eigenvalues(rest), key=lambda value: abs(value - values[lead]))
        return cls(field, rest, complex(exact), direction, gauge, (1, -1))

    @cached_property
    def times(self) -> np.ndarray:
        """One return time, or five cycles if that is shorter, finely enough to follow a cycle."""
        turning = abs(self.eigenvalue.imag) / (2 * np.pi)
        return self.field.region.model.times(1 / max(abs(self.eigenvalue.real), turning / 5), 60)

    def starts(self, push: float) -> list[np.ndarray]:
        return [self.rest + sign * push * self.direction for sign in self.signs]

    def displacement(self, paths: np.ndarray) -> np.ndarray:
        """z over time, from paths[..., sign, time, morph]."""
        return ((paths - self.rest) @ self.gauge * np.array(self.signs)[:, None]).mean(axis=-2)

    def estimate(self, displacements: np.ndarray) -> np.ndarray:
        """[real, imaginary] part of the eigenvalue, from displacements[replicate, time]."""
        z = displacements.mean(axis=0)
        value = np.log(np.vdot(z[:-1], z[1:]) / np.vdot(z[:-1], z[:-1])) / self.times[1]
        return np.array([value.real, abs(value.imag)])

    def gentle_push(self, tolerance: float) -> tuple[float, np.ndarray, np.ndarray]:
        """The largest push that the mean field itself answers almost linearly, its z, and the
        error that the same estimate makes there."""
        truth = np.array([self.eigenvalue.real, abs(self.eigenvalue.imag)])
        push = too_hard = 0.5
        gentle = None
        for _ in range(12):
            paths = [self.field.trajectory(start, self.times) for start in self.starts(push)]
            z = self.displacement(np.array(paths))
            off = self.estimate(z[None]) - truth
            if (excess := np.max(np.abs(off) / (tolerance * np.abs(truth) + 1e-12))) <= 1:
                gentle = push, z, off
            else:
                too_hard = push
            if gentle is None:
                # The error goes as the push, or as its square if pushes go both ways.
                push *= np.clip(0.9 * excess ** (-1 / len(self.signs)), 0.1, 0.8)
            elif too_hard > 2 * gentle[0]:  # beyond a kink, that rule cuts too deep
                push = np.sqrt(gentle[0] * too_hard)
            else:
                break
        return gentle or (push, z, off)

    def noise_bias(self, push: float, z: np.ndarray, size: float) -> np.ndarray:
        """The error that the estimate makes because a population of this size is noisy."""
        shifts = [along(self.field, start, self.times, size).shift for start in self.starts(push)]
        noisy = z + self.displacement(self.rest + np.array(shifts))
        if not np.isfinite(noisy).all():
            return np.full(2, np.inf)
        return np.abs(self.estimate(noisy[None]) - self.estimate(z[None]))


def perturb(oracle: Oracle, ensemble: Ensemble, budget: float, effort: float) -> Finding:
    """Measures the equilibrium that the mean field reaches, then its unstable neighbours."""
    finding, rates, curves = Finding(), [], []
    tolerance = EIGENVALUE * oracle.tolerance
    for number, (label, mode, essential) in enumerate(_modes(oracle)):
        for care in cares(effort):
            push, z, off = mode.gentle_push(tolerance / 2 / np.sqrt(care))
            share = budget * (0.8 if essential else 0.2)
            size, bias, shortfall = _sized(oracle, mode, push, z, share, effort)
            if shortfall <= effort:
                break
        rate, turning, starts = mode.eigenvalue.real, mode.eigenvalue.imag, mode.starts(push)
        if shortfall > (10 * max(effort, 1) if essential else 1.5):
            skipped = unaffordable(label, f"a leading eigenvalue of {rate:.3g}")
            finding.notes += skipped.notes
            finding.checks += skipped.checks if essential else []
            continue
        pushed = [oracle.settled.starting_at(start) for start in starts]
        jobs = [
            Job(region, size, mode.times, (STREAM, number, pair, side))
            for pair in range(PAIRS)
            for side, region in enumerate(pushed)
        ]
        paths = np.array([track.densities for track in ensemble.run(jobs, f"Pushing {label}")])
        found = mode.displacement(paths.reshape(PAIRS, len(starts), *paths.shape[1:]))
        measured, errors = jackknife(mode.estimate, found)
        real, imaginary = measured - off
        allowance = np.abs(off) / 2 + 2 * bias
        word = "return rate" if rate < 0 else "departure rate"
        sign = np.sign(rate)
        checks = [
            Check(
                label,
                word,
                sign * real,
                abs(rate),
                errors[0],
                PAIRS,
                tolerance * abs(rate),
                allowance[0],
            )
        ]
        if 0 < turning < abs(rate):  # it returns long before it could show a period
            limits = (tolerance * abs(mode.eigenvalue), allowance[1])
            checks.append(
                Check(label, "turning rate", imaginary, turning, errors[1], PAIRS, *limits)
            )
        elif turning:
            period, wanted = 2 * np.pi / abs(imaginary), 2 * np.pi / turning
            slack = (tolerance * wanted, wanted * allowance[1] / turning)
            checks.append(
                Check(
                    label,
                    "period",
                    period,
                    wanted,
                    period * errors[1] / abs(imaginary),
                    PAIRS,
                    *slack,
                )
            )
        finding.checks += checks
        rates.append(
            {
                "equilibrium": label,
                "densities": dict(
                    zip(oracle.names, oracle.agents.membership @ mode.rest, strict=True)
                ),
                "size": size,
                "push": push,
                "agents": [real, imaginary],
                "standard_error": errors,
                "oracle": [rate, turning],
            }
        )
        relative = (found / found[:, 0].mean()).real
        curves.append(
            pd.DataFrame(
                {
                    "equilibrium": label,
                    "time": mode.times,
                    "agents": relative.mean(axis=0),
                    "error": relative.std(axis=0, ddof=1) / np.sqrt(PAIRS),
                    "oracle": (z / z[0]).real,
                    "linear": np.exp(mode.eigenvalue * mode.times).real,
                }
            )
        )
    finding.summary["eigenvalues"] = rates
    if curves:
        finding.tables["recovery"] = pd.concat(curves, ignore_index=True)
    return finding


def _sized(
    oracle: Oracle, mode: Mode, push: float, z: np.ndarray, budget: float, effort: float
) -> tuple[float, np.ndarray, float]:
    """The size to push, its bias, and how many times the budget the size needed would cost."""
    starts = mode.starts(push)
    margin = EIGENVALUE * oracle.tolerance * abs(mode.eigenvalue.real)
    noise = np.mean([mode.field.noise(start) for start in starts], axis=0)
    variance = np.vdot(mode.gauge, noise @ mode.gauge).real / (2 if mode.eigenvalue.imag else 1)
    runs = PAIRS * len(starts)
    information = runs * np.trapezoid(np.abs(z) ** 2, mode.times) / variance
    needed = effort * (1.2 * MARGIN / margin) ** 2 / information
    needed = max(needed, FEWEST / (push * np.abs(mode.direction).max()))
    affordable = min(
        budget / (oracle.work(mode.rest) * runs * mode.times[-1]),
        oracle.largest_size(np.array(starts)),
    )
    while True:
        bias = mode.noise_bias(push, z, size := rounded(min(needed, affordable)))
        excess = bias[0] / (margin / 6 / np.sqrt(effort))
        if excess <= 1 or needed >= affordable:
            return size, bias, max(needed, size * min(excess, 10)) / affordable
        needed *= np.clip(1.2 * excess, 1.5, 10)


def _modes(oracle: Oracle) -> list[tuple[str, Mode, bool]]:
    """(label, mode, whether a verdict needs it)."""
    field, in_play, reached = oracle.field, oracle.last_start > 0, oracle.fate.rest
    modes = []
    if reached and not reached.line:
        mode = Mode.at(field, reached.densities, in_play & (not reached.densities.any()))
        if mode.eigenvalue.real < -NEUTRAL:
            modes.append(("the equilibrium reached", mode, True))
    names = oracle.agents.morph_names
    for rest in () if oracle.agents.spatial else find_equilibria(field):
        present = rest.densities > 0
        missing = np.flatnonzero(in_play & ~present)
        if (present & ~in_play).any() or len(missing) > 1 or not _smooth(field, rest):
            continue
        mode = Mode.at(field, rest.densities, in_play)
        if mode.eigenvalue.real > NEUTRAL:
            who = f"without {names[missing[0]]}" if len(missing) else "with all species"
            twins = sum(label.startswith(f"the unstable one {who}") for label, _, _ in modes)
            modes.append(
                (f"the unstable one {who}" + (f" ({twins + 1})" if twins else ""), mode, False)
            )
    return modes


def _smooth(field: MeanField, rest: Rest) -> bool:
    return not rest.line and not stability(field, rest).jumps
