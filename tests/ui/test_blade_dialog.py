import pytest
from PySide6.QtCore import QModelIndex

import relan_gui as relan
from relan_gui.ui.dialogs.blade import BladeDialog
from tests.builders import written
from tests.rotor.test_aerodyn import airfoil_text, blade_text


def test_aerodyns_files_are_asked_for_in_turn_and_can_be_reordered(user, qtbot, tmp_path):
    blade = written(tmp_path / "blade.dat", blade_text())
    outer, inner = written(tmp_path / "a.dat", airfoil_text(0.1)), written(tmp_path / "b.dat", airfoil_text(0.05))
    user.open("flapwise_moment")
    user.window.open_tool("blade")
    dialog = user.window.findChild(BladeDialog)
    user.click("The example", blade, within=dialog)
    qtbot.waitUntil(lambda: "Airfoil polars" in dialog.status.text())
    assert not dialog.use_button.isEnabled()
    user.click("Choose", '"a.dat" "b.dat"', within=dialog)
    qtbot.waitUntil(lambda: "Root radius" in dialog.status.text(), timeout=30_000)
    dialog.form.inputs["root_radius"].setText("1")
    dialog.polars.model().moveRow(QModelIndex(), 1, QModelIndex(), 0)
    qtbot.waitUntil(dialog.use_button.isEnabled, timeout=30_000)
    user.click("Set C_sum", within=dialog)
    expected = relan.blade(blade, [inner, outer], root_radius=1)["C_sum"]
    assert user.project.parameters["C_sum"] == pytest.approx(expected, rel=1e-5)
