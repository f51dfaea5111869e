"""The Data page's fields. They hold choices about a file, which are no part of the project."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from relan_gui.errors import InputError
from relan_gui.tables.numbers import parse_number
from relan_gui.ui.pages.data.choices import FIELDS
from relan_gui.ui.widgets.fields import fill, narrow
from relan_gui.ui.widgets.messages import tip


@dataclass(frozen=True)
class Entries:
    """What the fields in view held at one moment, for the worker thread. One that is out of view is empty."""

    texts: Mapping[str, str]

    def __getitem__(self, key: str) -> str:
        return self.texts.get(key, "")

    def optional(self, key: str) -> float | None:
        try:
            return parse_number(self[key]) if self[key] else None
        except InputError as error:
            raise InputError(f"“{FIELDS[key].label}”: {error.cause}") from None

    def number(self, key: str) -> float:
        if (value := self.optional(key)) is None:
            raise InputError(f"“{FIELDS[key].label}” needs a number.")
        return value

    def several(self, key: str) -> tuple[str, ...]:
        return tuple(part.strip() for part in self[key].split(";") if part.strip())


class DataForm(QWidget):
    # The key of the field that the user changed.
    edited = Signal(str)

    def __init__(self, keys: Sequence[str]) -> None:
        super().__init__()
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setVerticalSpacing(4)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.fields: dict[str, Any] = {key: self._made(key) for key in keys}
        self.shown: Collection[str] = keys
        self.reset(keys)

    def _made(self, key: str) -> QWidget:
        field = FIELDS[key]
        widget: QCheckBox | QLineEdit | QComboBox

        def edited() -> None:
            self.edited.emit(key)

        if field.kind == "tick":
            widget = QCheckBox(field.label)
            widget.clicked.connect(edited)
            self.rows.addRow(widget)
        elif field.kind == "text":
            widget = QLineEdit()
            widget.textEdited.connect(edited)
            self.rows.addRow(field.label, widget)
        else:
            widget = narrow(QComboBox(editable=field.kind == "list or text"))
            widget.activated.connect(edited)
            widget.installEventFilter(self)
            if line := widget.lineEdit():
                line.textEdited.connect(edited)
                # Or a new name would be completed to that of a variable, and replace its law.
                widget.setCompleter(None)  # type: ignore[arg-type]
            self.rows.addRow(field.label, widget)
        widget.setToolTip(tip(field.help))
        widget.setAccessibleName(field.label)
        return widget

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The wheel never changes a value."""
        return event.type() == QEvent.Type.Wheel

    def reset(self, keys: Collection[str]) -> None:
        for key in keys:
            if FIELDS[key].kind.startswith("list"):
                self.offer(key, FIELDS[key].options)
            self.put(key, FIELDS[key].default)
            self.hint(key, FIELDS[key].none)

    def offer(self, key: str, options: Sequence[str]) -> None:
        """What was chosen stays so, if it is still on offer."""
        field, before = FIELDS[key], self.text(key)
        fill(self.fields[key], [field.none, *options] if field.none and field.kind == "list" else options)
        self.put(key, before)

    def put(self, key: str, text: str) -> None:
        widget, kind = self.fields[key], FIELDS[key].kind
        if kind == "tick":
            widget.setChecked(bool(text))
        elif kind == "list":
            widget.setCurrentIndex(max(widget.findText(text), 0))
        elif (line := widget if kind == "text" else widget.lineEdit()).text() != text:
            line.setText(text)
            line.setCursorPosition(0)

    def hint(self, key: str, text: str) -> None:
        """Grey text for what holds while the field is empty."""
        widget, kind = self.fields[key], FIELDS[key].kind
        if kind.endswith("text"):
            (widget if kind == "text" else widget.lineEdit()).setPlaceholderText(text)

    def text(self, key: str) -> str:
        widget, field = self.fields[key], FIELDS[key]
        if field.kind == "tick":
            return "yes" * widget.isChecked()
        if field.kind == "list":
            return "" if field.none and widget.currentIndex() == 0 else widget.currentText()
        return (widget.text() if field.kind == "text" else widget.currentText()).strip()

    def show_only(self, keys: Collection[str]) -> None:
        self.shown = [key for key in self.fields if key in keys]
        for key, widget in self.fields.items():
            self.rows.setRowVisible(widget, key in keys)

    def entries(self) -> Entries:
        return Entries({key: self.text(key) for key in self.shown})
