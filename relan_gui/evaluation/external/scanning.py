"""The numbers on one line of a program's output, and what stands in place of one."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from relan_gui.evaluation.external.separators import GROUP, plain

_UNCLEAR_MARKS = (
    "may hold a decimal comma, thousands or several numbers. Say how the program writes, such as "
    'like = "1234,5", "1,234.5" or "1234.5"'
)
_RUN_TOGETHER = "looks like fixed-width fields that run together. Give their width, such as width = 9"
_MISSING = "stands where a number may be missing. If it is always there, end `after` with it"
_NOT_A_NUMBER = "is not a finite number"
_NEXT_MANTISSA = r"\d?\.\d+(?:[EeDdQq][+-]|[+-][1-9]\d\d)"
_TOKEN = re.compile(
    rf"""
    (?P<unusable>
        [+-]?\d\.\#[A-Za-z]+\d*(?:[Ee][+-]\d+)?                 # 1.#INF00e+000, -1.#IND, 1.#J
      | [+-]?(?<![^\W\d])(?i:[qs]?nan[qs]?(?:\(\w*\))?|inf(?:inity)?)(?=(?i:nan|inf(?:inity)?)*(?![^\W\d]))
      | (?<=[Nfy])(?:NaN|Inf(?:inity)?)(?![a-z]) | [+-]?∞
      | \#(?:DIV/0!|N/A|NUM!|VALUE!|REF!|NAME\?) )
  | (?P<stars>\*{{3,}})
  | (?P<blank>\b(?:N/A|n/a|null|None|undefined|[Oo]verflow|OVERFLOW)\b | (?<=\d)[,;][ ]*(?=[,;]) | \?{{3,}}
      | (?<=\d[ ])[ ]*(?:-+|\#{{3,}})(?=[ ]{{2,}}[+-]?\d) )
  | (?P<mark>(?<![^\s=:|;])(?:\#{{3,}}|-{{2,}}|—+|(?<![=:])(?<![=:][ ])-(?=[ ]{{2}}|\t))
        (?=[\s|;]+(?:[+-]?\.?\d|[-\#—]+\s+[+-]?\d)))
  | (?P<date>(?<![\w.])(?:[0-3]?\d\.[01]?\d\.(?:19|20)\d\d
      | (?i:(?<=version[ ])|(?<=release[ ]))\d+(?:\.\d+){{2,}})(?![\d]))
  | (?P<name>(?<![^\W\d])[Vv]\d+(?:\.\d+)+)
  | (?P<sign>[+-]|(?<=[=:][ ])-[ ]+)?
    (?: (?P<joined>\d*\.\d+(?:\.\d+)+(?:[EeDd][+-]?\d+)?)
      | (?P<digits>\d[\d\x01]*(?:\.\d*)?|(?<!\.)\.\d+)
        (?: [EeDdQq](?P<touching>[+-]\d{{2,3}}?)(?={_NEXT_MANTISSA})
          | (?:[EeDdQq]|[ ][Ee](?=[+-])|(?<=\.\d\d)[ED][ ]|(?<=\d{{3}})[ED][ ](?=\d\d\b)|[ ]?[x×*·][ ]?10(?:\^|\*\*))
            (?P<power>[+-]?\d+)(?P<overrun>\.\d+)?
          | (?P<bare>[+-][1-9]\d\d)(?:(?![\d.])|(?={_NEXT_MANTISSA}))
          | (?P<broken>[Ee][+-]?(?!\w)|[Dd][+-](?!\w)|[ ]?[x×·][ ]?10[⁻⁺⁰¹²³⁴-⁹]+)
        )? )
    """,
    re.VERBOSE,
)
# Two fields can be cut in more than one way; so many of one width and as many decimals are no accident.
_FIELDS_FOR_A_PATTERN = 3
_LONGEST_POWER = 3
# Asterisks this much wider than the fields beside them may be several fields.
_WIDER = 1.5


class Number(NamedTuple):
    start: int
    end: int
    value: float = math.nan
    # Why it cannot be used: the end of a sentence that starts with its text.
    fault: str = ""
    # Whether it is one number for certain. If not, none can be found by counting past it.
    single: bool = True
    # A gap or a word where a number may be missing. It is not counted, and matters only on the wanted number's line.
    blank: bool = False


def numbers_in(line: str, like: str, width: int | None, nearby: Callable[[], list[str]]) -> list[Number]:
    """`nearby` gives the lines around it, and is called only if the line alone leaves a doubt."""
    text, unclear = plain(line, like, nearby)
    found = [
        number._replace(start=number.start + start, end=number.end + start)
        for start, end in pairwise([0, *_cuts(text, width), len(text)])
        for number in _scanned(text[start:end])
    ]
    for index, number in enumerate(found):
        if any(start < number.end and number.start < end for start, end in unclear):
            start, end = next(span for span in unclear if span[0] < number.end and number.start < span[1])
            found[index] = Number(min(start, number.start), max(end, number.end), fault=_UNCLEAR_MARKS, single=False)
        elif text[number.start] == "*" and not width and not _is_one_field(number, found, text, nearby):
            fault = "may be one field that overflowed, or several that run together"
            found[index] = number._replace(fault=fault, single=False)
    return found


def _cuts(text: str, width: int | None) -> list[int]:
    """Where fields touch. A field that touches the one before it is full, so they are measured from the right."""
    if not (width := width or _evident_width(text)):
        return []
    runs = re.finditer(r"[\d.*+-](?:[\d.*+-]|[EeDd](?=[+-]))*", text)
    return sorted(cut for run in runs for cut in range(run.end() - width, run.start(), -width))


def _evident_width(text: str) -> int | None:
    """The width of the fields, if some touch and the line ends in a row of them that are all alike."""
    if not re.search(r"\.\d+\.\d", text):
        return None
    text = text.rstrip()
    points = [match.start() for match in re.finditer(r"\.", text)]
    widths = {second - first for first, second in pairwise(points)}
    if len(points) < _FIELDS_FOR_A_PATTERN or len(widths) > 1:
        return None
    width, decimals = widths.pop(), len(text) - points[-1] - 1
    fields = [text[max(0, end - width) : end] for end in range(len(text), points[0], -width)]
    alike = all(len(each) == width and re.fullmatch(rf" *-?(?:0|[1-9]\d*)\.\d{{{decimals}}}", each) for each in fields)
    return width if alike else None


def _scanned(text: str) -> Iterator[Number]:
    position, previous_end = 0, -1
    while match := _TOKEN.search(text, position):
        start, position = match.span()
        in_word = start not in (0, previous_end) and not match["sign"] and re.match(r"\w", text[start - 1])
        if match["unusable"]:
            yield Number(start, position, fault=_NOT_A_NUMBER)
        elif match["stars"]:
            # Three are an ornament too, as in "*** NOTE ***".
            if len(match[0]) > len("***") or not (re.match(r"\s*[^\W\d]", text[position:]) or "*" in text[:start]):
                yield Number(start, position, fault="is a field that overflowed")
        elif match["blank"] or match["mark"]:
            if match["blank"] or not _is_ornament(match):
                yield Number(start, position, fault=_MISSING, single=False, blank=True)
        elif match["date"]:
            yield Number(start, position, fault="is a date or a version")
        elif match["joined"] or match["overrun"]:
            yield Number(start, position, fault=_RUN_TOGETHER, single=False)
        elif match["name"] or (in_word and not re.search(r"\d\.\d", match[0])):
            # The digits of a name, such as U2 or C3D8.
            position = match.end("digits") if match["digits"] else position
            continue
        else:
            number = _value(match)
            position = number.end
            if in_word:
                fault = "runs together with the word before it. End `after` with that word, or give the field's width"
                number = number._replace(fault=fault, single=False)
            yield number
        previous_end = position


def _is_ornament(mark: re.Match[str]) -> bool:
    """Whether dashes or hashes before a number belong to a heading, or lead the eye from a label to its value."""
    before, after = mark.string[: mark.start()].strip(), mark.string[mark.end() :]
    if not before:
        return bool(re.search(r"[^\W\d]{2}", after)) or after.rstrip().endswith(mark[0]) or mark[0] == "-"
    leader = mark[0].startswith("-----") and re.match(r" \S", after)
    return bool(leader) or (before.startswith(mark[0][0] * 2) and bool(re.search(r"[^\W\d]", before)))


def _value(match: re.Match[str]) -> Number:
    digits, (start, end) = match["digits"].replace(GROUP, ""), match.span()
    power = match["touching"] or match["power"] or match["bare"] or "0"
    if match["bare"] and not re.fullmatch(r"\d?\.\d+", digits):
        # Fortran leaves out the E only after such a mantissa: 10-100 is two numbers.
        power, end = "0", match.end("digits")
    if match["broken"]:
        return Number(start, end, fault="has an exponent that is cut off or cannot be read")
    if "." in digits and end == match.end("digits") and re.match(r"[+-]\d{1,3}(?![\d.])", match.string[end:]):
        fault = "is followed by what may be its exponent, or a field that runs together with it"
        return Number(start, end, fault=fault, single=False)
    value = float(f"{(match['sign'] or '').strip()}{digits}e{power}")
    if len(power.lstrip("+-")) > _LONGEST_POWER:
        return Number(start, end, fault=_RUN_TOGETHER, single=False)
    return Number(start, end, value) if math.isfinite(value) else Number(start, end, fault=_NOT_A_NUMBER)


def _is_one_field(stars: Number, found: list[Number], text: str, nearby: Callable[[], list[str]]) -> bool:
    """Whether asterisks count as one number: an ornament does, and a field as wide as its neighbours."""
    if not text.strip("* "):
        # A line under or around a heading.
        headings = [each.strip() for each in nearby() if re.search(r"[^\W\d]{3}", each)]
        return any(each.startswith("*") or len(each) == len(text.strip()) for each in headings) or any(
            first == third == text and re.search(r"[^\W\d]{3}", second) and not re.search(r"\d", second)
            for first, second, third in zip(nearby(), nearby()[1:], nearby()[2:], strict=False)
        )
    if re.fullmatch(r"\s*\*+\s*[^\W\d][^*]*\**\s*", text):
        return True
    ends = [found[0].start, *(each.end for each in found)]
    widths = [each.end - end for each, end in zip(found, ends, strict=False) if text[each.start] != "*"]
    return bool(widths) and stars.end - stars.start < _WIDER * min(widths[-2:])
