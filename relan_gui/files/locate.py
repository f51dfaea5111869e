"""Adds the file and the line to an error that knows only its keys."""

import re

from relan_gui.errors import InputError
from relan_gui.model.project import Project


def located(error: InputError, project: Project) -> InputError:
    if error.file or not (error.place or error.line or project.text):
        return error
    return type(error)(error.cause, error.place, project.path, error.line or _line_of(error.place, project.text))


def _line_of(place: tuple[str, ...], text: str) -> int | None:
    """The line where the longest leading part of `place` is written."""
    table: tuple[str, ...] = ()
    entries: dict[tuple[str, ...], int] = {}
    best, best_depth = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([^\]=]+)\]", line):
            path = table = _keys(header[2])
            if header[1] == "[[":
                entries[table] = entries.get(table, 0) + 1
                path = table = (*table, str(entries[table]))
        elif entry := re.match(r"\s*([^=#\[]+)=", line):
            path = (*table, *_keys(entry[1]))
            if (
                path[0] == "correlation"
                and path[-1] == "between"
                and place[1:2] == (" & ".join(re.findall(r"\w+", line)[1:3]),)
            ):
                return number
        else:
            continue
        depth = next(
            (i for i, (a, b) in enumerate(zip(path, place, strict=False)) if a != b), min(len(path), len(place))
        )
        if depth > best_depth:
            best, best_depth = number, depth
    return best


def _keys(dotted: str) -> tuple[str, ...]:
    return tuple(key.strip().strip("\"'") for key in dotted.split("."))
