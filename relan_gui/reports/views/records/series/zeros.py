"""What a fit with a share of zeros shows. Its quantiles and return values are of all values, zeros included."""

from dataclasses import replace
from typing import Any

import numpy as np

from relan_gui.data.measurements import RETURN_PERIODS
from relan_gui.data.series.zeros import ZerosFit
from relan_gui.reports.document import Document, Table
from relan_gui.reports.views.records.measurements import PROBABILITIES, measurements_document, measurements_json
from relan_gui.reports.views.records.series.common import NOT_EXCEEDED, figures, quantiles_data
from relan_gui.reports.views.records.variables import variables_data


def zeros_document(result: ZerosFit) -> Document:
    rest, name, law = measurements_document(result.rest), result.chosen.distribution, result.law
    returns = Table(
        "Return-period values",
        ("Observations", name, "95 % from", "95 % to"),
        (RETURN_PERIODS, law.quantile(np.array(NOT_EXCEEDED)), *result.intervals),
        "Exceeded once in so many observations, zeros included. The interval takes the share of zeros as exact.",
    )
    columns = (PROBABILITIES, law.quantile(np.array(PROBABILITIES)))
    return replace(
        rest,
        title=f"{rest.title}, with zeros",
        headline=(*rest.headline, *figures({"Share of zeros": result.zero_share})),
        warnings=result.warnings,
        notes=result.notes,
        tables=(rest.tables[0], returns, Table("Quantiles", ("Probability", name), columns, "Zeros included.")),
        plots=tuple(plot for plot in rest.plots if not plot.title.startswith("Return")),
    )


def zeros_json(result: ZerosFit) -> dict[str, Any]:
    ends = zip(RETURN_PERIODS, result.intervals.T, strict=True)
    return (
        measurements_json(result.rest)
        | quantiles_data(result.law)
        | {
            "count": result.count,
            "zero_share": result.zero_share,
            "return_intervals": {f"{period:g}": x.tolist() if np.isfinite(x).all() else None for period, x in ends},
            "variables": variables_data(result.variables()),
            "warnings": list(result.warnings),
            "notes": list(result.notes),
        }
    )
