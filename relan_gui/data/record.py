"""One measured column of a table, with its dates and with what was left out."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from relan_gui.data.choices import FitChoices
from relan_gui.data.column_units import scaled_unit, with_unit
from relan_gui.data.stuck import without_stuck
from relan_gui.errors import InputError
from relan_gui.model.formula import is_name
from relan_gui.probability.arrays import Array
from relan_gui.tables.contents.dates import counted_from
from relan_gui.tables.contents.marks import Measured
from relan_gui.tables.contents.measured import keeps_all
from relan_gui.tables.table import DataTable, split_unit

_TIME_HEADINGS = ("year", "date", "time", "month", "day", "hour")
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Record:
    """Every array has an entry for each row of `table`, which holds the rows that `choices` select.

    `values` are NaN in the rows that `left_out` marks, by reason; `raw` has the number that stood there, if any.
    """

    table: DataTable
    choices: FitChoices
    heading: str
    values: Array
    raw: Array
    left_out: Mapping[str, Array]
    dates: Array | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    unit: str = ""

    @property
    def measured(self) -> Array:
        """The values without the gaps."""
        return self.values[~np.isnan(self.values)]

    @property
    def source(self) -> str:
        """The file, the column, the rows and the years, for a variable's `source`."""
        parts = [PurePath(self.table.name).name, f"column {self.heading}"]
        if not self.unit and (scaled := scaled_unit(self.table, self.heading)):
            parts.append(f"in {scaled}")
        for heading, value in self.choices.where.items():
            condition = f"{heading[:-1]} other than" if heading.endswith("!") else f"{heading} ="
            parts.append(f"{condition} {' or '.join(value) if isinstance(value, tuple) else value}")
        if self.dates is not None and len(dates := self.dates[~np.isnan(self.values)]):
            parts.append(f"{dates.min().astype('datetime64[Y]')} to {dates.max().astype('datetime64[Y]')}")
        return ", ".join(parts)


def read_record(table: DataTable, choices: FitChoices) -> Record:
    """A lone column of numbers needs no name."""
    table = table.with_decimal(choices.decimal).where(choices.where)
    date_heading = None if choices.date_column is None else table.require(choices.date_column)
    if choices.column is None:
        heading = _only_column(table, (date_heading, choices.censored and table.require(choices.run_outs[0])))
    else:
        heading = table.require(choices.column)
    if heading == date_heading:
        raise InputError("The values and their dates must be in different columns.", (heading,), table.name)
    dates = None if date_heading is None else table.dates(date_heading, choices.day_first)
    found, unit = measured_column(table, heading, choices.missing, dates)
    notes = tuple(dict.fromkeys((*table.notes, *found.notes)))
    return Record(table, choices, heading, found.values, found.raw, found.left_out, dates, notes, found.warnings, unit)


def measured_column(
    table: DataTable, heading: str, missing: Sequence[str], dates: Array | None = None
) -> tuple[Measured, str]:
    """The values that can be trusted, all in one unit, and that unit."""
    found = table.measured(heading, missing)
    for first in table.date_columns()[:1] if dates is None else ():
        with suppress(InputError):
            dates = table.dates(first)
    if dates is not None and not keeps_all(missing):
        found = without_stuck(found, dates)
    return with_unit(table, heading, found)


def variable_name(heading: str) -> str:
    """A name that a formula can use: "Wave_height" from "Wave height [m]"."""
    name = re.sub(r"[\W²³]+", "_", split_unit(heading)[0]).strip("_")
    return name if is_name(name) else f"X{name}"


def measured_columns(table: DataTable) -> tuple[str, ...]:
    """The columns that could be fitted: those of numbers, except for years and the like."""
    numeric = tuple(heading for heading in table.headings if table.is_numeric(heading))
    return (
        tuple(
            heading
            for heading in numeric
            if split_unit(heading)[0].casefold() not in _TIME_HEADINGS and not counted_from(split_unit(heading)[1])
        )
        or numeric
    )


def _only_column(table: DataTable, taken: tuple[str | None, ...]) -> str:
    columns = [heading for heading in measured_columns(table) if heading not in taken]
    if len(columns) == 1:
        return columns[0]
    table.refuse_uncalculated_headings()
    if not columns:
        raise InputError(f"No column holds numbers. The headings are: {listed(table.headings)}.", file=table.name)
    raise InputError(f"Say which column to fit (--column): {listed(columns)}.", file=table.name)


def listed(items: Array | Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(map(str, items[:_MOST_LISTED])) + (f" and {more} more" if more > 0 else "")
