"""The open project: its edits, its undo stack, and its files on disk."""

import contextlib
import os
import time
from collections import UserDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from relan_gui.errors import InputError
from relan_gui.files.consent import Consents
from relan_gui.files.inputs import data_files, is_same_file
from relan_gui.files.places import is_borrowed
from relan_gui.files.plugin_edits import defaults_of, own_copy, with_source
from relan_gui.files.plugin_modules import with_current_modules, with_modules
from relan_gui.files.project_reader import parse_project
from relan_gui.files.writing import has_changed, write_atomic
from relan_gui.model.checks import problems, typical_laws
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import Project
from relan_gui.probability.laws import Law
from relan_gui.tables.text import read_text
from relan_gui.ui.state.requests import Requests
from relan_gui.ui.state.runs import Run, Runs

# Keystrokes closer together than this are undone as one.
_TYPING_PAUSE = 1.0


class _Edit(QUndoCommand):
    def __init__(self, session: "Session", after: Project, text: str, typing: bool) -> None:
        super().__init__(text)
        self.session, self.before, self.after, self.typing, self.when = (
            session,
            session.project,
            after,
            typing,
            time.monotonic(),
        )

    def redo(self) -> None:
        self.session.show(self.after)

    def undo(self) -> None:
        self.session.show(self.before)

    def id(self) -> int:
        return 1 if self.typing else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.when - self.when > _TYPING_PAUSE:
            return False
        self.after, self.when = other.after, other.when
        return True


class _BadFields(UserDict[object, str]):
    def __init__(self, on_change: Callable[[], None]) -> None:
        super().__init__()
        self.on_change = on_change

    def __setitem__(self, field: object, text: str) -> None:
        super().__setitem__(field, text)
        self.on_change()

    def __delitem__(self, field: object) -> None:
        super().__delitem__(field)
        self.on_change()


class Session(QObject):
    changed = Signal()
    opened = Signal()
    saved_to = Signal()
    bad_fields_changed = Signal()
    # Asks every editor to hand in what is typed and not yet confirmed.
    flush = Signal()
    told = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.undo = QUndoStack(self)
        self.requests, self.runs = Requests(self), Runs(self)
        self.consents = Consents()
        # Fields that hold text which cannot be used. While there is one, nothing runs on the old value.
        self.bad_fields = _BadFields(self.bad_fields_changed.emit)
        self.refused = False
        # As last looked for, so that drawing a table does not look again at each key.
        self.known_problems: list[InputError] = []
        # The variable that the user last pointed at.
        self.selected = ""
        self.project = Project(units="convert")
        self._laws: dict[str, Law | InputError] | None = None
        self.open(self.project)

    def open(self, project: Project, saved: bool = True, runs: Sequence[Run] = ()) -> None:
        self.undo.clear()
        # First, while all else is still of the old project, since the window follows it.
        self.runs.reset(())
        self.saved = project if saved else None
        self.path, self.text = project.path, project.text
        self._on_disk: dict[str, str] = {}
        # Plugins whose files are newer than the text that is being edited.
        self._overtaken: set[str] = set()
        # Long runs that are saved nowhere but with the recovery file.
        self._homeless: set[str] = set()
        self._stamps: dict[str, int | None] = {}
        self._defaults: Project | None = None
        self.bad_fields.clear()
        self.show(project)
        self.runs.reset(runs)
        self.opened.emit()

    def show(self, project: Project) -> None:
        if not differs_only_in_code(self.project, project):
            self._laws = None
        # The window cannot edit a plugin's modules, so Undo leaves them as they are on disk.
        self.project = with_current_modules(replace(project, path=self.path, text=self.text))
        self.saved = self.saved and with_current_modules(self.saved)
        self._before_typing: tuple[Project, Project | None] | None = None
        self._problems: list[InputError] | None = None
        self._watch(project)
        self.changed.emit()

    def edit(self, project: Project, text: str, typing: bool = False) -> None:
        if project != self.project or project.variable_names != self.project.variable_names:
            self.undo.push(_Edit(self, project, text, typing))

    def edit_own_code(self, project: Project, text: str, typing: bool = False) -> None:
        self.consents.inherit(self.project, project)
        self.edit(project, text, typing)

    def edit_plugin(self, source: str) -> None:
        plugin = self.project.limit_state.plugin
        assert plugin is not None
        if plugin.origin in ("bundled", "package"):
            plugin = own_copy(plugin)
            self._on_disk[plugin.path] = plugin.source
            self.told.emit(f"You are now editing your own copy, {plugin.path}")
        # Each keystroke is compared with the project before the typing began, or a half-typed default that happens
        # to equal one of the user's own values would take it along.
        before, defaults = self._before_typing or (self.project, self._defaults)
        typed = with_modules(replace(plugin, source=source))
        project = with_source(before, typed, defaults) if defaults_of(typed) else with_source(self.project, typed, None)
        self.edit_own_code(project, "edit the plugin", typing=True)
        self._before_typing = before, defaults

    def confirm_typing(self) -> bool:
        """Take in what is typed and not yet confirmed. False if a table refused it, so that nothing runs without it."""
        self.refused = False
        self.flush.emit()
        return not self.refused

    @property
    def name(self) -> str:
        plugin = self.project.limit_state.plugin
        return Path(self.path).stem or (plugin.name if plugin else self.project.title or "Untitled")

    @property
    def laws(self) -> dict[str, Law | InputError]:
        if self._laws is None:
            self._laws = typical_laws(self.project)
        return self._laws

    def law(self, name: str) -> Law | None:
        law = self.laws.get(name)
        return law if isinstance(law, Law) else None

    @property
    def problems(self) -> list[InputError]:
        if self._problems is None:
            self._problems = self.known_problems = problems(self.project, self.laws)
        return self._problems

    @property
    def plugin_unsaved(self) -> bool:
        plugin = self.project.limit_state.plugin
        return plugin is not None and plugin.source != self._on_disk[plugin.path]

    @property
    def unsaved(self) -> bool:
        return self.project != self.saved or self.plugin_unsaved or bool(self._homeless)

    @property
    def own_path(self) -> str:
        """An example, or a project from a pack, is never saved over."""
        return "" if not self.path or is_borrowed(self.path) else self.path

    def note_run(self, run: Run, at_home: bool) -> None:
        before = self.unsaved
        if at_home:
            self._homeless.discard(run.name)
        elif run in self.runs.all():
            self._homeless.add(run.name)
        if self.unsaved != before:
            self.changed.emit()

    @property
    def plugin_on_disk(self) -> str:
        """The text that the plugin's file had when it was last read."""
        plugin = self.project.limit_state.plugin
        return self._on_disk[plugin.path] if plugin else ""

    def note_overtaken(self, path: str) -> None:
        self._overtaken.add(path)

    def changed_elsewhere(self, path: str = "") -> list[str]:
        """The files that saving the plugin, and the project at `path`, would replace with older text."""
        from relan_gui.files.project_writer import file_has_changed

        plugin = self.project.limit_state.plugin
        files = [path] if is_same_file(path, self.path) and file_has_changed(self.project) else []
        if (
            plugin
            and self.plugin_unsaved
            and (plugin.path in self._overtaken or has_changed(plugin.path, self.plugin_on_disk))
        ):
            files.append(plugin.path)
        return files

    def save(self, path: str) -> None:
        """Over whatever is there: ask `changed_elsewhere` first."""
        from relan_gui.files.project_writer import save_project

        plugin = self.project.limit_state.plugin
        # A borrowed plugin is copied with the project, from the text being edited.
        if not (plugin and is_borrowed(plugin.path)):
            self.save_plugin()
        saved = self.saved = save_project(self.project, path, overwrite=True)
        self.path, self.text = saved.path, saved.text
        self.consents.remember(saved)
        self._homeless.clear()
        self.undo.setClean()
        self.show(saved)
        self.saved_to.emit()

    def save_plugin(self) -> None:
        plugin = self.project.limit_state.plugin
        if plugin and self.plugin_unsaved:
            if is_borrowed(plugin.path):
                raise InputError("It has no lasting file yet. Save the project, and the plugin is saved beside it.")
            write_atomic(Path(plugin.path), plugin.source)
            self._on_disk[plugin.path] = plugin.source
            self._overtaken.discard(plugin.path)
        self.consents.remember(self.project)

    def _watch(self, project: Project) -> None:
        if plugin := project.limit_state.plugin:
            self._on_disk.setdefault(plugin.path, plugin.source)
            self._defaults = defaults_of(plugin) or self._defaults
        for path in data_files(project):
            self._stamps.setdefault(path, _stamp(path))

    def reload_changed_files(self) -> None:
        """Take in what another editor has saved. It is an edit like any other, so Undo brings the old text back."""
        project, plugin = self.project, self.project.limit_state.plugin
        # A file that is missing or half written is tried again at the next look.
        with contextlib.suppress(InputError):
            if plugin and (source := read_text(Path(plugin.path))) != self._on_disk[plugin.path]:
                # The edits that this replaces come back with Undo, and must not then go over the file unasked.
                if self.plugin_unsaved:
                    self._overtaken.add(plugin.path)
                self._on_disk[plugin.path] = source
                self._reloaded(with_source(project, replace(plugin, source=source), self._defaults), plugin.path)
        if with_current_modules(self.project) != self.project:
            self.show(self.project)
            self.told.emit("A module or a data file of the plugin has changed and has been reloaded.")
        for path in data_files(project):
            if (stamp := _stamp(path)) != self._stamps[path] and stamp:
                self._stamps[path] = stamp
                try:
                    self._reloaded(reread(self.project), path)
                except InputError as error:
                    self.told.emit(f"The file as it was is still in use. {error}")

    def _reloaded(self, project: Project, path: str) -> None:
        if self.project == self.saved:
            self.saved = project
        self.edit(project, f"reload {Path(path).name}")
        self.told.emit(f"{Path(path).name} was changed by another program and has been reloaded.")


def differs_only_in_code(first: Project, second: Project) -> bool:
    """Whether all is the same but the limit state's formulas or plugin, on which no variable's law depends."""
    one, other = first.limit_state, second.limit_state
    same_outputs = (one.external, one.workbook) == (other.external, other.workbook)
    return same_outputs and replace(first, limit_state=other) == second


def reread(project: Project) -> Project:
    """The project with its tables, templates and workbook read again."""
    from relan_gui.files.project_writer import project_text

    fresh = parse_project(project_text(project, None))
    project = with_gfun(project, external=fresh.limit_state.external, workbook=fresh.limit_state.workbook)
    return replace(project, responses=fresh.responses, calibration=fresh.calibration)


def _stamp(path: str) -> int | None:
    try:
        return os.stat(path).st_mtime_ns
    except OSError:
        return None
