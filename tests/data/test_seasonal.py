import math
import re

import numpy as np
import pytest
from scipy import signal, stats

import relan_gui as relan
from relan_gui.errors import InputError
from tests.builders import says
from tests.data.series import fitted, pasted, reported

MONTHS = np.arange("1700", "2020", dtype="datetime64[M]").astype("datetime64[D]")
DAYS = np.arange("1960", "2020", dtype="datetime64[D]")
YEAR = (np.arange(3650) + 0.5) / 3650


def log_median(t):
    return 5 + 0.6 * np.cos(2 * np.pi * (t - 0.3)) + 0.2 * np.sin(4 * np.pi * t)


def log_deviation(t):
    return 0.25 * np.exp(0.3 * np.cos(2 * np.pi * t))


def flows(dates, rho=0.0):
    t = (dates - dates.astype("datetime64[Y]")).astype(float) / 365.25
    u = signal.lfilter([math.sqrt(1 - rho**2)], [1, -rho], np.random.default_rng(0).standard_normal(len(t)))
    return np.exp(log_median(t) + log_deviation(t) * u)


def river(dates, values, **options):
    return fitted({"date": dates, "Q [m3/s]": values}, seasonal="date", **options)


def span(end=1, unit="years"):
    return f'[time]\nstart = 0\nend = {end}\nunit = "{unit}"'


@pytest.fixture(scope="module")
def daily():
    return river(DAYS, flows(DAYS, 0.8))


def test_the_law_its_seasons_and_its_persistence_are_recovered(daily):
    data, law = reported(daily), daily.seasons.law(YEAR)
    assert (data["distribution"], data["warnings"]) == ("lognormal", [])
    assert (len(daily.seasons.centre), len(daily.seasons.log_spread)) == (5, 3)
    assert law.quantile(stats.norm.cdf(2)) == pytest.approx(
        np.exp(log_median(YEAR) + 2 * log_deviation(YEAR)), rel=0.06
    )
    assert data["rho"] == pytest.approx(0.8, abs=0.01)


def test_the_formulas_give_the_fitted_law_at_an_instant(daily):
    project = pasted(daily, "500 [m3/s] - Q", "[analysis]\nt = 0.25")
    assert relan.run(project).beta == pytest.approx(daily.seasons.law(np.array([0.25])).to_u(500.0)[0], abs=1e-4)


@pytest.mark.parametrize(("end", "unit", "version"), [(1, "years", 2), (12, "months", 2), (365.25, "days", 1)])
def test_a_year_of_crossings_is_rices_in_any_unit_of_time(daily, end, unit, version):
    level = daily.seasons.law(YEAR).to_u(900.0)
    crossings = np.mean(np.exp(-(level**2) / 2)) * 365.25 * math.sqrt(-2 * math.log(daily.rho)) / (2 * math.pi)
    project = pasted(daily, "900 [m3/s] - Q" if version == 2 else "900 - Q", span(end, unit), version)
    assert relan.lifetime(project).pf == pytest.approx(-math.expm1(-crossings), rel=0.01)


def test_independent_months_are_pulses():
    fit = river(MONTHS, flows(MONTHS), distribution="lognormal")
    worst_in_each_month = fit.seasons.law(np.arange(1200) / 1200).to_u(700.0).reshape(12, -1).min(axis=1)
    result = relan.lifetime(pasted(fit, "700 [m3/s] - Q", span(12, "months")))
    assert result.pf == pytest.approx(1 - stats.norm.cdf(worst_in_each_month).prod(), rel=0.06)


def test_the_peaks_between_values_are_named(daily):
    fit = river(MONTHS, flows(MONTHS, 0.25))
    factor = float(re.search(r"about (\S+) times", " ".join(fit.notes))[1])
    rice = math.sqrt(-math.log(fit.rho) / math.pi) * stats.norm.pdf(3.5)
    assert factor == pytest.approx(rice / stats.norm.sf(3.5), abs=0.05)
    assert "peaks between" not in " ".join(daily.notes)


def test_the_order_of_the_rows_does_not_matter():
    dates, values = MONTHS[-240:], flows(MONTHS[-240:], 0.5)
    assert river(dates[::-1], values[::-1]).variables() == river(dates, values).variables()


def test_warnings():
    assert says(river(MONTHS[-48:], flows(MONTHS[-48:])), "Only 4 years")
    assert says(river(MONTHS[-240:], flows(MONTHS[-240:])), "disagree in the upper tail")
    assert says(river(MONTHS, flows(MONTHS), distribution="gumbel_min"), "fits poorly")


@pytest.mark.parametrize(
    ("dates", "options", "message"),
    [
        (DAYS[:400], {}, "need two years"),
        (MONTHS[np.arange(len(MONTHS)) % 12 < 9], {}, "days after 1 September"),
        (MONTHS[:60], {"distribution": "gev"}, "not for --seasonal"),
        (MONTHS[:60], {"uncertainty": True}, "cannot be used with --seasonal"),
    ],
)
def test_bad_input(dates, options, message):
    with pytest.raises(InputError, match=message):
        river(dates, flows(dates), **options)
