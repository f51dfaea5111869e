"""What a service life means for an optimisation."""

import contextlib
from dataclasses import replace

import numpy as np

from relan_gui.errors import RelanError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.remarks import used_names
from relan_gui.model.edits import with_values
from relan_gui.model.project import Project
from relan_gui.progress import Progress, holding
from relan_gui.studies.batch import evaluate
from relan_gui.studies.lifetime.study import default_method
from relan_gui.studies.optimise.problem import Problem

_INSTANTS = 9


def _changing(project: Project) -> list[str]:
    """The processes that the limit state uses, and t if it is time."""
    used = used_names(LimitState(replace(project, observations=())))
    is_time = project.time is not None and "t" not in (*project.parameters, *project.variable_names)
    names = [variable.name for variable in project.variables if variable.process] + ["t"] * is_time
    return [name for name in names if name in used]


def at_worst_instant(problem: Problem, progress: Progress) -> Project:
    """The project at the instant whose β is the best guide to that of the life."""
    project = problem.project
    start = with_values(project, problem.values(problem.start))
    if not project.time or "t" not in _changing(start):
        return project
    # The end comes first, since it is the worst where something wears and no β can be found.
    times, worst = np.linspace(project.time.end, project.time.start, _INSTANTS), 0
    progress = holding(progress, None, "Finding the worst instant")
    with contextlib.suppress(RelanError):
        beta = evaluate(start, {"t": times}, "form", progress, "search").beta
        worst = int(np.nan_to_num(beta, nan=np.inf).argmin())
    return replace(project, analysis=replace(project.analysis, t=float(times[worst])))


def instant_warnings(project: Project) -> list[str]:
    """For a design that was found by a method that knows nothing of time."""
    events = [each.name for each in project.variables if each.process and each.process.duration is not None]
    changing = _changing(project) if project.time or events else []
    events = [name for name in events if name in changing]
    if not (changing if project.time else events):
        return []
    during = f", during an event of {', '.join(events)} however rare that is" * bool(events)
    remedy = "run" if project.time else "give a time span and run"
    return [
        f"This design is for the single instant t = {project.instant:g}{during}. Over the service life Pf is "
        f"different, and may be far higher. To design for the life, {remedy} relan optimise with --method "
        f"{default_method(project)}."
    ]
