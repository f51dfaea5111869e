"""The peaks over a threshold, one for each storm, and how the fit to them depends on that threshold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from relan_gui.data.estimators import estimate
from relan_gui.data.extremes.coverage import HOUR, YEAR, Readings, readings
from relan_gui.data.record import Record
from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress, no_progress

FEWEST_PEAKS = 10
STUDIED_YEARS = 100
_SHORT_GAP = 6 * HOUR  # It hides no storm, so it counts as recorded.
_LONGEST_STORM = 7 * 24  # hours
_SEASONAL_BIAS = 0.1
_MOSTLY_ABOVE = 0.5
_THRESHOLDS = 30
_LONG_RECORD, _LOWEST_QUANTILE = 500, 0.7
_SUGGESTED_RATE, _SUGGESTED_COUNT = 4, 30
_Z95 = 1.96


@dataclass(frozen=True, eq=False)
class Peaks:
    """`years` is the time recorded, without the gaps. `separation` is in hours."""

    threshold: float
    separation: float
    dates: Array
    values: Array
    years: float
    warnings: tuple[str, ...] = ()

    @property
    def rate(self) -> float:
        return len(self.values) / self.years

    def annual_law(self, statistics: Mapping[str, float]) -> tuple[str, dict[str, float]]:
        """The year's largest of Poisson peaks with Pareto excesses is exactly GEV above the threshold."""
        scale, shape, log_rate = statistics["scale"], statistics.get("shape", 0.0), math.log(self.rate)
        rise = float(scale * log_rate * exprel(shape * log_rate))
        digits = 6 + int(math.log10(max(abs(self.threshold) / scale, 1)))
        exact = {"location": self.threshold + rise, "scale": scale * self.rate**shape}
        rounded = {key: float(f"{value:.{digits}g}") for key, value in exact.items()}
        return ("gev", rounded | {"shape": shape}) if shape else ("gumbel", rounded)


@dataclass(frozen=True, eq=False)
class ThresholdStudy:
    """For each threshold, an estimate and the half-width of its approximate 95 % interval: arrays shaped (2, n)."""

    thresholds: Array
    counts: Array
    mean_excess: Array
    shape: Array
    return_value: Array


def storm_tops(series: Readings, threshold: float, separation: float) -> Array:
    """Where each storm peaks. A storm ends when the next value above the threshold is over `separation` hours away."""
    above = np.flatnonzero(series.values > threshold)
    if not len(above):
        return above
    lulls, values = np.diff(series.times[above]), series.values[above]
    begins = np.append(True, lulls > separation * HOUR)
    storm = np.cumsum(begins) - 1
    highest = np.flatnonzero(values == np.maximum.reduceat(values, np.flatnonzero(begins))[storm])
    return above[highest[np.append(True, np.diff(storm[highest]) > 0)]]


def _spans(series: Readings, separation: float) -> Array:
    if len(series.times) < 2:
        raise InputError("All values have the same date, so the peaks have no rate. Check the column of dates.")
    if series.is_list:
        return np.append(series.gaps[:-1], series.gaps[:-1].mean())
    return series.spans(min(separation * HOUR, _SHORT_GAP))


def find_peaks(series: Readings, threshold: float, separation: float) -> Peaks:
    spans, tops = _spans(series, separation), storm_tops(series, threshold, separation)
    years, warnings = float(spans.sum() / YEAR), []
    if series.is_list:
        warnings.append(
            f"The dates are irregular, so the file is taken to list every event of {years:.3g} years. "
            "If the record has gaps, the rate is too low."
        )
    elif len(tops):
        if (share := np.mean(series.values > threshold)) > _MOSTLY_ABOVE and np.median(series.steps) < YEAR / 20:
            warnings.append(f"{share:.0%} of all values exceed the threshold, so storms run together. Raise it.")
        step = np.median(series.steps) / HOUR
        if separation < step <= _LONGEST_STORM and np.any(np.diff(tops) == 1):
            warnings.append(
                f"The separation is shorter than the record's step of {step:g} hours, so one storm gives many peaks. "
                "Lengthen it."
            )
        warnings += _uneven_seasons(series, spans, tops)
    return Peaks(threshold, separation, series.dates[tops], series.values[tops], years, tuple(warnings))


def _uneven_seasons(series: Readings, spans: Array, tops: Array) -> list[str]:
    """A gauge that fails in winter records too few storms for its time."""
    if np.median(series.steps) > YEAR / 11:
        return []
    months = series.dates.astype("datetime64[M]").astype(np.int64) % 12
    recorded, counts = np.bincount(months, spans, 12) / YEAR, np.bincount(months[tops], minlength=12)
    if unseen := int(np.sum(recorded == 0)):
        return [f"{unseen} of the 12 months were never recorded. The rate takes them to be as stormy as the others."]
    rate, balanced = len(tops) / recorded.sum(), np.mean(counts / recorded)
    text = (
        f"The seasons are unevenly recorded. With every month weighted alike, the rate would be {balanced:.3g} "
        f"a year, not {rate:.3g}."
    )
    return [text] if abs(balanced / rate - 1) > _SEASONAL_BIAS else []


def dated_readings(record: Record) -> Readings:
    if record.dates is None:
        raise InputError("Peaks need a column of dates (--time).")
    return readings(record.dates, record.values)


def _candidates(series: Readings, chosen: float | None = None) -> Array:
    """From well within the bulk of the values, up to where too few are left."""
    ordered = np.sort(series.values)
    low = ordered[int(_LOWEST_QUANTILE * len(ordered)) if len(ordered) > _LONG_RECORD else 0]
    low = low if chosen is None else min(low, max(chosen, ordered[0]))
    return np.unique(np.linspace(low, ordered[-min(FEWEST_PEAKS, len(ordered))], _THRESHOLDS))


def suggested_threshold(record: Record, separation: float) -> float:
    """A round value to start from, which leaves a few peaks a year."""
    series = dated_readings(record)
    wanted = max(_SUGGESTED_RATE * _spans(series, separation).sum() / YEAR, _SUGGESTED_COUNT)
    candidates = _candidates(series)
    counts = np.array([len(storm_tops(series, each, separation)) for each in candidates])
    best = float(candidates[counts >= min(wanted, counts.max())][-1])
    return round(best, 1 - math.floor(math.log10(np.ptp(candidates) or 1)))


def study_thresholds(
    series: Readings, separation: float, chosen: float | None = None, progress: Progress = no_progress
) -> ThresholdStudy:
    years, rows = _spans(series, separation).sum() / YEAR, []
    candidates = _candidates(series, chosen)
    if len(tops := np.sort(series.values[storm_tops(series, np.median(candidates), separation)])) >= FEWEST_PEAKS:
        candidates = np.unique(np.linspace(candidates[0], tops[-FEWEST_PEAKS], _THRESHOLDS))
    for index, threshold in enumerate(candidates):
        progress(index / len(candidates), "Trying other thresholds")
        excess = series.values[storm_tops(series, threshold, separation)] - threshold
        if (count := len(excess)) >= FEWEST_PEAKS:
            shape, shape_error, rise, rise_error = _pareto(excess, count / years * STUDIED_YEARS)
            mean = (excess.mean(), _Z95 * excess.std(ddof=1) / math.sqrt(count))
            rows.append((threshold, count, *mean, shape, _Z95 * shape_error, threshold + rise, _Z95 * rise_error))
    columns = np.array(rows).reshape(-1, 8).T
    return ThresholdStudy(columns[0], columns[1], columns[2:4], columns[4:6], columns[6:])


def _pareto(excess: Array, period: float) -> tuple[float, float, float, float]:
    """The shape and the excess of once in `period` peaks, each with its standard error by the delta method."""
    if (found := estimate("gpd", excess)) is None or period <= 1:
        return math.nan, math.nan, math.nan, math.nan
    scale, shape, log_period, nudge = found[0]["scale"], found[0]["shape"], math.log(period), 1e-5
    rise, nudged = scale * log_period * exprel(np.array([shape, shape + nudge]) * log_period)
    if shape <= -0.5:  # The estimates are no longer normal.
        return shape, math.nan, rise, math.nan
    by_shape, by_rate = (nudged - rise) / nudge, scale * period**shape
    variance = (1 + shape) * (2 * rise**2 - 2 * rise * by_shape + (1 + shape) * by_shape**2) + by_rate**2
    return shape, (1 + shape) / math.sqrt(len(excess)), rise, math.sqrt(variance / len(excess))
