"""FORM or SORM with the discrete variables held: what each state gives, before the states are summed."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.first_order import NO_SORM
from relan_gui.methods.form.points import REASONS, Status
from relan_gui.methods.form.search.solve import solve
from relan_gui.methods.form.second_order import best_estimate, hohenbichler, outside_sphere
from relan_gui.methods.form.systems import ALWAYS_FAILS, ONE_SIGN
from relan_gui.methods.form.warnings.assessment import NO_SEARCH, most_pf
from relan_gui.methods.form.warnings.rule import NAN_CAUSES
from relan_gui.methods.form.warnings.shape import shape_warnings
from relan_gui.methods.probing.stencils import random_directions
from relan_gui.methods.results import Result
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of

# G = 0 at the origin is safe. It is taken for safe everywhere if it is so in so many directions, at these distances.
_PROBES, _PROBE_RADII = 8, (1.0, 4.0, 8.0)


class Doubt(NamedTuple):
    kind: str
    text: Callable[[], str]
    sample_decides: bool


class Given(NamedTuple):
    """`pf` is by the method asked for, `curved` with the curvature, and `most` what it may be if doubts hold."""

    pf: float
    first_order: float
    curved: float
    most: float
    # (variables, points): the design point first, or the origin if there is none, and then other failures.
    points: Array
    doubts: tuple[Doubt, ...] = ()
    # Why there is no Pf. It then counts as 0.
    failure: str = ""

    @classmethod
    def certain(cls, fails: bool, size: int) -> "Given":
        return cls(float(fails), float(fails), float(fails), float(fails), np.zeros((size, 1)))

    @classmethod
    def unknown(cls, most: float, points: Array, failure: str) -> "Given":
        return cls(0.0, 0.0, 0.0, most, np.hstack([points, np.zeros((len(points), 1))]), failure=failure)


def counted(held: LimitState) -> list[Given]:
    """Where nothing else is random, each state fails or does not."""
    origin = np.zeros((held.dimension, held.space.size))
    undefined = Given.unknown(1.0, origin[:, :0], f"G is not a number. {held.first_error or NAN_CAUSES}")
    safe, failed = (Given.certain(fails, held.dimension) for fails in (False, True))
    return [undefined if np.isnan(g) else failed if g < 0 else safe for g in held.g(origin, lenient=True)]


def of_one_mode(held: LimitState, options: Analysis, second_order: bool) -> list[Given]:
    """All the states in one batch."""
    solution, size = solve(held, options, second_order), held.dimension
    best, rays, beta = solution.best, solution.rays, solution.best.beta
    origin = held.g(np.zeros((size, len(best))), lenient=True)
    first, most, curved = pf_of(beta), np.minimum(most_pf(solution), 1), hohenbichler(beta, best.curvatures)
    pf, curved = best_estimate(beta, best.curvatures) if second_order else first, np.where(curved >= 0, curved, first)
    # Plain curvature is judged on the sum.
    warnings = [each for each in shape_warnings(held, solution, second_order) if each.where.any()]
    warnings = [each for each in warnings if each.sample_decides or each.kind != "curved"]

    def given(row: int) -> Given:
        if np.isfinite(pf[row]):
            doubts = (Doubt(w.kind, partial(w.text, row), w.sample_decides) for w in warnings if w.where[row])
            return Given(pf[row], first[row], curved[row], most[row], solution.centres(row), tuple(doubts))
        if best.converged[row]:
            return Given.unknown(most[row], solution.centres(row), NO_SORM)
        if origin[row] == 0 and _is_never_negative(held.take(np.array([row]))):
            return Given.certain(False, size)
        if np.isfinite(rays.nearest_crossing[row]) or solution.cut_short or not abs(origin[row]) > 0:
            seen = origin[row] > 0 and not solution.cut_short
            bound = float(outside_sphere(rays.nearest_crossing[row], size)) if seen else 1.0
            return Given.unknown(bound, solution.centres(row), REASONS[Status(best.status[row])])
        if origin[row] > 0 and np.isfinite(rays.undefined[row]):
            cause = f"G is not a number at a distance of {rays.undefined[row]:.1f}. {held.first_error or NAN_CAUSES}"
            return Given.unknown(pf_of(rays.undefined[row]), np.zeros((size, 0)), cause)
        return Given.certain(origin[row] < 0, size)

    return [given(row) for row in range(len(best))]


def _is_never_negative(problem: LimitState) -> bool:
    directions = random_directions(problem.dimension, _PROBES)
    u = np.hstack([side * radius * directions for radius in _PROBE_RADII for side in (1, -1)])
    return bool((problem.g(u, lenient=True) >= 0).all())


def of_system(result: Result, points: Array) -> Given:
    """From the analysis of one state. That a mode cannot fail in some state is no surprise."""
    if result.failure == REASONS[Status.NO_FAILURE] or result.failure.startswith(ALWAYS_FAILS):
        return Given.certain(result.failure.startswith(ALWAYS_FAILS), len(points))
    if result.pf is None or result.form is None:
        return Given.unknown(1.0, points, result.failure)
    texts = (text for text in result.warnings if text != NO_SEARCH and ONE_SIGN not in text)
    doubts = tuple(Doubt("system", partial(str, text), True) for text in texts)
    return Given(result.pf, result.form.pf, result.pf, result.pf, np.c_[result.form.point.u, points], doubts)
