"""Checking an approximate result by sampling: a single analysis whole, and a study at the points that decide it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from relan_gui.errors import InputError
from relan_gui.methods.form.warnings.rule import VERIFY
from relan_gui.methods.results import Check, Outcome, Result, existing
from relan_gui.methods.verdicts import compared, error_text
from relan_gui.model.edits import with_gfun, with_values
from relan_gui.model.options import METHOD_NAMES
from relan_gui.model.project import Project
from relan_gui.model.targets import goal_of
from relan_gui.probability.normal import beta_of, pf_of
from relan_gui.progress import Progress, no_progress, part_of
from relan_gui.studies.batch import overall_pf, run_one
from relan_gui.studies.calibration.study import CalibrationResult
from relan_gui.studies.cases import CasesResult, of_cases
from relan_gui.studies.design import DesignResult, run_design
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.lifetime.study import analyse_lifetime
from relan_gui.studies.optimise.problem import values_text
from relan_gui.studies.optimise.remarks import REMOTE, in_mode, own_warnings
from relan_gui.studies.optimise.result import OptimiseResult
from relan_gui.studies.optimise.study import run_optimise
from relan_gui.studies.sweep import SweepResult

R = TypeVar("R", bound=Outcome)
Single = Result | LifetimeResult
# The sampler that checks each approximate method.
SAMPLERS = {
    "form": "auto",
    "sorm": "auto",
    "surrogate": "auto",
    "upcrossing": "paths",
    "turkstra": "paths",
    "exact": "paths",
}
_MOST_CASES = 6


def can_be_checked(result: Outcome) -> bool:
    has_something = not result.failure or isinstance(result, Result | CasesResult)
    has_something |= isinstance(result, OptimiseResult) and result.nearest_is_unsafe
    return result.method in SAMPLERS and not result.checks and has_something


def verified(result: R, progress: Progress = no_progress) -> R:
    """The result with its `verdict`. Where sampling shows it wrong, the sampled result stands in its place.

    A sweep or a calibration keeps its figures, since only a few of them are sampled, and warns.
    """
    if not can_be_checked(result):
        return result
    checked = _CHECKERS[type(result)](result, progress)
    # Before and after are compared by one method, or its error would pass for the observations' effect.
    prior = verified(result.prior, progress) if result.prior and checked.method != result.method else result.prior
    return replace(checked, prior=prior, posterior=result.posterior)


def _sampled(
    where: str, project: Project, method: str, pf: float | None, progress: Progress
) -> tuple[Check, Single | None]:
    try:
        by_paths = SAMPLERS[method] == "paths"
        sampled = (
            analyse_lifetime(project, "paths", progress, checking=True)
            if by_paths
            else run_one(project, "auto", progress)
        )
    except InputError as error:
        # A point without a result may be one whose values are impossible.
        if error.place[:1] != ("time",) and (pf is not None or not where):
            raise
        return replace(compared(where, pf, None, None), difference=error.cause.split(". ")[0]), None
    interval = sampled.ci95_life if isinstance(sampled, LifetimeResult) else sampled.ci95
    return compared(where, pf, overall_pf(sampled), interval), sampled


def _figures(check: Check) -> str:
    return f"Pf = {check.sampled:.3g} (β = {beta_of(check.sampled):.2f})"


def _scope(result: Outcome) -> str:
    return " That checks the method, not the response surface's fit." * bool(result.project.responses)


def _verdict(check: Check, result: Outcome) -> str:
    name = METHOD_NAMES[result.method]
    if check.outcome == "undecided":
        return f"Not confirmed by sampling: {check.difference}."
    if check.confirmed:
        return f"Confirmed by sampling, which gives {_figures(check)}: {name} is {check.difference}.{_scope(result)}"
    if check.approximate is None:
        return f"{name} gives no result here, so this Pf is from sampling alone."
    return f"Corrected by sampling: {name} gave Pf = {check.approximate:.3g}, which is {check.difference}."


def _single(result: Single, progress: Progress) -> Outcome:
    pf = overall_pf(result)
    check, sampled = _sampled("", result.project, result.method, pf, progress)
    goal = goal_of(result.project.analysis)
    if goal and pf and check.sampled and check.confirmed and check.ci95:
        # A small error is not small if it is what meets the target.
        low, high = check.ci95
        if pf <= goal.pf < low or high < goal.pf < pf:
            check = replace(
                check,
                outcome="corrected",
                difference=f"{error_text(pf, check.sampled)}: little, but on the other side of the target",
            )
    verdict = _verdict(check, result)
    evaluations = result.evaluations + (sampled.evaluations if sampled else 0)
    result = replace(result, verdict=verdict, checks=(check,), evaluations=evaluations)
    if sampled is None or check.outcome == "undecided":
        return result
    # The sample has settled the approximate method's doubts, and has its own and those about the model.
    warnings = tuple(text for text in sampled.warnings if text != sampled.verdict)
    if check.confirmed:
        return replace(result, warnings=warnings, seed=sampled.seed)
    if isinstance(sampled, Result) and isinstance(result, Result):
        sampled = replace(sampled, sorm=result.sorm, form=result.form or sampled.form, pictures=result.pictures)
    if isinstance(sampled, LifetimeResult) and isinstance(result, LifetimeResult):
        sampled = replace(sampled, plan=result.plan)
    return replace(sampled, verdict=verdict, checks=(check,), evaluations=evaluations, warnings=(verdict, *warnings))


def _at_points(result: Outcome, points: Mapping[str, tuple[Project, float]], noun: str, progress: Progress) -> Outcome:
    """`points` has the project and its approximate β at each."""
    found = [
        _sampled(where, project, result.method, existing(pf_of(beta)), part_of(progress, done, len(points), where))
        for done, (where, (project, beta)) in enumerate(points.items())
    ]
    checks, name = tuple(check for check, _ in found), METHOD_NAMES[result.method]
    wrong = [check for check in checks if check.outcome == "corrected"]
    again = f"To sample all {noun}, run the study by the method {SAMPLERS[result.method]}."
    if wrong:
        worst = max(wrong, key=lambda check: abs(np.log(max(check.approximate or 0, 1e-300) / (check.sampled or 1))))
        verdict = (
            f"Sampling contradicts {name} at {len(wrong)} of the {len(checks)} {noun} checked. At {worst.where} it "
            f"gives {_figures(worst)}, so the Pf shown is {worst.difference}. {again}"
        )
    elif unsure := [check for check in checks if not check.confirmed]:
        verdict = (
            f"Confirmed by sampling at {len(checks) - len(unsure)} of the {len(checks)} {noun} checked, but not at "
            f"{unsure[0].where}: {unsure[0].difference}."
        )
    else:
        verdict = (
            f"Confirmed by sampling at the {len(checks)} {noun} that decide.{_scope(result)}"
            if len(checks) > 1
            else _verdict(checks[0], result)
        )
    return replace(
        result,
        verdict=verdict,
        checks=checks,
        warnings=(verdict,) * bool(wrong) + tuple(text.replace(VERIFY, again) for text in result.warnings),
        evaluations=result.evaluations + sum(sampled.evaluations for _, sampled in found if sampled),
        seed=result.project.analysis.seed,
    )


def _sweep(result: SweepResult, progress: Progress) -> Outcome:
    """The ends, the worst point, those most in doubt, and the one that only just meets the target."""
    beta, solved = result.beta, np.flatnonzero(np.isfinite(result.beta))
    if not len(solved):
        return result
    width = len(next(iter(result.axes.values())))
    ends = [solved[np.abs(solved - row).argmin()] for row in (0, width - 1, len(beta) - width, len(beta) - 1)]
    groups: list[Any] = [
        solved,
        solved[beta[solved] >= result.goal.beta] if result.goal else [],
    ]
    rows = sorted({*ends, *result.suspects, *(rows[beta[rows].argmin()] for rows in groups if len(rows))})
    points = {
        ", ".join(f"{name} = {column[row]:.6g}" for name, column in result.columns.items()): (
            result.project_at(row),
            beta[row],
        )
        for row in rows
    }
    return _at_points(result, points, "points", progress)


def _calibration(result: CalibrationResult, progress: Progress) -> Outcome:
    """With the factors found: the situations with the least and the greatest β, the weightiest, and the doubted."""
    points = {}
    for run in (run for run in result.runs if np.isfinite(run.beta).any()):
        rows: list[Any] = [
            np.nanargmin(run.beta),
            np.nanargmax(run.beta),
            np.where(np.isfinite(run.beta), run.table.weights, -1).argmax(),
        ]
        for row in sorted({*rows, *run.suspects} if len(result.runs) == 1 else {(run.suspects or rows)[0]}):
            which = [run.scenario, run.goal.label] if len(result.runs) > 1 else []
            where = ", ".join(filter(None, [*which, f"situation {row + 1}"]))
            points[where] = with_values(run.project, run.values_at(int(row))), run.beta[row]
    return _at_points(result, points, "situations", progress) if points else result


def _design(result: DesignResult, progress: Progress) -> Outcome:
    assert result.analysis is not None
    assert result.project.design is not None
    where, method = f"{result.solve} = {result.value:.6g}", result.method
    check, sampled = _sampled(where, result.analysis.project, method, result.pf, progress)
    evaluations = result.evaluations + (sampled.evaluations if sampled else 0)
    checked = replace(result, verdict=_verdict(check, result), checks=(check,), evaluations=evaluations)
    if sampled is None or check.outcome == "undecided":
        return checked
    if check.confirmed:
        own = (text for text in result.warnings if text not in result.analysis.warnings)
        return replace(checked, warnings=(*own, *(text for text in sampled.warnings if text != sampled.verdict)))
    project = replace(result.project, design=replace(result.project.design, method=SAMPLERS[method]))  # type: ignore[arg-type]
    again = run_design(project, progress, near=result.value)
    verdict = (
        f"{'Not confirmed' if again.failure else 'Corrected'} by sampling: {METHOD_NAMES[method]} gave {where}, where "
        f"sampling gives {_figures(check)}."
    )
    warnings = (text for text in again.warnings if not again.analysis or text != again.analysis.verdict)
    return replace(
        again,
        verdict=verdict,
        checks=(check,),
        warnings=(verdict, *warnings),
        evaluations=evaluations + again.evaluations,
    )


def _no_optimum(result: OptimiseResult, progress: Progress) -> Outcome:
    """That nothing is feasible rests on β too, so the search is made again by sampling."""
    project, name = with_values(result.project, result.nearest), METHOD_NAMES[result.method]
    approximate = run_one(project, result.method, progress)
    check, sampled = _sampled("the nearest design", project, result.method, overall_pf(approximate), progress)
    again = run_optimise(result.project, progress, SAMPLERS[result.method]) if sampled else result
    evaluations = sum(each.evaluations for each in {result, approximate, sampled, again} if each)
    if again.values:
        verdict = f"Corrected by sampling: {name} found no design that meets the target."
        check = replace(check, outcome="corrected")
        again = replace(again, warnings=(verdict, *again.warnings))
    elif sampled and again.nearest_is_unsafe and check.outcome != "undecided":
        verdict = "Sampling finds no design that meets the target either."
        again = result if check.confirmed else again
    else:
        verdict = f"Not confirmed by sampling. {again.failure if sampled else check.difference}"
        again, check = result, replace(check, outcome="undecided")
    return replace(again, verdict=verdict, checks=(check,), evaluations=evaluations)


def _optimum(result: OptimiseResult, progress: Progress) -> Outcome:
    """The system at the optimum, and each mode that has a say in it."""
    if result.failure:
        return _no_optimum(result, progress)
    project, name = with_values(result.project, result.values), METHOD_NAMES[result.method]
    modes = result.modes if result.each_mode else {}
    points = {mode: (with_gfun(project, mode=mode), each.pf) for mode, each in modes.items()}
    points[""] = project, result.pf
    weakest = max(result.beta or -np.inf, result.goal.beta if result.goal else -np.inf)
    found, evaluations = {}, result.evaluations
    for done, (mode, (own, pf)) in enumerate(points.items()):
        where = f"mode {mode}" if mode else "the system" if modes else "the optimum"
        check, sampled = _sampled(where, own, result.method, pf, part_of(progress, done, len(points), where))
        evaluations += sampled.evaluations if sampled else 0
        if not mode or max(pf or 0, check.sampled or 0) > pf_of(weakest + REMOTE):
            found[mode] = check, sampled
    checks = tuple(check for check, _ in found.values())
    if wrong := next((check for check in checks if check.outcome == "corrected"), None):
        again = run_optimise(result.project, progress, SAMPLERS[result.method])
        verdict = (
            f"{'Not confirmed' if again.failure else 'Corrected'} by sampling: {name} gave "
            f"{values_text(project, result.values)}, where sampling gives {_figures(wrong)}"
            f"{f' for {wrong.where}' * bool(modes)}."
        )
        evaluations += again.evaluations
        return replace(
            again, verdict=verdict, checks=checks, warnings=(verdict, *again.warnings), evaluations=evaluations
        )
    checked = replace(result, checks=checks, evaluations=evaluations, seed=project.analysis.seed)
    if unsure := next((check for check in checks if not check.confirmed), None):
        return replace(checked, verdict=f"Not confirmed by sampling for {unsure.where}: {unsure.difference}.")
    # The samples have settled the approximate method's doubts, and have their own and those about the model.
    texts = {mode: own_warnings(sampled) for mode, (_, sampled) in found.items() if sampled}
    of_modes = [in_mode(mode, text) for mode, own in texts.items() for text in own if text not in texts[""]]
    return replace(
        checked,
        verdict=_verdict(checks[-1], result) + " The modes that decide are confirmed too." * bool(modes),
        warnings=(*texts[""], *of_modes, *result.search_warnings),
    )


def _cases(result: CasesResult, progress: Progress) -> Outcome:
    """The cases with the least margins, and those without a result."""
    ranked = sorted(result.cases, key=lambda case: -np.inf if case.margin is None else case.margin)
    chosen = ranked[: _MOST_CASES + sum(case.margin is None for case in ranked)]
    if not (chosen := [case for case in chosen if case.g is None]):
        return replace(result, verdict="The cases leave nothing random, so there is nothing to sample.")
    checked = {
        case: replace(case, result=verified(case.result, part_of(progress, done, len(chosen), case.name)))
        for done, case in enumerate(chosen)
    }
    cases = [checked.get(case, case) for case in result.cases]
    checks = tuple(replace(check, where=case.name) for case in cases for check in case.result.checks)
    outcomes = [check.outcome for check in checks]
    counts = (f"{outcomes.count(each)} {each}" for each in ("confirmed", "corrected", "undecided") if each in outcomes)
    which = "The cases" if len(chosen) == len(cases) else f"The {len(chosen)} cases with the least margins"
    verdict = f"{which} were checked by sampling: {', '.join(counts)}."
    return replace(of_cases(result.project, cases), verdict=verdict, checks=checks)


_CHECKERS: dict[type, Callable[[Any, Progress], Any]] = {
    Result: _single,
    LifetimeResult: _single,
    SweepResult: _sweep,
    CalibrationResult: _calibration,
    DesignResult: _design,
    OptimiseResult: _optimum,
    CasesResult: _cases,
}
