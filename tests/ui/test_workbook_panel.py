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


def test_a_new_variable_takes_the_cells_symbol_unit_and_value(user, tmp_path):
    def in_per_cent(book):
        book["Beam"]["B2"].number_format = "0%"

    cells = MARGIN | {"A1": "Imposed load q", "A2": "Section loss", "B2": 0.07, "A3": "Resistance M_Rd (kNm)"}
    user.press("Ctrl+N")
    panel = user.limit_state()
    panel.tabs.bar.setCurrentIndex(2)
    user.click("Choose the workbook", workbook(tmp_path / "beam.xlsx", cells, change=in_per_cent))
    picker = panel.findChild(CellPicker)
    for row, use in enumerate(("an input", "an input", "an output"), 1):
        pick(user, picker, row, 2)
        user.click(f"Use as {use}", within=picker)
    user.click("Done", within=picker)
    made = [(each.name, each.unit, dict(each.statistics)) for each in user.project.variables]
    assert made == [("q", "", {"mean": 30}), ("Section_loss", "%", {"mean": 7})]
    user.qtbot.waitUntil(lambda: panel.outcome.text().endswith("write G from the outputs: M_Rd."))


def test_a_message_about_one_project_goes_when_another_is_opened(user, tmp_path):
    user.window.session.told.emit("beam.xlsx was changed.")
    user.open(relan.save(project("R - S", **VARIABLES), tmp_path / "other.relan").path)
    assert "beam.xlsx" not in user.window.statusBar().currentMessage()


def test_a_small_window_keeps_its_width_and_shows_all_the_inputs(user, tmp_path):
    user.window.showNormal()
    user.window.resize(1229, 691)
    user.open(relan.save(on_workbook(workbook(tmp_path / "beam.xlsx")), tmp_path / "beam.relan").path)
    panel = user.limit_state()
    user.qtbot.waitUntil(lambda: panel.tabs.bar.width() >= panel.tabs.bar.sizeHint().width())
    panel.tabs.bar.setCurrentIndex(2)
    user.qtbot.waitUntil(lambda: panel.workbook.inputs.height() >= panel.workbook.inputs.height_for_rows())
    assert user.window.width() == 1229
