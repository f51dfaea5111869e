"""What a fit to tests with run-outs shows."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from relan_gui.data.series.censored import CensoredFit, product_limit
from relan_gui.probability.statistics import make_law
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.records.measurements import PROBABILITIES
from relan_gui.reports.views.records.series.common import figures, quantiles_data, rank_text, ranked_data, shown_ranks
from relan_gui.reports.views.records.variables import statistics_text

_SHOWN_LAWS = 3


def censored_document(result: CensoredFit) -> Document:
    chosen, fits = result.chosen, result.fits
    rows = [(fit.distribution, round(fit.score - fits[0].score, 2), statistics_text(fit.statistics)) for fit in fits]
    note = "A run-out counts by the probability of lasting so long. The data hardly separate laws with a ΔAICc under 4."
    shown = (chosen, *(fit for fit in fits if fit is not chosen))[:_SHOWN_LAWS]
    quantiles = (make_law(fit.distribution, fit.statistics).quantile(np.array(PROBABILITIES)) for fit in shown)
    return Document(
        f"Fit to {result.record.heading}, with run-outs",
        (("Law", chosen.distribution), *figures(chosen.statistics)),
        rank_text(fits, chosen),
        warnings=result.warnings,
        notes=result.notes,
        settings=(
            ("Data", result.record.table.name),
            ("Values", f"{len(result.values)}, of which {result.censored.sum()} are run-outs"),
        ),
        tables=(
            Table.of_rows("Ranking", ("Law", "ΔAICc", "Statistics"), rows, note),
            Table("Quantiles", ("Probability", *(fit.distribution for fit in shown)), (PROBABILITIES, *quantiles)),
        ),
        plots=_plots(result),
    )


def _plots(result: CensoredFit) -> tuple[Plot, Plot]:
    failures, after, _ = product_limit(result.values, result.censored)
    steps, name, heading = np.append(1, after), result.chosen.distribution, result.record.heading
    shown, run_outs = shown_ranks(len(failures)), np.unique(result.values[result.censored])
    run_outs = run_outs[shown_ranks(len(run_outs))]
    x, before, after, ends = failures[shown], steps[shown], after[shown], (result.values.min(), result.values.max())
    fitted, grid = result.law.quantile(1 - (before + after) / 2), np.linspace(*ends, 200)
    line = fitted[[0, -1]]
    stairs = np.append(np.repeat(x, 2), ends[1]), np.append(np.column_stack([before, after]), after[-1])
    surviving = (
        Series("Measured", *stairs),
        Series(name, grid, ndtr(-result.law.to_u(grid)), "dashed"),
        Series("Run-outs", run_outs, steps[np.searchsorted(failures, run_outs, "right")], "diamond"),
    )
    note = "The failures' probabilities are Kaplan and Meier's, which allow for the run-outs."
    points = (Series("Failures", fitted, x, "points"), Series("Perfect fit", line, line))
    return (
        Plot("Probability plot", f"Quantile of the {name} law", heading, points, note=note),
        Plot("Survival", heading, "Share surviving", surviving, note=note),
    )


def censored_json(result: CensoredFit) -> dict[str, Any]:
    return ranked_data(result, "aicc") | {"censored": int(result.censored.sum())} | quantiles_data(result.law)
