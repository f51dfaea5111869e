"""The Windows installer. NSIS makes it on Windows or on Linux, from a folder built on Windows."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path, PureWindowsPath

from product import NAME, PACKAGING, VERSION


def removal_script(app: Path) -> str:
    """Names every file, and removes a folder only if it is then empty: the user's own files may be in there."""
    lines = []
    for path in sorted(app.rglob("*"), reverse=True):
        name = str(PureWindowsPath(path.relative_to(app))).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{name}"\n')
    return "".join(lines)


def build_nsis(app: Path) -> Path:
    import icons

    installer = app.with_name(f"{NAME}-{VERSION}-setup.exe")
    # NSIS does not put itself on the PATH of Windows.
    makensis = shutil.which("makensis") or shutil.which(
        "makensis", path=os.path.expandvars(r"%ProgramFiles(x86)%\NSIS")
    )
    with tempfile.TemporaryDirectory() as work:
        icon, removal = Path(work, "icon.ico"), Path(work, "removal.nsh")
        icon.write_bytes(icons.ico())
        removal.write_text(removal_script(app), encoding="utf-8-sig")
        values = {"VERSION": VERSION, "FILES": app / "*", "ICON": icon, "REMOVAL": removal, "INSTALLER": installer}
        defines = [f"-D{name}={value}" for name, value in values.items()]
        subprocess.run([makensis or "makensis", "-V2", *defines, PACKAGING / "windows" / "installer.nsi"], check=True)
    return installer
