"""What a fit to measurements shows."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import ndtri

from relan_gui.data.fitting import Fit, rivals
from relan_gui.data.measurements import Measurements
from relan_gui.reports.cells import format_cell
from relan_gui.reports.digits import Figure, brief_value
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.records.variables import statistics_text, variables_data

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 500, 1000, 10_000)
PROBABILITIES = (0.001, 0.01, 0.05, 0.5, 0.95, 0.98, 0.99, 0.999)
_MOST_POINTS = 2000
_MOST_RIVALS = 5


def measurements_document(measurements: Measurements) -> Document:
    chosen, values, maxima = measurements.chosen, measurements.values, measurements.maxima
    laws = rivals(measurements.fits, chosen)[:_MOST_RIVALS]
    tables = [_ranking(measurements.fits), _return_values(laws, maxima is not None), _quantiles(laws)]
    plots = [_probability_plot(measurements), _histogram(measurements)]
    if maxima is not None:
        columns = (maxima.years, maxima.values, np.floor(100 * maxima.coverage).astype(int))
        tables.append(Table("Annual maxima", ("Year", "Maximum", "Recorded [%]"), columns))
        plots.append(_return_plot(measurements, laws))
    rank = measurements.fits.index(chosen) + 1
    warnings = measurements.warnings
    return Document(
        f"Fit to {'the annual maxima of ' if maxima else ''}{measurements.heading}",
        (
            ("Law", chosen.distribution),
            *((key, Figure(format_cell(value), brief_value(value))) for key, value in chosen.statistics.items()),
        ),
        f"The {chosen.distribution} law ranks {'first' if rank == 1 else f'number {rank}'} "
        f"of the {len(measurements.fits)} that were fitted.",
        "bad" if chosen.p_value <= 0.05 else "neutral",
        warnings,
        measurements.notes,
        (
            ("Data", measurements.source),
            ("Values", f"{len(values)}, from {format_cell(values.min())} to {format_cell(values.max())}"),
            ("Sample", statistics_text({"mean": values.mean(), "std": values.std(ddof=1)})),
        ),
        tuple(tables),
        tuple(plots),
    )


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


def _return_values(laws: tuple[Fit, ...], annual: bool) -> Table:
    return Table(
        "Return-period values",
        ("Years" if annual else "Observations", *(fit.distribution for fit in laws)),
        (RETURN_PERIODS, *(fit.return_value(RETURN_PERIODS) for fit in laws)),
        ""
        if annual
        else "Exceeded once in so many observations. These are years only if each value is a year's maximum.",
    )


def _quantiles(laws: tuple[Fit, ...]) -> Table:
    columns = (PROBABILITIES, *(fit.quantile(np.array(PROBABILITIES)) for fit in laws))
    return Table("Quantiles", ("Probability", *(fit.distribution for fit in laws)), columns)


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
    return Plot("Histogram and density", measurements.heading, "Probability density", (outline, fitted))


def _return_plot(measurements: Measurements, laws: tuple[Fit, ...]) -> Plot:
    probabilities, observed = _plotting_positions(measurements.values)
    periods = np.geomspace(1 / (1 - probabilities[0]), RETURN_PERIODS[-1], 200)
    curves = (
        Series(fit.distribution, periods, fit.return_value(periods), "line" if fit is laws[0] else "dashed")
        for fit in laws
    )
    series = (Series("Measured", 1 / (1 - probabilities), observed, "points"), *curves)
    return Plot("Return periods", "Return period [years]", measurements.heading, series, log_x=True)


def _by_key(keys: tuple[float, ...], values: np.ndarray) -> dict[str, float | None]:
    return {f"{key:g}": float(value) if np.isfinite(value) else None for key, value in zip(keys, values, strict=True)}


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
        "quantiles": _by_key(PROBABILITIES, chosen.quantile(np.array(PROBABILITIES))),
        "return_values": _by_key(RETURN_PERIODS, chosen.return_value(RETURN_PERIODS)),
        "fits": [asdict(fit) for fit in measurements.fits],
        "annual_maxima": years,
        "warnings": list(measurements.warnings),
        "notes": list(measurements.notes),
    }
