"""One run of an external program in its own folder, and the text that it leaves there."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Collection, Mapping
from pathlib import Path

from relan_gui.errors import InputError
from relan_gui.evaluation.external.decoding import decoded
from relan_gui.evaluation.external.reading import BadRun
from relan_gui.evaluation.point_by_point import task_progress
from relan_gui.evaluation.processes import end_process_tree
from relan_gui.model.project import External

# Takes the screen output.
LOG = "run.log"
# Solvers report on a run in these: Abaqus, CalculiX, ANSYS, Nastran, Code_Aster and others.
_REPORTS = (".log", ".out", ".sta", ".msg", ".dat", ".err", ".f06", ".mess")
# Files are copied in with this date, in 2001, so that a coarse clock cannot hide that one was written again.
_COPIED_AT = 1e9


def _environment() -> dict[str, str]:
    """A frozen application points the loader at its own libraries, which must not leak into another program."""
    environment = dict(os.environ)
    if getattr(sys, "frozen", False):
        environment.pop("LD_LIBRARY_PATH", None)
        if "LD_LIBRARY_PATH_ORIG" in environment:
            environment["LD_LIBRARY_PATH"] = environment.pop("LD_LIBRARY_PATH_ORIG")
    return environment


def is_report(external: External, name: str) -> bool:
    """Whether a run is judged by this file."""
    return name.lower().endswith(_REPORTS) or any(rule.file == name for rule in external.outputs.values())


class RunFolder:
    def __init__(self, external: External, path: Path, files: Mapping[str, bytes]) -> None:
        """`files` are put there before the run."""
        self.external, self.path, self.files = external, path, files
        self._named = list(dict.fromkeys(rule.file or LOG for rule in external.outputs.values()))
        self._dates_before: dict[str, int | None] = {}
        self.seconds = 0.0

    def run(self, given: str) -> None:
        """`given` is the filled template."""
        input_path = self.path / Path(self.external.input or self.external.template).name
        for name, content in self.files.items():
            (self.path / name).write_bytes(content)
            (self.path / name).chmod(0o700)
        input_path.write_text(given, encoding="utf-8")
        for path in self.path.iterdir():
            os.utime(path, (_COPIED_AT, _COPIED_AT))
        self._dates_before = {name: self._date(name) for name in (*self._named, *os.listdir(self.path))}
        began = time.monotonic()
        _execute(self.external, self.path, self.files)
        self.seconds = time.monotonic() - began

    def _date(self, name: str) -> int | None:
        return (self.path / name).stat().st_mtime_ns if (self.path / name).is_file() else None

    def wrote(self, name: str) -> bool:
        return self._date(name) not in (None, self._dates_before.get(name))

    def written(self) -> list[str]:
        """The files that the run made or changed, its screen output first."""
        return list(filter(self.wrote, dict.fromkeys((LOG, *self._named, *sorted(os.listdir(self.path))))))

    def reports(self) -> dict[str, str]:
        """The screen output, the outputs' files and the solver's reports, by name."""
        return {name: self.text(name) for name in self.written() if is_report(self.external, name)}

    def text(self, name: str) -> str:
        """Without an earlier run's lines, if the file was copied in and the program only added to it."""
        external, data = self.external, (self.path / name).read_bytes()
        expected = [*(rule.after for rule in external.outputs.values()), *external.require, *external.reject]
        text, old = decoded(data, expected), decoded(self.files.get(name, b""), expected)
        return text.removeprefix(old) if text != old and old.endswith("\n") else text


def _execute(external: External, folder: Path, copied: Collection[str]) -> None:
    program, *arguments = external.command
    own = folder / Path(program).name
    with (folder / LOG).open("wb") as log:
        try:
            process = subprocess.Popen(
                [str(own) if own.name in copied else program, *arguments],
                cwd=folder,
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            cause = f"'{program}' cannot be started: {error.strerror}. Install it, or give its full path."
            raise InputError(cause, ("limit_state", "external", "command")) from None
    deadline, progress = time.monotonic() + external.time_limit, task_progress.get()
    try:
        while process.poll() is None:
            progress(None, "")
            if time.monotonic() > deadline:
                raise BadRun(f"it ran past its time limit of {external.time_limit:g} s")
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.05)
    finally:
        end_process_tree(process.pid)
        process.wait()
    if process.returncode:
        raise BadRun(f"it ended with status {process.returncode}")
