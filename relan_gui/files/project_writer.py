"""Writing a project. What the user wrote and has not changed stays as it was, comments included."""

import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from relan_gui.errors import InputError
from relan_gui.files.gathering import gathered
from relan_gui.files.inputs import is_same_file, refuse_input
from relan_gui.files.places import is_borrowed
from relan_gui.files.plugins import find_plugin
from relan_gui.files.project_reader import FORMAT, project_of_plugin, with_quoted_names
from relan_gui.files.schema import record_data, relative
from relan_gui.files.unpacking import SUFFIX as PACK_SUFFIX
from relan_gui.files.writing import FileChanged, has_changed, make_folder, write_atomic
from relan_gui.model.options import Situations
from relan_gui.model.project import Cell, Plugin, Project, Variable
from relan_gui.model.units.spelling import split_quantity

# Small tables that read best on one line.
_INLINE = ("process", "set", "rows", "start", "system", "vary")
_OF_INLINE = ("factors", "inputs", "outputs", "parameters")

# The text that this program last wrote to each file, which a script may write over from an earlier project.
_written: dict[Path, str] = {}


def save_project(project: Project, path: str | os.PathLike[str], overwrite: bool = False) -> Project:
    """Write atomically, and return the project as it now stands in that file.

    Without `overwrite`, the project's own file is kept if another program has changed it.
    """
    target = Path(os.path.abspath(path))
    if target.suffix.casefold() == PACK_SUFFIX:
        raise InputError("A project is saved as .relan. A .relanz file is made by pack.", file=str(target))
    refuse_input(target, project, own_file_too=False)
    if (
        not overwrite
        and is_same_file(target, project.path)
        and file_has_changed(project, _written.get(target, project.text))
    ):
        raise FileChanged.of(target)
    project = _with_own_copies(project, target)
    text = _written[target] = project_text(project, target.parent)
    write_atomic(target, text)
    return replace(project, path=str(target), text=text)


def file_has_changed(project: Project, *also_known: str) -> bool:
    return has_changed(project.path, project.text, *also_known, tidied=with_quoted_names)


def _with_own_copies(project: Project, target: Path) -> Project:
    """Files of the installation or of a pack are copied beside the project. The user's own stay where they are."""
    plugin = project.limit_state.plugin

    def wanted(path: str) -> bool:
        return is_borrowed(path) and not (plugin and plugin.origin == "package" and path == plugin.path)

    for number in count(1):
        folder = target.with_name(f"{target.stem}-files{f'-{number}' if number > 1 else ''}")
        moved, contents = gathered(project, folder, wanted)
        new = {path: content for path, content in contents.items() if not os.path.lexists(path)}
        if all(path.is_file() and path.read_bytes() == contents[path] for path in contents.keys() - new.keys()):
            break
    if new and not target.parent.is_dir():
        raise InputError(f"The folder '{target.parent}' does not exist.", file=str(target))
    for path, content in new.items():
        make_folder(path.parent)
        write_atomic(path, content)
    return moved


def project_text(project: Project, folder: Path | None) -> str:
    """The file's text. Paths are relative to `folder`, or absolute without one."""
    data = project_data(project, folder)
    try:
        document = tomlkit.parse(project.text)
        data |= _as_written(document, data)
        _merge(document, data)
        text = tomlkit.dumps(document)
        # Some layouts cannot take a change in place. The values matter more than the layout.
        if _ordered(tomllib.loads(text, parse_float=_float)) == _ordered(data):
            return text
    except (TOMLKitError, ValueError, KeyError):
        pass
    document = tomlkit.document()
    _merge(document, data)
    comments = [line.strip() for line in project.text.splitlines() if line.lstrip().startswith("#")]
    return "".join(f"{comment}\n" for comment in comments) + tomlkit.dumps(document)


def _as_written(document: Any, data: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters, in the short form "300 mm" wherever the file has them so."""
    written, parameters = document.get("parameters", {}), dict(data.get("parameters", {}))
    for name, entry in parameters.items():
        short = isinstance(written.get(name), str) and isinstance(entry, dict) and entry.keys() == {"value", "unit"}
        if (
            short
            and split_quantity(text := f"{entry['value']:.15g} {entry['unit']}")
            and float(text.split()[0]) == entry["value"]
        ):
            parameters[name] = text
    return {"parameters": parameters} if parameters else {}


def _float(text: str) -> float:
    # A parameter without a value is this one NaN, which containers find equal to itself.
    return math.nan if text.endswith("nan") else float(text)


def _ordered(data: Mapping[str, Any]) -> tuple[Any, ...]:
    return data, list(data.get("variables", ())), list(data.get("sweep", {}).get("vary", ()))


def project_data(project: Project, folder: Path | None) -> dict[str, Any]:
    """Everything is written, a plugin's defaults too, so a later change to the plugin cannot alter a saved model."""
    data = {"format": FORMAT, "units": project.units, **record_data(project, folder, _SPECIAL)}
    if project.units == "convert":
        del data["units"]
    for name, value in data.get("parameters", {}).items():
        details = {"unit": project.parameter_units.get(name), "description": project.parameter_descriptions.get(name)}
        if any(details.values()):
            data["parameters"][name] = {"value": value, **{key: text for key, text in details.items() if text}}
    if project.variables:
        data["variables"] = dict(data["variables"])
        if len(data["variables"]) < len(project.variables):
            raise InputError("two variables have the same name. Rename one before saving.", ("variables",))
    if project.time:
        data["time"] = {"start": project.time.start, "end": project.time.end, **data["time"]}
    if plugin := project.limit_state.plugin:
        try:
            declared = record_data(base := project_of_plugin(plugin), folder, _SPECIAL)
        except InputError:
            return data
        if base.limit_state.system != "series":
            data["limit_state"].setdefault("system", "series")
        for key in declared.keys() - data.keys() - {"variables", "parameters"}:
            data[key] = type(declared[key])()
    return data


def _variable(variable: Variable, folder: Path | None) -> tuple[str, dict[str, Any]]:
    rest = record_data(variable, folder, _SPECIAL)
    return rest.pop("name"), {"distribution": variable.distribution, **rest.pop("statistics", {}), **rest}


def _plugin(plugin: Plugin, folder: Path | None) -> str:
    if plugin.origin != "project":
        try:
            if find_plugin(plugin.name, folder).path == plugin.path:
                return plugin.name
        except InputError:
            pass
    return relative(folder, plugin.path)


def _situations(situations: Situations, folder: Path | None) -> dict[str, Any]:
    table = record_data(situations, folder, _SPECIAL)
    columns = table.pop("columns", {})
    return table if situations.file else table | columns


def _cell(cell: Cell, folder: Path | None) -> str | dict[str, Any]:
    return record_data(cell, folder, {}) if cell.unit else cell.cell


_SPECIAL: Mapping[type, Any] = {Variable: _variable, Plugin: _plugin, Situations: _situations, Cell: _cell}


def _item(key: str, value: Any, inline: bool) -> Any:
    if isinstance(value, str) and "\n" in value and not inline and value[0] != "\n" and "\r" not in value:
        return tomlkit.string(value, multiline=True)
    if isinstance(value, dict):
        table = tomlkit.inline_table() if inline or key in _INLINE else tomlkit.table()
        _merge(table, value, key in _OF_INLINE)
        return table
    if isinstance(value, list) and value and isinstance(value[0], dict) and not inline:
        tables = tomlkit.aot()
        for entry in value:
            tables.append(_item("", entry, False))
        return tables
    return value


def _merge(table: Any, data: Mapping[str, Any], inline: bool = False) -> None:
    inline = inline or isinstance(table, InlineTable)
    _rename_in_place(table, data)
    for key in [key for key in table if key not in data]:
        del table[key]
    for key, value in data.items():
        old = table.get(key)
        if isinstance(value, dict) and isinstance(old, dict):
            _merge(old, value, key in _OF_INLINE)
            if key in ("variables", "vary") and list(old) != list(value):
                for name, entry in [(name, old.pop(name)) for name in value]:
                    old[name] = entry
        elif isinstance(old, AoT) and value:
            del old[len(value) :]
            for kept, entry in zip(old, value, strict=False):
                _merge(kept, entry)
            for entry in value[len(old) :]:
                old.append(_item("", entry, False))
        elif old is None or getattr(old, "unwrap", lambda old=old: old)() != value:
            table[key] = _item(key, value, inline)


def _rename_in_place(table: Any, data: Mapping[str, Any]) -> None:
    """When cov gives way to std, or a name changes, the new key inherits the old one's comment."""
    gone, new = [key for key in table if key not in data], [key for key in data if key not in table]
    if len(gone) != 1 or len(new) != 1 or isinstance(table[gone[0]], AoT):
        return
    if isinstance(table[gone[0]], Mapping) == isinstance(data[new[0]], dict):
        old = table.pop(gone[0])
        if isinstance(old, Mapping):
            table[new[0]] = renamed = tomlkit.inline_table() if isinstance(old, InlineTable) else tomlkit.table()
            for key, item in getattr(getattr(old, "value", None), "body", ()):
                renamed.append(key, item)
        else:
            table[new[0]] = old
