"""Tell a table's header and data from the titles, units and notes around them."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from relan_gui.errors import InputError
from relan_gui.tables.contents.cells import filled_width, is_text, is_value, stands_for_value
from relan_gui.tables.contents.cells import is_missing as is_missing
from relan_gui.tables.contents.date_columns import is_clock_heading
from relan_gui.tables.contents.dates import looks_like_date
from relan_gui.tables.contents.grids import LEGEND_LINES, Grid, Row, check_length, may_be_number
from relan_gui.tables.contents.marks import is_mark_word, without_flag
from relan_gui.tables.layouts.blocks import NeedsEveryRow, one_table
from relan_gui.tables.layouts.delimited import is_data_line
from relan_gui.tables.layouts.headings import (
    describes,
    is_formats,
    is_other_header,
    is_units,
    is_units_row,
)

_SPOILT_VALUE = re.compile(r"^#[A-Z]|^[<>~] ?\d|\d[.,]\d")  # "#DIV/0!", "<5", "about 4.9"
_NEVER_HEADINGS = frozenset({"MM", "Ice", "Eqp", "---", "***", "missing"})
_SAMPLE_ROWS = 200
_LEGEND_ROWS = 1000
# Names, units, formats and a spare.
_HEADER_ROWS = 4
_LONG_RUN = 10
_MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Layout:
    """`header` is empty where the table has none. Every row is as wide as the table, whose columns are `used`."""

    header: tuple[str, ...]
    rows: list[Row]
    notes: tuple[str, ...]
    used: list[int]
    warnings: tuple[str, ...]
    # The row just above the header, if it could have been the header itself.
    rival: Row | None
    # The first row of headings, as it stands in the file.
    names: Row | None


def _count(row: Row) -> int:
    return sum(map(bool, row.cells))


def _value_columns(rows: list[Row]) -> tuple[set[int], set[int]]:
    """The columns that hold mostly numbers or dates, and those that hold mostly text."""
    sample = rows[:_SAMPLE_ROWS]
    votes: dict[int, int] = {}
    for row in sample[len(sample) // 2 :]:
        for index, cell in enumerate(row.cells):
            if not is_missing(cell):
                votes[index] = votes.get(index, 0) + (2 if is_value(cell) else -1)
    values = {index for index, vote in votes.items() if vote > 0}
    return values, set(votes) - values


def _holds_only_marks(rows: list[Row], index: int) -> bool:
    """A lone heading may be spelt like a mark (M, Tr, Error), but then it is not also among the values."""
    cells = [cell for cell in rows[index].cells if not is_missing(cell)]
    if all(without_flag(cell) and "." in cell for cell in cells):
        return True
    if not index or not all(map(is_mark_word, cells)):
        return False
    later = {cell for row in rows[index + 1 : _SAMPLE_ROWS] if any(map(is_value, row.cells)) for cell in row.cells}
    return len(cells) > len(set(cells)) or set(cells) <= later | _NEVER_HEADINGS


def _header_index(rows: list[Row]) -> tuple[int | None, int]:
    """Where the header is, if there is one, and where the data start."""
    values, texts = _value_columns(rows)
    width = len(values | texts)
    above: list[int] = []
    start = 0
    for start, row in enumerate(rows[:_SAMPLE_ROWS]):
        cells = {index: cell for index, cell in enumerate(row.cells) if index in values}
        caption = row.cells[0].endswith(":") or (width > 1 and _count(row) == 1 and not above)
        # The first cell of the first row may be a matrix's corner, such as "mm".
        words = [
            own for index, own in cells.items() if is_text(own) and not (stands_for_value(own) and (above or index))
        ]
        if not caption and any(map(is_value, cells.values())) and not words:
            break
        if not all(map(is_missing, row.cells)):
            above.append(start)
    else:
        start = 0
    named = [
        index
        for index in above
        if 2 * _count(rows[index]) >= width
        and (_count(rows[index]) > 1 or width == 1 or not rows[index].cells[0])
        and not (index - 1 in above and _count(rows[index - 1]) >= _count(rows[index]) and is_units(rows[index].cells))
        and not (index - 1 in above and is_formats(rows[index].cells))
        and not _holds_only_marks(rows, index)
    ]
    if not named:
        return None, min([start, *(index for index in above if _holds_only_marks(rows, index))])

    def merit(index: int) -> tuple[int, int, bool, bool, int]:
        row = rows[index]
        spoilt = sum(is_value(cell) or bool(_SPOILT_VALUE.search(cell)) for cell in row.cells)
        adjoins = index + 1 < len(rows) and rows[index + 1].line == row.line + 1
        # Among equals: under a header with text columns, a row of text may be data; otherwise it cannot.
        return (
            min(_count(row), width),
            -spoilt,
            adjoins,
            len(row.cells) == len(rows[start].cells),
            -index if texts else index,
        )

    header = max(named, key=merit)
    return header, header + 1


def _footnotes(rows: list[Row]) -> int:
    """How many rows at the end are lone remarks: set off by an empty line, or prose under a column of values."""
    values, texts = _value_columns(rows)
    count = remarks = 0
    while count < min(len(rows) - 1, _SAMPLE_ROWS):
        row = rows[-1 - count]
        if not values or _count(row) > 1 or not is_text(row.cells[0]) or row.cells[0][0] in "0123456789<>+-":
            break
        count += 1
        prose = 0 in values and len(values | texts) > 1 and count == remarks + 1
        if prose or row.line > rows[-1 - count].line + 1:
            remarks = count
    return remarks


def _left_out(rows: list[Row], where: str) -> tuple[str, ...]:
    if not rows:
        return ()
    lines = f"Line {rows[0].line} was" if len(rows) == 1 else f"Lines {rows[0].line} to {rows[-1].line} were"
    return (f"{lines} left out as text {where} the table.",)


def _is_names(cells: tuple[str, ...], width: int) -> bool:
    return (
        len(cells) == width and all(is_text(cell) or not cell for cell in cells) and 2 * sum(map(bool, cells)) > width
    )


def _is_prose(cells: tuple[str, ...]) -> bool:
    return any("=" in cell or ": " in cell or cell.endswith(":") for cell in cells)


def _commented_header(grid: Grid, after: int, first: Row) -> list[Row]:
    """A header behind #, between the line `after` and the first row of data, with any units or formats under it."""
    comments = [row for row in grid.comments if after < row.line < first.line and re.search(r"\w", "".join(row.cells))]
    comments, width = comments[-_HEADER_ROWS:], len(first.cells)
    under: list[Row] = []
    while len(comments) > 1 and len(comments[-2].cells) == len(comments[-1].cells) and describes(comments[-1].cells):
        under.insert(0, comments.pop())
    for row in comments[-2:]:
        if _is_names(row.cells, width) and (row is comments[-1] or not (under or _is_prose(row.cells))):
            return [row, *under]
    return []


def _legend(grid: Grid) -> int:
    """How many rows at the top are a legend, or facts about the station, and not of the table's own shape."""
    rows = grid.rows[:_LEGEND_ROWS]
    data = [i for i, row in enumerate(rows) if is_data_line(" ".join(row.cells)) and not is_formats(row.cells)]
    if not grid.delimiter or not data:
        return 0
    width = Counter(len(rows[i].cells) for i in data).most_common(1)[0][0]
    usual = {i for i in data if len(rows[i].cells) == width}
    top = next((i for i in sorted(usual) if {i + 1, i + 2} <= usual), 0)
    if not top or width == 1:
        return 0
    cut = top
    while cut and top - cut < _HEADER_ROWS and describes(rows[cut - 1].cells):
        cut -= 1
    if cut and _is_names(rows[cut - 1].cells, width) and not _is_prose(rows[cut - 1].cells):
        cut -= 1
    elif _commented_header(grid, rows[top - 1].line, rows[top]) and not any(i < top for i in usual):
        return top
    else:
        return 0
    if not cut or (len(rows[0].cells) == width and not _is_prose(rows[0].cells) and any(i < cut for i in usual)):
        return 0
    long = cut > LEGEND_LINES and (len(rows[0].cells) < width or _is_prose(rows[0].cells))
    apart = rows[cut].line > rows[cut - 1].line + 1 and len(usual) >= _LONG_RUN
    return cut if (long or apart) and not is_other_header(rows[cut].cells, rows[0].cells) else 0


def _facts(rows: list[Row]) -> int:
    """How many rows are facts above a dated record without headings: "station,name,Avon", or [sections]."""
    dated = [looks_like_date(row.cells[0]) and not may_be_number(row.cells[0]) for row in rows[:_SAMPLE_ROWS]]
    top = dated.index(True) if any(dated) else 0
    if top < _HEADER_ROWS or 2 * sum(dated) <= len(dated) - top:
        return 0
    keys, last = [row.cells[0] for row in rows[:top]], rows[top - 1]
    sections = sum(map(_is_section, rows[:top])) > 1 and _is_section(last)
    grouped = 2 * len(set(keys)) <= len(keys) + 1 and keys.count(last.cells[0]) > 1 and all(map(is_text, keys))
    return top if sections or grouped else 0


def _is_section(row: Row) -> bool:
    return _count(row) == 1 and row.cells[0].startswith("[") and row.cells[0].endswith("]")


def _rejections(above: list[Row]) -> tuple[str, ...]:
    """A list of values not to be used is more than a title."""
    return tuple(
        f"The file has a section {row.cells[0]} on line {row.line}. What it lists was not left out: delete those rows."
        for row in above
        if _is_section(row) and "rejected" in row.cells[0].casefold()
    )


def _is_spoilt_data(cells: tuple[str, ...]) -> bool:
    return (is_value(cells[0]) or stands_for_value(cells[0])) and 2 * sum(map(is_value, cells)) >= len(cells)


def _with_one_time_heading(grid: Grid) -> Grid:
    """Between spaces, a date and its time are one cell, so the headings "Date Time" must be one too."""
    stamped = (
        (index, len(row.cells))
        for row in grid.rows[:_LEGEND_ROWS]
        for index, cell in enumerate(row.cells)
        if ":" in cell and " " in cell and looks_like_date(cell)
    )
    shapes = Counter(stamped if grid.delimiter == " " else ()).most_common(1)
    if not shapes:
        return grid
    (index, width), _ = shapes[0]

    def fitted(row: Row) -> Row:
        cells = row.cells
        if len(cells) == width + 1 and is_clock_heading(cells[index + 1]) and not is_value(cells[index]):
            return Row(row.line, cells[: index + 1] + cells[index + 2 :])
        return row

    return replace(grid, rows=list(map(fitted, grid.rows)), comments=tuple(map(fitted, grid.comments)))


def _head(grid: Grid) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows above the table, its header with the rows that describe it, and the rest."""
    if facts := _facts(grid.rows):
        return grid.rows[:facts], [], grid.rows[facts:]
    legend = _legend(grid)
    above, rows = grid.rows[:legend], grid.rows[legend:]
    index, start = _header_index(rows)
    if index == 0 and _is_spoilt_data(rows[0].cells) and _commented_header(grid, 0, rows[0]):
        index, start = None, 0
    above, body = above + rows[: start if index is None else index], rows[start:]
    if index is None:
        return above, _commented_header(grid, above[-1].line if above else 0, body[0]), body
    head = [rows[index]]
    while len(body) > 1 and len(head) < _HEADER_ROWS:
        if not is_formats(body[0].cells) and (any(map(is_units_row, head[1:])) or not is_units(body[0].cells)):
            break
        head, body = [*head, body[0]], body[1:]
    if body and len(head) == 1:
        remarks = (row for row in grid.comments if head[0].line < row.line < body[0].line)
        head += [row for row in remarks if len(row.cells) == len(head[0].cells) and is_units(row.cells)]
    return above, head, body


def find_layout(grid: Grid) -> Layout:
    if not grid.rows:
        raise InputError("There is no table here: it is empty.")
    grid = _with_one_time_heading(grid)
    above, head, rows = _head(grid)
    notes = grid.notes + _left_out(above, "above")
    if remarks := _footnotes(rows):
        notes, rows = notes + _left_out(rows[-remarks:], "below"), rows[:-remarks]
    header: tuple[str, ...] = ()
    if head:
        header, rows, changes = one_table(grid, head, rows)
        notes += changes
    filled = [bool((column != b"").any()) for column in grid.bulk.columns] if grid.bulk else []
    extent = max((index + 1 for index, full in enumerate(filled) if full), default=0)
    misfit = {",": extent > len(header), " ": extent != len(header)}.get(grid.delimiter)
    if header and grid.bulk and misfit:
        raise NeedsEveryRow
    width = max([extent, filled_width(header), *(filled_width(row.cells) for row in rows)])
    length = len(rows) + (len(grid.bulk.lines) if grid.bulk else 0)
    check_length(length)
    if width * length > _MOST_CELLS:
        raise InputError(f"The table has more than the limit of {_MOST_CELLS:,} cells.")
    rows = [row if len(row.cells) == width else Row(row.line, (row.cells + ("",) * width)[:width]) for row in rows]
    header = (header + ("",) * width)[:width] if header else ()
    used = [
        i for i in range(width) if (header and header[i]) or any(filled[i : i + 1]) or any(r.cells[i] for r in rows)
    ]
    if len(used) < width:
        rows = [Row(row.line, tuple(row.cells[i] for i in used)) for row in rows]
        header = tuple(header[i] for i in used) if header else ()
    adjoins = above and head and above[-1].line + 1 == head[0].line and _count(above[-1]) == _count(head[0])
    return Layout(
        header, rows, notes, used, _rejections(above), above[-1] if adjoins else None, head[0] if head else None
    )
