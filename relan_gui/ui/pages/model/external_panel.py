"""Setting up an external program, whose outputs G can use."""

import csv
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from relan_gui.errors import InputError
from relan_gui.evaluation.external.separators import STYLES
from relan_gui.files.project_reader import read_section
from relan_gui.files.schema import to_data
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import External, Output, Project
from relan_gui.model.restating import free_name
from relan_gui.model.templates import template_names
from relan_gui.tables.numbers import parse_number, whole_number
from relan_gui.ui.pages.page import titled
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import Form
from relan_gui.ui.widgets.grid import Column, Grid, Rows, replaced, without
from relan_gui.ui.widgets.messages import Text, button, choose_file, column, holding, row, tell

_INTRODUCTION = (
    "G can use the results of a program such as a finite-element solver. Copy one of its input files and write "
    "{{name}} wherever a variable or a parameter goes: that is the template. Each run has a folder of its own, and "
    "finished runs are kept, so an interrupted analysis resumes."
)
_WORDS = (
    ("Require", "require", "Such as: Job finished", "A run is good only if it says each of these."),
    ("Reject", "reject", "Solvers' usual words for failure", "A run that says one of these is refused too."),
    ("Ignore", "ignore", "Nothing", "A line that says one of these is not taken for a solver's word of failure."),
)
_FOLDED = ("require", "reject", "ignore", "time_limit", "step", "folder")


def _external(project: Project) -> Any:
    return project.limit_state.external


def _reloaded(project: Project, **changes: Any) -> Project:
    data = to_data(_external(project), None, {}) if _external(project) else {"command": [], "outputs": {}}
    return with_gfun(project, external=read_section(data | changes, External, Path(project.path or ".").parent))


def _arguments(text: str) -> list[str]:
    """Split at spaces outside quotes. A backslash is part of a Windows path, not an escape."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    try:
        return list(words)
    except ValueError:
        raise InputError("a quotation mark is not closed.") from None


def _phrases(text: str) -> list[str]:
    """Split at semicolons outside double quotes."""
    return [each.strip() for each in next(csv.reader([text], delimiter=";", skipinitialspace=True), []) if each.strip()]


def _phrases_text(phrases: Sequence[str]) -> str:
    return "; ".join('"' + each.replace('"', '""') + '"' if ";" in each or '"' in each else each for each in phrases)


def _style(text: str) -> str:
    if text and text not in STYLES:
        raise InputError(f"write one of {'  '.join(STYLES)}, or nothing.")
    return text


def _width(text: str) -> int | None:
    if text and whole_number(text) < 1:
        raise InputError("a width is at least 1.")
    return whole_number(text) if text else None


class _OutputRows(Rows):
    noun = "outputs"
    prompt = "New name…"

    def items(self, project: Project) -> Sequence[tuple[str, Output]]:
        return list(_external(project).outputs.items()) if _external(project) else []

    def columns(self) -> list[Column]:
        return [
            Column(
                "Name",
                lambda item: item[0],
                lambda p, row, text: self._with(
                    p, replaced(self.items(p), row, (free_name(p, text), self.items(p)[row][1]))
                ),
                16,
            ),
            Column(
                "In the file",
                lambda item: item[1].file,
                partial(self._write, "file", lambda text: text or None),
                22,
                hint=lambda _: "the screen output",
            ),
            Column(
                "After the text",
                lambda item: item[1].after,
                partial(self._write, "after", str),
                26,
                hint=lambda _: "from the start",
                help="Its last occurrence.",
                fills=True,
            ),
            Column(
                "Number",
                lambda item: item[1].number,
                partial(self._write, "number", whole_number),
                help="1 is the first number after it; -1 the last in the file.",
            ),
            Column(
                "Unit", lambda item: item[1].unit, partial(self._write, "unit", str), help="As the program writes it."
            ),
            Column(
                "Like",
                lambda item: item[1].like,
                partial(self._write, "like", _style),
                9,
                choices=lambda: ["", *STYLES],
                help="How the program writes 1234.5. Needed only where its commas can be read in two ways.",
            ),
            Column(
                "Width",
                lambda item: item[1].width,
                partial(self._write, "width", _width),
                6,
                help="The characters in each field. Needed only where numbers run together.",
            ),
        ]

    def _with(self, project: Project, outputs: Sequence[tuple[str, Output]]) -> Project:
        return with_gfun(project, external=replace(_external(project), outputs=dict(outputs)))

    def _write(self, key: str, read: Callable[[str], Any], project: Project, row: int, text: str) -> Project:
        name, output = self.items(project)[row]
        return self._with(project, replaced(self.items(project), row, (name, replace(output, **{key: read(text)}))))

    def added(self, project: Project, text: str) -> Project:
        return self._with(project, [*self.items(project), (free_name(project, text), Output())])

    def removed(self, project: Project, rows: list[int]) -> Project:
        return self._with(project, without(self.items(project), rows))

    def faults(self) -> dict[tuple[int, int], str]:
        names = [name for name, _ in self.items(self.session.project)]
        return {
            (names.index(e.place[3]), 4 if e.place[4:] == ("unit",) else 0): f"{e.place[3]}: {e.cause}"
            for e in self.session.problems
            if e.place[:3] == ("limit_state", "external", "outputs") and e.place[3:]
        }


class ExternalPanel(QWidget):
    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self.session, self.jobs = session, jobs
        self.dialog: QDialog | None = None
        self.form, self.outputs, self.template = (
            Form(session, session.edit_own_code),
            Grid(_OutputRows(session)),
            Text(tone="quiet"),
        )

        def field(
            label: str,
            key: str,
            read: Callable[[str], Any],
            show: Callable[[Any], Any] = lambda value: value,
            **more: Any,
        ) -> None:
            self.form.text(
                label,
                lambda p: show(getattr(_external(p), key)),
                lambda p, text: _reloaded(p, **{key: read(text)}),
                when=_external,
                **more,
            )

        field(
            "Command",
            "command",
            _arguments,
            shlex.join,
            hint="ccx beam",
            help="The program and its arguments. No shell is used.",
        )
        field("Input file's name", "input", lambda text: text or None, hint="The template's own")
        field(
            "Other files",
            "files",
            _arguments,
            shlex.join,
            hint="None",
            help="Copied into each run's folder, such as a mesh or a script.",
        )
        self.form.rows.addRow(self.form.fold)
        self.form.fold.toggled.connect(self._fold_toggled)
        for label, key, hint, help in _WORDS:
            field(label, key, _phrases, _phrases_text, hint=hint, help=f"{help} Put ; between several.")
        field("Time limit [s]", "time_limit", parse_number)
        field(
            "Gradient step",
            "step",
            parse_number,
            help="In standard deviations. Large enough to show in the program's rounded output.",
        )
        field("Folder for runs", "folder", lambda text: text or None, hint="This computer's cache folder")
        self.trial_button = button(
            "Trial run…", self.try_once, "Run the program once, at the means, and pick numbers from what it writes."
        )
        self.remove_button = button(
            "Use no program",
            lambda: session.edit(with_gfun(session.project, external=None), "remove the external program"),
        )
        self.outputs.setMinimumHeight(110)
        self.details = holding(column(self.template, self.form, (titled("Outputs, to use in G", self.outputs), 1)))
        self.setLayout(
            column(
                Text(_INTRODUCTION),
                row(button("Choose the template…", self.choose), self.trial_button, self.remove_button, None),
                (self.details, 20),
                None,
                margin=6,
            )
        )

    def choose(self) -> None:
        if path := choose_file(self, "The program's input template", "All files (*)"):
            try:
                self.session.edit_own_code(_reloaded(self.session.project, template=str(path)), "choose the template")
            except InputError as error:
                tell(self, str(error))

    def try_once(self) -> None:
        from relan_gui.evaluation.trial import trial_run

        self.jobs.compute(trial_run, self._show_trial, lambda error: tell(self, str(error)))

    def _show_trial(self, trial: Any) -> None:
        from relan_gui.ui.dialogs.trial_run import TrialDialog

        if self.dialog:
            self.dialog.reject()
        if _external(self.session.project):
            self.dialog = TrialDialog(self, self.session, trial)
            self.dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.dialog.finished.connect(self._trial_closed)
            self.dialog.show()

    def _trial_closed(self) -> None:
        self.dialog = None

    def _fold_toggled(self) -> None:
        self.form.confirm()
        self.refresh()

    def refresh(self) -> None:
        external = _external(self.session.project)
        self.details.setVisible(bool(external))
        self.remove_button.setVisible(bool(external))
        self.trial_button.setVisible(bool(external))
        self.form.refresh()
        self.outputs.refresh()
        if external:
            self.template.say(f"{external.template} takes {', '.join(template_names(external)) or 'no {{name}} yet'}.")
            # A setting that is out of sight must not be forgotten.
            count, fold = sum(getattr(external, key) != getattr(External, key) for key in _FOLDED), self.form.fold
            fold.setText(f"{'▾' if fold.isChecked() else '▸'} Advanced" + f" ({count} changed)" * bool(count))
            fold.show()
