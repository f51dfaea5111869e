"""Which laws to try on a series, and which of the fitted ones to use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relan_gui.data.series.likelihood import LOGARITHMIC, UNCENTRED
from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array
from relan_gui.probability.names import distribution_name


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
    name = distribution_name(wanted) if wanted else fits[0].distribution
    if name not in by_name:
        raise InputError(f"{name} has no maximum-likelihood fit to these values. Choose from: {', '.join(by_name)}.")
    return by_name[name]
