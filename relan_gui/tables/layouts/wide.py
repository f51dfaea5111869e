"""Daily records with a column for each month, or for each day of the month, as one row a day."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from relan_gui.tables.contents.date_columns import part_named
from relan_gui.tables.contents.dates import month_number
from relan_gui.tables.contents.grids import check_length

Cells = tuple[str, ...]

_DAY_HEADING = re.compile(r"([^\d]*?)[ _]?(\d\d?)")
_FLAG_HEADING = re.compile(r"sym|flag|qual", re.IGNORECASE)
_MONTHS, _DAYS = range(1, 13), range(1, 32)


class Stacked(NamedTuple):
    headings: Cells
    rows: tuple[Cells, ...]
    lines: tuple[int, ...]
    note: str


def _month_columns(headings: Cells) -> list[int]:
    months = []
    for index, heading in enumerate(headings):
        with suppress(ValueError):
            months += [(month_number(heading), index)] if heading.rstrip(".").isalpha() else []
    return [index for _, index in months] if [month for month, _ in months] == list(_MONTHS) else []


def _day_columns(headings: Cells) -> list[int]:
    """The columns numbered 1 to 31, if only one such run holds values."""
    runs: dict[str, list[tuple[int, int]]] = {}
    for index, heading in enumerate(headings):
        if (match := _DAY_HEADING.fullmatch(heading)) and not _FLAG_HEADING.search(heading) and match[1] != "column":
            runs.setdefault(match[1], []).append((int(match[2]), index))
    whole = [run for run in runs.values() if [day for day, _ in run] == list(_DAYS)]
    return [index for _, index in whole[0]] if len(whole) == 1 else []


def _dated(row: Cells, year: int, other: int, spread: list[int]) -> Iterator[tuple[date, int]]:
    """The day that each spread column of a row stands for. Raises ValueError if the row has no date."""
    by_month = len(spread) == len(_MONTHS)
    given = int(row[other]) if by_month or row[other].isdecimal() else month_number(row[other])
    if len(row[year]) != 4 or not row[year].isdecimal() or given not in (_DAYS if by_month else _MONTHS):
        raise ValueError(row)
    for number, column in enumerate(spread, 1):
        with suppress(ValueError):  # 30 February has a cell too.
            yield date(int(row[year]), *((number, given) if by_month else (given, number))), column


def stacked(headings: Cells, rows: Sequence[Cells], lines: Sequence[int]) -> Stacked | None:
    """None for any other table. The spread columns stay, filled on their own days, so that one can still be fitted."""
    months = _month_columns(headings)
    spread = months or _day_columns(headings)
    parts = [part_named(heading) for heading in headings[: spread[0]]] if spread else []
    other = "day" if months else "month"
    if "year" not in parts or other not in parts or {"date", "value", "flag"} & set(map(str.casefold, headings)):
        return None
    check_length(len(rows) * len(spread))
    try:
        days = [
            (day, index, row, column)
            for index, row in enumerate(rows)
            for day, column in _dated(row, parts.index("year"), parts.index(other), spread)
        ]
    except ValueError:
        return None
    flagged = all(_FLAG_HEADING.search("".join(headings[column + 1 : column + 2])) for column in spread)
    keys = range(spread[0])
    days.sort(key=lambda each: each[:2])
    long = tuple(
        (
            day.isoformat(),
            row[column],
            *row[column + 1 : column + 1 + flagged],
            *(row[key] for key in keys),
            *(row[own] if own == column else "" for own in spread),
        )
        for day, _, row, column in days
    )
    names = ("Date", "Value", *["Flag"] * flagged, *(headings[own] for own in (*keys, *spread)))
    note = (
        f"The columns {headings[spread[0]]} to {headings[spread[-1]]} were joined as Value, with a row for each Date."
    )
    return Stacked(names, long, tuple(lines[index] for _, index, _, _ in days), note)
