"""An environmental contour, over the data if there are any."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from relan_gui.data.contours import Contour
from relan_gui.probability.arrays import Array
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.common import beta_text

# The data are thinned to one point in each cell of a grid so many wide, which keeps every outlier.
_CELLS = 150
_MEANINGS = {
    "iform": "One state in {count:,.0f} lies beyond any one tangent of the contour. More lie outside it as a whole.",
    "isorm": "One state in {count:,.0f} lies outside the contour as a whole.",
}
_USE = (
    "The states are taken as independent, and the response in each as its median. A response that scatters within a "
    "state needs a higher fractile of it, or a longer return period."
)


def _label(found: Contour, name: str) -> str:
    return f"{name} [{found.units[name]}]" if found.units[name] else name


def contour_document(found: Contour, data: Mapping[str, Array] | None = None) -> Document:
    """`data` has observations of the contour's variables, by name."""
    names = tuple(found.points)
    labels = tuple(_label(found, name) for name in names)
    tips = [(f"Largest {tip}", *point.values()) for tip, point in found.largest.items()]
    return Document(
        f"{found.years:g}-year contour of {' and '.join(names)}",
        (
            ("β", beta_text(found.beta)),
            *((f"Largest {name}", f"{found.largest[name][name]:.4g} {found.units[name]}".strip()) for name in names),
        ),
        _MEANINGS[found.method].format(count=found.years * found.states),
        warnings=found.warnings,
        notes=(*found.notes, _USE),
        settings=(("Method", found.method.upper()), ("States in a year", f"{found.states:g}")),
        tables=(Table("Points", labels, tuple(found.points.values())), Table.of_rows("Extremes", ("", *labels), tips)),
        plots=tuple(_plots(found, data or {})),
    )


def _plots(found: Contour, data: Mapping[str, Array]) -> Iterator[Plot]:
    for up, across in combinations(found.points, 2):
        x, y = found.points[across], found.points[up]
        series = [Series("Data", *_thinned(data[across], data[up]), "dots")] if {up, across} <= data.keys() else []
        if len(found.points) == 2:
            series.append(Series("Contour", np.r_[x, x[0]], np.r_[y, y[0]]))
        else:
            series.append(Series("Contour", x, y, "failed dots"))
        tips = found.largest.values()
        series.append(Series("Extremes", [tip[across] for tip in tips], [tip[up] for tip in tips], "diamond"))
        yield Plot(f"{up} and {across}", _label(found, across), _label(found, up), tuple(series))


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    both = np.isfinite(x) & np.isfinite(y)
    x, y = x[both], y[both]
    if not len(x):
        return x, y
    column, row = ((_CELLS * (each - each.min()) / (np.ptp(each) or 1)).astype(int) for each in (x, y))
    kept = np.unique(column * (_CELLS + 1) + row, return_index=True)[1]
    return x[kept], y[kept]


def contour_json(found: Contour) -> dict[str, Any]:
    return {
        "method": found.method,
        "beta": found.beta,
        "probability": found.probability,
        "units": dict(found.units),
        "largest": {tip: dict(point) for tip, point in found.largest.items()},
        "points": {name: values.tolist() for name, values in found.points.items()},
        "warnings": list(found.warnings),
        "notes": list(found.notes),
    }
