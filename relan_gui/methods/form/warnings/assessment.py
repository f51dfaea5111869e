"""The warnings that go with design points, for one problem or for each of a batch.

Every analysis and study gets them from `assess`, so that none can skip a check that a single run makes.
"""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.search.solution import Solution
from relan_gui.methods.form.second_order import plausible_pf
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import BatchWarning
from relan_gui.methods.form.warnings.sample_check import checked_by_sample, may_sample
from relan_gui.methods.form.warnings.shape import shape_warnings
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of

NO_SEARCH = (
    "No search was made for other ways to fail, so Pf may be far too low if G has several failure regions, as with "
    "a limit on both sides. Turn on the search (--search) to rule that out."
)


def assess(limit_state: LimitState, solution: Solution, second_order: bool) -> list[BatchWarning]:
    """All warnings on FORM's or SORM's Pf, for the problems that have a design point."""
    best, found = solution.best, solution.best.converged
    raised = (each for each in shape_warnings(limit_state, solution, second_order) if np.count_nonzero(each.where))
    warnings = [each._replace(where=each.where & found) for each in raised]
    if any(each.sample_decides and each.where.any() for each in warnings) and may_sample(limit_state):
        warnings = checked_by_sample(warnings, limit_state, solution, second_order)
    searched = limit_state.project.analysis.searches(bool(limit_state.external))
    searched |= limit_state.frugal and solution.searched_anyway and len(best) == 1
    unsearched = BatchWarning("no search", found & (not searched), lambda row: NO_SEARCH)
    return [*warnings, unsearched, *data_warnings(limit_state, np.where(found, best.u, np.nan))]


def most_pf(solution: Solution) -> Array:
    """The most that each problem is likely to hold. A large β alone does not make a mode or an instant negligible."""
    best, others = solution.best, solution.others
    own = np.where(best.converged, np.where(best.beta < 0, 1, plausible_pf(best)), 0)
    unexplained = pf_of(np.minimum(solution.rays.unexplained, solution.rays.undefined))
    return own + np.bincount(others.row, plausible_pf(others), len(best)) + unexplained
