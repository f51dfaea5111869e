"""Build the application and this system's installers into dist/."""

import argparse
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from debian_package import build_deb
from product import NAME, NOTICES, PACKAGING, ROOT, VERSION
from windows_installer import build_nsis


def build_app(app: Path) -> Path:
    with tempfile.TemporaryDirectory() as work:
        options = ["--noconfirm", "--log-level=WARN", f"--distpath={app.parent}", f"--workpath={work}"]
        subprocess.run([sys.executable, "-m", "PyInstaller", *options, PACKAGING / "relan.spec"], check=True)
    if sys.platform == "linux":
        # Python's alone: the libraries in wheels have been patched, and stripping can break those.
        python = [*app.glob("_internal/libpython*"), *app.glob("_internal/python3*/lib-dynload/*.so")]
        subprocess.run(["strip", "--strip-debug", *python], check=True)
    return app


def build_archive(app: Path) -> Path:
    if (app / "relan.exe").exists():
        return Path(shutil.make_archive(str(app.with_name(f"{NAME}-{VERSION}-windows")), "zip", app.parent, app.name))
    archive = app.with_name(f"{NAME}-{VERSION}-linux-{platform.machine()}.tar.xz")
    options = ["--owner=0", "--group=0", "--use-compress-program=xz -1 -T0", "-C", str(app.parent)]
    subprocess.run(["tar", "-cf", archive, *options, app.name], check=True)
    return archive


def build_dmg(app: Path) -> Path:
    image = app.with_name(f"{NAME}-{VERSION}-macos-{platform.machine()}.dmg")
    with tempfile.TemporaryDirectory() as stage:
        shutil.copytree(app.with_suffix(".app"), Path(stage, f"{NAME}.app"), symlinks=True)
        for name in ("LICENSE.txt", NOTICES):
            shutil.copy(app / name, stage)
        Path(stage, "Applications").symlink_to("/Applications")
        options = ["-ov", "-format", "ULMO", "-volname", NAME, "-srcfolder", stage]
        subprocess.run(["hdiutil", "create", *options, image], check=True)
    return image


_BUILDERS: dict[str, Callable[[Path], Path]] = {
    "app": build_app,
    "archive": build_archive,
    "deb": build_deb,
    "nsis": build_nsis,
    "dmg": build_dmg,
}
_USUAL = {"linux": ["app", "archive", "deb"], "win32": ["app", "archive", "nsis"], "darwin": ["app", "dmg"]}
# The program that shows the folder was built for the right system.
_PACKS = {"deb": "relan", "nsis": "relan.exe", "dmg": "relan", "archive": "relan*"}


def _megabytes(path: Path) -> float:
    return sum(file.lstat().st_size for file in (path, *path.rglob("*")) if file.is_file()) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help=f"only these, of {', '.join(_BUILDERS)}. Without app, the folder already built is packed",
    )
    parser.add_argument("--dist", type=Path, default=ROOT / "dist", metavar="FOLDER", help="instead of dist/")
    args = parser.parse_args()
    targets = args.targets or _USUAL[sys.platform]
    if unknown := set(targets) - set(_BUILDERS):
        parser.error(f"'{min(unknown)}' is not a target. Choose from {', '.join(_BUILDERS)}.")
    app = args.dist.resolve() / NAME
    for target in filter(targets.__contains__, _BUILDERS):
        if target in _PACKS and not any(app.glob(_PACKS[target])):
            parser.error(f"{target} needs {app / _PACKS[target]}. Build the target app first, on the system it is for.")
        try:
            built = _BUILDERS[target](app)
        except (subprocess.CalledProcessError, FileNotFoundError) as error:
            sys.exit(f"{target} could not be built: {error}")
        print(f"{built}  {_megabytes(built):.0f} MB", flush=True)


if __name__ == "__main__":
    main()
