"""What one cell holds: nothing, a value, a mark in place of one, or text."""

from relan_gui.tables.contents.dates import looks_like_date
from relan_gui.tables.contents.grids import may_be_number
from relan_gui.tables.contents.marks import is_mark_word, without_flag

_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"})


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_value(cell: str) -> bool:
    return may_be_number(cell) or looks_like_date(cell)


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def stands_for_value(cell: str) -> bool:
    return (len(cell) > 1 and is_mark_word(cell)) or bool(without_flag(cell))


def filled_width(cells: tuple[str, ...]) -> int:
    extent = len(cells)
    while extent and not cells[extent - 1]:
        extent -= 1
    return extent
