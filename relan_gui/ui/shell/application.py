"""Starting the application and its window."""

import contextlib
import gc
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

if TYPE_CHECKING:
    from relan_gui.ui.shell.window import Window

_QUICK_BYTES = 50_000


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """What is loaded now lives as long as the program, and searching it for garbage would be a tenth of the start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def start(source: str | None) -> tuple[QApplication, "Window"]:
    with _without_collecting():
        at_once = source is not None and _is_quick(source)
        application, window = _built("Model" if at_once else "Start")
        if source and at_once and not window.files.open_source(source):
            window.go_to("Start")
        window.show()
    if source and not at_once:
        # The window is up while the project loads.
        application.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        window.files.open_source(source)
    return application, window


def _is_quick(source: str) -> bool:
    """Whether it is an example or a small file with no saved results, which is opened before the window is drawn."""
    from relan_gui.files.places import results_folder

    if not os.path.isfile(source):
        return source.isidentifier()
    return os.path.getsize(source) <= _QUICK_BYTES and not os.path.isdir(results_folder(source))


def _built(first_page: str) -> tuple[QApplication, "Window"]:
    from relan_gui.probability import special
    from relan_gui.ui import theme
    from relan_gui.ui.shell.window import Window
    from relan_gui.ui.state.preferences import preferences

    special.spare_this_thread()
    application = QApplication(["relan-gui"])
    application.setDesktopFileName("relan-gui")
    application.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
    # A Python loop in the worker thread would otherwise make the window wait 5 ms for each of its own calls.
    sys.setswitchinterval(0.0003)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with theme.applying(str(preferences().value("theme", "system"))):
        window = Window(first_page)
    sys.excepthook = partial(_report_fault, window)
    return application, window


def _report_fault(
    window: "Window", kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    from relan_gui.ui.widgets.messages import tell

    window.recovery.write()
    details = "".join(traceback.format_exception(error))
    print(details, file=sys.stderr)
    if not QApplication.activeModalWidget():
        tell(window, "That did not work, because of a fault in relan-gui. Your project is unharmed.", details)
