"""A file as read, with the columns that are likely to be wanted. It runs in the worker thread."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from relan_gui.errors import InputError
from relan_gui.progress import Progress
from relan_gui.tables.contents.flags import codes_in, is_flag_heading
from relan_gui.tables.contents.grids import sheet_names
from relan_gui.tables.layouts.layout import is_missing
from relan_gui.tables.table import DataTable, read_table, split_unit
from relan_gui.tables.text import read_bytes

# Headings of what is usually fitted, the likeliest first.
_HEIGHT = r"^(wvht|hs|hm0|swh)$|wave.height"
_LOADS = (r"^rootm(y|f)", r"^twrbsmy", r"stress|moment|load|force")
_WANTED = (
    _HEIGHT,
    r"^peak_va$|_00060(_\d+)?$|^value$|discharge|flow|cycles",
    r"^fxx$|^wspd$|speed",
    *_LOADS,
)
_PERIOD = (r"^(tp|tz|dpd|tm02)$|period", r"^apd$")
_LABEL = r"^(year|date|time|no|nr|id|#|specimen|test|sample)\.?$"
_RUN_OUT = r"run.?out|censor|surviv|suspen"
_CLASS = re.compile(r"[<>≤≥=\[(]* ?\d([\d.,;\s+\-–—−…)\]ms/]|to)*")
_FLAGS = {"0", "1", "true", "false", "yes", "no", "y", "n", "x", ""}
# So many rows, spread over the file, are looked at. A column of so few values may name stations or quantities.
_LOOKED_AT, _MOST_GROUPS = 2000, 8
_MOST_FLAGS = 20


@dataclass(frozen=True, eq=False)
class Source:
    """`options` and `likely` are by field. `kind` is the extraction that the file calls for, if it does.

    Without a table, `fault` says why, and another of the `sheets` may do.
    """

    sheets: Sequence[str]
    table: DataTable | None = None
    fault: InputError | None = None
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)
    likely: Mapping[str, str] = field(default_factory=dict)
    kind: str = ""
    # Whether it lists simulations.
    is_list: bool = False


def _named(headings: Sequence[str], *patterns: str) -> str:
    """The first heading that fits the first pattern that any fits."""
    found = (each for pattern in patterns for each in headings if re.search(pattern, split_unit(each)[0].casefold()))
    return next(found, "")


def read_source(path: Path, sheet: str | None, progress: Progress) -> Source:
    progress(None, f"Reading {path.name}")
    sheets = sheet_names(read_bytes(path))
    try:
        table = read_table(path, sheet, progress)
    except InputError as error:
        return Source(sheets, fault=error)
    progress(None, "Looking at the columns")
    return _described(table, sheets)


def _described(table: DataTable, sheets: Sequence[str]) -> Source:
    from relan_gui.data.fatigue.states import lists_simulations
    from relan_gui.data.fatigue.study import fatigue_columns

    is_list = lists_simulations(table)
    rows = list(table.rows[:: len(table.rows) // _LOOKED_AT | 1])
    seen = {heading: {row[index] for row in rows} for index, heading in enumerate(table.headings)}
    dates, times = table.date_columns(), table.time_columns()
    numeric = [each for each in table.headings if table.is_numeric(each)]
    measured = [each for each in numeric if each not in times and not _named([each], _LABEL)]
    measured = [each for each in measured if not is_flag_heading(each)] or measured or numeric
    varied = [each for each in measured if len(seen[each]) > 2] or measured
    flags = [each for each, cells in seen.items() if len(cells) > 1 and {cell.casefold() for cell in cells} <= _FLAGS]
    most = min(_MOST_GROUPS, len(rows) // 3)
    groups = [each for each, cells in seen.items() if 1 < len(cells) <= most and each not in times]
    loads = fatigue_columns(table) if is_list else measured
    options = {
        "load": loads,
        "time": () if is_list else table.headings,
        "wind": numeric,
        "column": [*measured, *(each for each in table.headings if each not in measured)],
        "first": measured,
        "second": measured,
        "count": table.headings,
        "dates": [*dates, *(each for each in table.headings if each not in dates)],
        "censored": [*flags, *(f"{each}={cell}" for each in flags for cell in sorted(seen[each]) if cell)],
        "where": [
            *(f"{each}={cell}" for each in groups for cell in sorted(seen[each]) if not is_missing(cell)),
            *_flags_to_leave_out(table),
        ],
    }
    column = _named(varied, *_WANTED) or next(iter(varied), "")
    second = _named(varied, *_PERIOD) or next((each for each in varied if each != column), "")
    likely = {"column": column, "first": column, "second": second, "dates": next(iter(dates), "")}
    likely["censored"] = _named(flags, _RUN_OUT)
    likely["load"] = _named(loads, *_LOADS) or ("" if is_list else column)
    if _is_matrix(table):
        return Source(sheets, table, None, options | {"first": (), "second": ()}, likely | _axes(table), "joint")
    clock = _named(numeric, "^(time|t)$")
    is_history = is_list or split_unit(clock)[1] in ("s", "sec")
    return Source(sheets, table, None, options, likely, "fatigue" * is_history, is_list)


def _flags_to_leave_out(table: DataTable) -> Iterator[str]:
    """From every row, since the flags that matter are rare."""
    for heading in filter(is_flag_heading, table.headings):
        codes = {code for cell in table.levels(heading)[0][:_LOOKED_AT] for code in codes_in(cell)}
        if 1 < len(codes) <= _MOST_FLAGS:
            yield from (f"{heading}!={code}" for code in sorted(codes) if code)


def _axes(table: DataTable) -> dict[str, str]:
    """As the corner names them, with their units, and the wave height first."""
    names = [name.strip() for name in re.split(r"\\|/(?![^\[(]*[\])])", (table.top or table.headings)[0])]
    if len(names) != 2 or not all(names):
        names = ["Hs", "Tp"]
    first, second = sorted(names, key=lambda name: not _named([name], _HEIGHT))
    return {"first": first, "second": second}


def _is_matrix(table: DataTable) -> bool:
    """A scatter table has classes across its top, beside a corner that is no number."""
    corner, *across = table.top or table.headings
    classes = sum(bool(_CLASS.fullmatch(cell)) for cell in across)
    return len(across) > 2 and 2 * classes > len(across) and (table.has_header or not re.match(r"[-+]?\d", corner))
