"""What goes into the application, and what stays out."""

import pkgutil
import re
import sys
from collections.abc import Iterator
from importlib import metadata, util
from pathlib import Path, PurePath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from product import ICON, PROJECT, ROOT

# Taken whole, since a plugin may import any part of them, or because they import their own parts by name.
_WHOLE = ("relan_gui", "numpy", "scipy", "pandas", "openpyxl", "ironcalc", "dask", "distributed", "ziamath", "ziafont")
_FOR_DEVELOPERS = {"test", "tests", "conftest", "utils_test", "distutils", "_pyinstaller", "__main__"}
_STANDARD_LEFT_OUT = {
    *("tkinter", "_tkinter", "turtle", "turtledemo", "idlelib"),  # a second window system
    *("ensurepip", "venv", "distutils", "lib2to3", "antigravity", "this"),  # of no use without an interpreter
    *("readline", "_gdbm", "_dbm", "nis"),  # they link copyleft libraries
}
# Qt's hooks take every plugin, and with them QML and the virtual keyboard, which is not under the LGPL.
_UNUSED_QT = re.compile(
    r"Qt6?(Qml|Quick|Pdf|VirtualKeyboard|Network|EglF)|opengl32sw|PySide6/(Qt/)?translations/"
    r"|/plugins/(egldeviceintegrations|generic|networkinformation|tls)/"
    r"|/plugins/.*q(eglfs|linuxfb|minimalegl|vkkhrdisplay|vnc|direct2d|pdf|tvirtualkeyboardplugin)\."
)
# Python's own needs, whose versions differ between distributions, and X11 helpers that many desktops lack.
# The rest must be the desktop's: an older fontconfig or C++ library than its drivers expect breaks them.
_CARRIED_FROM_LINUX = re.compile(
    r"lib(python.*|ssl|crypto|ffi|sqlite3|bz2|lzma|mpdec|uuid|ncursesw|panelw|tinfo"
    r"|xcb-(cursor|icccm|image|keysyms|render-util|util))\.so"
)


def required_distributions() -> set[str]:
    """The product's dependencies with Dask, and theirs in turn."""
    waiting = [Requirement(line) for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]]
    seen: set[tuple[str, str]] = set()
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        for extra in ("", *requirement.extras):
            if (name, extra) not in seen:
                seen.add((name, extra))
                needs = map(Requirement, metadata.requires(name) or ())
                waiting += [need for need in needs if not need.marker or need.marker.evaluate({"extra": extra})]
    return {name for name, _ in seen}


def excluded_modules() -> list[str]:
    """Whatever else is installed where we build, so that a library's optional imports do not bring it in."""
    wanted = required_distributions() | {PROJECT["name"]}
    strangers = [
        module
        for module, owners in metadata.packages_distributions().items()
        if wanted.isdisjoint(map(canonicalize_name, owners)) and module not in sys.stdlib_module_names
    ]
    return sorted({*strangers, *_STANDARD_LEFT_OUT, "PySide6.QtNetwork"})


def _with_submodules(name: str, folders: list[str]) -> Iterator[str]:
    """Read from disk, because importing them all is slow and some need libraries that we leave out."""
    yield name
    for module in pkgutil.iter_modules(folders):
        if module.name not in _FOR_DEVELOPERS:
            inside = [str(Path(folder, module.name)) for folder in folders if module.ispkg]
            yield from _with_submodules(f"{name}.{module.name}", inside)


def hidden_imports() -> list[str]:
    names = ["gfun_plugins"]
    for name in (*_WHOLE, *sorted(sys.stdlib_module_names - _STANDARD_LEFT_OUT)):
        if spec := util.find_spec(name):
            names += _with_submodules(name, list(spec.submodule_search_locations or ()))
    return names


def data_files() -> list[tuple[str, str]]:
    """Each file with the folder it goes to. The examples are read as text, so they go as source."""
    examples = [path for path in (ROOT / "gfun_plugins").rglob("*") if "__pycache__" not in path.parts]
    library = ROOT / "relan_gui" / "codes" / "library.toml"
    manual = [*(ROOT / "docs").glob("*.md"), *(ROOT / "docs" / "images").rglob("*")]
    return [
        (str(path), str(base / path.parent.relative_to(ROOT)))
        for base, paths in ((Path(), [ICON, library, *examples]), (Path("relan_gui"), manual))
        for path in paths
        if path.is_file()
    ]


def is_shipped(destination: str, source: str) -> bool:
    """Whether a file that PyInstaller has found belongs in the application."""
    if _UNUSED_QT.search(PurePath(destination).as_posix()):
        return False
    from_linux = source.startswith(("/lib", "/usr/lib")) and re.fullmatch(r"lib[^/]*\.so[.\d]*", destination)
    return not from_linux or bool(_CARRIED_FROM_LINUX.match(destination))
