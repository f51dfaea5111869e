"""An external program as part of a limit state: fill in its input, run it, read its outputs, remember them."""

import contextlib
import hashlib
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import platformdirs

from relan_gui.errors import AnalysisError, InputError
from relan_gui.evaluation.point_by_point import Failure, Outcomes, map_points, task_progress
from relan_gui.evaluation.processes import end_process_tree
from relan_gui.model.frozen import EMPTY, FrozenDict
from relan_gui.model.project import External, Output
from relan_gui.model.templates import PLACEHOLDER, template_names
from relan_gui.probability.arrays import Array, Values
from relan_gui.progress import Progress

# Fortran may write 1.5D+03 or 1.5-103, and runs numbers together: -1.0E+00-2.0E+00.
_NUMBER = re.compile(
    r"(?P<digits>(?:[+-]|(?<![\w.]))(?:\d+\.?\d*|\.\d+))(?:[eEdD](?P<power>[+-]?\d+)|(?P<bare>[+-]\d{3})(?![\d.]))?"
    r"|(?P<unusable>\b(?:nan|inf|infinity)\b|\*{4,})",
    re.IGNORECASE,
)
_LOG = "run.log"
# By the name and the unit that the template asks for.
Factors = Mapping[tuple[str, str], float]


def runs_folder(external: External) -> Path:
    return (
        Path(external.folder)
        if external.folder
        else Path(os.environ.get("RELAN_HOME") or platformdirs.user_cache_path("relan-gui", False), "runs")
    )


def _filled(external: External, factors: Factors, point: Mapping[str, float]) -> str:
    def text(match: re.Match[str]) -> str:
        value, spec = point[match["name"]] * factors.get((match["name"], match["unit"]), 1), match["format"] or ".12g"
        try:
            return format(round(value) if spec.endswith("d") else value, spec)
        except ValueError:
            raise InputError(f"'{spec}' is not a number format.", ("limit_state", "external", "template")) from None

    return PLACEHOLDER.sub(text, external.template_text)


def _environment() -> dict[str, str]:
    """A frozen application points the loader at its own libraries, which must not leak into another program."""
    environment = dict(os.environ)
    if getattr(sys, "frozen", False):
        environment.pop("LD_LIBRARY_PATH", None)
        if "LD_LIBRARY_PATH_ORIG" in environment:
            environment["LD_LIBRARY_PATH"] = environment.pop("LD_LIBRARY_PATH_ORIG")
    return environment


def _read(name: str, rule: Output, folder: Path) -> float:
    path = folder / (rule.file or _LOG)
    if not path.is_file():
        raise ValueError(f"it wrote no file {rule.file}, which should hold {name}")
    text = path.read_text(errors="replace")
    if rule.after not in text:
        raise ValueError(f"'{rule.after}', which should come before {name}, is not in {path.name}")
    numbers = list(_NUMBER.finditer(text, text.rfind(rule.after) + len(rule.after) if rule.after else 0))
    if not 0 < abs(rule.number) <= len(numbers):
        raise ValueError(f"{path.name} has no number {rule.number} for {name}")
    match = numbers[rule.number - (rule.number > 0)]
    if match["unusable"]:
        raise ValueError(f"it gave {match[0]} for {name}")
    return float(f"{match['digits']}e{match['power'] or match['bare'] or 0}")


@dataclass(frozen=True)
class ExternalTask:
    """Runs the program at each point. It carries the template and the other files, so any machine can run it."""

    external: External
    names: tuple[str, ...]
    files: tuple[tuple[str, bytes], ...]
    factors: Factors = field(default=EMPTY)

    def __call__(self, points: Sequence[Sequence[float]]) -> Outcomes:
        return [self._outcome(dict(zip(self.names, row, strict=True))) for row in points]

    def record_path(self, point: Mapping[str, float]) -> Path:
        """Where a finished run is kept: named by everything that decides its outputs."""
        external = self.external
        model = repr(
            (external.command, self._input_name, external.outputs, external.files_digest, _program_stamp(external))
        )
        return (
            runs_folder(external)
            / "done"
            / hashlib.sha256((model + _filled(external, self.factors, point)).encode()).hexdigest()
        )

    @property
    def _input_name(self) -> str:
        return Path(self.external.input or self.external.template).name

    def _outcome(self, point: dict[str, float]) -> dict[str, float] | Failure:
        if not all(map(math.isfinite, point.values())):
            return dict.fromkeys(self.external.outputs, math.nan)
        record = self.record_path(point)
        with contextlib.suppress(OSError, ValueError):
            return json.loads(record.read_text())
        try:
            record.parent.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="run-", dir=record.parent.parent))
        except OSError as error:
            raise InputError(f"no run folder can be made: {error}", ("limit_state", "external", "folder")) from None
        try:
            self._run(folder, point)
            outputs = {name: _read(name, rule, folder) for name, rule in self.external.outputs.items()}
            (folder / record.name).write_text(json.dumps(outputs))
            (folder / record.name).replace(record)
        except (ValueError, OSError) as error:
            return Failure(self._explained(error, folder, point))
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        shutil.rmtree(folder, ignore_errors=True)
        return outputs

    def _run(self, folder: Path, point: Mapping[str, float]) -> None:
        for name, content in self.files:
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o700)
        (folder / self._input_name).write_text(_filled(self.external, self.factors, point), encoding="utf-8")
        program, *arguments = self.external.command
        own = folder / Path(program).name
        with (folder / _LOG).open("wb") as log:
            try:
                process = subprocess.Popen(
                    [str(own) if own.name in dict(self.files) else program, *arguments],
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
        deadline, progress = time.monotonic() + self.external.time_limit, task_progress.get()
        try:
            while process.poll() is None:
                progress(None, "")
                if time.monotonic() > deadline:
                    raise ValueError(f"it ran past its time limit of {self.external.time_limit:g} s")
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(0.05)
        finally:
            end_process_tree(process.pid)
            process.wait()
        if process.returncode:
            raise ValueError(f"it ended with status {process.returncode}")

    def _explained(self, error: Exception, folder: Path, point: Mapping[str, float]) -> AnalysisError:
        log = folder / _LOG
        lines = log.read_text(errors="replace").strip().splitlines()[-12:] if log.is_file() else []
        inputs = ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
        message = (
            f"A run of {self.external.command[0]} failed: {error}.\n  Inputs: {inputs}\n  Its folder is kept: {folder}"
        )
        return AnalysisError("\n    ".join([message + ("\n  Its log ends:" if lines else ""), *lines]))


def _program_stamp(external: External) -> list[tuple[int, int]]:
    """Size and date of the program and of any file named in full, so that a new version does not reuse old runs."""
    paths = [shutil.which(external.command[0]), *filter(os.path.isabs, external.command[1:])]
    return [(stat.st_size, stat.st_mtime_ns) for stat in (os.stat(p) for p in paths if p and os.path.isfile(p))]


class ExternalCall:
    def __init__(self, external: External, factors: Factors = EMPTY) -> None:
        try:
            files = tuple((Path(path).name, Path(path).read_bytes()) for path in external.files)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}.", ("limit_state", "external", "files")) from None
        self.task = ExternalTask(external, tuple(template_names(external)), files, FrozenDict(factors))

    def __call__(
        self, values: Mapping[str, Values], count: int, progress: Progress, lenient: bool
    ) -> tuple[dict[str, Array], Failure | None]:
        points = np.empty((count, len(self.task.names)))
        for column, name in enumerate(self.task.names):
            points[:, column] = values[name]
        # Variables that the program never sees, such as a strength, cost no run.
        distinct, back = np.unique(points, axis=0, return_inverse=True) if points.size else (points[:1], [0] * count)
        outputs, failure = map_points(self.task, distinct, progress, lenient)
        missing = np.full(len(distinct), np.nan)
        return {name: outputs.get(name, missing)[np.ravel(back)] for name in self.task.external.outputs}, failure
