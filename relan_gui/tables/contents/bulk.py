"""The body of a long text file, split by NumPy. Any line that is at all unusual is left to the careful reader."""

from dataclasses import dataclass

import numpy as np

from relan_gui.progress import Progress
from relan_gui.tables.contents.columns import joined

_CHUNK_CHARACTERS = 1_000_000
_LONGEST_CELL = 64
_NEWLINE, _SPACE, _TAB, _QUOTE = b'\n \t"'


def _among(characters: bytes) -> np.ndarray:
    table = np.zeros(256, bool)
    table[list(characters)] = True
    return table


_DIGIT = _among(b"0123456789")
_STARTS_VALUE = _among(b"0123456789+-.")
_STARTS_REMARK = _among(b"#/%`")


@dataclass(frozen=True)
class Bulk:
    """Rows of one width, by column, and their lines in the file."""

    lines: np.ndarray
    columns: list[np.ndarray]


class Unsplittable(Exception):
    """A quoted cell may run over several lines, so lines cannot be judged one by one."""


def _cells(data: np.ndarray, delimiter: str, quotes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each cell starts and ends, without the spaces around it."""
    blank = (data == _SPACE) | ((data == _TAB) & (delimiter != "\t"))
    outside = ~np.logical_xor.accumulate(quotes) if quotes.any() else True
    if delimiter == " ":
        parts = (blank & outside) | (data == _NEWLINE)
        for digits in (1, 2):  # A time of day belongs to the date before it.
            colons = np.flatnonzero(data[:-1] == ord(":"))
            at = colons[(colons > digits + 1) & _DIGIT[data[colons + 1]] & _DIGIT[data[colons - 1]]] - digits - 1
            parts[at[(data[at] == _SPACE) & _DIGIT[data[at + 1]] & ~parts[at - 1]]] = False
        edges = np.flatnonzero(np.diff(parts, prepend=True))
        return edges[::2], edges[1::2]
    ends = np.flatnonzero(((data == ord(delimiter)) & outside) | (data == _NEWLINE))
    starts = np.r_[0, ends[:-1] + 1]
    if blank.any():
        solid = np.flatnonzero(~blank)
        before = np.cumsum(~blank, dtype=np.int32) - ~blank
        starts = solid[before[starts]]
        ends = np.maximum(solid[before[ends] - 1] + 1, starts) if len(solid) else ends
        ends = np.where(data[starts] == _NEWLINE, starts, np.where(data[starts] == ord(delimiter), starts, ends))
    return starts, ends


def _split_chunk(chunk: bytes, delimiter: str, width: int, key: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """Which lines are usual, and their cells. `key` is a column in which a usual line has a number or a date."""
    data = np.frombuffer(chunk, np.uint8)
    breaks, quotes = np.flatnonzero(data == _NEWLINE), data == _QUOTE
    marks = np.flatnonzero(quotes)
    if (np.searchsorted(marks, breaks) % 2).any():
        raise Unsplittable
    starts, ends = _cells(data, delimiter, quotes)
    after = np.searchsorted(starts, breaks, "right")
    counts = np.diff(after, prepend=0)
    odd = ends - starts > _LONGEST_CELL
    if len(marks):
        inside = np.searchsorted(marks, ends) - np.searchsorted(marks, starts)
        quoted = (inside == 2) & quotes[starts] & quotes[ends - 1]
        starts, ends = starts + quoted, ends - quoted
        odd |= ((inside > 0) & ~quoted) | (quoted & ((data[starts] == _SPACE) | (data[ends - 1] == _SPACE)))
    if delimiter == " ":
        odd |= (data[starts] == ord("[")) | (data[starts] == ord("("))
    usual = counts == width
    usual[np.searchsorted(breaks, starts[odd])] = False
    firsts = (after - width)[usual]
    keyed = _STARTS_VALUE[data[starts[firsts + key]]] & (ends > starts)[firsts + key]
    usual[usual] = keyed & ~_STARTS_REMARK[data[starts[firsts]]]
    # Under a repeated header may come a row of formats, such as 14n, which starts like a number.
    usual[1:] &= usual[:-1].copy()
    usual[0] = False
    firsts, padded, columns = (after - width)[usual], np.r_[data, np.zeros(_LONGEST_CELL, np.uint8)], []
    for index in range(width):
        left = starts[firsts + index]
        lengths = ends[firsts + index] - left
        size = max(int(lengths.max(initial=0)), 1)
        matrix = np.lib.stride_tricks.sliding_window_view(padded, size)[left]
        columns.append(joined(matrix * (np.arange(size) < lengths[:, None])))
    return usual, columns


def split_body(
    text: str, span: tuple[int, int], line: int, delimiter: str, width: int, key: int, progress: Progress
) -> tuple[Bulk, list[tuple[int, str]]]:
    """The usual lines of `text` within `span`, whole lines numbered from `line`, and the others with theirs."""
    start, stop = span
    lines, others = [], list[tuple[int, str]]()
    pieces: list[list[np.ndarray]] = [[] for _ in range(width)]
    while start < stop:
        progress(start / len(text), "")
        end = text.index("\n", min(start + _CHUNK_CHARACTERS, stop - 1)) + 1
        chunk = text[start:end]
        usual, columns = _split_chunk(chunk.encode(), delimiter, width, key)
        own = chunk.split("\n")
        others += [(line + index, own[index]) for index in np.flatnonzero(~usual).tolist()]
        lines.append(line + np.flatnonzero(usual))
        for piece, column in zip(pieces, columns, strict=True):
            piece.append(column)
        start, line = end, line + len(usual)
    return Bulk(np.concatenate(lines), [np.concatenate(pieces.pop(0)) for _ in range(width)]), others


def merged(bulk: Bulk, lines: list[int], rows: list[tuple[str, ...]], used: list[int]) -> Bulk:
    """The `used` columns of the bulk, with `rows`, which have only those, put back in their places."""
    places = np.searchsorted(bulk.lines, lines)
    columns = []
    for position, index in enumerate(used):
        cells = [row[position].encode() for row in rows]
        size = max(map(len, cells), default=1)
        column = np.zeros(len(bulk.lines), "S1")
        if index < len(bulk.columns):  # Each is given up as it is copied, to save memory.
            column, bulk.columns[index] = bulk.columns[index], column[:0]
        kind = object if size > 4 * _LONGEST_CELL else f"S{max(size, column.itemsize)}"
        column = np.insert(column.astype(kind, copy=False), places, np.array(cells, kind))
        columns.append(np.array([cell.decode() for cell in column], object) if kind is object else column)
    return Bulk(np.insert(bulk.lines, places, lines), columns)
