"""Puts together the mean field of a region from its mechanism's limit."""

from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.maps import as_map
from agents_fear.meanfield.published import Published, PublishedMap
from agents_fear.meanfield.spatial.field import Spatial
from agents_fear.meanfield.spatial.maps import SpatialMap
from agents_fear.meanfield.switching import Switching
from agents_fear.model.region import Region


def field_of(region: Region, closure: str) -> MeanField:
    """The closure is "limit", from the individual rules, or "published", from the paper."""
    if closure not in ("limit", "published"):
        raise InputError(
            f"The closure '{closure}' is for a population of a given size, and this command is "
            "for a very large one. Use the closure 'limit' or 'published', or `solve` or `compare`."
        )
    if not region.spatial:
        return _well_mixed(region, closure)
    if closure == "published":
        raise InputError("The published equations know no landscape. Use the closure 'limit'.")
    everywhere = [each for each in region.interventions if not each.is_local]
    lone_site = Region(region.local, interventions=everywhere, forcing=region.forcing)
    local = _well_mixed(lone_site, closure)
    return SpatialMap(region, local) if region.model.discrete else Spatial(region, local)


def _well_mixed(region: Region, closure: str) -> MeanField:
    field = region.model.limit(region)
    if region.model.discrete:  # a map steps over a switching surface, and never slides along it
        return PublishedMap(field) if closure == "published" else as_map(field)
    if closure == "published":
        field = Published(field)
    return Switching(field) if any(each.switches for each in region.strategies) else field
