import json

import numpy as np
import pytest
from scipy import stats

from relan_gui.data.choices import FitChoices, conditions
from relan_gui.data.estimators import estimate
from relan_gui.data.extremes.coverage import readings
from relan_gui.data.extremes.maxima import annual_maxima
from relan_gui.data.extremes.peaks import find_peaks, study_thresholds, suggested_threshold
from relan_gui.data.fitting import _fit
from relan_gui.data.record import read_record
from relan_gui.data.record_fit import fit_record
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import Cancelled, InputError
from relan_gui.probability.statistics import make_law
from relan_gui.reports.views.records.fit import fit_document, fit_json
from relan_gui.reports.views.records.over_time import record_plot
from relan_gui.tables.table import parse_table

DAYS = np.arange("2000", "2012", dtype="datetime64[D]")
WAVES = np.random.default_rng(1).exponential(1, len(DAYS)).round(3) + 0.5
PEAKS = {"peaks": 4.0, "time": "date", "separation": 48}


def table_of(values=WAVES, heading="Hs [m]"):
    rows = (f"{day},{value:.3f}" for day, value in zip(DAYS, values, strict=True))
    return parse_table(f"date,{heading}\n" + "\n".join(rows), "buoy.csv")


def during(first, last):
    return (np.datetime64(first) <= DAYS) & (np.datetime64(last) > DAYS)


def test_a_water_year_is_named_by_its_end():
    maxima = annual_maxima(DAYS, np.where(during("2003-10-01", "2003-10-02"), 50, WAVES), 10)
    assert maxima.years[maxima.values.argmax()] == 2004
    assert maxima.coverage == pytest.approx([0.75, *[1] * 11, 0.25], abs=0.003)


def test_missing_values_count_against_a_year_but_weekends_and_a_change_of_step_do_not():
    patchy = np.where(during("2003", "2004") & (np.arange(len(DAYS)) % 3 == 0), np.nan, WAVES)
    assert annual_maxima(DAYS, patchy).coverage[3] == pytest.approx(2 / 3, abs=0.01)
    weekdays = np.is_busday(DAYS)
    assert annual_maxima(DAYS[weekdays], WAVES[weekdays]).complete.all()
    hours = np.arange("2000", "2004", dtype="datetime64[h]")
    every_sixth = np.where((hours < np.datetime64("2002")) & (np.arange(len(hours)) % 6 > 0), np.nan, 1.0)
    assert annual_maxima(hours, every_sixth).complete.all()


def test_rows_with_only_a_year_are_counted():
    kept = ~during("2003-01", "2003-05")
    assert annual_maxima(DAYS[kept].astype("datetime64[Y]"), WAVES[kept]).complete.tolist().index(False) == 3


def test_years_that_are_cut_badly_are_named():
    listed = np.array(["2000-03-01", "2001-01-15", "2001-11-03", "2003-02-01", "2004-04-01"], dtype="datetime64[D]")
    assert "--year-starts 10" in annual_maxima(listed, np.arange(5.0)).doubts[0]
    assert not annual_maxima(listed, np.arange(5.0), 10).warnings(False)
    assert not annual_maxima(DAYS, WAVES).warnings(False)
    flood = np.where(during("2003-12-31", "2004-01-02"), 50, WAVES)
    assert "2003 and 2004" in annual_maxima(DAYS, flood).doubts[0]
    winters = WAVES + 20 * (DAYS.astype("datetime64[M]").astype(int) % 12 == 1)
    (doubt,) = annual_maxima(DAYS, np.where(during("2005-02", "2005-03"), np.nan, winters)).doubts
    assert "season of the maxima in 2005" in doubt


def test_a_storm_that_crosses_twice_is_one_peak():
    values = np.array([5, 1, 6, 1, 1, 7, 7, 1, 1, 4, 1, 1, 5.0])
    peaks = find_peaks(readings(DAYS[:13][::-1], values[::-1]), 4, 48)
    assert peaks.values.tolist() == [6, 7, 5]
    assert peaks.dates.tolist() == DAYS[[2, 5, 12]].astype("datetime64[s]").tolist()
    assert "shorter than the record's step" in find_peaks(readings(DAYS[:13], values), 4, 12).warnings[0]


def test_the_rate_is_by_recorded_time():
    peaks = find_peaks(readings(DAYS, np.where(during("2004", "2008"), np.nan, WAVES)), 4, 48)
    assert (peaks.years, peaks.warnings) == (pytest.approx(8, rel=1e-3), ())
    winter = DAYS.astype("datetime64[M]").astype(int) % 12 < 3
    lost = np.where(winter & during("2000", "2008"), np.nan, WAVES + 3 * winter)
    assert "unevenly recorded" in find_peaks(readings(DAYS, lost), 6, 48).warnings[0]
    storms = find_peaks(readings(DAYS[WAVES > 4], WAVES[WAVES > 4]), 4, 48)
    assert storms.years == pytest.approx(12, rel=0.03)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.6])
def test_the_pareto_estimate_is_the_likeliest(shape):
    x = stats.genpareto.rvs(shape, scale=3, size=200, random_state=1)
    expected, _, scale = stats.genpareto.fit(x, floc=0)
    found, likelihood = estimate("gpd", x * 1e6)
    assert found == pytest.approx({"scale": scale * 1e6, "shape": expected}, rel=1e-3, abs=1e-3)
    assert likelihood == pytest.approx(stats.genpareto.logpdf(x * 1e6, expected, 0, scale * 1e6).sum())


def test_a_long_sample_is_condensed_without_harm():
    x = np.sort(stats.genextreme.rvs(-0.1, size=100_000, random_state=1))
    fit = _fit("gev", x)
    law = stats.genextreme(-fit.statistics["shape"], fit.statistics["location"], fit.statistics["scale"])
    assert fit.log_likelihood == pytest.approx(law.logpdf(x).sum(), abs=0.2)
    exact = -len(x) - np.mean(np.arange(1, 2 * len(x), 2) * (law.logcdf(x) + law.logsf(x[::-1])))
    assert fit.anderson_darling == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("law", ["gpd", "exponential"])
def test_peaks_give_the_years_largest_value(law):
    found = fit_record(table_of(), FitChoices(distribution=law, **PEAKS))
    (variable,) = found.variables()
    assert (variable.unit, variable.description) == ("m", "Reference period: 1 year.")
    assert variable.source.startswith("buoy.csv, column Hs [m], 2000 to 2011")
    # The T-year value is exceeded 1/T times a year, so 50 years pass without it with the probability exp(-50/T).
    data = json.loads(json.dumps(fit_json(found), allow_nan=False))
    in_50_years = make_law(variable.distribution, {**variable.statistics, "max_of": 50})
    assert in_50_years.quantile(np.exp(-0.5)) == pytest.approx(data["return_values"]["100"], rel=1e-5)
    low, high = data["return_intervals"]["100"]
    assert low < 0.5 + np.log(36525) < high
    assert {"Return levels", "Mean excess by threshold"} <= {plot.title for plot in fit_document(found).plots}


def test_an_exponential_record_has_a_level_mean_excess():
    study = study_thresholds(readings(DAYS, WAVES), 0)
    assert np.mean(np.abs(study.mean_excess[0] - 1) < study.mean_excess[1]) > 0.8
    assert study.shape[1][0] == pytest.approx(1.96 / np.sqrt(study.counts[0]), rel=0.1)
    threshold = suggested_threshold(read_record(table_of(), FitChoices(time="date")), 48)
    assert 3 < find_peaks(readings(DAYS, WAVES), threshold, 48).rate < 6


def test_the_plot_keeps_the_extremes_and_shows_what_was_left_out():
    table = table_of(np.where(during("2003-01", "2003-05"), -999, WAVES))
    plot = record_plot(table, FitChoices(annual_maxima="date", missing=("-999",)))
    measured, maxima, incomplete, marks = plot.series
    assert len(measured.x) < len(DAYS) * 0.6
    assert np.nanmax(measured.y) == maxima.y.max() == WAVES[~during("2003", "2004")].max()
    assert 2003.3 < np.nanmin(incomplete.x) < np.nanmax(incomplete.x) < 2004.01
    assert "-999" in marks.label
    assert marks.y.min() > -1


def test_maxima_get_a_bounded_law_only_on_request():
    table = parse_table("year,Q\n" + "\n".join(f"{2000 + n},{100 + n * 7 % 12}" for n in range(12)))
    found = fit_record(table, FitChoices(annual_maxima="year"))
    assert found.fits[0].distribution == "uniform" != found.chosen.distribution


def test_a_remark_in_brackets_is_no_unit():
    assert not fit_record(table_of(heading="Hs (checked)"), FitChoices(**PEAKS)).variable().unit


def test_raw_pairs_lose_their_marks():
    periods = np.sqrt(WAVES) * np.random.default_rng(2).lognormal(1.5, 0.1, len(WAVES))
    rows = "\n".join(f"{h:.2f},{t:.2f}" for h, t in zip(WAVES[:500], periods, strict=False))
    joint = fit_joint(parse_table(f"Hs,Tp\n77,5.5\n{rows}"), "Hs", "Tp", missing=("77",))
    assert joint.points[0] == pytest.approx(WAVES[:500], abs=0.006)


def test_a_fit_can_be_stopped():
    def stop(fraction, text):
        if fraction:
            raise Cancelled

    with pytest.raises(Cancelled):
        fit_record(table_of(), FitChoices(), stop)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (PEAKS | {"peaks": 40}, "leaves 0.*Lower"),
        (PEAKS | {"peaks": 0}, "leaves 1.*Raise"),
        (PEAKS | {"peaks": float("nan")}, "finite"),
        (PEAKS | {"separation": None}, "--separation"),
        (PEAKS | {"annual_maxima": "date"}, "Choose one"),
        (PEAKS | {"distribution": "gumbel"}, "not a law for peaks"),
        ({"distribution": "gpd"}, "--peaks"),
        ({"annual_maxima": "date", "year_starts": 13}, "1 to 12"),
    ],
)
def test_bad_choices(options, message):
    with pytest.raises(InputError, match=message):
        fit_record(table_of(), FitChoices(**options))


@pytest.mark.parametrize("texts", [["Param"], ["Param=1", "Param=2"]])
def test_bad_conditions(texts):
    with pytest.raises(InputError, match="--where"):
        conditions(texts)
