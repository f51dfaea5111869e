"""The selected variable's density. It is drawn directly, so that opening a project does not wait for pyqtgraph."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from relan_gui.probability.arrays import Array
from relan_gui.reports.document import Plot
from relan_gui.reports.formats.drawing import COLOURS
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.plot_menu import add_plot_menu

_GAP = 5
# In pixels. The rarest value may be the one that matters.
_LOWEST_BAR = 3
# A spread this small beside the values themselves is rounding, and is drawn as a single value.
_NO_SPREAD = 1e-12
_LARGEST = 1e300


def ticks(low: float, high: float, most: int) -> dict[float, str]:
    """Round values in the range, each with its text, in enough digits to tell them apart."""
    rough = (high - low) / most
    unit = 10.0 ** math.floor(math.log10(rough))
    step = unit * next((times for times in (1, 2, 5) if unit * times >= rough), 10)
    digits = max(5, math.ceil(math.log10(max(abs(low), abs(high)) / unit)) + 1)
    values = (n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {value: f"{value:.{digits}g}" for value in values}


def _span(values: Array) -> tuple[float, float]:
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if high - low > max(_NO_SPREAD * abs(high), 1 / _LARGEST):
        return low - 0.04 * (high - low), high + 0.04 * (high - low)
    margin = 0.1 * abs(high) if abs(high) > 1 / _LARGEST else 1.0
    return low - margin, high + margin


class DensityView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self.setFixedHeight(190)
        add_plot_menu(self, lambda: self.plot)

    def show_plot(self, plot: Plot | None) -> None:
        """Of one curve, one outline of bars or neither, with its marks."""
        self.plot = plot
        self.setAccessibleName(plot.title if plot else "")
        self.setVisible(plot is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (plot := self.plot) is None:
            return
        x, y = np.array([plot.series[0].x, plot.series[0].y]) if plot.series else np.zeros((2, 0))
        known = (np.abs(x) < _LARGEST) & (np.abs(y) < _LARGEST)
        x, y = x[known], y[known]
        across = _span(np.append(x, [at for _, at in plot.marks]))
        # The marks' labels stand above the curve.
        top = max(float(y.max()), 1 / _LARGEST) / (1 - 0.14 * len(plot.marks)) if y.size else 1.0
        levels, line = ticks(0, top, 5) if y.size else {}, self.fontMetrics().height()
        left = line + 2 * _GAP + max(map(self.fontMetrics().horizontalAdvance, levels.values()), default=0)
        area = QRectF(self.rect()).adjusted(left, 2 * _GAP, -2 * _GAP, -2 * line - _GAP)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("base"))
            self._draw_levels(painter, area, {value / top: text for value, text in levels.items()})
            self._draw_values(painter, area, across)
            self._draw_frame(painter, area, plot)
            self._draw_marks(painter, area, across, plot)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(COLOURS[0]), 2))
            bars = bool(plot.series) and plot.series[0].style == "area"
            heights = area.bottom() - np.maximum(y / top * area.height(), _LOWEST_BAR * (bars & (y > 0)))
            outline = QPolygonF(list(map(QPointF, _placed(x, across, area).tolist(), heights.tolist())))
            if bars:
                painter.setPen(QPen(QColor(COLOURS[0]), 1))
                painter.setBrush(QColor(COLOURS[0]))
                painter.drawPolygon(outline, Qt.FillRule.WindingFill)
            else:
                painter.drawPolyline(outline)

    def _draw_levels(self, painter: QPainter, area: QRectF, levels: dict[float, str]) -> None:
        for share, text in levels.items():
            y = area.bottom() - share * area.height()
            painter.setPen(colour("grid"))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            self._write(painter, area.left() - _GAP - self.fontMetrics().horizontalAdvance(text), y, text)

    def _draw_values(self, painter: QPainter, area: QRectF, across: tuple[float, float]) -> None:
        metrics = self.fontMetrics()
        widest = max(map(metrics.horizontalAdvance, ticks(*across, 7).values()))
        for value, text in ticks(*across, min(max(int(area.width() / (widest + 2 * _GAP)), 2), 7)).items():
            x, width = float(_placed(value, across, area)), metrics.horizontalAdvance(text)
            painter.setPen(colour("grid"))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            self._write(painter, min(x - width / 2, self.width() - width), area.bottom() + 0.6 * metrics.height(), text)

    def _draw_frame(self, painter: QPainter, area: QRectF, plot: Plot) -> None:
        metrics = self.fontMetrics()
        painter.setPen(colour("quiet"))
        painter.drawPolyline(QPolygonF([area.topLeft(), area.bottomLeft(), area.bottomRight()]))
        label = metrics.elidedText(plot.x_label, Qt.TextElideMode.ElideRight, int(area.width()))
        below = area.bottom() + 1.6 * metrics.height()
        self._write(painter, area.center().x() - metrics.horizontalAdvance(label) / 2, below, label)
        painter.save()
        painter.rotate(-90)
        start = -area.center().y() - metrics.horizontalAdvance(plot.y_label) / 2
        self._write(painter, start, 0.6 * metrics.height(), plot.y_label)
        painter.restore()

    def _draw_marks(self, painter: QPainter, area: QRectF, across: tuple[float, float], plot: Plot) -> None:
        metrics, places = self.fontMetrics(), [float(_placed(at, across, area)) for _, at in plot.marks]
        painter.setPen(QPen(colour("quiet"), 1, Qt.PenStyle.DashLine))
        for x in places:
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        for number, (x, (label, _)) in enumerate(zip(places, plot.marks, strict=True)):
            width, y = metrics.horizontalAdvance(label), area.top() + number * metrics.height()
            start = x + 3 if x + 3 + width < self.width() else x - 3 - width
            painter.fillRect(QRectF(start, y, width, metrics.height()), colour("base"))
            self._write(painter, start, y + metrics.height() / 2, label)

    def _write(self, painter: QPainter, left: float, middle: float, text: str) -> None:
        metrics = self.fontMetrics()
        painter.setPen(colour("text"))
        painter.drawText(QPointF(left, middle + (metrics.ascent() - metrics.descent()) / 2), text)


def _placed(values: Array | float, across: tuple[float, float], area: QRectF) -> Array:
    return area.left() + (np.asarray(values) - across[0]) / (across[1] - across[0]) * area.width()
