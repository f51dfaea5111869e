"""Tabs that share their row with buttons, to save height. Those not in use wait under More."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QTabBar, QWidget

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
        self.more, self._menu, self._in_use = QPushButton("More", flat=True), QMenu(self), {0}
        self.more.setMenu(self._menu)
        self.more.setToolTip(name)
        # The current tab's own controls, which take a row of their own where the first is too short.
        self._own, self._second = row(), row(None)
        self._top, self._shared, self._wrapped = row(self.bar, self.more, None, self._own, *shared), shared, False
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
        self._menu.addAction(title, partial(self._unfold, self.bar.addTab(title)))
        self._show(self.bar.currentIndex())

    def _show(self, index: int) -> None:
        self.stack.setCurrentIndex(index)
        self._fold()
        for number, extras in enumerate(self._extras):
            for extra in extras:
                extra.setVisible(number == index)
        self._wrap()

    def _unfold(self, index: int) -> None:
        self.bar.setTabVisible(index, True)
        self.bar.setCurrentIndex(index)
        self.bar.setFocus()

    def _fold(self) -> None:
        for index, action in enumerate(self._menu.actions()):
            shown = index in self._in_use or index == self.bar.currentIndex()
            action.setVisible(not shown)
            if self.bar.isTabVisible(index) != shown:
                self.bar.setTabVisible(index, shown)
        # Qt does not measure the bar again by itself.
        self.bar.updateGeometry()
        self.more.setVisible(not self._menu.isEmpty())

    def set_title(self, index: int, title: str, in_use: bool) -> None:
        if index and in_use != (index in self._in_use):
            self._in_use ^= {index}
            self._fold()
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
        controls = (self.bar, self.more, *self._extras[self.bar.currentIndex()], *self._shared) if self._extras else ()
        wrapped = sum(each.sizeHint().width() + _SPACING for each in controls) > self.width()
        if self.isVisible() and wrapped != self._wrapped:
            self._wrapped = wrapped
            (self._top if wrapped else self._second).removeItem(self._own)
            self._own.setParent(None)
            self._second.insertLayout(0, self._own) if wrapped else self._top.insertLayout(3, self._own)
