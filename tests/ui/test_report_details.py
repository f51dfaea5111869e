from relan_gui.ui.dialogs.report_details import ReportDetailsDialog


def test_report_details_reach_the_export_without_a_new_run(user, tmp_path):
    user.open("timber_joist")
    user.page("Analysis")
    user.run()
    user.window.session.requests.open_tool.emit("report")
    dialog = user.window.findChild(ReportDetailsDialog)
    user.qtbot.keyClicks(dialog.fields["checker"], "Second office")
    user.click("OK", within=dialog)
    assert user.project.report.checker == "Second office"
    assert not user.window.current.is_stale
    user.press("Ctrl+Shift+E", tmp_path / "joist.html")
    assert "Second office</td>" in (tmp_path / "joist.html").read_text(encoding="utf-8")
    assert user.asked == []


def test_a_new_description_or_source_reaches_the_export_without_a_new_run(user, tmp_path):
    user.open("timber_joist")
    user.run()
    page = user.page("Model")
    user.fill(page.panel.form, "Source", "Mill certificates")
    user.type_in(page.parameters, 0, 3, "As surveyed")
    assert not user.page("Analysis").is_stale
    user.press("Ctrl+Shift+E", tmp_path / "joist.html")
    report = (tmp_path / "joist.html").read_text(encoding="utf-8")
    assert "Mill certificates" in report
    assert "As surveyed" in report
    assert user.asked == []
    user.type_in(user.page("Model").variables, 0, 4, "0.123")
    assert user.page("Analysis").is_stale
