"""A document on screen: the figures large, the verdict and warnings beside them, then tables and plots."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGraphicsOpacityEffect, QScrollArea, QSplitter, QTabWidget, QWidget

from relan_gui.reports.document import Bars, Document, Plot, Table
from relan_gui.ui.widgets.messages import Text, column, holding, row
from relan_gui.ui.widgets.tables import TableView


class _LazyTabs(QTabWidget):
    """Builds each tab when it is first looked at."""

    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.makers: list[Callable[[], QWidget]] = []
        self.currentChanged.connect(self._build)

    def offer(self, entries: list[tuple[str, Callable[[], QWidget]]]) -> None:
        titles, before = [title.replace("&", "&&") for title, _ in entries], self.tabText(self.currentIndex())
        self.blockSignals(True)
        while page := self.widget(0):
            self.removeTab(0)
            page.setParent(None)
            page.deleteLater()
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
        super().__init__(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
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


class DocumentView(QWidget):
    # A row of the first table, or the point of a plot that stands for it.
    row_opened = Signal(int)

    def __init__(self, inset: bool = False, table_share: int = 46) -> None:
        """With `inset`, the first plot stays in view under the tables."""
        super().__init__()
        self.inset = inset
        self.document: Document | None = None
        self.figures, self.verdict = row(), Text()
        self.warnings, self.notes = _Remarks("warning", 8), _Remarks("quiet", 3)
        self.tables, self.first_plot, self.plots = _LazyTabs(), _LazyTabs(), _LazyTabs()
        left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        left.addWidget(self.tables)
        left.addWidget(self.first_plot)
        left.setSizes([1100, 1000])
        self.body = QSplitter(childrenCollapsible=False)
        self.body.addWidget(left)
        self.body.addWidget(self.plots)
        self.body.setSizes([100 * table_share, 100 * (100 - table_share)])
        self.setLayout(column(row(self.figures, (self.verdict, 1)), self.warnings, (self.body, 1), self.notes))

    def show_document(self, document: Document) -> None:
        self.document = document
        while item := self.figures.takeAt(0):
            if widget := item.widget():
                widget.setParent(None)
                widget.deleteLater()
        for label, value in document.headline[:4]:
            figure = column(
                Text(label, "quiet", wrap=False), Text(value, "figure" if len(value) < 16 else "heading", wrap=False)
            )
            figure.setSpacing(0)
            figure.setContentsMargins(0, 0, 18, 0)
            self.figures.addWidget(holding(figure))
        self.verdict.say(document.verdict or " ", document.tone)
        self.warnings.say([f"⚠  {text}" for text in document.warnings])
        settings = "  ·  ".join(f"{name}: {value}" for name, value in document.settings)
        self.notes.say([*filter(None, [settings]), *document.notes])
        self.tables.offer(
            [(table.title, partial(self._table, table, n == 0)) for n, table in enumerate(document.tables)]
        )
        plots: list[tuple[str, Callable[[], QWidget]]] = [
            (plot.title, partial(self._plot, plot)) for plot in document.plots
        ]
        pinned = int(self.inset and len(plots) > 1)
        self.first_plot.offer(plots[:pinned])
        self.plots.offer(plots[pinned:])

    def set_dimmed(self, dimmed: bool) -> None:
        if dimmed != bool(self.graphicsEffect()):
            self.setGraphicsEffect(QGraphicsOpacityEffect(self, opacity=0.42) if dimmed else None)  # type: ignore[arg-type]

    def _table(self, table: Table, first: bool) -> QWidget:
        view = TableView(table)
        if first:
            view.activated.connect(lambda index: index.isValid() and self.row_opened.emit(index.row()))
        return holding(column((view, 1), Text(table.note, "quiet")))

    def _plot(self, plot: Plot | Bars) -> QWidget:
        from relan_gui.ui.widgets.plots import PlotView

        view = PlotView(plot)
        view.row_clicked.connect(self.row_opened)
        return view
