"""The rows under a header, or under several where files or stations were joined, as one table."""

import re
from collections.abc import Callable
from itertools import chain, takewhile
from typing import NamedTuple

from relan_gui.errors import InputError
from relan_gui.tables.contents.cells import filled_width, is_text, is_value, stands_for_value
from relan_gui.tables.contents.grids import Grid, Row
from relan_gui.tables.layouts.delimited import aligned
from relan_gui.tables.layouts.headings import Cells, column_key, describes, is_other_header, is_units_row, with_units

_WITHOUT_NUMBERS = re.compile(r"""\n(?![ \t"]*[-+.]?\d)(?![^\n]*?[ \t,;|"][-+.]?\d+[-\s.,;|"/])([^\n]+)""")


class NeedsEveryRow(Exception):
    """The layout changes along the file, so rows that were split in bulk must be looked at after all."""


def _headings(grid: Grid, head: list[Row]) -> tuple[str, ...]:
    names, row = head[0].cells, next(filter(is_units_row, head[1:]), None)
    units = row.cells if row else None
    if row and grid.delimiter == " " and len(row.cells) < len(names):
        # Only its place shows which column a unit belongs to.
        units = aligned(grid.source[row.line], grid.source[head[0].line])
        units = units if units and len(units) == len(names) else None
    return with_units(names, units) if units else names


def _without_remarks(grid: Grid, width: int, rows: list[Row], remarks: list[Row]) -> list[Row]:
    """Words after a full row of numbers, such as "Provisional", shift no cell. They are moved to `remarks`."""
    if grid.delimiter != " ":
        return rows
    kept = []
    for row in rows:
        own, rest = row.cells[:width], row.cells[width:]
        is_remark = rest and all(cell.isalpha() and len(cell) > 1 and not stands_for_value(cell) for cell in rest)
        if is_remark and all(not is_text(cell) or stands_for_value(cell) for cell in own):
            remarks.append(Row(row.line, rest))
            row = Row(row.line, own)
        kept.append(row)
    return kept


def _remark_notes(remarks: list[Row]) -> tuple[str, ...]:
    return tuple(
        f"Words after the last column were passed over, and their rows kept: {len(remarks):,}, the first "
        f"'{' '.join(row.cells)}' on line {row.line}."
        for row in remarks[:1]
    )


def _blocks(grid: Grid, head: list[Row], rows: list[Row]) -> list[tuple[list[Row], list[Row]]]:
    """Each header with its rows. Joined files repeat their header, and that of another year or station may differ."""
    names = head[0].cells
    known = set(names) - {""}
    later = [row for row in grid.comments if row.line > head[-1].line]
    remarks = {row.line for row in later}
    titles = {row.cells for row in takewhile(lambda row: row.line < head[0].line, grid.rows)}
    blocks = [(head, list[Row]())]
    for row in sorted(rows + later) if later else rows:
        own, body = blocks[-1]
        if row.cells == names or (not known.isdisjoint(row.cells) and is_other_header(row.cells, names)):
            blocks.append(([row], []))
        elif len(blocks) > 1 and row.line == own[-1].line + 1 and not body and row.cells and describes(row.cells):
            own.append(row)
        elif row.line not in remarks and not (row.cells in titles and not any(map(is_value, row.cells))):
            body.append(row)
    return blocks


class Heads(NamedTuple):
    """A block's headings, without and with their units."""

    line: int
    names: Cells
    headings: Cells


def matched(blocks: list[Heads]) -> tuple[Cells, list[list[int | None]]]:
    """The headings of all blocks together, and where each block has those columns."""
    headings: dict[str, str] = {}
    keys: list[str] = []
    own_keys = [list(map(column_key, block.names)) for block in blocks]
    for block, own in zip(blocks, own_keys, strict=True):
        if len(set(own)) < len(own):
            raise InputError("The headings change here, and two of them are alike. Split the file.", line=block.line)
        for position, (key, name, heading) in enumerate(zip(own, block.names, block.headings, strict=True)):
            if key not in keys:
                keys.insert(keys.index(own[position - 1]) + 1 if position else 0, key)
            if headings.setdefault(key, heading) == name:
                headings[key] = heading
            if key != "year" and heading != name:
                _check_same_unit(headings[key], heading, block.line)
    places = [[own.index(key) if key in own else None for key in keys] for own in own_keys]
    return tuple(headings[key] for key in keys), places


def _check_same_unit(first: str, later: str, line: int) -> None:
    if later != first:
        cause = f"'{later}' comes under '{first}': the unit changes. Convert one part, or split the file."
        raise InputError(cause, line=line)


def change_note(line: int) -> str:
    return f"The headings change at line {line}. Columns were matched by name, and are empty where they are absent."


def one_table(grid: Grid, head: list[Row], rows: list[Row]) -> tuple[Cells, list[Row], tuple[str, ...]]:
    """The headings and rows of all blocks, matched by name, and a note if they differ."""
    blocks, bodies, remarks = [], [], list[Row]()
    for own, body in _blocks(grid, head, rows):
        names, body = _check_widths(grid, own[0], _without_remarks(grid, len(own[0].cells), body, remarks))
        blocks.append(Heads(own[0].line, names, names[: len(names) - len(own[0].cells)] + _headings(grid, own)))
        bodies.append(body)
    first = blocks[0]
    other = next((block for block in blocks if block.names != first.names), None)
    if other is None:
        for block in blocks[1:]:
            for name, heading, later in zip(first.names, first.headings, block.headings, strict=True):
                if name not in (heading, later):
                    _check_same_unit(heading, later, block.line)
        return first.headings, list(chain.from_iterable(bodies)), _remark_notes(remarks)
    if grid.bulk:
        raise NeedsEveryRow
    headings, places = matched(blocks)
    rows = [
        Row(line, tuple(cells[i] if i is not None and i < len(cells) else "" for i in own))
        for own, body in zip(places, bodies, strict=True)
        for line, cells in body
    ]
    return headings, rows, (change_note(other.line), *_remark_notes(remarks))


def block_starts(text: str, start: int, names: Cells, split: Callable[[str], Cells]) -> list[int]:
    """Where, from `start`, other headings than `names` come. Each part of a long text can then be split in bulk."""
    starts, current = [0], names
    for line in _WITHOUT_NUMBERS.finditer(text, start):
        cells = split(line[1])
        if cells != current and is_other_header(cells, names):
            starts.append(line.start(1))
            current = cells
    return starts


def _check_widths(grid: Grid, top: Row, rows: list[Row]) -> tuple[tuple[str, ...], list[Row]]:
    """A stray comma or a gap shifts cells into the wrong columns, so it must not pass. Returns the header and rows."""
    header, spaced = top.cells, grid.delimiter == " "
    if grid.delimiter not in (",", " "):
        return header, rows
    if spaced and rows and all(len(r.cells) == len(header) + 1 and is_text(r.cells[0]) for r in rows):
        return ("", *header), rows  # a matrix whose corner is blank
    checked = []
    for row in rows:
        cells: tuple[str, ...] | None = row.cells
        if spaced and len(row.cells) < len(header):
            cells = aligned(grid.source[row.line], grid.source[top.line])
        if cells is None or filled_width(cells) > len(header):
            advice = (
                "Spaces cannot show which cell is which: separate the columns with tabs or semicolons."
                if spaced
                else "If its numbers have decimal commas, separate the columns with semicolons."
            )
            raise InputError(
                f"This row has {len(row.cells)} cells under {len(header)} headings. {advice}", line=row.line
            )
        checked.append(row if cells is row.cells else Row(row.line, cells))
    return header, checked
