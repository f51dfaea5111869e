"""What all pages share, and what all pages that run something share."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QFrame, QScrollArea, QStackedWidget, QTabWidget, QWidget

from relan_gui.model.options import CHECKABLE_METHODS, DEFAULT_BUDGET, METHOD_NAMES, METHODS
from relan_gui.model.project import Project
from relan_gui.ui.dialogs.samples import export_samples, sampling_of
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.runs import Run
from relan_gui.ui.state.session import Session
from relan_gui.ui.state.studies import Study, checked, run_and_checked
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.fields import Form, changed, fill, narrow, section
from relan_gui.ui.widgets.grid import Grid
from relan_gui.ui.widgets.messages import Text, button, column, holding, row


class Page(QWidget):
    """Follows the project, but only while it is in view."""

    # The project's section that holds this page's method, and the methods it may be.
    section = "analysis"
    methods = METHODS

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self.session, self.jobs = session, jobs
        self.session.changed.connect(self._follow)

    def _follow(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        super().showEvent(event)

    @property
    def busy(self) -> bool:
        """With work of its own, apart from the window's runs."""
        return False

    def stop(self) -> None:
        """Stop that work."""

    def refresh(self) -> None:
        parts: list[Any] = [*self.findChildren(Form), *self.findChildren(Grid)]
        for part in parts:
            part.refresh()

    def method(self, project: Project) -> str:
        return section(project, self.section).method or project.analysis.method

    def with_method(self, project: Project, method: str) -> Project:
        return changed(project, self.section, method=method)


def titled(title: str, grid: Grid, *extras: QWidget) -> QWidget:
    """A grid under its heading and buttons, with its message below."""
    return holding(column(row(Text(title, "heading", wrap=False), None, *extras), (grid, 1), grid.message))


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def _timed(done: Callable[[Run], object]) -> Callable[[Run], object]:
    began = time.monotonic()
    return lambda run: done(replace(run, seconds=time.monotonic() - began))


class StudyPage(Page):
    """Settings on the left and the result on the right. Earlier runs stay in a list."""

    title = ""
    invitation = ""
    # Runs away from the window, perhaps in another process: a function of a module, which knows nothing of Qt.
    study: Study

    def __init__(self, session: Session, jobs: Jobs, view: DocumentView | None = None) -> None:
        super().__init__(session, jobs)
        self.form, self.view = Form(self.session), view or DocumentView()
        self.history = narrow(QComboBox())
        self.history.setAccessibleName("Earlier runs")
        self.history.activated.connect(partial(session.runs.choose, self.section))
        self.error, self.stale = Text(tone="error"), Text(tone="warning")
        self.verify_button = button("Verify", self.verify, "Check this result by sampling (F6).")
        self.checking = Text(tone="quiet", wrap=False)
        self.samples_button = button(
            "Export samples…", partial(export_samples, self, session), "Each sample with its G and its weight."
        )
        self.buttons = row(
            (self.history, 1),
            self.checking,
            self.verify_button,
            button("Compare runs", self.compare),
            button("Export…", session.requests.export.emit),
            self.samples_button,
        )
        placeholder = Text(f"{self.invitation}\n\nPress Run (F5).", "quiet")
        placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.stack = QStackedWidget()
        self.stack.addWidget(placeholder)
        self.stack.addWidget(holding(column(self.buttons, self.stale, (self.view, 1))))
        self.tabs: QTabWidget | None = None
        self.view.row_opened.connect(self.open_row)
        self.session.opened.connect(self._opened)
        self.session.runs.changed.connect(self._show_run)
        self.session.changed.connect(self.error.hide)
        jobs.runner.busy_changed.connect(self._show_checking)
        jobs.runner.busy_changed.connect(self._show_staleness)

    def lay_out(self, *below_form: object, tables: QWidget | None = None) -> None:
        """`tables` are settings too wide for the side, and share the result's place as a tab."""
        side = scrolling(holding(column(Text(self.title, "heading"), self.form, *(below_form or [None]), margin=2)))
        side.setViewportMargins(0, 0, 8, 0)
        side.setFixedWidth(max(256, 35 * self.fontMetrics().averageCharWidth()))
        main: QWidget = self.stack
        if tables:
            main = self.tabs = QTabWidget(documentMode=True)
            self.tabs.addTab(tables, "Set-up")
            self.tabs.addTab(self.stack, "Results")
        self.setLayout(row(side, (column(self.error, (main, 1)), 1), margin=10))
        self._show_run(self.section)
        self._opened()

    def uses_form(self, project: Project) -> bool:
        return self.method(project) not in ("mc", "subset", "surrogate")

    def _solver(self, project: Project) -> str:
        method = self.method(project)
        return project.analysis.method if method == "turkstra" else method

    def samples(self, project: Project) -> bool:
        return self._solver(project) not in CHECKABLE_METHODS

    def add_solver_fields(self) -> None:
        """These come last in the form, and are those of the project's analysis."""
        if "turkstra" in self.methods:
            self.form.choice(
                "Combinations by",
                {method: METHOD_NAMES[method] for method in METHODS},
                lambda project: project.analysis.method,
                lambda project, method: changed(project, "analysis", method=method),
                "The method for each of Turkstra's combinations. It is the Analysis page's method too.",
                lambda project: self.method(project) == "turkstra",
            )
        self.form.sampling(self.samples)
        self.form.number(
            "Most calls",
            "analysis",
            "budget",
            whole=True,
            hint=str(DEFAULT_BUDGET),
            help="The most calls of the model, for each analysis. It stops sooner once Pf is known.",
            when=lambda project: self._solver(project) == "surrogate",
        )
        self.form.advanced(self.uses_form)

    def open_row(self, row: int) -> None:
        pass

    @property
    def runs(self) -> list[Run]:
        return self.session.runs.of(self.section)

    @property
    def run(self) -> Run | None:
        return self.session.runs.shown(self.section)

    @property
    def is_stale(self) -> bool:
        return self.run is not None and self.run.is_stale(self.session.project)

    def start(self, study: Study | None = None) -> None:
        self.error.say("")
        self.jobs.launch(study or self.study, _timed(self._finished), self.error.say)

    def verify(self) -> None:
        """Check the run in view, or if it is out of date a new one."""
        if (run := self.run) and run.unchecked and not self.is_stale:
            self.error.say("")
            done = _timed(partial(self.session.runs.exchange, run))
            self.jobs.launch(partial(checked, run.result), done, self.error.say)
        else:
            self.start(partial(run_and_checked, self.study))

    def _show_checking(self, busy: bool = False, text: str = "") -> None:
        self.checking.say(text)
        self.verify_button.setVisible(not text and self.run is not None and self.run.unchecked)

    def _finished(self, run: Run) -> None:
        self.session.runs.add(run)
        if self.tabs:
            self.tabs.setCurrentIndex(1)
        if run.cheap and run.unchecked:
            self.jobs.check_unasked(run, partial(self.session.runs.exchange, run))
            self._show_checking(text="Checking by sampling…")

    def _show_run(self, section: str) -> None:
        if section != self.section:
            return
        fill(self.history, [run.label for run in self.runs])
        self.stack.setCurrentIndex(bool(self.run))
        self.samples_button.setVisible(section == "analysis" and sampling_of(self.run) is not None)
        if self.run:
            self.history.setCurrentIndex(self.runs.index(self.run))
            self.view.show_document(self.run.document)
        self._show_checking(text=self.checking.text())
        self._follow()
        self.session.requests.shown_changed.emit()

    def _opened(self) -> None:
        if self.tabs:
            self.tabs.setCurrentIndex(bool(self.run))
        self.error.say("")

    def refresh(self) -> None:
        super().refresh()
        self._show_staleness()

    def _show_staleness(self) -> None:
        stale = self.is_stale
        advice = " Press Run (F5)." * (not self.jobs.runner.blocked)
        self.stale.say(f"Out of date: the project has changed since this run.{advice}" * stale)
        self.view.set_dimmed(stale)

    def show_apart(self, run: Run) -> None:
        """One point of the study, in a window of its own."""
        document = run.document
        if self.is_stale:
            stale = "Out of date: this is the project as it was when the study ran. It has changed since."
            document = replace(document, warnings=(stale, *document.warnings))
        self.session.requests.show_document.emit(document, run.result)

    def compare(self) -> None:
        from relan_gui.reports.views.comparison import comparison_document

        document = comparison_document([(run.basis, run.result, run.document) for run in self.runs[::-1]])
        self.session.requests.show_document.emit(document, None)
