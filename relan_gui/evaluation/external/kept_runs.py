"""Good runs, kept on disk so that none is made twice, and what they have shown of the program."""

import contextlib
import hashlib
import json
import os
import shutil
import statistics
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from relan_gui.model.project import External

# Raise it when outputs are read or judged more strictly: runs kept before are then made again.
_RULES = 3
_TIMES_KEPT = 9


def runs_folder(external: External) -> Path:
    return (
        Path(external.folder)
        if external.folder
        else Path(os.environ.get("RELAN_HOME") or platformdirs.user_cache_path("relan-gui", False), "runs")
    )


def _program_stamp(external: External) -> list[tuple[int, int]]:
    """Size and date of the program and of any file named in full, so that a new version does not reuse old runs."""
    paths = [*map(shutil.which, external.command[:1]), *filter(os.path.isabs, external.command[1:])]
    return [(stat.st_size, stat.st_mtime_ns) for stat in (os.stat(p) for p in paths if p and os.path.isfile(p))]


def _load(path: Path, kind: type) -> Any:
    with contextlib.suppress(OSError, ValueError):
        if isinstance(data := json.loads(path.read_text(encoding="utf-8")), kind):
            return data
    return kind()


def _store(path: Path, data: object) -> None:
    """Whole or not at all, since workers share the folder. A run that cannot be kept is still good."""
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(data), encoding="utf-8")
        draft.replace(path)


class KeptRuns:
    """Each file is named by everything that decides what it holds."""

    def __init__(self, external: External) -> None:
        self.external, self.folder = external, runs_folder(external)
        input_name = Path(external.input or external.template).name
        self._program = (external.command, input_name, external.files_digest, _program_stamp(external))
        self._rules = (_RULES, external.outputs, external.require, external.reject, external.ignore)
        self.layouts_path = self._path("layouts", self._rules, external.template_text)
        self._times_path = self._path("times", external.template_text)

    def _path(self, kind: str, *parts: object) -> Path:
        return self.folder / kind / hashlib.sha256(repr((self._program, parts)).encode()).hexdigest()

    def outputs(self, given: str) -> dict[str, float] | None:
        """Those of the run with this input, if it is kept."""
        record = _load(self._path("done", self._rules, given), dict)
        if set(record) != {"outputs", "layouts", "seconds"}:
            return None
        return record["outputs"] if record["layouts"] == self.usual_layouts(record["layouts"]) else None

    def keep(self, given: str, outputs: Mapping[str, float], layouts: Mapping[str, str], seconds: float) -> None:
        _store(self._path("done", self._rules, given), {"outputs": outputs, "layouts": layouts, "seconds": seconds})
        self.note_time(seconds)

    def usual_layouts(self, layouts: dict[str, str]) -> dict[str, str]:
        """Where each output stood in the first good run. If there has been none, these are it."""
        if not (usual := _load(self.layouts_path, dict)):
            _store(self.layouts_path, layouts)
        return usual or layouts

    def note_time(self, seconds: float) -> None:
        _store(self._times_path, [*_load(self._times_path, list), seconds][-_TIMES_KEPT:])

    def seconds_a_run(self) -> float | None:
        times = _load(self._times_path, list)
        return statistics.median(times) if times else None
