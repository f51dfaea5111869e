"""What the child process costs, beside the same work in one process: python tests/benchmarks/child.py"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import relan_gui as relan
from relan_gui.evaluation.child import jobs as child
from relan_gui.progress import no_progress

VARIABLES = """
import math
VARIABLES = {"R": dict(distribution="normal", mean=10, std=1), "S": dict(distribution="normal", mean=5, std=1)}
"""
ON_ARRAYS = VARIABLES + "def gfun(R, S):\n    return R - S\n"
BY_POINT = VARIABLES + "def gfun(R, S):\n    return R - math.fabs(S)\n"


def plugin(name, text):
    path = Path(os.environ["RELAN_HOME"], "plugins", f"{name}.py")
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return str(path)


def in_process(measure):
    with mock.patch.object(child, "users_plugin", return_value=None):
        return measure()


def seconds(call):
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def compared(apart, together, rounds):
    """They take turns, so that a busy machine slows both alike. The first round is left out."""
    pairs = [(apart(), together()) for _ in range(rounds + 1)][1:]
    ours, plain = map(statistics.median, zip(*pairs, strict=True))
    return (
        f"{1e3 * ours:.0f} ms against {1e3 * plain:.0f} ms in one process: "
        f"{1e3 * (ours - plain):+.0f} ms, {ours / plain - 1:+.1%}"
    )


def window():
    from PySide6.QtCore import QEventLoop, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    from relan_gui.ui.shell.application import start

    # The offscreen platform complains at each change of layout.
    qInstallMessageHandler(lambda *_: None)
    _, shown = start(plugin("small", ON_ARRAYS))

    def run():
        last = shown.session.runs.shown("analysis")
        shown.run()
        while shown.session.runs.shown("analysis") is last:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def measure():
        taken = seconds(run)
        while shown.runner.busy:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        return taken

    try:
        return compared(measure, partial(in_process, measure), 30)
    finally:
        shown.close()


def monte_carlo(name, text, samples):
    project, process = relan.load(plugin(name, text)), child.Child(("relan_gui.api",), print)
    work = partial(relan.run, project, method="mc", samples=samples, cov=0)
    measure = partial(seconds, partial(process.run, work, project, no_progress))
    try:
        return compared(measure, partial(in_process, measure), 11)
    finally:
        process.close()


def stop():
    text = VARIABLES + "import ctypes\ndef gfun(R, S):\n    print('began')\n    ctypes.PyDLL(None).sleep(600)\n"
    project, began, asked = relan.load(plugin("deaf", text)), [], []
    process = child.Child(("relan_gui.api",), began.append)

    def progress(fraction, text):
        if began:
            asked.append(time.perf_counter())
            raise relan.Cancelled

    with contextlib.suppress(relan.Cancelled):
        process.run(partial(relan.run, project), project, progress)
    return f"{1e3 * (time.perf_counter() - asked[0]):.0f} ms"


def command():
    path = plugin("small", ON_ARRAYS)
    script = "import sys; from relan_gui.cli import isolation, main; {}; sys.exit(main.main())"
    no_child = "isolation.Child.start = sys.modules[isolation.Child.__module__].users_plugin = lambda _: None"

    def measure(change):
        line = [sys.executable, "-c", script.format(change), "run", path]
        return seconds(partial(subprocess.run, line, check=True, capture_output=True))

    return compared(partial(measure, "pass"), partial(measure, no_child), 7)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(RELAN_HOME=home, QT_QPA_PLATFORM="offscreen")
        print("Monte Carlo on arrays, 2e7 samples (at most +10 %):", monte_carlo("arrays", ON_ARRAYS, 2 * 10**7))
        print("Monte Carlo point by point, 1e5 samples:", monte_carlo("points", BY_POINT, 10**5))
        if sys.platform != "win32":
            print("Stop in native code that holds the GIL (under 1 s):", stop())
        print("The whole of `relan run`:", command())
        print("A repeated run in the window (at most +50 ms):", window())
