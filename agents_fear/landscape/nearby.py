"""Links between sites that have places and no table of links."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.spatial import Delaunay, KDTree

from agents_fear import limits
from agents_fear.landscape.dispersal import REACH
from agents_fear.landscape.landscape import Landscape, distinct_links

WAYS_PER_LINK = 20  # in memory, as a link is also a row of a table


def dispersal_reach(landscape: Landscape) -> float:
    return REACH * max(landscape.dispersal.values(), default=0)


def check_count(links: float, landscape: Landscape) -> None:
    estimate = (
        f"A dispersal of {max(landscape.dispersal.values(), default=0):g} means {links:.2g} links, "
        f"which take the memory of {WAYS_PER_LINK * links:.2g} ways"
    )
    advice = "Use fewer sites, or a raster with coarsen"
    limits.check("ways", WAYS_PER_LINK * links, estimate, advice)


def pairs_within(landscape: Landscape, reach: float) -> np.ndarray:
    """Of sites whose centres are no further apart."""
    tree = KDTree(landscape.ruler.in_space(landscape.x, landscape.y))
    check_count(tree.count_neighbors(tree, reach) / 2, landscape)
    return np.asarray(tree.query_pairs(reach, output_type="ndarray"))


def neighbours(landscape: Landscape) -> np.ndarray:
    """Pairs with no other site in the circle that has them as its diameter: a Gabriel graph."""
    points = np.column_stack([landscape.x * landscape.east_scale, landscape.y])
    points = points - points.mean(axis=0)
    if len(points) < 4 or not points.any():
        pairs = np.array(list(combinations(range(len(points)), 2)), int).reshape(-1, 2)
    else:  # QJ shakes the points a little, as they may lie on one line
        triangles = Delaunay(points, qhull_options="QJ").simplices
        pairs = distinct_links(triangles[:, [0, 1, 1, 2, 2, 0]], len(points))
    ends = points[pairs]
    radii = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) / 2
    # The two ends are on the circle, so the third nearest to its centre must be outside it.
    third = KDTree(points).query(ends.mean(axis=1), 3)[0][:, 2]
    return np.asarray(pairs[(third > radii * (1 + 1e-9)) | (radii == 0) | _is_twin(ends, points)])


def _is_twin(ends: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether either end shares its place with another site, which would hide all its links."""
    return np.asarray((KDTree(points).query(ends, 2)[0][..., 1] == 0).any(axis=1))


def linked_nearby(landscape: Landscape, within_reach: np.ndarray) -> Landscape:
    """Dispersal takes any of the links, and a species without it only those to neighbours."""
    sites = len(landscape)
    near = neighbours(landscape)
    links = distinct_links(np.concatenate([near, within_reach.reshape(-1, 2)]), sites)
    is_near = np.isin(links @ [sites, 1], near @ [sites, 1])
    linked = replace(landscape, links=links)
    values = {"distance": linked.link_distances, "step": is_near.astype(float)}
    return replace(linked, link_values=values)
