import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog

import relan_gui as relan
from relan_gui.files.places import bundled_folder
from relan_gui.ui.pages.model.density_view import ticks
from relan_gui.ui.state.preferences import recent_files
from tests.builders import standard, written


def tool(user):
    return next(each for each in user.window.findChildren(QDialog) if each.isVisible())


def retype(user, editor, old, new):
    editor.moveCursor(editor.textCursor().MoveOperation.Start)
    assert editor.find(old)
    user.qtbot.keyClicks(editor, new)


def test_a_day_at_the_desk(user, qtbot, tmp_path):
    user.click("New project")
    QApplication.clipboard().setText("Name\tDistribution\tMean\tCOV\nR\tLognormal\t30\t10%\nS\tNormal\t1\t10%\n")
    user.click("Paste", within=user.window.current.variables.parentWidget())
    loads = np.random.default_rng(3).gumbel(13.65, 2.34, 400)
    written(tmp_path / "loads.csv", "Load [kN]\n" + "\n".join(f"{load:.3f}" for load in loads))
    user.click("Fit to data")
    data = user.window.current
    user.click("Open a file", tmp_path / "loads.csv")
    qtbot.waitUntil(data.add_button.isEnabled, timeout=30_000)
    user.fill(data.naming, "name", "S")
    user.click("Replace S")
    assert user.project.variable("S").distribution == "gumbel"

    page = user.limit_state()
    page.kinds.buttons()[2].click()
    user.click("New…", tmp_path / "beam.py")
    editor = page.plugins.editor
    retype(user, editor, "capacity = R", "capacity = z*Rr")
    retype(user, editor, "gfun(R, S)", "gfun(R, S, z)")
    user.click("Check")
    user.wait()
    user.click("Add as a &parameter")
    user.type_in(user.window.current.parameters, 0, 1, "1")
    user.limit_state()
    user.press("F7")
    user.wait()
    assert "NameError" in page.outcome.text()
    assert "Rr" in editor.toPlainText().splitlines()[editor.error_line - 1]
    retype(user, editor, "Rr", "R")
    user.click("Check")
    user.wait()
    assert page.outcome.text().startswith("At the means, G = 1")

    assert user.run().beta == pytest.approx(2.85, abs=0.2)
    user.fill(user.page("Sweep").form, "Vary", "z")
    assert np.all(np.diff(user.run().beta) > 0)
    user.press("Ctrl+P", tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    if shutil.which("pdftotext"):
        assert (
            "z*R" in subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, text=True).stdout
        )
    user.press("Ctrl+S", tmp_path / "beam")
    assert relan.load(tmp_path / "beam.relan") == user.project
    assert (recent_files(), user.asked) == ([str(tmp_path / "beam.relan")], [])


def test_a_model_is_typed_in_and_every_edit_can_be_undone(user, qtbot):
    user.click("New project")
    page = user.limit_state()
    qtbot.keyClicks(page.formula, "R - S")
    qtbot.waitUntil(page.undeclared.isVisible)
    user.click("All as variables")
    page = user.window.current
    assert "R.mean: is missing" in page.variables.message.text()
    for row, column, text in ((0, 2, "10"), (0, 3, "6%"), (1, 2, "6"), (1, 3, "-0,8")):
        user.type_in(page.variables, row, column, text)
    assert "S.std: a standard deviation cannot be negative" in page.variables.message.text()
    user.type_in(page.variables, 1, 3, "0,8")
    user.type_in(page.variables, 1, 0, "R")
    assert "already taken" in page.variables.message.text()
    page.below.bar.setCurrentIndex(1)
    user.type_in(page.correlations, 0, 0, "R")
    user.type_in(page.correlations, 0, 2, "0.5")
    user.type_in(page.variables, 1, 0, "Load")
    assert user.run().beta == pytest.approx(4 / 0.52**0.5)
    finished, steps = user.project, user.window.session.undo.count()
    for _ in range(steps):
        user.window.menus.undo.trigger()
    assert user.project == relan.Project(units="convert")
    for _ in range(steps):
        user.window.menus.redo.trigger()
    assert user.project == finished


@pytest.mark.parametrize("law", ["weibull", "gev", "beta", "triangular", "gamma", "exponential"])
def test_another_law_or_way_of_giving_it_keeps_the_moments(user, law):
    user.open("pile")
    page = user.page("Model")
    user.type_in(page.variables, 2, 1, law)
    page.panel.more.click()
    given_by = page.panel.form.fields["Given by"]
    for way in (2, 1, 0):
        given_by.activated.emit(way)
        assert user.window.session.law("Q").moments() == pytest.approx((3, 1.2))
    user.fill(page.panel.form, "Largest of", "50")
    assert user.project.variable("Q").statistics["max_of"] == 50


def test_the_density_has_true_axes_and_marks(user, qtbot):
    user.open("pile")
    user.run()
    panel = user.page("Model").panel
    qtbot.waitUntil(lambda: panel.picture.plot is not None and len(panel.picture.plot.marks) == 3)
    assert dict(panel.picture.plot.marks) == pytest.approx(
        {"mean": 1, "characteristic": 0.7738, "design value": 0.7609}, abs=1e-4
    )
    assert list(ticks(0, 0.0035, 5).values()) == ["0", "0.001", "0.002", "0.003"]
    assert list(ticks(1e6 - 0.1, 1e6 + 2.1, 3).values()) == ["1000000", "1000001", "1000002"]


def test_editing_a_bundled_plugin_makes_a_copy_whose_defaults_follow(user, home):
    original = (bundled_folder() / "pile.py").read_bytes()
    user.open("pile")
    retype(user, user.limit_state().plugins.editor, "15.6", "10.0")
    user.click("Save the plugin")
    assert '"z": 10.0' in (home / "plugins" / "my_pile.py").read_text(encoding="utf-8")
    assert (bundled_folder() / "pile.py").read_bytes() == original
    assert user.run().beta == pytest.approx(2.429822)


def test_typing_a_default_leaves_the_users_own_value(user, qtbot):
    user.open("pile")
    user.type_in(user.page("Model").parameters, 0, 1, "1")
    panel = user.limit_state().plugins
    retype(user, panel.editor, "15.6", "12")
    assert user.project.parameters["z"] == 1
    assert "For z" in panel.differs.text()


@pytest.mark.parametrize(
    ("answer", "names"), [("Keep mine", ("R", "G", "Q")), ("Replace mine", ("R", "G", "Q")), ("Cancel", ("R",))]
)
def test_picking_a_plugin_asks_about_the_users_own_model(user, tmp_path, answer, names):
    user.open(relan.save(standard("3 - R", "R", title="Mine"), tmp_path / "a.relan").path)
    page = user.limit_state()
    page.kinds.buttons()[2].click()
    user.answers.append(answer)
    page.plugins.list.itemClicked.emit(page.plugins.list.findItems("pile", Qt.MatchFlag.MatchStartsWith)[0])
    assert user.project.variable_names == names
    assert (
        (user.project.variables[0].distribution == "normal")
        == (user.project.title == "Mine")
        == (answer != "Replace mine")
    )
    page.kinds.buttons()[0].click()
    assert user.project.limit_state.formula == "3 - R"


def test_the_variables_table_takes_its_own_copy(user, qtbot):
    user.open("pile")
    page = user.page("Model")
    page.panel.more.click()
    user.fill(page.panel.form, "Smallest of", "3")
    before = user.project.variables
    page.variables.selectAll()
    page.variables.copy()
    user.press("Ctrl+N", "Don't save")
    qtbot.keySequence(page.variables, "Ctrl+V")
    assert user.project.variables == before


def test_the_editor_indents_finds_and_undoes(user, qtbot):
    user.open("pile")
    panel = user.limit_state().plugins
    editor, before = panel.editor, panel.editor.toPlainText()
    editor.setFocus()
    retype(user, editor, "return z * R - G - Q", "if z:")
    qtbot.keyClick(editor, Qt.Key.Key_Return)
    qtbot.keyClicks(editor, "pass")
    qtbot.keyClick(editor, Qt.Key.Key_Backtab)
    assert editor.toPlainText().endswith("    if z:\n    pass\n")
    user.press("Ctrl+Z")
    assert editor.toPlainText() == before
    user.press("Ctrl+F")
    qtbot.keyClicks(panel.finder.line, "GUMBEL\r")
    assert editor.textCursor().selectedText() == "gumbel"


def test_someone_elses_plugin_is_asked_about_once_for_each_content(new_user, qtbot, tmp_path):
    mark = tmp_path / "ran"
    plugin = written(tmp_path / "theirs.py", f"open({str(mark)!r}, 'w').close()\ndef gfun(a):\n    return 3 - a")
    written(tmp_path / "broken.py", "def gfun(:")
    path = relan.save(standard(plugin), tmp_path / "a.relan").path
    user = new_user()
    user.open(path)
    retype(user, user.limit_state().plugins.editor, "3 - a", "4 - a")
    user.press("Ctrl+Z")
    assert user.run("Cancel") is None
    assert not mark.exists()
    assert str(plugin) in user.asked[0]
    assert user.run("Run it").beta == pytest.approx(3)
    user.watcher.stop()
    user = new_user()
    user.open(path)
    assert (user.run().beta, user.asked) == (pytest.approx(3), [])
    written(plugin, "def gfun(a):\n    return 5 - a")
    qtbot.waitUntil(lambda: "5 - a" in user.project.limit_state.plugin.source)
    assert (user.run("Run it").beta, len(user.asked)) == (pytest.approx(5), 1)
    user.window.close()


def test_a_change_to_a_plugins_module_outdates_the_result_and_is_asked_about(user, qtbot, tmp_path):
    written(tmp_path / "rules.py", "BETA = 3")
    plugin = written(tmp_path / "theirs.py", "from rules import BETA\ndef gfun(a):\n    return BETA - a")
    user.open(relan.save(standard(plugin), tmp_path / "a.relan").path)
    assert user.run("Run it").beta == pytest.approx(3)
    written(tmp_path / "rules.py", "BETA = 2")
    qtbot.waitUntil(lambda: user.window.current.is_stale)
    assert not user.window.session.unsaved
    assert (user.run("Run it").beta, len(user.asked)) == (pytest.approx(2), 2)
    assert not user.window.current.is_stale


def test_nothing_is_lost_to_a_slip_or_a_failed_save(user, tmp_path):
    path = Path(relan.save(relan.load("pile"), tmp_path / "a.relan").path)
    user.open(path)
    user.type_in(user.page("Model").parameters, 0, 1, "12")
    user.press("Ctrl+N", "Cancel")
    user.press("Ctrl+O", "Don't save", written(tmp_path / "bad.relan", "format = 9"))
    assert "newer release" in user.asked[-1]
    path.unlink()
    path.mkdir()
    user.press("Ctrl+Q", "Save", "Save over it")
    assert "not saved" in user.asked[-1]
    assert user.window.isVisible()
    assert user.project.parameters["z"] == 12


KILLED = """
import os, signal, sys
from PySide6.QtTest import QTest
from relan_gui.ui.shell.application import start

application, window = start(sys.argv[1])
window.page("Model").variables.enter(0, 2, [["0.25"]])
window.go_to("Limit state")
QTest.keyClicks(window.current.limit_state.plugins.editor, "# half a thou")
while not window.recovery.file.exists() or window.recovery.timer.isActive():
    QTest.qWait(20)
os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
"""


def test_edits_to_project_and_plugin_survive_a_kill(new_user, tmp_path):
    plugin = written(tmp_path / "g.py", "\n\ndef gfun(a):\n    return 3 - a".replace("\n\n", "# mine\n"))
    path = written(
        tmp_path / "a.relan",
        "# my note\n[limit_state]\nplugin = 'g.py'\n[variables.a]\ndistribution = 'normal'\nmean = 0\nstd = 1",
    )
    assert subprocess.run([sys.executable, "-c", KILLED, path], timeout=100).returncode != 0
    user = new_user()
    user.click("Recover them")
    assert user.window.isWindowModified()
    user.press("Ctrl+S")
    assert plugin.read_text().startswith("# half a thou")
    assert path.read_text().startswith("# my note")
    assert relan.run(path).beta == pytest.approx(2.75)
    assert user.window.recovery.orphan() is None


def test_a_changed_table_is_reloaded(user, qtbot, tmp_path):
    table = written(tmp_path / "runs.csv", "a,M\n" + "".join(f"{a},{a}\n" for a in range(6)))
    user.open(relan.save(standard("3 - M", "a"), tmp_path / "a.relan").path)
    user.window.current.below.bar.setCurrentIndex(3)
    user.click("Add from a table", table)
    assert user.run().beta == pytest.approx(3)
    written(table, "a,M\n" + "".join(f"{a},{2 * a}\n" for a in range(6)))
    assert user.run().beta == pytest.approx(1.5)


def test_the_blade_tool_changes_the_model(user, qtbot):
    user.open("flapwise_moment")
    user.window.open_tool("blade")
    qtbot.waitUntil(tool(user).use_button.isEnabled, timeout=30_000)
    user.click("Set C_sum", within=tool(user))
    assert user.project.parameters["C_sum"] == pytest.approx(relan.blade()["C_sum"], rel=1e-5)


def test_the_first_window_waits_for_no_large_library():
    script = "import os, sys\nfrom relan_gui.ui.shell.application import start\na, w = start(None)\n"
    script += "print({'scipy', 'pandas', 'pyqtgraph'} & set(sys.modules), flush=True)\nos._exit(0)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"


def test_a_missing_screen_is_explained(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    if sys.platform != "linux":
        pytest.skip("only Linux can lack a screen")
    run = subprocess.run([sys.executable, "-m", "relan_gui.ui.main"], capture_output=True, text=True, timeout=100)
    assert run.returncode == 2
    assert "relan run" in run.stderr or "apt-get install" in run.stderr
