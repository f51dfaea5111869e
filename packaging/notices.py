"""The licence notices of what is really in the application."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from product import NAME, PACKAGING, ROOT

_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)(?!.*\.pyc?$)", re.IGNORECASE)
# Qt's wheels hold no licence text.
_QT = {"pyside6_essentials", "shiboken6"}
# Their wheels name the licence and the author, but leave out the text.
_MIT_WITHOUT_FILE = {"latex2mathml"}


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip()


def _of_distribution(distribution: metadata.Distribution) -> str:
    if distribution.name.lower().replace("-", "_") in _QT:
        return "See Qt, above."
    files = [Path(str(file.locate())) for file in distribution.files or () if _LICENCE_FILE.match(file.name)]
    if not files and distribution.name in _MIT_WITHOUT_FILE and distribution.metadata["License"] == "MIT":
        terms = _text(ROOT / "LICENSE")
        return f"MIT License\n\nCopyright (c) {distribution.metadata['Author']}\n\n{terms[terms.index('Permission') :]}"
    if not files:
        raise SystemExit(f"{distribution.name} would be bundled, but it has no licence file to pass on.")
    fonts = [Path(str(file.locate())) for file in distribution.files or () if file.suffix == ".ttf"]
    return "\n\n".join(dict.fromkeys([*map(_text, files), *map(_of_font, fonts), *_compiled_in(distribution)]))


def _compiled_in(distribution: metadata.Distribution) -> Iterator[str]:
    """A wheel built from Rust lists the libraries inside it in a bill of materials."""
    for file in distribution.files or ():
        if file.name.endswith(".cyclonedx.json"):
            lines = [
                f"  {part['name']} {part.get('version', '')}: {terms['expression']} {part.get('author', '')}"
                for part in json.loads(_text(Path(str(file.locate())))).get("components", ())
                for terms in part.get("licenses", ())
                if "expression" in terms
            ]
            yield from ["\n".join(["It is built from these libraries:", *lines])] if lines else ()


def _of_font(path: Path) -> str:
    """A font has its own licence, which its file holds or names."""
    from ziafont import Font

    names = Font(path).info.names
    terms = _text(PACKAGING / "licences" / "OFL-1.1.txt") if "Open Font License" in names.license else names.license
    return f"The font {path.name}:\n\n{names.copyright}\n\n{terms}"


def _of_python() -> str:
    places = (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt"))
    return _text(next(filter(Path.is_file, places), places[0]))


def _of_system_libraries(sources: set[str]) -> Iterator[tuple[str, str]]:
    libraries = [Path(path).name for path in sources if re.match(r"(/usr)?/lib.*/lib[^/]*\.so", path)]
    if not libraries:
        return
    if not shutil.which("dpkg-query"):
        raise SystemExit("Build on Debian or Ubuntu: the notices of the system's libraries come from their packages.")
    search = ["dpkg-query", "--search", *(f"*/{name}" for name in libraries)]
    owners = subprocess.run(search, capture_output=True, text=True, check=True).stdout
    for package in sorted({line.split(":")[0] for line in owners.splitlines()}):
        yield package, _text(Path("/usr/share/doc", package, "copyright"))


def notices(bundled: Iterable[str]) -> str:
    """`bundled` holds the path that each file of the application was taken from."""
    sources = {os.path.normcase(os.path.normpath(path)) for path in bundled}
    sections = {
        "Qt": "\n\n".join(_text(PACKAGING / "licences" / f"{name}.txt") for name in ("Qt", "LGPL-3.0", "GPL-3.0")),
        f"Python {platform.python_version()}": _of_python(),
    }
    for distribution in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        files = (os.path.normcase(os.path.normpath(str(file.locate()))) for file in distribution.files or ())
        if distribution.name != NAME and not sources.isdisjoint(files):
            sections[f"{distribution.name} {distribution.version}"] = _of_distribution(distribution)
    sections.update(_of_system_libraries(sources))
    listing = "".join(f"  {title}\n" for title in sections)
    texts = "".join(f"\n{'=' * 79}\n{title}\n{'=' * 79}\n\n{text}\n" for title, text in sections.items())
    return f"{NAME} comes with this software of others, each under its own licence:\n\n{listing}{texts}"
