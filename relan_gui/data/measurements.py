"""From a record to a fitted variable: by all its values, its annual maxima or its peaks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relan_gui.data.estimators import ESTIMATORS, EXCESS_LAWS, POSITIVE
from relan_gui.data.extremes.maxima import AnnualMaxima, annual_maxima
from relan_gui.data.extremes.peaks import (
    FEWEST_PEAKS,
    Peaks,
    ThresholdStudy,
    dated_readings,
    find_peaks,
    study_thresholds,
)
from relan_gui.data.fitting import FEW_VALUES, FEWEST_FOR_GEV, FEWEST_VALUES, Fit, fit_laws, fit_warnings
from relan_gui.data.intervals import return_intervals
from relan_gui.data.record import Record, variable_name
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.names import distribution_name
from relan_gui.progress import Progress, no_progress

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 500, 1000, 10_000)
_NOT_FOR_MAXIMA = ("uniform", "gumbel_min")  # They often win on a dozen years, and put no record beyond them.
# A bound or a fixed coefficient of variation would leave the scatter certain, however few the values.
_NOT_FOR_UNCERTAINTY = ("uniform", "exponential", "rayleigh")
_CURVE_POINTS = 60
_HEAVY_SHAPE = 0.5  # From here on the law has no standard deviation.
_RARE_PEAKS = 2.0  # a year. With fewer, one year in seven or more has none.
_SHORT_RECORD = 5  # years


@dataclass(frozen=True, eq=False)
class Measurements:
    """`values` are what was fitted: the annual `maxima` or the `peaks`, where one is set. `fits` come best first.

    `source` is the file, and `origin` says which part of it.
    """

    source: str
    heading: str
    values: Array
    fits: tuple[Fit, ...]
    chosen: Fit
    maxima: AnnualMaxima | None
    data_warnings: tuple[str, ...]
    notes: tuple[str, ...]
    unit: str = ""
    origin: str = ""
    peaks: Peaks | None = None
    thresholds: ThresholdStudy | None = None

    @property
    def in_years(self) -> bool:
        """Whether return periods are years, and not a number of observations."""
        return self.maxima is not None or self.peaks is not None

    @property
    def rate(self) -> float:
        """The number of values in one unit of a return period."""
        return self.peaks.rate if self.peaks else 1.0

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self.data_warnings + fit_warnings(self.values, self.fits, self.chosen, self.in_years)
        if self.chosen.distribution in ("gev", "gpd") and self.chosen.statistics["shape"] >= _HEAVY_SHAPE:
            found += (
                f"A shape of {self.chosen.statistics['shape']:.2g} is a tail so heavy that the law has no standard "
                "deviation, which is rare in nature. Check the largest values.",
            )
        return found

    def return_values(self, periods: Values, fit: Fit | None = None) -> Values:
        """By default of the chosen law. NaN for a period in which less than one peak is expected."""
        counts = self.rate * np.asarray(periods, dtype=float)
        return (fit or self.chosen).return_value(np.where(counts > 1, counts, np.nan))

    @cached_property
    def intervals(self) -> tuple[Array, Array]:
        """Return periods, among them `RETURN_PERIODS`, and the ends of the chosen law's 95 % interval at each."""
        longest = max(RETURN_PERIODS[-1], len(self.values) / self.rate)
        periods = np.union1d(RETURN_PERIODS, np.geomspace(1.1 / self.rate, longest, _CURVE_POINTS))
        return periods, return_intervals(self.chosen, self.values, periods, self.rate if self.peaks else None)

    def interval(self, period: float) -> tuple[float, float]:
        """For one of `RETURN_PERIODS`."""
        periods, ends = self.intervals
        low, high = ends[:, np.searchsorted(periods, period)]
        return float(low), float(high)

    def choose(self, distribution: str) -> "Measurements":
        """The same fits, with another law chosen."""
        name = distribution_name(distribution)
        for fit in self.fits:
            if fit.distribution == name:
                return replace(self, chosen=fit)
        names = ", ".join(fit.distribution for fit in self.fits)
        raise InputError(f"{self._why_not_fitted(name)} Choose from: {names}.")

    def _why_not_fitted(self, name: str) -> str:
        if self.peaks:
            if name in EXCESS_LAWS:
                return f"{name} has no maximum-likelihood fit to these peaks. Try a lower threshold."
            return f"{name} is not a law for peaks over a threshold."
        if name not in ESTIMATORS:
            return f"{name} is for peaks (--peaks)." if name in EXCESS_LAWS else f"{name} cannot be fitted."
        if name in POSITIVE and self.values.min() <= 0:
            advice = " If the zeros are calms or dry days, use --zeros." if self.values.min() == 0 else ""
            return f"{name} needs positive values, and the smallest is {self.values.min():g}.{advice}"
        if name == "gev" and len(self.values) < FEWEST_FOR_GEV:
            return f"gev needs at least {FEWEST_FOR_GEV} values."
        return f"{name} has no maximum-likelihood fit to these values."

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        return (self.variable(name),)

    def variable(self, name: str | None = None) -> Variable:
        """The chosen law, by default named after the column. For peaks, it is that of the year's largest."""
        distribution, statistics = self.chosen.distribution, self.chosen.statistics
        fitted = f"{len(self.values)} values"
        if self.maxima:
            fitted = f"the maxima of {len(self.values)} {self.maxima.kind_of_year}"
        if self.peaks:
            distribution, statistics = self.peaks.annual_law(statistics)
            fitted = (
                f"{len(self.values)} peaks above {self.peaks.threshold:g}, over {self.peaks.separation:g} h apart "
                f"({self.chosen.distribution}, {self.rate:.4g} a year)"
            )
        return Variable(
            name or variable_name(self.heading),
            distribution,
            statistics,
            unit=self.unit,
            description=f"Reference period: {'1 year' if self.in_years else 'one observation'}.",
            source=f"{self.origin}: fitted to {fitted}",
            data_range=(float(self.values.min()), float(self.values.max())),
        )


def fit_measurements(record: Record, progress: Progress = no_progress) -> Measurements:
    threshold = record.choices.peaks
    with record.table.placed(record.heading):
        found = _fit_values(record, progress) if threshold is None else _fit_peaks(record, float(threshold), progress)
    return found.choose(record.choices.distribution) if record.choices.distribution else found


def _measurements(record: Record, values: Array, fits: tuple[Fit, ...], warnings: tuple[str, ...]) -> Measurements:
    notes, unit = record.notes, record.unit
    name, warnings = record.table.name, record.warnings + warnings
    return Measurements(name, record.heading, values, fits, fits[0], None, warnings, notes, unit, record.source)


def _ends_at_the_data(fit: Fit) -> bool:
    return fit.distribution == "uniform" or (fit.distribution == "gev" and fit.statistics["shape"] < 0)


def _fit_values(record: Record, progress: Progress) -> Measurements:
    choices, values, maxima = record.choices, record.measured, None
    if choices.annual_maxima and record.dates is not None:
        maxima = annual_maxima(record.dates, record.values, choices.year_starts)
        values = maxima.values if choices.keep_incomplete else maxima.values[maxima.complete]
        if len(values) < FEWEST_VALUES:
            advice = " If the file lists only peaks, or only the stormy season, keep the others (--keep-incomplete)."
            raise InputError(
                f"A fit to annual maxima needs at least {FEWEST_VALUES} complete years, and the record has "
                f"{len(values)} of {len(maxima.years)}.{advice if len(values) < len(maxima.years) else ''} "
                "A short record tells more by its peaks over a threshold (--peaks)."
            )
    fits = fit_laws(values, progress=progress)
    found = _measurements(record, values, fits, maxima.warnings(choices.keep_incomplete) if maxima else ())
    notes = found.notes
    if values.min() <= 0:
        notes += (
            f"Laws for positive values ({', '.join(POSITIVE)}) were not tried: the smallest is {values.min():g}.",
        )
    bounded = [fit.distribution for fit in fits if len(values) < FEW_VALUES and not maxima and _ends_at_the_data(fit)]
    passed_over = dict.fromkeys(bounded, "so few values cannot show the hard bound that it has")
    passed_over |= dict.fromkeys(_NOT_FOR_UNCERTAINTY * choices.uncertainty, "it would hide most of the uncertainty")
    passed_over |= dict.fromkeys(_NOT_FOR_MAXIMA * bool(maxima), "its upper tail is too short for maxima")
    chosen = next(fit for fit in fits if fit.distribution not in passed_over)
    if chosen is not fits[0] and not choices.distribution:
        notes += (f"The {fits[0].distribution} law ranks first, but {passed_over[fits[0].distribution]}.",)
    if maxima:
        notes += ("The variable is the year's largest value. For 50 years, give it max_of = 50.",)
    return replace(found, chosen=chosen, maxima=maxima, notes=notes)


def _fit_peaks(record: Record, threshold: float, progress: Progress) -> Measurements:
    separation, series = record.choices.separation or 0.0, dated_readings(record)
    peaks = find_peaks(series, threshold, separation)
    if len(peaks.values) < FEWEST_PEAKS:
        runs_together = np.mean(series.values > threshold) > 0.5
        raise InputError(
            f"A fit needs at least {FEWEST_PEAKS} peaks, and a threshold of {threshold:g} leaves {len(peaks.values)}. "
            f"The values run from {series.values.min():g} to {series.values.max():g}. "
            f"{'Raise' if runs_together else 'Lower'} the threshold, or shorten the separation."
        )
    of_excess = fit_laws(peaks.values - threshold, EXCESS_LAWS)
    fits = tuple(replace(fit, statistics={"location": peaks.threshold, **fit.statistics}) for fit in of_excess)
    # A slightly better AICc is no reason to fix the shape at zero: that would hide most of the uncertainty.
    pareto, warnings = next((fit for fit in fits if fit.distribution == "gpd"), None), peaks.warnings
    if pareto is None:
        warnings += ("The generalised Pareto law has no fit to these peaks. Try a lower threshold.",)
    if peaks.years < _SHORT_RECORD:
        warnings += (
            f"The record holds only {peaks.years:.2g} years. Years differ in storminess, which the intervals omit.",
        )
    found = _measurements(record, peaks.values, fits, warnings)
    note = "The variable is the year's largest value, which follows from the peaks' law and rate. "
    note += "For 50 years, give it max_of = 50."
    if peaks.rate < _RARE_PEAKS:
        note += f" {np.exp(-peaks.rate):.0%} of years have no peak: below the threshold, its law rests on no data."
    study = study_thresholds(series, separation, threshold, progress)
    return replace(found, chosen=pareto or fits[0], notes=(*found.notes, note), peaks=peaks, thresholds=study)
