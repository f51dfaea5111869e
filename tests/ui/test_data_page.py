import threading

import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from scipy import stats

import relan_gui as relan
from relan_gui.data.choices import FitChoices
from relan_gui.data.record_fit import fit_record
from relan_gui.files.plugins import bundled_folder
from relan_gui.model.checks import problems
from relan_gui.tables.table import read_table
from relan_gui.ui.pages.data import page as page_module
from relan_gui.ui.pages.data.choices import naming_fields
from tests.builders import written
from tests.fatigue.test_life import MONOPILE, PILE

DAYS = np.arange("1990-01-01", "2010-01-01", dtype="datetime64[D]")
FLOWS = np.random.default_rng(2).gamma(2, 40, len(DAYS)).round(2)


def settled(user):
    page = user.window.current
    user.qtbot.waitUntil(lambda: not page.busy, timeout=60_000)
    return page


def opened(user, path, kind="values"):
    user.window.session.requests.extract.emit(kind)
    user.click("Open a file", path)
    return settled(user)


def choose(user, box, text):
    assert box.isVisible()
    box.setCurrentIndex(box.findText(text, Qt.MatchFlag.MatchStartsWith))
    box.activated.emit(box.currentIndex())
    return settled(user)


def river(tmp_path):
    rows = (f"7,{day},{flow}" for day, flow in zip(DAYS, FLOWS, strict=True))
    return written(tmp_path / "river.csv", "\n".join(["Station,Date,Flow [m3/s]", *rows]))


def model(user, tmp_path, variables):
    user.open(written(tmp_path / "model.relan", f'format = 2\n[limit_state]\nformula = "1"\n{variables}'))


def test_a_dropped_record_gives_yearly_maxima_in_one_undo_step(user, tmp_path):
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(river(tmp_path))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, *keys))
    page = settled(user)
    assert (page.form.text("column"), page.form.text("dates")) == ("Flow [m3/s]", "Date")
    assert page.record.isVisible()
    choose(user, page.kind, "Yearly maxima")
    assert not page.form.fields["threshold"].isVisible()
    choose(user, page.form.fields["law"], "gumbel")
    user.click("Add to the model")
    years = DAYS.astype("datetime64[Y]")
    maxima = [FLOWS[years == year].max() for year in np.unique(years)]
    flow = user.project.variable("Flow")
    assert flow.statistics["mean"] == pytest.approx(stats.gumbel_r(*stats.gumbel_r.fit(maxima)).mean(), rel=1e-4)
    assert (flow.unit, "river.csv" in flow.source, "year" in flow.description) == ("m3/s", True, True)
    user.press("Ctrl+Z")
    assert not user.project.variables


def test_a_variable_that_exists_keeps_its_settings_and_the_page_says_so(user, tmp_path):
    own = 'distribution = "normal"\nmean = 1\nstd = 1\nmax_of = 50\nrole = "load"\ndescription = "At the pier."'
    model(user, tmp_path, f"[variables.Q]\n{own}")
    page = opened(user, river(tmp_path), "maxima")
    user.fill(page.naming, "name", "Q")
    user.click("Replace Q")
    flow = user.project.variable("Q")
    assert (flow.role, flow.statistics["max_of"]) == ("load", 50)
    assert "max_of = 50" in page.outcome.text()
    assert flow.description.startswith("At the pier.")
    assert "year" in flow.description
    choose(user, page.kind, "All values")
    user.click("Replace Q")
    assert user.project.variable("Q").description.startswith("At the pier.")
    assert "year" not in user.project.variable("Q").description


def test_peaks_start_from_a_threshold_that_leaves_a_few_a_year(user, tmp_path):
    page = opened(user, river(tmp_path), "peaks")
    threshold = float(page.form.fields["threshold"].placeholderText().split()[-1])
    assert 1 <= (threshold < FLOWS).sum() / 20 <= 12
    user.fill(page.form, "threshold", "high")
    assert "“Threshold”" in settled(user).status.text()
    assert page.record.isVisible()
    assert not page.add_button.isEnabled()


def test_a_sheet_dates_and_incomplete_years_are_chosen_by_their_fields(user, tmp_path):
    book = openpyxl.Workbook()
    peaks, values = book.create_sheet("Peaks"), np.random.default_rng(1).gumbel(20, 3, 30).tolist()
    peaks.append(["Date", "Wind"])
    for year, value in enumerate(values, 1990):
        book.active.append([value / 10])
        peaks.append([f"{1 + year % 12:02}/{1 + year % 7:02}/{year}", value])
        peaks.append([f"{1 + year % 12:02}/{2 + year % 7:02}/{year}", value - 1])
    book.save(tmp_path / "wind.xlsx")
    page = opened(user, tmp_path / "wind.xlsx", "maxima")
    assert "“Dates are”" in choose(user, page.form.fields["sheet"], "Peaks").status.text()
    assert "“Keep incomplete years”" in choose(user, page.form.fields["order"], "Day first").status.text()
    page.form.fields["keep_incomplete"].click()
    settled(user)
    user.click("Add to the model")
    assert user.project.variable("Wind").data_range == pytest.approx((min(values), max(values)), rel=1e-5)


def test_test_results_give_annex_ds_characteristic_value(user, tmp_path):
    values = np.array([41.0, 38.5, 44.2, 47.9, 35.1, 40.3, 52.0, 33.8, 42.6, 45.5])
    page = opened(user, written(tmp_path / "cores.csv", "\n".join(["fc [MPa]", *map(str, values)])), "tests")
    choose(user, page.form.fields["test_law"], "normal")
    expected = values.mean() - stats.t.ppf(0.95, 9) * np.sqrt(1.1) * values.std(ddof=1)
    shown = next(text for label, text in page.document.headline if label.startswith("Characteristic"))
    assert float(shown.split()[0]) == pytest.approx(expected, rel=2e-3)


def test_a_scatter_tables_count_column_is_chosen_by_its_field(user, tmp_path):
    counts = [
        f"{hs + 0.5},{tp + 0.5},{round(1e4 * (hs + 0.5) * np.exp(-hs - (tp - 6 - 0.5 * hs) ** 2 / 3))}"
        for hs in range(7)
        for tp in range(3, 14)
    ]
    page = opened(user, written(tmp_path / "sea.csv", "\n".join(["Hs,Tp,seen", *counts])), "joint")
    assert "“Counts in”" in page.status.text()
    assert choose(user, page.form.fields["count"], "seen").add_button.isEnabled()


def test_a_matrix_is_taken_for_a_joint_law_and_its_contour_gives_load_cases(user):
    user.page("Data")
    user.click("Try a scatter table")
    settled(user)
    user.click("Add as load cases")
    assert [each.unit for each in user.project.variables] == ["m", "s"]
    assert "Hs" in user.project.variable("Tp").statistics["mean"]
    assert len(user.project.cases) > 10
    user.press("Ctrl+Z")
    assert (user.project.variables, user.project.cases) == ((), ())


def test_a_matrix_is_named_by_its_corner(user, tmp_path):
    text = (bundled_folder() / "data" / "illustrative_scatter.csv").read_text("utf-8")
    opened(user, written(tmp_path / "sea.csv", text.replace("Hs [m] \\ Tp [s]", "U [m/s] / Tz [s]")))
    user.click("Add to the model")
    assert [(each.name, each.unit) for each in user.project.variables] == [("U", "m/s"), ("Tz", "s")]


def test_the_models_contour_needs_no_file_follows_the_model_and_is_exported(user, tmp_path):
    law = 'distribution = "normal"\nmean = 10\nstd = 2\n'
    model(user, tmp_path, f"[variables.A]\n{law}[variables.B]\n{law}")
    user.window.session.requests.extract.emit("contour")
    page = settled(user)
    user.click("Export", tmp_path / "points.csv")
    points = np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1)
    assert np.hypot(*(points.T - 10) / 2) == pytest.approx(stats.norm.isf(1 / (50 * 2922)), rel=1e-4)
    user.window.files.new()
    user.press("Ctrl+D")
    assert "fewer than two" in settled(user).status.text()
    assert not page.cases_button.isEnabled()


def test_hourly_pairs_get_short_names_and_an_hours_states(user, tmp_path):
    rng, hours = np.random.default_rng(1), np.arange("2000-01-01", "2000-04-01", dtype="datetime64[h]")
    heights = 2 * rng.weibull(1.6, len(hours)) + 0.1
    periods = (4 + 2 * np.sqrt(heights)) * rng.lognormal(0, 0.1, len(hours))
    rows = (f"{hour}:00,{h:.2f},{t:.2f}" for hour, h, t in zip(hours, heights, periods, strict=True))
    top = "time,significant wave height (m),zero-up-crossing period (s)"
    page = opened(user, written(tmp_path / "sea.csv", "\n".join([top, *rows])), "joint")
    assert ("States in a year", "8766") in page.document.settings
    user.fill(page.form, "first_name", "H")
    settled(user)
    user.click("Add to the model")
    assert user.project.variable_names == ("H", "Tz")
    assert "*(H/[m])" in user.project.variable("Tz").statistics["mean"]
    user.fill(page.form, "second_name", "H")
    assert "different names" in settled(user).status.text()


def test_long_headings_do_not_widen_the_window(user, tmp_path):
    pairs = np.random.default_rng(1).lognormal(1, 0.3, (500, 2))
    top, width = f"{'depth_' * 12}x,{'force_' * 12}y", user.window.width()
    page = opened(user, written(tmp_path / "a.csv", "\n".join([top, *(f"{x},{y}" for x, y in pairs)])), "joint")
    assert page.add_button.isEnabled()
    assert user.window.minimumSizeHint().width() <= width


def test_a_unit_is_asked_for_only_where_the_file_has_none(user, tmp_path):
    page = opened(user, written(tmp_path / "bare.csv", "\n".join(["Q", *map(str, FLOWS[:50])])))
    user.fill(page.naming, "unit", "buckets")
    user.click("Add to the model")
    assert "buckets" in page.outcome.text()
    assert not user.project.variables
    user.fill(page.naming, "unit", "ft3/s")
    user.click("Add to the model")
    assert user.project.variable("Q").unit == "ft3/s"
    user.click("bare.csv", river(tmp_path))
    assert not settled(user).naming.fields["unit"].isVisible()


@pytest.mark.parametrize("option", ["zeros", "seasonal", "uncertainty"])
def test_a_tick_gives_the_commands_variables(user, tmp_path, option):
    flows = np.where(FLOWS < 20, 0, FLOWS) if option == "zeros" else FLOWS
    rows = (f"{day},{flow}" for day, flow in zip(DAYS[:1500], flows, strict=False))
    path = written(tmp_path / "river.csv", "\n".join(["Date,Flow [m3/s]", *rows]))
    page = opened(user, path)
    page.form.fields[option].click()
    settled(user)
    choose(user, page.form.fields["law"], "lognormal")
    user.click("Add to the model")
    choices = FitChoices(column="Flow", distribution="lognormal", **{option: "Date" if option == "seasonal" else True})
    assert user.project.variables == fit_record(read_table(path), choices).variables()


def test_run_outs_are_found_and_raise_the_mean(user, tmp_path):
    lives = np.random.default_rng(1).lognormal(14, 0.6, 40)
    rows = (f"{min(life, 1.5e6):.0f},{int(life > 1.5e6)}" for life in lives)
    page = opened(user, written(tmp_path / "tests.csv", "\n".join(["cycles,run-out", *rows])))
    choose(user, page.form.fields["law"], "lognormal")
    user.click("Add to the model")
    censored = stats.CensoredData.right_censored(np.log(np.minimum(lives, 1.5e6)), lives > 1.5e6)
    centre, spread = stats.norm.fit(censored)
    assert user.project.variable("cycles").statistics["mean"] == pytest.approx(np.exp(centre + spread**2 / 2), rel=2e-3)


def test_the_monopiles_histories_give_beta_by_year_and_the_extreme_load(user, tmp_path):
    page = user.page("Data")
    user.click("Try the monopile")
    assert settled(user).record.plot.series[1].label == "Left out: start-up"
    user.click("Add to the model")
    choose(user, page.kind, "Extreme load")
    user.click("Add to the model")
    expected = relan.fatigue_project(MONOPILE, extreme=50, **PILE)
    assert user.project.variables == expected.variables
    user.page("Sweep")
    assert np.ravel(user.run().beta) == pytest.approx(np.ravel(relan.sweep(expected).beta))
    user.page("Data")
    user.click("simulations.csv", MONOPILE.with_name("wind04_seed1.csv"))
    assert [settled(user).form.text(key) for key in ("curve", "log_a", "stress_factor", "skip")] == [""] * 4


def test_a_fatigue_limit_state_does_not_replace_the_users(user):
    user.open("pile")
    before = user.project
    user.page("Data")
    user.click("Try the monopile")
    settled(user)
    user.click("Add to the model", "Cancel")
    assert user.project == before
    user.click("Add to the model", "Start a new project")
    assert "Delta" in user.project.variable_names


def test_reading_is_off_the_windows_thread_and_stops(user, qtbot, tmp_path, monkeypatch):
    begun = threading.Event()

    def endless(path, sheet, progress):
        begun.set()
        while not threading.Event().wait(0.01):
            progress(0.5, "Reading")

    with monkeypatch.context() as patch:
        patch.setattr(page_module, "read_source", endless)
        page = user.page("Data")
        user.click("Open a file", river(tmp_path))
        qtbot.waitUntil(begun.is_set)
        user.press("Esc")
        assert settled(user).status.text() == "Stopped."
    user.click("Start again")
    settled(user)
    assert page.add_button.isEnabled()


def test_a_file_that_cannot_be_read_leaves_no_earlier_fit_to_add(user, tmp_path):
    page = opened(user, river(tmp_path))
    user.click("river.csv", written(tmp_path / "empty.csv", ""))
    assert "empty.csv" in settled(user).status.text()
    assert not page.add_button.isEnabled()
    assert not page.record.isVisible()


@pytest.mark.parametrize(
    ("command", "window"),
    [
        ("Keep them (--keep-incomplete).", "Keep them (see “Keep incomplete years”)."),
        ("Leave it out with --missing=-99.9.", "Leave it out with -99.9 under “No value is”."),
        ('As with --where "Site id=1".', "As with Site id=1 under “Only rows with”."),
        ("--peaks needs --separation HOURS: a gap.", "“Threshold” needs “Hours apart”: a gap."),
    ],
)
def test_messages_name_fields(command, window):
    assert naming_fields(command) == window


def test_a_file_that_cannot_give_a_joint_law_leaves_that_extraction(user, tmp_path):
    page = opened(user, written(tmp_path / "one.csv", "\n".join(["x", *map(str, FLOWS[:50])])), "joint")
    assert (page.extraction.title, page.answer is not None) == ("All values", True)


def test_a_rare_flag_can_be_left_out(user, tmp_path):
    rows = (f"{flow},{3 if row == 1 else 1}" for row, flow in enumerate(FLOWS))
    page = opened(user, written(tmp_path / "flagged.csv", "\n".join(["Q,Q_QC", *rows])))
    choose(user, page.form.fields["where"], "Q_QC!=3")
    assert "7,304 of 7,305" in " ".join(page.document.notes)


def test_the_threshold_plots_share_a_tab(user, tmp_path):
    page = opened(user, river(tmp_path), "peaks")
    (plot,) = (plot for plot in page.view.document.plots if plot.choices)
    assert plot.redraw("Shape").y_label == "Shape"
    assert "Statistics" in page.document.tables[0].headings
    assert "Statistics" not in page.view.document.tables[0].headings
    assert ("exponential law ranks first" in page.document.verdict) == (page.answer.laws[0] == "exponential")


@pytest.mark.parametrize(("units", "heading"), [("convert", "Hs [m]"), ("labels", "Hs [m]"), ("convert", "Hs")])
def test_a_joint_law_suits_the_units_of_the_project(user, tmp_path, units, heading):
    own = '[variables.Hs]\ndistribution = "normal"\nmean = 1\nstd = 1\nunit = "m"'
    user.open(written(tmp_path / "m.relan", f'format = 2\nunits = "{units}"\n[limit_state]\nformula = "1"\n{own}'))
    heights = FLOWS[:2000] / 40
    periods = (4 + 2 * np.sqrt(heights)) * np.random.default_rng(0).lognormal(0, 0.1, len(heights))
    rows = (f"{height:.2f},{period:.2f}" for height, period in zip(heights, periods, strict=True))
    opened(user, written(tmp_path / "sea.csv", "\n".join([f"{heading},Tp [s]", *rows])), "joint")
    user.click("Replace Hs")
    assert "Hs" in user.project.variable("Tp").statistics["mean"]
    assert not problems(user.project)


def test_tenths_never_take_the_unit_of_the_variable_that_they_replace(user, tmp_path):
    model(user, tmp_path, '[variables.RH]\ndistribution = "normal"\nmean = 1\nstd = 1\nunit = "mm"')
    opened(user, written(tmp_path / "rain.csv", "\n".join(["RH [0.1 mm]", *map(str, FLOWS[:50])])))
    user.click("Replace RH")
    assert user.project.variable("RH").unit == ""
