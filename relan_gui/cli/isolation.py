"""Keeping a user's plugin out of the command's own process."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from relan_gui import limits
from relan_gui.evaluation.child.jobs import Child
from relan_gui.model.project import Project
from relan_gui.progress import Progress, no_progress

# Nothing that imports NumPy is imported here, since that would hold up the child's start.
if TYPE_CHECKING:
    from relan_gui.methods.results import Outcome

R = TypeVar("R")
_RUNNING_COMMANDS = ("run", "sweep", "design", "optimise", "calibrate", "lifetime", "cases")
_child = Child(("relan_gui.api",), lambda text: print(text, end="", file=sys.stderr, flush=True))


@contextlib.contextmanager
def child_process(arguments: Sequence[str]) -> Iterator[None]:
    """If the command seems to need the child, it starts now and imports the engine while this process does."""
    try:
        if len(arguments) > 1 and arguments[0] in _RUNNING_COMMANDS and _seems_a_users_plugin(arguments[1]):
            _child.start()
        yield
    finally:
        _child.close()


def _seems_a_users_plugin(name: str) -> bool:
    """A guess, since reading the project takes the engine. A wrong one costs only time."""
    with contextlib.suppress(OSError, ValueError):
        if name.casefold().endswith(".relan") and Path(name).is_file():
            with open(name, encoding="utf-8", errors="replace") as file:
                named = re.search(r"""\bplugin\s*=\s*["'](.+?)["']""", file.read(limits.PROJECT_BYTES))
            name = named[1] if named else ""
    bundled = {Path(file.name).stem for file in resources.files("gfun_plugins").iterdir()}
    return name[:1] not in ("", "-") and name not in bundled


def isolated(call: Callable[..., R], project: Project, progress: Progress = no_progress, **options: Any) -> R:
    """One of the API's runs or studies."""
    return _run(partial(call, project, **options), project, progress)


def export_isolated(result: "Outcome", path: Path) -> None:
    """A report's picture of G takes further calls of the plugin."""
    # The plugin may have changed the child's working folder.
    _run(partial(_export, result, path.absolute()), result.project, no_progress)


def _export(result: "Outcome", path: Path, progress: Progress) -> None:
    from relan_gui import api

    api.export(result, path)


def _run(work: Callable[..., R], project: Project, progress: Progress) -> R:
    told = 0.0

    def waiting(seconds: float, text: str) -> None:
        nonlocal told
        # Ever more rarely, or a slow model would give a line for each call.
        if seconds > 2 * told:
            told = seconds
            start = f"\r{'':70}\r" if sys.stderr.isatty() else ""
            print(f"{start}relan: {text}. Ctrl+C stops.", file=sys.stderr, flush=True)

    return _child.run(work, project, progress, waiting)
