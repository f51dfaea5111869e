"""The lifetime study as a user runs it: with what each past inspection changed, and the plan for those to come."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relan_gui.errors import InputError
from relan_gui.model.inspection import annual_target
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress, holding, no_progress
from relan_gui.studies.lifetime.planning import Planner
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.lifetime.study import analyse_lifetime

# Each time of an observation costs a lifetime of its own.
_MOST_STAGES = 12
# These show the past, and decide nothing.
_STAGE_COV = 0.04


def run_lifetime(project: Project, progress: Progress = no_progress, method: str | None = None) -> LifetimeResult:
    # First, so that a slip in them does not waste the run.
    planner = Planner(project, progress) if project.inspection and project.inspection.detection else None
    if project.inspection:
        annual_target(project)
    result = analyse_lifetime(project, method, progress)
    if result.pf_annual is not None and any(each.t is not None for each in project.observations):
        result = _as_known(result, result.pf_annual, progress)
    if project.inspection and not planner and result.sampling and not result.failure:
        # The run's own sample is aimed at the whole life, and says little of its safer years.
        with suppress(InputError):
            planner = Planner(project, progress)
    if planner:
        plan, warnings = planner.plan()
        evaluations = result.evaluations + planner.timeline.limit_state.evaluations
        result = replace(result, plan=plan, warnings=(*result.warnings, *warnings), evaluations=evaluations)
    return result


def _as_known(result: LifetimeResult, latest: Array, progress: Progress) -> LifetimeResult:
    """An observation counts from the first unit of time that begins at or after it."""
    project, time = result.project, result.project.time
    assert time is not None
    entries = [0 if each.t is None else math.ceil(each.t - time.start - 1e-9) for each in project.observations]
    ends = sorted({min(entry, len(latest)) for entry in entries if entry > 0})
    if not ends or len(ends) > _MOST_STAGES or time.repeat != 1:
        return result
    annual, evaluations = latest.copy(), result.evaluations
    for end in reversed(ends):
        stage = replace(
            project,
            observations=tuple(each for each, entry in zip(project.observations, entries, strict=True) if entry < end),
            time=replace(time, end=min(time.start + end, time.end)),
            analysis=replace(project.analysis, cov=max(project.analysis.cov, _STAGE_COV)),
        )
        found = analyse_lifetime(
            stage, result.method, holding(progress, None, f"As known until t = {time.start + end:g}")
        )
        annual[:end] = np.nan if found.pf_annual is None else found.pf_annual
        evaluations += found.evaluations
    return replace(result, pf_annual_as_known=annual, evaluations=evaluations)
