"""Running a plugin's file, and saying where it went wrong."""

import inspect
import linecache
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from relan_gui.errors import Cancelled, suggestion
from relan_gui.evaluation.call_board import recorder
from relan_gui.evaluation.plugin.imports import serve_imports, show_in_errors
from relan_gui.model.plugin_source import PluginError, gfun_definition, syntax_tree
from relan_gui.model.project import Plugin


@dataclass
class Pace:
    """The time that a plugin has taken in this run."""

    seconds: float = 0.0
    points: int = 0
    # The time for one point in the first call, which `seconds` leaves out.
    first: float = 0.0


@lru_cache(maxsize=1)
def pace_of(plugin: Plugin) -> Pace:
    return Pace()


def forget_plugins() -> None:
    """So that the next run reads afresh whatever a plugin loads when it starts."""
    _module_of.cache_clear()
    pace_of.cache_clear()
    serve_imports(None)


def load_gfun(plugin: Plugin) -> Callable[..., Any]:
    return _module_of(plugin).gfun


def load_gradient(plugin: Plugin) -> Callable[..., Any] | None:
    """Its `gradient`, unless that is a library's, as after `from numpy import *`, or a helper with other arguments."""
    module = _module_of(plugin)
    gradient = vars(module).get("gradient")
    own = {module.__name__, getattr(module.gfun, "__module__", None)}
    if not callable(gradient) or getattr(gradient, "__module__", None) not in own:
        return None
    of_gfun, arguments = inspect.signature(module.gfun).parameters, inspect.signature(gradient).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in of_gfun.values())
    return (
        gradient
        if takes_any or any(name in of_gfun or each.kind is each.VAR_KEYWORD for name, each in arguments.items())
        else None
    )


@lru_cache(maxsize=1)
def _module_of(plugin: Plugin) -> types.ModuleType:
    """Run the plugin's file, which must define gfun."""
    module = types.ModuleType(f"relan_plugin_{abs(hash(plugin)):x}")
    module.__file__ = plugin.path
    sys.modules[module.__name__] = module
    show_in_errors(plugin.path, plugin.source)
    tree = syntax_tree(plugin)
    serve_imports(plugin)
    recorder.importing()
    try:
        exec(compile(tree, plugin.path, "exec"), vars(module))
    except (Cancelled, KeyboardInterrupt):
        raise
    except BaseException as error:
        raise explained(plugin, error, {}) from None
    finally:
        recorder.returned()
    gfun = vars(module).get("gfun")
    if not callable(gfun):
        functions = [name for name, value in vars(module).items() if inspect.isfunction(value)]
        raise PluginError(f"the file defines no function named gfun.{suggestion('gfun', functions)}", (), plugin.path)
    return module


def explained(plugin: Plugin, error: BaseException, point: Mapping[str, float]) -> PluginError:
    steps = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    lines = [line for path, line in steps if path == plugin.path]
    definition = gfun_definition(plugin)
    line = lines[-1] if lines else getattr(error, "lineno", definition.lineno if definition else None)
    cause = "the plugin called exit()" if isinstance(error, SystemExit) else f"{type(error).__name__}: {error}"
    if isinstance(error, MemoryError):
        cause = f"the plugin ran out of memory ({cause.removesuffix(': ')})"
    if lines and line:
        cause += f"\n    {linecache.getline(plugin.path, line).strip()}"
    modules = {str(Path(plugin.path).parent / file): file for file, _ in plugin.modules}
    for path, inner in [step for step in steps if step[0] in modules][-1:]:
        cause += f"\n  in {modules[path]}, line {inner}: {linecache.getline(path, inner).strip()}"
    if point:
        cause += "\n  with " + ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
    return PluginError(cause, (), plugin.path, line)
