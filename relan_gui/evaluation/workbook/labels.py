"""The name and the unit that the text around a cell suggests."""

import re

from relan_gui.errors import InputError
from relan_gui.evaluation.workbook.book import Address, Book
from relan_gui.evaluation.workbook.references import find_cell
from relan_gui.model.formula import is_name
from relan_gui.model.units.spelling import parse_unit

# A row often reads: description, symbol, "=", value, unit.
_LABEL_REACH = 4
_LONGEST_NAME = 30
_UNIT_AT_END = re.compile(r"(.+?)\s*(?:,\s*(\S+)|\[([^\[\]]+)\]|\(([^()]+)\))[\s:=]*")


def _text(book: Book, at: Address) -> str:
    content = book.cells.get(at)
    return content.value.strip(" :=") if content and type(content.value) is str else ""


def _is_unit(text: str) -> bool:
    try:
        return bool(parse_unit(text).dimension) or text in ("%", "deg", "°")
    except InputError:
        return False


def defined_name(book: Book, at: Address) -> str:
    """One that stands for this cell in the whole workbook, if there is one."""
    for name in (name for (scope, _), (name, _) in book.names.items() if scope is None):
        try:
            if not name.startswith("_xl") and find_cell(book, name) == at:
                return name
        except InputError:
            continue
    return ""


def suggested(book: Book, at: Address) -> tuple[str, str]:
    """Either may be empty."""
    left = [_text(book, at._replace(column=at.column - step)) for step in range(1, _LABEL_REACH + 1)]
    labels = [text for text in (*left, _text(book, at._replace(row=at.row - 1))) if text]
    label, unit = next(iter(labels), ""), ""
    if (match := _UNIT_AT_END.fullmatch(label)) and _is_unit(written := match[2] or match[3] or match[4]):
        label, unit = match[1], written
    elif (right := _text(book, at._replace(column=at.column + 1)).strip("[]")) and _is_unit(right):
        unit = right
    name = "_".join(re.findall(r"\w+", defined_name(book, at) or label))[:_LONGEST_NAME].strip("_")
    return name if is_name(name) else "", unit
