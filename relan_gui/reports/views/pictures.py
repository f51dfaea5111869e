"""An analysis in physical units: resistance against load effect, safe and failed samples, and histograms."""

import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np

from relan_gui.methods.results import Density, Pictures, Result
from relan_gui.probability.arrays import Array
from relan_gui.reports.digits import brief_pf, brief_value
from relan_gui.reports.document import Choice, Plot, Series
from relan_gui.reports.views.common import with_unit

_LINEAR, _LOG = _SCALES = ("Linear", "Logarithmic")
_WEIGHTED = "The tail was sampled on purpose and weighted back, so heights are true densities."


def picture_plots(result: Result) -> Iterator[Plot]:
    if not (pictures := result.pictures):
        return
    if any(len(side.heights) for side in pictures.sides):
        yield _sides(pictures, _LINEAR)
    if len(pictures.samples) > 1:
        yield _samples(result, pictures, *list(pictures.samples)[:2])
    if pictures.densities:
        yield _histogram(result, pictures, pictures.densities[0].name, _LOG)


def labelled(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def density_label(unit: str) -> str:
    return f"Density [per {unit}]" if unit else "Density"


def bin_edges(density: Density) -> Array:
    return density.start + density.width * np.arange(len(density.heights) + 1)


def _sides(pictures: Pictures, scale: str) -> Plot:
    series, marks, unit = [], [], pictures.sides[0].unit
    for role, side in zip(("Resistance", "Load effect"), pictures.sides, strict=True):
        label = f"{role} {side.name}" if len(side.name) <= 14 else role
        if len(side.heights):
            # The mean of neighbouring bins, at the edge between them, takes out some of the sample's noise.
            series.append(Series(label, bin_edges(side)[1:-1], (side.heights[1:] + side.heights[:-1]) / 2, "area"))
        else:
            marks.append((label, side.start))
    if pictures.sides_meet is not None and not marks:
        marks.append((f"Design point, {brief_value(pictures.sides_meet)}", pictures.sides_meet))
    resistance, load = (textwrap.shorten(side.name, 40, placeholder=" …") for side in pictures.sides)
    names = " and ".join(side.name for side in pictures.sides if len(side.heights))
    return Plot(
        "Resistance and load effect",
        labelled(names if len(names) < 45 else "Value", unit),
        density_label(unit),
        tuple(series),
        log_y=scale == _LOG,
        marks=tuple(marks),
        tab="Densities",
        note=f"Failure is {load} above {resistance}." + " The area of the overlap is not Pf." * (len(series) > 1),
        choices=(Choice("Scale", _SCALES, scale),),
        redraw=partial(_sides, pictures),
    )


def _samples(result: Result, pictures: Pictures, across: str, up: str) -> Plot:
    x, y, failed = pictures.samples[across], pictures.samples[up], pictures.failed
    plain = np.arange(len(failed)) < pictures.plain
    series = [
        Series("Safe", x[~failed], y[~failed], "dots"),
        Series("Failed", x[failed & plain], y[failed & plain], "failed dots"),
        Series("Failed, sought out", x[~plain], y[~plain], "failed rings"),
    ]
    if point := result.design_point:
        series.append(Series("Design point", [point[across]], [point[up]], "diamond"))
    note = f"Of {pictures.plain} random samples, {(failed & plain).sum() or 'none'} failed."
    if not plain.all():
        odds = f": only 1 sample in {_rounded(1 / result.pf)} fails" if result.pf else ""
        note += f" The rings were sought out to show where failure lies, not how often{odds}."
    names = tuple(pictures.samples)
    return Plot(
        "Safe and failed samples",
        with_unit(across, result.project),
        with_unit(up, result.project),
        tuple(each for each in series if len(each.x)),
        tab="Samples",
        note=note,
        choices=(Choice("Across", names, across), Choice("Up", names, up)),
        redraw=partial(_samples, result, pictures),
    )


def _rounded(count: float) -> str:
    return f"{float(f'{count:.2g}'):,.0f}" if count < 1e10 else brief_value(count, 2)


def _histogram(result: Result, pictures: Pictures, name: str, scale: str) -> Plot:
    density = next(each for each in pictures.densities if each.name == name)
    x, y = np.repeat(bin_edges(density), 2)[1:-1], np.repeat(density.heights, 2)
    series, marks, note = [Series(name, x, y, "area")], [], _WEIGHTED
    if name == "G":
        failed = np.repeat(bin_edges(density)[:-1] + density.width / 2 < 0, 2)
        series = [Series("Safe", x[~failed], y[~failed], "area"), Series("Failed", x[failed], y[failed], "failed area")]
        marks.append(("G = 0", 0.0))
        note = f"Pf = {brief_pf(result.pf)}. {note}" if result.pf else note
    elif (line := result.quantities.get(name)) and line.at_design is not None:
        marks.append((f"Design point, {brief_value(line.at_design)}", line.at_design))
    return Plot(
        f"Histogram of {name}",
        labelled(name, density.unit),
        density_label(density.unit),
        tuple(each for each in series if len(each.x)),
        log_y=scale == _LOG,
        marks=tuple(marks),
        tab="Histogram",
        note=note,
        choices=(Choice("Of", tuple(each.name for each in pictures.densities), name), Choice("Scale", _SCALES, scale)),
        redraw=partial(_histogram, result, pictures),
    )
