"""New, open, save, import, export and recover, with the questions that keep work from being lost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from relan_gui.archive.record import worded_as
from relan_gui.errors import InputError, RelanError
from relan_gui.files.places import results_folder
from relan_gui.files.project_reader import open_project
from relan_gui.files.unpacking import pack_of
from relan_gui.methods.results import Outcome
from relan_gui.model.project import Project
from relan_gui.reports.document import Document
from relan_gui.tables.table import read_table
from relan_gui.ui.state.keeper import saved_runs
from relan_gui.ui.state.preferences import add_recent
from relan_gui.ui.state.recovery import Recovery
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.messages import TABLE_FILES, ask, choose_file, file_name, may_replace, tell
from relan_gui.ui.widgets.waiting import waited, write_file

# Gives what Export and Copy act on, and whether it is out of date.
Shown = Callable[[], tuple[Outcome | Document | None, bool]]
_PROJECTS = "relan-gui projects (*.relan)"
_PACKS = "Packed projects (*.relanz)"
_OPENED = "relan-gui projects (*.relan *.relanz)"
_TABLES = "CSV (*.csv);;Excel workbook (*.xlsx)"
_DOCUMENTS = f"Text (*.txt);;Report (*.pdf);;Report (*.html);;{_TABLES}"
_REPORTS = f"Text report (*.txt);;Calculation report (*.pdf);;Calculation report (*.html);;{_TABLES};;JSON (*.json)"


class FileActions:
    def __init__(self, window: QWidget, session: Session, recovery: Recovery, shown: Shown) -> None:
        """`window` is only the parent of the dialogs."""
        self.window, self.session, self.recovery, self.shown = window, session, recovery, shown

    def may_discard(self) -> bool:
        self.session.flush.emit()
        if not self.session.unsaved:
            return True
        answer = ask(self.window, f"Save the changes to {self.session.name}?", ("Save", "Don't save", "Cancel"))
        return self.save() if answer == "Save" else answer != "Cancel"

    def new(self) -> None:
        if self.may_discard():
            self.session.open(Project(units="convert"))

    def open(self, source: str | None = None) -> bool:
        if not self.may_discard():
            return False
        chosen = source or choose_file(self.window, "Open a project", f"{_OPENED};;Plugins (*.py);;All files (*)")
        return bool(chosen) and self.open_source(str(chosen))

    def open_source(self, source: str) -> bool:
        try:
            project = open_project(source)
            # Only saved results are worth the wait of a thread.
            has_results = project.path and results_folder(project.path).is_dir()
            runs, faults = (
                waited(self.window, "Reading the results…", partial(saved_runs, project)) if has_results else ([], [])
            )
        except InputError as error:
            tell(self.window, f"It cannot be opened.\n\n{error}")
            return False
        self.session.open(project, runs=runs)
        if recent := pack_of(project.path) or self.session.own_path:
            add_recent(str(recent))
        if faults:
            lost = "One saved result" if len(faults) == 1 else f"{len(faults)} saved results"
            tell(self.window, f"{lost} could not be read. The project itself is whole.\n\n{faults[0]}")
        elif runs:
            self.session.told.emit("Its saved results are on their pages.")
        return True

    def save(self) -> bool:
        return self._save_to(self.session.own_path) if self.session.own_path else self.save_as()

    def save_as(self) -> bool:
        path = choose_file(
            self.window, "Save the project", _PROJECTS, self.session.own_path or file_name(self.session.name)
        )
        return path is not None and self._save_to(str(path))

    def pack(self) -> None:
        from relan_gui.archive.run_file import run_bytes
        from relan_gui.files.packing import packed

        self.session.flush.emit()
        project, runs = self.session.project, self.session.runs.all()
        path = choose_file(self.window, "Pack the project", _PACKS, file_name(self.session.name))
        if path and write_file(self.window, path, lambda: packed(project, path, {r.name: run_bytes(r) for r in runs})):
            self.session.told.emit(f"Packed {path}")

    def _save_to(self, path: str) -> bool:
        self.session.flush.emit()
        if not may_replace(self.window, self.session.changed_elsewhere(path)):
            return False
        try:
            self.session.save(path)
        except InputError as error:
            tell(self.window, f"The project was not saved, and the file is as it was.\n\n{error}")
            return False
        add_recent(path)
        self.recovery.write()
        self.session.told.emit(f"Saved {path}")
        return True

    def import_table(self, kind: str) -> None:
        from relan_gui.files.imports import with_table

        if path := choose_file(self.window, f"Import {kind}", TABLE_FILES):
            try:
                table = waited(self.window, "Reading…", partial(read_table, path))
                self.session.edit(with_table(self.session.project, kind, table), f"import {kind}")
            except RelanError as error:
                tell(self.window, f"Nothing was imported.\n\n{error}")
            else:
                self.session.told.emit(" ".join([f"Imported {path.name}.", *table.notes]))

    def _shown_result(self) -> Outcome | Document | None:
        shown, stale = self.shown()
        question = (
            "The project has changed since this result was computed. Its report will describe the project as it was."
        )
        if isinstance(shown, Outcome) and not stale:
            shown = replace(shown, project=worded_as(shown.project, self.session.project))
        return None if stale and ask(self.window, question, ("Go on", "Cancel")) == "Cancel" else shown

    def export(self, pdf: bool = False) -> None:
        if shown := self._shown_result():
            self.export_result(self.window, shown, pdf)

    def export_result(self, parent: QWidget, shown: Outcome | Document, pdf: bool = False) -> None:
        from relan_gui import api
        from relan_gui.reports.formats.files import document_file

        if isinstance(shown, Outcome):
            shown = replace(shown, project=replace(shown.project, report=self.session.project.report))
        title = shown.project.title if isinstance(shown, Outcome) else shown.title
        filters = "Calculation report (*.pdf)" if pdf else _REPORTS if isinstance(shown, Outcome) else _DOCUMENTS
        if path := choose_file(parent, "Export", filters, file_name(title)):
            content = (
                partial(api.exported, shown, path)
                if isinstance(shown, Outcome)
                else partial(document_file, shown, path)
            )
            if write_file(parent, path, content):
                self.session.told.emit(f"Exported {path}")

    def copy_report(self) -> None:
        from relan_gui.reports.formats.plain import plain_text
        from relan_gui.reports.formats.text_report import text_report

        if shown := self._shown_result():
            QGuiApplication.clipboard().setText(text_report(shown) if isinstance(shown, Outcome) else plain_text(shown))
            self.session.told.emit("The text report is on the clipboard.")

    def recover(self, file: Path) -> bool:
        try:
            if self.may_discard():
                self.recovery.restore(file)
                return True
        except InputError as error:
            tell(self.window, f"It cannot be recovered until this is put right. It is kept in {file}.\n\n{error}")
        return False
