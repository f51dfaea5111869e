"""Labelled fields that edit the project."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QToolButton, QWidget

from relan_gui.codes.targets import listed_targets, named_target
from relan_gui.errors import InputError
from relan_gui.model.conversions import typed_value
from relan_gui.model.options import Analysis, Calibration, Design, Inspection, Optimise, Sweep, Targeted, Time
from relan_gui.model.project import Project
from relan_gui.model.targets import goal_of
from relan_gui.tables.numbers import looks_numeric, parse_number, whole_number
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.grid import number_or_text, shown
from relan_gui.ui.widgets.messages import Text, claims_undo, column, set_tone, tip

Read = Callable[[Project], Any]
Write = Callable[[Project, Any], Project]
_DEFAULTS: dict[str, Any] = {
    "analysis": Analysis(),
    "sweep": Sweep(),
    "design": Design(),
    "calibration": Calibration(),
    "time": Time(),
    "optimise": Optimise(),
    "inspection": Inspection(),
}
_SOLVER_KEYS = ("tolerance", "max_iterations", "start", "step", "search", "seed")


def section(project: Project, name: str) -> Any:
    return getattr(project, name) or _DEFAULTS[name]


def changed(project: Project, name: str, /, **values: Any) -> Project:
    return replace(project, **{name: replace(section(project, name), **values)})


def optional_number(text: str) -> float | None:
    return parse_number(text) if text else None


def target_text(settings: Targeted) -> str:
    if settings.target_beta is not None:
        return f"β = {settings.target_beta:.10g}"
    return f"Pf = {settings.target_pf:.10g}" if settings.target_pf is not None else settings.target or ""


def inherited_target(project: Project) -> str:
    """What holds where a study has no target of its own."""
    return target_text(project.analysis) or "None"


def target_values(text: str) -> dict[str, Any]:
    """The three target keys from "3.8", "1e-4", "Pf = 0.6" or a code's level. A bare number under 0.5 is a Pf."""
    values: dict[str, Any] = dict.fromkeys(("target_beta", "target_pf", "target"))
    match = re.fullmatch(r"(?:(β|beta|pf)\s*=?)?\s*(.*)", text, re.IGNORECASE | re.DOTALL)
    if match and looks_numeric(match[2]):
        number = parse_number(match[2])
        is_pf = match[1].casefold() == "pf" if match[1] else 0 < number < 0.5
        values["target_pf" if is_pf else "target_beta"] = number
    elif text:
        values["target"] = (
            next((target.name for target in listed_targets() if target.label == text), None) or named_target(text).name
        )
    goal_of(Targeted(**values))
    return values


def target_choices() -> list[str]:
    return [target.label for target in listed_targets()]


def pairs_text(values: Mapping[str, Any]) -> str:
    return "; ".join(f"{name} = {shown(value)}" for name, value in values.items())


def text_pairs(text: str, read: Callable[[str], Any] = number_or_text) -> dict[str, Any]:
    pairs = [part.partition("=") for part in re.split(r";|,(?=\s*[\w.]+\s*=)", text) if part.strip()]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise InputError("Write name = value, with ; between several.")
    return {name.strip(): read(value.strip()) for name, _, value in pairs}


def values_in_own_units(project: Project, text: str) -> dict[str, float]:
    """From pairs such as "L = 6500 mm; z = 2"."""
    values = {}
    for name, typed in text_pairs(text, str).items():
        value = typed_value(project, name, typed) if name.partition(".")[0] in project.declared_names else None
        values[name] = parse_number(typed) if value is None else value
    return values


def narrow(box: QComboBox) -> QComboBox:
    """A long entry widens the list, not the box."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    box.setMaxVisibleItems(22)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    return box


def fill(box: QComboBox, entries: Sequence[str]) -> None:
    if list(entries) != [box.itemText(i) for i in range(box.count())]:
        box.clear()
        box.addItems(list(entries))
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)


class Form(QWidget):
    """A field with text that cannot be used turns red, says why, and keeps anything from running until it is mended."""

    def __init__(self, session: Session, commit: Callable[[Project, str], None] | None = None) -> None:
        super().__init__()
        self.session, self.commit = session, commit or session.edit
        self.rows = QFormLayout()
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.rows.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
        self.rows.setVerticalSpacing(4)
        self.message = Text(tone="error")
        self.setLayout(column(self.rows, self.message))
        self.fields: dict[str, QWidget] = {}
        self._updates: list[Callable[[Project], None]] = []
        self._confirmations: list[Callable[[], None]] = []
        self.fold = QToolButton(self)
        self.fold.setObjectName("fold")
        self.fold.setCheckable(True)
        self.fold.hide()
        session.flush.connect(self.confirm)

    def confirm(self) -> None:
        for each in self._confirmations:
            each()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Undo is the project's unless the field is being typed in, and the wheel never changes a value."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Tab:
            # Before the focus moves on, since the entry may bring up the field that comes next.
            self.confirm()
        line = watched.lineEdit() if isinstance(watched, QComboBox) else watched
        typing = isinstance(line, QLineEdit) and line.isModified()
        return event.type() == QEvent.Type.Wheel or (claims_undo(event) and not typing)

    def refresh(self) -> None:
        for update in self._updates:
            update(self.session.project)
        self.message.say(
            "\n".join(text for field, text in self.session.bad_fields.items() if field in self.fields.values())
        )

    def _add(
        self, label: str, widget: QWidget, help: str, when: Read | None, update: Callable[[Project], None]
    ) -> None:
        widget.setToolTip(tip(help))
        widget.setAccessibleName(label)
        self.fields[label] = widget
        if isinstance(widget, QCheckBox):
            self.rows.addRow(widget)
        else:
            self.rows.addRow(label, widget)
        folded = self.rows.indexOf(self.fold) >= 0

        def updated(project: Project) -> None:
            wanted = when is None or bool(when(project))
            away = folded and not self.fold.isChecked() and widget not in self.session.bad_fields
            self.rows.setRowVisible(widget, wanted and not away)
            if wanted:
                update(project)
            else:
                self.session.bad_fields.pop(widget, None)

        self._updates.append(updated)

    def heading(self, text: str, when: Read | None = None) -> None:
        label = Text(text, "heading")
        label.setContentsMargins(0, 8 * bool(self.rows.rowCount()), 0, 0)
        self.rows.addRow(label)
        self._updates.append(lambda project: self.rows.setRowVisible(label, when is None or bool(when(project))))

    def text(
        self,
        label: str,
        read: Read,
        write: Write,
        hint: str | Read = "",
        help: str = "",
        when: Read | None = None,
        choices: Read | None = None,
    ) -> None:
        box = narrow(QComboBox(editable=True)) if choices else None
        line = box.lineEdit() if box else QLineEdit(maxLength=1_000_000)
        assert line is not None
        widget, written = box or line, ""

        def confirm() -> None:
            nonlocal written
            if widget.isHidden() or line.text() == written:
                return
            typed = written = line.text()
            line.setModified(False)
            try:
                project = write(self.session.project, typed.strip())
            except InputError as error:
                self.session.bad_fields[widget] = f"{label}: {error.cause}"
            else:
                self.session.bad_fields.pop(widget, None)
                self.commit(project, f"change {label.lower()}")
            self.refresh()

        def update(project: Project) -> None:
            nonlocal written
            line.setPlaceholderText(hint if isinstance(hint, str) else hint(project))
            set_tone(widget, "error" if widget in self.session.bad_fields else "")
            # What is being typed, or is waiting to be mended, is left alone.
            if widget not in self.session.bad_fields and line.text() == written:
                if box and choices:
                    fill(box, choices(project))
                written = shown(read(project))
                if line.text() != written:
                    line.setText(written)
                    line.setCursorPosition(0)

        line.editingFinished.connect(confirm)
        widget.installEventFilter(self)
        if box:
            box.activated.connect(lambda _: confirm())
        self._confirmations.append(confirm)
        self._add(label, widget, help, when, update)

    def number(self, label: str, name: str, key: str, whole: bool = False, **more: Any) -> None:
        """A key of one of the project's sections. Left empty, it takes its default."""

        def write(project: Project, text: str) -> Project:
            value = getattr(_DEFAULTS[name], key) if not text else whole_number(text) if whole else parse_number(text)
            return changed(project, name, **{key: value})

        self.text(label, lambda project: getattr(section(project, name), key), write, **more)

    def target(self, name: str) -> None:
        self.text(
            "Target",
            lambda project: target_text(section(project, name)),
            lambda project, text: changed(project, name, **target_values(text)),
            inherited_target,
            TARGET_HELP,
            choices=lambda _: target_choices(),
        )

    def choice(
        self, label: str, options: Mapping[str, str], read: Read, write: Write, help: str = "", when: Read | None = None
    ) -> None:
        box, keys = narrow(QComboBox()), list(options)
        fill(box, list(options.values()))
        box.installEventFilter(self)
        box.activated.connect(
            lambda index: self.commit(write(self.session.project, keys[index]), f"change {label.lower()}")
        )
        self._add(label, box, help, when, lambda project: box.setCurrentIndex(keys.index(read(project))))

    def check(self, label: str, read: Read, write: Write, help: str = "", when: Read | None = None) -> None:
        box = QCheckBox(label)
        box.clicked.connect(lambda on: self.commit(write(self.session.project, on), f"change '{label}'"))
        self._add(label, box, help, when, lambda project: box.setChecked(bool(read(project))))

    def compare(self, name: str, when: Read | None = None) -> None:
        help = "List the partial factors of IEC 61400-3 and DNV-OS-J101 beside the result."
        self.check(
            "Show IEC and DNV factors",
            lambda p: section(p, name).compare,
            lambda p, on: changed(p, name, compare=on),
            help,
            when,
        )

    def sampling(self, when: Read) -> None:
        self.heading("Sampling", when)
        self.number(
            "Stop at c.o.v.",
            "analysis",
            "cov",
            help="The precision of Pf at which to stop. 0 draws all the samples.",
            when=when,
        )
        self.number("Most samples", "analysis", "samples", whole=True, hint="Automatic", when=when)

    def advanced(self, uses_form: Read) -> None:
        """The solver's settings, folded away, as is every field added after them."""
        self.rows.addRow(self.fold)
        self.setTabOrder([self, *self.fields.values()][-1], self.fold)
        self.fold.toggled.connect(self._toggled)
        self._updates.append(self._label_fold)
        self.number("Tolerance", "analysis", "tolerance", help="On β.", when=uses_form)
        self.number("Most iterations", "analysis", "max_iterations", whole=True, when=uses_form)
        self.text(
            "Start at",
            lambda project: pairs_text(project.analysis.start),
            lambda project, text: changed(project, "analysis", start=values_in_own_units(project, text)),
            "The medians",
            "A starting vector, such as V = 5.8; R = 0.8",
            uses_form,
        )
        help = "In standard deviations. Raise it for a noisy G."
        self.number("Gradient step", "analysis", "step", hint="Automatic", help=help, when=uses_form)
        self.check(
            "Look for other design points",
            lambda project: project.analysis.searches(bool(project.limit_state.external)),
            lambda project, on: changed(project, "analysis", search=on),
            "Costs some hundreds of evaluations. Turn it off only for a costly model.",
            uses_form,
        )
        self.number("Seed", "analysis", "seed", whole=True, help="The same seed gives the same samples.")

    def _toggled(self) -> None:
        self.confirm()
        self.refresh()

    def _label_fold(self, project: Project) -> None:
        """A setting that is out of sight must not be forgotten."""
        count = sum(getattr(project.analysis, key) != getattr(_DEFAULTS["analysis"], key) for key in _SOLVER_KEYS)
        self.fold.setText(f"{'▾' if self.fold.isChecked() else '▸'} Advanced" + f" ({count} changed)" * bool(count))
        self.fold.show()


TARGET_HELP = "Type a β such as 3.8 or a Pf such as 1e-4, or pick a code's level. Mind its reference period."
