"""Any study of a project that has observations, beside the same study without them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from relan_gui.methods.results import Outcome
from relan_gui.model.project import Project
from relan_gui.progress import Progress

R = TypeVar("R", bound=Outcome)


def with_prior(study: Callable[[Project, Progress], R], project: Project, progress: Progress) -> R:
    result = study(project, progress)
    if not project.observations or result.prior:
        return result
    return replace(result, prior=study(replace(project, observations=()), progress))
