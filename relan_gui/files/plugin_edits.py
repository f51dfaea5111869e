"""Plugins as a user works on them: a new one, a copy of a bundled one, a changed text."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TypeVar

from relan_gui.errors import InputError
from relan_gui.files.places import user_plugin_folder
from relan_gui.files.plugins import plugin_at
from relan_gui.files.project_reader import project_of_plugin
from relan_gui.files.writing import make_folder, write_atomic
from relan_gui.model.edits import with_gfun, without_parameters
from relan_gui.model.project import Plugin, Project

T = TypeVar("T")

_TEMPLATE = '''\
"""A limit state. Say here what it checks and where its equations come from."""

import numpy as np  # np.sqrt, np.exp, np.minimum, np.where and the like work on many samples at once

# A plugin may bring its own defaults. Remove the # to use them:
# TITLE = "Beam in bending"
# PARAMETERS = {{"z": 1.0}}
# VARIABLES = {{"R": dict(distribution="lognormal", mean=30, cov=0.1)}}


# List between the brackets the variables and parameters that G needs, by their names on the Model page.
def gfun({arguments}):
    capacity = {capacity}
    demand = {demand}
    # Failure is G < 0. For several failure modes: return {{"bending": ..., "shear": ...}}
    return capacity - demand
'''


def create_plugin(path: Path, source: str) -> Plugin:
    make_folder(path.parent)
    write_atomic(path, source)
    return plugin_at(path, source)


def template(project: Project) -> str:
    names = list(project.variable_names[:12])
    names += [name for name in ("R", "S") if name not in names][: max(0, 2 - len(names))]
    return _TEMPLATE.format(
        arguments=", ".join([*names, *list(project.parameters)[:12]]), capacity=names[0], demand=names[1]
    )


def own_copy(plugin: Plugin) -> Plugin:
    """A copy in the user's plugin folder, under a name that is free."""
    paths = (user_plugin_folder() / f"my_{plugin.name}{f'_{n}' if n > 1 else ''}.py" for n in count(1))
    return create_plugin(next(path for path in paths if not os.path.lexists(path)), plugin.source)


def defaults_of(plugin: Plugin | None) -> Project | None:
    """What a plugin declares, if that can be read."""
    try:
        return project_of_plugin(plugin) if plugin else None
    except InputError:
        return None


def has_own_model(project: Project) -> bool:
    """Whether the project has variables or parameters that are not just its plugin's defaults."""
    defaults = defaults_of(project.limit_state.plugin) or Project()
    return (defaults.variables, defaults.parameters) != (project.variables, project.parameters)


def with_plugin(project: Project, plugin: Plugin, keep_own: bool) -> Project:
    """Pick a plugin. It brings its whole project; or with `keep_own`, only the variables and parameters missing."""
    defaults = defaults_of(plugin)
    if defaults and not keep_own:
        return replace(defaults, path=project.path, text=project.text, units=project.units)
    offered = defaults and replace(without_parameters(defaults, defaults.parameters), variables=())
    return with_source(with_gfun(project, formula=None, modes={}, mode=None), plugin, offered)


def overridden(project: Project) -> list[str]:
    """The names for which the project has other values than its plugin declares."""
    defaults, own = defaults_of(project.limit_state.plugin) or Project(), {v.name: v for v in project.variables}
    names = [variable.name for variable in defaults.variables if own.get(variable.name) != variable]
    return names + [name for name, value in defaults.parameters.items() if project.parameters.get(name) != value]


def _following(
    own: Mapping[str, T], old: Mapping[str, T], new: Mapping[str, T], taken: Mapping[str, object]
) -> dict[str, T]:
    kept = {name: new.get(name) if old.get(name) == value else value for name, value in own.items()}
    added = {name: value for name, value in new.items() if name not in own and name not in old and name not in taken}
    return {name: value for name, value in (kept | added).items() if value is not None}


def with_source(project: Project, plugin: Plugin, old: Project | None) -> Project:
    """The plugin's new text. Values that were its `old` defaults follow its new ones; the user's own stay."""
    project, new = with_gfun(project, plugin=plugin), defaults_of(plugin)
    if not (old and new):
        return project
    own, before, after = ({variable.name: variable for variable in each.variables} for each in (project, old, new))
    sections = (
        "title",
        "description",
        "correlation",
        "responses",
        "analysis",
        "time",
        "sweep",
        "design",
        "optimise",
        "calibration",
        "cases",
    )
    followed = {key: getattr(new, key) for key in sections if getattr(project, key) == getattr(old, key)}
    variables = _following(own, before, after, project.parameters)
    parameters = _following(project.parameters, old.parameters, new.parameters, variables)
    for key in ("parameter_units", "parameter_descriptions"):
        # A value of the user's own keeps the unit that it was typed in.
        theirs = {name for name, value in parameters.items() if value == new.parameters.get(name)}
        texts = _following(getattr(project, key), getattr(old, key), getattr(new, key), {})
        texts = {name: texts.get(name) if name in theirs else getattr(project, key).get(name) for name in parameters}
        followed[key] = {name: text for name, text in texts.items() if text}
    system = (
        new.limit_state.system if project.limit_state.system == old.limit_state.system else project.limit_state.system
    )
    return replace(
        with_gfun(project, system=system), variables=tuple(variables.values()), parameters=parameters, **followed
    )
