"""The small pictures in a variable's row: its density and its influence."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law, share_between
from relan_gui.ui.theme import colour

Outline = list[tuple[float, float]]
# A count's values are drawn down to this share of the likeliest one's probability.
_VISIBLE = 1e-3
# A bar's width, as a share of the least gap between values; but within these shares of their range.
_BAR, _THINNEST, _WIDEST = 0.6, 0.005, 0.1


def bar_outline(law: Law) -> tuple[Array, Array] | None:
    """Corners (x, probability) of a bar for each value of a discrete law. None for any other."""
    if not law.is_discrete or not len((atoms := law.atoms())[0]):
        return None
    values, shares = atoms[0], share_between(*atoms[1])
    shown = (shares > _VISIBLE * shares.max()) | (law.family.name == "discrete")
    values, shares = values[shown], shares[shown]
    span = np.ptp(values) or abs(values[0]) or 1.0
    width = np.clip(_BAR * np.diff(values).min(initial=span), _THINNEST * span, _WIDEST * span)
    return (values[:, None] + width / 2 * np.array([-1, -1, 1, 1])).ravel(), np.outer(shares, [0, 1, 1, 0]).ravel()


def density_outline(law: Law | None) -> Outline:
    """Points from 0 to 1 each way; none for a law with no density."""
    if law is None or law.is_constant:
        return []
    x, y = bar_outline(law) or (values[::8] for values in law.density_curve(-3, 3))
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) < 2 or not x[-1] > x[0] or not y.max() > 0:
        return []
    return list(zip(((x - x[0]) / (x[-1] - x[0])).tolist(), (y / y.max()).tolist(), strict=True))


def draw_density(painter: QPainter, area: QRectF, outline: Outline) -> None:
    if outline:
        fill = colour("accent")
        fill.setAlpha(70)
        painter.setPen(QPen(colour("accent"), 1))
        painter.setBrush(fill)
        points = [(0.0, 0.0), *outline, (1.0, 0.0)]
        painter.drawPolygon(
            QPolygonF([QPointF(area.left() + x * area.width(), area.bottom() - y * area.height()) for x, y in points])
        )


def alpha_text(alpha: float) -> str:
    return f"{alpha:+.2f}".replace("-", "−") if abs(alpha) >= 0.005 else "0.00"


def draw_influence(painter: QPainter, area: QRectF, alpha: float, is_current: bool) -> None:
    bars = area.adjusted(0, 2, -painter.fontMetrics().horizontalAdvance("+0.00") - 6, -2)
    middle = bars.center().x()
    hue = colour("line" if not is_current else "string" if alpha > 0 else "accent")
    painter.fillRect(QRectF(middle, bars.top(), alpha * bars.width() / 2, bars.height()).normalized(), hue)
    painter.fillRect(QRectF(middle - 0.5, area.top(), 1, area.height()), colour("quiet"))
    if is_current:
        painter.setPen(colour("text"))
        painter.drawText(
            area.adjusted(0, -4, 0, 4), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, alpha_text(alpha)
        )
