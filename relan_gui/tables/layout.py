"""Tell a table's header and data from the titles, units and notes around them."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

from relan_gui.errors import InputError
from relan_gui.tables.dates import looks_like_date
from relan_gui.tables.grids import LEGEND_LINES, Grid, Row, aligned, check_length, is_data_line, may_be_number
from relan_gui.tables.headings import column_key, is_formats, is_other_header, is_units, with_units
from relan_gui.tables.marks import is_mark_word, without_flag

_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"})
_SPOILT_VALUE = re.compile(r"^#[A-Z]|^[<>~] ?\d|\d[.,]\d")  # "#DIV/0!", "<5", "about 4.9"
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


class NeedsEveryRow(Exception):
    """The layout changes along the file, so rows that were split in bulk must be looked at after all."""


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_value(cell: str) -> bool:
    return may_be_number(cell) or looks_like_date(cell)


def _count(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def _stands_for_value(cell: str) -> bool:
    return (len(cell) > 1 and is_mark_word(cell)) or bool(without_flag(cell))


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


def _header_index(rows: list[Row]) -> tuple[int | None, int]:
    """Where the header is, if there is one, and where the data start."""
    values, texts = _value_columns(rows)
    width = len(values | texts)
    above: list[int] = []
    start = 0
    for start, row in enumerate(rows[:_SAMPLE_ROWS]):
        cells = [cell for index, cell in enumerate(row.cells) if index in values]
        caption = row.cells[0].endswith(":") or (width > 1 and _count(row) == 1 and not above)
        words = [cell for cell in cells if _is_text(cell) and not (above and _stands_for_value(cell))]
        if not caption and any(map(is_value, cells)) and not words:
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
    ]
    if not named:
        return None, start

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
        if not values or _count(row) > 1 or not _is_text(row.cells[0]) or row.cells[0][0] in "0123456789<>+-":
            break
        count += 1
        prose = 0 in values and len(values | texts) > 1 and count == remarks + 1
        if prose or row.line > rows[-1 - count].line + 1:
            remarks = count
    return remarks


def _extent(cells: tuple[str, ...]) -> int:
    extent = len(cells)
    while extent and not cells[extent - 1]:
        extent -= 1
    return extent


def _left_out(rows: list[Row], where: str) -> tuple[str, ...]:
    if not rows:
        return ()
    lines = f"Line {rows[0].line} was" if len(rows) == 1 else f"Lines {rows[0].line} to {rows[-1].line} were"
    return (f"{lines} left out as text {where} the table.",)


def _is_names(cells: tuple[str, ...], width: int) -> bool:
    return (
        len(cells) == width and all(_is_text(cell) or not cell for cell in cells) and 2 * sum(map(bool, cells)) > width
    )


def _is_prose(cells: tuple[str, ...]) -> bool:
    return any("=" in cell or ": " in cell or cell.endswith(":") for cell in cells)


def _commented_header(grid: Grid, after: int, first: Row) -> list[Row]:
    """A header behind #, between the line `after` and the first row of data, with any units or formats under it."""
    comments = [row for row in grid.comments if after < row.line < first.line and re.search(r"\w", "".join(row.cells))]
    comments, width = comments[-_HEADER_ROWS:], len(first.cells)
    under: list[Row] = []
    while len(comments) > 1 and len(comments[-2].cells) == len(comments[-1].cells) and _describes(comments[-1]):
        under.insert(0, comments.pop())
    for row in comments[-2:]:
        if _is_names(row.cells, width) and (row is comments[-1] or not (under or _is_prose(row.cells))):
            return [row, *under]
    return []


def _describes(row: Row) -> bool:
    return is_units(row.cells) or is_formats(row.cells)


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
    while cut and top - cut < _HEADER_ROWS and _describes(rows[cut - 1]):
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


def _head(grid: Grid) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows above the table, its header with the rows that describe it, and the rest."""
    legend = _legend(grid)
    above, rows = grid.rows[:legend], grid.rows[legend:]
    index, start = _header_index(rows)
    above, body = above + rows[: start if index is None else index], rows[start:]
    if index is None:
        return above, _commented_header(grid, above[-1].line if above else 0, body[0]), body
    head = [rows[index]]
    while len(body) > 1 and len(head) < _HEADER_ROWS:
        if not is_formats(body[0].cells) and (any(map(_is_units_row, head[1:])) or not is_units(body[0].cells)):
            break
        head, body = [*head, body[0]], body[1:]
    if body and len(head) == 1:
        remarks = (row for row in grid.comments if head[0].line < row.line < body[0].line)
        head += [row for row in remarks if len(row.cells) == len(head[0].cells) and is_units(row.cells)]
    return above, head, body


def _is_units_row(row: Row) -> bool:
    return is_units(row.cells) and not is_formats(row.cells)


def _headings(head: list[Row]) -> tuple[str, ...]:
    units = next(filter(_is_units_row, head[1:]), None)
    return with_units(head[0].cells, units.cells) if units else head[0].cells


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
        elif len(blocks) > 1 and row.line == own[-1].line + 1 and not body and row.cells and _describes(row):
            own.append(row)
        elif row.line not in remarks and not (row.cells in titles and not any(map(is_value, row.cells))):
            body.append(row)
    return blocks


def _one_table(grid: Grid, head: list[Row], rows: list[Row]) -> tuple[tuple[str, ...], list[Row], tuple[str, ...]]:
    """The headings and rows of all blocks, matched by name, and a note if they differ."""
    blocks = _blocks(grid, head, rows)
    headings: dict[str, str] = {}
    for own, _ in blocks:
        for name, heading in zip(own[0].cells, _headings(own), strict=True):
            first = headings.get(key := column_key(name), heading)
            if key != "year" and heading not in (name, first) and first != name:
                cause = f"'{heading}' comes under '{first}': the unit changes. Convert one part, or split the file."
                raise InputError(cause, line=own[0].line)
            if own is not head or len(set(own[0].cells)) == len(own[0].cells):
                headings[key] = heading if first == name or key not in headings else first
    checked = [(own[0], *_check_widths(grid, own[0], body)) for own, body in blocks]
    other = next((top for top, _, _ in checked if top.cells != head[0].cells), None)
    if other is None:
        header = checked[0][1][: len(checked[0][1]) - len(head[0].cells)] + _headings(head)
        return header, [row for _, _, body in checked for row in body], ()
    if grid.bulk:
        raise NeedsEveryRow
    keys: list[str] = []
    for top, names, _ in checked:
        if len(set(names)) < len(names):
            raise InputError("The headings change here, and two of them are alike. Split the file.", line=top.line)
        own_keys = list(map(column_key, names))
        for position, key in enumerate(own_keys):
            if key not in keys:
                keys.insert(keys.index(own_keys[position - 1]) + 1 if position else 0, key)
    rows = []
    for _, names, body in checked:
        own_keys = list(map(column_key, names))
        places = [own_keys.index(key) if key in own_keys else len(names) for key in keys]
        rows += [
            Row(line, tuple(cells[i] if i < min(len(cells), len(names)) else "" for i in places))
            for line, cells in body
        ]
    note = (
        f"The headings change at line {other.line}. Columns were matched by name, and are empty where they are absent."
    )
    return tuple(headings.get(key, key) for key in keys), rows, (note,)


def find_layout(grid: Grid) -> Layout:
    if not grid.rows:
        raise InputError("There is no table here: it is empty.")
    above, head, rows = _head(grid)
    notes = grid.notes + _left_out(above, "above")
    if remarks := _footnotes(rows):
        notes, rows = notes + _left_out(rows[-remarks:], "below"), rows[:-remarks]
    header: tuple[str, ...] = ()
    if head:
        header, rows, changes = _one_table(grid, head, rows)
        notes += changes
    filled = [bool((column != b"").any()) for column in grid.bulk.columns] if grid.bulk else []
    extent = max((index + 1 for index, full in enumerate(filled) if full), default=0)
    if header and grid.bulk and grid.delimiter in (",", " "):
        if extent > len(header) or (grid.delimiter == " " and extent < len(header)):
            raise NeedsEveryRow
    width = max([extent, _extent(header), *(_extent(row.cells) for row in rows)])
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
    return Layout(header, rows, notes, used)


def _check_widths(grid: Grid, top: Row, rows: list[Row]) -> tuple[tuple[str, ...], list[Row]]:
    """A stray comma or a gap shifts cells into the wrong columns, so it must not pass. Returns the header and rows."""
    header, spaced = top.cells, grid.delimiter == " "
    if grid.delimiter not in (",", " "):
        return header, rows
    if spaced and rows and all(len(r.cells) == len(header) + 1 and _is_text(r.cells[0]) for r in rows):
        return ("", *header), rows  # a matrix whose corner is blank
    checked = []
    for row in rows:
        cells: tuple[str, ...] | None = row.cells
        if spaced and len(row.cells) < len(header):
            cells = aligned(grid.source[row.line], grid.source[top.line])
        if cells is None or _extent(cells) > len(header):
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
