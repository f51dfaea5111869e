"""From a column of measurements to a fitted variable."""

from dataclasses import dataclass, replace

import numpy as np

from relan_gui.data.estimators import ESTIMATORS, POSITIVE
from relan_gui.data.fitting import FEWEST_FOR_GEV, FEWEST_VALUES, Fit, fit_laws, fit_warnings, outlier_warnings
from relan_gui.data.maxima import COMPLETE, AnnualMaxima, annual_maxima
from relan_gui.data.choices import FitChoices
from relan_gui.data.record import Record, listed, read_record, variable_name, measured_columns  # noqa
from relan_gui.progress import Progress, no_progress
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array
from relan_gui.probability.names import distribution_name
from relan_gui.tables.table import DataTable, split_unit



@dataclass(frozen=True, eq=False)
class Measurements:
    """`values` are what was fitted: the annual maxima, where `maxima` is set. `fits` come best first."""

    source: str
    heading: str
    values: Array
    fits: tuple[Fit, ...]
    chosen: Fit
    maxima: AnnualMaxima | None
    data_warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.data_warnings + fit_warnings(self.values, self.fits, self.chosen, self.maxima is not None)

    def choose(self, distribution: str) -> "Measurements":
        """The same fits, with another law chosen."""
        name = distribution_name(distribution)
        for fit in self.fits:
            if fit.distribution == name:
                return replace(self, chosen=fit)
        names = ", ".join(fit.distribution for fit in self.fits)
        raise InputError(f"{_why_not_fitted(name, self.values)} Choose from: {names}.")

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        return (self.variable(name),)

    def variable(self, name: str | None = None) -> Variable:
        """The chosen law as a project's variable, by default named after the column."""
        return Variable(
            name or variable_name(self.heading),
            self.chosen.distribution,
            self.chosen.statistics,
            unit=split_unit(self.heading)[1],
            data_range=(float(self.values.min()), float(self.values.max())),
        )


def _why_not_fitted(name: str, values: Array) -> str:
    if name not in ESTIMATORS:
        return f"{name} is not among the laws that can be fitted."
    if name in POSITIVE and values.min() <= 0:
        return f"{name} needs positive values, and the smallest is {values.min():g}."
    if name == "gev" and len(values) < FEWEST_FOR_GEV:
        return f"gev needs at least {FEWEST_FOR_GEV} values."
    return f"{name} has no maximum-likelihood fit to these values."


def _usable_maxima(maxima: AnnualMaxima, keep_incomplete: bool) -> tuple[Array, tuple[str, ...]]:
    partial = ~maxima.complete
    kept = maxima.values if keep_incomplete else maxima.values[~partial]
    if len(kept) < FEWEST_VALUES:
        advice = (
            " If the file lists only peaks, keep the others (--keep-incomplete)." if len(kept) < len(partial) else ""
        )
        raise InputError(
            f"A fit to annual maxima needs at least {FEWEST_VALUES} complete years, "
            f"and the record has {len(kept)} of {len(partial)}.{advice}"
        )
    warnings = []
    if partial.any():
        pairs = zip(maxima.years[partial], maxima.coverage[partial], strict=True)
        years = listed([f"{year} ({int(100 * share)} %)" for year, share in pairs])
        fate = "kept, though their maxima may be too low" if keep_incomplete else "left out"
        warnings.append(f"Years recorded for less than {100 * COMPLETE:g} % of the time were {fate}: {years}.")
        if maxima.values.max() > kept.max():
            warnings.append(
                f"The largest value of all, {maxima.values.max():g}, is in a year that was left out "
                f"({maxima.years[maxima.values.argmax()]}). Compare with a fit that keeps incomplete years."
            )
    if len(maxima.missing_years):
        warnings.append(f"There are no data for {listed(maxima.missing_years)}.")
    return kept, tuple(warnings)


def fit_column(
    table: DataTable,
    column: str | None = None,
    date_column: str | None = None,
    day_first: bool | None = None,
    keep_incomplete: bool = False,
) -> Measurements:
    """Fit the column's values or, with `date_column`, their annual maxima. A lone column of numbers needs no name."""
    choices = FitChoices(column=column, annual_maxima=date_column, day_first=day_first, keep_incomplete=keep_incomplete)
    return fit_measurements(read_record(table, choices))


def fit_measurements(record: Record, progress: Progress = no_progress) -> Measurements:
    table, heading, series, values, choices = record.table, record.heading, record.values, record.measured, record.choices
    dates, keep_incomplete = record.dates if choices.annual_maxima else None, choices.keep_incomplete
    notes, warnings, maxima = record.notes, record.warnings, None
    with table.placed(heading):
        if dates is not None:
            maxima = annual_maxima(dates, series)
            values, about_years = _usable_maxima(maxima, keep_incomplete)
            warnings += about_years
        fits = fit_laws(values)
    if values.min() <= 0:
        notes += (
            f"Laws for positive values ({', '.join(POSITIVE)}) were not tried: the smallest is {values.min():g}.",
        )
    found = Measurements(table.name, heading, values, fits, fits[0], maxima, warnings, notes)
    return found.choose(choices.distribution) if choices.distribution else found
