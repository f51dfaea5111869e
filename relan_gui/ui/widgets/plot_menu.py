"""What a right click on any plot offers."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QWidget

from relan_gui.reports.document import Bars, Plot
from relan_gui.ui.widgets.messages import choose_file, file_name
from relan_gui.ui.widgets.waiting import write_file


def add_plot_menu(view: QWidget, shown: Callable[[], Plot | Bars | None]) -> None:
    view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    add_entry(view, "Save as PNG or SVG…", lambda: save_plot(view, shown()))
    add_entry(view, "Copy as a picture", lambda: QGuiApplication.clipboard().setPixmap(view.grab()))


def add_entry(view: QWidget, text: str, action: Callable[[], object]) -> None:
    entry = QAction(text, view)
    entry.triggered.connect(lambda: action())
    view.addAction(entry)


def save_plot(view: QWidget, plot: Plot | Bars | None) -> None:
    from relan_gui.reports.formats.pdf_and_png import png_bytes
    from relan_gui.reports.formats.svg import svg

    if plot and (path := choose_file(view, "Save the plot", "PNG (*.png);;SVG (*.svg)", file_name(plot.title))):
        write_file(view, path, lambda: svg(plot) if path.suffix.casefold() == ".svg" else png_bytes(plot))
