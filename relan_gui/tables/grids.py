"""A text file or a workbook as numbered rows of text cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from itertools import groupby, islice, zip_longest
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from relan_gui import limits
from relan_gui.errors import InputError, suggestion
from relan_gui.progress import Progress, holding, no_progress
from relan_gui.tables.bulk import Bulk, Unsplittable, split_body
from relan_gui.tables.dates import looks_like_date
from relan_gui.tables.numbers import is_ambiguous, looks_numeric

# "#N/A", "#DIV/0!", a column headed "#" and a row labelled "#1" are cells, not comments.
_COMMENT = re.compile(r"\s*\"?(?:#(?!N/?[AV]\b|[A-Z/0]+[!?]|\d{0,3}\"?[,;\t]|#+(?:[,;\t]|$))|//|```|% +(?=\w))(.*)")
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# A unit in brackets belongs to the heading before it, and a time of day to the date before it.
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: (?:\[[^\]]*\]|\([^)]*\)|\d\d?:\d\d\S*))?)')
_ONE_COLUMN = "\x1f"
_SAMPLE_LINES = 300
_HEAD_LINES = 1000
_LONG_LINES = 3000
_LINES_A_REPORT = 10_000
# More lines than this above a table are a legend, and not a title.
LEGEND_LINES = 5
_UNPACKED_BYTES = 20 * limits.FILE_BYTES
_XLSXWRITER_CALC_ID = "124519"
_MOST_RANGES_NAMED = 8
_MOST_ARRAY_CELLS = 2 * limits.TABLE_ROWS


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


def text_grid(text: str, progress: Progress = no_progress, in_bulk: bool = True) -> Grid:
    """With `in_bulk`, the usual lines in the middle of a long text go to `Grid.bulk`, and not to `Grid.rows`."""
    delimiter = None
    if declared := _DECLARED.match(text):
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    if in_bulk and text.count("\n") > _LONG_LINES:
        with suppress(Unsplittable):
            return _long_grid(text, delimiter, progress)
    return _grid(list(enumerate(text.split("\n"), 1)), delimiter, progress)


def _grid(numbered: list[tuple[int, str]], delimiter: str | None, progress: Progress) -> Grid:
    lines, remarks = [], []
    for number, line in numbered:
        if comment := _COMMENT.match(line):
            remarks.append((number, comment[1].strip()))
        lines.append("" if comment else line)
    delimiter = delimiter or _delimiter(_past_legend(list(islice(filter(str.strip, lines), _HEAD_LINES))))
    comments = tuple(Row(line, _split(remark, delimiter)) for line, remark in remarks if remark)

    def rows() -> Iterator[Row]:
        for row in _rows(lines, delimiter):
            if row.line % _LINES_A_REPORT == 0:
                progress(row.line / len(lines), "")
            yield Row(numbered[min(row.line, len(lines)) - 1][0], row.cells)

    source = dict(numbered) if delimiter == " " else {}
    return Grid(_filled(rows()), comments, delimiter, source=source)


def _long_grid(text: str, delimiter: str | None, progress: Progress) -> Grid:
    """The head shows what a usual line is like. The tail may hold notes, so it too is read with care."""
    start, stop = 0, len(text)
    for _ in range(_HEAD_LINES):
        start = text.index("\n", start) + 1
    for _ in range(_SAMPLE_LINES):
        stop = text.rindex("\n", 0, stop)
    if text.count('"', 0, start) % 2:
        raise Unsplittable
    head = list(enumerate(text[: start - 1].split("\n"), 1))
    first = _grid(head, delimiter, no_progress)
    sample = [row.cells for row in first.rows[-_SAMPLE_LINES:]]
    if not sample or not first.delimiter.isascii():
        raise Unsplittable
    width = Counter(map(len, sample)).most_common(1)[0][0]
    sample = [cells for cells in sample if len(cells) == width]
    filled = [sum(bool(re.match(r"[-+.]?\d", cells[index])) for cells in sample) for index in range(width)]
    if not any(filled):
        raise Unsplittable
    bulk, others = split_body(text, (start, stop + 1), first.delimiter, width, filled.index(max(filled)), progress)
    tail = list(enumerate(text[stop + 1 :].split("\n"), len(head) + len(bulk.lines) + len(others) + 1))
    if any(line.count('"') % 2 for _, line in tail):
        raise Unsplittable
    return replace(_grid(head + others + tail, first.delimiter, holding(progress, 1, "")), bulk=bulk)


def is_data_line(line: str) -> bool:
    """Unlike a line of a legend, it has about as many numbers as words."""
    words = re.findall(r"[^\s,;|\"]+", line)
    numbers = sum(bool(re.match(r"[-+.]?\d", word)) for word in words)
    return numbers > 0 and 3 * numbers >= len(words) and "=" not in line and ": " not in line


def _past_legend(lines: list[str]) -> list[str]:
    """The lines that show the delimiter: a long legend would outvote the table under it."""
    runs = [list(run) for is_data, run in groupby(range(len(lines)), lambda i: is_data_line(lines[i])) if is_data]
    longest = max(runs, key=len, default=[0])
    start = longest[0] - 1 if longest[0] > LEGEND_LINES and len(longest) > 2 else 0
    return lines[start : start + _SAMPLE_LINES]


def aligned(line: str, header: str) -> tuple[str, ...] | None:
    """The cells of a short line of fixed width, each under its heading. None unless their places are beyond doubt."""
    spans = [word.span() for word in _WORD.finditer(re.sub(r"^(\s*)#(?= )", r"\1 ", header))]
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        under = [index for index, (left, right) in enumerate(spans) if left < word.end() and word.start() < right]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = word[1] or word[2] or ""
    return tuple(cells) if "  " in line and "\t" not in line + header else None


def _split(line: str, delimiter: str) -> tuple[str, ...]:
    if delimiter == " ":
        return tuple(quoted or word for quoted, word in _WORD.findall(line))
    try:
        return tuple(cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), ()))
    except (csv.Error, ValueError):
        return (line,)


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        yield from (Row(number, _split(line, " ")) for number, line in enumerate(lines, 1))
        return
    start = 1
    try:
        # The empty last line can end up inside a cell only if a quotation mark was left open.
        reader = csv.reader((line + "\n" for line in (*lines, "")), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if cells and reader.line_num > len(lines):
                raise csv.Error
            yield Row(start, tuple(map(str.strip, cells)))
            start = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError("A quotation mark is never closed, or a cell is far too long.", line=start) from None


def check_length(rows: int) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(f"The table has more than the limit of {limits.TABLE_ROWS:,} rows.")


def _filled(rows: Iterable[Row]) -> list[Row]:
    kept = list(islice((row for row in rows if any(row.cells)), limits.TABLE_ROWS + _HEAD_LINES + 1))
    check_length(len(kept) - _HEAD_LINES)  # A legend and a header do not count.
    return kept


def _delimiter(lines: list[str]) -> str:
    """Judged on the lines that hold numbers, since titles and notes follow no rule."""
    body = [line for line in lines if re.search(r"(?<![^\W\d])\d", line)] or lines
    body = body[len(body) // 3 :]

    def mostly(flags: Iterable[bool]) -> bool:
        return 2 * sum(flags) > len(body)

    # Under headings parted by tabs alone, a semicolon is a cell's own text.
    widths = {len(_split(line, "\t")) for line in lines}
    if len(widths) == 1 and widths != {1} and ";" not in lines[0]:
        return "\t"
    for delimiter in ";\t|":
        if mostly(len(_split(line.strip(" " if delimiter == "\t" else None), delimiter)) > 1 for line in body):
            return delimiter
    for delimiter in ";\t":  # Rows may stop short of their empty cells.
        if len(_split(lines[0] if lines else "", delimiter)) > 1 and any(delimiter in line for line in lines[1:]):
            return delimiter
    if mostly(map(looks_numeric, body)):
        return _one_column_or_two(lines)
    if mostly(looks_like_date(line) and not all(map(looks_numeric, line.split())) for line in body):
        return _ONE_COLUMN
    words = [_split(line, " ") for line in body]
    if mostly(len(row) > 1 and all(looks_numeric(word) or looks_like_date(word) for word in row) for row in words):
        return " "
    spaced = mostly(len(row) > 1 and any(map(looks_numeric, row[1:])) for row in words)
    if mostly(len(_split(line, ",")) > 1 for line in body) and not (spaced and all("," not in x for x in lines[:1])):
        return ","
    if spaced and not mostly(", " in line for line in body):
        return " "
    return "," if any("," in line for line in body) else _ONE_COLUMN


def _one_column_or_two(lines: list[str]) -> str:
    """Each line reads as one number, yet "1,5" and "100 200" may be two. The heading tells."""
    first = next(index for index, line in enumerate(lines) if looks_numeric(line))
    values = [line.strip() for line in lines[first:] if looks_numeric(line)]
    for delimiter, word in ((",", "comma"), (" ", "space")):
        widths = Counter(len(_split(line, delimiter)) for line in values)
        width = max(widths)
        heading = len(_split(lines[first - 1], delimiter)) if first else None
        if width == 1:
            continue
        if delimiter == "," and heading == width and (len(widths) == 1 or ", " not in lines[first - 1]):
            return delimiter
        if len(widths) == 1 and heading in (None, width):
            raise InputError(
                f"'{values[0]}' is ambiguous: it may be one number, or {width} with a {word} between them. "
                "Put a one-word heading above a single column, or separate columns with semicolons."
            )
    return _ONE_COLUMN


def workbook_grid(data: bytes, sheet: str | None, progress: Progress = no_progress) -> Grid:
    """The named sheet, or the first visible one that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if sum(member.file_size for member in archive.infolist()) > _UNPACKED_BYTES:
                raise InputError(f"The workbook unpacks to more than the limit of {_UNPACKED_BYTES / 1e6:g} MB.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheet_grid(book, sheet, _awaits_calculation(archive), progress)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError("This is not an xlsx workbook, or it is damaged. Save it as xlsx or CSV.") from None


def sheet_names(data: bytes) -> list[str]:
    """Of a workbook's visible sheets; none for any other file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if archive.getinfo("xl/workbook.xml").file_size > _UNPACKED_BYTES:
                return []
            with archive.open("xl/workbook.xml") as listing:
                sheets = [each for _, each in iterparse(listing) if each.tag.endswith("}sheet")]
    except Exception:  # Reading the table then says what is wrong with the file.
        return []
    return [each.get("name", "") for each in sheets if each.get("state", "visible") == "visible"]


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
        rows = _filled(_marked(read, page.title, uncalculated) if uncalculated else read)
        if rows := [row for row in rows if any(row.cells[1:]) or not _COMMENT.match(row.cells[0])]:
            notes = (f"Sheet '{page.title}' was read, of {len(pages)} in the workbook.",) if len(pages) > 1 else ()
            grid = Grid(rows, notes=notes, has_uncalculated=bool(uncalculated))
            # A cover sheet has a few captions; a table has numbers in most rows.
            sample = rows[:_SAMPLE_LINES]
            if 2 * sum(any(map(may_be_number, row.cells)) for row in sample) >= len(sample):
                return grid
            if len(rows) > len(found.rows):
                found = grid
    return found


def _sheet_rows(page: Any, progress: Progress) -> Iterator[Row]:
    for line, row in enumerate(page.values, 1):
        if line % _LINES_A_REPORT == 0:
            progress(None, f"{line:,} rows read")
        yield Row(line, tuple(map(_cell_text, row)))


def may_be_number(cell: str) -> bool:
    return looks_numeric(cell) or isinstance(cell, Uncalculated)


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
