"""What statistical uncertainty adds to a fit's view."""

from dataclasses import replace
from typing import Any

import numpy as np

from relan_gui.data.measurements import RETURN_PERIODS
from relan_gui.data.series.uncertainty import UncertainFit, predictive_quantiles
from relan_gui.probability.statistics import make_law
from relan_gui.reports.document import Document, Table
from relan_gui.reports.views.records.measurements import by_key
from relan_gui.reports.views.records.series.common import variables_table
from relan_gui.reports.views.records.variables import variables_data

_PROBABILITIES = (0.0001, 0.001, 0.01, 0.05, 0.5, 0.95, *(1 - 1 / years for years in RETURN_PERIODS if years >= 50))


def uncertain_document(result: UncertainFit, plain: Document) -> Document:
    variables, (exact,) = result.variables(), result.fit.variables()
    fitted = make_law(exact.distribution, exact.statistics).quantile(np.array(_PROBABILITIES))
    comparison = Table(
        "With uncertainty",
        ("Probability", "Parameters exact", "Parameters uncertain"),
        (_PROBABILITIES, fitted, predictive_quantiles(variables, _PROBABILITIES)),
        "Quantiles of the variable that goes into the project. The other tables and the plots are for the fitted law.",
        given=1,
    )
    return replace(
        plain,
        title=f"{plain.title} (parameters uncertain)",
        warnings=result.warnings,
        notes=result.notes,
        tables=(comparison, variables_table(variables), *plain.tables),
    )


def uncertain_json(result: UncertainFit, plain: dict[str, Any]) -> dict[str, Any]:
    variables = result.variables()
    return plain | {
        "variables": variables_data(variables),
        "predictive_quantiles": by_key(_PROBABILITIES, predictive_quantiles(variables, _PROBABILITIES)),
        "warnings": list(result.warnings),
        "notes": list(result.notes),
    }
