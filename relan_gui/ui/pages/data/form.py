"""The Data page's fields. They hold choices about a file, which are no part of the project."""

import calendar
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from relan_gui.errors import InputError
from relan_gui.tables.numbers import parse_number
from relan_gui.ui.widgets.fields import fill, narrow
from relan_gui.ui.widgets.messages import tip


@dataclass(frozen=True)
class Field:
    """`none` is the entry, or the grey text, that stands for no choice. `flags` are the command's words for it."""

    label: str
    kind: Literal["list", "text", "list or text", "tick"]
    help: str
    none: str = ""
    flags: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    default: str = ""


FIELDS = {
    "sheet": Field("Sheet", "list", "The workbook's sheet.", "Automatic", ("--sheet",)),
    "column": Field("Column", "list", "The measured values.", flags=("--column",)),
    "first": Field("First", "list or text", "Such as the wave height: a column, or the name of a matrix's axis."),
    "second": Field("Second, given it", "list or text", "Such as the period. Its law will depend on the first."),
    "x": Field("First variable", "list", "Such as the wave height.", flags=("--variables",)),
    "y": Field("Second variable", "list", "Such as the period."),
    "count": Field("Counts in", "list", "The column that counts each class.", "Automatic", ("--count",)),
    "dates": Field(
        "Dates in",
        "list",
        "For a date that is split over several columns, the first of them.",
        "None",
        ("--annual-maxima", "--time"),
    ),
    "order": Field(
        "Dates are",
        "list",
        "Whether 03/04 is in April or in March.",
        "As the file shows",
        ("--day-first or --month-first", "--day-first", "--month-first"),
        ("Day first", "Month first"),
    ),
    "where": Field(
        "Only rows with",
        "list or text",
        "One station or quantity of several, such as Param=1. Put ; between several conditions.",
        "All rows",
        ("--where",),
    ),
    "missing": Field(
        "No value is",
        "text",
        "A number or text that marks a missing value, such as -999. Put ; between several.",
        "Automatic",
        ("--missing",),
    ),
    "year_starts": Field(
        "Years start in",
        "list",
        "Choose a calm month, so that no season of storms or floods is cut in two. A year is named by its end.",
        flags=("--year-starts",),
        options=tuple(calendar.month_name[1:]),
    ),
    "keep_incomplete": Field(
        "Keep incomplete years", "tick", "Their maxima may be too low.", flags=("--keep-incomplete",)
    ),
    "threshold": Field("Threshold", "text", "In the column's unit.", "Automatic", ("--peaks",)),
    "separation": Field(
        "Hours apart", "text", "Peaks closer than this belong to one storm.", flags=("--separation",), default="72"
    ),
    "censored": Field(
        "Run-outs in", "list", "Where this column is true, the value is only a lower bound.", "None", ("--censored",)
    ),
    "zeros": Field("Zeros are calms", "tick", "The law is fitted to the other values.", flags=("--zeros",)),
    "seasonal": Field(
        "Follow the seasons", "tick", "The statistics become formulas of the time t, in years.", flags=("--seasonal",)
    ),
    "known_cov": Field(
        "Known c.o.v.", "text", "From earlier tests, such as 0.12 or 12 %.", "Unknown", ("--known-cov",)
    ),
    "law": Field("Law", "list", "The best has the lowest AIC.", "The best", ("--distribution",)),
    "test_law": Field("Law", "list", "Annex D has these two.", options=("lognormal", "normal")),
    "second_law": Field(
        "Law of the second",
        "list",
        "The best has the lowest AIC.",
        "The best",
        options=("lognormal", "normal", "weibull"),
    ),
    "uncertainty": Field(
        "Statistical uncertainty",
        "tick",
        "The law's parameters become variables too, so that few values give a lower β than many.",
        flags=("--uncertainty",),
    ),
    "years": Field("Contour, years", "text", "The contour's return period.", flags=("--years",), default="50"),
    "states": Field(
        "States a year",
        "text",
        "2922 for sea states of three hours, 8766 for one hour, 52596 for ten minutes.",
        flags=("--states",),
        default="2922",
    ),
    "method": Field(
        "Contour by", "list", "ISORM's is wider, and on the safe side.", flags=("--method",), options=("IFORM", "ISORM")
    ),
    "name": Field("As variable", "list or text", "A new name, or a variable whose law is to be replaced."),
}
# These mean nothing for another file. The others are the user's own, and stay.
OF_THE_FILE = ("order", "where", "missing", "keep_incomplete", "threshold", "zeros", "seasonal", "known_cov")
_LABELS = {flag: field.label for field in FIELDS.values() for flag in field.flags}
_FLAG = re.compile(
    rf"(?P<bracket>\()?(?P<flag>{'|'.join(sorted(_LABELS, key=len, reverse=True))})(?![\w-])"
    # Then a placeholder in capitals, or a value.
    r"""(?: (?:DATE_)?(?:COLUMN|HOURS|THRESHOLD|NAME|[NV])\b(?!=)"""
    r"""|(?:=| (?=-?\d|"|[^\s=]+=))(?P<value>"[^"]*"|[^\s)]*[^\s.,;:)]))?"""
)


def naming_fields(text: str) -> str:
    """A message, with the page's fields in place of the command's flags."""

    def field(found: re.Match[str]) -> str:
        label, value = f"“{_LABELS[found['flag']]}”", (found["value"] or "").strip('"')
        if value:
            return f"{found['bracket'] or ''}{value} under {label}"
        return f"(see {label}" if found["bracket"] else label

    return _FLAG.sub(field, text)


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
