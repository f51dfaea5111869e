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

# Such as q, fy, M_Rd, E1, γM0 or gamma_M, and not a word such as "load", "ULS" or "of".
_SYMBOL = re.compile(r"[^\W\d_]+_\w+|[^\W\d_]{1,3}\d+|[^\W\d_]{1,2}|[^\W\d_][ER][dk]|f[a-z][dkm]")
_SHORT_WORDS = frozenset({"at", "by", "in", "no", "No", "of", "on", "to", "up"})


def _text(book: Book, at: Address) -> str:
    content = book.cells.get(at)
    return content.value.strip(" :=") if content and type(content.value) is str else ""


def _is_unit(text: str) -> bool:
    try:
        return bool(parse_unit(text).dimension) or text in ("%", "deg", "°")
    except InputError:
        return False


def _symbol_at_end(label: str) -> str:
    """Or else the whole label. In "Span m", the last word is the unit."""
    last = label.rpartition(" ")[2].strip("()")
    is_unit = last in ("m", "mm", "cm", "km", "kN", "MN", "kg", "Pa", "Nm", "m2", "m3", "mm2", "mm3", "cm2", "cm3")
    return last if _SYMBOL.fullmatch(last) and last not in _SHORT_WORDS and not is_unit else label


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
    if at in book.cells and book.cells[at].per_cent:
        unit = "%"
    name = "_".join(re.findall(r"\w+", defined_name(book, at) or _symbol_at_end(label)))[:_LONGEST_NAME].strip("_")
    return name if is_name(name) else "", unit
