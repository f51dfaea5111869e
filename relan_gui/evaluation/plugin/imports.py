"""Letting a plugin import the modules beside it, from the text that it carries."""

import contextlib
import linecache
import os
import sys
import threading
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

from relan_gui.model.project import Plugin


def show_in_errors(path: str, source: str) -> None:
    linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path


class _Beside(MetaPathFinder, Loader):
    def __init__(self, plugin: Plugin) -> None:
        self.plugin, self.folder = plugin, Path(plugin.path).parent
        self.sources = {self.folder / file: source for file, source in plugin.modules}
        self.before = set(sys.modules)
        # The folder itself serves what the plugin's text does not name, such as a module behind importlib.
        self.extends_path = str(self.folder) not in sys.path

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        stem = self.folder.joinpath(*name.split("."))
        file = next((each for each in (stem / "__init__.py", stem.with_suffix(".py")) if each in self.sources), None)
        is_package = any(stem in each.parents for each in self.sources)
        if not (file or is_package):
            return None
        others = (
            finder.find_spec(name, path)
            for finder in sys.meta_path
            if finder is not self and hasattr(finder, "find_spec")
        )
        # Never in place of an installed module.
        if (found := next(filter(None, others), None)) and not (file and _is_at(found, file)):
            return None
        inside = [str(stem)] if is_package else None
        return spec_from_file_location(
            name, file or stem / "__init__.py", loader=self, submodule_search_locations=inside
        )

    def exec_module(self, module: ModuleType) -> None:
        path = str(module.__file__)
        source = self.sources.get(Path(path), "")
        show_in_errors(path, source)
        exec(compile(source, path, "exec"), vars(module))

    def _holds(self, name: str) -> bool:
        known = getattr(sys.modules.get(name), "__dict__", {})
        places = [known["__file__"]] if known.get("__file__") else known.get("__path__", ())
        return any(str(place).startswith(str(self.folder / name.partition(".")[0])) for place in places)

    def open(self) -> None:
        sys.meta_path.insert(0, self)
        if self.extends_path:
            sys.path.append(str(self.folder))

    def close(self) -> None:
        for name in list(filter(self._holds, sys.modules.keys() - self.before)):
            del sys.modules[name]
        # A plugin may have changed either list itself.
        with contextlib.suppress(ValueError):
            sys.meta_path.remove(self)
        with contextlib.suppress(ValueError):
            if self.extends_path:
                sys.path.remove(str(self.folder))


def _is_at(spec: ModuleSpec, file: Path) -> bool:
    return os.path.realpath(spec.origin or "") == os.path.realpath(file)


_open: list[_Beside] = []
_lock = threading.Lock()


def serve_imports(plugin: Plugin | None) -> None:
    """One plugin's modules at a time, since the next may have others of the same names."""
    with _lock:
        # A Dask worker's threads each ask for the same plugin.
        if _open and _open[-1].plugin != plugin:
            _open.pop().close()
        if plugin and plugin.origin != "bundled" and not _open:
            _open.append(_Beside(plugin))
            _open[-1].open()
