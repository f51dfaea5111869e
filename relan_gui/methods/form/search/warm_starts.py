"""The first starts of a costly study: most problems start between the design points of two solved neighbours."""

from itertools import pairwise

import numpy as np

from relan_gui.methods.form.acceptance import off_surface_tolerance
from relan_gui.methods.form.iteration import iterate
from relan_gui.methods.form.points import Points, joined
from relan_gui.methods.form.search.local import LocalSearch
from relan_gui.methods.probing.plugin_slopes import refute_gradient
from relan_gui.probability.arrays import Array, dots, norms

# At least one problem in so many starts from the origin, so that another way to fail is found where it takes over.
_COLD_EVERY = 8
# Two design points are of the same way to fail if their directions are within about 20°.
_ALIKE = 0.94
# A design point needs no test for a saddle if it is found in so few iterations, this near to where its neighbours put
# it, and their 1 + βκ is above this.
_FEW_ITERATIONS, _AS_EXPECTED, _CONVEX = 2, 0.1, 0.25


def first_starts(local: LocalSearch, origin: Array, places: Array, history: list[tuple[Array, float]]) -> Points:
    """As `local.run` from each problem's origin. `places` has the values that the study varies, (names, problems).

    The gaps between solved problems are halved in rounds, so that each round is one batch.
    """
    count = origin.shape[1]
    first, restarts = Points.starting(np.arange(count), origin, local.step), list[Points]()
    places = (places - places.min(axis=1, keepdims=True)) / np.maximum(np.ptp(places, axis=1, keepdims=True), 1e-300)

    def keep(rows: Array, points: Points) -> None:
        first[rows] = points[np.arange(len(rows))]
        restarts.append(points[np.arange(len(rows), len(points))])

    solved = np.unique(np.r_[np.arange(0, count, _COLD_EVERY), count - 1])
    keep(solved, local.run(solved, origin[:, solved], local.step, history=history))
    while gaps := [(low, high) for low, high in pairwise(solved) if high > low + 1]:
        low, high = np.array(gaps).T
        rows, one, other = (low + high) // 2, first[low], first[high]
        before, after = places[:, rows] - places[:, low], places[:, high] - places[:, rows]
        is_between = (before * after >= 0).all(axis=0)
        warm = one.converged & other.converged & (dots(one.alpha, other.alpha) > _ALIKE) & is_between
        share = np.nan_to_num(dots(before, before + after) / dots(before + after, before + after))
        start = np.where(warm, (1 - share) * one.u + share * other.u, origin[:, rows])
        curvatures = (1 - share) * one.curvatures + share * other.curvatures
        left = np.ones(len(rows), dtype=bool)
        if len(plain := np.flatnonzero(warm & _is_plain(local, one) & _is_plain(local, other))):
            first[rows[plain]], expected = _unchecked(local, rows[plain], start[:, plain], curvatures[:, plain])
            left[plain[expected]] = False
        if left.any():
            # The model remembers the calls of a start that is repeated here.
            keep(rows[left], local.run(rows[left], start[:, left], local.step))
        solved = np.union1d(solved, rows)
    return joined([first, *restarts])


def _is_plain(local: LocalSearch, points: Points) -> Array:
    """Whether each is far from being a saddle or a corner. SORM needs each point's own curvatures."""
    convex = (1 + points.beta * points.curvatures > _CONVEX).all(axis=0)
    return convex & ~points.irregular & (not local.all_curvatures)


def _unchecked(local: LocalSearch, rows: Array, start: Array, curvatures: Array) -> tuple[Points, Array]:
    """Design points that take their neighbours' curvatures, and whether each is where those put it."""
    limit = min(_FEW_ITERATIONS, local.options.max_iterations)
    points = iterate(local.limit_state, rows, start, local.step, local.options.tolerance, limit, frugal=True)
    points.curvatures, points.all_known[:] = curvatures, False
    expected = points.converged & (norms(points.u - start) < _AS_EXPECTED)
    if expected.any():
        view, u = local.limit_state.take(rows[expected]), points.u[:, expected]
        on_surface = np.abs(view.g(u, lenient=True)) < off_surface_tolerance(local.step) * points.slope[expected]
        expected[expected] = on_surface & (not refute_gradient(view, u))
    return points, expected
