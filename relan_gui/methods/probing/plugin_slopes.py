"""A plugin's own gradient in standard normal space, and its test against a difference."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.axes import BLOCK, along_axes, unit_vectors
from relan_gui.methods.probing.stencils import around
from relan_gui.model.systems import QUORUM
from relan_gui.probability.arrays import Array, dots, norms

# The step in u for ∂x/∂u, which takes no call of the model.
_JACOBIAN_STEP = 1e-5
# The gradient is called point by point, so above so many points differences of a gfun that takes arrays are faster.
_MOST_POINTS = 64
# The test's steps, each with the error that it allows as a share of |∇G|. The longer ones are for a noisy G.
_TESTS = ((1e-3, 1e-4), (0.02, 1e-3), (0.1, 0.01), (0.3, 0.03))
# Noise and curvature change with the step. An error that stays within this share of itself is the gradient's.
_STEADY = 0.1
_NAMED = 4


def has_gradient(view: LimitState) -> bool:
    """Whether the plugin's gradient gives the slopes of this view: one mode, and no fault found."""
    usable = view.gradient and not (view.gradient.fault or view.gradient.idle)
    return bool(usable and len(view.mode_names) == 1 and QUORUM not in view.mode_names)


def plugin_slopes(view: LimitState, u: Array) -> Array | None:
    """∇G = (∂x/∂u)ᵀ ∂G/∂x, (variables, points), with NaN along each axis that moves a name it leaves out."""
    if not (view.gradient and view.plugin and has_gradient(view)):
        return None
    if u.shape[1] > _MOST_POINTS and view.plugin.takes_arrays and not view.frugal:
        view.gradient.idle = True
        return None
    size, count = u.shape
    by_name = view.gradient(view.mode_names[0], _arguments(view, u), count)
    if view.gradient.fault:
        return None
    slopes, width = np.zeros(u.shape), max(1, BLOCK // u.size)
    for first in range(0, size, width):
        axes = np.arange(first, min(first + width, size))
        steps = _JACOBIAN_STEP * unit_vectors(size, axes)[:, :, None]
        ahead, behind = _arguments(view, u[:, None] + steps), _arguments(view, u[:, None] - steps)
        for name, slope in by_name.items():
            moved = ahead[name] != behind[name]
            slopes[axes] += np.where(moved, slope * (ahead[name] - behind[name]) / (2 * _JACOBIAN_STEP), 0)
    return slopes


def _arguments(view: LimitState, u: Array) -> dict[str, Array]:
    return view.plugin_arguments(view.with_outputs(view.space.values(u), u.shape[1:], lenient=True))


def refute_gradient(view: LimitState, u: Array) -> bool:
    """Whether the plugin's gradient proves wrong at one of these points. If so it is given its fault.

    It takes two calls: a central difference along one direction that moves every variable, each by another amount,
    so that one wrong slope among many shows and two do not cancel.
    """
    slopes = plugin_slopes(view, u)
    if slopes is None or not view.gradient:
        return False
    rng, given = np.random.default_rng(len(u)), np.isfinite(slopes)
    if view.gradient.error and not given.any():
        view.gradient.fault = f"it raised an error. {view.gradient.error}"
        return True
    weights = rng.permutation(np.linspace(0.5, 1.5, len(u))) * rng.choice([-1, 1], len(u))
    direction, slopes = weights[:, None] * given, np.where(given, slopes, 0)
    left, last = np.flatnonzero(given.any(axis=0)), np.full(u.shape[1], np.nan)
    for h, allowed in _TESTS:
        if not len(left):
            break
        ahead, behind = around(view.take(left), u[:, left], h * np.stack([direction, -direction], axis=1)[:, :, left])
        error = (ahead - behind) / (2 * h) - dots(direction, slopes)[left]
        wrong = np.abs(error) > allowed * norms(slopes[:, left])
        steady = np.abs(error - last[left]) < _STEADY * np.abs(error)
        if (proven := steady | wrong & (h == _TESTS[-1][0])).any():
            at = left[proven][:1]
            own = np.where(given, slopes, np.nan)[:, at[0]]
            view.gradient.fault = _disagreement(view.take(at), u[:, at], own, h)
            return bool(view.gradient.fault)
        last[left], left = error, left[wrong]
    return False


def _disagreement(problem: LimitState, u: Array, own: Array, h: float) -> str:
    """Names the variables whose slopes differ most from a difference. Empty if none does, as beside a kink."""
    ahead, behind = along_axes(problem, u, np.array([h, -h]))[..., 0]
    centre = problem.g(u, lenient=True)[0]
    true = (ahead - behind) / (2 * h)
    # A right slope lies between the forward and the backward difference.
    error = np.nan_to_num(np.abs(own - true) - np.abs(ahead + behind - 2 * centre) / (2 * h))
    wrong = np.flatnonzero(error > max(error.max() / 10, _TESTS[0][1] * np.linalg.norm(np.nan_to_num(true))))
    named = [
        f"{problem.space.names[axis]} ({own[axis]:.4g} for {true[axis]:.4g})"
        for axis in wrong[np.argsort(-error[wrong])][:_NAMED]
    ]
    more = f" and {len(wrong) - _NAMED} more" * (len(wrong) > _NAMED)
    return f"it disagrees with differences of gfun along {', '.join(named)}{more}, per standard deviation" * bool(named)
