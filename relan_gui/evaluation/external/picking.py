"""From a number that the user points at, a rule that will find it in other runs too."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace

from relan_gui.evaluation.external.reading import BadRun, line_span, numbers_on_line, quoted, read, rows
from relan_gui.evaluation.external.scanning import Number
from relan_gui.model.project import Output

# How far above the number a label is looked for, in lines with words.
_MOST_LABELS = 40
_LONGEST_LABEL = 60
# The last of so many rows is taken to end a history, whose length may change from run to run.
_ROWS_OF_A_HISTORY = 2


def number_at(text: str, position: int, rule: Output) -> Number | None:
    found = numbers_on_line(text, position, rule)
    return next((each for each in found if each.start <= position <= each.end and not each.blank), None)


def rule_for(text: str, number: Number, rule: Output) -> Output:
    """`rule` with the `after` and `number` that read this number. No label holds a value that a run could change."""
    if number.fault:
        raise BadRun(f"In {quoted(text, number.start)}, '{text[number.start : number.end]}' {number.fault}")
    last_row = [each.start for each in next(rows(text, 0, rule, backwards=True)) if not each.blank]
    from_end = -1 - last_row.index(number.start) if number.start in last_row else None
    for after, end in _labels(text, number, rule):
        count, down = _count(text, end, number, rule)
        counts = (from_end, count) if down >= _ROWS_OF_A_HISTORY else (count, from_end)
        for each in filter(None, counts):
            candidate = replace(rule, after=after, number=each)
            with contextlib.suppress(BadRun):
                if read(text, candidate).start == number.start:
                    return candidate
    raise BadRun(f"No text before {quoted(text, number.start)} leads to that number for certain")


def _count(text: str, begin: int, number: Number, rule: Output) -> tuple[int, int]:
    """Its place among the numbers from `begin`, and how many rows below that line it is."""
    found = list(rows(text[: line_span(text, number.start)[1]], begin, rule))
    below = sum(row[0].start > line_span(text, begin)[1] for row in found)
    return sum(each.start <= number.start and not each.blank for row in found for each in row), below


def _labels(text: str, number: Number, rule: Output) -> Iterator[tuple[str, int]]:
    """Stretches of words before the number, nearest first, each with its end. Last comes the start of the file."""
    position, tried = number.start, set[str]()
    while position >= 0 and len(tried) < _MOST_LABELS:
        start, end = line_span(text, position)
        if re.search(r"[^\W\dEeDd]", text[start:end]):
            found = [each for each in numbers_on_line(text, start, rule) if each.start < number.start]
            # Whole numbers name a node or a case. They join a label only where its words alone will not do.
            values = [each for each in found if not text[each.start : each.end].isdigit()]
            for breaks in (found, values):
                starts = [start, *(each.end for each in breaks)]
                ends = [*(each.start for each in breaks), min(end, number.start)]
                for first, last in reversed(list(zip(starts, ends, strict=True))):
                    label = text[first:last].rstrip()
                    after = label[-_LONGEST_LABEL:].lstrip(" \t,;")
                    if re.search(r"[^\W\d]", after) and after not in tried:
                        tried.add(after)
                        yield after, first + len(label)
        position = start - 1
    yield "", 0
