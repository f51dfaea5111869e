"""Numbered rows of text cells: what a text file or a workbook is read into."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.tables.contents.bulk import Bulk
from relan_gui.tables.numbers import looks_numeric

# "#N/A", "#DIV/0!", a column headed "#" and a row labelled "#1" are cells, not comments.
COMMENT = re.compile(
    r"\s*\"?(?:#(?!N/?[AV]\b|[A-Z/0]+[!?]|\d{0,3}\"?[,;\t]|#+(?:[,;\t]|$))|//|```|% +(?=\w|\[\S*\] +\[))(.*)"
)
SAMPLE_LINES = 300
HEAD_LINES = 1000
LINES_A_REPORT = 10_000
# More lines than this above a table are a legend, and not a title.
LEGEND_LINES = 5
_MOST_RANGES_NAMED = 8


class Uncalculated(str):
    """A workbook's cell whose formula has no saved value. It may stand for anything, so it is never taken as empty."""

    sheet: str
    line: int
    column: int

    @classmethod
    def at(cls, sheet: str, line: int, column: int) -> "Uncalculated":
        cell = cls(f"=R{line}C{column}")
        cell.sheet, cell.line, cell.column = sheet, line, column
        return cell


def uncalculated_cause(cells: list[Uncalculated]) -> str:
    """The sheet, the cells as ranges, and the remedy."""
    from openpyxl.utils import get_column_letter

    places = sorted({(cell.column, cell.line) for cell in cells})
    blocks: dict[tuple[int, int], list[int]] = defaultdict(list)
    for column, own in groupby(places, lambda place: place[0]):
        for lines in _runs(line for _, line in own):
            blocks[lines].append(column)
    corners = sorted((left, top, right, low) for (top, low), own in blocks.items() for left, right in _runs(own))
    ranges = [
        ":".join(dict.fromkeys((f"{get_column_letter(left)}{top}", f"{get_column_letter(right)}{low}")))
        for left, top, right, low in corners[:_MOST_RANGES_NAMED]
    ]
    named = ", ".join(ranges) + (f" and more, {len(places):,} in all," if len(corners) > len(ranges) else "")
    what = f"cell {named} holds a formula" if len(places) == 1 else f"cells {named} hold formulas"
    return (
        f"On sheet '{cells[0].sheet}', {what} with no saved value. Open the workbook in a spreadsheet program, "
        "recalculate (Ctrl+Shift+F9 in LibreOffice) and save it, or paste values in place of the formulas."
    )


def _runs(rising: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    for _, pairs in groupby(enumerate(rising), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        yield run[0], run[-1]


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Grid:
    """The rows that hold something, and the comments among them split in the same way.

    `source` has the text of each line where only spaces part the cells.
    """

    rows: list[Row]
    comments: tuple[Row, ...] = ()
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    has_uncalculated: bool = False
    source: dict[int, str] = field(default_factory=dict)
    bulk: Bulk | None = None


def check_length(rows: int) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(f"The table has more than the limit of {limits.TABLE_ROWS:,} rows.")


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    kept = list(islice((row for row in rows if any(row.cells)), limits.TABLE_ROWS + HEAD_LINES + 1))
    check_length(len(kept) - HEAD_LINES)  # A legend and a header do not count.
    return kept


def sheet_names(data: bytes) -> list[str]:
    """Of a workbook's visible sheets; none for any other file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if archive.getinfo("xl/workbook.xml").file_size > limits.WORKBOOK_BYTES:
                return []
            with archive.open("xl/workbook.xml") as listing:
                sheets = [each for _, each in iterparse(listing) if each.tag.endswith("}sheet")]
    except Exception:  # Reading the table then says what is wrong with the file.
        return []
    return [each.get("name", "") for each in sheets if each.get("state", "visible") == "visible"]


def may_be_number(cell: str) -> bool:
    return looks_numeric(cell) or isinstance(cell, Uncalculated)
