"""Fitting variables to measurements, or to a scatter table."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from relan_gui.data.joint_laws import CONDITIONAL_LAWS
from relan_gui.data.measurements import fit_column, measured_columns, variable_name
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import InputError, RelanError
from relan_gui.model.project import Project, Variable
from relan_gui.model.restating import free_name, modifiers_of, with_variables
from relan_gui.reports.document import Document
from relan_gui.reports.views.records.fit import fit_document
from relan_gui.reports.views.records.scatter import scatter_document
from relan_gui.tables.grids import sheet_names
from relan_gui.tables.table import DataTable, read_table
from relan_gui.tables.text import read_bytes
from relan_gui.ui.dialogs.tool import ToolDialog
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import fill, narrow
from relan_gui.ui.widgets.waiting import waited

_BEST, _NO_DATES, _AUTOMATIC = "The best", "None", "Automatic"
# The field that stands for each option that a message names.
_FIELDS = {
    "--column": "Column",
    "--count": "Counts in",
    "--keep-incomplete": "Keep incomplete years",
    "--day-first or --month-first": "Dates are",
}
_DATE_ORDERS = {"As the file shows": None, "Day first": True, "Month first": False}


def _with_fitted(project: Project, fitted: tuple[Variable, ...]) -> Project:
    """A variable that exists keeps all but its law, so a cut-off or a largest-of still applies."""
    variables = []
    for new in fitted:
        if new.name in project.variable_names:
            old = project.variable(new.name)
            new = replace(
                old,
                distribution=new.distribution,
                statistics={**new.statistics, **modifiers_of(old)},
                values=(),
                data_range=new.data_range,
                unit=new.unit or old.unit,
            )
        else:
            free_name(project, new.name)
        variables.append(new)
    return with_variables(project, tuple(variables))


def _chosen(box: QComboBox) -> str | None:
    """None for the first entry, which stands for no choice."""
    return box.currentText() if box.currentIndex() > 0 else None


class _TableDialog(ToolDialog):
    table: DataTable | None = None

    def box(self, label: str, entries: list[str], editable: bool = False) -> QComboBox:
        box = narrow(QComboBox(editable=editable))
        fill(box, entries)
        box.activated.connect(self.recompute)
        self.rows.addRow(label, box)
        return box

    def source(self, label: str) -> None:
        """The file, and its sheet if it has several."""
        self.file, self.sheet = self.file_button(label, self._open), narrow(QComboBox())
        self.sheet.activated.connect(self._choose_sheet)
        self.rows.addRow("Sheet", self.sheet)
        self.rows.setRowVisible(self.sheet, False)

    def _open(self, path: Path) -> None:
        self.path, self.table = path, None
        self.rows.setRowVisible(self.sheet, False)
        names = waited(self, "Reading…", lambda: sheet_names(read_bytes(path)))
        fill(self.sheet, [_AUTOMATIC, *names])
        self.sheet.setCurrentIndex(0)
        self.rows.setRowVisible(self.sheet, len(names) > 1)
        self._read()

    def _choose_sheet(self) -> None:
        try:
            self._read()
            self.recompute()
        except InputError as error:
            self.failed(error)

    def _read(self) -> None:
        # A sheet that cannot be read must not leave the last one in use.
        self.table, sheet = None, _chosen(self.sheet)
        self.table = waited(self, "Reading…", lambda: read_table(self.path, sheet))

    def failed(self, error: RelanError) -> None:
        super().failed(error)
        text = str(error)
        for option, field in _FIELDS.items():
            text = text.replace(f"({option})", f"(see “{field}”)")
        self.status.say(text)

    def loaded(self) -> DataTable:
        if self.table is None:
            raise InputError("Choose a file.")
        return self.table


class FitDialog(_TableDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        about = "Choose a CSV or xlsx file with a column of measurements. The candidate laws are fitted and ranked."
        super().__init__(parent, session, "Fit a variable to data", about, "Use this law")
        self.source("Measurements")
        self.column, self.dates = self.box("Column", []), self.box("Yearly maxima by", [_NO_DATES])
        self.order, self.incomplete = self.box("Dates are", list(_DATE_ORDERS)), QCheckBox("Keep incomplete years")
        self.incomplete.clicked.connect(self.recompute)
        self.rows.addRow(self.incomplete)
        self.dates.currentIndexChanged.connect(self._offer_date_options)
        self._offer_date_options()
        self.law = self.box("Law", [_BEST])
        self.name = narrow(QComboBox(editable=True))
        fill(self.name, session.project.variable_names)
        self.name.setCurrentText(session.selected if session.selected in session.project.variable_names else "")
        self.rows.addRow("For the variable", self.name)

    def _offer_date_options(self) -> None:
        for field in (self.order, self.incomplete):
            self.rows.setRowVisible(field, self.dates.currentIndex() > 0)

    def _read(self) -> None:
        super()._read()
        table = self.loaded()
        fill(self.column, measured_columns(table) or table.headings)
        fill(self.dates, [_NO_DATES, *table.headings])
        self.law.setCurrentIndex(0)

    def job(self) -> Callable[[], tuple[Any, Document]]:
        table, column, law = self.loaded(), self.column.currentText(), self.law.currentText()
        dates, day_first = _chosen(self.dates), _DATE_ORDERS[self.order.currentText()]
        keep_incomplete = self.incomplete.isChecked()

        def fitted() -> tuple[Any, Document]:
            found = fit_column(table, column, dates, day_first, keep_incomplete)
            found = found if law == _BEST else found.choose(law)
            return found, fit_document(found)

        return fitted

    def succeeded(self, answer: tuple[Any, Document]) -> None:
        super().succeeded(answer)
        chosen = self.law.currentText()
        fill(self.law, [_BEST, *(fit.distribution for fit in self.value.fits)])
        self.law.setCurrentText(chosen)
        if line := self.name.lineEdit():
            line.setPlaceholderText(variable_name(self.value.heading))

    def applied(self, project: Project) -> Project:
        return _with_fitted(project, (self.value.variable(self.name.currentText().strip()),))


class ScatterDialog(_TableDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        about = (
            "Choose a scatter diagram: a matrix of counts, or columns of pairs. You get the first variable, and the "
            "second with its mean and deviation as formulas of the first."
        )
        super().__init__(parent, session, "Fit to a scatter table", about, "Use these laws")
        self.source("Scatter table")
        self.names = QLineEdit("Hs"), QLineEdit("Tp")
        for label, line in zip(("First variable", "Second, given it"), self.names, strict=True):
            line.textEdited.connect(self.recompute)
            self.rows.addRow(label, line)
        self.count = self.box("Counts in", [_AUTOMATIC])
        self.law = self.box("Law of the second", [_BEST, *CONDITIONAL_LAWS])

    def _read(self) -> None:
        super()._read()
        fill(self.count, [_AUTOMATIC, *self.loaded().headings])

    def job(self) -> Callable[[], tuple[Any, Document]]:
        table, (x, y), law = self.loaded(), (line.text().strip() for line in self.names), self.law.currentText()
        count = _chosen(self.count)
        return lambda: (joint := fit_joint(table, x, y, count, None if law == _BEST else law), scatter_document(joint))

    def applied(self, project: Project) -> Project:
        return _with_fitted(project, self.value.variables)
