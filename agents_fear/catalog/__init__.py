"""The published models. An entry puts species, strategies and a mechanism together."""

from agents_fear.catalog.abrams import models as abrams
from agents_fear.catalog.brown1999 import guild, two_species
from agents_fear.catalog.brown2001 import models as brown2001
from agents_fear.catalog.kimbrell import one_prey, two_prey
from agents_fear.catalog.krivan import models as krivan
from agents_fear.errors import unknown
from agents_fear.model.model import FINDERS, Model

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        one_prey.VIGILANT_PREY,
        one_prey.VIGILANT_INTERMEDIATE,
        two_prey.TWO_VIGILANT_PREY,
        two_prey.TWO_PREY_VIGILANT_INTERMEDIATE,
        abrams.FREE_DEFENCE,
        abrams.DEFENCE_COSTS_SURVIVAL,
        abrams.DEFENCE_COSTS_FEEDING,
        krivan.OMNIVORY_COMPETITION,
        krivan.OMNIVORY_RESOURCE,
        two_species.ROSENZWEIG_MACARTHUR,
        two_species.PATCH_GAME,
        guild.GUILD_PATCH_GAME,
        brown2001.PULSED_BOUTS,
        brown2001.GUILD_BOUTS,
    )
}


def find(name: str) -> Model:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]


FINDERS.update(dict.fromkeys(MODELS.values(), find))
