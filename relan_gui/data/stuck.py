"""Spells in which a dead or frozen sensor repeats one value."""

from dataclasses import replace

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.tables.contents.marks import Measured
from relan_gui.tables.contents.measured import KEEP_ALL, shortlist

_FEWEST_ROWS, _SHORTEST = 30, np.timedelta64(7, "D")
# A spell is this many times as long as all but one in a hundred of the record's runs of equal values.
_UNUSUAL = 10
# Spells that come in more of the years than this are a dry season.
_SHARE_OF_YEARS = 0.25
# A value that is this common outside the spells, as no rain is, belongs to the quantity.
_COMMON = 0.2
# A river that dries up has first been within this share of its usual distance from zero.
_GRADUAL = 0.05


def without_stuck(found: Measured, dates: Array) -> Measured:
    rows = np.flatnonzero(~np.isnan(found.values))
    if len(rows) < _FEWEST_ROWS:
        return found
    rows = rows[np.argsort(dates[rows], kind="stable")]
    values, times = found.values[rows], dates[rows]
    starts = np.flatnonzero(np.append(True, np.diff(values) != 0))
    lengths = np.diff(starts, append=len(values))
    long = lengths >= max(_FEWEST_ROWS, _UNUSUAL * np.quantile(lengths, 0.99, method="lower"))
    long &= times[starts + lengths - 1] - times[starts] >= _SHORTEST
    years = (times[-1] - times[0]) / np.timedelta64(365, "D")
    if not 0 < long.sum() <= max(2, _SHARE_OF_YEARS * years):
        return found
    others, stuck = values[~np.repeat(long, lengths)], np.zeros(len(found.values), bool)
    dropped, doubted = list[str](), list[str]()
    for start, stop in zip(starts[long], (starts + lengths)[long], strict=True):
        level = values[start]
        if np.mean(others == level) < _COMMON:
            gradual = start and abs(values[start - 1] - level) < _GRADUAL * np.median(np.abs(others - level))
            first, last = times[[start, stop - 1]].astype("datetime64[D]")
            (doubted if gradual else dropped).append(f"{level:g} from {first} to {last}")
            stuck[rows[start:stop]] = not gradual
    warnings = [
        f"The value stays at exactly {shortlist(spells)}, as from a dead sensor. {fate}"
        for spells, fate in (
            (dropped, f"That counts as not recorded. If it is true, --missing={KEEP_ALL} keeps it."),
            (doubted, "It came to that gradually, so it was kept. If it is a fault, delete those rows."),
        )
        if spells
    ]
    left_out = found.left_out | ({"stuck sensor": stuck} if dropped else {})
    kept = np.where(stuck, np.nan, found.values)
    return replace(found, values=kept, left_out=left_out, warnings=(*found.warnings, *warnings))
