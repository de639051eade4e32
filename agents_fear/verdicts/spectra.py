"""The power of fluctuations at each frequency, against the linear-noise approximation."""

from itertools import pairwise

import numpy as np
import pandas as pd

from agents_fear.verdicts.verdict import SPECTRUM, Check, jackknife


class Spectra:
    def __init__(
        self, names: list[str], densities: np.ndarray, predicted: np.ndarray, every: float
    ) -> None:
        """From densities[run, time, species] and the power predicted[frequency, species]."""
        records = densities.shape[1]
        self._names = names
        self._predicted = predicted
        self._power = every / records * np.abs(np.fft.rfft(densities, axis=1)) ** 2
        self._frequencies = np.fft.rfftfreq(records, every)
        self._highest = records // 2

    def checks(self, tolerance: float, noise: float) -> list[Check]:
        """Of the standard deviation within three bands of frequency."""
        bands = {"slow": slice(1, 10), "middle": slice(10, 100), "fast": slice(100, self._highest)}
        width = 2 * self._frequencies[1]
        checks = []
        for label, band in bands.items():
            variances = width * self._power[:, band].sum(axis=1)
            found, error = jackknife(lambda some: np.sqrt(some.mean(axis=0)), variances)
            wanted = np.sqrt(width * self._predicted[band].sum(axis=0))
            checks += [
                Check(
                    quantity=name,
                    measure=f"{label} fluctuations",
                    agents=found[i],
                    oracle=wanted[i],
                    error=error[i],
                    samples=len(variances),
                    tolerance=SPECTRUM * tolerance * wanted[i],
                    allowance=2 * noise * found[i],
                )
                for i, name in enumerate(self._names)
            ]
        return checks

    def table(self) -> pd.DataFrame:
        """In narrower bands, evenly spaced on a logarithmic axis."""
        edges = np.unique(np.geomspace(1, self._highest, 40).astype(int))
        return pd.DataFrame(
            {
                "species": name,
                "frequency": self._frequencies[low:high].mean(),
                "agents": self._power[:, low:high, i].mean(),
                "oracle": self._predicted[low:high, i].mean(),
            }
            for i, name in enumerate(self._names)
            for low, high in pairwise(edges)
        )
