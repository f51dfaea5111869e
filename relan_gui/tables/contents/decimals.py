"""Which decimal mark a table shows that it uses."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

from relan_gui.tables.contents.columns import letters, texts_of
from relan_gui.tables.contents.grids import Grid
from relan_gui.tables.numbers import looks_numeric, readings

_FACT = re.compile(r"(?<!ersion)[:=]\s+(-?\d+[.,]\d+)$")
_EVIDENCE_CELLS = 20_000
_SAMPLE_CELLS = 1000


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks proved by cells, such as "1,5", that only one mark can read."""
    marked = islice((cell for cell in cells if "." in cell or "," in cell), _EVIDENCE_CELLS)
    return {next(iter(values)) for values in map(readings, set(marked)) if len(values) == 1}


def evidence(column: np.ndarray) -> Iterable[str]:
    """Cells that may show the decimal mark: in a long column, some of those with each mark, from its whole length."""
    if column.dtype.kind != "S":
        return column if column.dtype.kind == "O" else ()
    marked = [np.flatnonzero(letters(column).ravel() == mark) // column.itemsize for mark in b".,"]
    return [cell for rows in marked for cell in texts_of(column[rows[:: len(rows) // _SAMPLE_CELLS + 1]])]


def decimal_mark(grid: Grid, cells: Callable[[], Iterable[str]]) -> str | None:
    marks = marks_shown(cells())
    if not marks and not any("," in cell and looks_numeric(cell) for cell in cells()):
        # Semicolons come from the countries where 1.234 is a thousand, so more is needed: a fact in the legend
        # such as "Area: 812.5", or a mark for no value that has decimals.
        facts = (fact[1] for row in grid.comments for cell in row.cells if (fact := _FACT.search(cell)))
        if grid.delimiter != ";" or marks_shown(facts) == {"."} or "-999.000" in cells():
            return "."
    return marks.pop() if len(marks) == 1 else None
