"""Text as rows of cells, whatever parts them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, islice

from relan_gui.errors import InputError
from relan_gui.progress import Progress, holding, no_progress
from relan_gui.tables.contents.bulk import Unsplittable, split_body
from relan_gui.tables.contents.dates import looks_like_date
from relan_gui.tables.contents.grids import (
    COMMENT,
    HEAD_LINES,
    LEGEND_LINES,
    LINES_A_REPORT,
    SAMPLE_LINES,
    Grid,
    Row,
    filled_rows,
)
from relan_gui.tables.numbers import looks_numeric

_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# A unit in brackets belongs to the heading before it, and a time of day to the date before it.
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?:(?<![\])]) (?:\[[^\]]*\]|\([^)]*\)|\d\d?:\d\d\S*))?)')
_ONE_COLUMN = "\x1f"
_LONG_LINES = 3000


def text_grid(text: str, progress: Progress = no_progress, in_bulk: bool = True, first_line: int = 1) -> Grid:
    """With `in_bulk`, the usual lines in the middle of a long text go to `Grid.bulk`, and not to `Grid.rows`."""
    delimiter = None
    if declared := _DECLARED.match(text):
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    if in_bulk and is_long(text):
        with suppress(Unsplittable):
            return _long_grid(text, delimiter, progress, first_line)
    return _grid(list(enumerate(text.split("\n"), first_line)), delimiter, progress)


def is_long(text: str) -> bool:
    return text.count("\n") > _LONG_LINES


def head_length(text: str) -> int:
    """Of the lines of a long text that show its layout."""
    length = 0
    for _ in range(HEAD_LINES):
        length = text.index("\n", length) + 1
    return length


def line_cells(line: str, delimiter: str) -> tuple[str, ...]:
    """Also from behind a #."""
    return _split(comment[1].strip() if (comment := COMMENT.match(line)) else line, delimiter)


def _grid(numbered: list[tuple[int, str]], delimiter: str | None, progress: Progress) -> Grid:
    lines, remarks = [], []
    for number, line in numbered:
        if comment := COMMENT.match(line):
            remarks.append((number, comment[1].strip()))
        lines.append("" if comment else line)
    delimiter = delimiter or _delimiter(_past_legend(list(islice(filter(str.strip, lines), HEAD_LINES))))
    comments = tuple(Row(line, _split(remark, delimiter)) for line, remark in remarks if remark)

    def rows() -> Iterator[Row]:
        for row in _rows(lines, delimiter):
            if row.line % LINES_A_REPORT == 0:
                progress(row.line / len(lines), "")
            yield Row(numbered[min(row.line, len(lines)) - 1][0], row.cells)

    source = dict(numbered) if delimiter == " " else {}
    return Grid(filled_rows(rows()), comments, delimiter, source=source)


def _long_grid(text: str, delimiter: str | None, progress: Progress, first_line: int) -> Grid:
    """The head shows what a usual line is like. The tail may hold notes, so it too is read with care."""
    start, stop = head_length(text), len(text)
    for _ in range(SAMPLE_LINES):
        stop = text.rindex("\n", 0, stop)
    if text.count('"', 0, start) % 2:
        raise Unsplittable
    head = list(enumerate(text[: start - 1].split("\n"), first_line))
    first = _grid(head, delimiter, no_progress)
    sample = [row.cells for row in first.rows[-SAMPLE_LINES:]]
    if not sample or not first.delimiter.isascii():
        raise Unsplittable
    width = Counter(map(len, sample)).most_common(1)[0][0]
    sample = [cells for cells in sample if len(cells) == width]
    filled = [sum(bool(re.match(r"[-+.]?\d", cells[index])) for cells in sample) for index in range(width)]
    if not any(filled):
        raise Unsplittable
    shape = first.delimiter, width, filled.index(max(filled))
    bulk, others = split_body(text, (start, stop + 1), first_line + len(head), *shape, progress)
    tail = list(enumerate(text[stop + 1 :].split("\n"), len(head) + len(bulk.lines) + len(others) + first_line))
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
    return lines[start : start + SAMPLE_LINES]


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
