"""A document on screen: the figures large, the verdict and warnings beside them, then tables and plots."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSplitter, QTabWidget, QWidget

from relan_gui.reports.digits import brief, brief_remark
from relan_gui.reports.document import Bars, Document, Plot, Table
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.messages import Text, column, for_the_window, holding, row
from relan_gui.ui.widgets.tables import TableView

_Entries = list[tuple[str, Callable[[], QWidget]]]


def _discard(widget: QWidget) -> None:
    # Hidden first: Qt may have queued showing it, and without a parent it would open as a window.
    widget.hide()
    widget.setParent(None)
    widget.deleteLater()


class _LazyTabs(QTabWidget):
    """Builds each tab when it is first looked at."""

    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.makers: list[Callable[[], QWidget]] = []
        self.currentChanged.connect(self._build)

    def offer(self, entries: _Entries) -> None:
        titles, before = [title.replace("&", "&&") for title, _ in entries], self.tabText(self.currentIndex())
        self.blockSignals(True)
        while page := self.widget(0):
            self.removeTab(0)
            _discard(page)
        self.makers = [maker for _, maker in entries]
        for title in titles:
            self.addTab(holding(column()), title)
        self.setCurrentIndex(titles.index(before) if before in titles else 0)
        self.blockSignals(False)
        self.setVisible(bool(entries))
        self._build(self.currentIndex())

    def _build(self, index: int) -> None:
        if (page := self.widget(index)) and (layout := page.layout()) is not None and not layout.count():
            layout.addWidget(self.makers[index]())


class _Remarks(QScrollArea):
    """As tall as its text up to a limit, and then scrolling."""

    def __init__(self, tone: str, most: int) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.label, self.most = Text(tone=tone), most
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setWidget(self.label)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hide()

    def say(self, lines: list[str]) -> None:
        self.label.say("\n".join(lines))
        self.setVisible(bool(lines))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        self.setFixedHeight(
            max(0, min(self.label.heightForWidth(self.width()), self.most * self.fontMetrics().height()))
        )


class _Veil(QWidget):
    """Dims what lies under it, and lets the mouse through."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        shade = colour("window")
        shade.setAlphaF(0.6)
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), shade)


class DocumentView(QWidget):
    # A row of the first table, or the point of a plot that stands for it.
    row_opened = Signal(int)

    def __init__(self, inset: bool = False, table_share: int = 46) -> None:
        """With `inset`, the bars stay in view under the tables.

        With all the share, plots are tabs beside them.
        """
        super().__init__()
        self.inset, self.table_share = inset, table_share
        self.document: Document | None = None
        self.figures, self.verdict = row(), Text()
        self.warnings, self.notes = _Remarks("warning", 6), _Remarks("quiet", 3)
        self.tables, self.first_plot, self.plots = _LazyTabs(), _LazyTabs(), _LazyTabs()
        # What was last chosen above each plot, by its tab and the chooser's label.
        self._chosen: dict[tuple[str, str], str] = {}
        left = self.left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        left.addWidget(self.tables)
        left.addWidget(self.first_plot)
        self.body = QSplitter(childrenCollapsible=False)
        self.body.addWidget(left)
        self.body.addWidget(self.plots)
        self.body.setHandleWidth(10)
        self.setLayout(column(row(self.figures, (self.verdict, 1)), self.warnings, (self.body, 1), self.notes))
        self.veil = _Veil(self)
        self.tables.currentChanged.connect(self._divide_height)

    def show_document(self, document: Document) -> None:
        self.document = document
        while item := self.figures.takeAt(0):
            if widget := item.widget():
                _discard(widget)
        for label, printed in document.headline[:4]:
            value = brief(printed)
            figure = column(
                Text(label, "quiet", wrap=False), Text(value, "figure" if len(value) < 18 else "heading", wrap=False)
            )
            figure.setSpacing(0)
            figure.setContentsMargins(0, 0, 18, 0)
            self.figures.addWidget(shown := holding(figure))
            shown.show()
        self.verdict.say(brief_remark(document.verdict) or " ", document.tone)
        self.warnings.say([f"⚠  {for_the_window(text)}" for text in document.warnings])
        settings = "  ·  ".join(f"{name}: {brief(value)}" for name, value in document.settings)
        self.notes.say([*filter(None, [settings]), *document.notes])
        tables: _Entries = [
            (table.title, partial(self._table, table, not n)) for n, table in enumerate(document.tables)
        ]
        bars = [plot for plot in document.plots if isinstance(plot, Bars)]
        inset = bars[:1] if self.inset and len(document.plots) > 1 else []
        pinned, plots = self._entries(inset), self._entries(plot for plot in document.plots if plot not in inset)
        if self.table_share == 100:
            tables, plots = tables + plots, []
        self.tables.offer(tables)
        self.first_plot.offer(pinned)
        self.plots.offer(plots)
        self._divide()

    def _entries(self, plots: Iterable[Plot | Bars]) -> _Entries:
        return [((isinstance(plot, Plot) and plot.tab) or plot.title, partial(self._plot, plot)) for plot in plots]

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.veil.setGeometry(self.rect())
        self._divide()

    def _divide(self) -> None:
        """The tables have their share, or a little more if the first then fits whole."""
        width = self.width() * self.table_share // 100
        if view := self.tables.findChild(TableView):
            whole = sum(view.needs) + view.verticalScrollBar().sizeHint().width() + 4
            width = whole if width < whole < 0.62 * self.width() else width
        self.body.setSizes([width, self.width() - width - self.body.handleWidth()])
        self._divide_height()

    def _divide_height(self) -> None:
        """A short table leaves its spare height to the plot below it."""
        index, line = self.tables.currentIndex(), self.fontMetrics().height()
        if self.document and 0 <= index < len(self.document.tables):
            table, height = self.document.tables[index], self.height() - 7 * line
            # The remarks take height too, and the splitter would shrink both of its parts to pay for them.
            height -= sum(each.maximumHeight() for each in (self.warnings, self.notes) if not each.isHidden())
            needed = (table.length + 3) * (line + 9) + (len(table.note) // 60) * line
            upper = min(max(needed, height * 3 // 10), height * 6 // 10)
            self.left.setSizes([upper, height - upper])

    def set_dimmed(self, dimmed: bool) -> None:
        self.veil.setVisible(dimmed)
        self.veil.raise_()

    def _table(self, table: Table, first: bool) -> QWidget:
        view = TableView(table)
        if first:
            view.activated.connect(lambda index: self.row_opened.emit(index.row()) if index.isValid() else None)
        return holding(column((view, 1), Text(table.note, "quiet")))

    def _plot(self, plot: Plot | Bars) -> QWidget:
        from relan_gui.ui.widgets.plots import PlotView

        view = PlotView(plot)
        view.row_clicked.connect(self.row_opened)
        for label, box in view.choosers.items():
            key = plot.tab if isinstance(plot, Plot) else "", label
            box.setCurrentText(self._chosen.get(key, box.currentText()))
            box.currentTextChanged.connect(partial(self._chosen.__setitem__, key))
        return view
