"""Marks that agencies and loggers put where there is no value: words, and numbers such as -999."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# These say only that nothing was measured.
_GAP = re.compile(r"mm|m|missing|miss|nd|n\.d\.|no ?data|nil|[-/?._x]+|\*{1,3}", re.IGNORECASE)
# These say why, and the reason may go with high or low values: ice, a flood, a dry bed, a trace of rain.
# Fortran writes a row of stars for a number too large for its column.
_REASON = re.compile(
    r"ice|eqp|ssn|dis|dry|zfl|fld|bkw|mnt|rat|pr|tst|t|tr|trace|calm|vrb|err|error|\*{4,}", re.IGNORECASE
)
_WORD = re.compile(r"[^\W\d]{1,12}")
# Letters that could be a unit or a multiple (m, k, M, N, t) are not taken for flags.
_FLAGGED = re.compile(r"(?:([eE*]) ?)?([-+]?[\d.,]*\d)(?:[ _]?[(\[]?([ABDEPQRe*#†]{1,2})[)\]]?)?")

_NINES = [float("9" * digits + tail) for digits in range(2, 14) for tail in ("", ".9", ".99", ".999", ".9999")]
_FILL_VALUES = [6999, 7999, 7777, 8888, 88888, 32767, 32768, 65535, 1e20, 1e30, 1e35, 9.96921e36, 9.969209968386869e36]
_LARGEST_FLOATS = [3.4e38, 3.402823e38, 3.40282e38, 3.4028235e38, 3.4028234663852886e38]
_MARKS = np.array(
    [sign * value for value in (*_NINES, *_FILL_VALUES, *_LARGEST_FLOATS) for sign in (1, -1)] + [9.99, 9.999]
)
# Marks only below a record that is otherwise never negative.
_SMALL_MARKS = np.array([-1, -9, -9.9, -9.99, -88, -777, -888])
_ENOUGH_TO_SHOW_A_SIGN = 20
# A mark lies beyond the other values by this share of its own size,
_APART = 0.3
# and by this many of their ranges if it comes once, twice, or more often.
_RANGES_AWAY = (4.0, 1.5, 0.5)
# So many ranges away, even a round number that comes once is no measurement.
_ABSURD = 1000
# Among like values, a mark shows only by being this many times as common as any of its neighbours.
_SPIKE = 8
_NEIGHBOURS = 10


@dataclass(frozen=True, eq=False)
class Measured:
    """A column of measurements. `values` has NaN in the rows of `left_out`, whose keys are the reasons.

    `raw` keeps the numbers that were taken for marks, and has NaN only where a cell holds no number.
    """

    values: np.ndarray
    left_out: dict[str, np.ndarray]
    raw: np.ndarray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Suspect(NamedTuple):
    value: float
    count_: int
    is_mark: bool


def is_gap(cell: str) -> bool:
    return bool(_GAP.fullmatch(cell))


def is_mark_word(cell: str, count: int = 1) -> bool:
    """An unknown word that comes only once may be a slip, so it is not passed over."""
    return bool(is_gap(cell) or _REASON.fullmatch(cell) or (count > 1 and _WORD.fullmatch(cell)))


def without_flag(cell: str) -> tuple[str, str] | None:
    """("12.5", "E") from "12.5 E"."""
    match = _FLAGGED.fullmatch(cell)
    return (match[2], match[1] or match[3]) if match and (match[1] or match[3]) else None


def _strays(levels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Marks of an agency's own: one or two numbers at either end that repeat, far from all the others."""
    strays = np.zeros(len(levels), bool)
    if len(levels) >= _ENOUGH_TO_SHOW_A_SIGN:
        low, high = levels[2], levels[-3]
        away = np.maximum(low - levels, levels - high) > _RANGES_AWAY[0] * (high - low)
        strays = (away | ((levels < low - high) & (low >= 0))) & (counts > 2)
        # Zeros are calms or dry days, and a round number at the top is where tests were stopped.
        strays[strays] = [level < 0 or float(f"{level:.1e}") != level for level in levels[strays]]
        strays |= np.maximum(low - levels, levels - high) > _ABSURD * (high - low)
    return strays


def suspects(values: np.ndarray) -> Iterator[Suspect]:
    """The numbers that are marks for no value, or may be. A 99 among like values is neither."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    small = np.isin(levels, _SMALL_MARKS)
    listed = np.isin(levels, _MARKS) | small
    others, other_counts = levels[~listed], counts[~listed]
    strays = _strays(others, other_counts)
    for value, count in zip(others[strays].tolist(), other_counts[strays].tolist(), strict=True):
        yield Suspect(value, count, False)
    others, other_counts = others[~strays], other_counts[~strays]
    never_negative = other_counts.sum() >= _ENOUGH_TO_SHOW_A_SIGN and others[0] >= 0
    for value, count, is_small in zip(levels[listed].tolist(), counts[listed].tolist(), small[listed], strict=True):
        if not len(others):
            if count > 2 and abs(value) >= 99:
                yield Suspect(value, count, True)
            continue
        gap, span = max(others[0] - value, value - others[-1]), others[-1] - others[0]
        place = int(np.searchsorted(others, value))
        usual = other_counts[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS].max()
        if is_small:
            if never_negative and count > 2 and (value != -1 or count > usual):
                yield Suspect(value, count, value != -1)
            elif value != -1 and count > 2 and (count >= _SPIKE * usual or gap > span):
                yield Suspect(value, count, bool(others[0] >= 0 and count >= _SPIKE * usual))
        elif value < 0 and never_negative and (count > 1 or gap > span):
            yield Suspect(value, count, True)
        elif gap > _APART * abs(value) and gap > _RANGES_AWAY[min(count, 3) - 1] * span:
            yield Suspect(value, count, abs(value) >= 99 or count > 2)
        elif (
            count >= _SPIKE * usual
            or (gap > _APART * abs(value) and (count > 1 or gap > span))
            or (value < 0 and never_negative)
        ):
            yield Suspect(value, count, False)
