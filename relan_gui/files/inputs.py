"""The files that a project reads."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from relan_gui.errors import InputError
from relan_gui.files.unpacking import pack_of
from relan_gui.model.edits import with_gfun
from relan_gui.model.options import Situations
from relan_gui.model.project import Plugin, Project


def with_data_files(project: Project, move: Callable[[str], str]) -> Project:
    """The project with the path of each table, workbook, template and program's file changed."""

    def moved(situations: Situations) -> Situations:
        return replace(situations, file=move(situations.file)) if situations.file else situations

    if calibration := project.calibration:
        scenarios = tuple(
            replace(each, situations=moved(each.situations)) if each.situations else each
            for each in calibration.scenarios
        )
        calibration = replace(calibration, situations=moved(calibration.situations), scenarios=scenarios)
    if external := project.limit_state.external:
        external = replace(external, template=move(external.template), files=tuple(map(move, external.files)))
    if workbook := project.limit_state.workbook:
        project = with_gfun(project, workbook=replace(workbook, file=move(workbook.file)))
    responses = {name: replace(each, file=move(each.file)) for name, each in project.responses.items()}
    return replace(with_gfun(project, external=external), responses=responses, calibration=calibration)


def data_files(project: Project) -> list[str]:
    found: dict[str, str] = {}
    with_data_files(project, lambda path: found.setdefault(path, path))
    return list(found)


def plugin_files(plugin: Plugin) -> list[str]:
    """Its own file first, then its modules and the data that it names."""
    folder = Path(plugin.path).parent
    return [os.path.abspath(folder / file) for file, _ in (*plugin.files, *plugin.data)]


def input_files(project: Project) -> list[str]:
    """All but the project's own file."""
    plugin, pack = project.limit_state.plugin, pack_of(project.path)
    return [*(plugin_files(plugin) if plugin else ()), *data_files(project), *([str(pack)] if pack else ())]


def placeless(project: Project) -> Project:
    """What decides its results, wherever its files lie and whatever they are called."""
    project, plugin = with_data_files(project, lambda path: "file"), project.limit_state.plugin
    external = project.limit_state.external
    return with_gfun(
        project,
        plugin=plugin and replace(plugin, name="", path="", origin=""),
        external=external and replace(external, folder=None),
    )


def is_same_file(first: str | Path, second: str | Path) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def refuse_input(path: Path, project: Project, own_file_too: bool = True) -> None:
    """Call before writing anything else than a plugin's own text."""
    if own_file_too and is_same_file(path, project.path):
        raise InputError("This is the project's own file. Choose another name.", file=str(path))
    if any(is_same_file(path, each) for each in input_files(project)):
        raise InputError("The project reads this file, so it is not written over. Choose another name.", file=str(path))
