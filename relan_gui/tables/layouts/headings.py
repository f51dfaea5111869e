"""The rows that describe columns: units, formats, and headers that come again further down."""

import re

from relan_gui.tables.contents.date_columns import part_named
from relan_gui.tables.contents.grids import Row, Uncalculated, may_be_number

Cells = tuple[str, ...]

_BASE_UNIT = (
    r"(?:[kMGcmµ]?(?:m|N|Nm|Pa|g|W|Hz|s)|t|h|d|min|yr|years?|days?|hours|sec|seconds?|met(?:re|er)s?|deg[CFT]?|degrees?|rad"
    r"|rpm|°[CF]?|%|-|kn|kts?|knots|mph|ft|in|psi|ksi|psf|kips?|lbf?|h?Pa|m?bar|UTC|nmi|cfs|mo|dy|hr|mn|TS|RN"
    r"|degrees?_\w+|(?i:[ymdh]{2,4}(?:[-/.: ][ymdhs]+)+))"
    r"\^?-?[1234²³]?"
)
_SINCE = r"(?:second|minute|hour|day)s since \d{4}-.*"
_UNIT = re.compile(rf"{_SINCE}|\[.*\]|\(.*\)|(?:1/)?{_BASE_UNIT}(?:[-/·*. ]{_BASE_UNIT}){{0,3}}")
_FORCE_IN_ANY_CASE = re.compile(rf"(?=[kmg](?:n|pa)|n/)(?:{_UNIT.pattern})", re.IGNORECASE)
# A logger's time stamp and record number have no unit, and degrees from true north are degrees.
_SAME_UNIT = {"-": "", "TS": "", "RN": "", "degT": "deg"}
_FORMAT = re.compile(r"\d{0,3}[sdn]")
_PROCESSING = frozenset({"", "smp", "avg", "max", "min", "std", "tot", "wvc", "tmx", "tmn"})
_LONGEST_UNIT = 20


def is_units(cells: Cells) -> bool:
    """A row of units, of which a few may be rare ones."""
    cells = cells[1:] if cells[0].casefold().rstrip(":") in ("unit", "units") else cells
    filled = [cell for cell in cells if cell and not isinstance(cell, Uncalculated)]
    rare = [cell for cell in filled if not _UNIT.fullmatch(cell)]
    if any(map(may_be_number, filled)) or any(len(cell) > _LONGEST_UNIT for cell in rare):
        return False
    known = sum(cell != "-" for cell in filled) - len(rare)
    mistyped = known >= len(rare) and all(map(_is_mistyped_unit, rare))
    return bool(filled) and (mistyped or known > max(len(rare), 2))


def _is_mistyped_unit(cell: str) -> bool:
    """A force or a stress in the wrong case, or with letters doubled or swapped. "Min" or "Year" is a heading."""
    swapped = (cell[:i] + cell[i + 1] + cell[i] + cell[i + 2 :] for i in range(len(cell) - 1))
    near = (cell, re.sub(r"(?i)(.)\1", r"\1", cell), *swapped)
    return cell == "KN" or (len(cell) > 2 and any(map(_FORCE_IN_ANY_CASE.fullmatch, near)))


def is_formats(cells: Cells) -> bool:
    """Widths and types (5s, 14n), or how a logger made each value (Avg, Smp)."""
    formats = [cell for cell in cells if _FORMAT.fullmatch(cell)]
    sized = sum(cell[0].isdigit() for cell in formats)
    # A column that was added by hand has no format.
    if (sized and len(formats) == len(cells) > 1) or (sized > 2 and 2 * sized > sum(map(bool, cells))):
        return True
    return not cells[0] and all(cell.casefold() in _PROCESSING for cell in cells)


def with_units(header: Cells, units: Cells) -> Cells:
    if units[0].casefold().rstrip(":") in ("unit", "units"):
        units = ("", *units[1:])
    return tuple(_with_unit(heading, cell) for heading, cell in zip(header, units + ("",) * len(header), strict=False))


def _with_unit(heading: str, cell: str) -> str:
    """A heading is unknown if either of its parts is."""
    for part in (heading, cell):
        if isinstance(part, Uncalculated):
            return part
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell
    unit = _SAME_UNIT.get(unit, unit)
    return f"{heading} [{unit}]" if heading and unit and heading[-1] not in "])" else heading


def column_key(heading: str) -> str:
    """Equal for the headings of one column in files of different years."""
    return "year" if part_named(heading) == "year" else heading


def is_other_header(cells: Cells, header: Cells) -> bool:
    """Whether a row starts a block of the same kind as the one under `header`."""
    shared = set(map(column_key, filter(None, cells))) & set(map(column_key, header))
    return len(shared) > 1 and 2 * len(shared) >= min(len(cells), len(header)) and not any(map(may_be_number, cells))


def describes(cells: Cells) -> bool:
    return is_units(cells) or is_formats(cells)


def is_units_row(row: Row) -> bool:
    return is_units(row.cells) and not is_formats(row.cells)
