"""Setting up a workbook, whose output cells G can use."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from relan_gui.errors import InputError
from relan_gui.evaluation.workbook.book import Book
from relan_gui.evaluation.workbook.preparing import PLACE, book_of
from relan_gui.files.project_reader import read_section
from relan_gui.model.conversions import unit_of
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import Cell, Project, Workbook
from relan_gui.model.restating import free_name, renamed
from relan_gui.ui.pages.page import titled
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.grid import Column, Grid, Rows, replaced, without
from relan_gui.ui.widgets.messages import Text, button, choose_file, column, holding, row, tell, tip
from relan_gui.ui.widgets.waiting import waited

_INTRODUCTION = (
    "G can use a calculation that you have in an Excel workbook. Pick the cells that take the variables and the cells "
    "that give the results, then write G from those results. Excel is not needed, and the file is never changed."
)


class _CellRows(Rows):
    prompt = "New name…"

    def __init__(self, session: Session, key: str) -> None:
        super().__init__(session)
        self.key, self.noun = key, f"workbook's {key}"

    def items(self, project: Project) -> Sequence[tuple[str, Cell]]:
        workbook = project.limit_state.workbook
        return list(getattr(workbook, self.key).items()) if workbook else []

    def columns(self) -> list[Column]:
        return [
            Column("Name", lambda item: item[0], self._rename, 10),
            Column(
                "Cell",
                lambda item: item[1].cell,
                partial(self._write, "cell"),
                14,
                help="Such as Design!B2, or a defined name.",
                fills=True,
            ),
            Column(
                "Unit",
                lambda item: item[1].unit,
                partial(self._write, "unit"),
                8,
                hint=lambda item: unit_of(self.session.project, item[0]),
                help="That of the number in the cell.",
            ),
        ]

    def _with(self, project: Project, cells: Sequence[tuple[str, Cell]]) -> Project:
        workbook = project.limit_state.workbook
        return with_gfun(project, workbook=workbook and replace(workbook, **{self.key: dict(cells)}))  # type: ignore[arg-type]

    def _free(self, project: Project, name: str) -> str:
        if name in dict(self.items(project)):
            raise InputError(f"{name} has a cell already.")
        return name if self.key == "inputs" and name in project.declared_names else free_name(project, name)

    def _rename(self, project: Project, row: int, text: str) -> Project:
        name, cell = self.items(project)[row]
        if self.key == "outputs" or text == name:
            return renamed(project, name, text)
        return self._with(project, replaced(self.items(project), row, (self._free(project, text), cell)))

    def _write(self, key: str, project: Project, row: int, text: str) -> Project:
        name, cell = self.items(project)[row]
        return self._with(project, replaced(self.items(project), row, (name, replace(cell, **{key: text}))))

    def added(self, project: Project, text: str) -> Project:
        return self._with(project, [*self.items(project), (self._free(project, text), Cell(""))])

    def removed(self, project: Project, rows: list[int]) -> Project:
        return self._with(project, without(self.items(project), rows))


class WorkbookPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.introduction, self.file = session, Text(_INTRODUCTION), Text(tone="quiet")
        self.inputs, self.outputs = (Grid(_CellRows(session, key)) for key in ("inputs", "outputs"))
        self.choose_button = button("Choose the workbook…", self.choose)
        self.pick_button = button("Pick cells…", self.pick, "From a view of the sheets.")
        self.remove_button = button(
            "Use no workbook", lambda: session.edit(with_gfun(session.project, workbook=None), "remove the workbook")
        )
        self.details = holding(
            row((titled("Inputs", self.inputs), 1), (titled("Outputs, to use in G", self.outputs), 1))
        )
        buttons = row(self.pick_button, self.choose_button, self.remove_button, (self.file, 1), None)
        self.setLayout(column(self.introduction, buttons, (self.details, 20), None, margin=6))

    def _read(self, workbook: Workbook) -> Book:
        return waited(self, "Reading…", partial(book_of, workbook))

    def height_for_rows(self) -> int:
        """That of the buttons, the headings and the longer table."""
        rows = max(grid.height_for_rows() for grid in (self.inputs, self.outputs))
        return rows + self.pick_button.sizeHint().height() + 3 * self.fontMetrics().height()

    def choose(self) -> None:
        if not (path := choose_file(self, "The workbook", "Excel workbook (*.xlsx);;All files (*)")):
            return
        try:
            workbook = waited(self, "Reading…", lambda: read_section({"file": str(path)}, Workbook, path.parent))
            self._read(workbook)
        except InputError as error:
            tell(self, str(error) if error.file else error.cause)
            return
        if old := self.session.project.limit_state.workbook:
            workbook = replace(workbook, inputs=old.inputs, outputs=old.outputs)
        self.session.edit(with_gfun(self.session.project, workbook=workbook), "choose the workbook")
        self.refresh()
        self.pick()

    def pick(self) -> None:
        from relan_gui.ui.dialogs.cell_picker import CellPicker

        self.session.reload_changed_files()
        if workbook := self.session.project.limit_state.workbook:
            try:
                CellPicker(self, self.session, self._read(workbook)).open()
            except InputError as error:
                tell(self, error.cause)

    def refresh(self) -> None:
        workbook = self.session.project.limit_state.workbook
        for widget in (self.details, self.pick_button, self.remove_button):
            widget.setVisible(bool(workbook))
        self.introduction.setVisible(not workbook)
        self.choose_button.setText("Another workbook…" if workbook else "Choose the workbook…")
        self.file.say(Path(workbook.file).name if workbook else "")
        self.file.setToolTip(tip(workbook.file if workbook else ""))
        self.inputs.refresh()
        self.outputs.refresh()


def fault_in_words(error: InputError) -> str:
    """Without the keys of the project file; empty if the fault is not the workbook's."""
    if error.place[:2] != PLACE:
        return ""
    part = f"'s {error.place[2].removesuffix('s')} {error.place[3]}" if error.place[3:] else ""
    return f"Workbook{part}: {error.cause}"
