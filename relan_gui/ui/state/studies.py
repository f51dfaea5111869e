"""The work that pages start. It may run in another process, so it knows nothing of Qt."""

import time
from collections.abc import Callable
from typing import TypeVar

from relan_gui.errors import AnalysisError
from relan_gui.methods.results import Outcome
from relan_gui.model.project import Project
from relan_gui.progress import Progress

T = TypeVar("T")
Study = Callable[[Project, Progress], Outcome]
_UNASKED_SECONDS = 30


def afresh(
    work: Callable[[Project, Progress], T], options: tuple[int, str | None], project: Project, progress: Progress
) -> T:
    """A run of its own: the plugin is read again, and shared out as `options` say."""
    from relan_gui.evaluation.pools import computing

    with computing(*options):
        return work(project, progress)


def with_cheapness(study: Study, project: Project, progress: Progress) -> tuple[Outcome, bool]:
    """Only the process that ran a plugin knows its pace."""
    from relan_gui.evaluation.limit_state import is_cheap
    from relan_gui.studies.observed import with_prior

    return with_prior(study, project, progress), is_cheap(project)


def analysed(project: Project, progress: Progress) -> Outcome:
    from relan_gui.methods.analysis import analyse, with_slice

    return with_slice(analyse(project, progress), progress)


def lifetime_by(method: str, project: Project, progress: Progress) -> Outcome:
    from relan_gui.studies.lifetime.inspected import run_lifetime

    return run_lifetime(project, progress, method)


def checked(result: Outcome, project: Project, progress: Progress) -> Outcome:
    from relan_gui.studies.verification import verified

    return verified(result, progress)


def run_and_checked(study: Study, project: Project, progress: Progress) -> Outcome:
    return checked(study(project, progress), project, progress)


def checked_briefly(result: Outcome, project: Project, progress: Progress) -> Outcome:
    deadline = time.monotonic() + _UNASKED_SECONDS

    def limited(fraction: float | None, text: str) -> None:
        if time.monotonic() > deadline:
            raise AnalysisError("it takes long here. Press Verify (F6) to run it.")
        progress(fraction, "Checking by sampling")

    return checked(result, project, limited)
