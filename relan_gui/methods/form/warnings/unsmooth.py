"""Warnings where one design point has to stand for what needs a sum: discrete values, or "at least k" modes."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.form.points import Points
from relan_gui.methods.form.warnings.rule import VERIFY, BatchWarning
from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.probing.steps import is_observed, middles, separable, stepped
from relan_gui.model.systems import QUORUM
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import share_between
from relan_gui.probability.normal import pf_of

# An axis is looked along in these stretches, out to where a value is too rare to matter.
_EDGES = np.r_[-np.inf, np.linspace(-8, 8, 161), np.inf]
# The estimate of what the steps do to Pf is rough, so it raises a doubt from this factor. From the second, a sample
# round the design point may never meet the values that matter, and cannot remove the doubt.
_SUSPECT, _BEYOND_SAMPLE = 1.1, 1.5
# Stands in for 0 as the other variables' share of the gradient.
_NO_SLOPE = 1e-9


def unsmooth_warnings(limit_state: LimitState, best: Points) -> list[BatchWarning]:
    warnings = []
    if QUORUM in limit_state.mode_names:
        text = f"FORM counts only one of the many sets of modes that can fail together, so Pf may be far out. {VERIFY}"
        warnings.append(BatchWarning("at least", np.ones(len(best), dtype=bool), lambda row: text))
    if names := stepped(limit_state):
        error = np.full(len(best), np.inf)
        if is_cheap(limit_state.project) and not any(is_observed(limit_state, name) for name in names):
            error = sum((np.abs(np.log(_step_ratio(limit_state, best, name))) for name in names), np.zeros(len(best)))
        steps = (
            f"FORM cannot follow the separate values of {', '.join(names)} here, so Pf may be far too low or too high. "
            f"{VERIFY}"
        )
        slight = error < np.log(_BEYOND_SAMPLE)
        warnings += [
            BatchWarning("steps", slight & (error > np.log(_SUSPECT)), lambda row: steps, sample_decides=True),
            BatchWarning("steps", ~slight & (pf_of(best.beta) > 0), lambda row: steps),
        ]
    return warnings


def _step_ratio(limit_state: LimitState, best: Points, name: str) -> Array:
    """Pf with G as it is along this variable's axis, over Pf of the tangent plane. G is linear in the others."""
    edges, axis = _EDGES, limit_state.space.names.index(name)
    if (law := separable(limit_state).get(name)) and len(own := law.atoms()[1].ravel()) < len(_EDGES):
        edges = np.union1d(edges, own)
    z, weights = middles(np.array([edges[:-1], edges[1:]])), share_between(edges[:-1], edges[1:])
    u, parts = np.where(best.converged, best.u, 0.0), []
    for some in np.array_split(z, -(-len(z) * u.size // BLOCK)):
        points = np.repeat(u[:, None], len(some), axis=1)
        points[axis] = some[:, None]
        parts.append(limit_state.g(points, lenient=True))
    along, across = best.alpha[axis], np.sqrt(np.maximum(1 - best.alpha[axis] ** 2, _NO_SLOPE))
    real = np.nan_to_num(pf_of((best.beta - along * u[axis] + np.vstack(parts) / best.slope) / across), nan=1.0)
    plane = pf_of((best.beta - along * z[:, None]) / across)
    return (weights @ real + np.finfo(float).tiny) / (weights @ plane + np.finfo(float).tiny)
