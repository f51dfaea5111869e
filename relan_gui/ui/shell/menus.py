"""The menus and the toolbar."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QComboBox, QLabel, QMenu, QMenuBar, QToolBar

from relan_gui.files.plugins import list_examples
from relan_gui.ui import theme
from relan_gui.ui.dialogs.samples import export_samples
from relan_gui.ui.state.preferences import preferences, recent_files
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.icons import SIZE, Icons
from relan_gui.ui.widgets.messages import tell
from relan_gui.version import __version__

_ABOUT = (
    f"relan-gui {__version__}\n\nStructural reliability analysis, in the spirit of RELAN and independent of it.\n\n"
    "Free software under the MIT licence, without warranty. It uses Qt under the LGPL."
)


def _add(menu: QMenu, text: str, action: Callable[[], object], *keys: str) -> QAction:
    entry = menu.addAction(text)
    entry.setShortcuts([QKeySequence(each) for each in keys])
    entry.triggered.connect(lambda: action())
    return entry


class Menus:
    def __init__(self, bar: QMenuBar, toolbar: QToolBar, session: Session, pages: dict[str, str]) -> None:
        self.requests = asks = session.requests
        menu = bar.addMenu("&File")
        _add(menu, "&New", asks.new.emit, "Ctrl+N")
        self.open = _add(menu, "&Open…", partial(asks.open.emit, ""), "Ctrl+O")
        self.recent = self._listing(menu.addMenu("Open &recent"), lambda: [(path, path) for path in recent_files()])
        self._listing(menu.addMenu("Open an e&xample"), lambda: [(each.title, each.name) for each in list_examples()])
        menu.addSeparator()
        self.save = _add(menu, "&Save", asks.save.emit, "Ctrl+S")
        _add(menu, "Save &as…", asks.save_as.emit, "Ctrl+Shift+S")
        _add(menu, "Pac&k…", asks.pack.emit)
        menu.addSeparator()
        for kind in ("variables", "correlations", "situations"):
            _add(menu, f"Import {kind}…", partial(asks.import_table.emit, kind))
        menu.addSeparator()
        self.export = _add(menu, "&Export the result…", asks.export.emit, "Ctrl+Shift+E")
        _add(menu, "Export the sa&mples…", partial(export_samples, bar.window(), session))
        self.pdf = _add(menu, "&PDF report…", asks.export_pdf.emit, "Ctrl+P")
        _add(menu, "Report &details…", partial(asks.open_tool.emit, "report"))
        menu.addSeparator()
        _add(menu, "&Quit", asks.quit.emit, "Ctrl+Q")

        menu, stack = bar.addMenu("&Edit"), session.undo
        self.undo, self.redo = stack.createUndoAction(bar, "&Undo"), stack.createRedoAction(bar, "&Redo")
        self.undo.setShortcut(QKeySequence("Ctrl+Z"))
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        menu.addActions([self.undo, self.redo])
        menu.addSeparator()
        self.copy = _add(menu, "&Copy the text report", asks.copy_report.emit, "Ctrl+Shift+C")

        menu = self.view = bar.addMenu("&View")
        for name, key in pages.items():
            _add(menu, name, partial(asks.go_to.emit, name), f"Ctrl+{key}")
        menu.addSeparator()
        themes = QActionGroup(bar)
        for choice, text in (("system", "The system's colours"), ("light", "Light"), ("dark", "Dark")):
            entry = themes.addAction(_add(menu, text, partial(self._choose_theme, choice)))
            entry.setCheckable(True)
            entry.setChecked(choice == preferences().value("theme", "system"))

        menu = bar.addMenu("&Run")
        self.run, self.verify = (
            _add(menu, "&Run", asks.run.emit, "F5"),
            _add(menu, "&Verify by sampling", asks.verify.emit, "F6"),
        )
        self.stop = _add(menu, "&Stop", asks.stop.emit, "Esc")
        menu.addSeparator()
        _add(menu, "&Workers…", partial(asks.open_tool.emit, "computing"))

        menu = bar.addMenu("&Tools")
        _add(menu, "&Library of variables…", partial(asks.open_tool.emit, "library"))
        for kind, text in (
            ("values", "&Fit a variable to data"),
            ("joint", "Fit to a &scatter table"),
            ("contour", "Environmental &contour"),
            ("fatigue", "Fati&gue from load histories"),
        ):
            _add(menu, text, partial(asks.extract.emit, kind))
        _add(menu, "&Blade coefficient…", partial(asks.open_tool.emit, "blade"))

        menu = bar.addMenu("&Help")
        _add(menu, "&Manual", asks.open_manual.emit, "F1")
        _add(menu, "&Self-test", asks.self_test.emit)
        _add(menu, "&About", partial(tell, bar, _ABOUT))
        self._fill(toolbar)

    def add_pane(self, toggle: QAction) -> None:
        self.view.addSeparator()
        self.view.addAction(toggle)

    def _listing(self, menu: QMenu, entries: Callable[[], list[tuple[str, str]]]) -> QMenu:
        def fill() -> None:
            menu.clear()
            for text, source in entries():
                _add(menu, text.replace("&", "&&"), partial(self.requests.open.emit, source))
            if menu.isEmpty():
                menu.addAction("None yet").setEnabled(False)

        menu.aboutToShow.connect(fill)
        return menu

    @staticmethod
    def _choose_theme(choice: str) -> None:
        preferences().setValue("theme", choice)
        theme.apply(choice)

    def _fill(self, bar: QToolBar) -> None:
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setIconSize(QSize(SIZE, SIZE))
        icons = Icons(bar)
        for action, name, text in (
            (self.open, "open", "Open"),
            (self.save, "save", "Save"),
            (self.undo, "undo", "Undo"),
            (self.redo, "redo", "Redo"),
            (self.run, "run", "Run"),
            (self.stop, "stop", "Stop"),
            (self.pdf, "report", "PDF report"),
            (self.copy, "copy", "Copy the text report"),
        ):
            action.setIconText(text)
            action.setIconVisibleInMenu(False)
            icons.give(action.setIcon, name, on_accent=action is self.run)
        bar.addActions([self.open, self.save, self.undo, self.redo])
        bar.addSeparator()
        self.method, label = QComboBox(minimumContentsLength=22), QLabel(" &Method ")
        self.method.setAccessibleName("Method")
        label.setBuddy(self.method)
        bar.addWidget(label)
        bar.addWidget(self.method)
        bar.addActions([self.run, self.stop])
        bar.widgetForAction(self.run).setObjectName("run")
        bar.addSeparator()
        bar.addActions([self.pdf, self.copy])


def allow(action: QAction, why_not: str) -> None:
    """A disabled control says why."""
    action.setEnabled(not why_not)
    action.setToolTip(why_not or f"{action.text().replace('&', '').rstrip('…')} ({action.shortcut().toString()})")
