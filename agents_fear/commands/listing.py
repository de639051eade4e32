"""`list`: the models that there are to run."""

from typing import TypedDict

import pandas as pd

from agents_fear.catalog import MODELS
from agents_fear.commands.result import Result
from agents_fear.display import page


class ListedModel(TypedDict):
    name: str
    summary: str
    presets: list[str]


class Listing(Result):
    """The catalog of models."""

    command = "list"

    models: list[ListedModel]  # the name, summary and presets of each
    table: pd.DataFrame  # the same

    def _blocks(self) -> list[page.Block]:
        entries = [
            f"{each['name']}\n  {each['summary']}\n"
            f"  presets: {', '.join(each['presets']) or 'none'}"
            for each in self.models
        ]
        return [f"{len(entries)} models. `describe` gives the parameters of one.", *entries]


def list_models() -> Listing:
    """The catalog's models and their presets.

    >>> "vigilant-prey" in set(af.list().table["name"])
    True
    """
    models = [
        ListedModel(name=model.name, summary=model.summary, presets=list(model.presets))
        for model in MODELS.values()
    ]
    table = pd.DataFrame(models)
    table["presets"] = table["presets"].map(" ".join)
    return Listing({}, {"models": models}, {"table": table})
