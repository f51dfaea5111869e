"""Tabs that share their row with buttons, to save height."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from relan_gui.ui.widgets.messages import column, row

_SPACING = 6


class Tabs(QWidget):
    def __init__(self, name: str, *shared: QWidget) -> None:
        """`shared` stand at the end of the row, whatever the tab."""
        super().__init__()
        self.bar, self.stack = QTabBar(documentMode=True, drawBase=False, expanding=False), QStackedWidget()
        self.bar.setAccessibleName(name)
        self.bar.setUsesScrollButtons(False)
        # Or a title that grows would widen the window.
        self.bar.setElideMode(Qt.TextElideMode.ElideRight)
        # The current tab's own controls, which take a row of their own where the first is too short.
        self._own, self._second = row(), row(None)
        self._top, self._shared, self._wrapped = row(self.bar, None, self._own, *shared), shared, False
        self._extras: list[tuple[QWidget, ...]] = []
        layout = column(self._top, self._second, (self.stack, 1))
        layout.setSpacing(3)
        for each in (self._top, self._own):
            each.setSpacing(_SPACING)
        self.setLayout(layout)
        self.bar.currentChanged.connect(self._show)

    def add(self, title: str, content: QWidget, *extras: QWidget) -> None:
        """`extras` show only with this tab."""
        for extra in extras:
            self._own.addWidget(extra)
        self._extras.append(extras)
        self.stack.addWidget(content)
        self.bar.addTab(title)
        self._show(self.bar.currentIndex())

    def _show(self, index: int) -> None:
        self.stack.setCurrentIndex(index)
        for number, extras in enumerate(self._extras):
            for extra in extras:
                extra.setVisible(number == index)
        self._wrap()

    def set_title(self, index: int, title: str) -> None:
        if self.bar.tabText(index) != title:
            self.bar.setTabText(index, title)
            self._wrap()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._wrap()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._wrap()

    def _wrap(self) -> None:
        controls = (self.bar, *self._extras[self.bar.currentIndex()], *self._shared) if self._extras else ()
        wrapped = sum(each.sizeHint().width() + _SPACING for each in controls) > self.width()
        if self.isVisible() and wrapped != self._wrapped:
            self._wrapped = wrapped
            (self._top if wrapped else self._second).removeItem(self._own)
            self._own.setParent(None)
            self._second.insertLayout(0, self._own) if wrapped else self._top.insertLayout(2, self._own)
