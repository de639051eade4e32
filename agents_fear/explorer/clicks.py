"""What a click on a site does. Each is an intervention, so a scenario file can repeat it."""

from typing import NamedTuple

from agents_fear.model.model import Model
from agents_fear.model.schedule import Intervention
from agents_fear.scene.live import Live

FOLLOW = "follow an animal"
RELEASED = 5  # animals


class SiteAction(NamedTuple):
    species: str
    releases: bool  # or else it removes them all

    @property
    def label(self) -> str:
        return f"release {RELEASED} {self.species}" if self.releases else f"remove {self.species}"

    def at(self, live: Live, index: int) -> Intervention:
        site = live.world.sites[index]
        given: dict[str, object] = {"time": live.next_chance_to_intervene}
        if self.releases:
            given["add"] = {self.species: RELEASED / site.size}
        else:
            given["remove"] = {self.species: 1}
        if live.world.region.spatial:
            given["sites"] = [site.name]
        return Intervention.of(live.model, given)


def site_actions(model: Model) -> dict[str, SiteAction]:
    """For each predator or, if there is none, for each species."""
    names = [each.name for each in model.species if each.role != "prey"] or model.names
    actions = [SiteAction(name, releases) for releases in (True, False) for name in names]
    return {each.label: each for each in actions}
