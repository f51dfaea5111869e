"""What a formula refers to, and its text with every name, table and shared reference written out as plain cells."""

import re
from dataclasses import dataclass, field

from relan_gui.errors import InputError, suggestion
from relan_gui.evaluation.workbook.book import LAST_COLUMN, LAST_ROW, Address, Area, Book, column_number

_CELL, _COLUMN, _ROW = r"\$?[A-Za-z]{1,3}\$?\d{1,7}", r"\$?[A-Za-z]{1,3}", r"\$?\d{1,7}"
_RANGE = rf"(?:{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(\[!])"
_TOKEN = re.compile(
    rf"""(?P<plain>"(?:[^"]|"")*"|\#[A-Z/0]+[!?]?)
    |(?:(?!{_CELL}:)(?P<sheet>'(?:[^']|'')+'|\[\d+\][\w.]*|[\w.]+(?::[\w.]+)?)!)?
     (?:(?P<range>{_RANGE})|(?P<function>[^\W\d][\w.]*)\(|\#REF!
       |(?P<name>(?:[^\W\d]|\\)[\w.?\\]*)(?P<columns>\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])?)
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<other>[:\[])""",
    re.VERBOSE,
)
_SPILLED = re.compile(rf"_xlfn\.ANCHORARRAY\(((?:[^()]*!)?{_CELL})\)")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*["]""")
_DEEPEST_NAME = 20
_OUTSIDE = "links to another workbook. Copy what it needs into this one, or break the link."


@dataclass
class Parsed:
    text: str = ""
    areas: list[Area] = field(default_factory=list)
    # In order, as the file spells them.
    functions: list[str] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    # Why it cannot be computed, in words that follow the cell's address.
    fault: str = ""

    def uses(self, functions: frozenset[str]) -> list[str]:
        return [name for name in map(shown_function, self.functions) if name.upper() in functions]


def shown_function(name: str) -> str:
    return re.sub(r"(?i)^(_xl\w+\.)+", "", name)


def parse(book: Book, at: Address) -> Parsed:
    content, parsed = book.cells[at], Parsed()
    here = content.array.first if content.array else at
    try:
        parsed.text = _Writer(book, here, parsed).written(content.formula or "", content.written_at or here)
        _check_whole(parsed.text)
    except InputError as error:
        parsed.fault = error.cause
    return parsed


def _check_whole(formula: str) -> None:
    """The engine reads as far as it can, and passes over the rest without a word."""
    bare = _QUOTED.sub("q", formula)
    if re.search(r"[\w)]\s+[\w$(]", bare):
        raise InputError("intersects ranges with a space, which cannot be computed here. Use INDEX.")
    if bare.count("(") != bare.count(")"):
        raise InputError("has a bracket without its partner.")


def find_cell(book: Book, text: str) -> Address:
    """The one cell that the user means by "Design!B2" or by a defined name."""
    sheet_name, mark, rest = (part.strip() for part in text.strip().removeprefix("=").rpartition("!"))
    sheet = book.sheet_number(_unquoted(sheet_name)) if mark else None
    if mark and sheet is None:
        raise InputError(f"there is no sheet '{_unquoted(sheet_name)}'.{suggestion(sheet_name, book.sheets)}")
    scopes = [scope for scope, name in book.names if name == rest.casefold()]
    if scopes and sheet is None and None not in scopes:
        if len(scopes) > 1:
            raise InputError(f"several sheets define {rest}. Write, for example, {book.prefix(scopes[0] or 0)}{rest}.")
        sheet = scopes[0]
    if not scopes and not re.fullmatch(_RANGE, rest):
        names = [spelt for spelt, _ in book.names.values() if not spelt.startswith("_xl")]
        raise InputError(
            f"'{text}' is neither a cell, such as {book.prefix(0)}B2, nor a defined name.{suggestion(rest, names)}"
        )
    if not scopes and sheet is None and len(book.sheets) > 1:
        raise InputError(f"say which sheet {rest} is on, as in {book.prefix(0)}{rest}.")
    here, parsed = Address(sheet or 0, 1, 1), Parsed()
    try:
        formula = book.names[None, rest.casefold()][1] if sheet is None and scopes else rest
        written = _Writer(book, here, parsed).written(formula, here)
    except InputError as error:
        raise InputError(f"{text} {error.cause}") from None
    if len(parsed.areas) != 1 or parsed.areas[0].shape != (1, 1) or not _is_reference(written):
        raise InputError(f"{text} is not one cell.")
    return parsed.areas[0].first


def _unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet


def _is_reference(text: str) -> bool:
    return bool((match := _TOKEN.fullmatch(text)) and match["range"])


@dataclass
class _Writer:
    """Writes out the formula of the cell `at`, and notes in `parsed` what it meets."""

    book: Book
    at: Address
    parsed: Parsed
    depth: int = 0

    def written(self, formula: str, origin: Address) -> str:
        formula = _SPILLED.sub(lambda match: self._spilled(match[1], origin), formula)
        return _TOKEN.sub(lambda match: self._token(match, origin), formula)

    def _spilled(self, reference: str, origin: Address) -> str:
        """B2# stands for the cells that the formula in B2 fills. They are written to be read from `origin`."""
        anchor = Parsed()
        _Writer(self.book, self.at, anchor).written(reference, origin)
        content = self.book.cells.get(anchor.areas[0].first) if anchor.areas else None
        if not content or not content.array:
            raise InputError(f"refers to {reference}#, where no formula spills.")
        return self._reference(content.array)

    def _token(self, match: re.Match[str], origin: Address) -> str:
        sheet = self._sheet(_unquoted(match["sheet"])) if match["sheet"] else None
        if match["range"]:
            return self._noted(self._area(match["range"], self.at.sheet if sheet is None else sheet, origin))
        if match["name"]:
            return self._name(match["name"], match["columns"], sheet)
        if match["function"]:
            self.parsed.functions.append(match["function"])
        elif match["number"]:
            self.parsed.numbers.append(float(match["number"]))
        elif match["other"] == "[":
            raise InputError(_OUTSIDE)
        elif match["other"]:
            raise InputError(
                "makes a range with a colon, as A1:INDEX(…) does, which cannot be computed here. Use OFFSET."
            )
        return "#REF!" if match[0].endswith("#REF!") else match[0]

    def _sheet(self, name: str) -> int | None:
        if name == "[0]":
            return None
        if "[" in name or re.search(r"(?i)\.xls\w?$", name):
            raise InputError(_OUTSIDE)
        if ":" in name:
            raise InputError(f"refers across the sheets {name}, which cannot be computed here. Name each sheet's cell.")
        if (number := self.book.sheet_number(name)) is None:
            raise InputError(f"refers to a sheet '{name}' that is not there.")
        return number

    def _area(self, text: str, sheet: int, origin: Address) -> Area:
        rows, columns = list[int](), list[int]()
        for fixed, part in re.findall(r"(\$?)([A-Za-z]+|\d+)", text):
            number, last = (int(part), LAST_ROW) if part.isdigit() else (column_number(part), LAST_COLUMN)
            if not 1 <= number <= last:
                raise InputError(f"refers to {text}, which is beyond the sheet.")
            shift = 0 if fixed else self.at.row - origin.row if part.isdigit() else self.at.column - origin.column
            (rows if part.isdigit() else columns).append((number + shift - 1) % last + 1)
        rows, columns = rows or [1, LAST_ROW], columns or [1, LAST_COLUMN]
        return Area(sheet, min(rows), min(columns), max(rows), max(columns))

    def _reference(self, area: Area) -> str:
        return "'" + self.book.sheets[area.sheet].replace("'", "''") + "'!" + area.text

    def _noted(self, area: Area) -> str:
        self.parsed.areas.append(area)
        return area.text if area.sheet == self.at.sheet else self._reference(area)

    def _name(self, name: str, columns: str | None, sheet: int | None) -> str:
        key, names = name.casefold(), self.book.names
        if key in ("true", "false") or key.startswith("_xlpm."):
            return name
        if key in self.book.tables:
            return self._noted(self._table(name, columns or ""))
        found = names.get((self.at.sheet if sheet is None else sheet, key)) or names.get((None, key))
        if not found or columns:
            raise InputError(f"uses the name {name}, which the workbook does not define.")
        if self.depth > _DEEPEST_NAME:
            raise InputError(f"uses the name {name}, which is defined by itself.")
        # A name's relative references are written as seen from A1.
        text = _Writer(self.book, self.at, self.parsed, self.depth + 1).written(found[1], Address(0, 1, 1))
        return text if _is_reference(text) else f"({text})"

    def _table(self, name: str, selection: str) -> Area:
        table = self.book.tables[name.casefold()]
        sheet, top, left, bottom, right = table.area
        first, last = top + table.header_rows, bottom - table.total_rows
        spans = {
            "#all": (top, bottom),
            "#data": (first, last),
            "#headers": (top, top),
            "#totals": (bottom, bottom),
            "#this row": (self.at.row, self.at.row),
        }
        rows: list[int] = []
        columns: list[int] = []
        for item in re.findall(r"\[((?:'.|[^\[\]'])+)\]", selection.casefold()):
            if item in spans:
                rows += spans[item]
            elif (heading := re.sub("'(.)", r"\1", item)) in table.columns:
                columns.append(left + table.columns.index(heading))
            else:
                raise InputError(f"uses {name}{selection}, which is no part of that table.")
        rows, columns = rows or [first, last], columns or [left, right]
        return Area(sheet, min(rows), min(columns), max(rows), max(columns))
