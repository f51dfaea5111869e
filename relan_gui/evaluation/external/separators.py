"""What the commas, points and spaces among a line's digits mean: a decimal mark, thousands, or the next number."""

import re
from collections.abc import Callable
from typing import NamedTuple

# The ways to write 1234.5 that an output's `like` may name: the mark for thousands, and the decimal mark.
STYLES = {f"1{group}234{mark}5": (group, mark) for mark in ".," for group in ("", ",", ".", " ") if group != mark}
# Stands for a mark between thousands in a plain line.
GROUP = "\x01"

_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-"))
# These never separate two numbers.
_FINE_GROUP = re.compile(r"(?<![\d.,])\d{1,3}(?:[\u00a0\u2009\u202f'\u2019]\d{3})+(?!\d)")
_WITH_COMMAS = re.compile(r"(?<![\w.])\d[\d.\x01]*(?:,\d[\d.\x01]*)+(?<!\.)|(?<=[A-Za-z])\d+,\d+")
_SPACED = re.compile(r"(?<![\w.,])(?<![Ee][+-])[1-9]\d{0,2}(?: \d{3})+(?![\d])(?P<mark>[.,](?=\d))?")
_POINTS_FOR_THOUSANDS = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(?:\.\d{3})+(?![\d.]|[EeDd][+-]?\d|,\d)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_THOUSANDS_AND_COMMA = re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+,\d+")
# A decimal comma that can be neither thousands nor a separator, since no whole number starts with 0 or has an exponent.
_SURE_COMMA = re.compile(r"(?<![\d.,])(?:\d+,(?!\d{3}(?!\d))0\d+|0,\d{3,}|\d,\d\d+[EeDd][+-]\d+)(?![.,]?\d)")
_SURE_SEPARATOR = re.compile(r"\.\d+(?:[EeDd][+-]?\d+)?,[+-]?\d*\.\d")
_HEADING = re.compile(r"[^,;]*[^\W\d][^,;]*(?:,(?! *[\d+.-])[^,;]+)+")
_QUOTED = re.compile(r'"[+-]?[\d.]+,\d[^" ]*"')
_POINT = re.compile(r"\d\.\d")


class Plain(NamedTuple):
    """A line of the same length with decimal points only, and the spans of it that can be read in two ways."""

    text: str
    unclear: list[tuple[int, int]]


def plain(line: str, like: str, nearby: Callable[[], list[str]]) -> Plain:
    """`nearby` gives the lines around it, which may show how the program writes."""
    line = _FINE_GROUP.sub(lambda match: re.sub(r"\D", GROUP, match[0]), line.translate(_MINUS_SIGNS))
    if like:
        return Plain(_in_style(line, *STYLES[like]), [])
    line = line.replace(",#", ".#")
    # Elsewhere "17 250.5" is a node and its value.
    unclear = [
        match.span()
        for match in _SPACED.finditer(line)
        if match["mark"] == "," or " 0" in match[0] or line[: match.start()].rstrip(" +-").endswith(("=", ":"))
    ]
    if _POINTS_FOR_THOUSANDS.search(line) and _has_decimal_commas([line, *nearby()]):
        unclear += [match.span() for match in _POINTS_FOR_THOUSANDS.finditer(line)]
    text, matches = line, list(_WITH_COMMAS.finditer(line)) if "," in line else []
    if matches and not _QUOTED.search(line) and _is_row_of_csv(line, nearby()):
        return Plain(line, [])
    for match in matches:
        if (meant := _meaning(match, nearby())) is None:
            unclear.append(match.span())
        elif meant != match[0]:
            text = text[: match.start()] + meant + text[match.end() :]
    return Plain(text, unclear)


def _in_style(line: str, group: str, mark: str) -> str:
    if group:
        grouped = rf"(?<![\d{mark}])\d{{1,3}}(?:{re.escape(group)}\d{{3}})+(?!\d)"
        line = re.sub(grouped, lambda match: match[0].replace(group, GROUP), line)
    return re.sub(r"(?<=\d),(?=[\d#])|(?<![\w,]),(?=\d)", ".", line) if mark == "," else line


def _has_decimal_commas(lines: list[str]) -> bool:
    def shows_it(line: str) -> bool:
        pairs = [each for each in _WITH_COMMAS.findall(line) if re.fullmatch(r"\d+,\d+", each)]
        telling = [each for each in pairs if not _THOUSANDS.fullmatch(each)]
        listed = bool(telling) and (len(pairs) > 1 or ";" in line) and not re.search(r"[(\[]\d+,\d", line)
        return listed or bool(_SURE_COMMA.search(line))

    return any(map(shows_it, lines))


def _is_row_of_csv(line: str, nearby: list[str]) -> bool:
    """Whether it, or a heading or a row with as many commas, shows that commas separate."""
    alike = [each for each in nearby if each.count(",") == line.count(",") and each != line]
    only_cells = not re.search(r"\d[ \t]+[+-]?\d|[;=]", line)
    return bool(_SURE_SEPARATOR.search(line)) or (
        only_cells
        and any(
            _SURE_SEPARATOR.search(each) or (_HEADING.fullmatch(each) and not re.search(r"[^,\s]\s+\d|, ", line + each))
            for each in alike
        )
    )


def _meaning(match: re.Match[str], nearby: list[str]) -> str | None:
    """These digits and commas in plain form, or None if that cannot be known."""
    digits, line = match[0], match.string
    before, commas = line[: match.start()], digits.count(",")
    as_decimal = digits.replace(".", GROUP).replace(",", ".")
    is_index = re.search(r"\w[(\[]$", before[-2:]) and line.startswith((")", "]"), match.end())
    if is_index:
        return digits
    if _THOUSANDS_AND_COMMA.fullmatch(digits):
        return as_decimal if digits.count(".") > 1 or _has_decimal_commas([line, *nearby]) else None
    if "." in digits:
        return None if _THOUSANDS.fullmatch(digits) else digits
    if commas > 1 or re.match(r",[+-]\d", line[match.end() :]) or before.endswith((",-", ",+")):
        in_list = before.endswith(("[", "(")) and not _THOUSANDS.fullmatch(digits)
        return digits if in_list else None
    if GROUP in digits or _has_decimal_commas([line]):
        return as_decimal
    if _POINT.search(line):
        return None
    if _has_decimal_commas(nearby):
        return as_decimal
    labelled = re.search(r"[^\W\d][^,\d]*[\s=:][+-]?$", before) and not any(map(_POINT.search, nearby))
    return as_decimal if labelled and not _THOUSANDS.fullmatch(digits) else None
