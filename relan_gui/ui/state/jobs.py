"""Running the open project: one job at a time, and only once its fields are sound and its code is agreed to."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from relan_gui.errors import InputError, RelanError
from relan_gui.evaluation.child.jobs import Child, users_plugin
from relan_gui.files.consent import Code
from relan_gui.methods.results import Outcome
from relan_gui.model.project import Project
from relan_gui.progress import Progress
from relan_gui.ui.state.preferences import computing_options
from relan_gui.ui.state.printed import Printed
from relan_gui.ui.state.runner import Runner
from relan_gui.ui.state.runs import Run
from relan_gui.ui.state.session import Session
from relan_gui.ui.state.studies import Study, afresh, checked_briefly, with_cheapness

# The sections of the project that are mended on the Model page.
_MODEL = ("variables", "parameters", "correlation", "responses", "observations", "limit_state")
# The child process starts this long after it is first needed, which lets the window draw itself first.
_WARM_UP_MS = 150


def _described(basis: Project, answer: tuple[Outcome, bool]) -> Run:
    from relan_gui.reports.views.describe import describe

    result, cheap = answer
    return Run(basis, result, describe(result), cheap)


class Jobs(QObject):
    # Text that a plugin has printed.
    printed = Signal(str)

    def __init__(self, session: Session, agrees: Callable[[Code], bool]) -> None:
        """`agrees` asks the user whether someone else's code may run."""
        super().__init__(session)
        self.session, self.agrees, self.runner = session, agrees, Runner(self)
        self._unshown = Printed()
        self.child = Child(("relan_gui.api", "relan_gui.ui.state.studies"), self._unshown.add)
        self._warm_up = QTimer(self, interval=_WARM_UP_MS, singleShot=True)
        self._warm_up.timeout.connect(self.child.start)
        self._listen = QTimer(self, interval=100)
        self._listen.timeout.connect(self._pass_on_output)
        session.opened.connect(self.runner.abandon)
        session.changed.connect(self._prepare_child)
        self.runner.busy_changed.connect(self._prepare_child)
        self.runner.busy_changed.connect(self._pass_on_output)

    def _prepare_child(self) -> None:
        if users_plugin(self.session.project) and not self._warm_up.isActive():
            self._warm_up.start()
        if users_plugin(self.session.project) and not self._listen.isActive():
            self._listen.start()

    def _pass_on_output(self) -> None:
        if text := self._unshown.take():
            self.printed.emit(text)

    def close(self) -> None:
        self.runner.abandon()
        self._warm_up.stop()
        self._listen.stop()
        self.child.close()

    def compute(
        self,
        work: Callable[[Project, Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[RelanError], object],
        project: Project | None = None,
        finish: Callable[[Project, Any], Any] = lambda project, value: value,
    ) -> None:
        """Run `work` on the project, away from the window's thread, and then `finish` on what it gives.

        A user's plugin takes `work` to the child process, so it must pickle. `finish` stays in this process.
        """
        if not self.session.confirm_typing():
            return
        self.session.reload_changed_files()
        chosen, options = project or self.session.project, computing_options()
        for text in self.session.bad_fields.values():
            failed(InputError(f"Mend this field first. {text}"))
            return
        if not self._agreed(chosen):
            return
        job = partial(afresh, work, options, chosen)
        self.runner.start(lambda progress: finish(chosen, self.child.run(job, chosen, progress)), done, failed)

    def _agreed(self, project: Project) -> bool:
        consents = self.session.consents
        for code in consents.missing(project):
            if not self.agrees(code):
                return False
            consents.give(code)
        consents.remember(project)
        return True

    def launch(
        self, study: Study, done: Callable[[Run], object], say: Callable[[str], object], project: Project | None = None
    ) -> None:
        work = partial(with_cheapness, study)
        self.compute(work, done, lambda error: say(self._explained(error)), project, _described)

    def check_unasked(self, run: Run, done: Callable[[Run], object]) -> None:
        """Check a run by sampling in the background, unless that turns out to take long."""

        def failed(error: RelanError) -> None:
            verdict = f"{run.document.verdict} Not checked by sampling: {error}".strip()
            done(replace(run, document=replace(run.document, verdict=verdict)))

        def job(progress: Progress) -> Run:
            work = partial(with_cheapness, partial(checked_briefly, run.result), run.basis)
            return _described(run.basis, self.child.run(work, run.basis, progress))

        self.runner.start(job, done, failed, optional=True)

    def _explained(self, error: RelanError) -> str:
        if not isinstance(error, InputError):
            return str(error)
        section = "limit_state" if error.file.endswith(".py") else "".join(error.place[:1])
        if section == "limit_state":
            self.session.requests.mark_error.emit(error)
        place = (
            " ".join(error.place[1:]) if error.place[:1] in (("variables",), ("parameters",), ("responses",)) else ""
        )
        text = f"{place}: {error.cause}" if place else str(error) if error.file or len(error.place) > 1 else error.cause
        return f"{text}\nMend it on the Model page." if section in _MODEL else text
