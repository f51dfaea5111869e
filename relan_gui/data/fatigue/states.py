"""A list of simulations: their files, the wind or sea state of each, and each state's share of the year."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from relan_gui.data.fatigue.choices import YEAR, FatigueChoices
from relan_gui.errors import InputError, suggestion
from relan_gui.model.units.spelling import is_pure
from relan_gui.probability.arrays import Array
from relan_gui.tables.table import DataTable, split_unit

_FILE = re.compile(r"files?|file[ _]?name|path", re.I)
_WEIGHT = re.compile(r"weights?|prob(ability)?|share|hours([ _](a|per)[ _]year)?", re.I)
_OTHER_WEIGHT = re.compile(r"occurr?ences?|freq(uency)?|fraction|percent(age)?|life(time)?[ _]hours", re.I)
_HOURS = re.compile(r"(h|hrs?|hours)(/(a|yr?|year))?")
_NO_STATE = re.compile(r".*seed.*|run|no\.?|id|name|notes?|comments?", re.I)
_WIND = re.compile(r"(mean[ _]?)?wind([ _]?speed)?|ws|[uv]_?(10|hub|ref|mean)?", re.I)
# What the rounding of typed weights can add up to.
_ROUNDING = 0.011
# Cut-in to cut-out covers more of the year than this at any site worth a turbine.
_MOST_OF_THE_YEAR = 0.8


@dataclass(frozen=True)
class State:
    """Its `rows` in the list are its seeds."""

    label: str
    rows: tuple[int, ...]
    share: float = 1.0


def _heading(table: DataTable, pattern: re.Pattern[str]) -> str | None:
    return next((heading for heading in table.headings if pattern.fullmatch(split_unit(heading)[0])), None)


def lists_simulations(table: DataTable) -> bool:
    heading = _heading(table, _FILE)
    return heading is not None and not table.is_numeric(heading)


def simulation_files(table: DataTable) -> list[Path]:
    """Paths are relative to the list."""
    heading = _heading(table, _FILE) or ""
    paths: dict[Path, None] = {}
    for row, cell in enumerate(table.texts(heading)):
        path = Path(table.name).parent / cell.replace("\\", "/")
        with table.placed(heading, row):
            if not _is_file(path):
                raise InputError(f"There is no file '{cell}'. Paths start from the list's folder.")
            if path.resolve() in paths:
                raise InputError(f"'{cell}' is listed twice. List it once, with the sum of its weights.")
        paths[path.resolve()] = None
    return list(paths)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _not_negative(table: DataTable, heading: str) -> Array:
    values = table.numbers(heading)
    if (values < 0).any() or not values.any():
        with table.placed(heading, int(values.argmin())):
            raise InputError("These must be zero or more, and not all zero.")
    return values


def _weight_heading(table: DataTable) -> str | None:
    """A frequency in Hz describes the state."""
    parts = ((heading, *split_unit(heading)) for heading in table.headings)
    others = (
        heading
        for heading, name, unit in parts
        if _OTHER_WEIGHT.fullmatch(name) and (unit == "%" or is_pure(unit) or _HOURS.fullmatch(unit))
    )
    return _heading(table, _WEIGHT) or next(others, None)


def _in_hours(heading: str) -> bool:
    name, unit = split_unit(heading)
    return "hours" in name.casefold() or bool(_HOURS.fullmatch(unit))


def _years_counted(table: DataTable, heading: str, years: float, choices: FatigueChoices, notes: list[str]) -> float:
    """Hours that add up to many `years` are those of the whole life."""
    is_yearly = re.search(r"year|/", heading, re.I)
    if not _in_hours(heading) or is_yearly or (years <= 1 + _ROUNDING and "life" not in heading.casefold()):
        return 1.0
    if choices.years is None or years > choices.years * (1 + _ROUNDING):
        raise InputError(
            f"The hours add up to {years:.4g} years. If they are those of the whole life, give a life of at least "
            "that (--years). Otherwise give hours a year. Seeds of one state must agree in all but file and seed.",
            (heading,),
            table.name,
        )
    notes.append(f"'{heading}' is taken over the whole life of {choices.years:g} years.")
    return choices.years


def _whole_year(table: DataTable, heading: str) -> float:
    """What weights in this column add up to over a year."""
    name, unit = split_unit(heading)
    if _in_hours(heading):
        return YEAR / 3600
    if unit != "%" and not is_pure(unit):
        raise InputError("A weight is a share of the year, in % or in hours a year.", (heading,), table.name)
    return 100.0 if unit == "%" or name.casefold().startswith("percent") else 1.0


def _grouped(table: DataTable, weight: str | None) -> list[State]:
    """Rows that differ only in their file and seed are one state."""
    names = {heading: split_unit(heading)[0] for heading in table.headings}
    keys = [h for h, name in names.items() if h != weight and not (_FILE.fullmatch(name) or _NO_STATE.fullmatch(name))]
    columns = [
        [f"{x:g}" for x in table.numbers(key, blanks=True)] if table.is_numeric(key) else table.texts(key)
        for key in keys
    ]
    files = table.texts(_heading(table, _FILE) or "")
    weights = table.numbers(weight) if weight else np.ones(len(files))
    groups: dict[tuple[str, float], list[int]] = {}
    for row, file in enumerate(files):
        label = ", ".join(f"{names[key]} {column[row]}" for key, column in zip(keys, columns, strict=True))
        groups.setdefault((label or (file if weight else "all"), weights[row]), []).append(row)
    return [State(label, tuple(rows)) for (label, _), rows in groups.items()]


def _by_wind(table: DataTable, choices: FatigueChoices, firsts: list[int], weights: Array, notes: list[str]) -> Array:
    """Each speed stands for those nearer to it than to its neighbours; its sea states divide that by `weights`."""
    heading = table.require(choices.wind) if choices.wind else _heading(table, _WIND)
    if heading is None or choices.weibull is None:
        raise InputError(f"Name the wind speeds with --wind.{suggestion('', table.headings)}", file=table.name)
    speeds, bins = np.unique(_not_negative(table, heading)[firsts], return_inverse=True)
    if len(speeds) < 2:
        raise InputError("--weibull needs at least two wind speeds.", (heading,), table.name)
    middles = (speeds[1:] + speeds[:-1]) / 2
    edges = np.concatenate(([max(2 * speeds[0] - middles[0], 0)], middles, [2 * speeds[-1] - middles[-1]]))
    scale, shape = choices.weibull
    notes.append(
        f"The Weibull law weights '{heading}' from {edges[0]:g} to {edges[-1]:g}, split midway between speeds."
    )
    totals = np.bincount(bins, weights)
    return -np.diff(np.exp(-((edges / scale) ** shape)))[bins] * weights / np.where(totals > 0, totals, 1)[bins]


def weighted_states(table: DataTable, choices: FatigueChoices, notes: list[str], warnings: list[str]) -> list[State]:
    table = table.with_decimal(choices.decimal)
    weight = _weight_heading(table)
    states = _grouped(table, weight)
    firsts = [state.rows[0] for state in states]
    by_row = _not_negative(table, weight) if weight else np.ones(len(table.lines))
    if choices.weibull:
        shares = _by_wind(table, choices, firsts, by_row[firsts], notes)
        speeds = len(set(table.numbers(choices.wind or _heading(table, _WIND) or "")))
        if weight:
            notes.append(f"'{weight}' only divides a wind speed's time among its states.")
        elif speeds < len(states):
            warnings.append("States with one wind speed share its time equally. A column 'weight' can divide it.")
    elif weight:
        by_row = by_row / _whole_year(table, weight)
        by_row = by_row / _years_counted(table, weight, by_row[firsts].sum(), choices, notes)
        shares = by_row[firsts]
        if len(states) < len(by_row) and abs(by_row.sum() - 1) < _ROUNDING < abs(shares.sum() - 1):
            shares = shares * [len(state.rows) for state in states]
            notes.append("The weights add up to a year over all rows, so each is taken as one seed's, not its state's.")
        if shares.sum() > 1 + _ROUNDING:
            advice = "Give shares of a year, or head the column 'weight [%]' or 'hours'."
            if _whole_year(table, weight) != 1:
                advice = "They may add up to one at most."
            raise InputError(
                f"The weights of the {len(states)} states add up to {shares.sum():.4g} years. {advice} "
                "Seeds of one state must agree in all but file and seed.",
                (weight,),
                table.name,
            )
    elif len(states) == 1:
        shares = np.ones(1)
    else:
        raise InputError(
            "How much of the year does each simulation stand for? Give the Weibull law of the site's wind (--weibull), "
            "or add a column 'weight' with each state's share.",
            file=table.name,
        )
    if shares.sum() < 1 - _ROUNDING:
        remarks = warnings if shares.sum() < _MOST_OF_THE_YEAR else notes
        remarks.append(f"The states cover {100 * shares.sum():.3g} % of the year. The rest is taken to have no load.")
    return [replace(state, share=float(share)) for state, share in zip(states, shares, strict=True)]
