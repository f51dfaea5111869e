"""Cells held by column, so that a million rows cost arrays and not a million tuples."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, overload

import numpy as np

Cells = tuple[str, ...]

_BLOCK = 20_000
_IN_NUMBER = np.zeros(256, bool)
_IN_NUMBER[list(b"\x000123456789+-eE")] = True


def text_of(cell: object) -> str:
    """A column holds text objects, UTF-8 bytes or, from a binary file, floats."""
    return cell if isinstance(cell, str) else cell.decode() if isinstance(cell, bytes) else repr(cell)


def texts_of(column: np.ndarray) -> Cells:
    return tuple(map(text_of, column.tolist()))


def distinct(column: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The different cells in order of appearance, and each row's place among them."""
    if not len(column):
        return [], np.zeros(0, int)
    changes = np.r_[True, column[1:] != column[:-1]]
    heads, places = column[changes], dict[object, int]()
    codes = np.empty(len(heads), np.int32)
    for start in range(0, len(heads), _BLOCK):
        block = heads[start : start + _BLOCK].tolist()
        codes[start : start + _BLOCK] = [places.setdefault(cell, len(places)) for cell in block]
    return list(map(text_of, places)), codes[np.cumsum(changes) - 1]


def letters(column: np.ndarray) -> np.ndarray:
    """A column of bytes as a matrix, padded with zeros."""
    return np.ascontiguousarray(column).view(np.uint8).reshape(len(column), column.itemsize)


def joined(matrix: np.ndarray) -> np.ndarray:
    """The reverse of `letters`."""
    return np.ascontiguousarray(matrix).view(f"S{matrix.shape[1]}").ravel()


def plain_numbers(column: np.ndarray, decimal: str | None) -> np.ndarray:
    """The cells that NumPy can read at once. The others are NaN, and are left to the careful reader."""
    if column.dtype.kind == "f":
        return column.astype(float)
    values = np.full(len(column), np.nan)
    if column.dtype.kind != "S":
        return values
    allowed = _IN_NUMBER.copy()
    allowed[ord(decimal or "0")] = True
    for start in range(0, len(column), _BLOCK):
        matrix = letters(column[start : start + _BLOCK])
        plain = allowed[matrix].all(axis=1) & ((matrix >= ord("0")) & (matrix <= ord("9"))).any(axis=1)
        matrix = matrix[plain]
        matrix[matrix == ord(",")] = ord(".")
        with suppress(ValueError), np.errstate(over="ignore"):
            values[start : start + _BLOCK][plain] = joined(matrix).astype(float)
    values[np.isinf(values)] = np.nan
    return values


class ColumnRows(Sequence[Cells]):
    """Columns of one length, seen as rows of text."""

    def __init__(self, columns: Sequence[np.ndarray]) -> None:
        self.columns = tuple(columns)

    @classmethod
    def of(cls, rows: Sequence[Cells], width: int) -> "ColumnRows":
        if isinstance(rows, ColumnRows):
            return rows
        return cls([np.array([row[index].encode() for row in rows], "S") for index in range(width)])

    @classmethod
    def end_to_end(cls, parts: Sequence["ColumnRows"], places: Sequence[Sequence[int | None]]) -> "ColumnRows":
        """`places` says where each part has each column of the whole, if it has it."""
        columns = []
        for indices in zip(*places, strict=True):
            pairs = zip(parts, indices, strict=True)
            pieces = [np.zeros(len(part), "S1") if index is None else part.columns[index] for part, index in pairs]
            if any(piece.dtype.kind == "O" for piece in pieces):
                pieces = [np.array(texts_of(piece), object) for piece in pieces]
            columns.append(np.concatenate(pieces))
        return cls(columns)

    def __len__(self) -> int:
        return len(self.columns[0])

    @overload
    def __getitem__(self, index: int) -> Cells: ...
    @overload
    def __getitem__(self, index: slice) -> "ColumnRows": ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return self.taken(index)
        return tuple(text_of(column.item(index)) for column in self.columns)

    def __iter__(self) -> Iterator[Cells]:
        for start in range(0, len(self), _BLOCK):
            yield from zip(*(texts_of(column[start : start + _BLOCK]) for column in self.columns), strict=True)

    def taken(self, rows: slice | np.ndarray) -> "ColumnRows":
        return ColumnRows([column[rows] for column in self.columns])
