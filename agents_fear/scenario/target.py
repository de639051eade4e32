"""What a command is pointed at: a model or its name, a fit, a scenario file or a results folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, runtime_checkable

from agents_fear import catalog
from agents_fear.errors import InputError
from agents_fear.model.model import Model
from agents_fear.model.parameters import IN_PYTHON
from agents_fear.storage import locks


@runtime_checkable
class Fitted(Protocol):
    """The result of `fit`."""

    def as_scenario(self) -> Mapping[str, object]: ...


Target = str | os.PathLike[str] | Model | Fitted


def scenario_path(target: Target) -> Path | None:
    """The scenario file that the target stands for, if it is not a model."""
    if isinstance(target, Model | Fitted):
        return None
    if not isinstance(target, str | os.PathLike):
        raise InputError(f"Expected a model, a model's name or a scenario file, not {target!r}.")
    if target in catalog.MODELS:
        return None
    path = Path(target)
    # After a kill, the folder's scenario might name the landscape of another result.
    locks.finish_saving(path.parent if path.name == "scenario.toml" else path)
    if os.path.isdir(path) and (path / "scenario.toml").exists():
        return path / "scenario.toml"
    looks_like_a_file = bool(path.suffix) or len(path.parts) > 1
    return path if os.path.isfile(path) or looks_like_a_file else None


def find_model(named: object) -> Model:
    if isinstance(named, Model):
        return named
    if str(named).startswith(IN_PYTHON):
        raise InputError(f"The model {named} was defined in Python. Pass it again, as model=....")
    return catalog.find(str(named).strip().lower())
