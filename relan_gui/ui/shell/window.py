"""The main window: a rail of pages over one project, and one worker."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer, SignalInstance
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QMainWindow, QProgressBar, QStackedWidget, QWidget

from relan_gui.archive.record import worded_as
from relan_gui.files.consent import Code
from relan_gui.methods.results import Outcome, Result
from relan_gui.model.options import METHOD_NAMES
from relan_gui.reports.document import Document
from relan_gui.ui.pages.page import Page, StudyPage
from relan_gui.ui.shell.file_actions import FileActions
from relan_gui.ui.shell.log_pane import LogPane
from relan_gui.ui.shell.menus import Menus, allow
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.preferences import preferences
from relan_gui.ui.state.recovery import Recovery
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.fields import fill
from relan_gui.ui.widgets.icons import SIZE, Icons
from relan_gui.ui.widgets.messages import Text, ask, button, column, holding, row, tell

# Each page's module and class, and its page of the manual. A page is built when it is first shown.
_PAGES = {
    "Start": ("welcome", "WelcomePage", "start"),
    "Model": ("model.sheet", "ModelPage", "window"),
    "Analysis": ("analysis", "AnalysisPage", "methods"),
    "Sweep": ("sweep", "SweepPage", "studies"),
    "Design": ("design", "DesignPage", "studies"),
    "Calibration": ("calibration", "CalibrationPage", "studies"),
    "Lifetime": ("lifetime", "LifetimePage", "lifetime"),
    "Load cases": ("cases", "CasesPage", "studies"),
    "Codes": ("codes", "CodesPage", "codes"),
    "Data": ("data.page", "DataPage", "data"),
}
# What Ctrl and a key lead to. The limit state is a part of the Model page.
_PLACES = dict(zip([*list(_PAGES)[:2], "Limit state", *list(_PAGES)[2:]], "0123456789D", strict=True))
_PROJECT_FILES = (".relan", ".relanz")
_TOOLS = {
    "library": ("library", "LibraryDialog"),
    "blade": ("blade", "BladeDialog"),
    "report": ("report_details", "ReportDetailsDialog"),
    "computing": ("computing", "ComputingDialog"),
}


class Window(QMainWindow):
    def __init__(self, first_page: str = "Start") -> None:
        super().__init__()
        self.session = Session(self)
        self.jobs, self.recovery = Jobs(self.session, self._agrees), Recovery(self.session)
        self.runner, self.files = self.jobs.runner, FileActions(self, self.session, self.recovery, self.shown_result)
        self.pages: dict[str, Page] = {}
        self.menus = Menus(self.menuBar(), self.addToolBar("Toolbar"), self.session, _PLACES)
        self.log = LogPane(self)
        self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.log)
        self.menus.add_pane(self.log.toggleViewAction())
        self.jobs.printed.connect(self.log.add)
        self.session.opened.connect(self.log.reset)
        self.rail, self.stack, self.banner = QListWidget(), QStackedWidget(), QWidget()
        self.rail.setObjectName("rail")
        self.rail.setIconSize(QSize(SIZE, SIZE))
        icons = Icons(self.rail)
        for name in _PAGES:
            item = QListWidgetItem(name, self.rail)
            item.setSizeHint(QSize(0, self.fontMetrics().height() + 20))
            icons.give(item.setIcon, name)
        self.rail.setAccessibleName("Pages")
        self.rail.setFixedWidth(self.fontMetrics().horizontalAdvance("Load cases") + 70)
        self.rail.currentTextChanged.connect(self._show_page)
        whole = row(self.rail, (column(self.banner, (self.stack, 1)), 1))
        whole.setSpacing(0)
        self.setCentralWidget(holding(whole))
        self.progress_bar = QProgressBar(textVisible=False)
        self.progress_bar.setMaximumWidth(240)
        self.statusBar().addPermanentWidget(self.progress_bar)
        self.menus.method.activated.connect(self._choose_method)
        self.session.changed.connect(self.update_controls)
        self.session.opened.connect(self._opened)
        self.session.told.connect(self.statusBar().showMessage)
        self.runner.busy_changed.connect(self.update_controls)
        self.runner.busy_changed.connect(self.statusBar().clearMessage)
        self._report_wanted = False
        # Queued, so that the run is handed in and its check begun first.
        self.runner.busy_changed.connect(self._report_when_done, Qt.ConnectionType.QueuedConnection)
        self.runner.progressed.connect(self._progressed)
        self.runner.stopped.connect(self.session.told)
        self.watch = QTimer(self, interval=700)
        self.watch.timeout.connect(self.session.reload_changed_files)
        self.watch.start()
        self.setAcceptDrops(True)
        if not self.restoreGeometry(preferences().value("geometry", b"")):  # type: ignore[arg-type]
            room = self.screen().availableSize()
            self.resize((room * 0.9).boundedTo(QSize(1440, 860)))
            if room.height() < 900:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self._answer_requests()
        self.go_to(first_page)
        self._offer_recovery()

    def _answer_requests(self) -> None:
        requests, files = self.session.requests, self.files
        answers: tuple[tuple[SignalInstance, Callable[..., object]], ...] = (
            (requests.new, files.new),
            (requests.open, files.open),
            (requests.run_example, self._run_example),
            (requests.save, files.save),
            (requests.save_as, files.save_as),
            (requests.pack, files.pack),
            (requests.import_table, files.import_table),
            (requests.export, files.export),
            (requests.export_pdf, self.export_pdf),
            (requests.copy_report, files.copy_report),
            (requests.quit, self.close),
            (requests.go_to, self.go_to),
            (requests.run, self.run),
            (requests.verify, self.verify),
            (requests.stop, self.stop),
            (requests.extract, self.extract),
            (requests.open_tool, self.open_tool),
            (requests.open_manual, self.open_manual),
            (requests.self_test, self.self_test),
            (requests.show_document, self.show_document),
            (requests.shown_changed, self.update_controls),
            (requests.mark_error, lambda error: self.page("Model").remember_error(error)),
        )
        for signal, answer in answers:
            signal.connect(answer)

    def _run_example(self, name: str, page: str) -> None:
        if self.files.open(name):
            self.go_to(page)
            self.run()

    def page(self, name: str) -> Any:
        if name not in self.pages:
            module, kind, _ = _PAGES[name]
            # A page that is being built may ask for the controls to follow it, before it is here to be followed.
            with QSignalBlocker(self.session.requests):
                self.pages[name] = getattr(import_module(f"relan_gui.ui.pages.{module}"), kind)(self.session, self.jobs)
            self.stack.addWidget(self.pages[name])
        return self.pages[name]

    @property
    def current(self) -> Page:
        return self.page(self.rail.currentItem().text())

    def go_to(self, name: str) -> None:
        self.rail.setCurrentRow(list(_PAGES).index("Model" if name == "Limit state" else name))
        if name == "Limit state":
            self.page("Model").limit_state.focus_editor()
        elif name == "Model":
            self.page("Model").focus_variables()

    def _show_page(self, name: str) -> None:
        self.session.flush.emit()
        self.stack.setCurrentWidget(self.page(name))
        self.update_controls()

    def _opened(self) -> None:
        self._report_wanted = False
        self.statusBar().clearMessage()
        self.go_to("Model")

    def update_controls(self) -> None:
        page, menus, busy = self.current, self.menus, self.runner.busy
        self.setWindowTitle(f"{self.session.name}[*] – relan-gui")
        self.setWindowModified(self.session.unsaved)
        fill(menus.method, [METHOD_NAMES[method] for method in page.methods])
        menus.method.setEnabled(bool(page.methods))
        menus.method.setToolTip("" if page.methods else "This page answers as you type.")
        if page.methods:
            menus.method.setCurrentIndex(page.methods.index(page.method(self.session.project)))
        for action in (menus.run, menus.verify):
            allow(action, "A run is under way." if self.runner.blocked else menus.method.toolTip())
        allow(menus.stop, "" if busy or page.busy else "Nothing is running.")
        shown = self.shown_result()[0]
        for action in (menus.export, menus.copy):
            allow(action, "" if shown else "There is no result yet." + " Press Run." * bool(page.methods))
        can_report = shown is not None or page is self.pages.get("Model")
        allow(menus.pdf, "" if can_report else "A calculation report needs the result of a run.")
        self.progress_bar.setVisible(busy)

    def _choose_method(self, index: int) -> None:
        self.session.edit(
            self.current.with_method(self.session.project, self.current.methods[index]), "change the method"
        )

    def _progressed(self, fraction: float | None, text: str) -> None:
        self.progress_bar.setMaximum(0 if fraction is None else 1000)
        self.progress_bar.setValue(round(1000 * min(fraction or 0, 1)))
        self.statusBar().showMessage(f"{text or 'Running'}…   Esc stops.")

    def shown_result(self) -> tuple[Outcome | Document | None, bool]:
        """What Export and Copy act on, and whether it is out of date."""
        page = self.current
        if not page.methods:
            return getattr(page, "document", None), False
        run = self.session.runs.shown(page.section)
        return (run.result, run.is_stale(self.session.project)) if run else (None, False)

    def run(self) -> None:
        if not self.session.confirm_typing():
            return
        if not isinstance(self.current, StudyPage):
            self.go_to("Analysis")
        self.page(self.rail.currentItem().text()).start()

    def verify(self) -> None:
        if not self.session.confirm_typing():
            return
        if not isinstance(self.current, StudyPage):
            self.go_to("Analysis")
        self.page(self.rail.currentItem().text()).verify()

    def stop(self) -> None:
        """The page's own work first, so that leaving off a fit does not end a long run."""
        (self.current if self.current.busy else self.runner).stop()

    def extract(self, kind: str) -> None:
        self.go_to("Data")
        self.page("Data").extract(kind)

    def export_pdf(self) -> None:
        """From the Model page, after a run if there is no current result."""
        if not self.session.confirm_typing():
            return
        shown, stale = self.shown_result()
        if self.current is not self.pages.get("Model") or (shown and not stale):
            self.files.export(pdf=True)
            return
        question = "The report needs a run of the model as it is now, which may take a while."
        if not self.runner.blocked:
            if self.page("Model").live.why_not_unasked() and ask(self, question, ("Run", "Cancel")) == "Cancel":
                return
            self.run()
        self._report_wanted = self.runner.busy

    def _report_when_done(self) -> None:
        if self._report_wanted and not self.runner.busy:
            self._report_wanted, run = False, self.session.runs.shown("analysis")
            if run and not run.is_stale(self.session.project):
                project = worded_as(run.result.project, self.session.project)
                self.files.export_result(self, replace(run.result, project=project), pdf=True)

    def _agrees(self, code: Code) -> bool:
        question = (
            f"This project runs a {code.kind}:\n\n{code.where}\n\nIt can do anything that you can do on this "
            "computer. Run it only if you trust where it came from."
        )
        return ask(self, question, ("Run it", "Cancel"), code.content, default=1) != "Cancel"

    def show_document(self, document: Document, result: Outcome | None = None) -> None:
        dialog, view = QDialog(self), DocumentView(inset=isinstance(result, Result))
        dialog.setWindowTitle(document.title)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        export = button("Export…", lambda: self.files.export_result(dialog, result or document))
        dialog.setLayout(column((view, 1), row(None, export, button("Close", dialog.accept)), margin=12))
        view.show_document(document)
        dialog.resize(1040, 620)
        dialog.show()

    def open_tool(self, tool: str) -> None:
        module, kind = _TOOLS[tool]
        self.session.flush.emit()
        getattr(import_module(f"relan_gui.ui.dialogs.{module}"), kind)(self, self.session).open()

    def open_manual(self) -> None:
        from relan_gui.ui.dialogs.manual import ManualDialog

        topic = "optimise" if self.current.section == "optimise" else _PAGES[self.rail.currentItem().text()][2]
        ManualDialog(self, topic).show()

    def self_test(self) -> None:
        from relan_gui.validation.selftest import validation_document, validation_rows

        self.runner.start(
            lambda progress: validation_document(validation_rows(False, progress)),
            self.show_document,
            lambda error: tell(self, str(error)),
        )

    def _offer_recovery(self) -> None:
        orphan = self.recovery.orphan()
        self.banner.setVisible(orphan is not None)
        if orphan:
            file, name = orphan

            def discard() -> None:
                self.recovery.discard(file)
                self.banner.hide()

            offer = Text(f"relan-gui closed unexpectedly, with unsaved changes to {name}.", "warning")
            self.recover_button = button("Recover them", lambda: self.banner.setHidden(self.files.recover(file)))
            self.banner.setLayout(row((offer, 1), self.recover_button, button("Discard them", discard), margin=8))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(Path(url.toLocalFile()).is_file() for url in event.mimeData().urls()[:1]))

    def dropEvent(self, event: QDropEvent) -> None:
        path = event.mimeData().urls()[0].toLocalFile()
        if path.casefold().endswith(_PROJECT_FILES):
            self.files.open(path)
        else:
            self.go_to("Data")
            self.page("Data").open_file(Path(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_discard())
        if event.isAccepted():
            self.watch.stop()
            self._report_wanted = False
            if "Model" in self.pages:
                self.page("Model").live.close()
            if "Data" in self.pages:
                self.page("Data").close_down()
            self.jobs.close()
            self.recovery.close()
            preferences().setValue("geometry", self.saveGeometry())
            for dialog in self.findChildren(QDialog):
                dialog.reject()
