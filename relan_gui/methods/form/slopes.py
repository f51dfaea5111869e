"""Where the iteration's ∇G comes from: a plugin's own gradient, forward differences, or central ones."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.axes import along_axes
from relan_gui.methods.probing.plugin_slopes import plugin_slopes
from relan_gui.methods.probing.stencils import linearised
from relan_gui.probability.arrays import Array

# The finite-difference step in u: far above rounding error, and far below the scale on which a smooth G bends.
FINE_STEP = 1e-4
# A step from this size up is for a noisy G, which cannot meet a fine tolerance.
COARSE_STEP = 1e-3
# A forward difference turns the gradient by about the step times the curvature, which above this step shows in β.
_LONGEST_FORWARD_STEP = 0.03


def linearise(view: LimitState, u: Array, step: float, frugal: bool) -> tuple[Array, Array]:
    """G, (points,), and ∇G, (variables, points). If `frugal`, by forward differences: (G(u + h eᵢ) − G(u)) / h.

    A coarse h is doubled, so that it spans as much of a rounded G as a central difference does.
    """
    forward, slopes = frugal and step <= _LONGEST_FORWARD_STEP, plugin_slopes(view, u)
    if slopes is None and not forward:
        return linearised(view, u, step)
    g = view.g(u, lenient=True)
    slopes = np.full(u.shape, np.nan) if slopes is None else slopes
    h = 2 * step if forward and step >= COARSE_STEP else step
    # Backwards where G is missing ahead.
    for ahead, behind in [(h, -h)] * (not forward) + [(h, 0), (0, -h)]:
        missing = ~np.isfinite(slopes) & np.isfinite(g)
        axes, points = np.flatnonzero(missing.any(axis=1)), np.flatnonzero(missing.any(axis=0))
        if not len(axes):
            break
        first, second = (
            along_axes(view.take(points), u[:, points], np.array([by]), axes)[0] if by else g[points]
            for by in (ahead, behind)
        )
        part = np.ix_(axes, points)
        slopes[part] = np.where(missing[part], (first - second) / (ahead - behind), slopes[part])
    return g, slopes
