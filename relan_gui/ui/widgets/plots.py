"""A document's plot, live: zoom, pan, click a point, export."""

from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
import PySide6.QtCore  # noqa: F401  (so that pyqtgraph takes this binding)
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QLabel, QWidget

from relan_gui.reports.cells import format_cell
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
    nearest_index,
    round_ticks,
    value_range,
)
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.fields import fill, narrow
from relan_gui.ui.widgets.messages import Text, column, row
from relan_gui.ui.widgets.plot_menu import add_entry, add_plot_menu

_FEW_DOTS, _MANY_TURNS, _MANY_POINTS = 80, 500, 3000
_CLICK_PIXELS, _LABEL_MARGIN = 14, 34
_ON_MAP = "#6b6b6b"
_SAMPLES = {"line": "━", "marked line": "━", "dashed": "╍", "points": "●", "failed": "✕"}
_SAMPLES |= {"area": "■", "failed area": "■", "dots": "●", "failed dots": "●", "failed rings": "○", "diamond": "◆"}


def _tick_text(value: float) -> str:
    return format_cell(float(f"{value:.3g}"))


class _Axis(pg.AxisItem):
    counts = False
    wording = ""

    def word(self, text: str) -> None:
        self.wording = text
        self.setLabel(escape(self._fitting()), color=colour("text").name())

    def _fitting(self) -> str:
        """A label longer than the plot loses its middle, and so keeps its unit."""
        view = self.getViewWidget()
        if not view or not self.wording:
            return self.wording
        room = view.height() if self.orientation == "left" else view.width()
        return view.fontMetrics().elidedText(self.wording, Qt.TextElideMode.ElideMiddle, room - _LABEL_MARGIN)

    def resizeEvent(self, ev: Any = None) -> None:
        if self.wording and self.label and self.labelText != escape(self._fitting()):
            self.word(self.wording)
        super().resizeEvent(ev)

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> Any:
        levels = super().tickSpacing(minVal, maxVal, size)
        return ([level for level in levels if level[0] % 1 == 0] or [(1, 0)]) if self.counts else levels

    def logTickValues(self, minVal: float, maxVal: float, size: float, stdTicks: Any) -> Any:
        low, high = sorted((minVal, maxVal))
        if not 0 < high - low <= NARROW_DECADES:
            return super().logTickValues(minVal, maxVal, size, stdTicks)
        return [(None, np.log10(round_ticks(10**low, 10**high)).tolist())]

    def updateAutoSIPrefix(self) -> None:
        """Ticks show the values themselves, never scaled by a prefix."""

    def logTickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        # Every minor tick labelled would overlap.
        low, high = self.range
        if high - low <= NARROW_DECADES:
            # With all the digits that tell one tick from the next.
            return [f"{10**value:.10g}" for value in values]
        wanted = "1" if high - low > 2 else "125"
        return [_tick_text(10**value) if f"{10**value:.1e}"[0] in wanted else "" for value in values]


class PlotView(QWidget):
    row_clicked = Signal(int)

    def __init__(self, plot: Plot | Bars | None = None) -> None:
        super().__init__()
        self.canvas = pg.PlotWidget(enableMenu=False, axisItems={side: _Axis(side) for side in ("left", "bottom")})
        self.canvas.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.item = self.canvas.getPlotItem()
        self.item.layout.setContentsMargins(4, 10, 12, 4)
        # A label of Qt's wraps to the width there is, which pyqtgraph's legend does not.
        self.legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, alignment=Qt.AlignmentFlag.AlignCenter)
        self.legend.setMinimumWidth(1)
        self.bar: Any = None
        self.note, self.choosers, bar = Text(tone="quiet"), dict[str, QComboBox](), row()
        for choice in plot.choices if isinstance(plot, Plot) else ():
            box = self.choosers[choice.label] = narrow(QComboBox())
            box.setAccessibleName(choice.label)
            fill(box, choice.options)
            box.setCurrentText(choice.chosen)
            box.currentIndexChanged.connect(self._redraw)
            bar.addWidget(Text(choice.label, wrap=False))
            bar.addWidget(box, 2)
            bar.setContentsMargins(4, 4, 0, 0)
        bar.addStretch(3 if len(self.choosers) == 1 else 0)
        self.setLayout(column(*[bar] * bool(self.choosers), (self.canvas, 1), self.legend, self.note))
        self.setMinimumSize(200, 130)
        add_plot_menu(self, lambda: self.plot)
        add_entry(self, "Show all", self.item.enableAutoRange)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self.show_plot(plot)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "plot"):
            self.show_plot(self.plot)
        super().changeEvent(event)

    def _redraw(self) -> None:
        if isinstance(self.plot, Plot) and self.plot.redraw:
            self.show_plot(self.plot.redraw(*(box.currentText() for box in self.choosers.values())))

    def show_plot(self, plot: Plot | Bars | None) -> None:
        self.plot, item = plot, self.item
        item.clear()
        self.legend.clear()
        self.note.say(plot.note if isinstance(plot, Plot) else "")
        self.canvas.setBackground(colour("base"))
        for side, label in (
            ("bottom", plot.x_label if plot else ""),
            ("left", plot.y_label if isinstance(plot, Plot) else ""),
        ):
            axis = item.getAxis(side)
            axis.setStyle(maxTickLevel=1)
            axis.setPen(colour("quiet"))
            axis.setTextPen(colour("text"))
            axis.word(label)
        item.getAxis("bottom").counts = isinstance(plot, Plot) and counts_along_x(plot)
        item.showGrid(True, isinstance(plot, Plot), 0.18)
        if isinstance(plot, Bars):
            self._bars(plot)
        elif plot:
            self._curves(plot)
        self.legend.setVisible(bool(self.legend.text()))

    def _bars(self, bars: Bars) -> None:
        values, rows = np.array(bars.values), -np.arange(len(bars.values))
        brushes = [COLOURS[int(value > 0)] for value in values]
        self.item.addItem(
            pg.BarGraphItem(
                x0=np.minimum(values, 0), width=np.abs(values), y=rows, height=0.65, brushes=brushes, pen=pg.mkPen(None)
            )
        )
        self.item.addItem(pg.InfiniteLine(0, pen=colour("quiet")))
        axis = self.item.getAxis("left")
        axis.setTicks([[(at, label[:44]) for at, label in zip(rows, bars.labels, strict=True)]])
        axis.setStyle(textFillLimits=[(0, 2.0)])
        axis.setWidth(14 + max(self.fontMetrics().horizontalAdvance(label[:44]) for label in bars.labels))
        self.item.setYRange(0.6, -len(values) + 0.4, padding=0)

    def _curves(self, plot: Plot) -> None:
        self.item.setLogMode(plot.log_x, plot.log_y)
        drawn = coloured(plot, colour("text").name())
        if surface := plot.surface:
            self._surface(surface)
            drawn += [
                (Series(contour_label(surface) * (not n), *contour(surface, level)), _ON_MAP)
                for n, level in enumerate(surface.contours)
            ]
        keys = []
        for series, hue in drawn:
            if series.style.endswith("area"):
                self._area(series, hue, plot)
            elif series.style in ("dots", "failed dots", "failed rings", "diamond"):
                self._cloud(series, hue)
            else:
                self._series(series, hue)
            if series.label and (len(drawn) > 1 or surface):
                label = escape(series.label).replace(" ", "&nbsp;")
                keys.append(f'<span style="color: {hue}">{_SAMPLES[series.style]}</span>&nbsp;{label}')
        self.legend.setText(" &nbsp; ".join(keys))
        pen = self._pen(colour("quiet"), 1.4, Qt.PenStyle.DashLine)
        backing = QColor(colour("base"))
        backing.setAlphaF(0.55)
        for lines, angle, log in ((plot.levels, 0, plot.log_y), (plot.marks, 90, plot.log_x)):
            for n, (label, at) in enumerate(entry for entry in lines if entry[1] > 0 or not log):
                place = {"position": 0.94 - 0.11 * n} if angle else {"position": 0.02, "anchors": [(0, 1), (0, 1)]}
                text = label.replace("{", "{{").replace("}", "}}")
                options = {"color": colour("text"), "fill": backing, **place}
                line = pg.InfiniteLine(np.log10(at) if log else at, angle, pen, label=text, labelOpts=options)
                self.item.addItem(line)
        x_bounds, y_bounds = self.item.getViewBox().childrenBounds()
        if 1 < len(plot.marks) < 5 and x_bounds and y_bounds and not surface:
            # An unseen point makes room for the marks' labels above the curves.
            top = y_bounds[0] + (y_bounds[1] - y_bounds[0]) / (1 - 0.11 * len(plot.marks))
            self.item.addItem(pg.ScatterPlotItem([np.mean(x_bounds)], [top], pen=None, brush=None))
        self.item.enableAutoRange()
        if surface:
            self.item.setRange(xRange=surface.x[[0, -1]], yRange=surface.y[[0, -1]], padding=0.01)

    def _area(self, series: Series, hue: str, plot: Plot) -> None:
        x, y = area_outline(series, area_floor(plot))
        y, shade = np.log10(y) if plot.log_y else y, QColor(hue)
        shade.setAlphaF(0.3)
        pen = self._pen(hue, 1.6)
        # The ends are where the picture stops, not the density, so they have no line.
        self.item.addItem(pg.PlotCurveItem(x[1:-1], y[1:-1], pen=pen, fillLevel=y[0], brush=shade, antialias=True))

    def _pen(self, hue: QColor | str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> Any:
        """pyqtgraph's widths are in the screen's own pixels."""
        return pg.mkPen(hue, width=width * self.devicePixelRatioF(), style=style)

    def _cloud(self, series: Series, hue: str) -> None:
        shade = QColor(hue)
        few = len(series.x) <= _FEW_DOTS
        shade.setAlphaF({"dots": 0.85 if few else 0.55, "failed rings": 0.0}.get(series.style, 1.0))
        outline = {"failed rings": QColor(hue), "diamond": colour("base")}.get(series.style)
        symbol, size = {"dots": ("o", 7 if few else 4), "diamond": ("d", 16)}.get(series.style, ("o", 6))
        self.item.addItem(
            pg.ScatterPlotItem(series.x, series.y, symbol=symbol, size=size, brush=shade, pen=pg.mkPen(outline))
        )

    def _series(self, series: Series, hue: str) -> None:
        x, y = (np.array(values, dtype=float) for values in (series.x, series.y))
        x[np.isinf(x)], y[np.isinf(y)] = np.nan, np.nan
        many, style = len(x) > _MANY_POINTS, series.style
        # Qt draws a wide pen very slowly through thousands of points, or through the zigzag of a record.
        thin = many or np.count_nonzero(np.diff(y[1:] > y[:-1])) > _MANY_TURNS
        dashes = Qt.PenStyle.DashLine if style == "dashed" else Qt.PenStyle.SolidLine
        pen = pg.mkPen(hue, width=1, style=dashes) if thin else self._pen(hue, 2, dashes)
        pen = None if style in ("points", "failed") else pen
        symbol = {"points": "o", "marked line": "o", "failed": "x"}.get(style)
        if symbol and many:
            x, y = x[:: len(x) // _MANY_POINTS + 1], y[:: len(x) // _MANY_POINTS + 1]
        size = 5 if style == "marked line" or len(x) > 80 else 10
        marks = {"symbol": symbol, "symbolSize": size, "symbolBrush": hue, "symbolPen": None} if symbol else {}
        if not (np.isfinite(x) & np.isfinite(y)).any():
            x = y = np.zeros(0)
        curve = pg.PlotDataItem(x, y, pen=pen, connect="finite", antialias=not thin, **marks)
        self.item.addItem(curve)
        if many and not symbol and np.isfinite(y).all() and (np.diff(x) > 0).all():
            curve.setDownsampling(auto=True, method="peak")

    def _surface(self, surface: Surface) -> None:
        image = pg.ImageItem(map_picture(surface, 400), axisOrder="col-major", levels=(0, 255))
        image.setRect(QRectF(QPointF(surface.x[0], surface.y[0]), QPointF(surface.x[-1], surface.y[-1])))
        image.setZValue(-100)
        self.item.addItem(image)
        if self.bar is None:
            stops = np.linspace(0, 1, 9)
            self.bar = pg.ColorBarItem(
                value_range(surface),
                width=12,
                colorMap=pg.ColorMap(stops, map_colours(stops)),
                interactive=False,
                colorMapMenu=False,
            )
            self.item.layout.addItem(self.bar, 2, 5)
            self.item.layout.setColumnFixedWidth(4, 4)
        self.bar.axis.setTextPen(colour("text"))
        self.bar.getAxis("left").setLabel(escape(surface.label), color=colour("text").name())

    def _clicked(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (row := self.row_at(event.scenePos())) is not None:
            self.row_clicked.emit(row)

    def row_at(self, position: QPointF) -> int | None:
        plot, view = self.plot, self.item.getViewBox()
        if not isinstance(plot, Plot) or not view.sceneBoundingRect().contains(position):
            return None
        point, (width, height) = view.mapSceneToView(position), view.viewPixelSize()
        if (surface := plot.surface) and surface.rows is not None:
            return int(surface.rows[nearest_index(surface.x, point.x()), nearest_index(surface.y, point.y())])
        nearest: list[tuple[float, int]] = []
        for series in plot.series:
            if series.rows is not None:
                with np.errstate(all="ignore"):
                    x, y = (
                        np.log10(values) if log else values
                        for values, log in ((series.x, plot.log_x), (series.y, plot.log_y))
                    )
                    pixels = np.nan_to_num(np.hypot((x - point.x()) / width, (y - point.y()) / height), nan=np.inf)
                nearest.append((pixels.min(), int(series.rows[pixels.argmin()])))
        return min(nearest)[1] if nearest and min(nearest)[0] < _CLICK_PIXELS else None
