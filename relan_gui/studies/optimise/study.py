"""The least cost that meets a target for each failure mode, and any constraints."""

from dataclasses import replace

import numpy as np

from relan_gui.methods.cost import announcing
from relan_gui.methods.results import Result, existing
from relan_gui.model.edits import with_method
from relan_gui.model.options import LIFETIME_METHODS
from relan_gui.model.project import Project
from relan_gui.model.systems import QUORUM
from relan_gui.probability.normal import pf_of
from relan_gui.progress import Progress, no_progress
from relan_gui.studies.batch import overall_pf
from relan_gui.studies.optimise import remarks
from relan_gui.studies.optimise.correction import Analysed, corrected, overall_beta, sampled_start
from relan_gui.studies.optimise.cost_map import cost_map
from relan_gui.studies.optimise.descent import Descent
from relan_gui.studies.optimise.life import instant_warnings
from relan_gui.studies.optimise.prices import limits_at, other_targets, overstates
from relan_gui.studies.optimise.problem import Problem
from relan_gui.studies.optimise.reliability import Reliability
from relan_gui.studies.optimise.result import ModeReliability, OptimiseResult
from relan_gui.studies.optimise.search import Survey, optima, settled, spread_designs
from relan_gui.studies.optimise.trial import Trial

# About so many analyses for each point of a stencil, for a costly model.
_USUAL_ITERATIONS = 10
# The costs are checked at so many designs.
_CHECKED_DESIGNS = 64
# Where designs round the optimum cannot be tried, the limits must hold back all but this share of the cost's slope.
_STATIONARY = 0.1
_UNSETTLED = (
    "The search did not come to rest, so a cheaper design may lie near this one. That happens where the cost, a "
    "constraint or β jumps. Narrow the bounds round it, or sweep the parameters."
)


def run_optimise(project: Project, progress: Progress = no_progress, method: str | None = None) -> OptimiseResult:
    """`method` may be a lifetime's, and the target is then for the whole life."""
    method = method or (project.optimise and project.optimise.method) or project.analysis.method
    project = project if method in LIFETIME_METHODS else with_method(project, method)
    problem = Problem(project)
    problem.check_costs(spread_designs(problem, _CHECKED_DESIGNS))
    progress = announcing(progress, project, "form", _USUAL_ITERATIONS * (2 * len(problem.names) + 1))
    model, target = Reliability(problem, progress, method), problem.goal.beta if problem.goal else None
    found, at_rest = _searched(model, target)
    if overstates(model, found[0]):
        model.hurries = False
        found, at_rest = _searched(model, target)
    result = OptimiseResult(
        project=project,
        method=method,
        goal=problem.goal,
        each_mode=model.each_mode,
        bounds=problem.bounds,
        cost_unit=problem.cost_unit,
    )
    if found[0].is_feasible or (result.method != model.method and not found[0].breach):
        found, exact, agrees = corrected(model, target, found)
        result = replace(result, seed=exact.results[-1].seed, failure=remarks.unseen(model, exact, target))
        if not agrees and not result.failure:
            failure = (
                "The search did not settle: β from one analysis to the next kept moving the optimum, last to "
                f"{problem.text(found[0].design)}. Narrow the bounds round it, or allow more samples."
            )
            result = replace(result, failure=failure)
        if found[0].is_feasible and not result.failure:
            result = _at_optimum(result, model, found, exact, at_rest)
    if not (result.values or result.failure):
        result = _infeasible(result, model, found[0])
    return replace(result, evaluations=model.evaluations)


def _searched(model: Reliability, target: float | None) -> tuple[list[Trial], bool]:
    """The optima by FORM or SORM, the best first, and whether that one is at rest."""
    survey, descent = Survey(model), Descent(model, target)
    if model.first_error and np.isnan(survey.beta[:-1]).all(axis=1).any():
        raise model.first_error
    if model.final_method not in ("form", "sorm", "is"):
        unsolved = [len(model.unsolved[name]) > model.solved[name] for name in model.parts]
        model.sampled_alone[:] = [*unsolved, any(unsolved)]
    if model.sampled_alone.any():
        return [descent.tried(sampled_start(model, target))], True
    model.stage = "Searching for the least cost"
    found = optima(descent, survey.starts(target))
    best, at_rest = settled(descent, found[0])
    return [best, *(each for each in found[1:] if not each.is_near(best))], at_rest


def _can_be_extended(model: Reliability) -> bool:
    """Whether the search's β may be asked for, and believed, away from the optimum."""
    return model.is_cheap and not (model.over_life or model.correction.slope.any() or model.sampled_alone.any())


def _infeasible(result: OptimiseResult, model: Reliability, nearest: Trial) -> OptimiseResult:
    target = result.goal.beta if result.goal else None
    limits, _ = limits_at(model, nearest, target)
    failure = remarks.obstacle(model, nearest, limits)
    has_beta = not nearest.breach and np.isfinite(nearest.beta).all()
    return replace(
        result,
        failure=failure,
        warnings=tuple(remarks.nearest_warnings(model, nearest)) if has_beta else (),
        nearest=model.problem.values(nearest.design),
        nearest_is_unsafe=bool(nearest.shortfall) and not nearest.breach,
        cost_map=cost_map(model, nearest.design, target) if _can_be_extended(model) else None,
    )


def _at_optimum(
    result: OptimiseResult, model: Reliability, found: list[Trial], exact: Analysed, at_rest: bool
) -> OptimiseResult:
    problem, best, whole = model.problem, found[0], exact.results[-1]
    target, design = result.goal.beta if result.goal else None, best.design[:, None]
    limits, unheld = limits_at(model, best, target)
    prices = [limit.price or 0.0 for limit in limits if limit.kind == "target" and limit.binds]
    prices = [] if problem.is_count.all() else prices
    warnings = [] if model.sampled_alone.any() else list(remarks.unsolved_warnings(model, best))
    warnings += remarks.edge_warnings(model, best)
    warnings += remarks.step_warnings(model, best)
    of_instant = [] if model.over_life else instant_warnings(whole.project)
    beta, whole_pf = overall_beta(whole), overall_pf(whole)
    ring_was_tried = model.is_quick and not problem.equalities.any()
    if not at_rest or (unheld > _STATIONARY and not ring_was_tried and not model.correction.slope.any()):
        warnings.append(_UNSETTLED)
    notes = list(remarks.notes(model, found, limits, beta))
    if result.method != model.method and not model.sampled_alone.any():
        notes.append("The search is by FORM, corrected to the β of this method at the optimum.")
    pf = float(pf_of(best.beta[-1])) if whole_pf is None else whole_pf
    expected = float(problem.failure_cost(design)[0]) * pf
    result = replace(
        result,
        values=problem.values(best.design),
        cost=float(problem.cost(design)[0]) + expected,
        expected_failure_cost=expected if problem.weighs_failure else None,
        beta=beta,
        pf=whole_pf,
        modes=_modes(model, exact),
        limits=tuple(limits),
        cost_per_beta=sum(prices) if prices else None,
        analysis=whole if isinstance(whole, Result) else None,
        warnings=(*of_instant, *remarks.analysis_warnings(model, best, exact, target), *warnings),
        search_warnings=(*of_instant, *warnings),
        notes=(*notes, *whole.notes),
    )
    if not _can_be_extended(model):
        return result
    others = other_targets(model, found, target if prices else None) if beta is not None else []
    model.stage = "Mapping the cost"
    return replace(result, other_targets=tuple(others), cost_map=cost_map(model, best.design, target))


def _modes(model: Reliability, exact: Analysed) -> dict[str, ModeReliability]:
    whole = exact.results[-1]
    if model.is_redundant:
        points = whole.system.modes if isinstance(whole, Result) and whole.system else {}
        return {
            name: ModeReliability(beta=point.beta if point else None, pf=existing(pf_of(point.beta)) if point else None)
            for name, point in points.items()
            if name != QUORUM
        }
    results = zip(model.mode_names, exact.results, strict=False)
    return {name: ModeReliability(beta=overall_beta(each), pf=overall_pf(each)) for name, each in results}
