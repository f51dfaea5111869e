"""Read a table from text, a workbook, OpenFAST's output or the clipboard."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.progress import Progress, no_progress, part_of
from relan_gui.tables.contents.bulk import merged
from relan_gui.tables.contents.columns import ColumnRows
from relan_gui.tables.contents.decimals import decimal_mark, evidence
from relan_gui.tables.contents.grids import (
    Grid,
    Uncalculated,
    check_length,
)
from relan_gui.tables.contents.legend import legend_of
from relan_gui.tables.data_table import DataTable, cell_number, is_total, offering_decimal, split_unit
from relan_gui.tables.layouts.blocks import Heads, NeedsEveryRow, block_starts, change_note, matched
from relan_gui.tables.layouts.delimited import head_length, is_long, line_cells, text_grid
from relan_gui.tables.layouts.headings import with_units
from relan_gui.tables.layouts.layout import find_layout
from relan_gui.tables.layouts.openfast import is_outb, read_outb
from relan_gui.tables.layouts.packed import unpacked
from relan_gui.tables.layouts.wide import stacked
from relan_gui.tables.layouts.workbooks import workbook_grid
from relan_gui.tables.text import decode, read_bytes

__all__ = ["DataTable", "cell_number", "is_total", "offering_decimal", "parse_table", "read_table", "split_unit"]

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def _table(grid: Grid, name: str) -> DataTable:
    layout = find_layout(grid)
    few = tuple(row.cells for row in layout.rows)
    header = layout.header or ("",) * len(few[0])
    known = ("" if isinstance(cell, Uncalculated) else " ".join(cell.split()) for cell in header)
    headings = tuple(heading or f"column {number}" for number, heading in enumerate(known, 1))
    rows: Sequence[tuple[str, ...]] = few
    lines: Sequence[int] = tuple(row.line for row in layout.rows)
    shown: list[str] = []
    if grid.bulk:
        whole = merged(grid.bulk, list(lines), list(few), layout.used)
        rows, lines = ColumnRows(whole.columns), array("q", whole.lines.astype(np.int64).tobytes())
        shown = [cell for column in whole.columns for cell in evidence(column)]
    decimal = decimal_mark(grid, lambda: chain(headings, shown, chain.from_iterable(few)))
    top = layout.header or rows[0]
    table = DataTable(
        name,
        headings,
        rows,
        lines,
        bool(layout.header),
        decimal,
        layout.notes,
        top,
        grid.has_uncalculated,
        layout.warnings,
        layout.rival,
    )
    if long := None if grid.has_uncalculated else stacked(headings, rows, lines):
        notes = (*table.notes, long.note)
        return replace(table, headings=long.headings, top=long.headings, rows=long.rows, lines=long.lines, notes=notes)
    return table


def _part_table(text: str, name: str, progress: Progress, first_line: int = 1) -> DataTable:
    with suppress(NeedsEveryRow):
        return _table(text_grid(text, progress, first_line=first_line), name)
    return _table(text_grid(text, progress, False, first_line), name)


def _part_starts(text: str) -> list[int]:
    if is_long(text):
        with suppress(InputError):  # The whole text then gives the message.
            head = text[: head_length(text)]
            grid = text_grid(head)
            if names := find_layout(grid).names:
                after = len("\n".join(head.split("\n")[: names.line]))
                return block_starts(text, after, names.cells, lambda line: line_cells(line, grid.delimiter))
    return [0]


def _text_table(text: str, name: str, progress: Progress) -> DataTable:
    table = _joined_parts(text, name, progress)
    names = [split_unit(heading)[0] for heading in table.headings]
    return replace(table, legend=legend_of(text, table.lines[0], names)) if len(table.lines) else table


def _joined_parts(text: str, name: str, progress: Progress) -> DataTable:
    starts = _part_starts(text)
    if len(starts) == 1:
        return _part_table(text, name, progress)
    parts, heads, line = [], [], 1
    for start, stop in pairwise([*starts, len(text)]):
        own = part_of(progress, start / (stop - start), len(text) / (stop - start), "")
        part = _part_table(text[start:stop], name, own, line)
        parts.append(replace(part, rows=ColumnRows.of(part.rows, len(part.headings))))
        heads.append(Heads(line, tuple(split_unit(heading)[0] for heading in part.headings), part.headings))
        line += text.count("\n", start, stop)
    check_length(sum(len(part.rows) for part in parts))
    headings, places = matched(heads)
    rows = ColumnRows.end_to_end([ColumnRows.of(part.rows, len(part.headings)) for part in parts], places)
    notes = [note for part in parts for note in part.notes]
    if other := next((head for head in heads if head.names != heads[0].names), None):
        notes.append(change_note(other.line))
    marks = {part.decimal for part in parts}
    lines = array("q", chain.from_iterable(part.lines for part in parts))
    return DataTable(
        name, headings, rows, lines, True, marks.pop() if len(marks) == 1 else None, tuple(notes), headings
    )


def _binary_table(data: bytes, name: str) -> DataTable:
    names, units, columns = read_outb(data)
    check_length(len(columns[0]))
    headings = with_units(tuple(names), tuple(units))
    return DataTable(name, headings, ColumnRows(columns), range(1, len(columns[0]) + 1), True, ".", top=headings)


@contextmanager
def _in_file(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place, name, error.line) from None


def parse_table(text: str, name: str = "pasted text") -> DataTable:
    with _in_file(name):
        return _text_table(decode(text.encode("utf-8-sig", "replace"), name), name, no_progress)


def read_table(path: Path, sheet: str | None = None, progress: Progress = no_progress) -> DataTable:
    """The content decides between text, xlsx and OpenFAST's binary output, whatever the file is called."""
    progress(0, f"Reading {path.name}")
    data = read_bytes(path, limits.TABLE_BYTES)
    with _in_file(str(path)):
        data = unpacked(data)
        if data.startswith(_OLD_WORKBOOK):
            raise InputError("This is an old (xls) or password-protected workbook. Save it as xlsx or CSV.")
        if data.startswith(b"PK\x03\x04"):
            return _table(workbook_grid(data, sheet, progress), str(path))
        if is_outb(data):
            return _binary_table(data, str(path))
        if sheet is not None:
            raise InputError(f"This is a text file, so it has no sheet '{sheet}'.")
        text = decode(data, str(path))
        del data
        return _text_table(text, str(path), progress)
