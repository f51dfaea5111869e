"""Driving the frozen window by keyboard, on a screen of its own. Needs Xvfb, xdotool and xclip."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

_PATIENCE_S = 90


@contextlib.contextmanager
def _running(command: Sequence[str | Path], **settings: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, **settings) as process:
        try:
            yield process
        finally:
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()


def _ask_x(display: str, *command: str) -> str:
    """What the tool prints, or nothing if the window is not ready for it."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        answer = subprocess.run(command, env=os.environ | {"DISPLAY": display}, capture_output=True, timeout=5)
        return answer.stdout.decode(errors="replace")
    return ""


def report_from_window(command: Sequence[str | Path], environment: dict[str, str], folder: Path) -> str:
    """Open the window, press F5 and copy the report."""
    # With -displayfd, Xvfb takes a free display and names it once it is ready.
    screen = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with _running(screen, stdout=subprocess.PIPE) as server:
        if not server.stdout or not (number := server.stdout.readline().decode().strip()):
            raise SystemExit("Xvfb did not start.")
        display, deadline = f":{number}", time.monotonic() + _PATIENCE_S
        with _running(command, env=environment | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}, cwd=folder) as program:
            while program.poll() is None and time.monotonic() < deadline:
                for window in _ask_x(display, "xdotool", "search", "--onlyvisible", "--name", "relan-gui").split():
                    # There is no window manager to give it the keyboard.
                    _ask_x(display, "xdotool", "windowfocus", window, "key", "F5", "sleep", "1", "key", "ctrl+shift+c")
                time.sleep(0.5)
                if report := _ask_x(display, "xclip", "-out", "-selection", "clipboard"):
                    return report
            cause = f"in {_PATIENCE_S} s" if program.returncode is None else f"and ended with {program.returncode}"
            raise SystemExit(f"The window gave no report {cause}.")
