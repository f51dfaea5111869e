"""The .deb: the application in /opt, with its commands, menu entry, icon and file type."""

import re
import runpy
import shutil
import subprocess
import tempfile
from pathlib import Path

from product import ICON, NAME, NOTICES, PACKAGING, PROJECT, ROOT, VERSION

# Beside those that the window names when Qt cannot start.
_ALSO_NEEDED = "libcrypt1 libgcc-s1 libstdc++6 libzstd1 zlib1g libwayland-client0 libwayland-cursor0 libwayland-egl1"
_SHARED = {
    f"applications/{NAME}.desktop": PACKAGING / "linux" / f"{NAME}.desktop",
    f"mime/packages/{NAME}.xml": PACKAGING / "linux" / f"{NAME}.xml",
    f"icons/hicolor/scalable/apps/{NAME}.svg": ICON,
    f"doc/{NAME}/copyright": ROOT / "LICENSE",
}


def _output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def libc_floor(app: Path) -> str:
    """The newest version of the C library that any of the binaries asks for."""
    headers = _output("objdump", "-p", *(path for path in app.rglob("*") if path.is_file() and _is_elf(path)))
    minors = re.findall(r"\bGLIBC_2\.(\d+)", headers.replace("GLIBC_ABI_DT_RELR", "GLIBC_2.36"))
    return f"2.{max(map(int, minors))}"


def _control(app: Path, architecture: str) -> str:
    for_qt = runpy.run_path(str(ROOT / "relan_gui" / "ui" / "main.py"))["DEBIAN_PACKAGES"].split()
    fields = {
        "Package": NAME,
        "Version": VERSION,
        "Architecture": architecture,
        "Maintainer": f"The {NAME} authors",
        "Installed-Size": _output("du", "-sk", app).split()[0],
        "Depends": ", ".join([f"libc6 (>= {libc_floor(app)})", *_ALSO_NEEDED.split(), *for_qt]),
        "Suggests": "calculix-ccx",
        "Section": "science",
        "Priority": "optional",
        "Description": f"structural reliability analysis\n {PROJECT['description']}.",
    }
    return "".join(f"{name}: {value}\n" for name, value in fields.items())


def build_deb(app: Path) -> Path:
    architecture = _output("dpkg", "--print-architecture").strip()
    package = app.with_name(f"{NAME}_{VERSION}_{architecture}.deb")
    with tempfile.TemporaryDirectory() as work:
        stage = Path(work)

        def place(path: str) -> Path:
            (stage / path).parent.mkdir(parents=True, exist_ok=True)
            return stage / path

        shutil.copytree(app, place(f"opt/{NAME}"), symlinks=True)
        for program in ("relan", "relan-gui"):
            place(f"usr/bin/{program}").symlink_to(f"/opt/{NAME}/{program}")
        for path, source in _SHARED.items():
            shutil.copyfile(source, place(f"usr/share/{path}"))
        place(f"usr/share/doc/{NAME}/{NOTICES}").symlink_to(f"/opt/{NAME}/{NOTICES}")
        # No scripts: dpkg's triggers refresh the menus, icons and file types.
        place("DEBIAN/control").write_text(_control(app, architecture), encoding="utf-8")
        subprocess.run(["chmod", "-R", "u+w,go=rX", stage], check=True)
        subprocess.run(["dpkg-deb", "--root-owner-group", "-Zzstd", "-z12", "--build", stage, package], check=True)
    return package
