"""The limit state on the Model page: a formula, several failure modes or a plugin; a program, and a workbook."""

import math
import re
from dataclasses import replace

from PySide6.QtWidgets import QButtonGroup, QPushButton, QRadioButton, QStackedWidget, QWidget

from relan_gui.errors import InputError, RelanError
from relan_gui.evaluation.sheet import SheetLine
from relan_gui.model.edits import with_gfun
from relan_gui.model.formula import FormulaError
from relan_gui.model.project import Gfun, Project
from relan_gui.reports.digits import brief_value
from relan_gui.ui.pages.model.external_panel import ExternalPanel
from relan_gui.ui.pages.model.modes import ModeRows, has_modes, system_forms
from relan_gui.ui.pages.model.plugin_panel import PluginPanel
from relan_gui.ui.pages.model.undeclared import UndeclaredNames
from relan_gui.ui.pages.model.workbook_panel import WorkbookPanel, fault_in_words
from relan_gui.ui.pages.page import scrolling
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.live import Live
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.grid import Grid
from relan_gui.ui.widgets.messages import Text, button, column, holding, row, tip
from relan_gui.ui.widgets.sheet_editor import LineValues, SheetEditor
from relan_gui.ui.widgets.tabs import Tabs

_FORMULA, _MODES, _PLUGIN = range(3)
_EXAMPLE = (
    "Type G here, such as R - S. Or line by line, with units:\n\nM_R [kN*m] = W*fy\nM_E [kN*m] = q*L^2/8\nM_R - M_E"
)
_SYNTAX = (
    "Use + − * / ^, comparisons, where(condition, a, b), min, max, abs, sqrt, exp, log, sin, cos, tan and pi. "
    "Lines of name = … may come first; the last line is G. A unit goes in brackets: 25 [kN/m^3]."
)
# The mark in the editor shows the place, so the message need not quote it.
_PLACE_IN_WORDS = re.compile(r"^in '[^']*', | \((line \d+ of the formula, )?column \d+\)$")
# At the design point, a G this much smaller than at the medians is the search's rounding.
_NEARLY_ZERO = 1e-3


def _kind(gfun: Gfun) -> int:
    return _PLUGIN if gfun.plugin else _MODES if gfun.modes else _FORMULA


def _next_step(gfun: Gfun) -> str:
    """While there is no G yet, which is no mistake."""
    source = gfun.workbook or gfun.external
    if source and source.outputs:
        return f"On the Limit state tab, write G from the outputs: {', '.join(source.outputs)}."
    return "Choose the outputs, then write G from them on the Limit state tab." * bool(source)


def _line_values(lines: list[SheetLine], text: str) -> dict[int, LineValues]:
    texts, values = text.split("\n"), {}
    for line in lines:
        design = line.at_design
        if line is lines[-1] and design and abs(design) < _NEARLY_ZERO * abs(line.at_median or 0):
            design = 0.0
        unit = line.unit.replace("*", "·")
        values[line.number] = LineValues(texts[line.number - 1], brief_value(line.at_median), brief_value(design), unit)
    return values


class LimitStatePanel(QWidget):
    def __init__(self, session: Session, jobs: Jobs, live: Live) -> None:
        super().__init__()
        self.session, self.jobs, self.live = session, jobs, live
        self.kinds, self.stack = QButtonGroup(self), QStackedWidget()
        for number, text in enumerate(("Formula", "Several modes", "Python plugin")):
            self.kinds.addButton(QRadioButton(text), number)
        self.kinds.idClicked.connect(self._choose_kind)
        self.formula, self.modes, self.plugins = SheetEditor(), Grid(ModeRows(session)), PluginPanel(session)
        self.formula.setPlaceholderText(_EXAMPLE)
        self.formula.setAccessibleName("Limit state formula")
        self.kinds.button(_FORMULA).setToolTip(tip(_SYNTAX))
        self.formula.edited.connect(self._edited)
        self.mode_list = holding(column((self.modes, 1), self.modes.message))
        self.mode_list.setFixedWidth(22 * self.fontMetrics().averageCharWidth())
        self.modes.selectionModel().currentRowChanged.connect(self._show_mode)
        self.stack.addWidget(holding(row(self.mode_list, (self.formula, 1))))
        self.stack.addWidget(self.plugins)
        self.forms, self.external = system_forms(session), ExternalPanel(session, jobs)
        self.workbook = WorkbookPanel(session)
        self.system = holding(row(*((form, 1) for form in self.forms)))
        self.undeclared, self.outcome = UndeclaredNames(session), Text()
        self.check_button = button("Check", self.check, "Evaluate G with every variable at its mean (F7).")
        self.enlarge_button = QPushButton("Enlar&ge")
        self.enlarge_button.setCheckable(True)
        self.enlarge_button.setToolTip(tip("Hide the tables, for more room."))
        self.tabs = Tabs("Limit state, external program or workbook", self.check_button, self.enlarge_button)
        self.tabs.add("Limit state", holding(column((self.stack, 1), self.system)), *self.kinds.buttons())
        self.tabs.add("External program", scrolling(self.external))
        self.tabs.add("Workbook", self.workbook)
        self.setLayout(column((self.tabs, 1), self.undeclared, self.outcome))
        session.opened.connect(self._forget)
        live.changed.connect(self._show_answer)
        self._forget()

    def _forget(self) -> None:
        # What was there before another kind was chosen, to come back to.
        self.set_aside: dict[int, Gfun] = {}
        # The project whose faults are marked.
        self.inspected: Project | None = None
        self.kinds.button(_kind(self.session.project.limit_state)).setChecked(True)
        self.tabs.bar.setCurrentIndex(0)
        self.enlarge_button.setChecked(False)

    @property
    def shows_plugin(self) -> bool:
        return self.kinds.checkedId() == _PLUGIN

    @property
    def mode(self) -> str | None:
        """The failure mode whose formula is in the editor."""
        names = list(self.session.project.limit_state.modes)
        return names[min(max(self.modes.currentIndex().row(), 0), len(names) - 1)] if names else None

    def focus_editor(self) -> None:
        self.tabs.bar.setCurrentIndex(0)
        (self.plugins.editor if self.shows_plugin else self.formula).setFocus()

    def _text_in(self, project: Project) -> str:
        gfun = project.limit_state
        return gfun.modes.get(self.mode, "") if self.mode else gfun.formula or ""

    def _edited(self, text: str) -> None:
        project = self.session.project
        if self.kinds.checkedId() == _MODES:
            project = with_gfun(project, modes={**project.limit_state.modes, self.mode or "mode_1": text})
        else:
            project = with_gfun(project, formula=text or None)
        self.session.edit(project, "edit the formula", typing=True)

    def _show_mode(self) -> None:
        self.formula.show_text(self._text_in(self.session.project))
        self._mark_faults()
        self.show_values()

    def _choose_kind(self, kind: int) -> None:
        project, gfun = self.session.project, self.session.project.limit_state
        if kind != _PLUGIN and not self.plugins.may_leave():
            self.kinds.button(_PLUGIN).setChecked(True)
            return
        if gfun.formula or gfun.modes or gfun.plugin:
            self.set_aside[_kind(gfun)] = gfun
        fresh = Gfun(modes={"mode_1": gfun.formula or ""}) if kind == _MODES else Gfun()
        chosen = replace(self.set_aside.get(kind, fresh), external=gfun.external, workbook=gfun.workbook)
        self.session.edit(replace(project, limit_state=chosen), "change the kind of limit state")
        if kind != _kind(gfun) and (gfun.formula or gfun.modes):
            self.session.told.emit(
                "The limit state you had is set aside, and will not be saved. Choose its kind again to bring it back."
            )
        self.refresh()

    def refresh(self) -> None:
        """Quick enough for each key."""
        project, gfun = self.session.project, self.session.project.limit_state
        if gfun.formula or gfun.modes or gfun.plugin:
            self.kinds.button(_kind(gfun)).setChecked(True)
        self.stack.setCurrentIndex(self.shows_plugin)
        self.mode_list.setVisible(self.kinds.checkedId() == _MODES)
        if list(gfun.modes) != [name for name, _ in self.modes.cells.items]:
            self.modes.refresh()
        self.system.setVisible(has_modes(project))
        for form in self.forms:
            form.refresh()
        self.formula.show_text(self._text_in(project))
        if self.shows_plugin:
            self.plugins.refresh()
        self.tabs.set_title(1, "External program" + " (in use)" * bool(gfun.external), bool(gfun.external))
        self.tabs.set_title(2, "Workbook" + " (in use)" * bool(gfun.workbook), bool(gfun.workbook))
        self.show_values()

    def inspect(self) -> None:
        """Mark what can be told without running anything."""
        project = self.session.project
        if project == self.inspected:
            return
        self.inspected = project
        self.modes.refresh()
        self.external.refresh()
        self.workbook.refresh()
        self.undeclared.refresh()
        self._mark_faults()

    def _mark_faults(self) -> None:
        faults = [error for error in self.session.problems if error.file or error.place[:1] == ("limit_state",)]
        fault = next((each for each in faults if self._is_in_editor(each)), faults[0] if faults else None)
        self.show_error(fault if self.session.project.limit_state != Gfun() else None, go=False)
        gfun = self.session.project.limit_state
        if fault and fault.place == ("limit_state",) and not (gfun.formula or gfun.modes or gfun.plugin):
            self.outcome.say(_next_step(gfun), "quiet")
        if fault and self.undeclared.names and "is not declared" in fault.cause:
            # The offer to declare it says so already.
            self.outcome.say("")

    def show_values(self) -> None:
        live = self.live
        lines = [line for line in live.answer.lines if self.mode in (None, line.mode)]
        text = self._text_in(live.basis) if live.basis else ""
        fits = lines and lines[-1].number <= text.count("\n") + 1
        self.formula.show_values(_line_values(lines, text) if fits else {}, live.is_current)

    def _show_answer(self) -> None:
        self.show_values()
        if self.live.error and not self.live.is_pending:
            self.show_error(self.live.error, go=False)

    def _is_in_editor(self, error: RelanError | None) -> bool:
        place = ("limit_state", "modes", self.mode) if self.mode else ("limit_state", "formula")
        return isinstance(error, InputError) and error.place == place

    def show_error(self, error: RelanError | None, go: bool = True) -> None:
        plugin, text = self.session.project.limit_state.plugin, str(error or "")
        self.plugins.editor.mark(None)
        self.formula.mark(None)
        if isinstance(error, InputError) and plugin and error.file == plugin.path:
            self.plugins.editor.mark(error.line, go)
            text = f"Line {error.line}: {error.cause}" if error.line else text
        elif isinstance(error, InputError) and self._is_in_editor(error):
            text = error.cause
            if isinstance(error, FormulaError):
                self.formula.mark(error.formula_line, column=error.formula_column)
                text = f"Line {error.formula_line}: {_PLACE_IN_WORDS.sub('', text)}"
        elif isinstance(error, InputError):
            text = fault_in_words(error) or text
        self.outcome.say(text[:1500], "error")

    def check(self) -> None:
        from relan_gui.evaluation.trial import g_at_means

        self.inspected = None
        self.inspect()
        self.jobs.compute(g_at_means, self._checked, self.show_error)

    def _checked(self, modes: dict[str, float]) -> None:
        values = ",  ".join(f"{name} = {g:.6g}" for name, g in modes.items())
        if any(map(math.isnan, modes.values())):
            self.outcome.say(f"At the means, {values}. Look for the root or logarithm of a negative value.", "error")
        elif min(modes.values()) < 0:
            self.outcome.say(
                f"At the means, {values}. That is failure already: check the sign and the units.", "warning"
            )
        else:
            self.outcome.say(f"At the means, {values}.", "good")
