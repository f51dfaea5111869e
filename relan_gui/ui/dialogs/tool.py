"""A tool in its own window: inputs on the left, and a result that follows them."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from relan_gui.errors import InputError, RelanError
from relan_gui.model.project import Project
from relan_gui.reports.document import Document
from relan_gui.ui.state.runner import Runner
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.messages import Text, button, column, holding, row


class ToolDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, title: str, about: str, use: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1180, 640)
        self.session, self.runner = session, Runner(self)
        self.value: Any = None
        self.rows, self.view, self.status = QFormLayout(), DocumentView(table_share=52), Text()
        self.use_button = button(use, self._use)
        self.use_button.setEnabled(False)
        self.view.hide()
        self.pause = QTimer(self, interval=250, singleShot=True)
        self.pause.timeout.connect(self._work)
        side = holding(column(Text(about), self.rows, None, row(self.use_button, button("Close", self.reject))))
        side.setFixedWidth(42 * self.fontMetrics().averageCharWidth())
        self.setLayout(row(side, (column(self.status, (self.view, 50), None), 1), margin=12))

    def job(self) -> Callable[[], tuple[Any, Document]]:
        """Reads the inputs here, and returns what the worker thread is to do with them."""
        raise NotImplementedError

    def applied(self, project: Project) -> Project:
        raise NotImplementedError

    def recompute(self) -> None:
        self.runner.stop()
        self.use_button.setEnabled(False)
        self.view.set_dimmed(True)
        self.status.say("Working…", "quiet")
        self.pause.start()

    def _work(self) -> None:
        try:
            job = self.job()
        except RelanError as error:
            self.failed(error)
        else:
            self.runner.start(lambda _: job(), self.succeeded, self.failed)

    def succeeded(self, answer: tuple[Any, Document]) -> None:
        self.value = answer[0]
        self.status.say("")
        self.view.set_dimmed(False)
        self.view.show_document(answer[1])
        self.view.show()
        self.use_button.setEnabled(True)

    def failed(self, error: RelanError) -> None:
        self.use_button.setEnabled(False)
        self.view.hide()
        self.status.say(str(error), "error")

    def _use(self) -> None:
        try:
            self.session.edit(self.applied(self.session.project), self.windowTitle().lower())
        except InputError as error:
            self.status.say(str(error), "error")
        else:
            self.accept()

    def done(self, result: int) -> None:
        self.pause.stop()
        self.runner.abandon()
        super().done(result)
