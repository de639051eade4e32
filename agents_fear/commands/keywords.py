"""The types of the commands' keywords."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

import pandas as pd

from agents_fear.execution.pools import DaskClient
from agents_fear.landscape.networks import Graph
from agents_fear.model.model import Model as Model
from agents_fear.model.parameters import Choice
from agents_fear.scenario.target import Target as Target
from agents_fear.strategies.movement import Movement

Folder = str | os.PathLike[str]
Mix = Mapping[Choice, float] | Mapping[float, float] | Mapping[str, float]  # shares of the founders
Parameters = Mapping[str, Choice | Mix]  # a Choice is a number, a word or a Strategy
Names = Mapping[str, str]
Densities = Mapping[str, float]
Interventions = Sequence[Mapping[str, float | str | Sequence[str | int] | Mapping[str, Choice]]]
Forced: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, object]
Forcings = Mapping[str, Forced | Callable[[float], float | str]]
Mutations = Mapping[str, float | str | Mapping[str, float]]
LandscapeSource = str | os.PathLike[str] | Mapping[str, object] | Graph
Movements = Mapping[str, float | str | Mapping[str, float | str] | Movement]
AnimalClasses = Mapping[str, type]
Varied = Mapping[str, str | float | Iterable[float | str] | None] | Sequence[str] | str
Engine = Literal["compiled", "mesa"]
Closure = Literal["limit", "published", "corrected", "master"]
Scheduler = str | DaskClient
