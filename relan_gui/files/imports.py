"""Variables, correlations and situations from a table that was pasted or read from a file."""

import re
from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

from relan_gui.errors import InputError, suggestion
from relan_gui.files.project_reader import column_units, read_section, table_columns
from relan_gui.model.conversions import MEASURED, converted_columns, in_one_unit
from relan_gui.model.edits import by_folded_case
from relan_gui.model.formula import NAME, parse_formula
from relan_gui.model.options import Calibration, Situations
from relan_gui.model.project import Correlation, Project, Response, Variable
from relan_gui.model.restating import with_variables
from relan_gui.model.units.spelling import is_pure, parse_unit, split_quantity, tidy
from relan_gui.probability.names import distribution_name
from relan_gui.probability.statistics import MODIFIER_KEYS
from relan_gui.tables.contents.grids import Uncalculated
from relan_gui.tables.numbers import looks_numeric
from relan_gui.tables.table import DataTable, cell_number, read_table, split_unit

_OTHER_HEADINGS = {
    "name": "variable variablename symbol var randomvariable basicvariable",
    "distribution": "dist law type distributiontype",
    "mean": "meanvalue average μ µ mu expectedvalue",
    "std": "sd stddev stdev standarddeviation deviation σ sigma",
    "cov": "cv coefficientofvariation v",
    "nominal": "nominalvalue",
    "bias": "biasfactor meannominal",
    "unit": "units",
    "also": "",
    "trials": "numberoftrials",
    "probability": "",
    "values": "",
    "probabilities": "",
    "source": "reference",
    "characteristic": "quantile fractile characteristicquantile",
    "description": "comment comments note notes remark remarks",
    **dict.fromkeys(
        ("role", "value", "location", "scale", "shape", "shape2", "lower", "upper", "mode", *MODIFIER_KEYS), ""
    ),
}
_KEYS = {other: key for key, others in _OTHER_HEADINGS.items() for other in (key.replace("_", ""), *others.split())}
_TEXTS = ("name", "distribution", "unit", "role", "description", "source", "also", "values", "probabilities")
_ROW_NUMBERS = (
    "",
    "no",
    "nr",
    "num",
    "number",
    "n",
    "i",
    "id",
    "index",
    "item",
    "row",
    "sno",
    "srno",
    "pos",
    "column1",
)
_PER_CENT = re.compile(r"%|per ?cent|\bpct\b", re.IGNORECASE)
# From here up, a bare c.o.v. is likelier to be in per cent than not. An exponential law's is 1.
_DOUBTFUL_COV = 2.0
_BLANK = ("", "-", "–", "—", "n/a")


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"[(\[].*[)\]]", "", heading).casefold())


def _name_and_unit(heading: str) -> tuple[str, str]:
    """From "Mean [MPa]", "Mean (MPa)", "Mean in MPa", "Mean / MPa", "mean_MPa" and "COV %"."""
    name, unit = split_unit(heading)
    parts = re.fullmatch(r"(.+?)(?: in | ?[/,] ?|[ _])(\S+)", name) if not unit and len(name) < 100 else None
    if parts and _bare(name) not in _KEYS and _KEYS.get(_bare(parts[1])) in (*MEASURED, "cov"):
        with suppress(InputError):
            _ = _PER_CENT.fullmatch(parts[2]) or parse_unit(parts[2])
            name, unit = parts[1], parts[2]
    return name, "%" if _PER_CENT.search(heading) else unit.removeprefix("in ")


def _key(heading: str) -> str | None:
    return _KEYS.get(_bare(_name_and_unit(heading)[0]))


def _numbers_rows(table: DataTable, column: int) -> bool:
    """Whether a column only counts the rows, as under "No." or "#"."""
    cells = [row[column].rstrip(".)") for row in table.rows]
    heading = _bare(re.sub(r"^Unnamed: 0$", "", table.headings[column]))
    return heading in _ROW_NUMBERS and all(cell.isdecimal() or not cell for cell in cells)


def _check_cov(entry: dict[str, Any], cell: str, heading: str) -> None:
    """A heading such as "COV [-]" says that it is a ratio."""
    cov = entry.get("cov")
    if isinstance(cov, float) and cov >= _DOUBTFUL_COV and "%" not in cell and not _name_and_unit(heading)[1]:
        raise InputError(
            f"a c.o.v. of {cell} may mean {cov:g} % or {100 * cov:,g} %. Head the column 'COV [%]' for the first, or "
            "'COV [-]' for the second.",
            (heading,),
        )


def _statistic(key: str | None, cell: str, heading: str, table: DataTable) -> float | str:
    """Only text with a name in it is a formula: "(0.5)" is an accountant's negative number, not a bracket."""
    per_cent = (headed := _name_and_unit(heading)[1]) == "%"
    unit = headed if key in MEASURED else ""
    if quantity := None if looks_numeric(cell) or key not in MEASURED else split_quantity(cell):
        cell, unit = quantity
    if not is_pure(unit) and unit != "%" and looks_numeric(cell) and "%" not in cell:
        return f"{cell_number(cell, table.decimal)!r} {unit}"
    if (
        not looks_numeric(cell)
        and cell[0] != "#"
        and cell.casefold() != "nan"
        and NAME.search(cell)
        and parse_formula(cell).inputs
    ):
        return cell
    cell += "%" * (per_cent and "%" not in cell)
    if key == "std" and "%" in cell:
        raise InputError(f"a standard deviation of '{cell}' is a c.o.v. Head that column COV.")
    return cell_number(cell, table.decimal)


def _whole_rows(table: DataTable, heading_is_data: bool) -> list[tuple[int | None, tuple[str, ...]]]:
    """The rows with their lines; the first too, if it was taken for headings and is not."""
    rows: list[tuple[int | None, tuple[str, ...]]] = list(zip(table.lines, table.rows, strict=True))
    return [(None, table.headings), *rows] if table.has_header and heading_is_data else rows


def heads_variables(text: str) -> bool:
    """Whether pasted text has a row of headings, and is not just cells."""
    rows = (set(map(_key, re.split(r"[\t;,]", line))) - {None} for line in text.splitlines()[:20])
    return any(len(keys) > 2 for keys in rows)


def variables_from(table: DataTable) -> tuple[Variable, ...]:
    """A row for each variable. Headings are needed: without them a std cannot be told from a c.o.v."""
    keys = [_key(heading) for heading in table.headings]
    if not table.has_header or "name" not in keys or any(map(looks_numeric, table.headings)):
        raise InputError("the table needs headings such as Name, Distribution, Mean, and Std or COV.", file=table.name)
    for column, (heading, key) in enumerate(zip(table.headings, keys, strict=True)):
        if keys.count(key) > 1 if key else not _numbers_rows(table, column):
            cause = (
                f"two columns give {key}."
                if key
                else f"'{heading}' is not a known column.{suggestion(heading, _OTHER_HEADINGS)}"
            )
            raise InputError(cause, (heading,), table.name)
    variables: dict[str, Variable] = {}
    for line, row in zip(table.lines, table.rows, strict=True):
        cells = zip(keys, table.headings, row, strict=True)
        try:
            entry: dict[Any, Any] = {
                key: cell if key in _TEXTS else _statistic(key, cell, heading, table)
                for key, heading, cell in cells
                if key and cell.casefold() not in _BLANK
            }
            name = entry.pop("name", "")
            for key, heading, cell in zip(keys, table.headings, row, strict=True) if entry.get("unit") == "%" else ():
                if key in MEASURED and "%" in heading + cell and isinstance(entry.get(key), float):
                    entry[key] = tidy(100 * entry[key])
            _add_further(entry, entry.pop("also", ""))
            for key in entry.keys() & {"values", "probabilities"}:
                entry[key] = _listed(key, entry[key], table.headings[keys.index(key)] if key in keys else "", table)
            _take_bounds(entry)
            if not NAME.fullmatch(name) or name in variables:
                raise InputError(
                    f"'{name}' {'comes twice' if name in variables else 'cannot be a name: use letters, digits and _'}."
                )
            _check_units(entry)
            if "cov" in _without_echo(entry) and "cov" in keys:
                _check_cov(entry, row[keys.index("cov")], table.headings[keys.index("cov")])
            (variables[name],) = read_section({name: entry}, tuple[Variable, ...], Path())
        except InputError as error:
            raise InputError(error.cause, error.place, table.name, line) from None
    return tuple(variables.values())


def _listed(key: str, text: str, heading: str, table: DataTable) -> list[float]:
    """Numbers parted by spaces or semicolons, or by commas that cannot be decimal ones."""
    parts = re.split(r"[;,]?\s+(?!%)|;", text.strip("[]() "))
    if len(parts) == 1:
        parts = parts[0].split(",") if "." in text or text.count(",") > 1 else parts
    unit = _name_and_unit(heading)[1]
    if not is_pure(unit) and (key, unit) != ("probabilities", "%"):
        raise InputError("give the unit of these in the column Unit, and not in the heading.", (heading,))
    try:
        # The window writes a decimal point, whatever the table around it.
        decimal = table.decimal if heading else "."
        return [cell_number(part + "%" * (unit == "%" and "%" not in part), decimal) for part in parts]
    except InputError as error:
        raise error.under(heading or "Also") from None


def _take_bounds(entry: dict[str, Any]) -> None:
    """Min and Max cut a law off, except one that they must define."""
    if entry.keys() & {"lower", "upper"} or not {"min", "max"} <= entry.keys():
        return
    with suppress(InputError):
        law = distribution_name(entry.get("distribution", ""))
        is_share = all(isinstance(entry[key], float) and 0 <= entry[key] <= 1 for key in ("min", "max"))
        if (law in ("uniform", "triangular") and not entry.keys() & {"std", "cov"}) or (law == "beta" and not is_share):
            entry["lower"], entry["upper"] = entry.pop("min"), entry.pop("max")


def _check_units(entry: dict[str, Any]) -> None:
    """The statistics of one variable may be in different units, but of one dimension."""
    quantities = {key: split_quantity(entry[key]) for key in MEASURED if isinstance(entry.get(key), str)}
    units = [(key, each[1]) for key, each in quantities.items() if each and not each[1].startswith("/")]
    centre = next((key for key in ("mean", "nominal") if isinstance(entry.get(key), float)), None)
    if centre and units and not entry.get("unit"):
        raise InputError(f"the {units[0][0]} is in {units[0][1]}, but the {centre} has no unit. Give it one too.")
    for key, unit in units[1:]:
        if unit != units[0][1] and parse_unit(unit).dimension != parse_unit(units[0][1]).dimension:
            raise InputError(f"the {key} is in {unit} and the {units[0][0]} in {units[0][1]}, which do not convert.")


def _add_further(entry: dict[str, Any], cell: str) -> None:
    """The window's own table copies its further statistics as "max_of = 50; min = 0"."""
    for pair in filter(None, map(str.strip, cell.split(";"))):
        key, _, value = map(str.strip, pair.partition("="))
        if not (key and value):
            raise InputError(f"'{pair}' is not a statistic. Write such as max_of = 50; min = 0.", ("Also",))
        if key in entry:
            raise InputError(f"{key} is given twice.", ("Also",))
        entry[key] = value


def _without_echo(entry: dict[str, Any]) -> dict[str, Any]:
    """Tables often give both std and cov.

    If they agree to rounding one is enough; if not, both stay and are refused.
    """
    in_own_unit = in_one_unit(Variable("it", statistics=entry, unit=entry.get("unit", ""))).statistics
    mean, std, cov = (in_own_unit.get(key) for key in ("mean", "std", "cov"))
    if (
        isinstance(mean, float)
        and isinstance(std, float)
        and isinstance(cov, float)
        and abs(cov * abs(mean) - std) <= 0.02 * std
    ):
        del entry["cov"]
    return entry


def _as_pairs(table: DataTable, names: Container[str]) -> DataTable:
    """A list with its columns in another order, or with remarks, cut down to the two names and ρ."""
    columns = list(zip(*table.rows, strict=True))
    named = [index for index, cells in enumerate(columns) if all(cell.casefold() in names for cell in cells)]
    numeric = [index for index, cells in enumerate(columns) if all(map(looks_numeric, cells))]
    if len(numeric) > 1:
        numeric = [index for index in numeric if not _numbers_rows(table, index)]
    if len(named) != 2 or len(numeric) != 1:
        return table
    order = itemgetter(*named, *numeric)
    return replace(table, headings=order(table.headings), rows=tuple(map(order, table.rows)))


def correlations_from(table: DataTable, names: tuple[str, ...]) -> tuple[Correlation, ...]:
    """Rows of two names and ρ, or a matrix (or either triangle of one) with the names above or beside it."""
    folded = by_folded_case(names)

    def variable(cell: str) -> str:
        if cell not in names and cell.casefold() not in folded:
            raise InputError(f"'{cell}' is not a variable.{suggestion(cell, names)}")
        return cell if cell in names else folded[cell.casefold()]

    table = _as_pairs(table, folded)
    first = table.rows[0] if table.rows else table.headings
    as_list = len(first) == 3 and not looks_numeric(first[1]) and first[1].casefold() not in _BLANK
    labelled = any(row[0] and not looks_numeric(row[0]) for row in table.rows)
    if not as_list and not table.has_header:
        raise InputError("a correlation matrix needs the variables' names above its columns.", file=table.name)
    found: dict[frozenset[str], Correlation] = {}
    for index, (line, row) in enumerate(_whole_rows(table, as_list and looks_numeric(table.headings[2]))):
        try:
            if as_list:
                cells = [(row[0], row[1], row[2])]
            elif labelled or index < len(table.headings):
                own = row[0] if labelled else table.headings[index]
                cells = [
                    (own, *pair)
                    for pair in zip(table.headings[labelled:], row[labelled:], strict=True)
                    if pair[1].casefold() not in _BLANK
                ]
            else:
                raise InputError("the matrix has more rows than columns.")
            for one, other, cell in cells:
                entry = Correlation((variable(one), variable(other)), cell_number(cell, table.decimal))
                earlier = found.setdefault(frozenset(entry.between), entry)
                # A triangle is often padded with zeros.
                if earlier.rho == 0 and not as_list:
                    found[frozenset(entry.between)] = entry
                elif earlier.rho != entry.rho and (entry.rho != 0 or as_list):
                    raise InputError(f"{one} and {other} have two correlations, {earlier.rho} and {entry.rho}.")
                if entry.between[0] == entry.between[1] and entry.rho != 1:
                    raise InputError(f"the correlation of {one} with itself must be 1. Is this a covariance matrix?")
        except InputError as error:
            raise InputError(error.cause, (), table.name, line) from None
    return tuple(entry for pair, entry in found.items() if len(pair) == 2)


def with_responses(project: Project, path: Path) -> Project:
    """Columns headed by declared names are the inputs, and every other column of numbers is a response."""
    whole, declared = read_table(path), (*project.variable_names, *project.parameters)
    inputs_cells = (whole.cells(heading) for heading in whole.headings if split_unit(heading)[0] in declared)
    table = whole.calculated()
    if whole.has_uncalculated and any(isinstance(cell, Uncalculated) for cell in chain(whole.top, *inputs_cells)):
        whole.refuse_uncalculated()
    columns = table_columns(table)
    numeric = [heading for heading, cells in columns.items() if not isinstance(cells[0], str)]
    inputs = tuple(name for name in numeric if name in declared)
    outputs = [name for name in numeric if name not in inputs and NAME.fullmatch(name)]
    if not inputs or not outputs:
        whole.refuse_uncalculated()
        raise InputError(
            "it needs columns headed by declared variables, and at least one more with results.", file=str(path)
        )
    return replace(
        project,
        responses={
            **project.responses,
            **{
                name: Response(file=str(path), inputs=inputs, table=columns, column_units=column_units(table))
                for name in outputs
            },
        },
    )


def with_table(project: Project, kind: str, table: DataTable) -> Project:
    """`kind` is "variables", "correlations" or "situations". Variables and pairs replace those of the same names."""
    table.refuse_uncalculated()
    if not table.rows and not any(map(looks_numeric, table.headings)):
        raise InputError("it has headings but no rows.", file=table.name)
    if kind == "variables":
        return with_variables(project, variables_from(table))
    if kind == "correlations":
        pairs = {
            frozenset(entry.between): entry
            for entry in (*project.correlation, *correlations_from(table, project.variable_names))
        }
        return replace(project, correlation=tuple(entry for entry in pairs.values() if entry.rho != 0))
    if not table.has_header:
        raise InputError("the first row must name the parameters that the columns set.", file=table.name)
    columns = converted_columns(project, table_columns(table), column_units(table))
    calibration = replace(project.calibration or Calibration(), situations=Situations(columns=columns))
    return replace(project, calibration=calibration)
