"""Whole columns of dates: in one column, with the time in the next, or split over several."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from relan_gui.errors import InputError
from relan_gui.tables.contents.columns import distinct, joined, letters, text_of
from relan_gui.tables.contents.dates import day_comes_first, full_year, month_number, parse_date, time_of_day

_PARTS = {
    "year": r"yy|yyyy|yr|years?|jahr|jaar|ann[ée]e|a[ñn]n?o|jjjj|.* in yyyy",
    "month": r"mm|mo|mon|mnth|months?|monat|maand|mois|mese?",
    "day": r"dd|dy|da|days?|tag|tt|dag|jour|d[ií]a|giorno",
    "day of year": r"doy|jday|day ?of ?(?:the )?year|julian ?day",
    "hour": r"hh|hh24|hr|hours?|stunde|uur|heure|h?ora",
    "minute": r"mi|mn|min|minutes?|minuut|mi format.*",
    "second": r"ss|sec|seconds?",
}
_CLOCK = re.compile(r"hh:?mm(?::?ss)?|hr:?mn|(?:.* )?(?:time|tm)(?: \w+)?|(?:uhr)?zeit|tijd?|heure|hora")
_PACKED_CLOCK = re.compile(r"hh:?mm|hr:?mn")
_DATE_HEADING = re.compile(r"date|datum|fecha|yyyy|jjjj|time ?stamp|\bdt\b")
_DAY_PART = re.compile(r"\d{4}[-/.]\d\d[-/.]\d\d|\d\d[-/.]\d\d[-/.]\d{4}|\d{8}")
_NO_TIME = re.compile(r"[-:]*")
_RANGES = {"month": 12, "day": 31, "day of year": 366, "hour": 24, "minute": 59, "second": 60}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1, "clock": 1}
_UNKNOWN = ("", "0", "00", "99", "-", "--", "xx", "?", "??")


class BadDate(InputError):
    """`row` and `column` count from zero; the table turns them into a line and a heading."""

    row = 0
    column = 0


def _bad(cause: str, row: int, column: int) -> BadDate:
    error = BadDate(cause)
    error.row, error.column = row, column
    return error


def _plain(name: str) -> str:
    return name.casefold().replace("_", " ").strip("# ")


def part_named(name: str) -> str | None:
    """Which part of a date a heading, without its unit, stands for."""
    return next((part for part, names in _PARTS.items() if re.fullmatch(names, _plain(name))), None)


def is_date_heading(name: str) -> bool:
    return bool(_DATE_HEADING.search(_plain(name))) or part_named(name) == "year"


def is_clock_heading(name: str) -> bool:
    return bool(_CLOCK.fullmatch(re.sub(r" ?[(\[].*", "", _plain(name))))


def _spelt_out(names: Sequence[str], first: int) -> list[str]:
    """M, D and H are the month, day and hour only in that order after a year. Alone, H is a height."""
    plain = list(map(_plain, names))
    if plain[first + 1 : first + 3] == ["m", "d"] and (plain[first] == "y" or part_named(plain[first]) == "year"):
        plain[first : first + 3] = "year", "month", "day"
    pairs = zip(["", *plain], plain, strict=False)
    return ["hour" if own == "h" and part_named(before) in ("day", "day of year") else own for before, own in pairs]


def date_parts(names: Sequence[str], first: int, sample: Callable[[int], list[str]]) -> dict[str, int]:
    """The columns of the date that starts at `first`, by part. "date" is a column that holds a whole day."""
    names = _spelt_out(names, first)
    own = part_named(names[first])
    whole = not all(re.fullmatch(r"\d{0,4}(?:\.0*)?|[^\W\d]+\.?", cell) for cell in sample(first))
    parts = {own if own and not whole else "date": first}
    if "date" in parts and not all(map(_is_bare_day, sample(first))):
        return parts
    for index in range(first + 1, len(names)):
        part, cells = part_named(names[index]), [cell for cell in sample(index) if not _NO_TIME.fullmatch(cell)]
        has_day = bool({"date", "day", "day of year"} & parts.keys())
        if part == "month" and "hour" in parts:  # "MM" and "mm"
            part = "minute"
        if has_day and "hour" not in parts and _is_clock(names[index], cells):
            parts["clock"] = index
            break
        needs = {"hour": has_day, "minute": "hour" in parts, "second": "minute" in parts}
        if part is None or part in parts or not needs.get(part, "date" not in parts):
            break
        if part in _RANGES and not _could_be(part, cells):
            break
        parts[part] = index
    if "date" not in parts and "year" not in parts:
        return {"date": first}
    if set(parts) == {"year"}:
        parts |= _parts_elsewhere(names, sample)
    if "day" in parts and "month" not in parts:
        parts["day of year"] = parts.pop("day")
    return parts


def _parts_elsewhere(names: Sequence[str], sample: Callable[[int], list[str]]) -> dict[str, int]:
    """The month, day and hour of a year that they do not follow, if one column alone can be each."""
    parts = {}
    for part in ("month", "day", "hour"):
        found = [i for i, name in enumerate(names) if part_named(name) == part and _could_be(part, sample(i))]
        # "Days" and "Hours" are counts.
        if len(found) != 1 or names[found[0]] in ("months", "days", "hours") or not sample(found[0]):
            break
        parts[part] = found[0]
    return parts if "day" in parts else {}


def _is_clock(name: str, cells: list[str]) -> bool:
    """Times of day, as 13:30 under any heading, or as 1330 under one that says so."""
    hourly = part_named(name) == "hour"
    if any(":" in cell for cell in cells):
        return hourly or is_clock_heading(name) or _could_be("clock", cells)
    packed = any(len(cell.split(".")[0]) > 2 for cell in cells)
    return packed and (bool(_PACKED_CLOCK.fullmatch(name)) or (hourly and _could_be("clock", cells)))


def _is_bare_day(cell: str) -> bool:
    return ":" not in cell and not re.fullmatch(r"\d{10,}|\d{4}(?:-\d\d){3}|\d{4,5}[.,]\d+|\d{4}", cell)


def _could_be(part: str, cells: list[str]) -> bool:
    """A count of "Days" or "Hours" beside a year is a measurement, not a part of its date."""
    good = 0
    for cell in cells:
        with suppress(InputError):
            _part("day of year" if part == "day" else part, cell)
            good += 1
    return 10 * good >= 9 * len(cells)


def _part(part: str, cell: str) -> int:
    digits = re.sub(r"(?<=\d)[.,]0*$", "", cell)
    with suppress(ValueError):
        if part == "year":
            return full_year(digits.zfill(2) if digits else "")
        if part == "clock":
            packed = digits.isdecimal() and len(digits) <= 4
            clock = f"{digits.zfill(4)[:2]}:{digits.zfill(4)[2:]}" if packed else cell
            return 0 if _NO_TIME.fullmatch(cell) else time_of_day(clock)
        if part in ("month", "day") and digits.casefold() in _UNKNOWN:
            return 1
        if not digits and part in _SECONDS:
            return 0
        number = month_number(cell) if part == "month" and cell[0].isalpha() else int(digits)
        if 0 <= number <= _RANGES[part]:
            return number
    what = {"clock": "a time of day", "hour": "an hour"}.get(part, f"a {part}")
    raise InputError(f"'{cell[:40]}' is not {what}.")


def _each(column: np.ndarray, index: int, read: Callable[[str], object], dtype: str) -> np.ndarray:
    cells, codes = distinct(column)
    values = []
    for code, cell in enumerate(cells):
        try:
            values.append(read(cell))
        except InputError as error:
            raise _bad(error.cause, int(np.argmax(codes == code)), index) from None
    return np.array(values, dtype)[codes]


def _is_split_year(cell: str) -> bool:
    """A winter or a water year: 1970/71 or 1970-1971."""
    match = re.fullmatch(r"([12]\d{3})[-/–](\d\d|\d{4})", cell)
    return match is not None and str(int(match[1]) + 1).endswith(match[2])


def _days(column: np.ndarray, index: int, day_first: bool | None) -> np.ndarray:
    cells = distinct(column)[0]
    if len(cells) > 1 and all(map(_is_split_year, cells)):  # Such a year is named by its end.
        return _each(column, index, lambda cell: datetime(int(cell[:4]) + 1, 1, 1), "datetime64[s]")
    order = day_comes_first(cells) if day_first is None else day_first
    return _each(column, index, lambda cell: parse_date(cell, order), "datetime64[s]")


def _whole_dates(column: np.ndarray, index: int, day_first: bool | None) -> np.ndarray:
    """A long record has few different days and few different times, so each is read only once."""
    first = text_of(column.item(0))
    if column.dtype.kind == "S":
        days = rest = None
        if (match := _DAY_PART.match(first)) and match.end() < column.itemsize and " " not in first:
            days, rest = joined(letters(column)[:, : match.end()]), joined(letters(column)[:, match.end() :])
        elif re.match(r"[\d/.-]{6,10} \d", first):
            matrix = letters(column)
            cut = np.where((matrix == 32).any(axis=1), (matrix == 32).argmax(axis=1), column.itemsize)
            after = np.arange(column.itemsize) >= cut[:, None]
            days, rest = joined(matrix * ~after), np.zeros_like(column)
            for width in np.unique(cut[cut < column.itemsize]):
                rest[cut == width] = joined(matrix[cut == width, width:])
        if days is not None and rest is not None:
            day = "20000101" if first[:8].isdecimal() else "2000-01-01"
            with suppress(BadDate):  # The slow way names the whole cell.
                times = _each(rest, index, lambda cell: parse_date(day + cell, True) - datetime(2000, 1, 1), "m8[s]")
                return _days(days, index, day_first) + times
    return _days(column, index, day_first)


def read_dates(parts: dict[str, int], column: Callable[[int], np.ndarray], day_first: bool | None) -> np.ndarray:
    """The dates as datetime64[s]. An unknown month or day counts as the first, and hour 24 ends its day."""

    def numbers(part: str) -> np.ndarray:
        return _each(column(parts[part]), parts[part], lambda cell: _part(part, cell), "int64")

    if "date" in parts:
        dates = _whole_dates(column(parts["date"]), parts["date"], day_first)
    else:
        periods = (numbers("year") - 1970).astype("datetime64[Y]")
        if "month" in parts:
            periods = periods.astype("datetime64[M]") + (numbers("month") - 1)
        dates = periods.astype("datetime64[D]")
        if day := next((part for part in ("day", "day of year") if part in parts), None):
            days = numbers(day)
            dates = dates + np.maximum(days - 1, 0)
            if (beyond := dates.astype(periods.dtype) != periods).any():
                row = int(beyond.argmax())
                raise _bad(f"{periods[row]} has no day {days[row]}.", row, parts[day])
        dates = dates.astype("datetime64[s]")
    for part, seconds in _SECONDS.items():
        if part in parts:
            dates = dates + numbers(part) * seconds
    return dates
