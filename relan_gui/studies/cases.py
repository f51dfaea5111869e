"""Load cases: one project, run for each of a table of named cases against its own target."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.analysis import analyse
from relan_gui.methods.cost import announcing
from relan_gui.methods.remarks import CHECK_UNITS
from relan_gui.methods.results import Outcome, Result
from relan_gui.model.checks import problems
from relan_gui.model.edits import with_values
from relan_gui.model.options import Case
from relan_gui.model.project import Project
from relan_gui.model.space import Space
from relan_gui.model.targets import Goal, goal_of
from relan_gui.progress import Progress, no_progress, part_of


@dataclass(frozen=True, eq=False)
class CaseResult:
    name: str
    result: Result
    goal: Goal | None
    # Where the case leaves nothing random, as on a contour, G itself is its result.
    g: float | None = None

    @property
    def margin(self) -> float | None:
        """β less the target; β itself without one."""
        if self.g is not None:
            return -math.inf if self.g < 0 else math.inf
        beta = -math.inf if self.result.pf == 1 and self.result.beta is None else self.result.beta
        return None if beta is None else beta - (self.goal.beta if self.goal else 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class CasesResult(Outcome):
    cases: tuple[CaseResult, ...] = field(repr=False)
    # The case with the least margin. None if any case has no result, since that one might govern.
    governing: CaseResult | None = field(repr=False)


def project_of_case(project: Project, case: Case) -> Project:
    changed = with_values(project, case.set)
    for heading in case.rows:
        if not any(heading in response.table for response in project.responses.values()):
            raise InputError(f"no response table has a column '{heading}'.", ("rows",))
    responses = {
        name: replace(response, rows={**response.rows, **{k: v for k, v in case.rows.items() if k in response.table}})
        for name, response in project.responses.items()
    }
    analysis = changed.analysis
    if goal_of(case):
        analysis = replace(analysis, target_beta=case.target_beta, target_pf=case.target_pf, target=case.target)
    limit_state = replace(project.limit_state, mode=case.mode or project.limit_state.mode)
    title = " – ".join(filter(None, (project.title, case.name)))
    return replace(changed, title=title, responses=responses, limit_state=limit_state, analysis=analysis, cases=())


def run_cases(project: Project, progress: Progress = no_progress) -> CasesResult:
    if not project.cases:
        raise InputError("the project has no load cases.", ("cases",))
    progress, projects = announcing(progress, project, analyses=len(project.cases)), []
    for number, case in enumerate(project.cases, 1):
        try:
            projects.append(project_of_case(project, case))
            for problem in problems(projects[-1]):
                raise problem
        except InputError as error:
            raise (error if error.file else InputError(f"{case.name}: {error}", ("cases", str(number)))) from None
    cases = [
        _analysed(case.name, each, part_of(progress, done, len(projects), case.name))
        for done, (case, each) in enumerate(zip(project.cases, projects, strict=True))
    ]
    return of_cases(project, cases)


def _analysed(name: str, project: Project, progress: Progress) -> CaseResult:
    if Space(project).names or not project.variables:
        return CaseResult(name, analyse(project, progress, keep_samples=False), goal_of(project.analysis))
    g = float(LimitState(project, progress=progress, certain=True).g(np.zeros((0, 1)))[0])
    result = Result(project=project, method=project.analysis.method, evaluations=1)
    if math.isnan(g):
        return CaseResult(name, replace(result, failure="G is not a number."), None)
    return CaseResult(name, result, None, g)


def _safety(case: CaseResult) -> float:
    """β, also where Pf is too near 0 or 1 to give one."""
    if case.result.beta is None:
        return -math.inf if case.result.pf == 1 else math.inf
    return case.result.beta


def _doubts_units(warning: str) -> bool:
    return CHECK_UNITS in warning or warning.endswith("Check the units.")


def of_cases(project: Project, cases: list[CaseResult]) -> CasesResult:
    failed = [case for case in cases if case.result.failure]
    # Cases that are far from governing may well be very safe.
    weakest = min(cases, key=_safety)
    targeted = [case for case in cases if case.goal or case.g is not None] or cases
    warnings = [
        f"{case.name}: {text}"
        for case in cases
        for text in dict.fromkeys((case.result.failure, *case.result.warnings))
        if text and (case is weakest or not _doubts_units(text))
    ]
    if len(targeted) < len(cases):
        warnings.append("Some cases have no target, and were left out in choosing the governing one.")
    settings = [setting for case in project.cases for setting in case.set.items()]
    held = dict.fromkeys(name.removesuffix(".std") for name, value in settings if name.endswith(".std") and value == 0)
    own = ", ".join(dict.fromkeys(name for name, _ in settings if name.partition(".")[0] not in held))
    notes = [f"Some cases set their own {own}, whatever the project's value."] * bool(own)
    if held and any(case.g is None for case in cases):
        notes.append(f"Where a case holds {', '.join(held)} fixed, its β is given those values, and not for a period.")
    return CasesResult(
        project=project,
        method=project.analysis.method,
        failure=f"No governing case can be named: {', '.join(case.name for case in failed)} gave no result."
        if failed
        else "",
        warnings=tuple(warnings),
        notes=tuple(notes),
        evaluations=sum(case.result.evaluations for case in cases),
        seed=cases[0].result.seed,
        cases=tuple(cases),
        governing=None if failed else min(targeted, key=lambda case: (case.margin or 0, case.g or 0)),
    )
