"""Records with rows that are no measurements: summaries, flagged spikes, marks and dead sensors."""

import numpy as np
import pytest

from relan_gui.data.choices import FitChoices, conditions
from relan_gui.data.record import read_record
from relan_gui.data.record_fit import fit_record
from relan_gui.errors import InputError
from relan_gui.tables.table import parse_table
from tests.builders import says
from tests.data.series import CORES, fitted

DAYS = np.arange("2000-01-01", "2010-01-01", dtype="datetime64[D]")
WIND = np.random.default_rng(0).gamma(6, 1.5, len(DAYS)).round(2)


def record(columns, above="", **options):
    rows = (";".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return read_record(parse_table(above + "\n".join([";".join(columns), *rows])), FitChoices(**options))


def cores(label, value):
    return record({"core": [*(f"C{n}" for n in range(10)), label], "fc": [*CORES, value]}, column="fc")


@pytest.mark.parametrize(
    ("label", "value"),
    [("Mean", 40.75), ("St. dev.", 4.7), ("Mittelwert", 40.8), ("fck", 32), ("Mean value (MPa)", 41), ("Max", 47.9)],
)
def test_a_summary_under_named_specimens_is_refused(label, value):
    with pytest.raises(InputError, match=r"line 12.*not data"):
        cores(label, value)


def test_a_summary_in_any_language_is_known_by_its_number():
    assert says(cores("Keskiarvo", 40.8), "equals the mean")
    assert not cores("Spare", 39.1).warnings
    assert not cores("Max", 39.1).warnings
    assert not record({"statistic": ["mean"] * 10, "fc": CORES}, column="fc").warnings


def test_values_flagged_bad_are_left_out_and_other_rare_flags_are_named_if_they_govern():
    values, flags = WIND.copy(), np.ones(len(WIND), int)
    values[[5, 900]], flags[[5, 900]] = 70, 4
    columns = {"U": values, "T": WIND, "U_QC": flags}
    assert record(columns, column="U").measured.max() == WIND.max()
    assert record(columns, column="U", missing=("none",)).measured.max() == 70
    columns["U_QC"] = np.where(flags == 4, 3, 1)
    assert says(record(columns, column="U"), "--where U_QC!=3")
    assert not record(columns | {"U": WIND}, column="U").warnings
    assert record(columns, column="U", where=conditions(["U_QC!=3"])).measured.max() == WIND.max()


def test_historic_peaks_are_named_with_the_way_to_leave_only_them_out():
    peaks = [95000, 82000, *np.random.default_rng(1).gumbel(19000, 5000, 40).round()]
    columns = {"peak_va": peaks, "peak_cd": ["7", "7,Bm", "2", "2,5", *[""] * 38]}
    assert says(record(columns, column="peak_va"), "--where peak_cd!=7")
    gauged = record(columns, column="peak_va", where=conditions(["peak_cd!=7"]))
    assert (len(gauged.measured), gauged.warnings) == (40, ())
    assert len(record(columns, column="peak_va", where=conditions(["peak_cd!=7", "peak_cd!=2"])).measured) == 38
    assert not says(fitted({"x": peaks}), "close to the one before")


@pytest.mark.parametrize("mark", [999999999, -999999999, 999999999999])
def test_a_long_row_of_nines_is_a_mark(mark):
    found = record({"x": [*WIND[:200], mark, mark]})
    assert len(found.measured) == 200
    assert says(found, f"{mark} was left out")


def test_a_fit_that_fails_names_the_number_that_may_be_a_mark():
    with pytest.raises(InputError, match="--missing=5000000000"):
        fitted({"date": DAYS, "x": np.where(np.arange(len(DAYS)) % 90, WIND, 5e9)}, annual_maxima="date")


@pytest.mark.parametrize("level", [0, 7.31])
def test_a_stuck_sensor_counts_as_not_recorded(level):
    values = WIND.copy()
    values[400:640] = level
    found = fitted({"date": DAYS, "x": values}, annual_maxima="date")
    assert found.maxima.years[~found.maxima.complete].tolist() == [2001]
    assert says(found, "dead sensor")
    assert len(record({"date": DAYS, "x": values}, column="x", missing=("none",)).measured) == len(DAYS)


def test_dry_seasons_are_no_stuck_sensor():
    found = record({"date": DAYS, "x": np.where(np.arange(len(DAYS)) % 365 < 60, 0, WIND)}, column="x")
    assert (len(found.measured), found.warnings) == (len(DAYS), ())


def test_a_column_of_units_converts_or_refuses():
    in_feet = np.arange(10) < 4
    columns = {"value": np.where(in_feet, CORES / 0.3048, CORES), "unit": np.where(in_feet, "ft", "m")}
    found = record(columns)
    assert (found.values, found.unit) == (pytest.approx(CORES), "m")
    with pytest.raises(InputError, match="--where unit=m3/s"):
        record(columns | {"unit": np.where(in_feet, "m3/s", "m")})
    assert record(columns | {"unit": np.where(in_feet, "A", "B")}).unit == ""


@pytest.mark.parametrize(
    ("legend", "heading", "unit"),
    [
        ("peak_va       Annual peak streamflow value in cfs", "peak_va", "ft³/s"),
        ("  149   00060   00003   Discharge, cubic feet per second (Mean)", "149_00060_00003", "ft³/s"),
        ("Flows in ft3/s.", "149_00065_00003", ""),
        ("Unit of measure:   m³/s", "Value", "m³/s"),
        ("FXX  = Hoogste windstoot (in 0.1 m/s) / Maximum wind gust (in 0.1 m/s)", "FXX", "dm/s"),
        ("FXXH = Maximum wind gust (in m/s)", "FXX", ""),
        ("RH   = Daily amount (in 0.1 mm) (-1 for <0.05 mm)", "RH", ""),
        ("H = Level (in m), until 1950 (in ft)", "H", ""),
    ],
)
def test_the_legend_gives_the_unit(legend, heading, unit):
    found = record({"date": DAYS[:10], heading: CORES}, f"# {legend}\n", column=heading)
    assert (found.unit, found.values) == (unit, pytest.approx(CORES))


def test_a_trace_of_rain_counts_as_zero():
    legend = "# RH = Daily amount (in 0.1 mm) (-1 for <0.05 mm)\n"
    found = record({"date": DAYS[:60], "RH": [-1, 0, *WIND[:3]] * 12}, legend, column="RH")
    assert (np.mean(found.values == 0), found.warnings) == (0.4, ())
    assert "in 0.1 mm" in found.source


def test_a_remark_after_the_columns_and_a_short_row_of_units():
    rows = [f"   1980  {month:2}   11.3     3.8   137.{month % 9}" for month in range(1, 13)]
    head = ["   yyyy  mm   tmax    tmin    rain", "              degC    degC      mm"]
    table = parse_table("\n".join([*head, *rows]) + "  Provisional\n")
    assert table.headings == ("yyyy", "mm", "tmax [degC]", "tmin [degC]", "rain [mm]")
    assert len(table.numbers("rain")) == 12


@pytest.mark.parametrize("head", ["time [hours since 1900-01-01],x", "time,x\nhours since 1900-01-01 00:00:00,m"])
def test_times_counted_from_a_date(head):
    table = parse_table(f"{head}\n841512,2.65\n841515,2.91\n")
    assert table.dates(table.date_columns()[0]).astype(str).tolist() == ["1996-01-01T00:00:00", "1996-01-01T03:00:00"]


@pytest.mark.parametrize(("mark", "first"), [("point", 1.234), ("comma", 1234)])
def test_the_decimal_mark_can_be_given(mark, first):
    table = parse_table("no;x\n" + "\n".join(f"{n};{n}.234" for n in range(1, 8)))
    with pytest.raises(InputError, match="--decimal"):
        fit_record(table, FitChoices(column="x"))
    assert fit_record(table, FitChoices(column="x", decimal=mark)).values[0] == first


def test_a_few_tests_get_no_law_with_hard_bounds_unless_asked():
    found = fitted({"fc": CORES})
    assert (found.fits[0].distribution, found.chosen.distribution) == ("uniform", "normal")
    assert fitted({"fc": CORES}, distribution="uniform").chosen.distribution == "uniform"
    assert fitted({"x": np.linspace(1, 2, 200)}).chosen.distribution == "uniform"
