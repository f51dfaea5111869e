"""A sheet of an xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from itertools import zip_longest
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from relan_gui import limits
from relan_gui.errors import InputError, suggestion
from relan_gui.progress import Progress, no_progress
from relan_gui.tables.contents.grids import (
    COMMENT,
    LINES_A_REPORT,
    SAMPLE_LINES,
    Grid,
    Row,
    Uncalculated,
    filled_rows,
    may_be_number,
    uncalculated_cause,
)
from relan_gui.tables.numbers import is_ambiguous

_XLSXWRITER_CALC_ID = "124519"
_MOST_ARRAY_CELLS = 2 * limits.TABLE_ROWS


def workbook_grid(data: bytes, sheet: str | None, progress: Progress = no_progress) -> Grid:
    """The named sheet, or the first visible one that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise InputError(f"The workbook unpacks to more than the limit of {limits.WORKBOOK_BYTES / 1e6:g} MB.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheet_grid(book, sheet, _awaits_calculation(archive), progress)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError("This is not an xlsx workbook, or it is damaged. Save it as xlsx or CSV.") from None


def _sheet_grid(book: Any, sheet: str | None, zero_is_placeholder: bool, progress: Progress) -> Grid:
    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    if sheet is not None:
        pages = [page for page in book.worksheets if page.title.strip().casefold() == sheet.strip().casefold()]
        if not pages:
            raise InputError(f"There is no sheet '{sheet}'.{suggestion(sheet, book.sheetnames)}")
    found = Grid([])
    for page in pages:
        page.reset_dimensions()  # Some programs record a wrong size.
        read: Iterable[Row] = _sheet_rows(page, progress)
        uncalculated = _uncalculated_columns(page, zero_is_placeholder) if _has_formulas(page) else {}
        rows = filled_rows(_marked(read, page.title, uncalculated) if uncalculated else read)
        if rows := [row for row in rows if any(row.cells[1:]) or not COMMENT.match(row.cells[0])]:
            notes = (f"Sheet '{page.title}' was read, of {len(pages)} in the workbook.",) if len(pages) > 1 else ()
            grid = Grid(rows, notes=notes, has_uncalculated=bool(uncalculated))
            # A cover sheet has a few captions; a table has numbers in most rows.
            sample = rows[:SAMPLE_LINES]
            if 2 * sum(any(map(may_be_number, row.cells)) for row in sample) >= len(sample):
                return grid
            if len(rows) > len(found.rows):
                found = grid
    return found


def _sheet_rows(page: Any, progress: Progress) -> Iterator[Row]:
    for line, row in enumerate(page.values, 1):
        if line % LINES_A_REPORT == 0:
            progress(None, f"{line:,} rows read")
        yield Row(line, tuple(map(_cell_text, row)))


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether a library wrote the workbook and left its formulas to the program that opens it.

    openpyxl's `book.calculation` cannot tell: it fills in these very settings where the file has none.
    """
    if "xl/workbook.xml" not in archive.namelist():
        return False
    with archive.open("xl/workbook.xml") as source:
        settings = next((each.attrib for _, each in iterparse(source) if each.tag.endswith("}calcPr")), {})
    manual = settings.get("calcOnSave") == "0" and settings.get("calcId") == _XLSXWRITER_CALC_ID
    return manual or settings.get("fullCalcOnLoad") in ("1", "true")


def _has_formulas(page: Any) -> bool:
    """A search of the bytes for a formula's closing tag, which spares other sheets a second parse."""
    with page._get_source() as source:
        last = b""
        while chunk := source.read(1 << 20):
            if b"f>" in chunk or last + chunk[:1] == b"f>":
                return True
            last = chunk[-1:]
    return False


def _uncalculated_columns(page: Any, zero_is_placeholder: bool) -> dict[int, set[int]]:
    """For each line, the columns whose formulas have no saved value. openpyxl gives a formula or a value, not both."""
    from openpyxl.utils import coordinate_to_tuple
    from openpyxl.worksheet.cell_range import CellRange
    from openpyxl.xml.constants import SHEET_MAIN_NS

    space = f"{{{SHEET_MAIN_NS}}}"
    columns: dict[int, set[int]] = defaultdict(set)
    line = array_cells = 0
    with page._get_source() as source:
        for row in (element for _, element in iterparse(source) if element.tag == f"{space}row"):
            line, column = int(float(row.get("r", line + 1))), 0
            for cell in row:
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                formula = cell.find(f"{space}f")
                if formula is None or _has_saved_value(cell, space, zero_is_placeholder):
                    continue
                columns[line].add(column)
                # Only the first cell of an array formula's range holds the formula.
                if formula.get("t") == "array" and ":" in formula.get("ref", ""):
                    span = CellRange(formula.attrib["ref"])
                    array_cells += span.size["rows"] * span.size["columns"]
                    if array_cells > _MOST_ARRAY_CELLS:
                        raise InputError(uncalculated_cause([Uncalculated.at(page.title, line, column)]))
                    for covered in range(span.min_row, span.max_row + 1):
                        columns[covered].update(range(span.min_col, span.max_col + 1))
            row.clear()
    return columns


def _has_saved_value(cell: Element, space: str, zero_is_placeholder: bool) -> bool:
    kind, value = cell.get("t", "n"), cell.findtext(f"{space}v")
    if kind in ("str", "inlineStr"):  # The empty text is a value.
        return value is not None or cell.find(f"{space}is") is not None
    return bool(value) and not (zero_is_placeholder and kind == "n" and value == "0")


def _marked(rows: Iterable[Row], sheet: str, uncalculated: dict[int, set[int]]) -> Iterator[Row]:
    # An array formula may reach below the last row that was stored.
    for line, (row, _) in enumerate(zip_longest(rows, range(max(uncalculated))), 1):
        cells = list(row.cells) if row else []
        for column in uncalculated.get(line, ()):
            cells += [""] * (column - len(cells))
            cells[column - 1] = Uncalculated.at(sheet, line, column)
        yield Row(line, tuple(cells))


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")
    text = "" if value is None else str(value).strip()
    # A true number must not be read as thousands because text cells beside it have decimal commas.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." and is_ambiguous(text) else text
