"""AeroDyn 15's files as tables. A setting in them is a value and then its name, and a comment begins with "!"."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from relan_gui.errors import InputError
from relan_gui.tables.numbers import looks_numeric, parse_number
from relan_gui.tables.table import DataTable, parse_table

_BLADE_COLUMNS = {"BlSpn": "m", "BlTwist": "deg", "BlChord": "m", "BlAFID": "-"}
_POLAR_HEADINGS = ("Alpha [deg]", "Cl", "Cd")
_COLUMN_SETTINGS = ("InCol_Alfa", "InCol_Cl", "InCol_Cd")
_COMMENT = re.compile(r"[!#%].*")
_FIRST_WORD = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def cells(self) -> list[str]:
        """Fortran takes commas between values too. Where spaces part them, a comma within one is a decimal mark."""
        text = _COMMENT.sub("", self.text).replace(";", " ")
        spaced = [cell.strip(",") for cell in text.split() if cell.strip(",")]
        if len(spaced) > 1 and not any(cell.count(",") > 1 or ("," in cell and "." in cell) for cell in spaced):
            return spaced
        return text.replace(",", " ").split()

    def sets(self, name: str) -> bool:
        return [cell.casefold() for cell in self.cells[1:2]] == [name.casefold()]


def _number(cell: str) -> float | None:
    plain = re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "E", cell).replace(",", ".")
    return parse_number(plain, ".") if looks_numeric(plain) and re.search(r"\d", plain) else None


class AeroDynFile:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines = [_Line(number, line) for number, line in enumerate(text.split("\n"), 1)]

    def _settings(self, name: str) -> list[_Line]:
        return [line for line in self.lines if name.casefold() in line.text.casefold() and line.sets(name)]

    def has(self, name: str) -> bool:
        return bool(self._settings(name))

    def _count(self, line: _Line, name: str, least: int) -> int:
        value = _number(line.cells[0])
        if value is None or not value >= least or value % 1:
            cause = f"must be a whole number, {least} or more, but is {line.cells[0]}."
            raise InputError(cause, (name,), self.name, line.number)
        return int(value)

    def _after(self, line: _Line) -> list[_Line]:
        return [each for each in self.lines[line.number :] if each.cells]

    def _table(
        self, setting: _Line, name: str, rows: list[_Line], headings: Sequence[str], columns: Sequence[int]
    ) -> DataTable:
        """As many of the rows as the setting counts."""
        count, texts = self._count(setting, name, 2), {setting.number: "\t".join(headings)}
        for row in rows[:count]:
            if row.sets("Re"):
                break
            cells, values = row.cells, []
            # A value left out would shift those after it into other columns.
            if len(cells) <= max(columns) or len(cells) < min(len(rows[0].cells), self._numbers_in(rows[0])):
                cause = f"This row has only {len(cells)} values. Mend it, or {name} if the table ends above it."
                raise InputError(cause, file=self.name, line=row.number)
            for heading, column in zip(headings, columns, strict=True):
                if (value := _number(cells[column])) is None:
                    raise InputError(f"'{cells[column]}' is not a number.", (heading,), self.name, row.number)
                values.append(repr(value))
            texts[row.number] = "\t".join(values)
        if len(texts) <= count:
            raise InputError(f"is {count}, but {len(texts) - 1} rows follow.", (name,), self.name, setting.number)
        return parse_table("\n".join(texts.get(number + 1, "") for number in range(max(texts))), self.name)

    @staticmethod
    def _numbers_in(row: _Line) -> int:
        return sum(_number(cell) is not None for cell in row.cells)

    def blade(self) -> tuple[DataTable, tuple[str, ...]]:
        """The NumBlNds nodes, and notes on what was passed over."""
        setting = self._settings("NumBlNds")[0]
        below = self.lines[setting.number :]
        heading = next((line for line in below if "blspn" in line.text.casefold()), setting)
        names = [name.casefold() for name in re.findall(r"[^\s,;!#]+", heading.text)]
        for name in _BLADE_COLUMNS:
            if name.casefold() not in names:
                raise InputError(f"There is no column {name} under NumBlNds.", file=self.name, line=heading.number)
        columns = [names.index(name.casefold()) for name in _BLADE_COLUMNS]
        rows, units = self._after(heading), list(_BLADE_COLUMNS.values())
        if rows and not self._numbers_in(rows[0]):
            given = [cell.strip("()[]") for cell in rows.pop(0).cells]
            units = [given[column] for column in columns] if len(given) == len(names) else units
        headings = [f"{name} [{unit}]" for name, unit in zip(_BLADE_COLUMNS, units, strict=True)]
        table = self._table(setting, "NumBlNds", rows, headings, columns)
        count, notes = len(table.lines), []
        if beyond := [row for row in rows[count:] if self._numbers_in(row) > max(columns)]:
            notes.append(
                f"As in AeroDyn, only the {count} rows of NumBlNds count: those from line {beyond[0].number} do not."
            )
        bends = [names.index(name) for name in ("blcrvac", "blswpac") if name in names]
        if any(_number(row.cells[column]) for row in rows[:count] for column in bends if column < len(row.cells)):
            notes.append("The blade is taken as straight: its prebend and sweep (BlCrvAC, BlSwpAC) are left out.")
        return table, tuple(notes)

    def polars(self, columns: Sequence[int] | None = None) -> Iterator[DataTable]:
        """Each table. Coordinates and unsteady constants lie before its NumAlf, and so are passed over."""
        settings = self._settings("NumAlf")
        declared = [(line, self._count(line, "NumTabs", 1)) for line in self._settings("NumTabs")[:1]]
        for line, count in declared:
            if count > len(settings):
                cause = f"is {count}, but the file has {len(settings)} tables."
                raise InputError(cause, ("NumTabs",), self.name, line.number)
            settings = settings[:count]
        for setting in settings:
            rows = self._after(setting)
            yield self._table(setting, "NumAlf", rows, _POLAR_HEADINGS, columns or self._named_columns(setting, rows))

    def _named_columns(self, setting: _Line, rows: list[_Line]) -> Sequence[int]:
        """The order that the comment above the table shows, or else the usual one."""
        for line in self.lines[setting.number : rows[0].number if rows else 0]:
            words = re.findall(r"\w+", re.sub(r"[(\[].*?[)\]]", "", line.text.casefold()))
            words = ["alpha" if word in ("aoa", "alfa") else word for word in words]
            with suppress(ValueError):
                if len(words) == len(rows[0].cells):
                    return [words.index(name) for name in ("alpha", "cl", "cd")]
        return range(3)

    def airfoil_files(self) -> tuple[list[Path], list[int] | None]:
        """What the main input file lists under AFNames, and the columns of angle, lift and drag in them."""
        setting = self._settings("NumAFfiles")[0]
        count = self._count(setting, "NumAFfiles", 1)
        found = [_FIRST_WORD.match(line.text) for line in self._after(setting)[:count]]
        names = [match[match.lastindex or 0] for match in found if match and not match[0].strip().startswith("==")]
        if len(names) < count:
            raise InputError(f"is {count}, but fewer names follow.", ("NumAFfiles",), self.name, setting.number)
        columns = [self._count(line, name, 1) - 1 for name in _COLUMN_SETTINGS for line in self._settings(name)[:1]]
        paths = [Path(self.name).parent / name.replace("\\", "/") for name in names]
        return paths, columns if len(columns) == len(_COLUMN_SETTINGS) else None
