"""How much time a record covers, given that its readings come at changing steps and with gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array

HOUR = 3600
DAY = 24 * HOUR
YEAR = 365.2425 * DAY
_NEIGHBOURS = 25  # So many readings settle the step at their time.
_LATE = 1.5  # A reading that comes more steps than this after the last follows a gap.
_JITTER = 0.15  # Months differ in length by less.
# Rows that are simply absent for so many steps and so long, such as a weekend, are the record's habit and no gap.
_PAUSE_STEPS, _PAUSE = 6, 3 * DAY


@dataclass(frozen=True, eq=False)
class Readings:
    """The measured values in order of time, one for each moment. Times are in seconds from 1970.

    `gaps` is the time to the next reading, `steps` what is usual then, and `skips` whether rows without a value lie
    between.
    """

    times: Array
    values: Array
    gaps: Array
    steps: Array
    skips: Array

    @property
    def dates(self) -> Array:
        return self.times.astype("datetime64[s]")

    @cached_property
    def is_list(self) -> bool:
        """Whether these are events, such as floods, and not readings at a step."""
        irregular = np.abs(self.gaps - self.steps) > _JITTER * self.steps
        return bool(np.median(self.gaps) > _PAUSE and irregular.mean() > 0.5)

    def spans(self, bridged: float = 0.0) -> Array:
        """The time that each reading stands for: until the next, or one step before a gap longer than `bridged`."""
        pause = np.where(self.skips, 0, np.minimum(_PAUSE_STEPS * self.steps, _PAUSE))
        return np.where(self.gaps <= np.maximum(np.maximum(_LATE * self.steps, pause), bridged), self.gaps, self.steps)


def readings(dates: Array, values: Array) -> Readings:
    """A NaN is a gap in the record. The dates may come in any order, and of values at one moment the largest counts."""
    times, values = np.asarray(dates, dtype="datetime64[s]").astype(np.int64), np.asarray(values, dtype=float)
    if np.isnan(values).all():
        raise InputError("There are no values.")
    order = np.argsort(times, kind="stable")
    times = times[order]
    firsts = np.flatnonzero(np.append(True, times[1:] > times[:-1]))
    values = np.fmax.reduceat(values[order], firsts)
    measured = np.flatnonzero(~np.isnan(values))
    times = times[firsts[measured]]
    gaps = np.diff(times) if len(times) > 1 else np.zeros(1)
    steps = _usual_steps(gaps)[np.minimum(np.arange(len(times)), len(gaps) - 1)]
    skips = np.append(np.diff(measured) > 1, False)
    return Readings(times, values[measured], np.append(np.diff(times), steps[-1]), steps, skips)


def _usual_steps(gaps: Array) -> Array:
    """Stations change their step over the years. But readings a week apart in an hourly record are a failing gauge."""
    blocks = np.pad(gaps, (0, -len(gaps) % _NEIGHBOURS), "symmetric").reshape(-1, _NEIGHBOURS)
    return np.minimum(np.median(blocks, axis=1), max(np.median(gaps), DAY)).repeat(_NEIGHBOURS)
