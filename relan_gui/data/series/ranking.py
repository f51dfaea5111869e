"""Which laws to try on a series, and which of the fitted ones to use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relan_gui.data.series.likelihood import LOGARITHMIC, UNCENTRED
from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law
from relan_gui.probability.names import distribution_name

_NEARLY_EQUAL, _TAIL = 4.0, 1e-4


@dataclass(frozen=True)
class RankedLaw:
    """`statistics` are as a project file holds them. `score` is an information criterion: the lowest is best."""

    distribution: str
    statistics: Mapping[str, Any]
    log_likelihood: float
    score: float


def candidates(laws: tuple[str, ...], values: Array, wanted: str | None, flag: str) -> tuple[str, ...]:
    """Those of `laws` that the values allow. The `wanted` one must be among them."""
    if not np.all(np.abs(values) < 1e100):
        raise InputError("Every value must be a finite number, smaller than 1e100.")
    allowed = tuple(law for law in laws if values.min() > 0 or law not in (*LOGARITHMIC, *UNCENTRED))
    if wanted and (name := distribution_name(wanted)) not in allowed:
        why = f"needs positive values, and the smallest is {values.min():g}" if name in laws else f"is not for {flag}"
        raise InputError(f"{name} {why}. Choose from: {', '.join(allowed)}.")
    return allowed


def ranked(fits: Iterable[RankedLaw | None]) -> tuple[RankedLaw, ...]:
    return tuple(sorted(filter(None, fits), key=lambda fit: fit.score))


def chosen_law(fits: tuple[RankedLaw, ...], wanted: str | None) -> RankedLaw:
    if not fits:
        raise InputError("No law has a maximum-likelihood fit to these values.")
    by_name = {fit.distribution: fit for fit in fits}
    # A law without a spread of its own often wins on a few values, and then dictates the tail.
    best = next((name for name in by_name if name not in UNCENTRED), fits[0].distribution)
    name = distribution_name(wanted) if wanted else best
    if name not in by_name:
        raise InputError(f"{name} has no maximum-likelihood fit to these values. Choose from: {', '.join(by_name)}.")
    return by_name[name]


def rivals(fits: tuple[RankedLaw, ...], chosen: RankedLaw) -> tuple[RankedLaw, ...]:
    """The chosen law, then those that the data cannot tell from the best."""
    return (chosen, *(fit for fit in fits if fit is not chosen and fit.score <= fits[0].score + _NEARLY_EQUAL))


def tail_warnings(laws: Mapping[str, Law], values: Array, side: int, most_ratio: float | None = None) -> list[str]:
    """Where rivals disagree in the upper (1) or lower (-1) tail. The first is the chosen one.

    A seasonal law is judged in its worst season. `most_ratio` catches lives that differ much, though all are short.
    """
    chosen, probability = next(iter(laws)), 0.5 + side * (0.5 - _TAIL)
    ends = {name: side * float(np.max(side * law.quantile(probability))) for name, law in laws.items()}
    # A negative life or flow is no alternative.
    ends = {name: end for name, end in ends.items() if name == chosen or end > 0 or values.min() <= 0}
    reach = np.min(np.abs(ends[chosen] - laws[chosen].quantile(0.5)))
    low, high = min(ends, key=ends.__getitem__), max(ends, key=ends.__getitem__)
    far_apart = most_ratio is not None and ends[high] > most_ratio * ends[low] > 0
    if ends[high] - ends[low] <= 0.2 * reach and not far_apart:
        return []
    tail, word = ("upper", "above") if side > 0 else ("lower", "below")
    return [
        f"Laws that fit about equally well disagree in the {tail} tail: one value in {1 / _TAIL:,.0f} lies {word} "
        f"{ends[low]:.4g} ({low}) or {word} {ends[high]:.4g} ({high}). If failure lies that way, run the analysis "
        "with both."
    ]
