"""The answer that follows each edit while the model is cheap. It has a worker of its own, so no run waits for it."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal

from relan_gui.errors import AnalysisError, RelanError
from relan_gui.evaluation.child.jobs import users_plugin
from relan_gui.methods.results import Result
from relan_gui.model.formula import FormulaError
from relan_gui.model.options import METHOD_NAMES
from relan_gui.model.project import Plugin, Project, Workbook
from relan_gui.model.units.spelling import registry
from relan_gui.progress import Progress
from relan_gui.ui.state.answers import Answer, answer_of, by_form, lines_above
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.runner import Runner
from relan_gui.ui.state.runs import Run
from relan_gui.ui.state.session import Session

MOST_SECONDS = 4.0
MOST_VARIABLES = 500
# Reading a larger one takes seconds, which Run would have to wait for.
_MOST_WORKBOOK_BYTES = 500_000
_BY_FORM = "By FORM, as you type. Run (F5) checks it."


def _in_time(progress: Progress, clock: Callable[[], float]) -> Progress:
    """The clock starts at the first report after "Starting", since loading the engine is not the model's cost."""
    deadline: float | None = None

    def limited(fraction: float | None, text: str) -> None:
        nonlocal deadline
        progress(fraction, text)
        if deadline is None and text != "Starting":
            deadline = clock() + MOST_SECONDS
        if deadline is not None and clock() > deadline:
            raise TooSlow("This model takes too long to follow your edits. Press Run (F5).")

    return limited


class TooSlow(RelanError):
    pass


class Live(QObject):
    """`answer` is the latest there is, and is of `basis`. `origin` says how it was found, or why there is no newer."""

    changed = Signal()

    def __init__(self, session: Session, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self.jobs, self.runner = session, jobs, Runner(self)
        self._working_on: Project | None = None
        self._waiting = self._closed = self._units_loaded = False
        self._forget()
        session.opened.connect(self._forget)
        session.changed.connect(self._outdate)
        session.runs.finished.connect(self._note_run)
        jobs.runner.busy_changed.connect(self._give_way)
        # Queued, so that a finished job hands in its answer first.
        for runner in (self.runner, jobs.runner):
            runner.busy_changed.connect(self._resume, Qt.ConnectionType.QueuedConnection)

    def _forget(self) -> None:
        self._stop()
        self.answer, self.origin = Answer(), ""
        self.basis: Project | None = None
        # The project that was last looked at, whether or not that gave an answer.
        self._considered: Project | None = None
        self.error: RelanError | None = None
        self._cheap_plugin: Plugin | None = None
        self._slow_workbook: Workbook | None = None
        for run in reversed(self.session.runs.all()):
            self._note_run(run)
        self.changed.emit()

    def _note_run(self, run: Run) -> None:
        self._cheap_plugin = run.basis.limit_state.plugin if run.cheap else None

    @property
    def is_current(self) -> bool:
        return self.basis == self.session.project and not self.session.bad_fields

    @property
    def is_pending(self) -> bool:
        return self._considered != self.session.project

    def why_not_unasked(self) -> str:
        """Empty if the model may run without being asked to."""
        project, gfun = self.session.project, self.session.project.limit_state
        if gfun.external:
            return "An external program runs only when you ask. Press Run (F5)."
        if gfun.plugin and project.analysis.search is False:
            return "This plugin is marked as costly, so it runs only when you ask. Press Run (F5)."
        if gfun.workbook and project.analysis.search is False:
            return "This workbook is marked as costly, so it runs only when you ask. Press Run (F5)."
        if (book := gfun.workbook) and (book == self._slow_workbook or len(book.content or b"") > _MOST_WORKBOOK_BYTES):
            return "This workbook takes too long to follow your edits. Press Run (F5)."
        if users_plugin(project) and (gfun.plugin != self._cheap_plugin or self.session.consents.missing(project)):
            return "Press Run (F5). Once a run shows that this plugin is quick, β follows your edits to the tables."
        if len(project.variables) > MOST_VARIABLES:
            return f"With more than {MOST_VARIABLES} variables, β does not follow your edits. Press Run (F5)."
        return ""

    def load_units(self) -> None:
        """Before the first unit is typed, which would otherwise wait for them."""
        if not (self._units_loaded or self.runner.busy or self._closed):
            self._units_loaded = True
            self.runner.start(lambda _: registry(), lambda _: None, lambda _: None)

    def close(self) -> None:
        self._closed = True
        self.runner.abandon()

    def _outdate(self) -> None:
        if self._working_on != self.session.project:
            self._waiting = False
            self._stop()

    def _stop(self) -> None:
        if self._working_on is not None:
            self._working_on = None
            self.runner.stop()

    def _give_way(self, busy: bool) -> None:
        """A plugin is loaded once in each process, and a run needs it."""
        if busy and self._working_on and self._working_on.limit_state.plugin:
            self._stop()
            self._waiting = True

    def _resume(self) -> None:
        if self._waiting:
            self.update()

    def update(self) -> None:
        """Bring the answer up to date, if that is allowed."""
        session, project, self._waiting = self.session, self.session.project, False
        run, refusal = session.runs.shown("analysis"), self.why_not_unasked()
        if self._closed:
            return
        if session.bad_fields:
            self._settle(next(iter(session.bad_fields.values())))
        elif run and isinstance(run.result, Result) and not run.is_stale(project) and self._tells_all(run, refusal):
            self._take_run(run, run.result)
        elif session.problems:
            fault = session.problems[0]
            if isinstance(fault, FormulaError) and fault.place[1:] == ("formula",) and not refusal:
                self._start(partial(lines_above, fault), _unfinished(project))
            else:
                self._settle(_unfinished(project), Answer())
        elif refusal:
            self._settle(refusal)
        else:
            self._start(by_form, _BY_FORM)

    @staticmethod
    def _tells_all(run: Run, refusal: str) -> bool:
        """A sampled run has no design point, which FORM gives at once where it may."""
        return bool(refusal or getattr(run.result, "form", None))

    def _take_run(self, run: Run, result: Result) -> None:
        answer = replace(answer_of(result), verdict=run.document.verdict, tone=run.document.tone)
        if not answer.lines and self.is_current:
            answer = replace(answer, lines=self.answer.lines)
        self._settle(f"From the run of {run.when:%H:%M}, by {METHOD_NAMES[result.method]}.", answer)

    def _settle(self, origin: str, answer: Answer | None = None, error: RelanError | None = None) -> None:
        self._stop()
        self.origin, self.error, self._considered = origin, error, self.session.project
        if answer:
            self.answer, self.basis = answer, self.session.project
        self.changed.emit()

    def _start(self, work: Callable[[Project, Progress], Answer], origin: str) -> None:
        project = self.session.project
        if self._working_on == project or (self.is_current and not self.is_pending and self.origin == origin):
            return
        if self.runner.busy or (project.limit_state.plugin and self.jobs.runner.busy):
            self._waiting = True
            return
        clock = time.monotonic if users_plugin(project) else time.thread_time
        self._working_on = project
        self.runner.start(
            lambda progress: self.jobs.child.run(partial(work, project), project, _in_time(progress, clock)),
            partial(self._settle, origin),
            self._failed,
        )

    def _failed(self, error: RelanError) -> None:
        # A plugin that was slow or crashed is not tried again until a run has gone well.
        self._cheap_plugin = None
        if isinstance(error, TooSlow):
            self._slow_workbook = self.session.project.limit_state.workbook
            self._settle(str(error))
        elif isinstance(error, AnalysisError):
            self._settle(_BY_FORM, Answer(warnings=(str(error),)))
        else:
            self._settle("There is no β until the fault in red is mended.", Answer(), error)


def _unfinished(project: Project) -> str:
    gfun = project.limit_state
    if gfun.formula or gfun.modes or gfun.plugin:
        return "β shows once nothing is marked in red."
    if project.variables:
        return "Write the limit state, and β shows here."
    return "Write the limit state, or start with the variables. β shows here as you type."
