"""FORM or SORM on any limit state: one surface, or a system."""

import copy

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.first_order import error_to_blame, first_order
from relan_gui.methods.form.systems import system_analysis
from relan_gui.methods.results import Result
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, norms

_SEARCHING = "Searching for design points"


def approximate(limit_state: LimitState, options: Analysis, second_order: bool = False) -> tuple[Result, Array]:
    """FORM or SORM, with the points on the surface that it came across."""
    limit_state.progress(None, _SEARCHING)
    if limit_state.frugal or limit_state.external:
        limit_state = _counting(limit_state)
    if len(limit_state.mode_names) > 1:
        return system_analysis(limit_state, options, second_order)
    result, solution = first_order(limit_state, options, second_order)
    return result, solution.surface_points


def _counting(limit_state: LimitState) -> LimitState:
    """A view whose progress tells the calls so far."""
    view = copy.copy(limit_state)
    view.progress = lambda fraction, text: limit_state.progress(
        fraction, f"{text or _SEARCHING}: {limit_state.evaluations:,} calls so far"
    )
    return view


def approximate_or_blame(
    limit_state: LimitState, options: Analysis, second_order: bool = False
) -> tuple[Result, Array]:
    """`approximate`, which raises the model's own error if that is near enough to be why it failed."""
    result, points = approximate(limit_state, options, second_order)
    if result.failure and (error := error_to_blame(limit_state, norms(points).min(initial=np.inf))):
        raise error
    return result, points
