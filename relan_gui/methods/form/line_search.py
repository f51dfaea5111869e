"""How much of a FORM step is taken: backtracking on a merit function."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.slopes import linearise
from relan_gui.methods.probing.plugin_slopes import has_gradient
from relan_gui.probability.arrays import Array, dots, norms

# No step is longer than this plus half of |u|: where G is nearly flat, its linearisation points absurdly far.
_LONGEST_STEP = 4
# The merit is least at the design point only if c|∇G| > |u|. It is twice that, plus this, which serves at the origin.
_LEAST_PENALTY = 0.1
# The share of the predicted fall in c|G| that a step must achieve.
_SUFFICIENT_DECREASE = 1e-4
# The merit may rise by rounding error. Above this tolerance G is noisy, and may also rise by this share of it.
_ROUNDING, _NOISY_TOLERANCE, _NOISE_SHARE = 1e-14, 2e-4, 0.1
# Trials alternate between correcting and shortening the step, so the last is 0.3⁶ of it, under a thousandth.
_TRIALS, _BACKTRACK = 13, 0.3
# A costly gradient is worth more on the surface, so up to so many single calls bring a point this near to it.
_LANDINGS, _LANDED = 3, 0.03


def line_search(
    view: LimitState,
    u: Array,
    g: Array,
    move: Array,
    normal: Array,
    slope: Array,
    distance: Array,
    step: float,
    tolerance: float,
    frugal: bool,
) -> tuple[Array, Array, Array, Array]:
    """Shorten each move until it lowers the merit m(u) = ½|u|² + c|G(u)|. A G that is not a number does not.

    u, move, normal     (variables, points)  the iterate, the step d and ∇G/|∇G|
    g, slope, distance  (points,)            G, |∇G| and |u|

    Returns the new points, their G and gradient, and the fraction of the move made: 0 if none helped.
    """
    length = norms(move)
    share = np.minimum(1, (_LONGEST_STEP + distance / 2) / length)
    move, penalty = move * share, 2 * (distance + length * share) + _LEAST_PENALTY
    c = penalty / slope
    to_beat = (0.5 + _ROUNDING) * distance * distance + c * np.abs(g) * (1 - _SUFFICIENT_DECREASE * share)
    if tolerance > _NOISY_TOLERANCE:
        to_beat += _NOISE_SHARE * tolerance * penalty
    trial = u + move
    if frugal:
        trial_g = view.g(trial, lenient=True)
        if not has_gradient(view):
            _land(view, trial, trial_g, normal, slope, length * share)
    else:
        # The whole step is nearly always taken, so its gradient comes in the same call.
        trial_g, gradient = linearise(view, trial, step, frugal)
    fraction = np.ones(len(g))
    left = shortened = (~(_merit(trial, trial_g, c) <= to_beat)).nonzero()[0]
    for attempt in range(_TRIALS):
        if not len(left):
            break
        part = fraction[left]
        if attempt % 2:
            part = fraction[left] = _BACKTRACK * part
            candidate = u[:, left] + part * move[:, left]
        else:
            # A second-order correction: a good step along a curved surface leaves it, so pull the point back first.
            excess = (trial_g[left] - (1 - part * share[left]) * g[left]) / slope[left]
            room = part * length[left] * share[left]
            candidate = trial[:, left] - np.clip(np.where(excess == excess, excess, 0), -room, room) * normal[:, left]
        candidate_g = view.take(left).g(candidate, lenient=True)
        trial[:, left], trial_g[left] = candidate, candidate_g
        allowed = to_beat[left] + _SUFFICIENT_DECREASE * (1 - part) * share[left] * c[left] * np.abs(g[left])
        left = left[~(_merit(candidate, candidate_g, c[left]) <= allowed)]
    if len(left):
        trial[:, left], trial_g[left], fraction[left] = u[:, left], g[left], 0
    if frugal:
        gradient = linearise(view, trial, step, frugal)[1]
    elif len(shortened):
        gradient[:, shortened] = linearise(view.take(shortened), trial[:, shortened], step, frugal)[1]
    return trial, trial_g, gradient, fraction


def _land(view: LimitState, u: Array, g: Array, normal: Array, slope: Array, length: Array) -> None:
    """Move u, and its g, towards G = 0 along the last normal by the secant rule, at most half the step's length."""
    slope, last_u, last_g = slope.copy(), u.copy(), g.copy()
    for _ in range(_LANDINGS):
        left = np.flatnonzero((np.abs(last_g) > _LANDED * slope) & (slope > 0) & np.isfinite(last_g))
        if not len(left):
            break
        by = np.clip(-last_g[left] / slope[left], -length[left] / 2, length[left] / 2)
        last_u[:, left] += by * normal[:, left]
        new_g = view.take(left).g(last_u[:, left], lenient=True)
        slope[left], last_g[left] = (new_g - last_g[left]) / by, new_g
        nearer = np.abs(last_g) < np.abs(g)
        u[:, nearer], g[nearer] = last_u[:, nearer], last_g[nearer]


def _merit(u: Array, g: Array, c: Array) -> Array:
    return 0.5 * dots(u, u) + c * np.abs(g)
