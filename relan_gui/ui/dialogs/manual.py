"""The manual, in a window of its own."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from relan_gui.ui.widgets.messages import row

_PACKAGE = Path(__file__).parents[2]
_FIRST = ("start", "window", "units", "project-file", "plugins", "workbooks", "methods", "studies", "lifetime")


def manual_pages() -> dict[str, Path]:
    """Inside the package when installed, and beside it in a checkout."""
    folder = next(filter(Path.is_dir, (_PACKAGE / "docs", _PACKAGE.parent / "docs")), _PACKAGE)
    pages = {path.stem: path for path in sorted(folder.glob("*.md"))}
    return {name: pages[name] for name in dict.fromkeys((*_FIRST, *pages)) if name in pages}


class ManualDialog(QDialog):
    def __init__(self, parent: QWidget, topic: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("relan-gui manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1060, 660)
        self.pages, self.list, self.text = manual_pages(), QListWidget(), QTextBrowser(openExternalLinks=True)
        self.text.document().setDocumentMargin(16)
        self.list.addItems(
            [re.sub(r"^# |\n.*", "", path.read_text(encoding="utf-8"), flags=re.DOTALL) for path in self.pages.values()]
        )
        self.list.setFixedWidth(self.list.sizeHintForColumn(0) + 16)
        self.list.currentRowChanged.connect(
            lambda at: self.text.setSource(QUrl.fromLocalFile(list(self.pages.values())[at]))
        )
        self.list.setCurrentRow(list(self.pages).index(topic) if topic in self.pages else 0)
        self.setLayout(row(self.list, (self.text, 1), margin=8))
