"""Fitted variables as text, as data and as lines of a project file."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import tomlkit

from relan_gui.model.project import Process, Variable
from relan_gui.reports.cells import format_cell


def statistics_text(statistics: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {format_cell(value)}" for key, value in statistics.items())


def _process_data(process: Process) -> dict[str, Any]:
    return {key: value for key, value in asdict(process).items() if value is not None}


def variables_data(variables: Iterable[Variable]) -> dict[str, Any]:
    """Fitted variables by name, with the keys of a project file."""
    return {
        variable.name: {"distribution": variable.distribution, **variable.statistics}
        | {key: text for key in ("unit", "role", "description", "source") if (text := getattr(variable, key))}
        | ({"process": _process_data(variable.process)} if variable.process else {})
        | ({"data_range": list(variable.data_range)} if variable.data_range else {})
        for variable in variables
    }


def project_lines(variables: Iterable[Variable]) -> str:
    """Text to paste into a project file."""
    data = variables_data(variables)
    for keys in data.values():
        for key, text in keys.items():
            if key not in ("description", "source") and isinstance(text, str) and "\n" in text:
                keys[key] = tomlkit.string(text, multiline=True)
        if "process" in keys:  # On one line, so that a key typed below it still belongs to the variable.
            process, keys["process"] = keys["process"], tomlkit.inline_table()
            keys["process"].update(process)
    return tomlkit.dumps({"variables": data})
