"""Rays from the origin of standard normal space, for failure regions that one start would miss.

Only the sign of G is used along a ray: its size says nothing where modes have different units.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.axes import BLOCK, MANY_VARIABLES, along_axes, unit_vectors
from relan_gui.methods.probing.stencils import around, both_ways, random_directions
from relan_gui.probability.arrays import Array

# G is taken at these distances: close together where design points lie, and out to where Φ(−r) underflows.
_RADII = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.6, 5.3, 6, 7, 8.5, 10, 13, 17, 23, 30, 37])
# Values of G that stay in the processor's cache.
_CACHED = 80_000
# Rays in a plane, 15° apart. With more variables: both ways along the axes, the diagonal and some random directions.
_RAYS_IN_A_PLANE, _RANDOM_PER_VARIABLE, _MOST_RANDOM = 24, 4, 32
# A plane this far behind the design point holds too little to matter.
_BETA_MARGIN = 3
# A crossing is bracketed to 1/2⁴ of the radii's spacing: fewer than so many in one call, and more by bisection, which
# takes fewer evaluations.
_BISECTIONS, _FEW_CROSSINGS = 4, 20


@dataclass(frozen=True, eq=False)
class Crossings:
    """Points just past the first change of G's sign on a ray, by problem and nearest first.

    `u` is (variables, points); its problem `row` and its distance `radius` are (points,).
    """

    row: Array
    u: Array
    radius: Array


@lru_cache(maxsize=4)
def _directions(size: int) -> Array:
    if size == 2:
        angles = np.arange(_RAYS_IN_A_PLANE) * np.pi / (_RAYS_IN_A_PLANE / 2)
        return np.round([np.cos(angles), np.sin(angles)], 15)
    if size == 1:
        return both_ways(1, 1.0)
    return np.hstack([both_ways(size, 1.0), _oblique(size)])


def _oblique(size: int) -> Array:
    """The fixed rays that are not axes."""
    random = random_directions(size, min(_RANDOM_PER_VARIABLE * size, _MOST_RANDOM))
    one_way = np.hstack([np.full((size, 1), size**-0.5), random])
    return np.hstack([one_way, -one_way])


def _radii(size: int, beta: Array) -> Array:
    """A plane crosses at least one axis within √n times its distance."""
    return _RADII[: np.searchsorted(_RADII, (np.abs(beta).max() + _BETA_MARGIN) * np.sqrt(size)) + 1]


def calls_for_fixed_rays(size: int, beta: float) -> int:
    rays = _directions(size).shape[1] if size <= 2 else 2 * size + _oblique(size).shape[1]
    return rays * len(_radii(size, np.array([beta])))


def one_of_each_sign_pattern(limit_state: LimitState, beta: Array) -> Array:
    """One problem of the batch for each pattern of signs that G shows along the rays.

    All problems share the rays' points, so most of the work of transforming them is done once.
    """
    size = limit_state.dimension
    if size > MANY_VARIABLES:
        # The shared points would not fit the memory, so each problem stands for itself.
        return np.arange(len(beta))
    grid = (_directions(size)[:, None] * _radii(size, beta)[:, None]).reshape(size, -1, 1)
    width = max(8, _CACHED // len(beta))
    weights, pattern = random_directions(grid.shape[1], 1)[:, 0], np.zeros(len(beta))
    for first in range(0, grid.shape[1], width):
        limit_state.progress(None, "")
        pattern += weights[first : first + width] @ (limit_state.g(grid[:, first : first + width], lenient=True) >= 0)
    return np.unique(pattern.round(12), return_index=True)[1]


def cast_fixed_rays(limit_state: LimitState, rows: Array, side: Array, beta: Array) -> tuple[Crossings, Array]:
    """Cast the fixed rays for `rows`, whose best β so far is `beta` or NaN. `side` is G's sign at each origin.

    Also returns, for each of `rows`, the least radius at which G is not a number.
    """
    size = limit_state.dimension
    radii, many = _radii(size, beta), size > MANY_VARIABLES
    directions = _oblique(size) if many else _directions(size)
    view, origin = limit_state.take(rows), np.zeros((size, len(rows)))
    at_once = max(1, BLOCK // directions.size)
    groups = (radii[first : first + at_once, None] for first in range(0, len(radii), at_once))
    values = [around(view, origin, (directions[:, None] * group).reshape(size, -1)) for group in groups]
    g = np.concatenate(values).reshape(len(radii), -1, len(rows))
    if many:
        g = np.concatenate([*np.split(along_axes(view, origin, np.r_[radii, -radii]), 2), g], axis=1)
    crossed, unknown = _crossed(g, side[rows]), np.isnan(g).any(axis=1)
    ray, column = np.nonzero(crossed.any(axis=0))
    row, first = rows[column], crossed.argmax(axis=0)[ray, column]
    if many:
        kept = _nearest_on_axes(limit_state, row, ray, side, first)
        row, first, directions = row[kept], first[kept], _some_directions(size, ray[kept])
    else:
        directions = directions[:, ray]
    crossings = _bracketed(limit_state, row, directions, side, first)
    return crossings, np.where(unknown.any(axis=0), radii[unknown.argmax(axis=0)], np.inf)


def _some_directions(size: int, rays: Array) -> Array:
    """`_directions(size)[:, rays]` for rays in rising order, without the others."""
    axial, oblique = rays[rays < 2 * size], rays[rays >= 2 * size] - 2 * size
    return np.hstack([unit_vectors(size, axial % size) * np.where(axial < size, 1, -1), _oblique(size)[:, oblique]])


def _nearest_on_axes(limit_state: LimitState, row: Array, ray: Array, side: Array, first: Array) -> Array:
    """Which crossings to keep: all on oblique rays, and of a problem's on axes the nearest that fit one block.

    That is 400 for 5,000 variables. FORM starts from the nearest few dozen, and warns by the nearest that is left.
    """
    size = limit_state.dimension
    most, kept = BLOCK // size, np.ones(len(ray), dtype=bool)
    for problem in np.unique(row):
        own = np.flatnonzero((row == problem) & (ray < 2 * size))
        if len(own) > most:
            view = limit_state.take(np.array([problem]))
            radius = _radius_on_axes(view, ray[own], side[problem], first[own])
            kept[own[np.argsort(radius, kind="stable")[most:]]] = False
    return kept


def _radius_on_axes(problem: LimitState, ray: Array, side: Array, first: Array) -> Array:
    """As `_radius`, for rays along the axes of one problem."""
    size, radius = problem.dimension, np.empty(len(ray))
    sign = np.where(ray < size, 1, -1)
    for way, index in set(zip(sign.tolist(), first.tolist(), strict=True)):
        alike = (sign == way) & (first == index)
        radii = np.linspace(_RADII[index - 1] if index else 0, _RADII[index], 2**_BISECTIONS + 1)[1:]
        g = along_axes(problem, np.zeros((size, 1)), way * radii, ray[alike] % size)[..., 0]
        radius[alike] = radii[_crossed(g, side).argmax(axis=0)]
    return radius


def cast(limit_state: LimitState, row: Array, directions: Array, side: Array) -> Crossings:
    """Cast one ray for each entry of `row`. The directions may have any length."""
    directions = directions / np.linalg.norm(directions, axis=0)
    row, directions = row[usable := np.isfinite(directions).all(axis=0)], directions[:, usable]
    if not len(row):
        return Crossings(row, directions, np.zeros(0))
    crossed = _crossed(around(limit_state.take(row), 0 * directions, directions[:, None] * _RADII[:, None]), side[row])
    hit = crossed.any(axis=0)
    return _bracketed(limit_state, row[hit], directions[:, hit], side, crossed.argmax(axis=0)[hit])


def _crossed(g: Array, side: Array) -> Array:
    return np.where(side < 0, g > 0, g < 0)


def _bracketed(limit_state: LimitState, row: Array, directions: Array, side: Array, first: Array) -> Crossings:
    radius = _radius(limit_state, row, directions, side, first)
    order = np.lexsort((radius, row))
    return Crossings(row[order], (directions * radius)[:, order], radius[order])


def _radius(limit_state: LimitState, row: Array, directions: Array, side: Array, first: Array) -> Array:
    """Just past each ray's change of sign, which lies between the radius of index `first` and the one before."""
    inner, outer = np.where(first > 0, _RADII[first - 1], 0), _RADII[first]
    view, own_side = limit_state.take(row), side[row]
    parts, rounds = (2**_BISECTIONS, 1) if len(row) < _FEW_CROSSINGS else (2, _BISECTIONS)
    for _ in range(rounds if len(row) else 0):
        limit_state.progress(None, "")
        width = (outer - inner) / parts
        between = inner + width * np.arange(1, parts)[:, None]
        past = _crossed(view.g(directions[:, None] * between, lenient=True), own_side)
        inner = inner + width * np.where(past.any(axis=0), past.argmax(axis=0), parts - 1)
        outer = inner + width
    return outer
