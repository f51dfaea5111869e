import gzip
import zipfile
from datetime import datetime

import numpy as np
import pytest

from relan_gui import limits
from relan_gui.errors import Cancelled, InputError
from relan_gui.tables.table import parse_table, read_table
from tests.tables.layouts import DAY, HOUR, LAYOUTS, record

ERAS = [LAYOUTS[name] for name in ("NDBC to 1998", "NDBC to 2006", "NDBC archive", "NDBC archive")]


def station(number, times, values):
    layout = LAYOUTS["USGS daily"]
    return layout.text(times, values).replace("09990003", f"0999000{number}").replace("1_00060", f"{number}_00060")


@pytest.mark.parametrize("count", [40, 900, 3200])
def test_a_buoy_across_changes_of_its_format(count):
    times, values = record(4 * count, HOUR)
    parts = [slice(start, start + count) for start in range(0, 4 * count, count)]
    text = "".join(era.text(times[part], values[part]) for era, part in zip(ERAS, parts, strict=True))
    table = parse_table(text)
    np.testing.assert_array_equal(table.measured("WVHT").values, values)
    assert table.dates("YY").tolist() == times
    assert table.require("WVHT") == "WVHT [m]"
    assert table.lines[-1] == text.count("\n")
    assert table.notes == (
        f"The headings change at line {count + 2}. Columns were matched by name, and are empty where they are absent.",
    )


@pytest.mark.parametrize("count", [40, 3200])
def test_each_station_keeps_its_own_column(count):
    times, values = record(count, gaps=0)
    table = parse_table(station(1, times, values) + station(2, times, 2 * values))
    for number in (1, 2):
        found = table.measured(f"{number}_00060_00003")
        np.testing.assert_allclose(found.values[~np.isnan(found.values)], number * values)
        assert not found.warnings


@pytest.mark.parametrize("count", [40, 3200])
def test_a_change_of_unit_is_refused(count):
    part = ERAS[2].text(*record(count, HOUR))
    with pytest.raises(InputError, match=rf"line {count + 3}: 'WSPD \[kts\]' comes under 'WSPD \[m/s\]'"):
        parse_table(part + part.replace("degT m/s", "degT kts"))


@pytest.mark.parametrize(("name", "option"), [("Canada long", "PARAM=1"), ("KNMI hourly, two stations", "STN=260")])
def test_pooled_records_name_the_option(name, option):
    layout = LAYOUTS[name]
    table = parse_table(layout.text(*record(50, layout.step, 0)))
    warning = table.measured(layout.column).warnings[0]
    assert f"--where {option}" in warning


def test_the_points_of_a_grid_are_not_pooled_in_silence():
    rows = [f"2020-01-{day:02},{y},{x},{day + x * y}" for day in range(1, 21) for y in (56, 57) for x in (3, 4)]
    table = parse_table("\n".join(["time,latitude,longitude,swh", *rows]))
    assert ["latitude" in warning for warning in table.measured("swh").warnings] == [True, False]
    assert not table.where({"latitude": 56, "longitude": "3.0"}).measured("swh").warnings


def test_specimens_cast_on_one_day_are_not_pooled_records():
    rows = [f"2020-01-{1 + n // 3:02},{30 + n * 7 % 11}.5" for n in range(30)]
    assert not parse_table("\n".join(["date,fc", *rows])).measured("fc").warnings


def _by_month(flows):
    months = [f"{datetime(2000, month, 1):%b},SYM" for month in range(1, 13)]
    cells = {(t.year, t.month, t.day): value for t, value in flows.items()}
    return f" ID,PARAM,YEAR,DD,{','.join(months)}\n" + "".join(
        f"99ZZ001,1,{year},{day}," + ",".join(f"{cells.get((year, m, day), '')},B" for m in range(1, 13)) + "\n"
        for year in (2011, 2012)
        for day in range(1, 32)
    )


def _by_day(flows):
    days = [f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32)]
    cells = {(t.year, t.month, t.day): value for t, value in flows.items()}
    return f"STATION_NUMBER,YEAR,MONTH,NO_DAYS,{','.join(days)}\n" + "".join(
        f"99ZZ001,{year},{month},31," + ",".join(f"{cells.get((year, month, d), '')}," for d in range(1, 32)) + "\n"
        for year in (2011, 2012)
        for month in range(1, 13)
    )


@pytest.mark.parametrize(("write", "column", "count"), [(_by_month, "Feb", 57), (_by_day, "FLOW31", 14)])
def test_a_wide_daily_record_has_a_row_for_each_day(write, column, count):
    times, values = record(731, DAY, 0, datetime(2011, 1, 1))
    table = parse_table(write(dict(zip(times, values.tolist(), strict=True))))
    assert table.dates("Date").tolist() == times
    assert table.measured("Value").values.tolist() == values.tolist()
    assert not table.measured("Value").warnings
    assert np.isfinite(table.measured(column).values).sum() == count


def test_packed_downloads(tmp_path, monkeypatch):
    path, text = tmp_path / "download", b"Hs\n1.5\n2.5\n"
    path.write_bytes(gzip.compress(text))
    assert read_table(path).numbers("Hs").tolist() == [1.5, 2.5]
    path.write_bytes(gzip.compress(text)[:-9])
    with pytest.raises(InputError, match="cut short"):
        read_table(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("waves.txt", text)
    assert read_table(path).numbers("Hs").tolist() == [1.5, 2.5]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("notes.txt", "none")
    with pytest.raises(InputError, match=r"2 files: waves\.txt, notes\.txt\. Unpack"):
        read_table(path)
    path.write_bytes(gzip.compress(text * 1000))
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(path)


def test_a_long_file_reports_progress_and_can_be_stopped(tmp_path):
    path, fractions = tmp_path / "buoy.txt", []
    path.write_text("".join(era.text(*record(20_000, HOUR)) for era in ERAS[1:3]))
    read_table(path, progress=lambda fraction, _: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert 0.5 < fractions[-1] <= 1 + 1e-9

    def stop(fraction, _):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_table(path, progress=stop)
