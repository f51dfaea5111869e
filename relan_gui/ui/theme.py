"""Light and dark colours."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

# Each colour in the light theme and in the dark one.
_COLOURS = {
    "window": ("#f4f5f7", "#25282d"),
    "base": ("#ffffff", "#1b1d21"),
    "stripe": ("#f7f9fb", "#212429"),
    "button": ("#fbfbfc", "#363a41"),
    "line": ("#d3d7de", "#444952"),
    "grid": ("#e3e6eb", "#30343b"),
    "text": ("#1d2329", "#e4e7eb"),
    "quiet": ("#667080", "#9aa3b0"),
    "faint": ("#a3aab5", "#6c737e"),
    "accent": ("#1f66b8", "#3d7fd0"),
    "good": ("#14713d", "#63cf8e"),
    "bad": ("#b3261e", "#ff8f87"),
    "bad_back": ("#fde3e1", "#522624"),
    "warning_back": ("#fff1cf", "#4a3b14"),
    "rail": ("#e7eaef", "#1f2226"),
    "keyword": ("#0b50c0", "#7fb4ff"),
    "string": ("#9a4a00", "#e8b178"),
    "number": ("#0c7a62", "#78d6bb"),
}
_STYLE = """
#rail {{ background: {rail}; border: none; outline: none; padding-top: 6px; }}
#rail::item {{ padding: 0 12px; margin: 1px 6px; border-radius: 5px; }}
#rail::item:selected {{ background: {accent}; color: white; }}
#rail::item:hover:!selected {{ background: {line}; }}
#rail::item:focus {{ border: 1px solid {text}; }}
QToolBar {{ border: none; border-bottom: 1px solid {line}; padding: 3px; spacing: 4px; }}
QToolButton#run {{ background: {accent}; color: white; border-radius: 4px; padding: 4px 14px; font-weight: bold; }}
QToolButton#run:disabled {{ background: {line}; color: {quiet}; }}
QToolButton#fold {{ border: 1px solid transparent; font-weight: bold; margin-top: 6px; }}
QToolButton#fold:focus {{ border-color: {accent}; }}
#results QHeaderView::section {{
    background: {window}; border: none; border-bottom: 1px solid {line}; padding: 3px 7px;
}}
#results::item {{ padding: 0 4px; }}
#results::item:selected {{ background: {accent}; color: white; }}
QTableView {{ gridline-color: {grid}; }}
[tone="heading"] {{ font-weight: bold; }}
[tone="figure"] {{ font-size: 21pt; font-weight: bold; }}
[tone="quiet"] {{ color: {quiet}; }}
[tone="good"] {{ color: {good}; font-weight: bold; }}
[tone="bad"] {{ color: {bad}; font-weight: bold; }}
[tone="warning"] {{ background: {warning_back}; border-radius: 4px; padding: 6px; }}
[tone="error"] {{ background: {bad_back}; border-radius: 4px; padding: 6px; }}
QLabel:disabled {{ color: {quiet}; }}
"""
# Fusion draws outlines darker than the window, which on a dark one leaves nothing to see.
_DARK_STYLE = """
QLineEdit {{ border: 1px solid {line}; border-radius: 2px; padding: 2px; }}
QRadioButton::indicator:unchecked {{ border: 1px solid {quiet}; border-radius: 6px; width: 11px; height: 11px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {quiet}; width: 11px; height: 11px; }}
"""


def colour(name: str) -> QColor:
    dark = QGuiApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128
    return QColor(_COLOURS[name][dark])


def apply(choice: str) -> None:
    """`choice` is "light", "dark" or "system"."""
    with applying(choice):
        pass


@contextmanager
def applying(choice: str) -> Iterator[None]:
    """The style sheet comes after what is built within: under one, Qt restyles a widget each time it is nested."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    dark = choice == "dark" or (choice == "system" and application.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    colours = {name: pair[dark] for name, pair in _COLOURS.items()}
    palette, role = QPalette(QColor(colours["button"]), QColor(colours["window"])), QPalette.ColorRole
    for name, roles in (
        ("base", (role.Base, role.ToolTipBase)),
        ("stripe", (role.AlternateBase,)),
        ("text", (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        ("quiet", (role.PlaceholderText,)),
        ("accent", (role.Highlight, role.Accent)),
        ("keyword", (role.Link,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colours[name]))
    palette.setColor(role.HighlightedText, QColor("white"))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours["quiet"]).lighter(80 if dark else 140))
    application.setStyle("Fusion")
    application.setPalette(palette)
    yield
    application.setStyleSheet((_STYLE + _DARK_STYLE * dark).format(**colours))
