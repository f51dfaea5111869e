"""Line icons in the theme's colours. They are kept as source, so no build can leave them behind."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from relan_gui.ui.theme import colour

SIZE = 18
# Each is a path on a square of 18, with its lines through the middles of pixels.
_PATHS = {
    "open": "M1.5 14.5v-11h5l1.5 2h6.5v2M1.5 14.5l2.5-7h12.5l-2.5 7z",
    "save": "M2.5 2.5h10.5l2.5 2.5v10.5h-13zM5.5 2.5v4h6v-4M5.5 15.5v-5h7v5",
    "undo": "M6 3l-3.5 3.5l3.5 3.5M2.5 6.5h8.5a4 4 0 0 1 0 8h-4",
    "redo": "M12 3l3.5 3.5l-3.5 3.5M15.5 6.5h-8.5a4 4 0 0 0 0 8h4",
    "run": "M5.5 3.5l9 5.5l-9 5.5z",
    "stop": "M4.5 4.5h9v9h-9z",
    "report": "M3.5 1.5h7l4 4v11h-11zM10.5 1.5v4h4M6.5 9.5h5M6.5 12.5h5",
    "copy": "M6.5 6.5h9v10h-9zM11.5 4v-2.5h-9v10h1.5",
    "Start": "M1.5 9l7.5-6.5l7.5 6.5M3.5 7.5v8h4v-5h3v5h4v-8",
    "Model": "M14.5 5v-2.5h-11l6 6.5l-6 6.5h11v-2.5",
    "Analysis": "M1.5 15.5h15M1.5 13.5c4.5 0 4.5-11 7.5-11s3 11 7.5 11M12.5 9.5v6",
    "Sweep": "M2.5 2.5v13h13M5.5 12.5c2-5 5-7.5 10-8",
    "Design": "M3.5 9a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0M9 1.5v4.5M9 12v4.5M1.5 9h4.5M12 9h4.5",
    "Calibration": "M2.5 4.5h13M2.5 9.5h13M2.5 14.5h13M6.5 2.5v4M12.5 7.5v4M8.5 12.5v4",
    "Lifetime": "M2 9a7 7 0 1 0 14 0a7 7 0 1 0-14 0M9 5v4l3 2",
    "Load cases": "M1.5 12.5h15M2 16l1.5-3.5l1.5 3.5zM13 16l1.5-3.5l1.5 3.5z"
    "M5.5 2.5v7M3.5 7.5l2 2l2-2M12.5 2.5v7M10.5 7.5l2 2l2-2",
    "Data": "M1.5 15.5h15M1.5 11l2.5-4l2 5.5l3-10l2.5 9.5l2-5l3 3.5",
    "Codes": "M9 4.5c-2-1.5-5-1.5-7.5-1v11c2.5-.5 5.5-.5 7.5 1c2-1.5 5-1.5 7.5-1v-11c-2.5-.5-5.5-.5-7.5 1v11",
}
_FILLED = ("run", "stop")


def _pixmap(name: str, hue: str, density: float) -> QPixmap:
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {SIZE} {SIZE}"><path d="{_PATHS.get(name, "")}" '
        f'fill="{hue if name in _FILLED else "none"}" stroke="{hue}" stroke-width="1.3" stroke-linecap="round" '
        'stroke-linejoin="round"/></svg>'
    )
    pixmap = QPixmap(round(SIZE * density), round(SIZE * density))
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(drawing.encode()).render(painter)
    pixmap.setDevicePixelRatio(density)
    return pixmap


def icon(name: str, on_accent: bool = False) -> QIcon:
    """Drawn for the density of each screen."""
    made, mode = QIcon(), QIcon.Mode
    hues = {
        mode.Normal: "#ffffff" if on_accent else colour("text").name(),
        mode.Selected: "#ffffff",
        mode.Disabled: colour("faint").name(),
    }
    for density in {screen.devicePixelRatio() for screen in QGuiApplication.screens()}:
        for state, hue in hues.items():
            made.addPixmap(_pixmap(name, hue, density), state)
    return made


class Icons(QObject):
    """Keeps the icons of a widget's actions or items in the theme's colours."""

    def __init__(self, owner: QWidget) -> None:
        super().__init__(owner)
        self._given: list[tuple[Callable[[QIcon], object], str, bool]] = []
        self._ink = colour("text")
        owner.installEventFilter(self)

    def give(self, set_icon: Callable[[QIcon], object], name: str, on_accent: bool = False) -> None:
        self._given.append((set_icon, name, on_accent))
        set_icon(icon(name, on_accent))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange) and colour("text") != self._ink:
            self._ink = colour("text")
            for set_icon, name, on_accent in self._given:
                set_icon(icon(name, on_accent))
        return False
