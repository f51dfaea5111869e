"""What the window's plots and the report's have in common: colours, contours, and maps as pictures."""

import math
from dataclasses import replace
from itertools import cycle

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.reports.document import Plot, Series, Surface

# A logarithmic axis that spans no more than this is numbered in even steps.
NARROW_DECADES = 0.7
# Told apart with the common colour blindnesses, and visible on white and on dark grey.
COLOURS = ("#2b7bd6", "#e08214", "#1b9e77", "#c2529c", "#8c6d31", "#56b4e9", "#7f7f7f", "#b8a600")
FAILED = "#d9363e"
# Light throughout, so that dark lines and marks stay legible on a map.
_MAP = np.array([(232, 118, 96), (249, 200, 150), (250, 246, 224), (176, 214, 232), (92, 154, 206)])


def coloured(plot: Plot, ink: str) -> list[tuple[Series, str]]:
    """Each series with its colour, after the edges of its surface. `ink` is that of the text."""
    surface = plot.surface
    edges = [Series(name, *contour(replace(surface, z=z), 0.0)) for name, z in surface.edges] if surface else []
    return [
        (series, FAILED if series.style.startswith("failed") else ink if series.style == "diamond" else hue)
        for series, hue in zip([*(edge for edge in edges if len(edge.x)), *plot.series], cycle(COLOURS))
    ]


def round_ticks(low: float, high: float, least_step: float = 0.0) -> Array:
    """Up to eight round values, evenly spaced."""
    unit = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = max(least_step, next(unit * times for times in (1, 2, 5, 10) if (high - low) / (unit * times) <= 7.01))
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step


def counts_along_x(plot: Plot) -> bool:
    """Whether x counts something, such as iterations, so that no tick belongs between two whole numbers."""
    x = np.concatenate([np.zeros(0), *(series.x for series in plot.series)])
    return not (plot.log_x or plot.surface) and len(np.unique(x)) > 1 and bool((x == np.round(x)).all())


def area_floor(plot: Plot) -> float:
    """What areas stand on: 0, or on a logarithmic axis a little under the lowest of them, bar stray bins."""
    heights = np.concatenate([[], *(series.y for series in plot.series if series.style.endswith("area"))])
    return float(np.quantile(heights[heights > 0], 0.02)) / 3 if plot.log_y and (heights > 0).any() else 0.0


def area_outline(series: Series, floor: float) -> tuple[Array, Array]:
    return np.r_[series.x[0], series.x, series.x[-1]], np.r_[floor, np.maximum(series.y, floor), floor]


def value_range(surface: Surface) -> tuple[float, float]:
    known = surface.z[np.isfinite(surface.z)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    return low, high if high > low else low + 1


def map_colours(share: Array) -> Array:
    """RGB for values from 0 to 1; grey where there is none."""
    stops = np.linspace(0, 1, len(_MAP))
    colours = np.stack([np.interp(np.nan_to_num(share), stops, channel) for channel in _MAP.T], axis=-1)
    return np.where(np.isnan(share)[..., None], 150, colours).astype(np.uint8)


def nearest_index(axis: Array, values: Array) -> Array:
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, values)


def map_picture(surface: Surface, size: int) -> Array:
    """RGB, shaped (x, y, 3), on an even grid over the surface. Each pixel is the nearest point's value."""
    low, high = value_range(surface)
    i, j = (
        nearest_index(axis, axis[0] + (np.arange(size) + 0.5) / size * (axis[-1] - axis[0]))
        for axis in (surface.x, surface.y)
    )
    return map_colours((surface.z[np.ix_(i, j)] - low) / (high - low))


def contour(surface: Surface, level: float) -> tuple[Array, Array]:
    """The level's line as separate segments with NaN between, from the two triangles of each cell."""
    x, y = np.meshgrid(surface.x, surface.y, indexing="ij")
    grid = np.stack([x, y, surface.z - level])
    a, b, c, d = (
        grid[:, i, j].reshape(3, -1) for i in (slice(-1), slice(1, None)) for j in (slice(-1), slice(1, None))
    )
    corners = np.concatenate([np.stack([a, b, d]), np.stack([a, c, d])], axis=-1)
    above = (corners[:, 2] > 0).sum(axis=0)
    corners = corners[..., (above % 3 > 0) & np.isfinite(corners).all(axis=(0, 1))]
    following = np.roll(corners, -1, axis=0)
    with np.errstate(all="ignore"):
        points = corners + (following - corners) * (corners[:, 2] / (corners[:, 2] - following[:, 2]))[:, None]
    ends = points.transpose(2, 0, 1)[((corners[:, 2] > 0) != (following[:, 2] > 0)).T].reshape(-1, 2, 3)
    segments = np.concatenate([ends, np.full((len(ends), 1, 3), np.nan)], axis=1).reshape(-1, 3)
    return segments[:, 0], segments[:, 1]


def contour_label(surface: Surface) -> str:
    return f"{surface.label} = {', '.join(f'{level:.3g}' for level in surface.contours)}"
