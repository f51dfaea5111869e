"""What a project's units mean for its formulas, statistics, typed values and tables."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from relan_gui.errors import InputError
from relan_gui.model.formula import Formula, parse_formula, refuse
from relan_gui.model.plugin_source import check_unit_names, declared_units
from relan_gui.model.project import Project, Response, Variable
from relan_gui.model.templates import PLACEHOLDER
from relan_gui.model.units.dimensions import converted, first_clash
from relan_gui.model.units.spelling import factor_between, is_pure, parse_unit, split_quantity, tidy
from relan_gui.tables.numbers import is_per_cent, parse_number

# The statistics that are in their variable's unit. The others are pure numbers.
MEASURED = ("mean", "std", "nominal", "value", "location", "scale", "lower", "upper", "mode", "min", "max")
Columns = Mapping[str, tuple[float | str, ...]]
_IN_YEARS = re.compile(r"\bin_years\s*\((?:\s*(t|\d+\.?\d*)\s*\))?")
HOW_TO_CONVERT = 'Press "Convert units" on the Model page, or write units = "convert" in the file.'


def units_of(project: Project) -> dict[str, str]:
    """The unit of every name that a formula may use; "" for a pure number."""
    external, workbook = project.limit_state.external, project.limit_state.workbook
    return {
        "t": project.time.unit if project.time else "",
        **{name: project.parameter_units.get(name, "") for name in project.parameters},
        **{name: output.unit for name, output in (external.outputs.items() if external else ())},
        **{name: output.unit for name, output in (workbook.outputs.items() if workbook else ())},
        **{name: each.unit or each.unit_of(each.column or name) for name, each in project.responses.items()},
        **{variable.name: variable.unit for variable in project.variables},
    }


def unit_of(project: Project, name: str) -> str:
    """Of a name, or of a statistic such as "V.mean"."""
    owner, _, key = name.partition(".")
    unit = units_of(project).get(owner, "") if not key or key in MEASURED else ""
    return "" if is_pure(unit) else unit


class Conversions:
    """A project's formulas, ready to run on values that are each in their own unit."""

    def __init__(self, project: Project) -> None:
        self.project, self.active = project, project.units == "convert"
        self.units = units_of(project) if self.active else {}

    def formula(self, text: str, wanted: str | None = None) -> Formula:
        formula = parse_formula(text)
        if "in_years" in text:
            formula = parse_formula(text := _IN_YEARS.sub(self._in_years, text))
        if not self.active:
            for unit, start in formula.units.values():
                refuse(text, start, f"[{unit}] is a unit, but this project's units are only labels. {HOW_TO_CONVERT}")
            return formula
        used = tuple((name, self.units[name]) for name in formula.inputs if name in self.units)
        if not (formula.units or any(unit for _, unit in used) or any(line.unit for line in formula.lines)):
            return formula
        formula.check(self.units.keys() & formula.inputs.keys())
        return converted(text, used, wanted)

    def _in_years(self, call: re.Match[str]) -> str:
        """t, or a number in the project's unit of time, as a pure number of years. Even where units are labels."""
        if "#" in call.string[: call.start()].rpartition("\n")[2]:
            return call[0]
        if not call[1]:
            refuse(call.string, call.start(), "in_years takes t or a plain number.")
        if self.units.get(call[1]):
            return "(t/[year])"
        unit = self.project.time.unit if self.project.time else ""
        return f"({call[1]}*{factor_between(unit, 'year', 't, for in_years,') if unit else 1.0!r})"

    def statistic(self, statistic: float | str, unit: str = "") -> float | Formula:
        return self.formula(statistic, unit) if isinstance(statistic, str) else statistic

    def variable(self, variable: Variable) -> Variable:
        """For building its law only: a statistic that was a formula's text is now the formula."""
        if str not in map(type, variable.statistics.values()):
            return variable
        statistics = {}
        for key, statistic in variable.statistics.items():
            try:
                statistics[key] = self.statistic(statistic, variable.unit if key in MEASURED else "")
            except InputError as error:
                raise error.under("variables", variable.name, key) from None
        return replace(variable, statistics=statistics)  # type: ignore[arg-type]

    def response(self, name: str) -> Response:
        """With its table's columns in the units of the names that they stand for."""
        response = self.project.responses[name]
        factors = {}
        for heading, own in ((response.column or name, name), *((each, each) for each in response.inputs)):
            if self.active and (given := response.unit_of(heading)) and own in self.units:
                try:
                    factors[response.heading(heading)] = factor_between(given, self.units[own], own)
                except InputError as error:
                    raise InputError(f"in the column {heading}, {error.cause}", ("responses", name)) from None
        return _scaled(response, tuple(item for item in factors.items() if item[1] != 1))

    def template_factors(self) -> dict[tuple[str, str], float]:
        """For each {{name [unit]}} in the template."""
        external, units = self.project.limit_state.external, units_of(self.project)
        return {
            (match["name"], match["unit"]): factor_between(units[match["name"]], match["unit"], match[0])
            for match in PLACEHOLDER.finditer(external.template_text if external else "")
            if match["unit"] and match["name"] in units
        }

    def workbook_factors(self) -> dict[str, float]:
        """For each of the workbook's inputs, from its own unit to its cell's."""
        workbook, units, factors = self.project.limit_state.workbook, units_of(self.project), {}
        for name, cell in workbook.inputs.items() if workbook else ():
            own = units.get(name, cell.unit)
            try:
                if cell.unit and cell.unit != own and is_pure(own) and parse_unit(cell.unit).dimension:
                    raise InputError(f"the cell takes {name} in {cell.unit}. Give {name} a unit too.")
                factors[name] = factor_between(own, cell.unit, name) if cell.unit not in ("", own) else 1.0
            except InputError as error:
                raise error.under("limit_state", "workbook", "inputs", name, "unit") from None
        return factors

    def plugin_factors(self) -> dict[str, float]:
        """For each value that the plugin declares in another unit than the project does."""
        plugin, factors = self.project.limit_state.plugin, {}
        if plugin and self.active:
            check_unit_names(plugin, self.units.keys())
        for name, wanted in declared_units(plugin).items() if plugin and self.active else ():
            try:
                if name in self.units and is_pure(self.units[name]) and parse_unit(wanted).size != 1:
                    raise InputError(f"the plugin takes {name} in {wanted}. Give it a unit here too.")
                if name in self.units:
                    factors[name] = factor_between(self.units[name], wanted, f"the plugin's {name}")
            except InputError as error:
                raise error.under(*place_of_unit(self.project, name)) from None
        return {name: factor for name, factor in factors.items() if factor != 1}


@lru_cache(maxsize=32)
def _scaled(response: Response, factors: tuple[tuple[str, float], ...]) -> Response:
    if not factors:
        return response
    scaled = {
        heading: tuple(cell if isinstance(cell, str) else cell * factor for cell in response.table[heading])
        for heading, factor in factors
    }
    return replace(response, table={**response.table, **scaled})


def place_of_unit(project: Project, name: str) -> tuple[str, ...]:
    if name in project.variable_names:
        return "variables", name, "unit"
    if name in project.parameters or name in project.responses:
        return "parameters" if name in project.parameters else "responses", name, "unit"
    workbook = project.limit_state.workbook
    source = "workbook" if workbook and name in workbook.outputs else "external"
    return ("time", "unit") if name == "t" else ("limit_state", source, "outputs", name, "unit")


def unknown_units(project: Project) -> list[InputError]:
    faults = []
    for name, unit in units_of(project).items() if project.units == "convert" else ():
        try:
            parse_unit(unit)
        except InputError as error:
            faults.append(error.under(*place_of_unit(project, name)))
    return faults


def from_per_cent(text: str, unit: str, name: str) -> float:
    """ "15 %" is 0.15 for a pure number, and 15 for a value in %."""
    if not is_pure(unit) and (parse_unit(unit).dimension or parse_unit(unit).kind == "angle"):
        raise InputError(f"{name} is in {unit}, so it cannot be given in per cent. Only a cov is a part of the mean.")
    return tidy(parse_number(text) / parse_unit(unit).size)


def is_divided_by_a_name(project: Project, unit: str) -> bool:
    """Whether what looks like a unit is the rest of a formula, as in 1/z or 2/sqrt(z)."""
    name = re.match(r"/\s*(\w+)\s*(\()?", unit)
    return bool(name and (name[2] or name[1] in project.declared_names))


def typed_value(project: Project, name: str, text: str) -> float | None:
    """A text such as "6500 mm" as a number in the unit of `name`; None if it is no number with a unit."""
    quantity = split_quantity(text)
    wanted = unit_of(project, name)
    if is_per_cent(text):
        return from_per_cent(text, wanted if project.units == "convert" else "", name)
    if not quantity or is_divided_by_a_name(project, quantity[1]):
        return None
    if quantity[1].startswith("/"):
        quantity = quantity[0], f"1{quantity[1]}"
    if project.units == "labels" and not wanted:
        raise InputError(f"{name} has no unit, so '{text}' cannot be converted. Give a plain number.")
    return tidy(parse_number(quantity[0]) * factor_between(quantity[1], wanted, name))


def in_one_unit(variable: Variable) -> Variable:
    """With statistics such as "355 MPa" as numbers in the variable's unit. Without one it takes the first of theirs."""
    statistics, unit = dict(variable.statistics), variable.unit
    for key, text in variable.statistics.items():
        quantity = split_quantity(text) if isinstance(text, str) and key in MEASURED else None
        if quantity and not quantity[1].startswith("/"):
            unit = unit or quantity[1]
            try:
                statistics[key] = tidy(parse_number(quantity[0]) * factor_between(quantity[1], unit, variable.name))
            except InputError as error:
                raise error.under(key) from None
    return variable if statistics == variable.statistics else replace(variable, statistics=statistics, unit=unit)


def converted_columns(project: Project, columns: Columns, units: Mapping[str, str]) -> Columns:
    """Columns that set values, from the `units` in their headings or cells to those of the values."""
    known, result = {name.casefold(): name for name in project.declared_names}, dict(columns)
    for heading, cells in columns.items():
        owner, dot, key = heading.partition(".")
        if project.units != "convert" or owner.casefold() not in known:
            result[heading] = tuple(parse_number(str(cell)) if is_per_cent(cell) else cell for cell in cells)
        else:
            name = heading if owner in project.declared_names else known[owner.casefold()] + dot + key.casefold()
            try:
                factor = factor_between(units[heading], unit_of(project, name), name) if heading in units else 1.0
                typed = (typed_value(project, name, c) if isinstance(c, str) else tidy(c * factor) for c in cells)
                result[heading] = tuple(old if new is None else new for old, new in zip(cells, typed, strict=True))
            except InputError as error:
                raise error.under(heading) from None
    return result


def label_warnings(project: Project) -> list[str]:
    """Where a project's units are only labels, and would change its answer if they were converted."""
    if project.units != "labels":
        return []
    units, gfun = {name: unit for name, unit in units_of(project).items() if not is_pure(unit)}, project.limit_state
    clashes = [
        f"the plugin takes {name} in {unit}, and the project has it in {units[name]}"
        for name, unit in (declared_units(gfun.plugin).items() if gfun.plugin and units else ())
        if name in units and not _same_size(unit, units[name])
    ]
    for text in filter(None, (gfun.formula, *gfun.modes.values())) if units else ():
        formula = parse_formula(text)
        used = tuple((name, units[name]) for name in formula.inputs if name in units)
        distinct = {unit for _, unit in used}
        # One unit alone cannot clash, and Pint is not loaded to learn that.
        if (len(distinct) > 1 or distinct & {"deg", "°", "degrees", "%"}) and (
            at := first_clash(text, used)
        ) is not None:
            line = next(each for each in formula.lines if at < each.end)
            clashes.append(
                f"'{' '.join(text[line.start : line.end].split())[:70]}' mixes {', '.join(sorted(distinct))}"
            )
    return [
        f"Units are only labels in this project and are not converted, but {clash}. Unless the model has its own "
        f"factor for that, the result is wrong. {HOW_TO_CONVERT}"
        for clash in clashes[:1]
    ]


def _same_size(first: str, second: str) -> bool:
    """True too where it cannot be told."""
    try:
        return factor_between(first, second) == 1
    except InputError:
        return True
