"""A survey of standard normal space along rays from the origin, for failure regions that one start would miss."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relan_gui.methods.stencils import BLOCK, around, both_ways, scattered
from relan_gui.model.limit_state import LimitState
from relan_gui.probability.arrays import Array

_RADII = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.6, 5.3, 6, 7, 8.5, 10, 13, 17, 23, 30, 37])


@dataclass(frozen=True, eq=False)
class Crossings:
    """The first change of G's sign on each ray of each problem, shaped (rays, problems); infinite if there is none."""

    directions: Array
    estimate: Array
    # A radius at which the sign is known to have changed.
    proof: Array
    # For each problem, the least radius at which G is not a number.
    undefined: Array


@lru_cache(maxsize=4)
def _directions(size: int) -> Array:
    if size == 2:
        angles = np.arange(24) * np.pi / 12
        return np.round([np.cos(angles), np.sin(angles)], 15)
    if size == 1:
        return both_ways(1, 1.0)
    others = np.hstack([np.full((size, 1), size**-0.5), scattered(size, min(4 * size, 32))])
    return np.hstack([both_ways(size, 1.0), others, -others])


def survey(limit_state: LimitState, rows: Array, origin_g: Array, beta: Array) -> Crossings:
    """`beta` is the best so far for each of `rows`, or NaN."""
    size = limit_state.dimension
    directions = _directions(size)
    # A plane at β + 3 crosses at least one axis within √n times that distance.
    farthest = (np.abs(beta).max() + 3) * np.sqrt(size)
    radii = _RADII[: np.searchsorted(_RADII, farthest) + 1]
    view, origin, side = limit_state.take(rows), np.zeros((size, len(rows))), np.where(origin_g < 0, -1.0, 1.0)
    groups = np.array_split(radii, min(len(radii), 1 + directions.size * len(radii) // BLOCK))
    values = [around(view, origin, (directions[:, None] * group[:, None]).reshape(size, -1)) for group in groups]
    margin = side * np.concatenate(values).reshape(len(radii), -1, len(rows))
    crossed = margin < 0
    first = crossed.argmax(axis=0)
    ray, problem = np.indices(first.shape, sparse=True)
    after, before = margin[first, ray, problem], np.where(first > 0, margin[first - 1, ray, problem], side * origin_g)
    inner, outer = np.where(first > 0, radii[first - 1], 0), np.where(after < 0, radii[first], np.inf)
    share = before / (before - after)
    estimate = inner + (outer - inner) * np.where(share > 0, share, 1)
    unknown = np.isnan(margin).any(axis=1)
    return Crossings(directions, estimate, outer, np.where(unknown.any(axis=0), radii[unknown.argmax(axis=0)], np.inf))
