"""Reading and writing large files without freezing the window."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from relan_gui.errors import InputError, RelanError
from relan_gui.files.text import write_atomic
from relan_gui.ui.runner import Runner
from relan_gui.ui.widgets.messages import tell

T = TypeVar("T")
_PATIENCE_MS = 300


def waited(parent: QWidget, text: str, job: Callable[[], T]) -> T:
    """What `job` returns or raises. It runs in a worker thread; if it takes a while, a box shows and can cancel it."""
    box, loop = QProgressDialog(text, "Cancel", 0, 0, parent), QEventLoop()
    box.setWindowModality(Qt.WindowModality.ApplicationModal)
    box.reset()
    runner = Runner(box)
    outcome: list[Any] = [InputError("It was cancelled.")]
    box.canceled.connect(runner.stop)
    runner.busy_changed.connect(lambda busy: None if busy else loop.quit())
    runner.start(lambda _: job(), outcome.append, outcome.append)
    QTimer.singleShot(_PATIENCE_MS, loop, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if runner.busy:
        box.show()
        loop.exec()
    box.hide()
    box.deleteLater()
    if isinstance(outcome[-1], RelanError):
        raise outcome[-1]
    return outcome[-1]


def write_file(parent: QWidget, path: Path, content: Callable[[], bytes | str]) -> bool:
    """Whether the file was written. If not, the user has been told why."""
    try:
        # Qt draws these two, and only the window's own thread may ask it to.
        write_atomic(
            path, content() if path.suffix.casefold() in (".pdf", ".png") else waited(parent, "Writing…", content)
        )
    except RelanError as error:
        tell(parent, f"Nothing was written.\n\n{error}")
        return False
    return True
