"""Between plain data, as TOML holds it, and the frozen dataclasses of a project. Their type hints are the schema."""

import dataclasses
import math
import os
import types
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

from relan_gui.errors import InputError, suggestion
from relan_gui.files.places import bundled_twin
from relan_gui.tables.numbers import looks_numeric, parse_number

_KINDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text in quotes"}
_OTHER_WORDS = {"monte_carlo": "mc", "importance_sampling": "is", "subset_simulation": "subset"}


def plain_word(text: str) -> str:
    """Letter case, spaces and hyphens do not matter in a key or a choice."""
    return "_".join(text.casefold().replace("-", " ").split())


@cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def saved_fields(kind: Any) -> dict[str, dataclasses.Field[Any]]:
    return {field.name: field for field in dataclasses.fields(kind) if not field.metadata.get("loaded")}


def table_of(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"must be a table of name = value, not {_shown(value)}.")
    return dict(value)


def with_known_keys(value: Any, known: typing.Iterable[str]) -> dict[str, Any]:
    """The table with each of these keys in its one spelling. Other keys stay as they are."""
    known, table = set(known), {}
    for key, item in table_of(value).items():
        spelt = plain_word(key) if plain_word(key) in known else key
        if spelt in table:
            raise InputError("is given twice.", (key,))
        table[spelt] = item
    return table


def placed(key: str, convert: typing.Callable[..., Any], *arguments: Any) -> Any:
    try:
        return convert(*arguments)
    except InputError as error:
        raise (error if error.file else error.under(key)) from None


class Reader:
    """`special` reads the types whose form in a file is not simply their fields."""

    def __init__(self, folder: Path, special: Mapping[Any, typing.Callable[["Reader", Any], Any]]) -> None:
        self.folder = folder
        self.special = special

    def read(self, value: Any, hint: Any) -> Any:
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if hint in self.special:
            return self.special[hint](self, value)
        if dataclasses.is_dataclass(hint):
            return self.record(value, hint)
        if origin in (types.UnionType, typing.Union):
            return self._either(value, [option for option in arguments if option is not types.NoneType])
        if origin is Literal:
            return choice(value, arguments)
        if origin is Mapping:
            return {key.strip(): placed(key, self.read, item, arguments[1]) for key, item in table_of(value).items()}
        if origin is tuple:
            if not isinstance(value, list | tuple):
                raise InputError(f"must be a list in square brackets, not {_shown(value)}.")
            if arguments[-1] is not Ellipsis and len(value) != len(arguments):
                raise InputError(f"must be a list of {len(arguments)}, not of {len(value)}.")
            return tuple(placed(str(n), self.read, item, arguments[0]) for n, item in enumerate(value, 1))
        return _simple(value, hint)

    def record(self, value: Any, kind: Any, **given: Any) -> Any:
        fields = {name: field for name, field in saved_fields(kind).items() if name not in given}
        table = with_known_keys(value, fields)
        for key, item in table.items():
            if key not in fields:
                raise InputError(f"unknown key '{key}'.{suggestion(key, fields)}", (key,))
            if item is not None:
                given[key] = placed(key, self.read, item, _hints(kind)[key])
                if fields[key].metadata.get("path"):
                    given[key] = _each(given[key], lambda path: str(resolved(self.folder, path)))
        for name, field in fields.items():
            if name not in given and field.default is dataclasses.MISSING:
                raise InputError("is missing.", (name,))
        return kind(**given)

    def _either(self, value: Any, options: list[Any]) -> Any:
        if len(options) > 1:
            lists = [option for option in options if typing.get_origin(option) is tuple]
            records = [option for option in options if dataclasses.is_dataclass(option)]
            if lists and isinstance(value, list | tuple):
                options = lists
            elif records and isinstance(value, Mapping):
                options = records
            elif str in options and isinstance(value, str) and not (float in options and looks_numeric(value)):
                options = [str]
            else:
                options = [option for option in options if option not in lists]
        return self.read(value, options[0])


def resolved(folder: Path, written: str) -> Path:
    """A path as written in a project, on any system."""
    if "\0" in written:
        raise InputError("is not a file name.")
    path = Path(os.path.abspath(folder / os.path.expanduser(written.strip().replace("\\", "/"))))
    # A project of the first release may point into an installation that is not this one.
    return path if os.path.exists(path) else bundled_twin(path) or path


def relative(folder: Path | None, path: str) -> str:
    """A path as a project in `folder` should hold it, so that the two can be moved together."""
    try:
        return Path(os.path.relpath(path, folder) if folder else path).as_posix()
    except ValueError:
        return Path(path).as_posix()


def _each(value: Any, change: typing.Callable[[str], str]) -> Any:
    return tuple(map(change, value)) if isinstance(value, tuple) else change(value)


def _shown(value: Any) -> str:
    return "a table" if isinstance(value, Mapping) else "a list" if isinstance(value, list) else repr(value)[:60]


def choice(value: Any, choices: tuple[str, ...]) -> str:
    word = plain_word(str(value))
    word = _OTHER_WORDS.get(word, word)
    if word not in choices:
        raise InputError(f"{_shown(value)} is not known.{suggestion(str(value), choices)}")
    return word


def _simple(value: Any, kind: type) -> Any:
    if kind in (float, int) and isinstance(value, str):
        value = parse_number(value)
    if kind in (float, int) and isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, int) and abs(value) > 1e308:
            raise InputError("is too large.")
        if kind is float:
            return math.nan if value != value else value if abs(value) < 2**31 else float(value)
        if float(value).is_integer():
            return int(value)
    elif kind in (bool, str) and isinstance(value, kind):
        return value
    raise InputError(f"must be {_KINDS[kind]}, not {_shown(value)}.")


def to_data(value: Any, folder: Path | None, special: Mapping[type, typing.Callable[[Any, Path | None], Any]]) -> Any:
    """Plain data for a file in `folder`. Fields at their defaults are left out."""
    if type(value) in special:
        return special[type(value)](value, folder)
    if dataclasses.is_dataclass(value):
        return record_data(value, folder, special)
    if isinstance(value, Mapping):
        return {key: to_data(item, folder, special) for key, item in value.items()}
    if isinstance(value, tuple):
        return [to_data(item, folder, special) for item in value]
    return value.item() if hasattr(value, "item") else value


def record_data(record: Any, folder: Path | None, special: Mapping[type, Any]) -> dict[str, Any]:
    table = {}
    for name, field in saved_fields(record).items():
        value = getattr(record, name)
        if value != field.default:
            if field.metadata.get("path"):
                value = _each(value, lambda path: relative(folder, path))
            table[name] = to_data(value, folder, special)
    return table
