"""Finding the number that an output names. Where it could be another, it is refused and its line is quoted."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from relan_gui.evaluation.external.scanning import Number, numbers_in
from relan_gui.evaluation.external.surroundings import doubt
from relan_gui.model.project import Output

# So many characters on each side of a line, and at the top of the file, may show how the program writes numbers.
_NEARBY = 1500
_LONGEST_QUOTE = 200
_WORD = re.compile(r"[^\W\d]{2,}")
# A mark in place of a label's number, above another label.
_NO_VALUE = re.compile(r"[ \t=:]*(#{3,}|-{2,4}|\u2014|N/A|n/a)[ \t]*\n\s*[^\W\d]")
# With more decimals than this, a program prints as many as each number needs.
_MOST_FIXED_DECIMALS = 12


class BadRun(ValueError):
    """Why a run cannot be used. `span` is the place in the text, if there is one."""

    def __init__(self, cause: str, span: tuple[int, int] | None = None) -> None:
        super().__init__(cause)
        self.span = span


class Reading(NamedTuple):
    value: float
    start: int
    end: int
    # Where it stands among its neighbours, in words. That is the same in every sound run of one model.
    layout: str


def line_span(text: str, position: int) -> tuple[int, int]:
    end = text.find("\n", position)
    return text.rfind("\n", 0, position) + 1, len(text) if end < 0 else end


def quoted(text: str, position: int) -> str:
    start, end = line_span(text, position)
    start = max(start, position - _LONGEST_QUOTE // 2) if end - start > _LONGEST_QUOTE else start
    return f'"{text[start : min(end, start + _LONGEST_QUOTE)].strip()}"'


def numbers_on_line(text: str, position: int, rule: Output, label_end: int = -1) -> list[Number]:
    """Those of the line that holds `position`, with their places in the text. A label may touch its number."""
    start, end = line_span(text, position)

    @cache
    def nearby() -> list[str]:
        first, last = line_span(text, max(0, start - _NEARBY))[0], line_span(text, min(len(text), end + _NEARBY))[1]
        return text[: min(first, _NEARBY)].split("\n")[:-1] + text[first:last].split("\n")

    line, cut = text[start:end], label_end - start
    if 0 < cut < len(line) and line[cut - 1].isalpha() and re.match(r"\d+[.,]\d|\d+\s*$", line[cut:]):
        line = f"{line[: cut - 1]} {line[cut:]}"
    found = numbers_in(line, rule.like, rule.width, nearby)
    return [each._replace(start=each.start + start, end=each.end + start) for each in found]


def rows(text: str, begin: int, rule: Output, backwards: bool = False) -> Iterator[list[Number]]:
    """The numbers from `begin` on, for each line that has any."""
    position = len(text) if backwards else begin
    while begin <= position <= len(text):
        start, end = line_span(text, position)
        found = [each for each in numbers_on_line(text, position, rule, begin) if _is_past(each, begin)]
        if not all(each.blank for each in found):
            yield found[::-1] if backwards else found
        position = start - 1 if backwards else end + 1


def _is_past(number: Number, begin: int) -> bool:
    return number.start >= begin or (number.end > begin and not number.single)


def _label_ends(text: str, after: str) -> Iterator[int]:
    """Where `after` ends, from its last occurrence backwards. "NODE 1" is not in "NODE 12"."""
    start = len(text) + 1
    while (start := text.rfind(after, 0, start + len(after) - 1)) >= 0:
        end = start + len(after)
        if after[-1].isdigit() and text[end : end + 1].isdigit():
            if re.match(r"\d+\.\d", text[end : end + _LONGEST_QUOTE]):
                raise BadRun(f"'{after}' and a number run together in {quoted(text, start)}", (start, end))
        elif not (after[0].isdigit() and text[start - 1 : start].isdigit()):
            yield end


def _label_end(text: str, after: str) -> int | None:
    """The last occurrence as a whole word if there is one, so that TIP is not found in MULTIPLIER."""
    last = None
    for end in _label_ends(text, after):
        start, last = end - len(after), last or end
        joined = after[0].isalpha() and text[start - 1 : start].isalpha()
        if not joined and not (after[-1].isalpha() and text[end : end + 1].isalpha()):
            return end
    return last


def read(text: str, rule: Output, name: str = "the number") -> Reading:
    begin = _label_end(text, rule.after) if rule.after else 0
    if begin is None:
        raise BadRun(f"'{rule.after}', which should come before {name}, is not there")
    left = abs(rule.number)
    for down, row in enumerate(rows(text, begin, rule, rule.number < 0) if left else ()):
        counted = [each for each in row if not each.blank]
        wanted = counted[left - 1] if left <= len(counted) else None
        passed = row[: row.index(wanted)] if wanted else counted
        if wanted:
            wanted = wanted._replace(fault=wanted.fault or doubt(text, wanted.start, wanted.end, begin, rule.like))
            passed = [*passed, wanted]
        for each in passed:
            if each.fault and (each is wanted or not each.single):
                cause = f"it gave {text[each.start : each.end].strip()[:_LONGEST_QUOTE]} in {quoted(text, each.start)}"
                cause += f", which {each.fault}"
                raise BadRun(cause, (each.start, each.end))
        if wanted:
            _refuse_a_neighbour(text, begin, rule, wanted)
            _refuse_if_cut_off(text, rule, wanted)
            return Reading(wanted.value, wanted.start, wanted.end, _layout(text, begin, rule, down, counted, wanted))
        left -= len(counted)
    where = f" after {quoted(text, begin - 1)}" if rule.after else ""
    raise BadRun(f"there is no number {rule.number}{where}")


def _refuse_a_neighbour(text: str, begin: int, rule: Output, wanted: Number) -> None:
    """Where a label's number is missing, the next label's must not be taken for it."""
    if not rule.after or rule.number != 1:
        return
    gap = text[begin : wanted.start]
    sign = rule.after.rstrip()[-1:] + gap
    missing = re.match(r"(?:=|.\s*=)(?:[^\n]*\n\s*[^\W\d]|[ \t,;]*[^\W\d][^\n=]*=)", sign)
    missing = missing or re.match(r"(?::|. *:) +\n[^\W\d][^\n]*:", sign)
    if not missing and (mark := _NO_VALUE.match(gap)):
        # The same marks before the label make a heading of it.
        missing = None if text[line_span(text, begin)[0] : begin].lstrip().startswith(mark[1][0] * 2) else mark
    if not missing and "\n" in gap and re.search(r"[^\W\d]", gap.partition("\n")[2]):
        # Earlier in the file, the label has its number beside it.
        earlier = _label_end(text[: begin - len(rule.after)], rule.after)
        if earlier is not None:
            missing = re.match(r"[ \t=:]*[+-]?\d+[.,]\d", text[earlier : earlier + _LONGEST_QUOTE])
    if missing:
        cause = f"its number is missing from {quoted(text, begin - 1)}; the next is in {quoted(text, wanted.start)}"
        raise BadRun(cause, (begin - len(rule.after), begin))


def _refuse_if_cut_off(text: str, rule: Output, wanted: Number) -> None:
    """Many programs end a file without a new line, so only a number that is shorter than its like is refused."""
    if wanted.end < len(text):
        return
    start = line_span(text, wanted.start)[0]
    words = _WORD.findall(text[start:])
    before = [each for each in numbers_on_line(text, start, rule) if each.end <= wanted.start]
    before = before if before and not _WORD.search(text[before[-1].end : wanted.start]) else []
    for _ in range(2):
        if start and _WORD.findall(text[slice(*line_span(text, start - 1))]) == words:
            before = numbers_on_line(text, start - 1, rule)[-1:] + before
            start = line_span(text, start - 1)[0]

    def tail(number: Number) -> str:
        return re.sub(r"^[^.,]*", "", text[number.start : number.end])

    tails = [tail(each) for each in before[-2:] if math.isfinite(each.value)]
    lengths = set(map(len, tails))
    if len(lengths) == 1 and len(tail(wanted)) < min(lengths):
        fixed = len(tails) > 1 and min(lengths) <= _MOST_FIXED_DECIMALS
        if fixed or "E" in tails[0]:
            raise BadRun(f"the file is cut off within a number: {quoted(text, wanted.start)}", wanted[:2])


def _layout(text: str, begin: int, rule: Output, down: int, row: list[Number], wanted: Number) -> str:
    start, end = line_span(text, wanted.start)
    ending = ", with nothing after it in the file" if wanted.end == len(text) else ""
    if rule.number < 0:
        label = _WORD.findall(text[start : wanted.start])[-1:]
        return (f"after the word '{label[0]}'" if label else "on a line that starts with no word") + ending
    word = _WORD.search(text, wanted.end, end)
    count = sum(each.start < (word.start() if word else end) for each in row)
    where = "on the line of its label" if rule.after and start < begin else f"in row {down + 1}"
    return f"{'alone' if count == 1 else f'one of {count} numbers'} {where}{ending}"
