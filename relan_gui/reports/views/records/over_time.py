"""The record over time, with what was taken from it, and what was left out and why."""

from itertools import cycle

import numpy as np

from relan_gui.data.choices import FitChoices
from relan_gui.data.extremes.coverage import YEAR, readings
from relan_gui.data.extremes.maxima import annual_maxima, year_of
from relan_gui.data.extremes.peaks import storm_tops
from relan_gui.data.record import Record, read_record
from relan_gui.probability.arrays import Array
from relan_gui.reports.document import Plot, Series, Style
from relan_gui.tables.table import DataTable

_COLUMNS = 1200  # about one to a pixel
_MOST_MARKS = 300
_FEW_POINTS = 200
_GAP_STEPS = 5
_LEFT_OUT_STYLES: tuple[Style, ...] = ("failed", "failed rings", "failed dots")


def record_plot(table: DataTable, choices: FitChoices) -> Plot:
    """It needs no fit, so it can show why one failed."""
    record = read_record(table, choices)
    x, x_label = _time_axis(record)
    values, measured = record.values, ~np.isnan(record.values)
    taken: list[Series] = []
    unused = np.zeros(len(x), dtype=bool)
    if record.dates is not None and measured.any():
        if choices.annual_maxima:
            maxima = annual_maxima(record.dates, values, choices.year_starts)
            kept = maxima.complete | choices.keep_incomplete
            unused = np.isin(year_of(record.dates, maxima.starts), maxima.years[~kept])
            taken = [Series("Annual maxima", _placed(record, maxima.dates[kept]), maxima.values[kept], "points")]
        elif choices.peaks is not None and choices.separation is not None:
            series = readings(record.dates, values)
            tops = storm_tops(series, choices.peaks, choices.separation)
            taken = [Series("Peaks", *_thinned(_placed(record, series.dates[tops]), series.values[tops]), "points")]
    drawn = [
        _trace("Measured", x, values, measured & ~unused),
        *taken,
        _trace("Left out: incomplete year", x, values, measured & unused),
    ]
    marks = _left_out(record, x)
    return Plot(
        "The record",
        x_label,
        record.heading,
        tuple(each for each in (*drawn, *marks) if len(each.x)),
        levels=() if choices.peaks is None else (("Threshold", choices.peaks),),
        tab="Record",
        note="Rows without a usable value are marked under the record." if marks else "",
    )


def _is_short(dates: Array) -> bool:
    """Years with three decimals would be hard to read."""
    return bool(np.ptp(dates.astype(np.int64)) < YEAR / 2)


def _time_axis(record: Record) -> tuple[Array, str]:
    if record.dates is None:
        return np.arange(1.0, len(record.values) + 1), "Row"
    first = record.dates.min().astype("datetime64[D]")
    return _placed(record, record.dates), f"Days from {first}" if _is_short(record.dates) else "Year"


def _placed(record: Record, dates: Array) -> Array:
    assert record.dates is not None
    if _is_short(record.dates):
        return (dates - record.dates.min().astype("datetime64[D]")) / np.timedelta64(1, "D")
    return 1970 + dates.astype(np.int64) / YEAR


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and the highest point of each narrow column, which look the same as all of them. `x` is sorted."""
    if len(x) <= 2 * _COLUMNS:
        return x, y
    edges = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _COLUMNS, endpoint=False)))
    parts = zip(edges, np.split(y, edges[1:]), strict=True)
    kept = np.unique([(first + part.argmin(), first + part.argmax()) for first, part in parts])
    return x[kept], y[kept]


def _trace(label: str, x: Array, y: Array, rows: Array) -> Series:
    order = np.flatnonzero(rows)[np.argsort(x[rows], kind="stable")]
    x, y = x[order], y[order]
    if len(x) <= _FEW_POINTS:
        return Series(label, x, y, "dots")
    longest = max(_GAP_STEPS * np.median(np.diff(x)), 2 * np.ptp(x) / _COLUMNS)
    gaps = x[1:][np.diff(x) > longest]
    x, y = _thinned(x, y)
    breaks = np.searchsorted(x, gaps)
    return Series(label, np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan))


def _left_out(record: Record, x: Array) -> list[Series]:
    """Each reason has a row of its own under the values, since a -999 in its place would flatten them."""
    values = record.measured
    floor, spacing = (values.min(), 0.05 * (np.ptp(values) or 1)) if len(values) else (0.0, 1.0)
    reasons = {reason: rows for reason, rows in record.left_out.items() if rows.any()}
    marks = []
    for number, ((reason, rows), style) in enumerate(zip(reasons.items(), cycle(_LEFT_OUT_STYLES)), 1):
        at = x[rows]
        shown = at[np.unique(np.round((at - x.min()) / (np.ptp(x) or 1) * _MOST_MARKS), return_index=True)[1]]
        height = np.full(len(shown), floor - number * spacing)
        marks.append(Series(f"Left out: {reason} ({len(at):,})", shown, height, style))
    return marks
