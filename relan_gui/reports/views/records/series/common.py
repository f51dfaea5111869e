"""Parts that several of these views share."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from relan_gui.data.measurements import RETURN_PERIODS
from relan_gui.data.series.censored import CensoredFit
from relan_gui.data.series.ranking import RankedLaw
from relan_gui.data.series.seasonal import SeasonalFit
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law
from relan_gui.reports.cells import format_cell
from relan_gui.reports.digits import Figure, brief_value
from relan_gui.reports.document import Table
from relan_gui.reports.views.records.measurements import PROBABILITIES, by_key
from relan_gui.reports.views.records.variables import statistics_text, variables_data

NOT_EXCEEDED = tuple(1 - 1 / period for period in RETURN_PERIODS)
_MOST_POINTS = 2000


def figures(values: Mapping[str, float | None]) -> tuple[tuple[str, str], ...]:
    return tuple((key, Figure(format_cell(x), brief_value(x))) for key, x in values.items() if x is not None)


def quantiles_data(law: Law) -> dict[str, Any]:
    return {
        "quantiles": by_key(PROBABILITIES, law.quantile(np.array(PROBABILITIES))),
        "return_values": by_key(RETURN_PERIODS, law.quantile(np.array(NOT_EXCEEDED))),
    }


def rank_text(fits: tuple[RankedLaw, ...], chosen: RankedLaw) -> str:
    rank = fits.index(chosen) + 1
    place = "first" if rank == 1 else f"number {rank}"
    return f"The {chosen.distribution} law ranks {place} of the {len(fits)} that were fitted."


def ranked_data(result: CensoredFit | SeasonalFit, criterion: str) -> dict[str, Any]:
    return {
        "column": result.record.heading,
        "count": len(result.values),
        "distribution": result.chosen.distribution,
        "statistics": dict(result.chosen.statistics),
        "variables": variables_data(result.variables()),
        "fits": [{criterion if key == "score" else key: x for key, x in asdict(fit).items()} for fit in result.fits],
        "warnings": list(result.warnings),
        "notes": list(result.notes),
    }


def variables_table(variables: Iterable[Variable]) -> Table:
    rows = [(each.name, each.distribution, statistics_text(each.statistics)) for each in variables]
    return Table.of_rows("Variables", ("Name", "Law", "Statistics"), rows, "The limit state uses the last one.")


def shown_ranks(count: int) -> Array:
    """Which of so many sorted values to draw. Many are thinned in the middle, never in the tails."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    from_end = np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(int) - 1
    return np.unique(np.concatenate([from_end, count - 1 - from_end]))
