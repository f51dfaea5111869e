"""Labels, buttons and dialogs that show a user's text as text, never as markup."""

import html
import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QBoxLayout, QFileDialog, QLabel, QLayout, QMessageBox, QPushButton, QWidget

from relan_gui.reports.digits import brief_remark
from relan_gui.ui.state.preferences import preferences

TABLE_FILES = "Tables (*.csv *.xlsx *.txt *.tsv *.dat);;All files (*)"
RECORD_FILES = "Records (*.csv *.xlsx *.txt *.tsv *.dat *.rdb *.out *.outb);;All files (*)"


class Text(QLabel):
    """Hidden while empty. `tone` is one of the theme's."""

    def __init__(self, text: str = "", tone: str = "", wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(wrap)
        if wrap:
            # A long unbroken name must not widen the window.
            self.setMinimumWidth(1)
        self.say(text, tone)

    def say(self, text: str, tone: str | None = None) -> None:
        self.setText(text)
        if tone is not None:
            set_tone(self, tone)
        if not text or self.parentWidget():
            self.setVisible(bool(text))


def for_the_window(warning: str, advanced: str = "under Advanced") -> str:
    """With the window's controls in place of the command's flags."""
    return brief_remark(warning).replace("(F6, or --verify)", "(F6)").replace("(--search)", f"({advanced})")


def set_tone(widget: QWidget, tone: str) -> None:
    if (widget.property("tone") or "") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        # Or a label keeps the padding of its last tone.
        QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))


def claims_undo(event: QEvent) -> bool:
    """Whether Qt is asking a text widget if it wants Undo or Redo for itself."""
    keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
    return (
        event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and any(map(event.matches, keys))
    )


def tip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def button(text: str, action: Callable[[], object], explanation: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tip(explanation))
    made.clicked.connect(lambda: action())
    return made


def _box(direction: QBoxLayout.Direction, items: tuple[object, ...], margin: int) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setContentsMargins(margin, margin, margin, margin)
    for entry in items:
        item, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if isinstance(item, QWidget):
            layout.addWidget(item, stretch)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addStretch(1)
    return layout


def row(*items: object, margin: int = 0) -> QBoxLayout:
    """Widgets and layouts, each alone or with its stretch; None is empty space."""
    return _box(QBoxLayout.Direction.LeftToRight, items, margin)


def column(*items: object, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, margin)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def ask(parent: QWidget, text: str, choices: tuple[str, ...], details: str = "", default: int = 0) -> str:
    """The choice made. The last one is also what Escape gives."""
    box = QMessageBox(
        QMessageBox.Icon.Question if len(choices) > 1 else QMessageBox.Icon.Warning, "relan-gui", "", parent=parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.setDefaultButton(buttons[default])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    return next(
        (choice for choice, each in zip(choices, buttons, strict=True) if each is box.clickedButton()), choices[-1]
    )


def tell(parent: QWidget, text: str, details: str = "") -> None:
    ask(parent, text, ("OK",), details)


def may_replace(parent: QWidget, changed: list[str]) -> bool:
    """Asks about each file that another program has changed."""
    questions = (
        f"{Path(path).name} has been changed by another program since it was opened. Save over it?" for path in changed
    )
    return all(ask(parent, question, ("Save over it", "Cancel"), default=1) != "Cancel" for question in questions)


def _suffixes(filters: str) -> list[str]:
    return re.findall(r"\*\.(\w+)", filters)


def choose_file(parent: QWidget, title: str, filters: str, save_as: str = "") -> Path | None:
    """A file to open, or with `save_as` one to write. A name without a suffix gets the chosen filter's."""
    settings = preferences()
    dialog = QFileDialog(parent, title, str(settings.value("folder", str(Path.cwd()))), filters)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(_suffixes(chosen)[0]))
        dialog.setDefaultSuffix(_suffixes(filters)[0])
        dialog.selectFile(save_as)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    # Qt takes the "2" of "pier rev1.2" for a suffix.
    if path and save_as and path.suffix[1:].casefold() not in _suffixes(filters):
        path = path.with_name(f"{path.name}.{dialog.defaultSuffix()}")
        if path.exists() and ask(parent, f"{path.name} exists. Replace it?", ("Replace", "Cancel")) == "Cancel":
            return None
    if path:
        settings.setValue("folder", str(path.parent))
    return path


def file_name(title: str) -> str:
    """A title as a name that every system accepts."""
    return (
        "".join(letter if letter.isalnum() else "-" for letter in "-".join(title.replace(":", "").split()))[:60].strip(
            "-"
        )
        or "result"
    )
