import shutil

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QLabel

import relan_gui as relan
from relan_gui.reports.views.codes import CALCULATORS
from relan_gui.ui import theme
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.plots import PlotView
from relan_gui.ui.widgets.tables import TableView
from tests.builders import standard, written


def labels(widget):
    return [label.text() for label in widget.findChildren(QLabel) if label.isVisible()]


def look_at_every_tab(view):
    for tabs in (view.tables, view.plots):
        for index in range(tabs.count()):
            tabs.setCurrentIndex(index)
            assert not view.grab().isNull()


def test_f5_shows_beta_and_the_report_can_be_copied_and_exported(user, tmp_path):
    user.open("blade_fatigue")
    assert not user.window.menus.export.isEnabled()
    assert "no result" in user.window.menus.export.toolTip()
    user.run()
    assert {"3.54", "2.0e-4"} <= set(labels(user.window))
    user.press("Ctrl+Shift+C")
    user.press("Ctrl+Shift+E", tmp_path / "rev 1.2")
    assert (
        "BETA (FORM) = 3.544"
        in QApplication.clipboard().text()
        == (tmp_path / "rev 1.2.txt").read_text(encoding="utf-8")
    )


@pytest.mark.parametrize(
    "example",
    ["blade_fatigue", "pile", "foschi_figure_6", "hull_girder", "lightest_beam", "flapwise_moment", "monopile"],
)
def test_an_example_is_one_click_from_a_result_and_fits_a_small_screen(user, example):
    user.window.current.cards[example].click()
    user.wait()
    page = user.window.current
    assert page.run.result.status == "ok"
    look_at_every_tab(page.view)
    for name in (
        "Model",
        "Analysis",
        "Sweep",
        "Design",
        "Calibration",
        "Lifetime",
        "Load cases",
        "Codes",
    ):
        user.page(name)
    least = user.window.minimumSizeHint()
    assert (least.width() <= 1366, least.height() <= 700) == (True, True)
    assert user.window.session.undo.isClean()
    # On a busy machine the run may take long enough to count as unsaved work.
    assert user.window.isWindowModified() == page.run.is_long


def test_a_result_goes_stale_and_earlier_runs_stay(user):
    user.open("pile")
    user.run()
    user.type_in(user.page("Model").parameters, 0, 1, "10")
    page = user.page("Analysis")
    assert page.stale.isVisible()
    user.press("Ctrl+Z")
    assert not page.stale.isVisible()
    user.press("Ctrl+Y")
    assert user.run().beta == pytest.approx(2.429822)
    assert "Does not meet" in page.view.verdict.text()
    user.click("Compare runs")
    table = user.window.findChild(QDialog).findChild(TableView).table
    assert (table.columns[2], table.columns[-1][1]) == (("3.804", "2.430"), "z = 10")


def test_form_shows_at_once_and_a_check_by_sampling_follows(user, qtbot):
    user.open("lrfd")
    page, seen = user.page("Analysis"), []

    def look():
        seen.append((labels(page), user.window.menus.run.isEnabled()))

    # As each job starts: the check may be over before it first reports progress.
    user.window.runner.busy_changed.connect(lambda busy: busy and QTimer.singleShot(0, look))
    assert user.run().pf == pytest.approx(0.01445, rel=0.06)
    shown, can_run = seen[-1]
    assert {"2.33", "Checking by sampling…"} <= set(shown)
    assert can_run
    assert any("Corrected by sampling" in text for text in labels(page))
    assert (len(page.runs), page.is_stale, page.verify_button.isVisible()) == (1, False, False)


@pytest.mark.parametrize("name", ["Analysis", "Sweep", "Design"])
def test_a_right_result_keeps_its_figures_and_is_confirmed(user, name):
    user.open("pile")
    page = user.page(name)
    assert user.run().method == "form"
    assert "Confirmed by sampling" in page.view.verdict.text()


def test_a_costly_model_is_sampled_only_when_asked(user, home, tmp_path):
    (home / "plugins").mkdir()
    text = "import time\ndef gfun(a):\n    time.sleep(3e-4)\n    return float(3 - a)"
    model = standard(written(home / "plugins" / "slow.py", text), "a", analysis={"cov": 0.1, "samples": 3000})
    user.open(relan.save(model, tmp_path / "a.relan").path)
    result = user.run()
    assert (result.checks, result.evaluations < 200) == ((), True)
    assert any("Checked by sampling: no" in text for text in labels(user.window))
    user.click("Verify")
    user.wait()
    assert user.window.current.run.result.checks[0].sampled == pytest.approx(1.35e-3, rel=0.3)


def test_what_is_typed_but_not_confirmed_is_what_runs(user):
    user.open("pile")
    user.type_in(user.page("Model").parameters, 0, 1, "10", confirm=False)
    assert user.run().beta == pytest.approx(2.429822)
    user.fill(user.window.current.form, "Target", "1e-2", confirm=False)
    assert user.run().project.analysis.target_pf == 0.01


def test_a_refused_cell_keeps_the_old_value_from_running(user):
    user.open("pile")
    page = user.page("Model")
    user.type_in(page.parameters, 0, 1, "twelve", confirm=False)
    user.press("F5")
    assert (user.window.current, user.window.runner.busy) == (page, False)
    assert "twelve" in page.parameters.message.text()


def test_the_window_works_on_after_a_plugin_that_swallows_every_error_is_stopped(user, home, tmp_path, qtbot):
    (home / "plugins").mkdir()
    flag = tmp_path / "began"
    text = f"def gfun(a):\n    open({str(flag)!r}, 'w').close()\n    while True:\n"
    plugin = written(
        home / "plugins" / "deaf.py", text + "        try: __import__('time').sleep(0.2)\n        except: pass"
    )
    user.open(relan.save(standard(plugin), tmp_path / "a.relan").path)
    user.press("F5")
    qtbot.waitUntil(flag.exists, timeout=60_000)
    user.press("Esc")
    user.wait()
    user.open("pile")
    assert user.run().beta == pytest.approx(3.803701)


def test_a_bad_field_keeps_the_old_value_from_running(user):
    user.open("pile")
    page = user.page("Analysis")
    page.form.fold.click()
    user.fill(page.form, "Tolerance", "tight")
    page.form.fold.click()
    assert page.form.fields["Tolerance"].isVisible()
    assert user.run() is None
    assert "Tolerance" in page.error.text()
    user.fill(page.form, "Tolerance", "0,001")
    assert user.run().project.analysis.tolerance == 0.001


@pytest.mark.parametrize("body", ["while True: pass", "while True:\n        try: 1/0\n        except Exception: pass"])
def test_escape_stops_an_endless_plugin(user, home, tmp_path, qtbot, body):
    (home / "plugins").mkdir()
    plugin = written(
        home / "plugins" / "endless.py", f"def gfun(a):\n    open({str(tmp_path / 'began')!r}, 'w').close()\n    {body}"
    )
    user.open(relan.save(standard(plugin), tmp_path / "a.relan").path)
    user.press("F5")
    qtbot.waitUntil((tmp_path / "began").exists, timeout=60_000)
    user.press("Esc")
    user.wait()
    assert user.window.statusBar().currentMessage().startswith("Stopped. endless.py had not returned")


def test_progress_shows_and_closing_during_a_run_is_clean(user, qtbot):
    user.open("pile")
    form = user.page("Analysis").form
    user.choose_method("Monte Carlo")
    user.fill(form, "Most samples", "1e11")
    user.fill(form, "Stop at c.o.v.", "0")
    user.press("F5")
    qtbot.waitUntil(lambda: "samples" in user.window.statusBar().currentMessage())
    assert user.window.progress_bar.isVisible()
    user.press("Ctrl+Q", "Don't save")
    assert not user.window.isVisible()
    assert not user.window.runner.busy


def test_clicking_a_point_of_a_sweep_opens_its_result(user, qtbot):
    user.open("pile")
    page = user.page("Sweep")
    user.fill(page.form, "Values", "10:20:11")
    user.run()
    plot = page.view.plots.findChild(PlotView)
    plot.grab()
    at = plot.canvas.mapFromScene(plot.item.getViewBox().mapViewToScene(QPointF(10, 2.4298)))
    qtbot.mouseClick(plot.canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.wait()
    assert user.window.findChild(QDialog).findChild(DocumentView).document.headline[0] == ("β", "2.430")


def test_a_long_sweep_shows_and_its_tables_and_plots_go_out(user, qtbot, tmp_path):
    user.open("pile")
    page = user.page("Sweep")
    user.fill(page.form, "Values", "10:20:100000")
    user.run()
    table = page.view.findChild(TableView)
    table.selectRow(0)
    qtbot.keySequence(table, "Ctrl+C")
    assert QApplication.clipboard().text().startswith("10.0\t2.42982")
    user.answers += [tmp_path / "a.png", tmp_path / "a.svg"]
    for _ in range(2):
        page.view.plots.findChild(PlotView).actions()[0].trigger()
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.svg").read_text(encoding="utf-8").startswith("<svg")


def test_a_design_can_be_put_into_the_model(user):
    user.open("pile")
    user.fill(user.page("Design").form, "Target", "EN 1990 RC3 ULS, 50 years, as tabulated (β = 4.3)")
    user.run()
    user.click("Use this value")
    user.wait()
    assert relan.run(user.project).beta == pytest.approx(4.3)


def test_a_calibration_a_lifetime_and_cases_are_set_up_from_nothing(user, tmp_path):
    user.open(relan.save(standard("f/s - a", "a", parameters={"f": 3, "s": 1}), tmp_path / "a.relan").path)
    page = user.page("Calibration")
    user.type_in(page.factors, 0, 0, "f")
    QApplication.clipboard().setText("s\tweight\n1\t1\n2\t1")
    user.click("Paste")
    user.fill(page.form, "Target", "3")
    assert user.run().runs[0].factors["f"] == pytest.approx(3.6, abs=1e-4)
    page = user.page("Lifetime")
    user.fill(page.form, "End", "10")
    user.type_in(page.processes, 0, 1, "pulses")
    user.choose_method("Turkstra's rule")
    assert user.run().pf == pytest.approx(0.013417, rel=1e-3)
    page = user.page("Load cases")
    user.type_in(page.cases, 0, 0, "Storm")
    user.type_in(page.cases, 0, 3, "s = 1,5")
    assert user.run().governing.result.beta == pytest.approx(2)


def test_a_result_replaced_at_once_leaves_no_stray_window(user):
    before = set(QApplication.topLevelWidgets())
    page = user.page("Codes")
    for row in (2, 3, 4):
        page.list.setCurrentRow(row)
    QApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
    assert [each for each in set(QApplication.topLevelWidgets()) - before if each.isVisible()] == []


def test_the_codes_page_answers_as_you_type_in_either_theme(user):
    page = user.page("Codes")
    page.forms[0].inputs["years"].setText("200")
    assert "3.35" in labels(page)
    page.forms[0].inputs["years"].setText("long")
    assert "Reference period" in page.error.text()
    theme.apply("dark")
    for row in range(1, len(CALCULATORS)):
        page.list.setCurrentRow(row)
        assert page.document.tables
    assert user.window.grab().toImage().pixelColor(600, 3).lightness() < 100
    theme.apply("light")


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_an_external_program_needs_consent_and_runs_on_workers(user):
    user.open("cantilever")
    assert user.run("Cancel") is None
    assert "ccx cantilever" in user.asked[0]
    user.window.open_tool("computing")
    dialog = next(each for each in user.window.findChildren(QDialog) if each.isVisible())
    dialog.workers.setValue(2)
    dialog.accept()
    assert user.run("Run it").beta == pytest.approx(2.9, abs=0.01)
