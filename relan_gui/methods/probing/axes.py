"""G at points that each differ from one point along a single axis, as a gradient and the axes' rays need.

With n variables there are a few n such points, and as an array they would be n² numbers, nearly all of them repeats.
"""

import math
from collections.abc import Mapping

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.probability.arrays import Array

# Coordinates evaluated in one call: bounds the memory, whatever the number of variables or problems.
BLOCK = 2_000_000
# Above this, no array of n² numbers is made. Up to it, one call on a whole stencil is the faster.
MANY_VARIABLES = 200


def along_axes(limit_state: LimitState, u: Array, offsets: Array, axes: Array | None = None) -> Array:
    """G(u + offset · eᵢ), shaped (offsets, axes, points), for u shaped (variables, points). All axes by default."""
    axes = np.arange(len(u)) if axes is None else axes
    g = np.empty((len(offsets), len(axes), u.shape[1]))
    alone = moves_alone(limit_state, axes)
    for point in range(u.shape[1]) if alone.any() else ():
        view = limit_state.take(np.array([point]))
        # Independent variables can all be moved in one transformation.
        moved, names = view.space.values(u[:, [point]] + offsets), (view.space.names[axis] for axis in axes[alone])
        g[:, alone, point] = replacing_each(view, u[:, point], {name: moved[name] for name in names})
    rest, width = np.flatnonzero(~alone), max(1, BLOCK // (u.size * len(offsets)))
    for first in range(0, len(rest), width):
        limit_state.progress(None, "")
        some = rest[first : first + width]
        points = np.tile(u[:, None, None], (1, len(offsets), len(some), 1))
        points[axes[some], :, np.arange(len(some))] += offsets[:, None]
        g[:, some] = limit_state.g(points, lenient=True)
    return g


def unit_vectors(size: int, axes: Array) -> Array:
    """These columns of the identity matrix."""
    vectors = np.zeros((size, len(axes)))
    vectors[axes, np.arange(len(axes))] = 1
    return vectors


def moves_alone(limit_state: LimitState, axes: Array) -> Array:
    """Whether each axis is for `replacing_each`: one of many that moves its own variable only, in a formula."""
    plain_formula = not (limit_state.plugin or limit_state.external or limit_state.workbook or limit_state.responses)
    if limit_state.dimension > MANY_VARIABLES and plain_formula and not limit_state.space.is_conditional:
        return ~np.isin(axes, limit_state.space.correlated)
    return np.zeros(len(axes), dtype=bool)


def replacing_each(problem: LimitState, u: Array, replaced: Mapping[str, Array]) -> Array:
    """G at the point u with one variable at a time given its physical values in `replaced`: (values, variables).

    A variable is a single number in the calls that do not move it.
    """
    still, names, count = problem.space.values(u), list(replaced), len(next(iter(replaced.values())))
    parts, width = [], max(1, math.isqrt(BLOCK // count))
    for first in range(0, len(names), width):
        problem.progress(None, "")
        some, values = names[first : first + width], dict(still)
        shape = (len(some) * count,)
        for at, name in enumerate(some):
            values[name] = np.full(shape, still[name], dtype=float)
            values[name][at :: len(some)] = replaced[name]
        parts.append(problem.g_at(values, shape).reshape(count, -1))
    return np.hstack(parts)
