"""The blade coefficient C_sum, from a blade's table and its airfoils' polars."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QListWidget, QListWidgetItem, QWidget

from relan_gui.errors import InputError, RelanError
from relan_gui.model.project import Project
from relan_gui.reports.document import Document
from relan_gui.reports.views.blade import BLADE_FIELDS, blade_document, blade_settings
from relan_gui.rotor.inputs import example_paths, read_blade, read_polars
from relan_gui.rotor.momentum import BladeResult, solve_blade
from relan_gui.ui.dialogs.tool import ToolDialog
from relan_gui.ui.state.preferences import preferences
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.calculator_form import CalculatorForm
from relan_gui.ui.widgets.messages import Text, button

_FILES = "Tables and AeroDyn files (*.csv *.tsv *.txt *.xlsx *.dat *.ipt *.pol);;All files (*)"
_PATH = Qt.ItemDataRole.UserRole
_ROWS_IN_VIEW = 8
_NO_POLARS = "Now choose this blade's “Airfoil polars”: one polar, all its airfoil files, or AeroDyn's main input file."


def _short(path: Path) -> str:
    return (path.name if len(path.name) <= 18 else f"{path.name[:8]}…{path.name[-9:]}").replace("&", "&&")


def _shown(result: BladeResult) -> tuple[BladeResult, Document]:
    document = blade_document(result)
    return result, replace(document, warnings=tuple(re.sub(r" \(--[\w-]+\)", "", each) for each in document.warnings))


class BladeDialog(ToolDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        about = "Blade element momentum theory gives C_sum for the plugin flapwise_moment. The example is illustrative."
        super().__init__(parent, session, "Blade coefficient", about, "Set C_sum")
        self.example_blade, self.example_polar = example_paths()
        self.blade = self.example_blade
        self.blade_button = button("The example", self._choose_blade)
        self.blade_button.setToolTip("A table of radius, chord and twist, or AeroDyn's blade file")
        self.polar_button = button("The example", self._choose_polars)
        self.polar_button.setToolTip("One polar, all the airfoil files at once, or AeroDyn's main input file")
        self.polars = QListWidget()
        self.polars.setAccessibleName("Airfoil files")
        self.polars.setToolTip("In the order of the blade's airfoil numbers (BlAFID). Drag a file to move it.")
        self.polars.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.polars.setMaximumHeight(_ROWS_IN_VIEW * (self.fontMetrics().height() + 4))
        self.polars.model().rowsMoved.connect(self._reordered)
        self.order = Text("Drag them into the order of BlAFID:")
        self.rows.addRow("Blade", self.blade_button)
        self.rows.addRow("Airfoil polars", self.polar_button)
        for widget in (self.order, self.polars):
            self.rows.addRow(widget)
            self.rows.setRowVisible(widget, False)
        self.form = CalculatorForm(BLADE_FIELDS)
        self.form.edited.connect(self.recompute)
        self.rows.addRow(self.form)
        self.recompute()

    def _choose(self, title: str, mode: QFileDialog.FileMode) -> list[Path]:
        dialog = QFileDialog(self, title, str(preferences().value("folder", str(Path.cwd()))), _FILES)
        dialog.setFileMode(mode)
        paths = list(map(Path, dialog.selectedFiles())) if dialog.exec() else []
        dialog.deleteLater()
        if paths:
            preferences().setValue("folder", str(paths[0].parent))
        return paths

    def _choose_blade(self) -> None:
        if paths := self._choose("Chord and twist", QFileDialog.FileMode.ExistingFile):
            self.blade = paths[0]
            self.blade_button.setText(_short(self.blade))
            if not self.polars.count():
                self.polar_button.setText("Choose…")
            self.recompute()

    def _choose_polars(self) -> None:
        if paths := self._choose("Airfoil polars", QFileDialog.FileMode.ExistingFiles):
            self.polars.clear()
            for path in paths:
                QListWidgetItem(self.polars).setData(_PATH, str(path))
            self.polar_button.setText(f"{len(paths)} files" if paths[1:] else _short(paths[0]))
            for widget in (self.order, self.polars):
                self.rows.setRowVisible(widget, len(paths) > 1)
            self._reordered()

    def _polar_paths(self) -> list[Path]:
        return [Path(self.polars.item(row).data(_PATH)) for row in range(self.polars.count())]

    def _reordered(self) -> None:
        for row, path in enumerate(self._polar_paths()):
            self.polars.item(row).setText(f"{row + 1}  {path.name}")
        self.recompute()

    def job(self) -> Callable[[], tuple[Any, Document]]:
        self.form.blame(None)
        if self.blade != self.example_blade and not self.polars.count():
            raise InputError(_NO_POLARS)
        blade, polars = self.blade, self._polar_paths() or [self.example_polar]
        settings = blade_settings(self.form.texts())
        return lambda: _shown(solve_blade(read_blade(blade), read_polars(polars), settings))

    def failed(self, error: RelanError) -> None:
        super().failed(error)
        text = self.form.blame(error).replace(str(self.blade), self.blade.name)
        self.status.say(text, "quiet" if text == _NO_POLARS else "error")

    def applied(self, project: Project) -> Project:
        return replace(project, parameters={**project.parameters, "C_sum": float(f"{self.value.c_sum:.6g}")})
