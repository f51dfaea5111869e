"""The window outlives whatever a plugin does."""

import os
import sys

import psutil
import pytest
from PySide6.QtWidgets import QDialog

import relan_gui as relan
from relan_gui.evaluation.child import jobs as child
from relan_gui.ui.state.printed import MOST_CHARACTERS
from tests.builders import standard, written


@pytest.fixture
def open_plugin(user, home, tmp_path):
    """Opens a project whose plugin does something on import (line 2) or in each call (line 4)."""

    def open_plugin(in_call="pass", on_import=""):
        (home / "plugins").mkdir(exist_ok=True)
        text = f"import ctypes, os, sys\n{on_import}\ndef gfun(a, b, z):\n    {in_call}\n    return z - a - 0*b\n"
        model = standard(
            written(home / "plugins" / "mine.py", text), parameters={"z": 3.0}, sweep={"vary": {"z": "2:3:3"}}
        )
        user.open(relan.save(model, tmp_path / "a.relan").path)

    return open_plugin


@pytest.mark.parametrize(("statement", "words"), [("os.abort()", "line 4"), ("os._exit(0)", "exit status 0")])
def test_after_a_crash_the_edits_are_kept_and_the_next_run_works(user, open_plugin, statement, words):
    open_plugin(f"if z > 3: {statement}")
    user.type_in(user.page("Model").parameters, 0, 1, "4")
    assert user.run() is None
    message = user.window.current.error.text()
    assert [each for each in ("mine.py", words, "z = 4") if each not in message] == []
    assert (user.project.parameters["z"], user.window.isWindowModified()) == (4, True)
    user.type_in(user.page("Model").parameters, 0, 1, "2")
    assert user.run().beta == pytest.approx(2)


def test_check_shows_a_crash_on_import(user, open_plugin):
    open_plugin(on_import="os.abort()")
    page = user.limit_state()
    user.press("F7")
    user.wait()
    assert page.outcome.text().startswith("Line 2: the plugin crashed")


@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library")
def test_native_code_that_does_not_return_is_named_and_can_be_stopped(user, open_plugin, qtbot, monkeypatch):
    monkeypatch.setattr(child, "PATIENCE_SECONDS", 0.2)
    open_plugin("print(os.getpid()); ctypes.PyDLL(None).sleep(600)")
    status = user.window.statusBar().currentMessage
    user.press("F5")
    qtbot.waitUntil(lambda: status().startswith("mine.py has not returned for"), timeout=60_000)
    user.press("Esc")
    user.wait()
    assert status().startswith("Stopped. mine.py had not returned from line 4, with a = ")
    assert not psutil.pid_exists(int(user.window.log.lines.toPlainText()))
    open_plugin()
    assert user.run().beta == pytest.approx(3)


def test_every_job_runs_in_one_child_without_qt_which_ends_with_the_window(user, open_plugin):
    open_plugin(on_import="print(os.getpid()); assert 'PySide6' not in sys.modules")
    assert user.run().sensitivities.dbeta_dparameter["z"] == pytest.approx(1)
    assert "Confirmed by sampling" in user.window.current.view.verdict.text()
    page = user.page("Sweep")
    user.run()
    page.view.row_opened.emit(0)
    user.wait()
    assert user.window.findChild(QDialog).isVisible()
    user.limit_state()
    user.press("F7")
    user.wait()
    pids = user.window.log.lines.toPlainText().split()
    assert pids == pids[:1] * 4 != [str(os.getpid())] * 4
    user.press("Ctrl+Q")
    assert not psutil.pid_exists(int(pids[0]))


def test_the_log_shows_when_there_is_something_and_stays_hidden_once_hidden(user, open_plugin):
    log = user.window.log
    open_plugin()
    user.run()
    assert not log.isVisible()
    open_plugin(on_import="print('<b>β</b>'); os.write(2, b'\\x1b[31mnative\\r\\n')")
    user.run()
    assert (log.isVisible(), log.lines.toPlainText()) == (True, "<b>β</b>\nnative\n")
    user.click("Hide", within=log)
    user.run()
    assert not log.isVisible()
    user.press("Ctrl+L")
    assert log.lines.toPlainText().count("native") == 2
    user.click("Clear", within=log)
    assert not log.lines.toPlainText()


@pytest.mark.parametrize("flood", ["'line\\n' * 10**6", "'x' * 10**7"])
def test_the_log_keeps_only_the_end_of_a_flood(user, open_plugin, flood):
    open_plugin(on_import=f"print({flood}, 'the end')")
    assert user.run().beta == pytest.approx(3)
    text = user.window.log.lines.toPlainText()
    assert (len(text) <= MOST_CHARACTERS, text.replace("\n", "").endswith("the end")) == (True, True)
