from datetime import datetime

import numpy as np
import pytest
from scipy import stats

import relan_gui
from relan_gui.tables.table import parse_table
from tests.tables.layouts import DAY, LAYOUTS, record


# The longest is split in bulk.
@pytest.mark.parametrize(("count", "gaps"), [(30, 0), (30, 0.7), (400, 0.7), (3100, 0.1)])
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_its_dates_and_values(name, count, gaps):
    layout = LAYOUTS[name]
    times, values = record(count, layout.step, gaps)
    table = parse_table(layout.text(times, values)).where(layout.where)
    found = table.measured(layout.column)
    np.testing.assert_array_equal(found.values, values)
    assert table.dates(layout.date).tolist() == times
    assert table.date_columns()[0] == table.require(layout.date)
    assert bool(found.warnings) == ((gaps > 0 and layout.mark in ("Ice", "Eqp")) or "Rejected" in layout.head)


def test_a_year_finds_the_month_and_day_before_it():
    times, values = record(40)
    assert parse_table(LAYOUTS["year last"].text(times, values)).dates("Year").tolist() == times


@pytest.mark.parametrize("name", ["NDBC to 1998", "NDBC recent", "GRDC", "KNMI daily", "NRFA daily", "Canada long"])
def test_years_that_lack_a_winter_are_left_out_of_a_fit(tmp_path, name):
    layout, path = LAYOUTS[name], tmp_path / "record.txt"
    times, values = record(3652, DAY, 0, datetime(1990, 1, 1))
    years = np.array([time.year for time in times])
    values[[time.year in (1993, 1997) and time.month < 4 for time in times]] = np.nan
    path.write_text(layout.text(times, values), "utf-8")
    fit = relan_gui.fit(path, layout.column, annual_maxima=layout.date, where=layout.where, distribution="gumbel")
    law = stats.gumbel_r(*stats.gumbel_r.fit([values[years == year].max() for year in set(years) - {1993, 1997}]))
    assert fit["count"] == 8
    assert fit["return_values"]["100"] == pytest.approx(law.ppf(0.99), rel=1e-5)
