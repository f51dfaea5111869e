"""What an xlsx file holds: each cell's formula and saved value, and its names and tables. Nothing is computed."""

import io
import math
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeAlias
from xml.etree.ElementTree import Element, fromstring, iterparse

from relan_gui import limits
from relan_gui.errors import InputError

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_UNPACKED_BYTES = 4 * limits.FILE_BYTES
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_BUILT_IN_PER_CENT = ("9", "10")


class ErrorValue(str):
    """Such as #DIV/0!, as distinct from a text that reads the same."""


Value: TypeAlias = float | bool | str | None


class Address(NamedTuple):
    """Sheets count from 0, rows and columns from 1."""

    sheet: int
    row: int
    column: int


class Area(NamedTuple):
    sheet: int
    top: int
    left: int
    bottom: int
    right: int

    @property
    def first(self) -> Address:
        return Address(self.sheet, self.top, self.left)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def text(self) -> str:
        first = f"${column_letters(self.left)}${self.top}"
        return first if self.shape == (1, 1) else f"{first}:${column_letters(self.right)}${self.bottom}"


@dataclass(slots=True)
class Content:
    value: Value
    per_cent: bool = False
    formula: str | None = None
    # Where the formula's text was written, if it is shared: its relative references count from there.
    written_at: Address | None = None
    # The cells that one array formula fills. Each of them has the formula.
    array: Area | None = None
    spills: bool = False
    in_data_table: bool = False


class Table(NamedTuple):
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    total_rows: int


@dataclass(eq=False)
class Book:
    sheets: list[str] = field(default_factory=list)
    cells: dict[Address, Content] = field(default_factory=dict)
    # By the sheet that a name belongs to (None for all) and its folded spelling: its own spelling and its formula.
    names: dict[tuple[int | None, str], tuple[str, str]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    has_macros: bool = False
    # The filled rows of each sheet's columns, in order.
    rows: dict[int, dict[int, list[int]]] = field(default_factory=dict)

    def is_set(self, setting: str) -> bool:
        return self.settings.get(setting) in ("1", "true")

    def sheet_number(self, name: str) -> int | None:
        return next((n for n, each in enumerate(self.sheets) if each.casefold() == name.casefold()), None)

    def prefix(self, sheet: int) -> str:
        name = self.sheets[sheet]
        return f"{name}!" if name.isidentifier() else "'" + name.replace("'", "''") + "'!"

    def label(self, at: Address) -> str:
        return f"{self.prefix(at.sheet)}{column_letters(at.column)}{at.row}"

    def filled(self, area: Area) -> Iterator[Address]:
        columns = self.rows.get(area.sheet, {})
        for column in range(area.left, min(area.right, max(columns, default=0)) + 1):
            rows = columns.get(column, [])
            for row in rows[bisect_left(rows, area.top) : bisect_right(rows, area.bottom)]:
                yield Address(area.sheet, row, column)


def column_letters(number: int) -> str:
    return (column_letters((number - 1) // 26) if number > 26 else "") + chr(ord("A") + (number - 1) % 26)


def column_number(letters: str) -> int:
    return sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(reversed(letters.upper())))


def _area(sheet: int, text: str) -> Area:
    corners = [(int(row), column_number(column)) for column, row in re.findall(r"([A-Z]+)\$?(\d+)", text)]
    return Area(sheet, *corners[0], *corners[-1])


@lru_cache(maxsize=2)
def read_book(content: bytes) -> Book:
    if content.startswith(_OLD_OR_LOCKED):
        raise InputError("this is an old (xls) or password-protected workbook. Save a copy as xlsx, with no password.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _UNPACKED_BYTES:
                raise InputError(f"the workbook unpacks to more than the limit of {_UNPACKED_BYTES / 1e6:g} MB.")
            for part, kind in (("content.xml", "an OpenDocument (ods)"), ("xl/workbook.bin", "a binary (xlsb)")):
                if part in archive.namelist():
                    raise InputError(f"this is {kind} workbook. Save a copy as xlsx.")
            return _book(archive)
    except InputError:
        raise
    except Exception:  # A damaged file can fail in zip, zlib, XML or any number in it.
        raise InputError("this is not an xlsx workbook, or it is damaged. Open it, and save a copy as xlsx.") from None


def _parts(archive: zipfile.ZipFile, owner: str) -> dict[str, tuple[str, str]]:
    """The parts that `owner` refers to: the kind and the path of each, by its id."""
    folder, name = posixpath.split(owner)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        each.attrib["Id"]: (
            posixpath.basename(each.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/"),
        )
        for each in (fromstring(archive.read(listing)) if listing in archive.namelist() else ())
    }


def _book(archive: zipfile.ZipFile) -> Book:
    main = dict(_parts(archive, "").values())["officeDocument"]
    root, parts, book = fromstring(archive.read(main)), _parts(archive, main), Book()
    paths = dict(parts.values())
    book.has_macros = any("vbaProject" in name or "macrosheets" in name for name in archive.namelist())
    for settings in (*root.findall("{*}calcPr"), *root.findall("{*}workbookPr")):
        book.settings |= settings.attrib
    for name in root.findall("{*}definedNames/{*}definedName"):
        scope, spelt = name.get("localSheetId"), name.attrib["name"]
        book.names[int(scope) if scope else None, spelt.casefold()] = spelt, name.text or ""
    texts = [*map(_text, fromstring(archive.read(paths["sharedStrings"])))] if "sharedStrings" in paths else []
    per_cent = _per_cent_styles(fromstring(archive.read(paths["styles"]))) if "styles" in paths else set()
    for number, sheet in enumerate(root.findall("{*}sheets/{*}sheet")):
        book.sheets.append(sheet.attrib["name"])
        kind, path = parts.get(next(value for key, value in sheet.items() if key.endswith("}id")), ("", ""))
        if kind == "worksheet":
            _read_sheet(book, number, archive, path, texts, per_cent)
            for table in (fromstring(archive.read(at)) for of, at in _parts(archive, path).values() if of == "table"):
                book.tables[table.attrib["displayName"].casefold()] = Table(
                    _area(number, table.attrib["ref"]),
                    tuple(each.attrib["name"].casefold() for each in table.findall("{*}tableColumns/{*}tableColumn")),
                    int(table.get("headerRowCount", 1)),
                    int(table.get("totalsRowCount", 0)),
                )
    for at in sorted(book.cells):
        book.rows.setdefault(at.sheet, defaultdict(list))[at.column].append(at.row)
    if not book.sheets:
        raise InputError("this is not an xlsx workbook: it has no sheets.")
    return book


def _text(item: Element) -> str:
    return _unescaped("".join(part.text or "" for part in (*item.findall("{*}t"), *item.findall("{*}r/{*}t"))))


def _unescaped(text: str) -> str:
    return re.sub(r"_x(00[0-9A-F]{2})_", lambda match: chr(int(match[1], 16)), text)


def _per_cent_styles(styles: Element) -> set[str]:
    """Those that show a hundred times the number. A % in quotes is only a label."""
    formats = {
        each.get("numFmtId")
        for each in styles.findall("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", each.get("formatCode", ""))
    }.union(_BUILT_IN_PER_CENT)
    return {str(n) for n, style in enumerate(styles.findall("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _value(kind: str, parts: dict[str, Element], texts: list[str]) -> Value:
    if "is" in parts:
        return _text(parts["is"])
    text = parts["v"].text if "v" in parts else None
    if kind == "str" and "v" in parts:
        return _unescaped(text or "")
    if not text:
        return None
    if kind == "n":
        return float(text) if math.isfinite(float(text)) else ErrorValue("#NUM!")
    if kind == "s":
        return texts[int(text)]
    # What is left is an error, or a date written out, which only strict files have.
    return text in ("1", "true") if kind == "b" else ErrorValue(text if kind == "e" else "#VALUE!")


def _read_sheet(
    book: Book, sheet: int, archive: zipfile.ZipFile, path: str, texts: list[str], per_cent: set[str]
) -> None:
    shared: dict[str, tuple[str, Address]] = {}
    blocks: list[tuple[Area, Content]] = []
    row = 0
    with archive.open(path) as stream:
        for line in (element for _, element in iterparse(stream) if element.tag.endswith("}row")):
            row, column = int(line.get("r", row + 1)), 0
            for cell in line:
                column = column_number(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
                at, parts = Address(sheet, row, column), {part.tag.rpartition("}")[2]: part for part in cell}
                content = Content(_value(cell.get("t", "n"), parts, texts), cell.get("s", "0") in per_cent)
                if (formula := parts.get("f")) is not None:
                    content.formula, kind = formula.text or "", formula.get("t")
                    if kind == "shared":
                        first = shared.setdefault(formula.attrib["si"], (content.formula, at))
                        content.formula, content.written_at = (formula.text, at) if formula.text else first
                    elif kind in ("array", "dataTable"):
                        content.spills, content.in_data_table = "cm" in cell.attrib, kind == "dataTable"
                        blocks.append((_area(sheet, formula.attrib["ref"]), content))
                if content.formula or content.value is not None:
                    book.cells[at] = content
            line.clear()
    for area, whole in blocks:
        if math.prod(area.shape) > limits.TABLE_ROWS:
            raise InputError(f"the array formula in {book.label(area.first)} fills too many cells.")
        for row in range(area.top, area.bottom + 1):
            for column in range(area.left, area.right + 1):
                part = book.cells.setdefault(Address(sheet, row, column), Content(None))
                part.formula, part.array, part.written_at = whole.formula or "TABLE()", area, None
                part.spills, part.in_data_table = whole.spills, whole.in_data_table
