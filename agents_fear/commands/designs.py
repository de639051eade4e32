"""The points of a sweep: a grid of values, or a sample from their ranges."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from importlib import import_module
from math import prod
from types import ModuleType

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError, unknown

DESIGNS = ("grid", "lhs", "sobol", "saltelli")

Point = dict[str, float | str]  # a value for each thing that is varied
Axes = Mapping[str, list[float | str]]  # the values of each, or the ends of its range


def salib(module: str) -> ModuleType:
    try:
        return import_module(f"SALib.{module}")
    except ImportError:
        raise InputError(
            "This needs the sensitivity extra: pip install '.[sensitivity]' in the clone."
        ) from None


class Design:
    def __init__(self, axes: Axes, kind: str, samples: int | None, seed: int) -> None:
        if kind not in DESIGNS:
            raise unknown("design", kind, DESIGNS)
        if (kind == "grid") != (samples is None):
            raise InputError(
                "samples goes with the designs lhs, sobol and saltelli, which all need it."
            )
        self.axes = axes
        self.kind = kind
        self._shape = [len(values) for values in axes.values()]
        self.points = self._count(samples)
        limits.check("points", self.points, f"This sweep has {self.points:,} points", "Take fewer")
        self._sample = None if samples is None else self._draw(samples, seed)

    def __getitem__(self, point: int) -> Point:
        if self._sample is not None:
            return dict(zip(self.axes, self._sample[point].tolist(), strict=True))
        places = np.unravel_index(point, self._shape)
        return {name: self.axes[name][i] for name, i in zip(self.axes, places, strict=True)}

    @property
    def problem(self) -> dict[str, object]:
        """As SALib takes it."""
        return {"num_vars": len(self.axes), "names": list(self.axes), "bounds": self._bounds()}

    def _count(self, samples: int | None) -> int:
        if samples is None:
            return prod(self._shape)
        return samples * (len(self.axes) + 2) if self.kind == "saltelli" else samples

    def _bounds(self) -> list[list[float]]:
        bounds = []
        for name, values in self.axes.items():
            numbers = [each for each in values if isinstance(each, float)]
            if len(numbers) < len(values) or min(numbers) == max(numbers):
                raise InputError(
                    f"The design {self.kind} needs a range for {name}, as in {name}=0:0.3."
                )
            bounds.append([min(numbers), max(numbers)])
        return bounds

    def _draw(self, samples: int, seed: int) -> np.ndarray:
        from scipy.stats import qmc

        lowest, highest = np.transpose(self._bounds())
        with warnings.catch_warnings(action="ignore"):  # that samples is no power of two
            if self.kind == "saltelli":
                sample = salib("sample.sobol").sample
                return np.asarray(sample(self.problem, samples, calc_second_order=False, seed=seed))
            sampler = qmc.LatinHypercube if self.kind == "lhs" else qmc.Sobol
            in_unit_cube = sampler(len(self.axes), rng=seed).random(samples)
        return np.asarray(qmc.scale(in_unit_cube, lowest, highest))


def stream_of(values: Point) -> tuple[int, int]:
    """From a point's values and not its place, so that it has the same runs in any design."""
    digest = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:4]), int.from_bytes(digest[4:8])
