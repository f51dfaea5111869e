import os

import pytest
from PySide6.QtCore import Qt

import relan_gui as relan
from relan_gui.model.project import Cell
from relan_gui.ui.dialogs.cell_picker import CellPicker
from tests.builders import project
from tests.workbooks import MARGIN, VARIABLES, on_workbook, workbook


def pick(user, picker, row, column):
    place = picker.view.visualRect(picker.cells.index(row - 1, column - 1)).center()
    user.qtbot.mouseClick(picker.view.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_cells_are_picked_from_the_sheet_with_their_labels_offered(user, tmp_path):
    user.open(relan.save(project("Margin", {"format": 2}, **VARIABLES), tmp_path / "beam.relan").path)
    panel = user.limit_state()
    panel.tabs.bar.setCurrentIndex(2)
    user.click("Choose the workbook", workbook(tmp_path / "beam.xlsx", names={"S": "Beam!$B$2"}))
    picker = panel.findChild(CellPicker)
    pick(user, picker, 1, 1)
    assert not picker.use_button.isEnabled()
    pick(user, picker, 1, 2)
    assert (picker.name.currentText(), picker.unit.text()) == ("Resistance", "kN")
    picker.name.setCurrentText("R")
    user.click("Use as an input", within=picker)
    pick(user, picker, 2, 2)
    user.click("Use as an input", within=picker)
    pick(user, picker, 3, 2)
    user.click("Use as an output", within=picker)
    user.click("Done", within=picker)
    chosen = user.project.limit_state.workbook
    assert chosen.inputs == {"R": Cell("Beam!B1"), "S": Cell("S")}
    assert chosen.outputs == {"Margin": Cell("Beam!B3", "kN")}
    assert user.run().beta == pytest.approx(3, abs=1e-4)


def test_the_answer_follows_the_file_and_a_fault_names_its_cell(user, tmp_path):
    file = workbook(tmp_path / "beam.xlsx")
    user.open(relan.save(on_workbook(file), tmp_path / "beam.relan").path)
    assert user.run().beta == pytest.approx(3, abs=1e-4)
    os.utime(workbook(file, MARGIN | {"B3": "=B1-B2-5"}), (1, 1))
    assert user.run().beta == pytest.approx(2, abs=1e-4)
    panel = user.limit_state()
    panel.tabs.bar.setCurrentIndex(2)
    user.type_in(panel.workbook.inputs, 0, 1, "Beam!A1")
    user.qtbot.waitUntil(lambda: panel.outcome.text().startswith("Workbook's input R: Beam!A1 holds the text"))
    user.click("Use no workbook")
    assert user.project.limit_state.workbook is None
