"""What the Model page shows of an analysis. It may be worked out in another process, so it knows nothing of Qt."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from relan_gui.errors import AnalysisError, InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.evaluation.sheet import SheetLine, sheet_lines
from relan_gui.methods.results import Result
from relan_gui.model.edits import with_gfun, with_method
from relan_gui.model.formula import FormulaError
from relan_gui.model.project import Project
from relan_gui.model.targets import goal_of
from relan_gui.progress import Progress
from relan_gui.reports.views.common import Tone, against_target


@dataclass(frozen=True, kw_only=True)
class Answer:
    beta: float | None = None
    pf: float | None = None
    target: float | None = None
    verdict: str = ""
    tone: Tone = "neutral"
    # Without the observations, if there are any.
    prior_beta: float | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    alpha: Mapping[str, float] = field(default_factory=dict)
    design_point: Mapping[str, float] = field(default_factory=dict)
    lines: tuple[SheetLine, ...] = ()


def answer_of(result: Result) -> Answer:
    goal = goal_of(result.project.analysis)
    verdict, tone = against_target(result.pf, goal, result.ci95, bool(result.warnings))
    return Answer(
        beta=result.beta,
        pf=result.pf,
        target=goal.beta if goal else None,
        verdict=verdict,
        tone=tone,
        prior_beta=result.prior.beta if isinstance(result.prior, Result) else None,
        warnings=tuple(dict.fromkeys(filter(None, (result.failure, *result.warnings)))),
        notes=result.notes,
        alpha=result.alpha,
        design_point=result.design_point,
        lines=result.lines,
    )


def by_form(project: Project, progress: Progress) -> Answer:
    from relan_gui.methods.analysis import analyse

    try:
        result = analyse(with_method(project, "form"), progress)
    except InputError as error:
        if error.place != ("observations",):
            raise
        return Answer(warnings=(error.cause,))
    except AnalysisError as error:
        if project.limit_state.plugin:
            raise
        return Answer(warnings=(str(error),), lines=sheet_lines(LimitState(project)))
    if project.observations:
        result = replace(result, prior=analyse(with_method(replace(project, observations=()), "form"), progress))
    if result.lines or project.limit_state.plugin:
        return answer_of(result)
    lines = sheet_lines(LimitState(project), result.form.point.u if result.form else None)
    return replace(answer_of(result), lines=lines)


def lines_above(fault: FormulaError, project: Project, progress: Progress) -> Answer:
    """The lines of a formula that come before its fault, at the medians."""
    sound = "\n".join((project.limit_state.formula or "").split("\n")[: fault.formula_line - 1])
    with contextlib.suppress(InputError):
        return Answer(lines=sheet_lines(LimitState(with_gfun(project, formula=sound))))
    return Answer()
