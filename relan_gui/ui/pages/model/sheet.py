"""The Model page: the variables, the limit state and the answer on one sheet."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QStackedWidget, QWidget

from relan_gui.errors import RelanError
from relan_gui.files.imports import with_responses
from relan_gui.model.project import Project
from relan_gui.ui.pages.model.answer_panel import AnswerPanel
from relan_gui.ui.pages.model.limit_state import LimitStatePanel
from relan_gui.ui.pages.model.observations import ObservationRows
from relan_gui.ui.pages.model.tables import CorrelationRows, ParameterRows, ResponseRows, VariableRows
from relan_gui.ui.pages.model.variable_panel import VariablePanel
from relan_gui.ui.pages.page import Page, scrolling, titled
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.live import Live
from relan_gui.ui.state.session import Session, differs_only_in_code
from relan_gui.ui.widgets.fields import Form
from relan_gui.ui.widgets.grid import Grid
from relan_gui.ui.widgets.messages import TABLE_FILES, button, choose_file, column, holding, row
from relan_gui.ui.widgets.tabs import Tabs

# While the user types, half a line is not yet a mistake.
_TYPING_PAUSE_MS = 400
_EDIT_PAUSE_MS = 60
# The rarer units are loaded in a lull, so that neither the page nor its first answer waits for them.
_IDLE_MS = 3000
_TABS = ("Parameters", "Correlations", "Observations", "Response surfaces")


class ModelPage(Page):
    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session, jobs)
        self.live, self.form = Live(session, jobs, self), Form(session)
        self.form.text(
            "Title", lambda p: p.title, lambda project, text: replace(project, title=text), "What is being checked"
        )
        self.variables, self.parameters = Grid(VariableRows(session, self.live)), Grid(ParameterRows(session))
        self.correlations, self.responses = Grid(CorrelationRows(session)), Grid(ResponseRows(session))
        self.observations = Grid(ObservationRows(session))
        self.limit_state = LimitStatePanel(session, jobs, self.live)
        self.answer, self.panel = AnswerPanel(session, self.live), VariablePanel(session, self.live)
        self.above, self.below = self._variables_with_buttons(), self._other_tables()
        self._lay_out()
        # The project as the page last saw it, and as its tables did.
        self.seen: Project | None = None
        self.tabulated: Project | None = None
        self.pause = QTimer(self, singleShot=True)
        self.pause.timeout.connect(self._catch_up)
        self.idle = QTimer(self, interval=_IDLE_MS, singleShot=True)
        self.idle.timeout.connect(self._load_units)
        self._connect()

    def _variables_with_buttons(self) -> QWidget:
        asks = self.session.requests
        return titled(
            "Random variables",
            self.variables,
            button(
                "From the &library…", self.add_from_library, "Steel, concrete, timber, loads and more, with sources."
            ),
            button(
                "Paste", self.variables.paste_table, "Rows from a spreadsheet: name, distribution, mean, std or cov."
            ),
            button("Import…", partial(asks.import_table.emit, "variables"), "From CSV or xlsx."),
            button("Fit to data…", partial(asks.extract.emit, "values"), "Find the law that fits some measurements."),
            button("Remove", self.variables.remove, "The selected variables."),
        )

    def _other_tables(self) -> Tabs:
        tabs = Tabs("Parameters, correlations, observations or response surfaces")
        extras = (
            (),
            (
                button("Paste", self.correlations.paste_table, "Pairs or a matrix."),
                button("Import…", partial(self.session.requests.import_table.emit, "correlations")),
            ),
            (),
            (button("Add from a table…", self.add_responses, "Load effects fitted to simulation results."),),
        )
        for title, grid, buttons in zip(_TABS, self._tabbed, extras, strict=True):
            remove = button("Remove", grid.remove, f"The selected {grid.rows.noun}.")
            tabs.add(title, holding(column((grid, 1), grid.message)), *buttons, remove)
        return tabs

    @property
    def _tabbed(self) -> tuple[Grid, ...]:
        return self.parameters, self.correlations, self.observations, self.responses

    def _lay_out(self) -> None:
        self.parts, self.dragged = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8), False
        for part in (self.above, self.below, self.limit_state):
            self.parts.addWidget(part)
        details = column(self.answer, self.panel, self.answer.notes, None)
        details.insertSpacing(1, 8)
        details.setContentsMargins(0, 0, 4, 0)
        side = holding(column(self.answer.figures, (scrolling(holding(details)), 1)))
        side.setFixedWidth(max(316, 43 * self.fontMetrics().averageCharWidth()))
        whole = row((column(self.form, (self.parts, 1)), 1), side, margin=10)
        whole.setSpacing(12)
        self.setLayout(whole)
        for first, second in pairwise(_focusable(self)):
            self.setTabOrder(first, second)
        self.setFocusProxy(self.variables)

    def _connect(self) -> None:
        session, limit_state = self.session, self.limit_state
        self.variables.selectionModel().currentRowChanged.connect(lambda current, _: self.panel.select(current.row()))
        self.live.changed.connect(self.variables.viewport().update)
        self.parts.splitterMoved.connect(lambda: setattr(self, "dragged", True))
        self.below.bar.currentChanged.connect(self._share_height)
        limit_state.kinds.idClicked.connect(self._share_height)
        limit_state.enlarge_button.toggled.connect(self._enlarge)
        limit_state.tabs.bar.currentChanged.connect(lambda tab: limit_state.enlarge_button.setChecked(tab == 1))
        limit_state.tabs.bar.currentChanged.connect(self._share_height)
        limit_state.undeclared.finished.connect(self._focus_first_gap)
        session.opened.connect(self._opened)
        session.bad_fields_changed.connect(self._answer_soon)
        session.bad_fields_changed.connect(self._share_height, Qt.ConnectionType.QueuedConnection)
        session.runs.changed.connect(self._answer_soon)
        QShortcut(QKeySequence("F7"), self).activated.connect(limit_state.check)

    def _opened(self) -> None:
        self.seen, self.dragged = None, False
        self.below.bar.setCurrentIndex(0)
        self._follow()

    def refresh(self) -> None:
        """A key in the limit state costs little: the tables and the checks wait for a pause."""
        project, seen = self.session.project, self.seen
        typing = seen is not None and seen != project and differs_only_in_code(seen, project)
        self.seen = project
        self.idle.start()
        self.limit_state.refresh()
        if not typing:
            self._refresh_tables()
        self.answer.refresh()
        # To grey the influences, which the first key of a burst has done.
        if not (typing and self.pause.isActive()):
            self.variables.viewport().update()
        self.pause.start(_TYPING_PAUSE_MS if typing else _EDIT_PAUSE_MS)

    def _load_units(self) -> None:
        if self.session.project.units == "convert":
            self.live.load_units()

    def _refresh_tables(self) -> None:
        self.tabulated = self.session.project
        for form in (self.form, self.answer.form, self.panel.form):
            form.refresh()
        for grid in (self.variables, *self._tabbed):
            grid.refresh()
        self.panel.refresh()
        for number, (title, grid) in enumerate(zip(_TABS, self._tabbed, strict=True)):
            count, faulty = len(grid.cells.items), bool(grid.cells.faults)
            self.below.set_title(number, title + f" ({count}{', to mend' * faulty})" * bool(count), bool(count))
        self.limit_state.inspect()
        self._share_height()

    def _answer_soon(self) -> None:
        if self.isVisible():
            self.live.changed.emit()
            self.pause.start(_EDIT_PAUSE_MS)

    def _catch_up(self) -> None:
        if self.isVisible():
            if self.tabulated != self.session.project:
                self._refresh_tables()
            self.live.update()

    def remember_error(self, error: RelanError) -> None:
        """Mark what a run stumbled on, until the project changes."""
        self.limit_state.refresh()
        self.limit_state.inspect()
        self.limit_state.show_error(error)

    def _share_height(self) -> None:
        """The tables get what their rows need and the limit state the rest, until the user drags a divider."""
        if self.dragged or self.above.isHidden():
            return
        room, line = self.parts.height() - 2 * self.parts.handleWidth(), self.fontMetrics().height()
        grids = self.variables, self._tabbed[self.below.bar.currentIndex()]
        tops = self.limit_state.check_button.sizeHint().height() + 10
        wanted = [
            tops + max(grid.height_for_rows(), least * line) + (2 * line + 4) * bool(grid.message.text())
            for grid, least in zip(grids, (12, 7), strict=True)
        ]
        limit_state = self.limit_state
        lines = 20 if limit_state.shows_plugin else min(max(limit_state.formula.blockCount(), 3), 9) + 6
        below = lines * line
        if limit_state.workbook.details.isVisible():
            # The workbook's tables and a message take the room of the others' empty rows.
            below = max(below, min(limit_state.workbook.height_for_rows() + tops + 3 * line, room * 9 // 20))
            wanted = [tops + grid.height_for_rows() + 6 + (2 * line + 4) * bool(grid.message.text()) for grid in grids]
        for_tables = min(sum(wanted), room - below)
        second = min(wanted[1], max(for_tables - wanted[0], int(0.38 * for_tables)))
        self.parts.setSizes([for_tables - second, second, room - for_tables])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_height()

    def _enlarge(self, enlarged: bool) -> None:
        self.above.setHidden(enlarged)
        self.below.setHidden(enlarged)
        self._share_height()

    def focus_variables(self) -> None:
        self.limit_state.enlarge_button.setChecked(False)
        self.variables.setFocus()

    def _focus_first_gap(self) -> None:
        self.focus_variables()
        for grid in (self.variables, self.parameters):
            if grid.cells.faults:
                self.below.bar.setCurrentIndex(0)
                grid.setCurrentIndex(grid.cells.index(*min(grid.cells.faults)))
                grid.setFocus()
                return

    def add_from_library(self) -> None:
        """A new variable, unless the selected one still waits for its statistics."""
        variable = self.panel.variable(self.session.project)
        self.session.selected = variable.name if variable and not (variable.statistics or variable.values) else ""
        self.session.requests.open_tool.emit("library")

    def add_responses(self) -> None:
        if path := choose_file(self, "A table of simulation results", TABLE_FILES):
            self.responses.attempt(lambda project: with_responses(project, path), "add response surfaces")


def _focusable(part: QWidget | QLayout | None) -> list[QWidget]:
    """What takes the focus, in the order in which it is laid out."""
    if isinstance(part, QLayout):
        items = filter(None, map(part.itemAt, range(part.count())))
        return [each for item in items for each in _focusable(item.widget() or item.layout())]
    if isinstance(part, QSplitter | QStackedWidget):
        return [each for number in range(part.count()) for each in _focusable(part.widget(number))]
    if isinstance(part, QScrollArea):
        return _focusable(part.widget())
    if part is None:
        return []
    return [part] if part.focusPolicy() & Qt.FocusPolicy.TabFocus else _focusable(part.layout())
