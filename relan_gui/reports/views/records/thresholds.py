"""The plots by which a threshold is chosen."""

import numpy as np

from relan_gui.data.extremes.peaks import STUDIED_YEARS, ThresholdStudy
from relan_gui.probability.arrays import Array
from relan_gui.reports.document import Plot, Series

_WILD = 8  # times the usual uncertainty


def study_plots(study: ThresholdStudy, heading: str, chosen: float | None) -> tuple[Plot, ...]:
    x = study.thresholds
    if len(x) < 2:
        return ()

    def plot(tab: str, estimates: Array, advice: str) -> Plot:
        value, error = estimates
        ends = np.concatenate([value - error, [np.nan], value + error])
        if np.isfinite(error).any():  # One wild fit would flatten the rest of the curve.
            middle = np.nanmedian(value)
            reach = _WILD * max(np.nanmedian(error), np.nanmedian(np.abs(value - middle)))
            value, ends = (np.where(np.abs(each - middle) <= reach, each, np.nan) for each in (value, ends))
        band = Series("About 95 %", np.concatenate([x, [np.nan], x]), ends, "dashed")
        return Plot(
            f"{tab} by threshold",
            f"Threshold of {heading}",
            tab,
            (Series(tab, x, value, "marked line"), band),
            marks=() if chosen is None else (("Chosen", chosen),),
            tab=tab,
            note=f"{advice} Peaks: {study.counts[0]:.0f} at the left end, {study.counts[-1]:.0f} at the right.",
        )

    return (
        plot("Mean excess", study.mean_excess, "Choose the lowest threshold above which this is about straight."),
        plot("Shape", study.shape, "Above a good threshold, the shape stays level within its interval."),
        plot(f"{STUDIED_YEARS}-year value", study.return_value, "Above a good threshold, this stays level."),
    )
