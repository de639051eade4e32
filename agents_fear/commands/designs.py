"""The points of a sweep: a grid of values, or a sample from their ranges."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from importlib import import_module
from math import prod
from typing import Any

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError, unknown

DESIGNS = ("grid", "lhs", "sobol", "saltelli")


def salib(module: str) -> Any:
    try:
        return import_module(f"SALib.{module}")
    except ImportError:
        raise InputError(
            "This needs the sensitivity extra: pip install '.[sensitivity]' in the clone."
        ) from None


class Design:
    def __init__(
        self, axes: Mapping[str, list[Any]], kind: str, samples: int | None, seed: int
    ) -> None:
        if kind not in DESIGNS:
            raise unknown("design", kind, DESIGNS)
        self.axes, self.kind, self._sample = axes, kind, None
        if (kind == "grid") != (samples is None):
            raise InputError(
                "samples goes with the designs lhs, sobol and saltelli, which all need it."
            )
        self._shape = [len(values) for values in axes.values()]
        self.points = (
            prod(self._shape)
            if samples is None
            else samples * (len(axes) + 2 if kind == "saltelli" else 1)
        )
        limits.check("points", self.points, f"This sweep has {self.points:,} points", "Take fewer")
        if samples is not None:
            self._sample = self._drawn(samples, seed)

    @property
    def problem(self) -> dict[str, Any]:
        """As SALib takes it."""
        for name, values in self.axes.items():
            if not all(isinstance(each, float) for each in values) or min(values) == max(values):
                raise InputError(
                    f"The design {self.kind} needs a range for {name}, as in {name}=0:0.3."
                )
        bounds = [[min(values), max(values)] for values in self.axes.values()]
        return {"num_vars": len(bounds), "names": list(self.axes), "bounds": bounds}

    def _drawn(self, samples: int, seed: int) -> np.ndarray:
        from scipy.stats import qmc

        problem = self.problem
        with warnings.catch_warnings(action="ignore"):  # that samples is no power of two
            if self.kind == "saltelli":
                return salib("sample.sobol").sample(
                    problem, samples, calc_second_order=False, seed=seed
                )
            sampler = (qmc.LatinHypercube if self.kind == "lhs" else qmc.Sobol)(
                len(self.axes), rng=seed
            )
            return qmc.scale(sampler.random(samples), *np.transpose(problem["bounds"]))

    def __getitem__(self, point: int) -> dict[str, Any]:
        if self._sample is not None:
            return dict(zip(self.axes, self._sample[point].tolist(), strict=True))
        places = np.unravel_index(point, self._shape)
        return {
            name: values[i] for (name, values), i in zip(self.axes.items(), places, strict=True)
        }


def stream_of(values: Mapping[str, Any]) -> tuple[int, int]:
    """From a point's values and not its place, so that it has the same runs in any design."""
    digest = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:4]), int.from_bytes(digest[4:8])
