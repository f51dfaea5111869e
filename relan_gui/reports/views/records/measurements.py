"""What a fit to measurements shows."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import ndtri

from relan_gui.data.extremes.peaks import Peaks
from relan_gui.data.fitting import Fit, rivals
from relan_gui.data.measurements import RETURN_PERIODS, Measurements
from relan_gui.reports.cells import format_cell
from relan_gui.reports.digits import Figure, brief_value
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.records.thresholds import study_plots
from relan_gui.reports.views.records.variables import statistics_text, variables_data

PROBABILITIES = (0.001, 0.01, 0.05, 0.5, 0.95, 0.98, 0.99, 0.999)
_MOST_POINTS = 2000
_MOST_RIVALS = 5
_LISTED_PEAKS = 10
_QUOTED_YEARS = 50


def measurements_document(measurements: Measurements) -> Document:
    chosen, values, maxima, peaks = measurements.chosen, measurements.values, measurements.maxima, measurements.peaks
    laws = rivals(measurements.fits, chosen)[:_MOST_RIVALS]
    tables = [_ranking(measurements.fits), _return_values(measurements, laws), _quantiles(laws, peaks is not None)]
    plots = [_probability_plot(measurements), _histogram(measurements)]
    plots.insert(0 if measurements.in_years else len(plots), _return_plot(measurements, laws))
    figures = list(chosen.statistics.items())
    settings = [
        ("Data", measurements.source),
        ("Values", f"{len(values)}, from {format_cell(values.min())} to {format_cell(values.max())}"),
        ("Sample", statistics_text({"mean": values.mean(), "std": values.std(ddof=1)})),
    ]
    if maxima is not None:
        columns = (maxima.years, maxima.values, np.floor(100 * maxima.coverage).astype(int))
        note = "" if maxima.starts == 1 else f"These are {maxima.kind_of_year}, each named by its end."
        tables.append(Table("Annual maxima", ("Year", "Maximum", "Recorded [%]"), columns, note))
    if peaks is not None:
        figures = [(key, value) for key, value in figures if key != "location"] + [("Peaks a year", peaks.rate)]
        settings.append(("Peaks", f"above {peaks.threshold:g}, over {peaks.separation:g} hours apart"))
        settings.append(("Recorded", f"{peaks.years:.4g} years, without the gaps"))
        tables.append(_largest_peaks(peaks))
    if measurements.thresholds is not None:
        plots += study_plots(measurements.thresholds, measurements.heading, peaks.threshold if peaks else None)
    return Document(
        f"Fit to {'the annual maxima of ' if maxima else 'the peaks of ' if peaks else ''}{measurements.heading}",
        (
            ("Law", chosen.distribution),
            *((key, Figure(format_cell(value), brief_value(value))) for key, value in figures),
        ),
        _standing(measurements) + _design_value(measurements),
        "bad" if chosen.p_value <= 0.05 else "neutral",
        measurements.warnings,
        measurements.notes,
        tuple(settings),
        tuple(tables),
        tuple(plots),
    )


def _standing(measurements: Measurements) -> str:
    name, fits = measurements.chosen.distribution, measurements.fits
    if measurements.peaks:
        text = f"The {name} law was fitted to {len(measurements.values)} peaks above {measurements.peaks.threshold:g}."
        if name == "gpd" != fits[0].distribution:
            text += " The exponential law ranks first, but its fixed shape hides most of the uncertainty."
        return text
    rank = fits.index(measurements.chosen) + 1
    return f"The {name} law ranks {'first' if rank == 1 else f'number {rank}'} of the {len(fits)} that were fitted."


def _design_value(measurements: Measurements) -> str:
    value, (low, high) = measurements.return_values(_QUOTED_YEARS), measurements.interval(_QUOTED_YEARS)
    if not (measurements.in_years and np.isfinite(value)):
        return ""
    texts = [brief_value(float(each)) for each in (value, low, high)]
    return f" The {_QUOTED_YEARS}-year value is {texts[0]} (95 % interval: {texts[1]} to {texts[2]})."


def _largest_peaks(peaks: Peaks) -> Table:
    order = np.argsort(-peaks.values, kind="stable")[:_LISTED_PEAKS]
    dates = [str(date).replace("T", " ").removesuffix(" 00:00") for date in peaks.dates[order].astype("datetime64[m]")]
    return Table("Largest peaks", ("Date", "Peak"), (dates, peaks.values[order]))


def _ranking(fits: tuple[Fit, ...]) -> Table:
    rows = [
        (
            fit.distribution,
            round(fit.aicc - fits[0].aicc, 2),
            fit.anderson_darling,
            round(fit.p_value, 3),
            statistics_text(fit.statistics),
        )
        for fit in fits
    ]
    return Table.of_rows(
        "Ranking",
        ("Law", "ΔAICc", "A²", "p", "Statistics"),
        rows,
        "The data hardly separate laws with a ΔAICc under 4. p is the chance of so large an Anderson-Darling A² if "
        "the law were right, simulated with refitting, and at least 0.001. Under 0.05 the fit is poor.",
    )


def _return_values(measurements: Measurements, laws: tuple[Fit, ...]) -> Table:
    chosen, *others = (measurements.return_values(RETURN_PERIODS, fit) for fit in laws)
    low, high = np.transpose([measurements.interval(period) for period in RETURN_PERIODS])
    names = [fit.distribution for fit in laws]
    note = f"The interval is that of the {names[0]} law, and holds only if that law is the right one."
    if not measurements.in_years:
        note = f"Exceeded once in so many observations: years only if each value is a year's maximum. {note}"
    return Table(
        "Return-period values",
        ("Years" if measurements.in_years else "Observations", names[0], "95 % from", "95 % to", *names[1:]),
        (RETURN_PERIODS, chosen, low, high, *others),
        note,
    )


def _quantiles(laws: tuple[Fit, ...], of_peaks: bool) -> Table:
    columns = (PROBABILITIES, *(fit.quantile(np.array(PROBABILITIES)) for fit in laws))
    headings = ("Probability", *(fit.distribution for fit in laws))
    return Table("Quantiles of one peak" if of_peaks else "Quantiles", headings, columns)


def _plotting_positions(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gringorten's positions and the sorted values. A long record is thinned in the middle, never in the tails."""
    n = len(values)
    ranks = np.arange(n)
    if n > _MOST_POINTS:
        from_end = np.geomspace(1, n / 2, _MOST_POINTS // 2).astype(int) - 1
        ranks = np.unique(np.concatenate([from_end, n - 1 - from_end]))
    return (ranks + 0.56) / (n + 0.12), np.sort(values)[ranks]


def _probability_plot(measurements: Measurements) -> Plot:
    probabilities, observed = _plotting_positions(measurements.values)
    name, fitted = measurements.chosen.distribution, measurements.chosen.quantile(probabilities)
    series = (Series("Measured", fitted, observed, "points"), Series("Perfect fit", fitted[[0, -1]], fitted[[0, -1]]))
    return Plot("Probability plot", f"Quantile of the {name} law", measurements.heading, series)


def _histogram(measurements: Measurements) -> Plot:
    values, law = measurements.values, measurements.chosen.law
    heights, edges = np.histogram(values, int(np.clip(2 * len(values) ** (1 / 3), 5, 60)), density=True)
    outline = Series("Measured", np.repeat(edges, 2), np.concatenate([[0], np.repeat(heights, 2), [0]]))
    reach = float(-ndtri(0.2 / len(values)))
    fitted = Series(measurements.chosen.distribution, *law.density_curve(-reach, reach))
    return Plot(
        "Histogram and density", measurements.heading, "Probability density", (outline, fitted), tab="Histogram"
    )


def _return_plot(measurements: Measurements, laws: tuple[Fit, ...]) -> Plot:
    probabilities, observed = _plotting_positions(measurements.values)
    seen = 1 / (1 - probabilities) / measurements.rate
    periods = np.geomspace(seen[0], max(RETURN_PERIODS[-1], seen[-1]), 200)
    curves = [
        Series(fit.distribution, periods, measurements.return_values(periods, fit), "dashed" if index else "line")
        for index, fit in enumerate(laws)
    ]
    known, (low, high) = measurements.intervals
    # The far end of a wide interval would flatten everything else.
    top = curves[0].y[-1] + max(curves[0].y[-1], observed[-1]) - observed[0]
    ends = np.concatenate([low, [np.nan], np.where(high <= top, high, np.nan)])
    band = Series("95 % interval", np.concatenate([known, [np.nan], known]), ends, "dashed")
    series = (Series("Measured", seen, observed, "points"), curves[0], band, *curves[1:])
    x_label = f"Return period [{'years' if measurements.in_years else 'observations'}]"
    return Plot("Return levels", x_label, measurements.heading, series, log_x=True)


def by_key(keys: Sequence[float], values: Iterable[float]) -> dict[str, float | None]:
    return {f"{key:g}": float(value) if np.isfinite(value) else None for key, value in zip(keys, values, strict=True)}


def _interval_data(measurements: Measurements, period: float) -> list[float] | None:
    ends = measurements.interval(period)
    return list(ends) if np.isfinite(ends).all() else None


def _peaks_data(peaks: Peaks) -> dict[str, Any]:
    pairs = zip(peaks.dates.astype(str).tolist(), peaks.values.tolist(), strict=True)
    return {
        "threshold": peaks.threshold,
        "rate": peaks.rate,
        "recorded_years": peaks.years,
        "peaks": [{"date": date, "value": value} for date, value in pairs],
    }


def measurements_json(measurements: Measurements) -> dict[str, Any]:
    chosen, maxima = measurements.chosen, measurements.maxima
    years = maxima and [
        {"year": int(year), "value": float(value), "coverage": float(share)}
        for year, value, share in zip(maxima.years, maxima.values, maxima.coverage, strict=True)
    ]
    return {
        "column": measurements.heading,
        "count": len(measurements.values),
        "distribution": chosen.distribution,
        "statistics": dict(chosen.statistics),
        "variables": variables_data([measurements.variable()]),
        "quantiles": by_key(PROBABILITIES, chosen.quantile(np.array(PROBABILITIES))),
        "return_values": by_key(RETURN_PERIODS, measurements.return_values(RETURN_PERIODS)),
        "return_intervals": {f"{period:g}": _interval_data(measurements, period) for period in RETURN_PERIODS},
        "fits": [asdict(fit) for fit in measurements.fits],
        "annual_maxima": years,
        "warnings": list(measurements.warnings),
        "notes": list(measurements.notes),
    } | (_peaks_data(measurements.peaks) if measurements.peaks else {})
