"""FORM or SORM on any limit state: one surface, or a system."""

import copy

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.form.discrete.conditioning import conditioned
from relan_gui.methods.form.discrete.states import to_hold
from relan_gui.methods.form.first_order import error_to_blame, first_order
from relan_gui.methods.form.quorum import quorum_analysis
from relan_gui.methods.form.systems import system_analysis
from relan_gui.methods.probing.steps import stepped
from relan_gui.methods.results import Result
from relan_gui.methods.sampling.quorum import quorum_of
from relan_gui.model.options import Analysis
from relan_gui.model.systems import QUORUM
from relan_gui.probability.arrays import Array, norms

_SEARCHING = "Searching for design points"


def needs_own_analysis(limit_state: LimitState) -> bool:
    """Whether `approximate` does more than `solve` and `assess` can, so that a study is better not made as a batch."""
    return _is_system(limit_state) or bool(stepped(limit_state))


def _is_system(limit_state: LimitState) -> bool:
    return len(limit_state.mode_names) > 1 or QUORUM in limit_state.mode_names


def approximate(limit_state: LimitState, options: Analysis, second_order: bool = False) -> tuple[Result, Array]:
    """FORM or SORM, with the points on the surface that it came across."""
    limit_state.progress(None, _SEARCHING)
    if limit_state.frugal or limit_state.external:
        limit_state = _counting(limit_state)
    if not (laws := to_hold(limit_state)):
        return _as_it_is(limit_state, options, second_order)
    if is_cheap(limit_state.project) and not any(law.is_discrete for law in laws.values()):
        # A load's zeros seldom matter, and one design point has sensitivities.
        result, points = _as_it_is(limit_state, options, second_order)
        if not result.failure and not result.warnings:
            return result, points
    return conditioned(limit_state, options, second_order, laws, _as_it_is if _is_system(limit_state) else None)


def _as_it_is(limit_state: LimitState, options: Analysis, second_order: bool) -> tuple[Result, Array]:
    if k := quorum_of(limit_state):
        return quorum_analysis(limit_state, options, second_order, k)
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
