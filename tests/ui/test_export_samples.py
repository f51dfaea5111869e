import csv
import threading

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QProgressDialog, QPushButton

from relan_gui.model.options import METHOD_NAMES
from relan_gui.reports.formats import samples


def sampled(user, method):
    user.open("pile")
    user.page("Analysis")
    user.choose_method(METHOD_NAMES[method])
    return user.run()


def test_the_samples_give_pf_and_their_weights_are_explained(user, tmp_path):
    result = sampled(user, "is")
    user.click("Export samples", tmp_path / "drawn.csv")
    with (tmp_path / "drawn.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sum(float(row["Weight"]) * float(row["Failed"]) for row in rows) == pytest.approx(result.pf)
    assert "use the weights" in user.asked[-1]


def test_form_has_none_and_the_menu_says_how_to_get_them(user):
    sampled(user, "form")
    assert not user.window.current.samples_button.isVisible()
    next(each for each in user.window.findChildren(QAction) if "sa&mples" in each.text()).trigger()
    assert "sampling method" in user.asked[-1]


def test_cancel_ends_the_work_and_writes_nothing(user, qtbot, tmp_path, monkeypatch):
    ended = threading.Event()

    def endless(result, path, progress):
        try:
            while not ended.wait(0.01):
                progress(None, "Drawing")
        finally:
            ended.set()

    def cancel():
        if isinstance(box := QApplication.activeModalWidget(), QProgressDialog):
            box.findChild(QPushButton).click()

    sampled(user, "is")
    monkeypatch.setattr(samples, "samples_file", endless)
    timer = QTimer(interval=20)
    timer.timeout.connect(cancel)
    timer.start()
    user.click("Export samples", tmp_path / "drawn.csv")
    timer.stop()
    qtbot.waitUntil(ended.is_set)
    assert not (tmp_path / "drawn.csv").exists()
