"""Fitted variables as text, as data and as lines of a project file."""

from collections.abc import Iterable, Mapping
from typing import Any

import tomlkit

from relan_gui.model.project import Variable
from relan_gui.reports.cells import format_cell


def statistics_text(statistics: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {format_cell(value)}" for key, value in statistics.items())


def variables_data(variables: Iterable[Variable]) -> dict[str, Any]:
    """Fitted variables by name, with the keys of a project file."""
    return {
        variable.name: {"distribution": variable.distribution, **variable.statistics}
        | {key: text for key in ("unit", "description", "source") if (text := getattr(variable, key))}
        | ({"data_range": list(variable.data_range)} if variable.data_range else {})
        for variable in variables
    }


def project_lines(variables: Iterable[Variable]) -> str:
    """Text to paste into a project file."""
    return tomlkit.dumps({"variables": variables_data(variables)})
