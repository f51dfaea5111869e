"""A value as it is typed: a number, a formula, or a number with a unit that is adopted or converted."""

import re
from collections.abc import Collection
from dataclasses import replace

from relan_gui.errors import InputError
from relan_gui.model.conversions import MEASURED, from_per_cent
from relan_gui.model.edits import with_parameter, with_statistic
from relan_gui.model.formula import parse_formula
from relan_gui.model.project import Project, Variable
from relan_gui.model.units.spelling import factor_between, split_quantity, tidy
from relan_gui.tables.numbers import is_per_cent, looks_numeric, parse_number
from relan_gui.ui.widgets.grid import number_or_text


def _is_formula(text: str, names: Collection[str]) -> bool:
    """Such as 1/z, which also reads as a number and a unit."""
    try:
        formula = parse_formula(text)
    except InputError:
        return False
    return not formula.units and not formula.undeclared(names)


def _quantity(text: str, unit: str, name: str) -> tuple[float, str] | None:
    """The number in `unit`, or in the typed unit if there is none yet, and that unit."""
    if is_per_cent(text) and unit:
        return from_per_cent(text, unit, name), unit
    if looks_numeric(text) or not (parts := split_quantity(text)):
        return None
    given = f"1{parts[1]}" if parts[1].startswith("/") else parts[1]
    return tidy(parse_number(parts[0]) * factor_between(given, unit or given, name)), unit or given


def with_typed_statistic(variable: Variable, key: str, text: str, names: Collection[str]) -> Variable:
    """`names` are those that a formula may use."""
    if not text:
        return replace(variable, statistics={name: value for name, value in variable.statistics.items() if name != key})
    # A deviation in per cent can only be meant as a part of the mean, unless the variable itself is in per cent.
    if key == "std" and is_per_cent(text) and variable.unit != "%":
        key = "cov"
    if key in MEASURED and not _is_formula(text, names) and (typed := _quantity(text, variable.unit, variable.name)):
        return replace(with_statistic(variable, key, typed[0]), unit=typed[1])
    return with_statistic(variable, key, number_or_text(text))


def typed_list(text: str) -> tuple[float, ...]:
    """Numbers with spaces, semicolons or commas between them. Each may be in per cent, or a fraction such as 1/6."""
    words = re.sub(r"\s+%", "%", text).replace(";", " ").replace(", ", " ").split()
    # Where nothing else parts the numbers the commas do, unless they mark thousands or decimals, as in 1,000 or 0,05.
    if len(words) == 1 and not re.search(r",0\d", words[0]):
        words = words[0].strip(",").split(",")
    try:
        return tuple(map(_fraction, words))
    except InputError as error:
        raise InputError(f"{error.cause} Give plain numbers with spaces between them.") from None


def _fraction(text: str) -> float:
    above, _, below = text.partition("/")
    return parse_number(above) / parse_number(below) if below and parse_number(below) else parse_number(text)


def list_text(values: tuple[float, ...]) -> str:
    return " ".join(f"{value:.12g}" for value in values)


def with_typed_parameter(project: Project, name: str, text: str) -> Project:
    unit = project.parameter_units.get(name, "")
    value, unit = _quantity(text, unit, name) or (
        int(text) if text.isdecimal() and len(text) < 10 else parse_number(text),
        unit,
    )
    return with_parameter(project, name, value, unit, project.parameter_descriptions.get(name, ""))
