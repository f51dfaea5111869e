"""What can be learnt from a plugin's text without running it."""

import ast
import operator
import warnings
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any

from relan_gui.errors import InputError, suggestion
from relan_gui.model.project import Plugin
from relan_gui.model.units.spelling import split_quantity

# A plugin's defaults: the sections of a project file, in capitals.
DECLARATIONS = (
    "TITLE",
    "DESCRIPTION",
    "SYSTEM",
    "PARAMETERS",
    "VARIABLES",
    "CORRELATION",
    "RESPONSES",
    "ANALYSIS",
    "TIME",
    "SWEEP",
    "DESIGN",
    "CALIBRATION",
    "CASES",
)

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda base, exponent: float(base) ** exponent,
}
_CONSTANTS = {"inf": float("inf"), "pi": 3.141592653589793}


class PluginError(InputError):
    """A fault in a plugin, with its file and line."""


@lru_cache(maxsize=64)
def syntax_tree(plugin: Plugin) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(plugin.source, plugin.path)
    except SyntaxError as error:
        raise PluginError(f"{type(error).__name__}: {error.msg}", (), plugin.path, error.lineno) from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise PluginError(f"the file cannot be read as Python: {error}", (), plugin.path) from None


def gfun_definition(plugin: Plugin) -> ast.FunctionDef | None:
    found = [node for node in syntax_tree(plugin).body if isinstance(node, ast.FunctionDef) and node.name == "gfun"]
    return found[-1] if found else None


def required_arguments(plugin: Plugin) -> list[str]:
    """The arguments of gfun that have no default."""
    definition = gfun_definition(plugin)
    if definition is None:
        return []
    given = definition.args
    positional = [*given.posonlyargs, *given.args]
    by_keyword = [name for name, default in zip(given.kwonlyargs, given.kw_defaults, strict=True) if default is None]
    return [argument.arg for argument in (*positional[: len(positional) - len(given.defaults)], *by_keyword)]


def undeclared_argument(plugin: Plugin, name: str, declared: Collection[str]) -> PluginError:
    definition = gfun_definition(plugin)
    cause = f"gfun takes '{name}', which is not declared.{suggestion(name, declared)}"
    return PluginError(cause, (), plugin.path, definition.lineno if definition else None)


@lru_cache(maxsize=64)
def declared_units(plugin: Plugin) -> dict[str, str]:
    """The units in which gfun takes its values: those of its VARIABLES and PARAMETERS, and those in UNITS."""
    try:
        sections = {key: value for key, (value, _) in declarations(plugin, "UNITS").items() if isinstance(value, dict)}
    except PluginError:
        return {}
    units = {"t": sections.get("time", {}).get("unit"), **sections.get("units", {})}
    for name, entry in (*sections.get("parameters", {}).items(), *sections.get("variables", {}).items()):
        quantity = split_quantity(entry) if isinstance(entry, str) else None
        units.setdefault(name, quantity[1] if quantity else entry.get("unit") if isinstance(entry, dict) else None)
    return {name: unit for name, unit in units.items() if isinstance(unit, str) and unit}


def check_unit_names(plugin: Plugin, declared: Collection[str]) -> None:
    """A misspelt name in UNITS would leave its value unconverted."""
    try:
        units, line = declarations(plugin, "UNITS").get("units", ({}, 0))
        gfun = gfun_definition(plugin)
    except PluginError:
        return
    if gfun and isinstance(units, dict):
        known = {*declared, *(argument.arg for argument in (*gfun.args.args, *gfun.args.kwonlyargs))}
        for name in units.keys() - known:
            raise PluginError(
                f"UNITS has '{name}', which gfun does not take.{suggestion(str(name), known)}", (), plugin.path, line
            )


def declarations(plugin: Plugin, *optional: str) -> dict[str, tuple[Any, int]]:
    """Each declared section by its name in a project file, with its line."""
    known: dict[str, Any] = {}
    found = {}
    for node in syntax_tree(plugin).body:
        if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
            continue
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        if not isinstance(target, ast.Name):
            continue
        try:
            known[target.id] = _data(node.value, known)
        except (ValueError, TypeError, ArithmeticError, RecursionError):
            known.pop(target.id, None)
            if target.id in DECLARATIONS:
                cause = (
                    f"{target.id} is read without running the file, so it must be plain numbers, text, lists and dicts."
                )
                raise PluginError(cause, (), plugin.path, node.lineno) from None
        if target.id in (*DECLARATIONS, *optional) and target.id in known:
            found[target.id.lower()] = known[target.id], node.lineno
    return found


def _data(node: ast.expr, known: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name) if name in known:
            return known[name]
        case ast.Attribute(attr=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.List(items) | ast.Tuple(items):
            return [_data(item, known) for item in items]
        case ast.Dict(keys, values):
            table: dict[Any, Any] = {}
            for key, entry in zip(keys, values, strict=True):
                table.update(_data(entry, known) if key is None else {_data(key, known): _data(entry, known)})
            return table
        case ast.Call(ast.Name("dict"), [], keywords) if all(keyword.arg for keyword in keywords):
            return {keyword.arg: _data(keyword.value, known) for keyword in keywords}
        case ast.Call(ast.Name("float"), [ast.Constant(str(text))], []):
            return float(text)
        case ast.UnaryOp(ast.USub(), operand):
            return -_data(operand, known)
        case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
            operands = _data(left, known), _data(right, known)
            if all(isinstance(operand, int | float) for operand in operands):
                return _ARITHMETIC[type(sign)](*operands)
    raise ValueError


@lru_cache(maxsize=64)
def has_conditions(plugin: Plugin) -> bool:
    """Whether G may jump. A plugin's modules are not looked into."""
    return bool(plugin.modules) or any(isinstance(node, ast.Compare) for node in ast.walk(syntax_tree(plugin)))


def defines_gradient(plugin: Plugin) -> bool:
    return any(isinstance(node, ast.FunctionDef) and node.name == "gradient" for node in syntax_tree(plugin).body)
