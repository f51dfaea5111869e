"""For a batch: the likeliest failures that agree with the observations, to aim samples at."""

from dataclasses import replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.corners import nearest_beyond
from relan_gui.methods.form.points import Status
from relan_gui.methods.form.search.local import step_of
from relan_gui.methods.form.search.solution import RayFindings, Solution
from relan_gui.methods.probing.stencils import central_stencil
from relan_gui.probability.arrays import norms

# A point to aim at need not be exact.
_MOST_ITERATIONS, _TOLERANCE, _LONGEST_MOVE = 30, 0.02, 2.0
_DAMPING_PERIOD = 8
# Further out than this from the nearest of the batch, no one asks.
_REMOTE = 6.0
# A point at the origin still needs a direction.
_NEAR_ORIGIN = 1e-3


def with_observations_met(limit_state: LimitState, alone: Solution) -> Solution:
    """`alone` is of the one cut set of `limit_state` without the observations' modes.

    Each iteration makes a plane of every mode, and moves to the nearest point beyond them all.
    """
    (modes,), best = limit_state.cuts, alone.best[np.arange(len(alone.best))]
    size, step = limit_state.dimension, step_of(limit_state, limit_state.project.analysis)
    rows = np.flatnonzero(best.converged & (best.beta < np.nanmin(best.beta, initial=np.inf) + _REMOTE))
    best.status[best.converged] = Status.STALLED
    for iteration in range(_MOST_ITERATIONS):
        if not len(rows):
            break
        limit_state.progress(None, "")
        found = limit_state.take(rows).modes(best.u[:, None, rows] + central_stencil(size, step)[..., None], True)
        g = np.array([found.get(mode, np.full((2 * size + 1, len(rows)), np.nan)) for mode in modes])
        with np.errstate(all="ignore"):
            slopes = (g[:, :size] - g[:, size:-1]) / (2 * step)
            lengths = np.linalg.norm(slopes, axis=1)
            normals, beyond = -slopes / lengths[:, None], g[:, -1] / lengths
        going = []
        for at, row in enumerate(rows):
            # A mode that has failed and is flat here sets no bound.
            u, binding = best.u[:, row], beyond[:, at] != -np.inf
            planes = normals[binding, :, at].T
            if (target := nearest_beyond(planes, u @ planes + beyond[binding, at])) is None:
                continue
            move = float(np.linalg.norm(target - u))
            if move < _TOLERANCE:
                best.status[row] = Status.CONVERGED
            else:
                best.u[:, row] += (target - u) / max(move / _LONGEST_MOVE, 1 + iteration // _DAMPING_PERIOD)
                going.append(row)
        rows = np.array(going, dtype=int)
    best.u += _NEAR_ORIGIN * best.alpha * (norms(best.u) < _NEAR_ORIGIN)
    with np.errstate(all="ignore"):
        best.alpha, best.corner[:], best.curvatures[:] = best.u / norms(best.u), True, np.nan
    return replace(alone, best=best, rays=RayFindings.nothing(size, len(best)))
