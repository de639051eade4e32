"""What a mean field carries through time, and what is recorded of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

NO_FLOWS = np.zeros((0, 3))


@dataclass(frozen=True)
class State:
    """A mechanism may need more than densities to go on from, such as the stalks under way.
    That is its hidden state, and only the mechanism knows what the entries mean."""

    densities: np.ndarray
    hidden: np.ndarray = field(default_factory=lambda: np.zeros(0))


class Record(NamedTuple):
    readings: np.ndarray  # as `MeanField.behaviours` gives them
    flows: np.ndarray  # as `MeanField.flows` does


@dataclass(frozen=True)
class History:
    densities: np.ndarray  # [time, morph]
    census: np.ndarray  # [time, column]
    tallies: np.ndarray  # [time, kind of stalk, 3], as the agents keep them
    readings: np.ndarray  # as `MeanField.behaviours` gives them, at each time
