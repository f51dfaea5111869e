import sys

import pytest
from PySide6.QtCore import QPoint, Qt

import relan_gui as relan
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import External, Output
from tests.builders import standard, written

SCRIPT = "a = float(open('in.txt').read()); print('bar 3 yields'); print(f'ux = {a + 7:.4f}  uy = {a + 1:.4f}')"


def tried(user, tmp_path, outputs):
    template = str(written(tmp_path / "in.txt", "{{a}}"))
    external = External(command=(sys.executable, "-c", SCRIPT), template=template, outputs=outputs)
    user.open(relan.save(with_gfun(standard("3 - a", "a"), external=external), tmp_path / "a.relan").path)
    panel = user.limit_state()
    panel.tabs.bar.setCurrentIndex(1)
    user.click("Trial run", "Run it")
    user.qtbot.waitUntil(lambda: panel.external.dialog is not None, timeout=60_000)
    return panel.external, panel.external.dialog


def click_on(user, dialog, words, aside=0):
    place = dialog.text.toPlainText().index(words) + 2
    point = dialog.text.cursorRect(dialog.text.cursor_over(place, place)).center() + QPoint(aside, 0)
    user.qtbot.mouseClick(dialog.text.viewport(), Qt.MouseButton.LeftButton, pos=point)


def marked(dialog):
    return [each.cursor.selectedText() for each in dialog.text.extraSelections()]


def test_a_click_picks_another_number_and_undo_takes_it_back(user, tmp_path):
    _, dialog = tried(user, tmp_path, {"y": Output(after="ux")})
    click_on(user, dialog, "1.0000", aside=300)
    assert marked(dialog) == ["7.0000"]
    click_on(user, dialog, "1.0000")
    assert marked(dialog) == ["1.0000"]
    assert user.project.limit_state.external.outputs["y"] == Output(after="uy =")
    assert relan.run(with_gfun(user.project, formula="3 - y")).beta == pytest.approx(2, abs=1e-3)
    user.press("Ctrl+Z")
    assert marked(dialog) == ["7.0000"]


def test_the_first_output_is_made_by_a_click_and_reject_is_judged_at_once(user, tmp_path):
    panel, dialog = tried(user, tmp_path, {})
    click_on(user, dialog, "7.0000")
    assert user.project.limit_state.external.outputs == {"result": Output(after="ux =")}
    assert "is good" in dialog.verdict.text()
    assert not panel.form.fields["Reject"].isVisible()
    panel.form.fold.click()
    user.fill(panel.form, "Reject", 'yields; "a; b"')
    assert user.project.limit_state.external.reject == ("yields", "a; b")
    assert "bar 3 yields" in dialog.verdict.text()
    user.fill(panel.form, "Command", "another")
    assert panel.dialog is None
