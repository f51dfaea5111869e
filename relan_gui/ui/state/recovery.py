"""Unsaved work, kept on disk so that it outlives a crash."""

import contextlib
import json
import shutil
import uuid
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from relan_gui.errors import InputError
from relan_gui.files.places import results_folder, user_folder
from relan_gui.files.project_reader import parse_project, project_from_data
from relan_gui.files.writing import write_atomic
from relan_gui.model.edits import with_gfun
from relan_gui.ui.state.keeper import Keeper, saved_runs
from relan_gui.ui.state.session import Session

_DELAY_MS = 500


def _lock_for(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    # A lock is stale only when its process is gone, however old it is.
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    """Each window has its own file, locked while the window lives. An unlocked file is left from a crash."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.folder = user_folder() / "recovery"
        self.file = self.folder / f"{uuid.uuid4().hex}.json"
        self.lock = _lock_for(self.file)
        self.keeper = Keeper(session, results_folder(self.file))
        self.timer = QTimer(self, interval=_DELAY_MS, singleShot=True)
        self.timer.timeout.connect(self.write)
        session.changed.connect(self._soon)

    def _soon(self) -> None:
        if not self.timer.isActive():
            self.timer.start()

    def write(self) -> bool:
        project, plugin = self.session.project, self.session.project.limit_state.plugin
        try:
            if not self.session.unsaved:
                self.file.unlink(missing_ok=True)
                return True
            from relan_gui.files.project_writer import project_data

            self.folder.mkdir(parents=True, exist_ok=True)
            if not self.lock.isLocked():
                self.lock.tryLock(0)
            # As data, since laying out a large project's text would hold up typing. Its comments return with a save.
            kept: dict[str, object] = {"path": project.path, "title": project.title, "text": project.text}
            kept |= {
                "project": project_data(project, None),
                "plugin": plugin.source if plugin else "",
                "plugin_on_disk": self.session.plugin_on_disk,
            }
            write_atomic(self.file, json.dumps(kept))
        except (OSError, InputError) as error:
            self.session.told.emit(f"Autosave failed, so save your work soon. {error}")
            return False
        return True

    def close(self) -> None:
        self.timer.stop()
        self.keeper.close()
        self.discard(self.file)
        self.lock.unlock()

    def orphan(self) -> tuple[Path, str] | None:
        """The newest file that no window holds, and what to call it."""
        with contextlib.suppress(OSError):
            for file in sorted(self.folder.glob("*.json"), key=lambda each: -each.stat().st_mtime):
                if file != self.file and (lock := _lock_for(file)).tryLock(0):
                    lock.unlock()
                    with contextlib.suppress(ValueError, KeyError):
                        kept = json.loads(file.read_text(encoding="utf-8"))
                        return file, Path(kept["path"]).name or kept["title"] or "an untitled project"
        return None

    def restore(self, file: Path) -> None:
        try:
            kept = json.loads(file.read_text(encoding="utf-8"))
        except OSError as error:
            raise InputError(f"{error.strerror}.", file=str(file)) from None
        # Earlier releases kept the text.
        data = kept["project"]
        read = parse_project(data) if isinstance(data, str) else project_from_data(data, Path.cwd())
        on_disk = replace(read, path=kept["path"], text=kept["text"])
        project, gfun = on_disk, on_disk.limit_state
        # A plugin that had no unsaved edits is as its file now has it.
        if gfun.plugin and gfun.plugin.origin != "bundled" and kept["plugin"] != kept.get("plugin_on_disk"):
            project = with_gfun(on_disk, plugin=replace(gfun.plugin, source=kept["plugin"]))
        runs = saved_runs(project, results_folder(file))[0]
        self.session.open(on_disk, saved=False, runs=runs)
        if gfun.plugin and gfun.plugin.source != kept.get("plugin_on_disk"):
            self.session.note_overtaken(gfun.plugin.path)
        self.session.edit(project, "recover the plugin's text")
        self.keeper.keep_all(runs)
        self.keeper.wait()
        if self.write():
            self.discard(file)

    @staticmethod
    def discard(file: Path) -> None:
        with contextlib.suppress(OSError):
            file.unlink()
        shutil.rmtree(results_folder(file), ignore_errors=True)
