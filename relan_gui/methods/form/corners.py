"""Design points where the surface has an edge, so that u lies between several gradients and parallel to none."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.slopes import linearise
from relan_gui.methods.probing.stencils import around, gradient, linearised, random_directions
from relan_gui.probability.arrays import Array, dots, norms

# The least-distance solution must meet the conditions of a minimum this closely.
_OPTIMALITY = 1e-10
# Its last residual is −1/(1 + |u|²). Smaller than this, the planes have no common point within a distance of 1,000.
_INFEASIBLE = 1e-6
# The ball starts wide enough to hold both sides of the edge, and shrinks by a factor until u is known to this.
_FIRST_RADIUS, _SHRINK, _LAST_RADIUS, _MOST_ITERATIONS = 0.2, 3, 2e-4, 120
# Gradients are sampled both ways along so many directions for each variable, up to a limit.
_DIRECTIONS_PER_VARIABLE, _MOST_DIRECTIONS = 3, 16
# A costly model gets one for each variable, up to this.
_FRUGAL_DIRECTIONS = 4
# As shares of the radius: a finite-difference step that seldom straddles the edge, and a move that stays in the ball.
_STEP_SHARE, _MOVE_SHARE = 1e-3, 0.7
# A corner is tested this far behind and before it, both well over _LAST_RADIUS, and at these distances to the side.
_BEHIND, _BEFORE, _SIDEWAYS = 5e-3, 2e-3, (0.01, 0.05, 0.2)
# Over this spacing a smooth G has third differences of about 1e-9 |∇G|, and a hundred times that is noise. The
# spacing is no round number, so that it does not keep step with a rounded G.
_NOISE_POINTS, _NOISE_SPACING, _NOISE_LEVEL = 14, 1.1e-3, 1e-7
# A finite-difference step that noise does not spoil.
_OVER_NOISE = 0.4


def nearest_beyond(normals: Array, distances: Array) -> Array | None:
    """The shortest u with normal · u ≥ distance for every plane (Lawson and Hanson's least distance problem).

    `normals` is (variables, planes) and `distances` (planes,). None if there is no such point.
    """
    from scipy.optimize import lsq_linear, nnls

    matrix = np.concatenate([normals, distances[None]])
    goal = np.zeros(len(matrix))
    goal[-1] = 1
    if not matrix.size or not np.isfinite(matrix).all():
        return None
    # On nearly parallel planes nnls may cycle (SciPy 1.13 and 1.14) or stop short (later ones too), so its answer
    # must meet the conditions of a minimum. The other solver is ten times slower.
    try:
        residual = matrix @ nnls(matrix, goal)[0] - goal
        solved = (residual @ matrix).min() > -_OPTIMALITY and abs(residual @ residual + residual[-1]) < _OPTIMALITY
    except (RuntimeError, np.linalg.LinAlgError):
        solved = False
    if not solved:
        residual = lsq_linear(matrix, goal, (0, np.inf), "bvls", tol=1e-15, max_iter=100 * matrix.shape[1]).fun
    return residual[:-1] / -residual[-1] if residual[-1] < -_INFEASIBLE else None


def find_corner(limit_state: LimitState, u: Array, side: float) -> tuple[Array, float] | None:
    """Gradient sampling: tangent planes from a shrinking ball round u bound the region.

    Each iteration moves u, (variables,), towards the nearest point beyond them all. Returns the corner and |∇G| there,
    or None. `side` is the sign of G at the origin.
    """
    size, radius = len(u), _FIRST_RADIUS
    directions = random_directions(size, min(_DIRECTIONS_PER_VARIABLE * size, _MOST_DIRECTIONS))
    sampled = directions[:, : min(size, _FRUGAL_DIRECTIONS)] if limit_state.frugal else directions
    directions, sampled = (np.hstack([np.zeros((size, 1)), each, -each]) for each in (directions, sampled))
    for _ in range(_MOST_ITERATIONS):
        samples, step = u[:, None] + radius * sampled, radius * _STEP_SHARE
        if limit_state.frugal:
            g, gradients = linearise(limit_state, samples, step, frugal=True)
        else:
            g, gradients = linearised(limit_state, samples, step)
        slope = norms(gradients)
        usable = np.isfinite(g / slope)
        normals = -side * gradients / slope
        target = nearest_beyond(normals[:, usable], (dots(normals, samples) + side * g / slope)[usable])
        move = np.inf if target is None else float(np.linalg.norm(target - u))
        if target is not None:
            u = u + (target - u) * min(1, _MOVE_SHARE * radius / max(move, 1e-300))
        if target is None or move < radius / 2:
            radius /= _SHRINK
        if radius < _LAST_RADIUS:
            found = target is not None and _is_nearest_locally(limit_state, u, side, directions)
            return (u, float(np.median(slope[usable]))) if found else None
    return None


def _is_nearest_locally(limit_state: LimitState, u: Array, side: float, directions: Array) -> bool:
    """G has changed sign just beyond u, and has not on a slightly smaller sphere round about."""
    distance = np.linalg.norm(u)
    near = u[:, None] + np.hstack([scale * directions for scale in _SIDEWAYS])
    probes = np.column_stack([u * (1 + _BEHIND / distance), near * (distance - _BEFORE) / norms(near)])
    margin = side * limit_state.g(probes, lenient=True)
    return bool(margin[0] < 0 and not (margin[1:] < 0).any())


def is_noisy(limit_state: LimitState, u: Array) -> Array:
    """Whether G jitters near each point. A kink disturbs only a few third differences along a line; noise does all."""
    direction = random_directions(len(u), 1)
    values = around(limit_state, u, direction * np.arange(_NOISE_POINTS) * _NOISE_SPACING)
    slope = norms(gradient(limit_state, u, _OVER_NOISE))
    return np.median(np.abs(np.diff(values, 3, axis=0)), axis=0) > _NOISE_LEVEL * slope
