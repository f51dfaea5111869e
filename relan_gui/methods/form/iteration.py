"""The FORM iteration and its convergence test, for many starting points of many problems at once."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.line_search import line_search
from relan_gui.methods.form.points import Points, Status, same_point_radius
from relan_gui.methods.form.quasi_newton import LEAST_CURVATURE, MOST_CURVATURE, Hessian
from relan_gui.methods.form.slopes import COARSE_STEP, linearise
from relan_gui.probability.arrays import Array, dots, norms

# With a coarse step, the two tolerances are at least the step over these numbers.
_STEPS_PER_OFFSET, _STEPS_PER_ANGLE = 20, 3
# No probability is left at this distance, even in double precision.
TOO_FAR = 200.0
# Φ(−30) is 5e-198, so a start that ends out here without converging has found no failure region that matters.
NO_FAILURE_DISTANCE = 30
# A start has stalled after more than so many steps in a row that the line search cut below this fraction.
_MOST_SHORT_STEPS, _SHORT_STEP = 3, 0.02
# Within so many times `same_point_radius` of a known design point, a start would only converge to it again.
_CAPTURE_RADII = 4
# A step measures the curvature if this share of its square lay along the surface, or if it shows 1 + βκ above this.
_TANGENTIAL_SHARE, _STRONG_CURVATURE = 0.3, 3


def iterate(
    limit_state: LimitState,
    row: Array,
    start: Array,
    step: float,
    tolerance: float,
    max_iterations: int,
    known: Array | None = None,
    history: list[tuple[Array, float]] | None = None,
    frugal: bool = False,
) -> Points:
    """Minimise |u| on G(u) = 0 from each start. With n = ∇G/|∇G|, each iteration moves u by

        d = −(G/|∇G|) n − s (u − (u·n) n)

    The first term is Newton's step to the surface, and the second turns u towards the gradient. s = 1 is the iteration
    of Hasofer, Lind, Rackwitz and Fiessler, which oscillates where βκ nears 1. Here s is Barzilai and Borwein's
    estimate of 1/(1 + βκ), and `line_search` shortens d.

    `frugal` is for a costly model. Its differences are forward ones, s is a matrix (see `quasi_newton`), and the last
    step is taken without a gradient after it, once it is so short that it leaves β within the tolerance.

    row      (points,)            the problem of each start
    start    (variables, points)
    step                          of the central differences, in standard deviations
    known    (variables, points)  a design point, or NaN, for each start, which ends early if it gets there
    history                       collects the first start's iterates with their G

    Returns one point for each start, with its status. A converged one has yet to pass `acceptance`.
    """
    points = Points.starting(row, start, step)
    offset_tolerance, angle_tolerance = _tolerances(tolerance, step)
    view, active, u = limit_state.take(row), np.arange(len(row)), start
    g, gradient = linearise(view, u, step, frugal)
    hessian = Hessian(*u.shape) if frugal else None
    stalled, short_steps = np.zeros(len(row), dtype=bool), np.zeros(len(row), dtype=int)
    last_u, last_gradient = u, gradient
    for iteration in range(max_iterations + 1):
        # Scaled first, since the square of a gradient of 1e-200 or 1e200 does not exist.
        largest = np.maximum.reduce(np.abs(gradient))
        slope = largest * norms(gradient / largest)
        normal, offset = gradient / slope, g / slope
        along = dots(u, normal)
        tangent = u - along * normal
        across = norms(tangent)
        distance = np.hypot(along, across)
        if history is not None and active[0] == 0:
            history.append((u[:, 0], float(g[0])))

        # The convergence test: u is on the surface, and parallel to the gradient. Neither depends on the units of G.
        off_surface = np.abs(offset)
        converged = (off_surface < offset_tolerance) & (across < angle_tolerance * np.maximum(distance, 1))
        if hessian:
            hessian.update(u - last_u, gradient - last_gradient, slope, step)
            move = -offset * normal + hessian.turn(tangent, -offset * normal, normal, -(along - offset) / slope)
            # β is stationary at the design point, so its error is of the order of the square of this step.
            converged |= np.maximum(norms(move), across) < np.sqrt(tolerance * np.maximum(distance, 1))

        ended = converged | stalled | ~(off_surface < np.inf) | (distance > TOO_FAR) | (iteration == max_iterations)
        if known is not None:
            ended |= (duplicate := norms(u - known) < _CAPTURE_RADII * same_point_radius(distance, 0.0))
        if any_ended := np.count_nonzero(ended):
            status = np.where(stalled, int(Status.STALLED), int(Status.ITERATION_LIMIT))
            status[~np.isfinite(offset)] = Status.UNDEFINED
            status[largest == 0] = Status.FLAT
            status[distance > NO_FAILURE_DISTANCE] = Status.NO_FAILURE
            status[converged] = Status.CONVERGED
            if known is not None:
                status[duplicate] = Status.DUPLICATE
            done = active[ended]
            points.u[:, done] = np.where(converged, u - offset * normal, u)[:, ended]
            points.alpha[:, done], points.slope[done] = -normal[:, ended], slope[ended]
            if hessian:
                there = (normal + hessian.times(move) / slope)[:, converged]
                arrived = active[converged]
                points.u[:, arrived], points.alpha[:, arrived] = (u + move)[:, converged], -there / norms(there)
                points.slope[arrived] *= norms(there)
            points.status[done], points.iterations[done] = status[ended], iteration
            if len(done) == len(active):
                break

        # The step d.
        if not hessian:
            s = _barzilai_borwein(u - last_u, gradient - last_gradient, normal, -along / slope) if iteration else 1.0
            move = -offset * normal - s * tangent

        if any_ended:
            going = np.flatnonzero(~ended)
            if hessian:
                hessian.keep(going)
            view, known = view.take(going), None if known is None else known[:, going]
            active, u, g, gradient, slope, normal, move, distance, short_steps = (
                array[..., going] for array in (active, u, g, gradient, slope, normal, move, distance, short_steps)
            )
        last_u, last_gradient = u, gradient
        u, g, gradient, fraction = line_search(
            view, u, g, move, normal, slope, distance, step, offset_tolerance, frugal
        )
        short_steps = (short_steps + 1) * (fraction < _SHORT_STEP)
        stalled = (fraction == 0) | (short_steps > _MOST_SHORT_STEPS)
    return points


def _tolerances(tolerance: float, step: float) -> tuple[float, float]:
    """On the distance |G|/|∇G| from the surface, and on the angle between u and the gradient."""
    if step < COARSE_STEP:
        return tolerance, tolerance
    return max(tolerance, step / _STEPS_PER_OFFSET), max(tolerance, step / _STEPS_PER_ANGLE)


def _barzilai_borwein(moved: Array, gradient_change: Array, normal: Array, multiplier: Array) -> Array:
    """s = t·t / t·(t + λ Δ∇G), with t the last step's part along the surface and λ the Lagrange multiplier.

    That is the inverse of the curvature of ½|u|² + λG along t, which at the design point is 1/(1 + βκ).
    """
    tangential = moved - dots(moved, normal) * normal
    square = dots(tangential, tangential)
    curved = square + multiplier * dots(tangential, gradient_change)
    informative = (square > _TANGENTIAL_SHARE * dots(moved, moved)) | (curved > _STRONG_CURVATURE * square)
    bounded = np.maximum(np.minimum(curved, MOST_CURVATURE * square), LEAST_CURVATURE * square + 1e-300)
    return np.where(informative, square / bounded, 1.0)
