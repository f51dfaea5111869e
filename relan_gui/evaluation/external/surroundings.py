"""Whether what stands round a well-formed number shows that it is not the value it seems.

Only the number taken is judged. All of these still count on the way to another, as saved projects expect.
"""

import re

_LABEL = "is part of a label or a unit. Raise `number` to step over it, or click the right one in a trial run"
_UNSIGNED = r"\d+\.?\d*(?:[Ee][+-]?\d+)?"
_IMAGINARY_UNIT = r"(?:[ij]|im| ?\* ?I)\b"
_IMAGINARY_PART = re.compile(rf" *[+-] *({_UNSIGNED}){_IMAGINARY_UNIT}")
_POWER_OF = re.compile(r"(?:\^|(?:[^\W\d]|\))\*\*)[({]?(?:[+-]?\d/)?$")
_BOUND = re.compile(r"(?:(?<![-=<>])[<>]=?|(?<==)(?:<|>=)|[≤≥]) *$")
_MARKUP = re.compile(r"<[A-Za-z/][^<>]*> *$")
# As MATLAB and Octave print a matrix: the factor, then rows, which may come in groups of columns.
_FACTOR = re.compile(r"1\.0+e[+-]\d+ +\* *$", re.MULTILINE)
_ROW = re.compile(r"(?:[-+\d. \ti]|NaN|Inf)+")
_COLUMNS = re.compile(r" *Columns? \d.*")
_THREE_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_DECIMAL_COMMA = re.compile(r"[=:\s][+-]?\d+,(?:\d\d?|\d{4,})(?![.,]?\d)(?= ?[^\W\d]|\s*$|\s\s|;)", re.MULTILINE)
_DECIMAL_POINT = re.compile(r"(?<![\w.])(?<!ersion )(?<!ersion: )(?:0\.\d+|\d+\.(?:\d\d?|\d{4,}))(?![.]?\d)")
# So much of a line on each side of the number is looked at.
_REACH = 200


def doubt(text: str, start: int, end: int, label_end: int, like: str) -> str:
    """The end of a sentence that starts with the number, or "". What `after` itself holds is not held against it."""
    number = text[start:end]
    lead = text[max(0, start - _REACH) : start].rpartition("\n")[2]
    before = lead[max(0, len(lead) - (start - label_end)) :]
    after = text[end : end + _REACH].partition("\n")[0]
    if _has_common_factor(text, start):
        return "belongs to a matrix printed with a common factor. Print it in full, such as with format long g"
    if _is_in_label(before, number, after):
        return _LABEL
    if re.match(r"[-\u2212](?:[\s;,|]|$)", after):
        return "is followed by what may be its minus sign"
    imaginary = _IMAGINARY_PART.match(after)
    if re.match(_IMAGINARY_UNIT, after) or (imaginary and float(imaginary[1])):
        return "is part of a complex number. Have the program print the real number that you need"
    if _is_bound(lead, before):
        return "is a bound, not a value. If the sign before it means something else, end `after` with it"
    if not like and _THREE_DECIMALS.fullmatch(number) and _prefers_commas(text):
        return 'may hold thousands, as the file has decimal commas. Give like = "1.234,5" or "1234.5"'
    return ""


def _is_in_label(before: str, number: str, after: str) -> bool:
    if _POWER_OF.search(before):
        # Not **12.5** in bold.
        return not after.startswith("**")
    if not re.fullmatch(r"[+-]?\d+", number):
        return False
    if re.match(r"\^|\*\*[+-]?\d| *=(?![=>])|/[^\W\d][^\d=]*=", after):
        return True
    if re.fullmatch(r"-\d", number) and before[-1:].isalpha():
        return True
    # An index or a unit in brackets, with the value still to come; or the heading of a column in R.
    bracketed = re.search(r"[(\[{][^()\[\]{}]*$", before)
    value_follows = re.match(r"[^()\[\]{}]*[)\]}](?:[(\[][\d, ]+[)\]]|\])*(?: *[=:]|\s+[+-]?\.?\d)", after)
    starts_a_row = before.strip() == "[" and re.match(r",?\] +(?:NA|NaN|-?Inf|TRUE|FALSE|\")", after)
    return bool(bracketed and (value_follows or starts_a_row or bracketed[0] == "[,"))


def _is_bound(lead: str, before: str) -> bool:
    sign = _BOUND.search(before)
    if not sign or _MARKUP.search(lead):
        return False
    left = lead[: len(lead) - len(sign[0])]
    if left.endswith(("-", "=", ">")) and sign[0].rstrip() == ">":
        return False
    # With a space after it, it may be a prompt, or compare two values as in "0.8 < 1.0".
    prompt = not left.strip() and sign[0].startswith("> ")
    return not (prompt or (sign[0].endswith(" ") and re.search(r"\d\.\d+ (?:[^\s=:]+ )?$", left)))


def _has_common_factor(text: str, start: int) -> bool:
    factor = None
    for each in _FACTOR.finditer(text):
        if each.start() > start:
            break
        factor = each
    if factor is None:
        return False
    # After its rows and an empty line, only another group of columns continues the matrix.
    in_rows = ended = False
    for line in text[factor.end() : start + 1].split("\n")[1:]:
        if not line.strip():
            ended = in_rows
        elif _COLUMNS.fullmatch(line):
            in_rows = ended = False
        elif ended or not _ROW.fullmatch(line):
            return False
        else:
            in_rows = True
    return True


def _prefers_commas(text: str) -> bool:
    """Whether the whole file shows more decimal commas than points that can only be decimal."""
    commas = len(_DECIMAL_COMMA.findall(text)) if "," in text else 0
    return commas > 0 and commas > len(_DECIMAL_POINT.findall(text))
