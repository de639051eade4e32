"""The leading mode of an equilibrium, and how to measure its eigenvalue by a push.

The push is along the leading eigenvector. The displacement z along that mode then goes as
exp(eigenvalue * t), and each step of the mean run estimates the eigenvalue. Pushing half of the
runs each way cancels the quadratic part of the response. What is left of the curvature is
measured by pushing the mean field alike, kept small, and subtracted.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.noise.forecast import along


class Push(NamedTuple):
    strength: float
    response: np.ndarray  # the mean field's z over time
    error: np.ndarray  # that `Mode.estimate` makes on that response


@dataclass
class Mode:
    field: MeanField
    rest: np.ndarray
    eigenvalue: complex
    direction: np.ndarray  # scaled so that a push of 1 changes some density by 100%
    left_vector: np.ndarray  # z = left_vector @ (densities - rest)
    signs: tuple[int, ...]  # an invader can only be added

    @classmethod
    def at(cls, field: MeanField, rest: np.ndarray, invaders: np.ndarray) -> "Mode":
        """Among the morphs present, and these absent ones."""
        in_play = np.flatnonzero((rest > 0) | invaders)
        values, vectors = np.linalg.eig(field.jacobian(rest)[np.ix_(in_play, in_play)])
        values = field.rates(values)
        leading = np.lexsort((values.imag, values.real))[-1]
        direction = np.zeros(len(rest))
        direction[in_play] = vectors[:, leading].real
        left_vector = np.zeros(len(rest), complex)
        left_vector[in_play] = np.linalg.inv(vectors)[leading]
        if direction[rest == 0].any():
            rate = values[leading].real
            if not field.may_arrive.any():  # else absent morphs may feed each other
                rate = field.invasion(rest, int(np.abs(direction).argmax()))
            direction = np.abs(direction) * (rest.max() or 1.0)
            return cls(field, rest, rate, direction, left_vector, (1,))
        direction /= np.abs(direction[rest > 0] / rest[rest > 0]).max()
        # The Jacobian holds any hidden state at rest. The exact eigenvalue lets it move.
        exact = min(field.eigenvalues(rest), key=lambda value: abs(value - values[leading]))
        return cls(field, rest, complex(exact), direction, left_vector, (1, -1))

    @cached_property
    def times(self) -> np.ndarray:
        """One return time, or five cycles if that is shorter, finely enough to follow a cycle."""
        turning = abs(self.eigenvalue.imag) / (2 * np.pi)
        return self.field.region.model.times(1 / max(abs(self.eigenvalue.real), turning / 5), 60)

    def starts(self, strength: float) -> list[np.ndarray]:
        return [self.rest + sign * strength * self.direction for sign in self.signs]

    def displacement(self, paths: np.ndarray) -> np.ndarray:
        """z over time, from paths[..., sign, time, morph]."""
        each_way = (paths - self.rest) @ self.left_vector * np.array(self.signs)[:, None]
        return np.asarray(each_way.mean(axis=-2))

    def estimate(self, displacements: np.ndarray) -> np.ndarray:
        """[real, imaginary] part of the eigenvalue, from displacements[replicate, time]."""
        z = displacements.mean(axis=0)
        value = np.log(np.vdot(z[:-1], z[1:]) / np.vdot(z[:-1], z[:-1])) / self.times[1]
        return np.array([value.real, abs(value.imag)])

    def gentle_push(self, tolerance: float) -> Push:
        """The largest that the mean field itself answers almost linearly."""
        truth = np.array([self.eigenvalue.real, abs(self.eigenvalue.imag)])
        strength = too_strong = 0.5
        gentle = None
        for _ in range(12):
            paths = [self.field.trajectory(start, self.times) for start in self.starts(strength)]
            z = self.displacement(np.array(paths))
            push = Push(strength, z, self.estimate(z[None]) - truth)
            excess = np.max(np.abs(push.error) / (tolerance * np.abs(truth) + 1e-12))
            if excess <= 1:
                gentle = push
            else:
                too_strong = strength
            if gentle is None:
                # The error goes as the push, or as its square if pushes go both ways.
                strength *= np.clip(0.9 * excess ** (-1 / len(self.signs)), 0.1, 0.8)
            elif too_strong > 2 * gentle.strength:  # beyond a kink, that rule cuts too deep
                strength = np.sqrt(gentle.strength * too_strong)
            else:
                break
        return gentle or push

    def noise_bias(self, push: Push, size: float) -> np.ndarray:
        """The error that the estimate makes because a population of this size is noisy."""
        starts = self.starts(push.strength)
        shifts = [along(self.field, start, self.times, size).shift for start in starts]
        noisy = push.response + self.displacement(self.rest + np.array(shifts))
        if not np.isfinite(noisy).all():
            return np.full(2, np.inf)
        return np.asarray(np.abs(self.estimate(noisy[None]) - self.estimate(push.response[None])))
