"""A fitted formula takes each variable as a plain number in its own unit, which is written (Hs/[m])."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from relan_gui.model.project import Project, Variable
from relan_gui.model.units.spelling import is_pure

_AS_NUMBER = re.compile(r"\((\w+)/\[([^\[\]]+)\]\)")


def as_number(name: str, unit: str) -> str:
    return name if is_pure(unit) else f"({name}/[{unit}])"


def renamed(text: str, names: Mapping[str, str]) -> str:
    """A unit in brackets is no name."""
    return re.sub(r"\[[^\[\]]*\]|\w+", lambda word: names.get(word[0], word[0]), text)


def reworded(variable: Variable, change: Callable[[str], str]) -> Variable:
    statistics = {key: change(each) if isinstance(each, str) else each for key, each in variable.statistics.items()}
    return variable if statistics == variable.statistics else replace(variable, statistics=statistics)


def suited_to_labels(project: Project) -> Project:
    """Where units are only labels, a variable is such a number already, and the bracket would be refused."""
    if project.units == "convert":
        return project
    units = {variable.name: variable.unit for variable in project.variables}

    def bare(text: str) -> str:
        return _AS_NUMBER.sub(lambda found: found[1] if units.get(found[1]) == found[2] else found[0], text)

    return replace(project, variables=tuple(reworded(variable, bare) for variable in project.variables))
