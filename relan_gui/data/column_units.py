"""The unit of a measured column: from its heading, from a column of units, or from the legend."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.model.units.spelling import factor_between, parse_unit
from relan_gui.tables.contents.cells import is_missing
from relan_gui.tables.contents.legend import stated_units
from relan_gui.tables.contents.marks import Measured
from relan_gui.tables.contents.measured import plain_heading, shortlist, typed
from relan_gui.tables.table import DataTable, split_unit

_SPELLINGS = {
    "cfs": "ft³/s",
    "cubic feet per second": "ft³/s",
    "cumecs": "m³/s",
    "cubic meters per second": "m³/s",
    "feet": "ft",
    "degrees Celsius": "°C",
    "graden Celsius": "°C",
    "0.1 m/s": "dm/s",
    "0.1 m": "dm",
    "0.01 m": "cm",
    "0.1 cm": "mm",
}
_SCALED = re.compile(r"(0[.,]0*1) (.+)")
_UNITS_HEADING = re.compile(
    r"(?:(.+?) )??(?:units?|uom|eenheid|einheit|unit[ée]|unidad)(?: ?(?:code|name|of measure(?:ment)?))?"
)
_VALUE_HEADING = re.compile(r"\w*(?:value|waarde|wert|valeur|valor)|result|original|calculated")


def _known(text: str) -> str:
    unit = _SPELLINGS.get(text, text)
    try:
        parse_unit(unit)
    except InputError:
        return ""
    return unit


def known_unit(heading: str) -> str:
    """The heading's unit, if a project can read it: brackets also hold remarks."""
    return _known(split_unit(heading)[1])


def _is_the_value(table: DataTable, heading: str) -> bool:
    if _VALUE_HEADING.fullmatch(plain_heading(heading)):
        return True
    times = table.time_columns()
    return not any(each != heading and each not in times and table.is_numeric(each) for each in table.headings)


def _units_column(table: DataTable, heading: str) -> str | None:
    for index, each in enumerate(table.headings):
        if each != heading and (match := _UNITS_HEADING.fullmatch(plain_heading(each))):
            follows = index > 0 and table.headings[index - 1] == heading
            if match[1] == plain_heading(split_unit(heading)[0]) or follows or _is_the_value(table, heading):
                return each
    return None


def _by_rows(table: DataTable, heading: str, beside: str, found: Measured) -> tuple[Measured, str]:
    """Values in several units are converted to the heading's, or else to that of the last row."""
    cells, codes = table.levels(beside)
    used = codes[~np.isnan(found.values)]
    present = {code: cells[code] for code in np.unique(used).tolist()}
    named = [cell for cell in present.values() if not is_missing(cell)]
    own = known_unit(heading)
    # A plant's units are called 1 and 2, or A and B.
    if not any(_known(cell) and not re.fullmatch(r"[A-Z\d]", cell) for cell in named):
        return found, own
    if len(set(named)) == 1:
        return found, own or _known(named[0])
    unit, factors = own or _known(cells[used[-1]]), np.ones(len(cells))
    with suppress(InputError):
        for code, cell in present.items():
            factors[code] = factor_between(_SPELLINGS.get(cell, cell), unit)
        note = f"The column {beside} has several units ({shortlist(named)}). All values were converted to {unit}."
        return replace(found, values=found.values * factors[codes], notes=(*found.notes, note)), unit
    cause = (
        f"The column {beside} has units that do not convert ({shortlist(named)}), so the values cannot be pooled. "
        f"Choose one, as with --where {typed(f'{beside}={named[0]}')}."
    )
    raise InputError(cause, (heading,), table.name)


def _stated(table: DataTable, heading: str) -> list[str]:
    if bracket := split_unit(heading)[1]:
        return [bracket]
    return stated_units(table.legend, heading, bool(table.legend) and _is_the_value(table, heading))


def scaled_unit(table: DataTable, heading: str) -> str:
    """Such as "0.1 mm", if the values count parts of a unit."""
    matches = filter(None, map(_SCALED.fullmatch, reversed(_stated(table, heading))))
    return next((f"{found[1].replace(',', '.')} {base}" for found in matches if (base := _known(found[2]))), "")


def is_scaled(variable: Variable) -> bool:
    """Whether it counts parts of a unit that have no name, and so must not be given that unit."""
    return not variable.unit and bool(re.search(r", in 0\.0*1 ", variable.source))


def with_unit(table: DataTable, heading: str, found: Measured) -> tuple[Measured, str]:
    bracket, unit, note = split_unit(heading)[1], known_unit(heading), ""
    if beside := _units_column(table, heading):
        found, unit = _by_rows(table, heading, beside, found)
    if unit:
        return found, unit
    units = {_known(text) for text in _stated(table, heading) if _known(text) or _SCALED.fullmatch(text)}
    unit, scaled = units.pop() if len(units) == 1 else "", scaled_unit(table, heading)
    if unit:
        note = f"The legend gives the unit: {f'{scaled}, which is ' * bool(scaled)}{unit}."
    elif scaled:
        step, base = scaled.split(" ", 1)
        note = (
            f"The values are in {scaled}, not in {base}. So the variable is a plain number: "
            f"multiply it by {step}*[{base}] in a formula."
        )
    elif bracket:
        note = f"'{bracket}' in the heading is not a unit that the program knows, so the variable has none."
    return replace(found, notes=(*found.notes, *[note] * bool(note))), unit
