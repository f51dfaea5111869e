"""What a seasonal fit shows."""

import calendar
from typing import Any

import numpy as np
from scipy.special import ndtri

from relan_gui.data.series.seasonal import SeasonalFit, step_text
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.records.series.common import rank_text, ranked_data, shown_ranks

_MID_MONTHS = (np.arange(12) + 0.5) / 12
_BANDS = {"95 %": 0.95, "Median": 0.5, "5 %": 0.05}
_MOST_DOTS = 5000


def seasonal_document(result: SeasonalFit) -> Document:
    seasons, fits = result.seasons, result.fits
    law = seasons.law(_MID_MONTHS)
    months = Table(
        "By month",
        ("Middle of", "t [years]", "Mean", "Std", "5 %", "95 %"),
        (calendar.month_name[1:], _MID_MONTHS, *law.moments(), law.quantile(0.05), law.quantile(0.95)),
    )
    rows = [(fit.distribution, round(fit.score - fits[0].score, 2)) for fit in fits]
    note = "BIC chooses each law's harmonics too. Neighbouring values that are alike count for less."
    process = f"a new, independent value every {step_text(result.step)}"
    if result.length:
        process = f"Gaussian, {result.length:.3g} years long, from a correlation of {result.rho:.2f} between values"
    return Document(
        f"Seasonal fit to {result.record.heading}",
        (("Law", seasons.distribution),),
        rank_text(fits, result.chosen),
        warnings=result.warnings,
        notes=result.notes,
        settings=(
            ("Data", result.record.table.name),
            ("Values", str(len(result.values))),
            ("Harmonics", f"{len(seasons.centre) // 2} in the centre, {len(seasons.log_spread) // 2} in the spread"),
            ("Process", process),
        ),
        tables=(months, Table.of_rows("Ranking", ("Law", "ΔBIC"), rows, note)),
        plots=(_year_plot(result), _probability_plot(result)),
    )


def _year_plot(result: SeasonalFit) -> Plot:
    t, count = np.linspace(0, 1, 200), len(result.values)
    law, shown = result.seasons.law(t), np.random.default_rng(0).permutation(count)[:_MOST_DOTS]
    curves = (Series(label, t, law.quantile(p), "line" if p == 0.5 else "dashed") for label, p in _BANDS.items())
    series = (Series("Measured", result.phases[shown], result.values[shown], "dots"), *curves)
    note = f"{_MOST_DOTS:,} of the values, taken at random." * (count > _MOST_DOTS)
    return Plot("Over the year", "t [years from 1 January]", result.record.heading, series, note=note)


def _probability_plot(result: SeasonalFit) -> Plot:
    ranks = shown_ranks(len(result.values))
    expected = ndtri((ranks + 0.5) / len(result.values))
    scores = np.sort(result.seasons.law(result.phases).to_u(result.values).clip(-8, 8))[ranks]
    series = (Series("Measured", expected, scores, "points"), Series("Perfect fit", *[expected[[0, -1]]] * 2))
    return Plot("Probability plot", "Standard normal quantile", "Value as a standard normal, in its season", series)


def seasonal_json(result: SeasonalFit) -> dict[str, Any]:
    return ranked_data(result, "bic") | {"step": result.step, "rho": result.rho, "correlation_length": result.length}
