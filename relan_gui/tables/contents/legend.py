"""What the text above a table says of a column: its unit, and its mark for a trace."""

import re
from collections.abc import Sequence

_IN_UNIT = re.compile(r"\bin ((?:0[.,]0*1 )?[^\s(),;]+(?: [^\W\d]+){0,3}?)(?= ?[(),;]| / |\.?$)")
_OF_THE_TABLE = re.compile(r"units?(?: of measure(?:ment)?)?\s*:\s*(.+)", re.IGNORECASE)
_TRACE = re.compile(r"\((-\d+) (?:voor|for|für) ?< ?0[.,]\d")
# USGS names a column by its parameter's code, and spells the unit out beside that code.
_USGS_CODE = re.compile(r"\d+_(\d{5})(?:_\d{5})?")
_USGS_FLOW = re.compile(r"peak_va|\d+_00060(?:_\d{5})?")
_CUBIC_FEET = re.compile(r"\b(?:cfs|ft\^?[3³]/s|cubic feet per second)\b")
_LONGEST_LINE = 500


def legend_of(text: str, first_row: int, names: Sequence[str]) -> tuple[str, ...]:
    """The lines above the line `first_row`, without the one that has the columns' `names`."""
    lines = (found[0] for _, found in zip(range(first_row - 1), re.finditer(r".*\n", text), strict=False))
    short = (line.strip('#" \t\n').replace("\t", "  ") for line in lines if len(line) < _LONGEST_LINE)
    return tuple(line for line in short if len(names) < 2 or not all(name in line for name in names))


def _entries(legend: Sequence[str], name: str) -> list[str]:
    """A line may start with the column's place, as in "24-28 RR : …"."""
    start = re.compile(rf"(?:\d+- ?\d+ +)?{re.escape(name)}(?: *[=:]|  )")
    return [line for line in legend if start.match(line)]


def stated_units(legend: Sequence[str], name: str, is_the_value: bool) -> list[str]:
    """Words that may be the column's unit. One stated for the whole table is only that of its value."""
    found = [unit for line in _entries(legend, name) for unit in _IN_UNIT.findall(line)]
    if code := _USGS_CODE.fullmatch(name):
        beside = re.compile(rf"\d+ +{code[1]} .*, ([^,()]+?)(?: \(.*)?")
        found += [match[1] for line in legend if (match := beside.fullmatch(line))]
    if not found and _USGS_FLOW.fullmatch(name):
        found = [unit for line in legend for unit in _CUBIC_FEET.findall(line)]
    if not found and is_the_value:
        found = [match[1] for line in legend if (match := _OF_THE_TABLE.fullmatch(line))]
    return found


def trace_mark(legend: Sequence[str], name: str) -> float | None:
    """The number that stands for too little to measure, as in "(-1 for <0.05 mm)"."""
    return next((float(found[1]) for line in _entries(legend, name) if (found := _TRACE.search(line))), None)
