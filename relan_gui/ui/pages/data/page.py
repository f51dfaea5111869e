"""Open a file, see its record, choose what to extract, see the fit, and add it to the model."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QProgressBar, QSizePolicy, QSplitter

from relan_gui.data.column_units import is_scaled
from relan_gui.errors import InputError, RelanError
from relan_gui.model.project import Project, Variable
from relan_gui.progress import Progress
from relan_gui.reports.document import Document, Plot
from relan_gui.ui.pages.data.answer import Answer, Question, cautions, with_fitted, with_unit
from relan_gui.ui.pages.data.choices import FIELDS, OF_THE_FILE, naming_fields
from relan_gui.ui.pages.data.examples import EXAMPLES, Example
from relan_gui.ui.pages.data.extractions import EXTRACTIONS, Extraction
from relan_gui.ui.pages.data.form import DataForm
from relan_gui.ui.pages.data.narrowing import narrowed
from relan_gui.ui.pages.data.source import Source, read_source
from relan_gui.ui.pages.page import Page, scrolling
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.runner import Runner
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.fields import fill, narrow
from relan_gui.ui.widgets.messages import RECORD_FILES, Text, ask, button, choose_file, column, holding, row

_INVITATION = (
    "Open a file of measurements, tests or simulated loads, or drop one here.\n\n"
    "CSV, Excel and text files are read as they come from USGS, NDBC, GRDC, KNMI and others, and so is OpenFAST's "
    "output.\n\nThen choose what to extract, look at the fit, and add it to the model."
)
_FATIGUE_ADDED = (
    "The limit state is in the model. Check its variables, which are usual for welded steel. Sweep gives β by year."
)
_NAMING = ("name", "unit")
_TYPING_PAUSE_MS = 250
# In pixels.
_RECORD_HEIGHT, _BUTTON_TEXT, _FILE_TEXT = 185, 180, 250


def _answered(extraction: Extraction, question: Question, progress: Progress) -> tuple[Plot | None, Any]:
    """The record, and the answer or why there is none: the record often shows what is wrong."""
    try:
        answer: Answer | RelanError = extraction.function()(question, progress)
    except InputError as error:
        answer = error
    progress(None, "Drawing the record")
    try:
        return (record := extraction.function("record")) and record(question), answer
    except InputError:
        return None, answer


class DataPage(Page):
    methods = ()

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session, jobs)
        # A runner of its own, so that looking at data does not stop a long analysis.
        self.runner = Runner(self)
        self.path: Path | None = None
        self.source: Source | None = None
        self.answer: Answer | None = None
        self.document: Document | None = None
        self.record: Any = None
        self._asked: Question | None = None
        # Fields that stay out of the way until a message about this file names them.
        self._called_for: set[str] = set()
        # Whether the file chose the extraction, and so the next file may choose again.
        self._guessed = False
        self._example: Example | None = None
        self.file = button("Open a file…", self._choose_file)
        self.kind = narrow(QComboBox())
        self.kind.setAccessibleName("What to extract")
        fill(self.kind, [each.title for each in EXTRACTIONS.values()])
        self.about, self.status, self.outcome = Text(tone="quiet"), Text(), Text()
        self.form, self.naming = DataForm([key for key in FIELDS if key not in _NAMING]), DataForm(_NAMING)
        self.add_button, self.cases_button = button("", self._add), button("Add as load cases", self._add_cases)
        self.add_button.setDefault(True)
        self.export_button = button("Export…", session.requests.export.emit, "Save the tables, or all as text.")
        self.view = DocumentView(table_share=46)
        self.pause = QTimer(self, interval=_TYPING_PAUSE_MS, singleShot=True)
        self._lay_out()
        self.kind.installEventFilter(self.form)
        self.kind.activated.connect(self._kind_picked)
        self.form.edited.connect(self._edited)
        self.naming.edited.connect(self._label_buttons)
        self.pause.timeout.connect(self._work)
        self.runner.busy_changed.connect(self._show_state)
        self.runner.progressed.connect(self._progressed)
        session.changed.connect(self.outcome.hide)
        session.opened.connect(partial(self.naming.put, "name", ""))
        self.naming.show_only(["name"])
        self._kind_chosen()

    def _lay_out(self) -> None:
        choices = column(self.file, Text("Extract", "heading"), self.kind, self.about, self.form, None, margin=2)
        buttons = column(self.cases_button, row((self.add_button, 1), self.export_button))
        side = holding(column((scrolling(holding(choices)), 1), self.naming, self.outcome, buttons))
        side.setFixedWidth(max(290, 40 * self.fontMetrics().averageCharWidth()))
        invitation = Text(_INVITATION, "quiet")
        invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        examples = (button(each.title, partial(self._try, each), "Illustrative data.") for each in EXAMPLES)
        self.invitation = holding(column(None, invitation, row(None, *examples, None, margin=12), None))
        self.bar, self.doing = QProgressBar(textVisible=False), Text(tone="quiet")
        self.working = holding(row((self.doing, 1), self.bar, button("Stop", self.stop)))
        self.again = button("Start again", self._recompute)
        self.results = QSplitter(Qt.Orientation.Vertical)
        self.results.addWidget(holding(column(self.status, (self.view, 50), None)))
        self.results.setCollapsible(0, False)
        # A file's long headings must not widen the window.
        self.results.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        main = column((self.invitation, 1), (self.results, 1), self.working, row(self.again, None))
        whole = row(side, (main, 1), margin=10)
        whole.setSpacing(12)
        self.setLayout(whole)

    @property
    def extraction(self) -> Extraction:
        return list(EXTRACTIONS.values())[self.kind.currentIndex()]

    @property
    def busy(self) -> bool:
        return self.runner.busy or self.pause.isActive()

    def extract(self, kind: str) -> None:
        """For the menu and the Model page, which has a variable selected."""
        if self.session.selected in self.session.project.variable_names and kind == "values":
            self.naming.put("name", self.session.selected)
        # Any of the fits will do for one who asks to fit, so work in hand is kept.
        if kind != "values" or "name" not in self.extraction.fields:
            self.kind.setCurrentIndex(list(EXTRACTIONS).index(kind))
            self._kind_picked()
        self._label_buttons()

    def _choose_file(self) -> None:
        if path := choose_file(self, "Open a file of data", RECORD_FILES):
            self.open_file(path)

    def _try(self, example: Example) -> None:
        self.kind.setCurrentIndex(0)
        self.open_file(example.path)
        self._example = example

    def open_file(self, path: Path) -> None:
        if self._example:
            # Its wind and its S–N curve are not the user's.
            self.form.reset(self._example.entries)
        self.path, self._example = path, None
        self.naming.reset(["unit"])
        self.naming.hint("name", "")
        name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, _FILE_TEXT)
        self.file.setText(name.replace("&", "&&"))
        self.file.setToolTip("Open another file…")
        self.form.reset(["sheet"])
        if self._guessed or not self.extraction.needs_file:
            self.kind.setCurrentIndex(0)
        self._forget_source()
        self._kind_chosen()

    def _forget_source(self) -> None:
        self.source, self._called_for = None, set()
        self.view.hide()
        self._show_record(None)

    def _kind_picked(self) -> None:
        self._guessed = False
        self._kind_chosen()

    def _kind_chosen(self) -> None:
        self.about.say(self.extraction.about)
        self.form.reset(["law"])
        self.form.hint("states", FIELDS["states"].none)
        self._suggest()
        self._clear_view()
        self._show_record(None)
        self._recompute()

    def _clear_view(self) -> None:
        """Or the tabs that were in view would stay so, and hide what has just been asked for."""
        self.view.show_document(Document(""))
        self.view.hide()

    def _edited(self, key: str) -> None:
        if key == "sheet":
            self._forget_source()
        elif key in ("column", "where"):
            # These were meant for other values.
            self.form.reset(["threshold", "law"])
            self.naming.reset(["unit"])
        elif key in ("seasonal", "uncertainty", "zeros"):
            self._clear_view()
        elif key == "load":
            self.form.reset(["stress_factor"])
            self.naming.reset(["unit"])
        self._recompute()

    def _recompute(self) -> None:
        self.runner.stop()
        self.answer = self.document = self._asked = None
        self.view.set_dimmed(True)
        self.status.say("")
        self.outcome.say("")
        self.again.hide()
        self._show_fields()
        if self.path or not self.extraction.needs_file:
            self.pause.start()
            self._progressed(None, "")
        self._show_state()

    def stop(self) -> None:
        if self.busy:
            self.pause.stop()
            self.runner.stop()
            self.status.say("Stopped.", "quiet")
            self.again.show()
            self._show_state()

    def close_down(self) -> None:
        self.pause.stop()
        self.runner.abandon()

    def _work(self) -> None:
        if self.runner.busy:
            # The last job is still stopping, and to wait for it here would freeze the window.
            self.pause.start()
        elif self.path and self.extraction.needs_file and self.source is None:
            self.runner.start(
                partial(read_source, self.path, self.form.text("sheet") or None), self._read, self._failed
            )
        else:
            self._asked = Question(self.source, self.form.entries(), self.session.project)
            self.runner.start(partial(_answered, self.extraction, self._asked), self._done, self._failed)

    def _read(self, source: Source) -> None:
        self.form.offer("sheet", source.sheets)
        if source.fault:
            self._show_fields()
            self._failed(source.fault)
            return
        self.source = source
        self.form.reset([*OF_THE_FILE, *source.options])
        for key, options in source.options.items():
            self.form.offer(key, options)
        for key, text in {**source.likely, **(self._example.entries if self._example else {})}.items():
            self.form.put(key, text)
        for key in ("first_name", "second_name"):
            self.form.offer(key, self.session.project.variable_names)
        if not self.extraction.suits(source):
            self.kind.setCurrentIndex(0)
        self._guessed = bool(source.kind) and self.kind.currentIndex() == 0
        if self._guessed:
            self.kind.setCurrentIndex(list(EXTRACTIONS).index(source.kind))
        self._kind_chosen()
        self.pause.stop()
        self._work()

    def _suggest(self) -> None:
        """Yearly maxima and peaks cannot do without dates, so they take the likely ones again."""
        if self.source and not self.form.text("dates"):
            self.form.put("dates", self.source.likely.get("dates", ""))

    def _done(self, outcome: tuple[Plot | None, Answer | RelanError]) -> None:
        record, answer = outcome
        self._show_record(answer.record or record if isinstance(answer, Answer) else record)
        if isinstance(answer, RelanError):
            self._failed(answer)
            return
        if answer.laws:
            self.form.offer("law", answer.laws)
        for key, text in answer.hints.items():
            self.form.hint(key, text)
        shown = answer.document
        warnings = tuple(map(self._reworded, shown.warnings))
        if any("--where" in note for note in shown.notes):
            self._called_for.add("where")
        shown = replace(
            shown, warnings=warnings, notes=tuple(naming_fields(n, self.extraction.fields) for n in shown.notes)
        )
        self._show_fields()
        self.answer, self.document = answer, shown
        self.view.set_dimmed(False)
        self.view.show()
        self.view.show_document(narrowed(replace(shown, settings=tuple(map(self._shortened, shown.settings)))))
        self._show_state()

    def _shortened(self, setting: tuple[str, str]) -> tuple[str, str]:
        """The folder is for reports; here it would push the notes out of view."""
        return (setting[0], self.path.name) if self.path and setting[1] == str(self.path) else setting

    def _failed(self, error: RelanError) -> None:
        self.view.hide()
        text = str(error).replace(str(self.path), self.path.name, 1) if self.path else str(error)
        self.status.say(self._reworded(text), "error")
        self._show_fields()
        self._show_state()

    def _reworded(self, message: str) -> str:
        """A field that a message names comes into view."""
        keys = self.extraction.fields
        self._called_for |= {key for key in keys if set(FIELDS[key].flags) & set(re.findall(r"--[\w-]+", message))}
        return naming_fields(message, keys)

    def _show_record(self, plot: Plot | None) -> None:
        if plot and self.record is None:
            from relan_gui.ui.widgets.plots import PlotView

            self.record = PlotView()
            self.results.insertWidget(0, self.record)
            self.results.setStretchFactor(1, 1)
            self.results.setSizes([_RECORD_HEIGHT, self.results.height() - _RECORD_HEIGHT])
        if self.record:
            self.record.show_plot(plot and replace(plot, note=""))
            self.record.setVisible(plot is not None)

    def _show_fields(self) -> None:
        extraction = self.extraction
        keys = extraction.needed(self.form.text, self.source)
        keys |= self._called_for.intersection(extraction.fields)
        if extraction.needs_file and self.form.fields["sheet"].count() > 2:
            keys.add("sheet")
        self.form.show_only(keys)
        self.naming.setVisible("name" in keys)

    def _progressed(self, fraction: float | None, text: str) -> None:
        self.bar.setMaximum(0 if fraction is None else 1000)
        self.bar.setValue(round(1000 * min(fraction or 0, 1)))
        self.doing.say(f"{text or 'Working'}…")

    def _show_state(self) -> None:
        waiting = self.path is None and self.extraction.needs_file
        self.invitation.setVisible(waiting)
        self.results.setVisible(not waiting)
        self.working.setVisible(self.busy)
        self._label_buttons()
        self.session.requests.shown_changed.emit()

    def _fitted(self) -> tuple[Variable, ...]:
        if not (self.answer and self.answer.variables):
            return ()
        # What is out of view was typed for another extraction.
        name, unit = (self.naming.text(key) * ("name" in self.extraction.fields) for key in _NAMING)
        return with_unit(self.answer.variables(name or None), unit)

    def _label_buttons(self) -> None:
        answer, fitted = self.answer, self._fitted()
        if answer and answer.variables:
            own = answer.variables(None)[-1]
            self.naming.hint("name", own.name)
            self.naming.show_only(["name"] if own.unit or is_scaled(own) else _NAMING)
        replaced = [each.name for each in fitted if each.name in self.session.project.variable_names]
        text = f"Replace {', '.join(replaced)}" if replaced else "Add to the model"
        self.add_button.setText(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, _BUTTON_TEXT))
        no_curve = "curve" in self.form.shown and not self.form.text("curve")
        self.add_button.setToolTip("A limit state needs an S–N curve: tick “Damage on an S–N curve”." * no_curve)
        self.add_button.setVisible(self.extraction.needs_file)
        self.add_button.setEnabled(bool(answer and (fitted or answer.model)))
        self.cases_button.setVisible("states" in self.extraction.fields)
        self.cases_button.setEnabled(bool(answer and answer.cases))
        self.export_button.setEnabled(answer is not None)

    def _add(self) -> None:
        if self.answer and self.answer.model:
            if not self._has_room(self.answer.model):
                return
            self._edit(self.answer.model, "add the fatigue model", _FATIGUE_ADDED)
        elif fitted := self._fitted():
            done = f"{', '.join(each.name for each in fitted)} {'are' if len(fitted) > 1 else 'is'} in the model."
            self._edit(partial(with_fitted, fitted=fitted), "add a fit to the model", done)

    def _has_room(self, model: Callable[[Project], Project]) -> bool:
        """A project has one limit state, so another needs a new project."""
        try:
            model(self.session.project)
        except InputError as error:
            if self.session.project == Project(units="convert"):
                return True
            if ask(self, naming_fields(str(error)), ("Start a new project", "Cancel")) == "Cancel":
                return False
            self.session.requests.new.emit()
            return self.session.project == Project(units="convert")
        return True

    def _add_cases(self) -> None:
        if self.answer and self.answer.cases:
            self._edit(self.answer.cases, "add a contour's load cases", "Run the points on the Load cases page.")

    def _edit(self, edit: Callable[[Project], Project], text: str, done: str) -> None:
        careful = cautions(self.session.project, self._fitted())
        try:
            self.session.edit(edit(self.session.project), text)
        except InputError as error:
            self.outcome.say(naming_fields(str(error)), "error")
        else:
            self.outcome.say(" ".join([done, *careful]), "warning" if careful else "good")

    def refresh(self) -> None:
        project, names = self.session.project, self.session.project.variable_names
        self.naming.offer("name", names)
        for key in ("first_name", "second_name"):
            self.form.offer(key, names)
        had = {key: self.form.text(key) in names for key in "xy"}
        for key, likely in zip("xy", _likely_pair(self.session), strict=True):
            self.form.offer(key, names)
            if not had[key]:
                self.form.put(key, likely)
        if not self.extraction.needs_file and not (self._asked and self._asked.project == project):
            self._recompute()
        self._label_buttons()


def _likely_pair(session: Session) -> tuple[str, str]:
    """A variable and one whose law depends on it, or else the first two."""
    names = session.project.variable_names
    for variable in session.project.variables:
        formulas = " ".join(value for value in variable.statistics.values() if isinstance(value, str))
        if given := [word for word in re.findall(r"\w+", formulas) if word in names]:
            return given[0], variable.name
    first, second, *_ = *names, "", ""
    return first, second
