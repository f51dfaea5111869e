"""IronCalc 0.9 drops some brackets as it reads a formula. Those are written here in ways that it keeps.

1/-(a*b) becomes 1/(0-(a*b)), (a+b)% becomes ((a+b)/100), and (a>b)=c becomes IF((a>b),TRUE,FALSE)=c.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_PIECE = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|\s+|.""", re.DOTALL)
_COMPARISONS = ("<", ">", "=")
_BEFORE_OPERAND = (*_COMPARISONS, *",;+-*/^&")


@dataclass
class _Group:
    """In brackets that are not a function's."""

    text: str
    is_comparison: bool = False

    def __str__(self) -> str:
        return self.text


def with_safe_brackets(formula: str) -> str:
    return "".join(map(str, _level(iter(_PIECE.findall(formula)))))


def _level(pieces: Iterator[str]) -> list[str | _Group]:
    """What stands before the bracket that closes this level."""
    items: list[str | _Group] = []

    def starts_operand(place: int) -> bool:
        return place == 0 or items[place - 1] in _BEFORE_OPERAND

    for piece in pieces:
        if piece == ")":
            break
        after_group = bool(items) and isinstance(items[-1], _Group)
        if piece == "(":
            inner = _level(pieces)
            text = f"({''.join(map(str, inner))})"
            alone = inner[0] if len(inner) == 1 else None
            compares = alone.is_comparison if isinstance(alone, _Group) else any(it in _COMPARISONS for it in inner)
            items.append(_Group(text, compares) if starts_operand(len(items)) else text)
            while items[-2:-1] == ["-"] and starts_operand(len(items) - 2):
                items[-2:] = [_Group(f"(0-{items[-1]})")]
        elif piece == "%" and after_group:
            items[-1] = _Group(f"({items[-1]}/100)")
        elif not ((piece == "+" or piece.isspace()) and starts_operand(len(items))) and not (
            piece.isspace() and after_group
        ):
            items.append(piece)
    for place, item in enumerate(items):
        beside = items[max(place - 1, 0) : place + 2]
        if isinstance(item, _Group) and item.is_comparison and any(each in (*_COMPARISONS, "&") for each in beside):
            items[place] = f"IF({item},TRUE,FALSE)"
    return items
