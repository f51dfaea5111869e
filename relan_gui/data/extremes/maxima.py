"""The largest value of each year in a dated series. A year may start in any month, and is named by its end."""

import calendar
from dataclasses import dataclass

import numpy as np

from relan_gui.data.extremes.coverage import DAY, YEAR, Readings, readings
from relan_gui.data.record import listed
from relan_gui.probability.arrays import Array

COMPLETE = 0.9
_ONE_EVENT = 7 * DAY
_FEWEST_UNDATED = 12  # Fewer rows to a bare year are a list of peaks.
_USUAL_STARTS = (10, 1, 11, 9, 7, 4, 8, 6, 5, 3, 12, 2)
_MUCH_OF_SEASON = 1 / 3


@dataclass(frozen=True, eq=False)
class AnnualMaxima:
    """One entry for each year with data. `coverage` is the share of that year which has values.

    `doubts` are warnings on how the record was cut into years.
    """

    years: Array
    values: Array
    coverage: Array
    dates: Array
    starts: int = 1
    doubts: tuple[str, ...] = ()

    @property
    def complete(self) -> Array:
        return self.coverage >= COMPLETE

    @property
    def missing_years(self) -> Array:
        return np.setdiff1d(np.arange(self.years[0], self.years[-1]), self.years)

    @property
    def kind_of_year(self) -> str:
        return "calendar years" if self.starts == 1 else f"years from {calendar.month_name[self.starts]}"

    def warnings(self, keep_incomplete: bool) -> tuple[str, ...]:
        partial, found = ~self.complete, []
        if partial.any():
            pairs = zip(self.years[partial], self.coverage[partial], strict=True)
            years = listed([f"{year} ({int(100 * share)} %)" for year, share in pairs])
            fate = "kept, though their maxima may be too low" if keep_incomplete else "left out"
            found.append(f"Years recorded for less than {100 * COMPLETE:g} % of the time were {fate}: {years}.")
            if not keep_incomplete and self.values.max() > self.values[~partial].max():
                found.append(
                    f"The largest value of all, {self.values.max():g}, is in a year that was left out "
                    f"({self.years[self.values.argmax()]}). Compare with a fit that keeps incomplete years."
                )
        if len(missing := self.missing_years):
            runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
            spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
            found.append(f"There are no data for {listed(spans)}.")
        return (*found, *self.doubts)


def year_of(dates: Array, starts: int = 1) -> Array:
    return (dates.astype("datetime64[M]").astype(np.int64) + (13 - starts) % 12) // 12 + 1970


def _first_second(years: Array, starts: int) -> Array:
    months = (years - 1970) * 12 - (13 - starts) % 12
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def annual_maxima(dates: Array, values: Array, starts: int = 1) -> AnnualMaxima:
    """A NaN is a gap in the record. The dates may come in any order."""
    series = readings(dates, values)
    years, firsts = np.unique(year_of(series.dates, starts), return_index=True)
    tops = np.array([part.argmax() for part in np.split(series.values, firsts[1:])]) + firsts
    coverage, doubts = np.ones(len(years)), []
    if np.all(series.dates == series.dates.astype("datetime64[Y]")):
        # With only a year to each row, the number of rows is all that tells of a gap.
        counts = np.unique(np.asarray(dates)[~np.isnan(values)], return_counts=True)[1]
        if np.median(counts) >= _FEWEST_UNDATED:
            coverage = np.minimum(counts / np.median(counts), 1)
        if starts != 1 and counts.max() > 1:
            doubts.append("The dates give no month, so the years are the file's own, whatever --year-starts says.")
    elif len(series.times) == len(years) or np.median(series.gaps) >= YEAR / 2:  # one peak a year
        doubts += _peaks_lost(series, len(years))
    else:
        begin, end = _first_second(years, starts), _first_second(years + 1, starts)
        coverage = (_recorded_until(series, end) - _recorded_until(series, begin)) / (end - begin)
        doubts += _season_missed(series, tops, years, begin, coverage)
        if series.is_list and coverage.min() < COMPLETE:
            doubts.append("The dates are irregular. If the file lists every storm or flood, use --keep-incomplete.")
    doubts += _counted_twice(series, tops, years, coverage)
    return AnnualMaxima(years, series.values[tops], coverage, series.dates[tops], starts, tuple(doubts))


def _recorded_until(series: Readings, moments: Array) -> Array:
    spans = series.spans()
    last = np.maximum(np.searchsorted(series.times, moments, "right") - 1, 0)
    return (np.cumsum(spans) - spans)[last] + np.clip(moments - series.times[last], 0, spans[last])


def _peaks_lost(series: Readings, count: int) -> list[str]:
    """A list of one peak a water year has two in some calendar years, and none in others."""
    if count < len(series.times):
        for month in _USUAL_STARTS:
            if np.all(np.diff(year_of(series.dates, month)) > 0):
                return [
                    f"The file has one peak for each year from {calendar.month_name[month]}. Cut as they are now, the "
                    f"years lose {len(series.times) - count} of them. Use --year-starts {month}."
                ]
    return []


def _season_missed(series: Readings, tops: Array, years: Array, begin: Array, coverage: Array) -> list[str]:
    """A gap too short to make a year incomplete may still take the very weeks in which the maxima come."""
    complete = coverage >= COMPLETE
    seasons = (series.times[tops] - begin)[complete]
    if len(seasons) < 5:
        return []
    moments = begin[complete, None] + seasons
    unseen = _recorded_until(series, moments + DAY) == _recorded_until(series, moments - DAY)
    suspect = years[complete][unseen.mean(axis=1) >= _MUCH_OF_SEASON]
    text = f"A short gap falls in the season of the maxima in {listed(suspect)}. Such a year's maximum may be too low."
    return [text] if len(suspect) else []


def _counted_twice(series: Readings, tops: Array, years: Array, coverage: Array) -> list[str]:
    complete = coverage >= COMPLETE
    twice = np.flatnonzero((np.diff(series.times[tops]) <= _ONE_EVENT) & complete[1:] & complete[:-1])
    pairs = listed([f"{years[index]} and {years[index + 1]}" for index in twice])
    text = f"One event gives the maxima of two years: {pairs}. Start the year in a quiet month (--year-starts)."
    return [text] if len(twice) else []
