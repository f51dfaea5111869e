"""Picking a plugin, and editing it."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QSplitter, QWidget

from relan_gui.errors import InputError
from relan_gui.files.inputs import refuse_input
from relan_gui.files.places import user_plugin_folder
from relan_gui.files.plugin_edits import create_plugin, defaults_of, has_own_model, overridden, template, with_plugin
from relan_gui.files.plugins import Listed, find_plugin, list_plugins
from relan_gui.model.project import Plugin
from relan_gui.ui.state.session import Session
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.code_editor import CodeEditor, FindBar
from relan_gui.ui.widgets.messages import Text, ask, button, choose_file, column, holding, may_replace, row, tell, tip

_FILES = "Python (*.py)"
_ORIGINS = {"bundled": "bundled", "user": "yours", "project": "beside the project", "package": "installed"}


class PluginPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.listed: list[Listed] = []
        self.listed_for: object = None
        self.list, self.editor, self.where = QListWidget(), CodeEditor(), Text(tone="quiet")
        self.list.setAccessibleName("Plugins")
        self.list.itemClicked.connect(self._pick)
        self.list.itemActivated.connect(self._pick)
        self.editor.setAccessibleName("Plugin")
        self.editor.setAccessibleDescription("Tab indents. Ctrl+Tab moves on.")
        self.editor.setPlaceholderText("Pick a plugin on the left, or start a new one.")
        self.editor.edited.connect(self._edited)
        self.differs = Text(tone="warning")
        self.finder = FindBar(self.editor, self)
        self.save_button = button("Save the plugin", self.save, "Saving the project saves its plugin too.")
        parts = QSplitter(childrenCollapsible=False)
        self.chooser = holding(column((self.list, 1), row(button("New…", self.new), button("Open…", self.browse))))
        self.others_button = QPushButton("Other plugins")
        self.others_button.setCheckable(True)
        self.others_button.toggled.connect(self.refresh)
        parts.addWidget(self.chooser)
        parts.addWidget(
            holding(
                column(
                    row(
                        (self.where, 1),
                        self.others_button,
                        button("Find", self.finder.open, "Ctrl+F"),
                        self.save_button,
                    ),
                    self.differs,
                    (self.editor, 1),
                    self.finder,
                )
            )
        )
        parts.setSizes([2200, 7800])
        self.setLayout(column(parts))

    @property
    def folder(self) -> Path | None:
        return Path(self.session.own_path).parent if self.session.own_path else None

    def refresh(self) -> None:
        plugin = self.session.project.limit_state.plugin
        if choosing := plugin is None or self.others_button.isChecked():
            self._fill_list(plugin)
        self.editor.show_text(plugin.source if plugin else "")
        self.chooser.setVisible(choosing)
        self.others_button.setVisible(plugin is not None)
        self.editor.setReadOnly(plugin is None)
        names = ", ".join(overridden(self.session.project)[:12])
        self.differs.say(names and f"For {names}, the values in the tables are used, not the defaults written here.")
        self.save_button.setEnabled(self.session.plugin_unsaved)
        if plugin and plugin.origin in ("bundled", "package"):
            self.where.say(f"{plugin.name} is {_ORIGINS[plugin.origin]}. Typing in it makes your own copy.")
        else:
            self.where.say(Path(plugin.path).name if plugin else " ")
        self.where.setToolTip(tip(plugin.path if plugin else ""))

    def _fill_list(self, plugin: Plugin | None) -> None:
        if self.listed_for != (key := (self.folder, plugin and plugin.path, self.session.plugin_unsaved)):
            self.listed_for, self.listed = key, list_plugins(self.folder)
            self.list.clear()
            for entry in self.listed:
                item = QListWidgetItem(
                    f"{entry.name}  ({'broken' if entry.problem else _ORIGINS[entry.origin]})", self.list
                )
                item.setToolTip(tip(entry.problem or entry.title))
                item.setData(Qt.ItemDataRole.ForegroundRole, colour("bad") if entry.problem else None)
            self.list.setCurrentRow(
                next((n for n, entry in enumerate(self.listed) if plugin and str(entry.path) == plugin.path), -1)
            )

    def _edited(self, source: str) -> None:
        try:
            self.session.edit_plugin(source)
        except InputError as error:
            tell(self, str(error))
            self.refresh()

    def save(self) -> bool:
        if not may_replace(self, self.session.changed_elsewhere()):
            return False
        try:
            self.session.save_plugin()
        except InputError as error:
            tell(self, f"The plugin was not saved. {error}")
            return False
        self.session.changed.emit()
        return True

    def may_leave(self) -> bool:
        if not self.session.plugin_unsaved:
            return True
        answer = ask(self, "Save the changes to the plugin you are leaving?", ("Save", "Don't save", "Cancel"))
        return self.save() if answer == "Save" else answer != "Cancel"

    def _use(self, plugin: Plugin, own: bool = False) -> None:
        project, defaults = self.session.project, defaults_of(plugin)
        keep_own = not (defaults and defaults.variables)
        if not keep_own and has_own_model(project):
            question = f"{plugin.name} comes with variables and settings of its own. What about yours?"
            answer = ask(self, question, ("Keep mine", "Replace mine", "Cancel"))
            if answer == "Cancel":
                self.list.setCurrentRow(-1)
                return
            keep_own = answer == "Keep mine"
        project = with_plugin(project, plugin, keep_own)
        if own:
            self.session.consents.trust_plugin(project)
        self.session.edit(project, f"pick {plugin.name}")
        self.others_button.setChecked(False)
        self.editor.setFocus()

    def _pick(self, item: QListWidgetItem) -> None:
        entry, current = self.listed[self.list.row(item)], self.session.project.limit_state.plugin
        if not (current and current.path == str(entry.path)) and self.may_leave():
            self._open(entry.name if entry.origin == "package" else str(entry.path))

    def _open(self, written: str) -> None:
        try:
            self._use(find_plugin(written))
        except InputError as error:
            tell(self, str(error))

    def browse(self) -> None:
        if self.may_leave() and (path := choose_file(self, "Open a plugin", _FILES)):
            self._open(str(path))

    def new(self) -> None:
        folder = self.folder or user_plugin_folder()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if self.may_leave() and (path := choose_file(self, "New plugin", _FILES, str(folder / "my_gfun.py"))):
                refuse_input(path, self.session.project)
                self._use(create_plugin(path, template(self.session.project)), own=True)
        except (InputError, OSError) as error:
            tell(self, str(error))
