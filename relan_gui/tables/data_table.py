"""A table that has been read: its columns as text, numbers, measurements or dates."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.tables.contents.cells import is_missing, is_value
from relan_gui.tables.contents.columns import ColumnRows, distinct, letters, plain_numbers, text_of, texts_of
from relan_gui.tables.contents.date_columns import BadDate, date_parts, is_date_heading, part_named, read_dates
from relan_gui.tables.contents.dates import counted_from, looks_like_date
from relan_gui.tables.contents.decimals import evidence, marks_shown
from relan_gui.tables.contents.flags import codes_in, flag_heading, is_flag_heading, with_flags
from relan_gui.tables.contents.grids import (
    Row,
    Uncalculated,
    may_be_number,
    uncalculated_cause,
)
from relan_gui.tables.contents.legend import trace_mark
from relan_gui.tables.contents.marks import Measured, is_mark_word, without_flag
from relan_gui.tables.contents.measured import keeps_all, measure, pooling_warnings
from relan_gui.tables.contents.summaries import summary_row, summary_warnings
from relan_gui.tables.numbers import ambiguity, is_ambiguous, looks_numeric, parse_number, readings

_UNIT = re.compile(r"(.+?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_TOTAL = re.compile(r"(?:grand |sub-?)?(?:totals?|totaal|totale|sum|summe|somme|suma|gesamt|σ)\s*:?", re.IGNORECASE)
_STATISTIC = re.compile(r"(?:mean|average|avg|median|max|min|maximum|minimum|std|stdev|count)\s*:?", re.IGNORECASE)
_PLAIN = re.compile(r"-?\d{1,30}(?:\.\d+)?(?:[eE][+-]?\d\d?)?")
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_UNSETTLED = "The table does not show which"
_SAMPLE_CELLS = 1000
_SAMPLE_DATES = 50
_LONGEST_COUNT = 1e11  # seconds, about 3,000 years


def split_unit(heading: str) -> tuple[str, str]:
    """("Hs", "m") from "Hs [m]" or "Hs (m)"."""
    match = _UNIT.fullmatch(heading.strip()) if len(heading) < 200 else None
    return (match[1], (match[2] or match[3] or "").strip()) if match else (heading.strip(), "")


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def _folded(heading: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", heading).casefold()).removeprefix("#")


def _is_packed(cell: str) -> bool:
    return bool(re.fullmatch(r"(?:1[89]|20)\d{6}(?:\d\d){0,3}", cell))


@dataclass(frozen=True)
class DataTable:
    """Cells are text; `lines` gives each row's line in the source. A column without a heading is "column N".

    `decimal` is None where the table does not settle its decimal mark. `notes` say what was left out.
    `rows` may hold `Uncalculated` cells, which `texts`, `numbers` and `dates` refuse: code that reads `rows` itself
    calls `refuse_uncalculated`. `top` is the header as it was read, or else the first row.
    """

    name: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    lines: Sequence[int]
    has_header: bool
    decimal: str | None
    notes: tuple[str, ...] = ()
    top: tuple[str, ...] = ()
    has_uncalculated: bool = False
    warnings: tuple[str, ...] = ()
    rival_header: Row | None = None
    # The lines of text above the first row.
    legend: tuple[str, ...] = ()
    _dates: dict[object, np.ndarray] = field(default_factory=dict, init=False, repr=False, compare=False)

    def refuse_uncalculated(self, cells: Iterable[str] | None = None) -> None:
        """Raise if any of `cells`, by default the whole table, is a formula without a saved value."""
        if self.has_uncalculated:
            cells = chain(self.top, *self.rows) if cells is None else cells
            if found := [cell for cell in cells if isinstance(cell, Uncalculated)]:
                raise InputError(uncalculated_cause(found), file=self.name)

    def refuse_uncalculated_headings(self) -> None:
        """For when a column was not found, since it may be one whose heading is unknown."""
        self.refuse_uncalculated(self.top)

    def calculated(self) -> "DataTable":
        """Without the columns that hold a formula with no saved value."""
        if not self.has_uncalculated:
            return self
        columns = enumerate(zip(self.top, *self.rows, strict=True))
        kept = [index for index, cells in columns if not any(isinstance(cell, Uncalculated) for cell in cells)]
        headings, top, *rows = (tuple(row[index] for index in kept) for row in (self.headings, self.top, *self.rows))
        return replace(self, headings=headings, top=top, rows=tuple(rows), has_uncalculated=False)

    def find(self, heading: str) -> str | None:
        """The heading that is meant, ignoring case, spaces and a unit in brackets. The closest match wins."""
        for key in (str, lambda text: split_unit(text)[0], _folded, lambda text: _folded(split_unit(text)[0])):
            matches = [own for own in self.headings if key(own) in (key(heading), heading)]
            if len(matches) > 1:
                names = " and ".join(f"'{match}'" for match in matches[:2])
                raise InputError(f"Two columns match '{heading}': {names}. Rename one.", file=self.name)
            if matches:
                return matches[0]
        self.refuse_uncalculated_headings()
        return None

    def require(self, heading: str) -> str:
        """As `find`, but a missing column is an error that names the nearest."""
        found = self.find(heading)
        if found is None:
            if (rival := self.rival_header) and _folded(heading) in map(_folded, rival.cells):
                cause = (
                    f"'{heading}' is on line {rival.line}, but the next line was taken for the headings. If that "
                    "holds units, check their spelling, or put each in brackets, as [kN]."
                )
                raise InputError(cause, file=self.name)
            names = [split_unit(own)[0] for own in self.headings]
            raise InputError(f"There is no column '{heading}'.{suggestion(heading, names)}", file=self.name)
        return found

    def cells(self, heading: str) -> tuple[str, ...]:
        """As `texts`, with any `Uncalculated` cells left in."""
        return texts_of(self._column(self._index(heading)))

    def texts(self, heading: str) -> tuple[str, ...]:
        cells, index = self.cells(heading), self.headings.index(self.require(heading))
        self.refuse_uncalculated(chain(self.top[index : index + 1], cells))
        return cells

    def is_numeric(self, heading: str) -> bool:
        """True if most filled cells are numbers, so that a slip in one is reported by `numbers`, not hidden."""
        column = self._column(self._index(heading))
        if column.dtype.kind == "S":
            column = column[column != b""]
            column = column[:: len(column) // _SAMPLE_CELLS + 1]
        filled = (cell for cell in texts_of(column) if not is_missing(cell) and not is_mark_word(cell))
        cells = list(islice(filled, _SAMPLE_CELLS))
        return bool(cells) and 2 * sum(may_be_number(cell) or bool(without_flag(cell)) for cell in cells) >= len(cells)

    def numbers(self, heading: str, blanks: bool = False) -> np.ndarray:
        """With `blanks`, an empty cell or one such as "n/a" gives NaN; without, it is an error."""
        heading = self.require(heading)
        column, values, decimal = self._plain_numbers(heading)
        rows = np.flatnonzero(np.isnan(values))
        cells, codes = distinct(column[rows])
        firsts = rows[np.unique(codes, return_index=True)[1]].tolist()
        rest = [
            np.nan if blanks and is_missing(cell) else self._number(heading, decimal, cell, row)
            for cell, row in zip(cells, firsts, strict=True)
        ]
        values[rows] = np.array(rest, float)[codes]
        return values

    def measured(self, heading: str, missing: Iterable[str | float] = ()) -> Measured:
        """The column without its marks for no value: those in `missing`, and those that show themselves.

        "none" in `missing` keeps every number that is not listed there.
        """
        heading = self.require(heading)
        column, raw, decimal = self._plain_numbers(heading)

        def read(cell: str, row: int) -> float:
            try:
                return self._number(heading, decimal, cell, row)
            except InputError as error:
                advice = "" if looks_numeric(cell) else " If it means no value, name it with --missing."
                if cell[0] in "<>≤≥" and looks_numeric(cell[1:].lstrip("=")):
                    advice = (
                        f' It is a bound. Replace it, or leave it out with --missing="{cell}", which biases the rest.'
                    )
                raise InputError(error.cause + advice, error.place, error.file, error.line) from None

        missing, index, name = tuple(missing), self._index(heading), split_unit(heading)[0]
        found = measure(column, raw, read, missing, trace_mark(self.legend, name))
        if flags := flag_heading(self.headings, index, name):
            found = with_flags(found, flags, self._column(self.headings.index(flags)), keeps_all(missing))
        for labels in map(self._column, range(index)):
            if (row := summary_row(labels, found.values)) is not None:
                raise self._not_data(heading, text_of(column.item(row)), text_of(labels.item(row)), row)
        summaries = summary_warnings(self._column(0), column, found.values, self.lines) if index else ()
        used = ~np.isnan(found.values)
        dates, parts = None, {}
        for first in self.date_columns()[:1]:
            parts = self._date_parts(self._index(first))
            for day_first in (None, True):  # Either order shows which dates come twice.
                with suppress(InputError):
                    dates = self.dates(first, day_first)[used]
                    break
        others = [own for i, own in enumerate(self.headings) if i != index and i not in parts.values()]
        pooled = pooling_warnings(others, lambda own: self._column(self.headings.index(own))[used], dates)
        return replace(found, warnings=(*self.warnings, *summaries, *pooled, *found.warnings))

    def levels(self, heading: str) -> tuple[list[str], np.ndarray]:
        """The different cells of a column, and each row's place among them."""
        return distinct(self._column(self._index(heading)))

    def with_decimal(self, mark: str | None) -> "DataTable":
        """`mark` is "point" or "comma". It settles the columns whose own numbers do not show theirs."""
        if mark is not None and mark not in _DECIMAL_MARKS:
            raise InputError(f"--decimal is point or comma, not '{mark}'.")
        return self if mark is None else replace(self, decimal=_DECIMAL_MARKS[mark])

    def where(self, conditions: Mapping[str, str | float | Sequence[str]]) -> "DataTable":
        """The rows that have the value, or one of the values, given for each column. 1 matches 1.0 and 01.

        A name that ends in "!", as from COLUMN!=VALUE, asks for the other rows.
        """
        if not conditions:
            return self
        kept, said = np.ones(len(self.rows), bool), list[str]()
        for name, value in conditions.items():
            excludes = name.endswith("!") and name not in self.headings
            heading = self.require(name[:-1].strip() if excludes else name)
            wanted = [str(one).strip() for one in ([value] if isinstance(value, str | int | float) else value)]
            cells, codes = distinct(self._checked_column(self._index(heading)))
            several = excludes and is_flag_heading(heading)
            keys = [set(map(self._key, [cell, *codes_in(cell) * several])) for cell in cells]
            present = np.unique(codes[kept]).tolist()
            for one in wanted:
                if not any(self._key(one) in keys[code] for code in (range(len(keys)) if excludes else present)):
                    also = f" and {' and '.join(said)}" if said and not excludes else ""
                    hint = suggestion(one, [cells[code] for code in present[:_SAMPLE_CELLS]])
                    raise InputError(f"No row has {heading} = {one}{also}.{hint}", file=self.name)
            chosen = set(map(self._key, wanted))
            kept &= np.array([chosen.isdisjoint(own) == excludes for own in keys], bool)[codes]
            said.append(f"{heading} {'other than' if excludes else '='} {' or '.join(wanted)}")
        note = f"Only the rows with {' and '.join(said)} were used: {kept.sum():,} of {len(kept):,}."
        if isinstance(self.rows, ColumnRows):
            lines = array("q", np.asarray(self.lines, np.int64)[kept].tobytes())
            return replace(self, rows=self.rows.taken(kept), lines=lines, notes=(*self.notes, note))
        rows = tuple(compress(self.rows, kept))
        return replace(self, rows=rows, lines=tuple(compress(self.lines, kept)), notes=(*self.notes, note))

    def dates(self, heading: str, day_first: bool | None = None) -> np.ndarray:
        """The column as datetime64[s], joined to the columns after it that hold the rest of the date or its time.

        `day_first` is needed only where no date in it shows the order.
        """
        index = self._index(heading)
        if not self.rows:
            return np.zeros(0, "datetime64[s]")
        if origin := counted_from(split_unit(self.headings[index])[1]):
            seconds = self.numbers(heading) * origin[1]
            if (beyond := ~(np.abs(seconds) < _LONGEST_COUNT)).any():
                with self.placed(self.headings[index], int(beyond.argmax())):
                    raise InputError("This is too far from the heading's date. Check its unit.")
            return np.datetime64(origin[0], "s") + np.round(seconds).astype("timedelta64[s]")
        if (index, day_first) not in self._dates:
            try:
                self._dates[index, day_first] = read_dates(self._date_parts(index), self._checked_column, day_first)
            except BadDate as bad:
                raise InputError(bad.cause, (self.headings[bad.column],), self.name, self.lines[bad.row]) from None
            except InputError as error:
                raise error if error.file else InputError(error.cause, (self.headings[index],), self.name) from None
        return self._dates[index, day_first].copy()

    def date_columns(self) -> tuple[str, ...]:
        """The columns that `dates` can take, the fullest date first. A split date is named by its first column."""
        found: dict[str, bool] = {}
        taken: set[int] = set()
        for index, heading in enumerate(self.headings):
            cells = self._sample(index)
            if index in taken or not cells:
                continue
            parts = self._date_parts(index)
            if counted_from(split_unit(heading)[1]):
                dated = len(cells)
            elif "date" in parts:
                # Any number from 1000 to 79999 could be a year or a spreadsheet's day, so the heading must agree.
                named = is_date_heading(split_unit(heading)[0])
                dated = sum(looks_like_date(c) and (named or not looks_numeric(c) or _is_packed(c)) for c in cells)
            else:
                dated = sum(bool(re.fullmatch(r"(?:[12]\d)?\d?\d(?:\.0*)?", c)) for c in self._sample(parts["year"]))
            if 2 * dated > len(cells):
                found[heading] = set(parts) == {"year"}
                taken.update(parts.values())
        return tuple(sorted(found, key=found.__getitem__))

    def time_columns(self) -> tuple[str, ...]:
        """Every column that is a date or a part of one, and so is no measurement."""
        firsts = map(self.headings.index, self.date_columns())
        used = {index for first in firsts for index in self._date_parts(first).values()}
        parts = [part_named(split_unit(own)[0]) for own in self.headings]
        # Without a month, DD is a wind's direction.
        spare = ("year", "month", "day") if "month" in parts else ("year",)
        return tuple(own for i, own in enumerate(self.headings) if i in used or (used and parts[i] in spare))

    @contextmanager
    def placed(self, heading: str, row: int | None = None) -> Iterator[None]:
        """Give an InputError raised inside the file, the line of `row` and the heading."""
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, (heading,), self.name, None if row is None else self.lines[row]) from None

    def _index(self, heading: str) -> int:
        return self.headings.index(self.require(heading))

    def _column(self, index: int) -> np.ndarray:
        if isinstance(self.rows, ColumnRows):
            return self.rows.columns[index]
        return np.fromiter((row[index] for row in self.rows), object, len(self.rows))

    def _checked_column(self, index: int) -> np.ndarray:
        column = self._column(index)
        self.refuse_uncalculated(chain(self.top[index : index + 1], column))
        return column

    def _sample(self, index: int) -> list[str]:
        """Filled cells from the whole length of a column."""
        step = len(self.rows) // _SAMPLE_DATES | 1
        rows = self.rows[::step]
        cells = texts_of(rows.columns[index]) if isinstance(rows, ColumnRows) else (row[index] for row in rows)
        return [cell for cell in cells if not is_missing(cell)]

    def _date_parts(self, index: int) -> dict[str, int]:
        if counted_from(split_unit(self.headings[index])[1]):
            return {"date": index}
        return date_parts([split_unit(own)[0] for own in self.headings], index, self._sample)

    def _key(self, cell: str) -> str | float:
        """Long station numbers stay text, since a float would round them together."""
        if cell.isdecimal() and len(cell.lstrip("0")) > 15:
            return cell.lstrip("0")
        values = readings(cell)
        return values.get(self.decimal or ".", next(iter(values.values()))) if values else cell.casefold()

    def _plain_numbers(self, heading: str) -> tuple[np.ndarray, np.ndarray, str | None]:
        """The column, the numbers in it that are quick to read, and its decimal mark."""
        column = self._checked_column(self._index(heading))
        self._refuse_totals(heading, column)
        marks = marks_shown(evidence(column))
        decimal = self.decimal if not marks else marks.pop() if len(marks) == 1 else None
        return column, plain_numbers(column, decimal), decimal

    def _number(self, heading: str, decimal: str | None, cell: str, row: int) -> float:
        plain = cell.replace(",", ".") if decimal == "," and "." not in cell else cell if decimal == "." else ""
        if _PLAIN.fullmatch(plain):
            return float(plain)
        with self.placed(heading, row):
            return cell_number(cell, decimal)

    def _labelled_rows(self) -> Iterable[int]:
        """The rows after the first that may be totals."""
        first = self._column(0)
        if first.dtype.kind != "S":
            return range(1, len(first) if first.dtype.kind == "O" else 0)
        initials = letters(first)[:, 0]
        rows = np.flatnonzero((initials >= ord("A")) | (initials == 0))
        labels, codes = distinct(first[rows])
        likely = np.array([not own or is_total(own) or bool(_STATISTIC.fullmatch(own)) for own in labels], bool)
        return [row for row in rows[likely[codes]].tolist() if row]

    def _refuse_totals(self, heading: str, cells: np.ndarray) -> None:
        """A total in a number column would pass for one more measurement."""
        for index in self._labelled_rows():
            row = self.rows[index]
            column = 0 if row[0] else next((i for i, cell in enumerate(row) if cell), 0)
            label = row[column]
            if label[:1].isalpha() and cells[index]:
                among_values = _STATISTIC.fullmatch(label) and is_value(self.rows[0][column])
                if is_total(label) or among_values:
                    raise self._not_data(heading, text_of(cells[index]), label, index)

    def _not_data(self, heading: str, cell: str, label: str, row: int) -> InputError:
        cause = f"'{cell}' is in a row marked '{label}', which is not data. Delete that row."
        return InputError(cause, (heading,), self.name, self.lines[row])


@contextmanager
def offering_decimal() -> Iterator[None]:
    """For readers that have the option, which is then the simplest remedy."""
    try:
        yield
    except InputError as error:
        if _UNSETTLED not in error.cause:
            raise
        cause = f"{error.cause.partition(_UNSETTLED)[0]}{_UNSETTLED}. Say what marks its decimals (--decimal)."
        raise InputError(cause, error.place, error.file, error.line) from None


def cell_number(cell: str, decimal: str | None) -> float:
    """Unlike a number typed alone, "1.234" in a table is refused where the decimal mark is not known."""
    if decimal is None and is_ambiguous(cell):
        raise InputError(
            f"{ambiguity(cell)} {_UNSETTLED}: save it as xlsx, "
            "or without thousands separators and with another number of decimals."
        )
    return parse_number(cell, decimal)
