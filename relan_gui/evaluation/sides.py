"""The resistance and the load effect, where G is the one less the other."""

import re
from collections.abc import Mapping

import numpy as np

from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.model.conversions import Conversions
from relan_gui.probability.arrays import Array, Values

_HEAD = re.compile(r"\w+\s*(\[[^\]]*\])?\s*=(?!=)")
_PIECE = re.compile(r"\[[^\]]*\]|[0-9.]+(?:[eE][-+−]?[0-9]+)?|\w+|\s+|.")
_MINUS = ("-", "−", "–")


def _terms(expression: str) -> tuple[str, str]:
    """The sum of the terms that are added, and of those that are taken away."""
    added: list[str] = [""]
    taken: list[str] = []
    terms, depth, after_value = added, 0, False
    for piece in _PIECE.findall(expression):
        depth += (piece == "(") - (piece == ")")
        if piece in ("+", *_MINUS) and not depth and (after_value or not added[0].strip()):
            terms = taken if piece in _MINUS else added
            terms.append("")
        else:
            terms[-1] += piece
        if not piece.isspace():
            after_value = piece[-1].isalnum() or piece[-1] in ")]._"
    first, second = (" + ".join(" ".join(term.split()) for term in side if term.strip()) for side in (added, taken))
    return first, second


def sides_of(limit_state: LimitState, values: Mapping[str, Values], g: Array, unit: str) -> list[tuple[str, Values]]:
    """The text and the values, in G's `unit`, of both sides; or nothing, if G is no such difference."""
    if len(limit_state.mode_names) != 1 or limit_state.mode_names[0] not in limit_state.formulas:
        return []
    formula = limit_state.formulas[limit_state.mode_names[0]]
    last = formula.lines[-1]
    expression = re.sub(r"#.*", "", formula.text[last.start : last.end])
    texts = _terms(_HEAD.sub("", expression, count=1) if last.name else expression)
    if not all(texts):
        return []
    head = formula.text[: last.start] + (f"side_of_G [{unit}] = " if unit else "")
    conversions = Conversions(limit_state.project)
    with np.errstate(all="ignore"):
        try:
            resistance, load = (conversions.formula(head + text)(values) for text in texts)
        except InputError:
            return []
        # A comparison outside brackets, say, binds less tightly than the minus sign.
        differs = np.abs(resistance - load - g) > 1e-9 * (np.abs(resistance) + np.abs(load))
    return [] if np.any(differs) else [(texts[0], resistance), (texts[1], load)]
