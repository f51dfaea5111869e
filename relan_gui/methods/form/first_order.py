"""FORM and SORM for one problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from relan_gui.errors import RelanError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.calls import SEARCHED_ANYWAY, left_out
from relan_gui.methods.form.points import REASONS, Points, Status
from relan_gui.methods.form.search.fallback import far_points
from relan_gui.methods.form.search.local import LOW_ITERATION_LIMIT
from relan_gui.methods.form.search.solution import Solution
from relan_gui.methods.form.search.solve import solve
from relan_gui.methods.form.second_order import best_estimate, breitung, hohenbichler, second_order_beta, tvedt
from relan_gui.methods.form.sensitivity import sensitivities
from relan_gui.methods.form.warnings.assessment import assess
from relan_gui.methods.form.warnings.rule import texts
from relan_gui.methods.probing.axes import BLOCK, MANY_VARIABLES
from relan_gui.methods.results import DesignPoint, Form, Result, Sensitivities, Slice, Sorm, existing
from relan_gui.model.options import Analysis
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of
from relan_gui.progress import Progress, no_progress

NO_SORM = (
    "SORM does not apply: the limit state has an edge at the design point, or bends too sharply. Run the method auto."
)
# Below this, u*/β is spoilt by the tolerance on u*, and the cosines are taken from the gradient.
_SMALL_BETA = 0.1
# A slice shows the origin, the design point and this many standard deviations round them.
_SLICE_MARGIN = 2
# A model's error explains a failed run only within this distance of the origin, and within this of a change of sign.
_REMOTE, _BEHIND_SURFACE = 10.0, 1.0


def first_order(limit_state: LimitState, options: Analysis, second_order: bool = False) -> tuple[Result, Solution]:
    """FORM, or SORM, on a limit state taken as one surface."""
    solution = solve(limit_state, options, all_curvatures=second_order)
    best = solution.best
    result = Result(project=limit_state.project, method="sorm" if second_order else "form")
    notes = (SEARCHED_ANYWAY,) * (solution.searched_anyway and limit_state.frugal)
    if not best.converged[0]:
        return replace(result, failure=why_failed(limit_state, options, solution), notes=notes), solution
    form = form_details(limit_state, solution)
    result = replace(result, notes=(*notes, *left_out(limit_state, second_order, form.beta, bool(notes))))
    warnings = tuple(texts(assess(limit_state, solution, second_order)))
    if not second_order:
        return replace(result, beta=form.beta, pf=form.pf, form=form, warnings=warnings), solution
    beta, curvatures = best.beta, best.curvatures
    sorm = Sorm(
        **{formula.__name__: existing(formula(beta, curvatures)[0]) for formula in (breitung, hohenbichler, tvedt)}
    )
    pf = existing(best_estimate(beta, curvatures)[0])
    if pf is None:
        return replace(result, failure=NO_SORM, form=form, sorm=sorm), solution
    return replace(
        result, beta=existing(second_order_beta(best)[0]), pf=pf, form=form, sorm=sorm, warnings=warnings
    ), solution


def error_to_blame(limit_state: LimitState, crossing: float = np.inf) -> RelanError | None:
    """The model's own error, if near enough to be why a run failed. `crossing` is the nearest change of sign."""
    return limit_state.error_within(min(_REMOTE, crossing + _BEHIND_SURFACE))


def why_failed(limit_state: LimitState, options: Analysis, solution: Solution) -> str:
    """For a single problem without a design point."""
    status = Status(solution.best.status[0])
    if status == Status.ITERATION_LIMIT and options.max_iterations < LOW_ITERATION_LIMIT:
        return f"FORM reached its iteration limit of {options.max_iterations}. Raise it, or give a starting vector."
    reason = REASONS.get(status, NO_SORM)
    if status == Status.CONSTANT and (names := _constant_outputs(limit_state)):
        model = "program" if limit_state.external else "workbook"
        return f"The {model} gave the same {', '.join(names)} at every call. {reason}"
    return reason + " FORM stopped early to spare calls of the model." * solution.cut_short


def _constant_outputs(limit_state: LimitState) -> list[str]:
    """Of a program or a workbook, which remembers its answers at these points."""
    gfun, u = limit_state.project.limit_state, far_points(limit_state.dimension)
    names = [name for model in (gfun.external, gfun.workbook) if model for name in model.outputs]
    values = limit_state.with_outputs(dict(limit_state.space.values(u)), u.shape[1:], lenient=True) if names else {}
    return [name for name in names if name in values and np.ptp(values[name]) == 0]


def physical(limit_state: LimitState, u: Array) -> list[dict[str, float]]:
    """The variables' values at each column of u."""
    values, names = limit_state.space.values(u), limit_state.project.variable_names
    table = np.empty((len(names), u.shape[1]))
    for row, name in enumerate(names):
        table[row] = values[name]
    return [dict(zip(names, column, strict=True)) for column in table.T.tolist()]


def design_points(limit_state: LimitState, points: Points) -> tuple[DesignPoint, ...]:
    if not len(points):
        return ()
    constants = dict.fromkeys(limit_state.project.variable_names, 0.0)
    found = []
    for i, (beta, x) in enumerate(zip(points.beta.tolist(), physical(limit_state, points.u), strict=True)):
        u = points.u[:, i]
        alpha = (u / beta if abs(beta) > _SMALL_BETA else points.alpha[:, i]) + 0.0
        cosines = constants | dict(zip(limit_state.space.names, alpha.tolist(), strict=True))
        found.append(DesignPoint(beta=beta, x=x, alpha=cosines, u=tuple(u.tolist())))
    return tuple(found)


def form_details(limit_state: LimitState, solution: Solution) -> Form:
    best = solution.best
    (point,), u = design_points(limit_state, best), best.u[:, 0]
    alpha = np.array([point.alpha[name] for name in limit_state.space.names])
    at = u, alpha, float(best.slope[0]), float(best.step[0]), bool(len(solution.others))
    changes: Sensitivities | Callable[[], Sensitivities] | None = None
    if not best.corner[0] and not limit_state.thread_safe:
        changes = sensitivities(limit_state, *at)
    elif not best.corner[0]:
        changes = later = partial(_sensitivities_afresh, limit_state.project, limit_state.cuts[0], *at)
        if limit_state.dimension > MANY_VARIABLES:
            # They take seconds, and only the run can show progress and be stopped.
            limit_state.progress(None, "Computing sensitivities")
            changes = later(progress=limit_state.progress)
    return Form(
        beta=point.beta,
        pf=float(pf_of(point.beta)),
        point=point,
        g=existing(limit_state.g(best.u, lenient=True)[0]),
        iterations=int(best.iterations[0]),
        start=physical(limit_state, solution.history[0][0][:, None])[0],
        history=tuple((float(u @ u) ** 0.5, g) for u, g in solution.history),
        curvatures=tuple(best.curvatures[:, 0].tolist())
        if np.isfinite(best.curvatures).all() and best.all_known[0]
        else (),
        others=design_points(limit_state, solution.others),
        changes=changes,
    )


def _sensitivities_afresh(
    project: Project, modes: tuple[str, ...], *at: Any, progress: Progress = no_progress
) -> Sensitivities:
    return sensitivities(LimitState(project, progress=progress).only(*modes), *at)


def slice_through(limit_state: LimitState, form: Form, points: int) -> Slice | None:
    """G on a grid over the two variables with the largest cosines, the others held at the design point."""
    u, names = np.array(form.point.u), limit_state.space.names
    if len(u) < 2:
        return None
    first, second = np.argsort(-np.abs(u), kind="stable")[:2]
    half_width = 0.5 * abs(form.point.beta) + _SLICE_MARGIN
    x, y = (np.linspace(u[axis] / 2 - half_width, u[axis] / 2 + half_width, points) for axis in (first, second))
    rows: list[list[float]] = []
    height = max(1, BLOCK // (len(u) * points))
    for part in np.split(x, range(height, points, height)):
        limit_state.progress(None, "")
        grid = np.tile(u[:, None, None], (1, len(part), points))
        grid[first], grid[second] = part[:, None], y
        rows += limit_state.g(grid, lenient=True).tolist()
    g = tuple(map(tuple, rows))
    return Slice(names=(names[first], names[second]), x=x.tolist(), y=y.tolist(), g=g, point=(u[first], u[second]))
