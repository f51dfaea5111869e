"""Picking a workbook's input and output cells from a view of its sheets."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QTabBar, QTableView, QWidget

from relan_gui.errors import InputError
from relan_gui.evaluation.workbook.book import Address, Book, Content, column_letters
from relan_gui.evaluation.workbook.labels import defined_name, suggested
from relan_gui.evaluation.workbook.preparing import has_saved_value, unfit
from relan_gui.evaluation.workbook.references import find_cell
from relan_gui.model.conversions import unit_of
from relan_gui.model.edits import with_gfun, with_statistic
from relan_gui.model.project import Cell, Project, Workbook
from relan_gui.model.restating import free_name, new_variable
from relan_gui.model.units.spelling import tidy
from relan_gui.ui.state.session import Session
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.messages import Text, button, column, row, tip
from relan_gui.ui.widgets.tables import ROOT, Index, Role

_HOW = "Click a typed number to make it an input, or a formula to make it an output. The file is never changed."
# In characters, and how many rows and columns are measured for it.
_NARROWEST, _WIDEST, _MEASURED = 10, 44, 60


def _workbook(project: Project) -> Workbook:
    assert project.limit_state.workbook is not None
    return project.limit_state.workbook


def _without(project: Project, name: str | None) -> Project:
    workbook = _workbook(project)
    inputs, outputs = ({k: v for k, v in each.items() if k != name} for each in (workbook.inputs, workbook.outputs))
    return with_gfun(project, workbook=replace(workbook, inputs=inputs, outputs=outputs))


def _with_input(project: Project, name: str, cell: Cell, content: Content) -> Project:
    """A name that is new becomes a variable, in the cell's unit and with its saved value as the mean."""
    if name not in project.declared_names or name in _workbook(project).outputs:
        variable = replace(new_variable(free_name(project, name)), unit=cell.unit)
        if isinstance(content.value, float):
            as_shown = content.per_cent and cell.unit in ("%", "percent")
            variable = with_statistic(variable, "mean", tidy(100 * content.value) if as_shown else content.value)
        project = replace(project, variables=(*project.variables, variable))
    workbook = _workbook(project)
    return with_gfun(project, workbook=replace(workbook, inputs={**workbook.inputs, name: cell}))


def _with_output(project: Project, name: str, cell: Cell) -> Project:
    workbook = _workbook(project)
    return with_gfun(project, workbook=replace(workbook, outputs={**workbook.outputs, free_name(project, name): cell}))


class _Sheet(QAbstractTableModel):
    def __init__(self, book: Book, parent: QWidget) -> None:
        super().__init__(parent)
        self.book, self.sheet, self.size = book, 0, (0, 0)
        self.picked: dict[Address, str] = {}

    def turn_to(self, sheet: int) -> None:
        self.beginResetModel()
        columns = self.book.rows.get(sheet, {})
        self.sheet = sheet
        self.size = max((rows[-1] for rows in columns.values()), default=1), max(columns, default=1)
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return self.size[0]

    def columnCount(self, parent: Index = ROOT) -> int:
        return self.size[1]

    def address(self, index: Index) -> Address:
        return Address(self.sheet, index.row() + 1, index.column() + 1)

    def text(self, at: Address) -> str:
        if not (content := self.book.cells.get(at)):
            return ""
        if content.formula and not has_saved_value(self.book, at):
            text = "(formula)"
        elif isinstance(content.value, float):
            text = f"{100 * content.value:.6g} %" if content.per_cent else f"{content.value:.6g}"
        else:
            text = " ".join(str(content.value).split())
        return f"{self.picked[at]} = {text}" if at in self.picked else text

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        at = self.address(index)
        if not (content := self.book.cells.get(at)):
            return None
        if role == Role.DisplayRole:
            return self.text(at)
        if role == Role.ToolTipRole:
            return tip(self.text(at)[:600])
        if role == Role.BackgroundRole and at in self.picked:
            return colour("warning_back")
        if role == Role.ForegroundRole and not content.formula and isinstance(content.value, float):
            return colour("accent")
        if role == Role.TextAlignmentRole and not isinstance(content.value, str):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        return column_letters(section + 1) if orientation == Qt.Orientation.Horizontal else section + 1


class CellPicker(QDialog):
    """Each pick is an edit of the project, and can be undone."""

    def __init__(self, parent: QWidget, session: Session, book: Book) -> None:
        super().__init__(parent)
        self.session, self.book = session, book
        self.setWindowTitle("Pick the workbook's cells")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 640)
        self.cells, self.view, self.sheets = _Sheet(book, self), QTableView(), QTabBar(drawBase=False, expanding=False)
        self.view.setModel(self.cells)
        self.view.setAccessibleName("The sheet")
        self.view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.view.setWordWrap(False)
        self.view.setTabKeyNavigation(False)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        for name in book.sheets:
            self.sheets.addTab(name.replace("&", "&&"))
        self.about, self.name, self.unit = Text(), QComboBox(editable=True), QLineEdit(placeholderText="None")
        self.name.setAccessibleName("Name")
        self.name.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.name.setCompleter(None)  # type: ignore[arg-type]
        self.unit.setAccessibleName("The cell's unit")
        self.use_button, self.drop_button = button("Use as an input", self.use), button("Do not use", self._drop)
        self.use_button.setDefault(True)
        fields = Text("Name", wrap=False), (self.name, 2), Text("The cell's unit", wrap=False), (self.unit, 1)
        actions = row(*fields, self.use_button, self.drop_button, button("Done", self.accept))
        self.setLayout(column(Text(_HOW, "quiet"), self.sheets, (self.view, 1), self.about, actions, margin=10))
        self.sheets.currentChanged.connect(self._turn_to)
        self.view.selectionModel().currentChanged.connect(self._show_cell)
        self.name.currentTextChanged.connect(self._offer_unit)
        self._offered_unit = ""
        self._mark()
        self._turn_to(0)

    @property
    def at(self) -> Address:
        return self.cells.address(self.view.currentIndex())

    @property
    def _is_output(self) -> bool:
        return self.at in self.book.cells and bool(self.book.cells[self.at].formula)

    def _turn_to(self, sheet: int) -> None:
        self.cells.turn_to(sheet)
        self._fit_columns()
        self._show_cell()

    def _fit_columns(self) -> None:
        metrics, sheet = self.fontMetrics(), self.cells.sheet
        for number, rows in list(self.book.rows.get(sheet, {}).items())[:_MEASURED]:
            texts = [self.cells.text(Address(sheet, each, number))[:_WIDEST] for each in rows[:_MEASURED]]
            self.view.setColumnWidth(number - 1, max(map(metrics.horizontalAdvance, [*texts, "0" * _NARROWEST])) + 20)

    def _mark(self) -> None:
        workbook, self.cells.picked = _workbook(self.session.project), {}
        for name, cell in (*workbook.inputs.items(), *workbook.outputs.items()):
            try:
                self.cells.picked[find_cell(self.book, cell.cell)] = name
            except InputError:
                continue
        self._fit_columns()
        self.view.viewport().update()

    def _show_cell(self) -> None:
        at, project = self.at, self.session.project
        content, picked, workbook = self.book.cells.get(at), self.cells.picked.get(at), _workbook(project)
        usable = content is not None and not unfit(self.book, at, is_input=not self._is_output)
        name, self._offered_unit = suggested(self.book, at) if usable else ("", "")
        if picked:
            name, self._offered_unit = picked, {**workbook.inputs, **workbook.outputs}[picked].unit
        free = [each for each in (*project.variable_names, *project.parameters) if each not in workbook.inputs]
        self.name.clear()
        self.name.addItems(free if usable and not self._is_output else [])
        self.name.setCurrentText(name)
        self._offer_unit()
        self.use_button.setText("Use as an output" if self._is_output else "Use as an input")
        for widget in (self.name, self.unit, self.use_button):
            widget.setEnabled(usable)
        self.drop_button.setEnabled(bool(picked))
        if content and content.formula:
            # A shared formula's text is that of its first cell.
            shared = f", as in {self.book.label(first)}" if (first := content.written_at or at) != at else ""
            self.about.say(f"{self.book.label(at)}{shared}:  ={content.formula[:150]}", "")
        elif self.view.currentIndex().isValid():
            self.about.say(f"{self.book.label(at)}:  {self.cells.text(at)[:150] or 'empty'}", "")
        else:
            self.about.say("No cell is chosen.", "quiet")

    def _offer_unit(self) -> None:
        """None for a declared name that has none: there would be nothing to convert from."""
        project, name = self.session.project, self.name.currentText().strip()
        unitless = name in (*project.variable_names, *project.parameters) and not unit_of(project, name)
        self.unit.setText("" if unitless else self._offered_unit)

    def use(self) -> None:
        at, name = self.at, self.name.currentText().strip()
        # A defined name follows its cell when rows are put in above it.
        cell = Cell(defined_name(self.book, at) or self.book.label(at), self.unit.text().strip())
        project = _without(self.session.project, self.cells.picked.get(at))
        try:
            if not name:
                raise InputError("Give the cell a name.")
            if self._is_output:
                project = _with_output(project, name, cell)
            else:
                project = _with_input(project, name, cell, self.book.cells[at])
        except InputError as error:
            self.about.say(error.cause, "error")
        else:
            self._edit(project, f"pick {self.book.label(at)}")

    def _drop(self) -> None:
        self._edit(_without(self.session.project, self.cells.picked.get(self.at)), "drop a workbook's cell")

    def _edit(self, project: Project, text: str) -> None:
        self.session.edit(project, text)
        self._mark()
        self._show_cell()
        self.view.setFocus()
