"""Whether a converged point is a design point, and whether SORM's paraboloid describes the surface round it."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.curvature import LocalShape, local_shape
from relan_gui.methods.form.frugal_shape import FEW_VARIABLES, frugal_shape
from relan_gui.methods.form.points import Points, Status
from relan_gui.methods.probing.axes import along_axes
from relan_gui.methods.probing.plugin_slopes import has_gradient
from relan_gui.methods.probing.stencils import around
from relan_gui.probability.arrays import Array

# Second differences lose more digits than first ones, so their step is this many times longer, within these bounds.
_STEP_RATIO, _SHORTEST_STEP, _LONGEST_STEP = 10, 0.02, 1.0
# 1 + βκ is 0 on a sphere round the origin, where every point is a design point. This allows for the error in κ.
_SADDLE_TOLERANCE = 0.02
# How far the gradient over the longer step may differ from the iteration's, across alpha and along it, as shares of it.
_DIRECTION_TOLERANCE, _SLOPE_TOLERANCE = 0.02, 0.3
# The most that a design point may lie off the surface, in standard deviations; or the step over this.
_OFF_SURFACE, _STEPS_PER_OFFSET = 5e-4, 4
# A variable with no gradient is moved this far both ways. G is rounded if the two changes have opposite signs, and a
# product above this.
_ROUNDING_STEP, _ROUNDING_EFFECT = 0.6, 1e-3
# The paraboloid is tested this many standard deviations of the failures to each side. Theirs is 1/√(1 + βκ), which has
# no bound as 1 + βκ nears 0, so that is taken as no less than this.
_TEST_DEVIATIONS, _LEAST_CONVEXITY = 1.3, 0.4
# On a diagonal, this share of that distance is taken along each of the two directions.
_DIAGONAL = 0.85
# A surface is irregular if its departures from the paraboloid change ln Pf by about this much.
_DEPARTURE = 0.12
# A step in standard deviations that sees a surface's shape and not its ripples.
_OVER_RIPPLES = 0.5


def check_design_points(limit_state: LimitState, points: Points, origin_side: Array, all_curvatures: bool) -> Array:
    """Fill in the curvatures of converged points of one step size, and give those that fail a test its status.

    SADDLE       1 + βκ < 0 for some κ, so there are nearer points of the surface beside it
    ROUGH        the gradient does not hold over a longer step
    NO_CROSSING  G has the same sign on both sides
    FAR_SIDE     β has the wrong sign for G at the origin, which `origin_side` gives for each problem

    A costly model gets these tests from fewer calls, and unless `all_curvatures` no test of its paraboloid.

    Returns each one's direction of least curvature, (variables, points): the way off a saddle.
    """
    view, beta = limit_state.take(points.row), points.beta
    has_tangents, step = len(points.u) > 1, float(points.step[0])
    h = min(max(_SHORTEST_STEP, _STEP_RATIO * step), _LONGEST_STEP)
    brief = limit_state.frugal and not all_curvatures
    if brief and len(points.u) > FEW_VARIABLES:
        shape, points.all_known[:] = frugal_shape(view, points, h), False
    else:
        shape = local_shape(view, points, h, all_curvatures)
    points.curvatures = shape.curvatures
    if has_tangents:
        points.status[1 + beta * shape.curvatures[0] < -_SADDLE_TOLERANCE] = Status.SADDLE
    points.status[_is_rough(shape, h, step) | _is_rounded(view, points)] = Status.ROUGH
    beyond, before = shape.beyond, shape.before
    points.status[(beyond >= 0) & (before >= 0) | (beyond < 0) & (before < 0)] = Status.NO_CROSSING
    points.status[beta * origin_side[points.row] < -h] = Status.FAR_SIDE
    if limit_state.frugal:
        # The iteration has not seen G at its last point.
        points.status[points.converged & (np.abs(shape.centre) > off_surface_tolerance(step))] = Status.ROUGH
    if not brief:
        points.irregular = _leaves_paraboloid(view, points, beta, shape)
    if all_curvatures and has_tangents and h < _OVER_RIPPLES and points.irregular.any():
        _smooth_ripples(view, points)
    return shape.directions[:, 0] if has_tangents else points.alpha


def off_surface_tolerance(step: float) -> float:
    return max(_OFF_SURFACE, step / _STEPS_PER_OFFSET)


def _is_rough(shape: LocalShape, h: float, step: float) -> Array:
    """The slope need hold on one side only: on the other, a mode in smaller units may take over."""
    slope_error = np.fmin(np.abs((shape.centre - shape.beyond) / h - 1), np.abs((shape.before - shape.centre) / h - 1))
    return (shape.tangential_slope > _DIRECTION_TOLERANCE + step) | (slope_error > _SLOPE_TOLERANCE + step)


def _is_rounded(view: LimitState, points: Points) -> Array | bool:
    """Whether a variable seems to have no effect only because G is rounded."""
    axes = np.flatnonzero((points.alpha == 0).any(axis=1))
    if not len(axes) or has_gradient(view):
        return False
    moved = along_axes(view, points.u, np.array([_ROUNDING_STEP, -_ROUNDING_STEP]), axes)
    ahead, behind = (moved - view.g(points.u, lenient=True)) / points.slope
    return ((points.alpha[axes] == 0) & (ahead * behind < -_ROUNDING_EFFECT)).any(axis=0)


def _leaves_paraboloid(view: LimitState, points: Points, beta: Array, shape: LocalShape) -> Array:
    """Whether the surface leaves u* + y t + ½κy² alpha, out where the probability still counts.

    G is taken just either side of the paraboloid along each principal direction t, and on the diagonals between
    neighbouring ones, where alone a term such as y₁y₂² shows. Moving the surface by 1/β changes Pf e-fold, so that is
    the unit. Small departures along many directions add up.
    """
    unit = 1 / np.maximum(np.abs(beta), 1)
    curvatures = np.where(shape.resolved == shape.resolved, shape.resolved, 0)
    y = _TEST_DEVIATIONS / np.sqrt(np.maximum(1 + beta * curvatures, _LEAST_CONVEXITY))
    sideways, normal, rise = y * shape.directions, points.alpha[:, None], 0.5 * curvatures * y**2
    parts, principal = [0 * normal, sideways + rise * normal, rise * normal - sideways], 2 * len(y) + 1
    if len(y) > 1 and not view.external:
        one = np.arange(len(y) if len(y) > 2 else 1)
        first, second = _DIAGONAL * sideways[:, one], _DIAGONAL * sideways[:, one - 1]
        lift = _DIAGONAL**2 * (rise[one] + rise[one - 1]) * normal
        parts += [lift + first + second, lift + first - second, lift - first + second, lift - first - second]
    surface = np.concatenate(parts, axis=1)
    side, across = np.where(beta < 0, -1, 1), unit * normal
    # The first lies two units behind the design point, where a thin region has ended already.
    offsets = np.concatenate([2 * side * across, surface + across / 2, surface - across / 2], axis=1)
    values = around(view, points.u, offsets)
    beyond, before = values[1 : surface.shape[1] + 1], values[surface.shape[1] + 1 :]
    # Where G changes sign between the two. At the design point itself that shows only how G bends along alpha.
    roots = 0.5 * (before + beyond) / (before - beyond)
    departure = np.abs(np.add.reduce(roots[1:principal] - roots[0])) / 2
    # Departures to both sides cancel in that sum, but in Pf the nearer side gains more than the farther loses.
    departure = np.fmax(departure, np.fmax.reduce((roots - roots[0]) ** 2))
    return ((beyond > 0) | (before < 0)).any(axis=0) | (side * values[0] > 0) | (departure > _DEPARTURE)


def _smooth_ripples(view: LimitState, points: Points) -> None:
    """Take the curvatures over a longer step, where that fits the surface and the local ones are a ripple's."""
    beta, shape = points.beta, local_shape(view, points, _OVER_RIPPLES, all_curvatures=True)
    differs = np.abs(beta) * np.abs(shape.curvatures - points.curvatures).sum(axis=0) > _DEPARTURE
    rippled = points.irregular & differs & ~_leaves_paraboloid(view, points, beta, shape)
    points.curvatures[:, rippled] = shape.curvatures[:, rippled]
