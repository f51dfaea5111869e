"""Any study of a project that has observations, beside the same study without them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from relan_gui.errors import AnalysisError, RelanError
from relan_gui.methods.results import Outcome
from relan_gui.model.project import Project
from relan_gui.progress import Progress

R = TypeVar("R", bound=Outcome)


def with_prior(study: Callable[[Project, Progress], R], project: Project, progress: Progress) -> R:
    if not project.observations:
        return study(project, progress)
    from relan_gui.methods.updating.marginals import marginals

    result = study(project, progress)
    if result.prior:
        return result
    try:
        prior = study(
            replace(project, observations=(), inspection=None),
            lambda fraction, text: progress(fraction, text and f"Without the observations: {text}"),
        )
    except RelanError as error:
        return replace(result, notes=(*result.notes, f"There is no result without the observations. {error}"))
    result = replace(result, prior=prior, evaluations=result.evaluations + prior.evaluations)
    try:
        return replace(result, posterior=marginals(result.project, progress))
    except AnalysisError as error:
        return replace(result, notes=(*result.notes, f"The updated laws cannot be shown. {error}"))
