"""Where a result rests on more than the data can tell. These warnings hold for every method."""

from collections.abc import Iterator

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.warnings.misfit import misfit_warning
from relan_gui.methods.form.warnings.rule import BatchWarning
from relan_gui.probability.arrays import Array

# A design value is far beyond the data if it lies outside their range by this share of it.
_RANGE_MARGIN = 0.25
# An empirical law says little of the tail beyond its so many most extreme values.
_EXTREME_VALUES = 5


def data_warnings(limit_state: LimitState, u: Array) -> Iterator[BatchWarning]:
    """`u` holds each problem's design point, or NaN."""
    project = limit_state.project
    measured = [
        (v.name, v.data_range or (min(v.values), max(v.values)), v.values)
        for v in project.variables
        if (v.data_range or v.values) and not v.probabilities
    ]
    if not measured and not limit_state.responses:
        return
    values = {name: np.broadcast_to(value, u.shape[1]) for name, value in limit_state.space.values(u).items()}
    for name, (low, high), sample in measured:
        yield _beyond_sample(name, values[name], sample) if sample else _beyond_range(name, values[name], low, high)
    for surface in limit_state.responses:
        reasons = [surface.outside({n: values[n][row] for n in surface.inputs}) for row in range(u.shape[1])]
        yield _outside_table(surface.name, reasons, np.isfinite(u[0]))
        yield misfit_warning(limit_state, surface, u)


def _beyond_range(name: str, x: Array, low: float, high: float) -> BatchWarning:
    margin = _RANGE_MARGIN * (high - low)
    return BatchWarning(
        f"beyond {name}",
        (x < low - margin) | (x > high + margin),
        lambda row: (
            f"The design value of {name}, {x[row]:.4g}, lies far beyond the data it was fitted to ({low:.4g} "
            f"to {high:.4g}). The result rests on the tail of the chosen law: compare with another."
        ),
    )


def _beyond_sample(name: str, x: Array, sample: tuple[float, ...]) -> BatchWarning:
    ordered = np.sort(sample)
    edge = min(_EXTREME_VALUES, (len(ordered) - 1) // 2)
    return BatchWarning(
        f"beyond {name}",
        (x < ordered[edge]) | (x > ordered[-1 - edge]),
        lambda row: (
            f"The design value of {name} lies among its few most extreme values, and an empirical law allows "
            "none beyond them. Pf may be far too low: fit a law to the data instead."
        ),
    )


def _outside_table(name: str, reasons: list[str | None], found: Array) -> BatchWarning:
    return BatchWarning(
        f"outside {name}",
        found & np.array([reason is not None for reason in reasons]),
        lambda row: (
            f"The design point lies outside the table behind {name}: {reasons[row]}. The response surface is "
            "extrapolating; add simulations there."
        ),
    )
