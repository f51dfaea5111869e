"""What a costly model may spend once its first start has failed, and the cheap things to try first."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.form.calls import frugal_calls
from relan_gui.methods.form.points import Points, Status
from relan_gui.methods.form.search.found import Found
from relan_gui.methods.form.search.local import LocalSearch
from relan_gui.methods.probing.rays import calls_for_fixed_rays
from relan_gui.methods.probing.stencils import around, both_ways, random_directions
from relan_gui.probability.arrays import Array

# In the calls of an ordinary start: for corners and noise, and for the starts that follow rays cast for this β.
_RETRY_STARTS, _SEARCH_STARTS, _USUAL_BETA = 25, 10, 3.0
# A user who turned the search on gets so many times as much.
_WITH_SEARCH = 4
# G is taken for constant if it is the same this far along every axis, and this much further along two diagonals.
_FAR, _FURTHER = 4.0, 1.5


def allowances(limit_state: LimitState, searches: bool, unsolved: int) -> tuple[float, float]:
    """The calls for the retries and for the search, when so many first starts have failed."""
    slow = bool(limit_state.external or limit_state.workbook) and not is_cheap(limit_state.project)
    size, times = limit_state.dimension, _WITH_SEARCH * limit_state.space.size if searches else unsolved
    if not times or not (limit_state.frugal or slow):
        return np.inf, np.inf
    start, rays = frugal_calls(size), calls_for_fixed_rays(size, _USUAL_BETA)
    return times * _RETRY_STARTS * start, times * (rays + _SEARCH_STARTS * start)


def far_points(size: int) -> Array:
    """Where a G without a slope is asked whether it changes at all, (variables, points)."""
    oblique = _FURTHER * np.hstack([np.full((size, 1), size**-0.5), random_directions(size, 1)])
    return _FAR * np.hstack([both_ways(size, 1.0), oblique, -oblique])


def retry_frugally(local: LocalSearch, found: Found, first: Points, origin_g: Array) -> None:
    """Add the design points of the first starts, and of retries where `_leave_flat_starts` does not settle it."""
    found.add(first)
    _leave_flat_starts(local, found, origin_g)
    settled = (found.best.converged | (found.best.status == Status.CONSTANT))[first.row]
    left = first[np.flatnonzero(~first.converged & ~(settled & (first.status == Status.FLAT)))]
    found.add(local.with_retries(left, found.best))


def _leave_flat_starts(local: LocalSearch, found: Found, origin_g: Array) -> None:
    """Where a start had no slope, mark G as constant, or else start again to each side, as a product needs."""
    best, size = found.best, local.limit_state.dimension
    if not len(rows := np.flatnonzero((best.status == Status.FLAT) & (best.iterations == 0))):
        return
    far = far_points(size)
    g = around(local.limit_state.take(rows), np.zeros((size, len(rows))), far)
    constant = (g == origin_g[rows]).all(axis=0)
    best.status[rows[constant]] = Status.CONSTANT
    if len(rows := rows[~constant]):
        nearest_to_failing = np.nan_to_num(g[:, ~constant] * local.origin_side[rows], nan=np.inf).argmin(axis=0)
        towards = far[:, nearest_to_failing] / 2
        found.add(local.run(np.tile(rows, 2), np.hstack([towards, -towards]), local.step))
