"""Plots as SVG, without Qt, so that a report can be made on a machine with no screen."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from html import escape

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.reports.document import Bars, Plot, Series, Surface
from relan_gui.reports.formats.drawing import (
    COLOURS,
    NARROW_DECADES,
    area_floor,
    area_outline,
    coloured,
    contour,
    contour_label,
    counts_along_x,
    map_colours,
    map_picture,
    round_ticks,
    value_range,
)

WIDTH, HEIGHT = 720, 380
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 545, 34, 330
_INK, _GRID = "#222222", "#e4e4e4"
_MOST_POINTS = 4000
# What stands at each point, by the style of a series that has no line.
_MARKS = {
    "points": '<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{colour}"/>',
    "dots": '<circle cx="{x:.1f}" cy="{y:.1f}" r="1.8" fill="{colour}" fill-opacity="0.55"/>',
    "failed dots": '<circle cx="{x:.1f}" cy="{y:.1f}" r="2.6" fill="{colour}"/>',
    "failed rings": '<circle cx="{x:.1f}" cy="{y:.1f}" r="2.6" fill="none" stroke="{colour}"/>',
    "failed": '<path d="M{x:.1f} {y:.1f}m-4 -4l8 8m0 -8l-8 8" stroke="{colour}" stroke-width="1.8"/>',
    "diamond": '<path d="M{x:.1f} {y:.1f}m0 -7l7 7l-7 7l-7 -7z" fill="{colour}" stroke="white"/>',
}
_KNOT = '<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{colour}"/>'


class _Axis:
    counts = False

    def __init__(self, values: Array, log: bool, start: float, end: float, margin: float = 0.04) -> None:
        self.log, self.start, self.end = log, start, end
        known = (scaled := self._scaled(values))[np.isfinite(scaled)]
        low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
        pad = margin * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1.0
        self.low, self.high = low - pad, high + pad

    def _scaled(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.log10(np.asarray(values, dtype=float)) if self.log else np.asarray(values, dtype=float)

    def __call__(self, values: Array | float) -> Array:
        return self.start + (self._scaled(np.asarray(values)) - self.low) / (self.high - self.low) * (
            self.end - self.start
        )

    def ticks(self) -> Array:
        low, high = self.low, self.high
        if self.log and high - low > NARROW_DECADES:
            powers = 10.0 ** np.arange(math.floor(low), high + 1, math.ceil((high - low) / 7))
            ticks = np.outer(powers, [1] if high - low > 2.5 else [1, 2, 5]).ravel()
            return ticks[(ticks >= 10**low) & (ticks <= 10**high)]
        low, high = (10**low, 10**high) if self.log else (low, high)
        return round_ticks(low, high, least_step=float(self.counts))


def _text(x: float, y: float, text: str, anchor: str = "start", extra: str = "") -> str:
    plain = "".join(character for character in text if character.isprintable())
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{_INK}" {extra}>{escape(plain)}</text>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, extra: str = "") -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" stroke="{colour}" {extra}/>'


def _box(x: float, y: float, width: float, height: float, fill: str, extra: str = "") -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}" {extra}/>'


def _hex(rgb: Array) -> str:
    return "#" + bytes(rgb.tolist()).hex()


def svg(plot: Plot | Bars) -> str:
    body = _bars(plot) if isinstance(plot, Bars) else _curves(plot)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" '
            'font-family="DejaVu Sans, Arial, sans-serif" font-size="12">',
            _box(0, 0, WIDTH, HEIGHT, "white"),
            _text(_LEFT, 20, plot.title, extra='font-weight="bold"'),
            *body,
            "</svg>",
        ]
    )


def _x_axis(x: _Axis, label: str) -> Iterator[str]:
    for tick in x.ticks():
        yield _line(float(x(tick)), _TOP, float(x(tick)), _BOTTOM, _GRID)
        yield _text(float(x(tick)), _BOTTOM + 17, f"{tick:.6g}", "middle")
    yield _text((x.start + x.end) / 2, HEIGHT - 10, label, "middle")


def _bars(bars: Bars) -> Iterator[str]:
    left = min(max(_LEFT, 20 + 6.5 * max(map(len, bars.labels))), 330)
    x, height = _Axis(np.array([0, *bars.values]), False, left, WIDTH - 30), (_BOTTOM - _TOP) / len(bars.values)
    yield from _x_axis(x, bars.x_label)
    for row, (label, value) in enumerate(zip(bars.labels, bars.values, strict=True)):
        ends, middle, thickness = (
            sorted([float(x(0)), float(x(value))]),
            _TOP + (row + 0.5) * height,
            min(0.7 * height, 30),
        )
        yield _box(ends[0], middle - thickness / 2, ends[1] - ends[0], thickness, COLOURS[value > 0])
        yield _text(
            left - 6,
            middle + 4,
            textwrap.shorten(label, 52, placeholder=" …"),
            "end",
            f'font-size="{min(12, height):.0f}"',
        )
    yield _line(float(x(0)), _TOP, float(x(0)), _BOTTOM, _INK)


def _standing(series: Series, floor: float) -> Series:
    if not series.style.endswith("area"):
        return series
    x, y = area_outline(series, floor)
    return replace(series, x=x, y=y)


def _curves(plot: Plot) -> Iterator[str]:
    floor = area_floor(plot)
    series = [(_standing(each, floor), colour) for each, colour in coloured(plot, _INK)]
    drawn: list[Series | Surface] = [*(each for each, _ in series), *filter(None, [plot.surface])]
    margin = 0.0 if plot.surface else 0.04
    x = _Axis(
        np.concatenate([*(each.x for each in drawn), [at for _, at in plot.marks]]), plot.log_x, _LEFT, _RIGHT, margin
    )
    x.counts = counts_along_x(plot)
    y = _Axis(
        np.concatenate([*(each.y for each in drawn), [at for _, at in plot.levels]]), plot.log_y, _BOTTOM, _TOP, margin
    )
    yield from _x_axis(x, plot.x_label)
    for tick in y.ticks():
        yield _line(_LEFT, float(y(tick)), _RIGHT, float(y(tick)), _GRID)
        yield _text(_LEFT - 5, float(y(tick)) + 4, f"{tick:.5g}", "end")
    yield _text(0, 0, plot.y_label, "middle", f'transform="translate(13 {(_TOP + _BOTTOM) / 2}) rotate(-90)"')
    if plot.surface:
        yield from _surface(plot.surface, x, y)
        series += [
            (Series(contour_label(plot.surface) * (not n), *contour(plot.surface, level)), _INK)
            for n, level in enumerate(plot.surface.contours)
        ]
    for each, colour in series:
        yield from _series(x(each.x), y(each.y), each.style, colour)
    named = [entry for entry in series if entry[0].label][:10]
    for row, (each, colour) in enumerate(named if len(named) > 1 or plot.surface else []):
        at: float = _TOP + 8 + 17 * row
        yield from _series(
            np.array([_RIGHT + 10, _RIGHT + 26][each.style in _MARKS :]),
            np.full(2, at),
            each.style,
            colour,
        )
        yield _text(_RIGHT + 34, at + 4, textwrap.shorten(each.label, 26, placeholder=" …"), extra='font-size="11"')
    for row, line in enumerate(textwrap.wrap(plot.note, 25)):
        yield _text(_RIGHT + 10, _TOP + 20 + 17 * len(named) + 14 * row, line, extra='font-size="10.5"')
    for label, at in plot.levels:
        yield _line(_LEFT, float(y(at)), _RIGHT, float(y(at)), _INK, 'stroke-dasharray="6 4"')
        yield _text(_LEFT + 6, float(y(at)) - 4, label)
    for label, at in plot.marks:
        yield _line(float(x(at)), _TOP, float(x(at)), _BOTTOM, _INK, 'stroke-dasharray="6 4"')
        yield _text(float(x(at)) + 4, _TOP + 14, label)
    yield _box(_LEFT, _TOP, _RIGHT - _LEFT, _BOTTOM - _TOP, "none", f'stroke="{_INK}"')


def _series(x: Array, y: Array, style: str, colour: str) -> Iterator[str]:
    known = np.isfinite(x) & np.isfinite(y[: len(x)])
    # Points are thinned, but never those next to a gap.
    kept = (np.arange(len(x)) % (1 + len(x) // _MOST_POINTS) == 0) | ~(known & np.roll(known, 1) & np.roll(known, -1))
    points = [(a, b) if ok else None for a, b, ok in zip(x[kept], y[: len(x)][kept], known[kept], strict=True)]
    if style not in _MARKS:
        path = " ".join(
            f"{'L' if before else 'M'}{p[0]:.1f} {p[1]:.1f}"
            for before, p in zip([None, *points], points, strict=False)
            if p
        )
        dashes = ' stroke-dasharray="5 4"' * (style == "dashed")
        fill = f'fill="{colour}" fill-opacity="0.3"' if style.endswith("area") else 'fill="none"'
        yield f'<path d="{path}" {fill} stroke="{colour}" stroke-width="1.8"{dashes}/>' if path else ""
    if mark := _KNOT if style == "marked line" else _MARKS.get(style):
        yield from (mark.format(x=a, y=b, colour=colour) for a, b in filter(None, points))


def _surface(surface: Surface, x: _Axis, y: _Axis, size: int = 48) -> Iterator[str]:
    picture = map_picture(surface, size)
    across, up = (axis(np.linspace(at[0], at[-1], size + 1)) for axis, at in ((x, surface.x), (y, surface.y)))
    for i, j in np.ndindex(size, size):
        yield _box(
            float(across[i]), float(up[j + 1]), across[1] - across[0] + 0.6, up[0] - up[1] + 0.6, _hex(picture[i, j])
        )
    for step, colour in enumerate(map_colours(np.linspace(0, 1, 30))):
        yield _box(_RIGHT + 12 + 5 * step, _BOTTOM - 30, 5.5, 12, _hex(colour))
    low, high = value_range(surface)
    yield _text(_RIGHT + 12, _BOTTOM - 36, surface.label)
    yield _text(_RIGHT + 12, _BOTTOM - 4, f"{low:.3g}")
    yield _text(_RIGHT + 162, _BOTTOM - 4, f"{high:.3g}", "end")
