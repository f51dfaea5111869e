"""A scatter diagram from a table: a matrix of counts, rows of x, y and count, or raw pairs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from relan_gui.data.column_units import known_unit
from relan_gui.data.joint_laws import (
    Scatter,
    ScatterFit,
    classes_around,
    fit_scatter,
    scatter_of_pairs,
    scatter_warnings,
)
from relan_gui.data.own_units import as_number
from relan_gui.data.record import measured_column, variable_name
from relan_gui.errors import InputError
from relan_gui.model.options import Statistic
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array
from relan_gui.tables.layouts.layout import is_missing
from relan_gui.tables.numbers import looks_numeric
from relan_gui.tables.table import DataTable, cell_number, is_total, offering_decimal, split_unit

_COUNT_HEADINGS = ("count", "counts", "occurrences", "occurrence", "frequency", "probability", "weight")
_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_UNIT = r" ?(?:m|s|m/s)?"
_RANGE = re.compile(rf"[\[(]?{_NUMBER}{_UNIT} ?(?:[-–—−;]|to|\.\.\.?|…|, ) ?{_NUMBER}{_UNIT}[\])\[]?")
_BELOW = re.compile(rf"(?:<=?|≤) ?{_NUMBER}{_UNIT}")
_ABOVE = re.compile(rf"(?:>=?|≥) ?{_NUMBER}{_UNIT}|{_NUMBER} ?\+")
_MOST_CLASSES = 200


@dataclass(frozen=True, eq=False)
class JointFit:
    """`variables` are X, then Y with statistics that are formulas of X.

    `points` are the raw pairs, or else the middles of the classes that are filled.
    """

    source: str
    fit: ScatterFit
    variables: tuple[Variable, Variable]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    points: tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class _Reading:
    scatter: Scatter
    note: str
    warnings: tuple[str, ...] = ()
    pairs: tuple[Array, Array] | None = None
    about_columns: tuple[str, ...] = ()
    units: tuple[str, str] | None = None


def _is_class(label: str) -> bool:
    return looks_numeric(label) or any(pattern.fullmatch(label) for pattern in (_RANGE, _BELOW, _ABOVE))


def _ends(label: str, decimal: str | None) -> tuple[float, float]:
    """A class's two ends; its centre twice, if that is all the label gives."""
    if match := _RANGE.fullmatch(label):
        low, high = (cell_number(end, decimal) for end in match.groups())
        if low >= high:
            raise InputError(f"The class '{label}' must run from its lower end to its upper.")
        return low, high
    if match := _BELOW.fullmatch(label):
        return -math.inf, cell_number(match[1], decimal)
    if match := _ABOVE.fullmatch(label):
        return cell_number(match[1] or match[2], decimal), math.inf
    if not looks_numeric(label) or not abs(centre := cell_number(label, decimal)) < 1e100:
        raise InputError(f"'{label}' is not a class. Give its centre, or its range as in 0.5-1.0, <0.5 or >12.")
    return centre, centre


def _classes(ends: Sequence[tuple[float, float]]) -> tuple[Array, Array]:
    """The distinct classes in ascending order, and which of them each label is."""
    classes, index = np.unique(np.array(ends).reshape(-1, 2), axis=0, return_inverse=True)
    if len(classes) > _MOST_CLASSES:
        raise InputError(f"There are more than the limit of {_MOST_CLASSES} classes.")
    centred = classes[:, 0] == classes[:, 1]
    if centred.any():
        classes[centred] = classes_around(classes[centred, 0])
    gaps, widths = classes[1:, 0] - classes[:-1, 1], classes[:, 1] - classes[:, 0]
    narrower = np.minimum(widths[1:], widths[:-1])
    if np.any(gaps < -0.05 * narrower):
        raise InputError(f"Two classes overlap at {classes[1:, 0][gaps < -0.05 * narrower][0]:g}.")
    # Ranges such as 0-0.49 and 0.5-0.99 leave slivers that belong to them.
    slivers = np.where(gaps < 0.5 * narrower, gaps / 2, 0)
    classes[:-1, 1] += slivers
    classes[1:, 0] -= slivers
    return classes, index.ravel()


def _count(cell: str, decimal: str | None) -> float:
    count = 0.0 if is_missing(cell) else cell_number(cell, decimal)
    if not 0 <= count < 1e100:
        raise InputError(f"'{cell}' cannot be a count.")
    return count


def _matrix(table: DataTable, x: str, y: str) -> _Reading:
    first = 0 if table.has_header else 1
    top = table.headings if table.has_header else table.rows[0]
    columns = [j for j, label in enumerate(top) if j and not is_total(label)]
    if 2 * sum(_is_class(top[j]) for j in columns) <= len(columns):
        table.require(x)
        table.require(y)
    if not table.has_header and looks_numeric(top[0]):
        raise InputError(f"Put headings above the columns, or '{x}\\{y}' in the corner of a matrix.", file=table.name)
    rows = [i for i in range(first, len(table.rows)) if not is_total(table.rows[i][0])]
    table.refuse_uncalculated(table.rows[i][j] for i in rows for j in (0, *columns))
    counts, row_ends = np.zeros((len(rows), len(columns))), []
    for position, i in enumerate(rows):
        with table.placed("classes", i):
            row_ends.append(_ends(table.rows[i][0], table.decimal))
        for place, j in enumerate(columns):
            with table.placed(top[j], i):
                counts[position, place] = _count(table.rows[i][j], table.decimal)
    with table.placed("classes"):
        down, row_index = _classes(row_ends)
        across, column_index = _classes([_ends(top[j], table.decimal) for j in columns])
        if (len(down), len(across)) != counts.shape:
            raise InputError("A class appears twice.")
    counts = counts[np.argsort(row_index)][:, np.argsort(column_index)]
    # The corner names the rows first, as in "Hs \ Tp".
    corner = re.sub(r"\[.*?\]|\(.*?\)", " ", top[0])
    named = re.search(rf"\b(?:({re.escape(split_unit(x)[0])})|{re.escape(split_unit(y)[0])})\b", corner, re.IGNORECASE)
    if named and not named[1]:
        return _Reading(Scatter(across, down, counts.T), f"Read as a matrix with {y} down and {x} across.")
    doubt = f"The corner cell does not say which way the matrix runs, so {x} was taken to run down and {y} across."
    return _Reading(
        Scatter(down, across, counts), f"Read as a matrix with {x} down and {y} across.", () if named else (doubt,)
    )


def _long_form(table: DataTable, x: str, y: str, count: str) -> _Reading:
    rows = [i for i, row in enumerate(table.rows) if not any(map(is_total, row))]
    used = [table.headings.index(heading) for heading in (x, y, count)]
    table.refuse_uncalculated(row[j] for row in (table.top, *(table.rows[i] for i in rows)) for j in used)
    axes = []
    for heading in (x, y):
        labels, ends = table.cells(heading), []
        for i in rows:
            with table.placed(heading, i):
                ends.append(_ends(labels[i], table.decimal))
        with table.placed(heading):
            axes.append(_classes(ends))
    (x_classes, x_index), (y_classes, y_index) = axes
    counts, cells = np.zeros((len(x_classes), len(y_classes))), table.cells(count)
    for position, i in enumerate(rows):
        with table.placed(count, i):
            counts[x_index[position], y_index[position]] += _count(cells[i], table.decimal)
    return _Reading(Scatter(x_classes, y_classes, counts), f"Read as classes, counted in column '{count}'.")


def _all_differ(pairs: Array) -> bool:
    return len(np.unique(pairs[:, 0] + 1j * pairs[:, 1])) == len(pairs)


def _pairs(table: DataTable, x: str, y: str, missing: Sequence[str]) -> _Reading:
    (first, x_unit), (second, y_unit) = (measured_column(table, heading, missing) for heading in (x, y))
    columns = {x: first, y: second}
    pairs = np.column_stack([column.values for column in columns.values()])
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    grid = len(np.unique(pairs[:, 0])) * len(np.unique(pairs[:, 1]))
    if len(table.headings) > 2 and 0 < len(pairs) <= grid <= 4 * len(pairs) and _all_differ(pairs):
        cause = "Each pair appears once, on a grid, so these look like classes. Say which column counts them (--count)."
        raise InputError(cause, file=table.name)
    with table.placed(x):
        scatter = scatter_of_pairs(*pairs.T)
    note = f"Read as {len(pairs)} raw pairs; {len(table.rows) - len(pairs)} rows lacked a value."
    warnings = tuple(f"{heading}: {text}" for heading, column in columns.items() for text in column.warnings)
    notes = tuple(f"{heading}: {text}" for heading, column in columns.items() for text in column.notes)
    return _Reading(scatter, note, warnings, (pairs[:, 0], pairs[:, 1]), notes, (x_unit, y_unit))


def _filled_classes(scatter: Scatter) -> tuple[Array, Array]:
    """An open class is drawn at its one end."""
    x, y = (np.nanmean(np.where(np.isinf(ends), np.nan, ends), axis=1) for ends in (scatter.x, scatter.y))
    rows, columns = np.nonzero(scatter.counts)
    return x[rows], y[columns]


def _observed_range(classes: Array, counts: Array) -> tuple[float, float]:
    ends = np.maximum(classes[counts > 0], 0)
    return float(f"{ends.min():.6g}"), float(f"{ends[np.isfinite(ends)].max():.6g}")


def _axis_unit(table: DataTable, name: str) -> str:
    """A matrix has its units in the corner."""
    in_corner = re.search(rf"\b{re.escape(name)} ?(?:\[.*?\]|\(.*?\))", (table.top or table.headings)[0], re.IGNORECASE)
    return known_unit(name) or (known_unit(in_corner[0]) if in_corner else "")


def fit_joint(
    table: DataTable,
    x: str,
    y: str,
    count: str | None = None,
    distribution: str | None = None,
    missing: Sequence[str] = (),
) -> JointFit:
    """`x` and `y` are two columns or, for a matrix, the names of its axes. `distribution` fixes the law of Y."""
    x_heading, y_heading = table.find(x), table.find(y)
    x, y = x_heading or x, y_heading or y
    x_name, y_name = variable_name(x), variable_name(y)
    if x_name == y_name:
        raise InputError("A scatter fit needs two different variables.", file=table.name)
    if count is None:
        count = next((found for name in _COUNT_HEADINGS if (found := table.find(name)) not in (None, x, y)), None)
    with offering_decimal():
        if count is not None:
            reading = _long_form(table, table.require(x), table.require(y), table.require(count))
        else:
            reading = _pairs(table, x, y, missing) if x_heading and y_heading else _matrix(table, x, y)
    x_unit, y_unit = reading.units or (_axis_unit(table, x), _axis_unit(table, y))
    scatter = reading.scatter
    with table.placed(f"{x_name} and {y_name}"):
        fit = fit_scatter(scatter, distribution)
    marginal, conditional = fit.marginals[0], fit.conditionals[0]
    formulas: dict[str, Statistic] = {
        key: curve.formula(as_number(x_name, x_unit)) if curve.b else float(curve.formula(x_name))
        for key, curve in (("mean", conditional.mean), ("std", conditional.std))
    }
    x_range = _observed_range(scatter.x, scatter.counts.sum(axis=1))
    y_range = _observed_range(scatter.y, scatter.counts.sum(axis=0))
    source = f"{PurePath(table.name).name}: fitted to the scatter of {x} and {y}"
    variables = (
        Variable(x_name, marginal.distribution, marginal.statistics, unit=x_unit, source=source, data_range=x_range),
        Variable(y_name, conditional.distribution, formulas, unit=y_unit, source=source, data_range=y_range),
    )
    warnings = reading.warnings + scatter_warnings(fit, x_name, y_name)
    notes = (*table.notes, *reading.about_columns, reading.note)
    return JointFit(table.name, fit, variables, warnings, notes, reading.pairs or _filled_classes(scatter))
