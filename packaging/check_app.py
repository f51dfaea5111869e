"""Use a built application as an engineer would: in another folder, with no Python on the PATH."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import openpyxl
from check_window import report_from_window
from product import NOTICES, PACKAGING, ROOT

_TIME_LIMIT_S = 180
_BLADE, _PLUGIN = "BETA (FORM) = 3.544", "BETA (FORM) = 2.500"
_CRASHING = """import os
VARIABLES = {"R": dict(distribution="normal", mean=10, std=1), "S": dict(distribution="normal", mean=5, std=1)}
def gfun(R, S):
    return os.abort() if S > 6.5 else R - S
"""
_BEAM = """format = 2
[limit_state]
formula = '''
M_R [kN*m] = theta*As*fy*(d - 0.5*As*fy/(b*fc))
M_E [kN*m] = (g + q)*L^2/8
M_R - M_E'''
[parameters]
L = "6 m"
b = "300 mm"
As = "15 cm²"
[variables]
theta = { distribution = "lognormal", mean = 1.03, cov = 0.07 }
fy = { distribution = "lognormal", mean = 560, cov = 0.05, unit = "MPa" }
fc = { distribution = "lognormal", mean = 38, cov = 0.13, unit = "N/mm2" }
d = { distribution = "normal", mean = 550, cov = 0.02, unit = "mm" }
g = { distribution = "normal", mean = 28, cov = 0.08, unit = "kN/m" }
q = { distribution = "gumbel", mean = 20, cov = 0.26, unit = "kN/m" }
"""
_WORKBOOK = """format = 2
[limit_state]
formula = "margin"
[limit_state.workbook]
file = "margin.xlsx"
inputs = { R = "Sheet!A1", S = "Sheet!B1" }
outputs = { margin = "Sheet!C1" }
[variables]
R = { distribution = "normal", mean = 30, std = 4 }
S = { distribution = "normal", mean = 15, std = 3 }
"""
_STRENGTHS = (27, 28, 29, 29, 30, 30, 30, 30, 31, 31, 32, 33)
# The worked example of ASTM E1049: its four cycles have Σ n·range⁴ = 8449 = 9.5874⁴.
_HISTORY = (-2, 1, -3, 5, -1, 3, -4, 4, -2)
# Those that lead to the builder's Python, libraries or screen.
_HIDDEN = re.compile(r"PYTHON|VIRTUAL_ENV|(DY)?LD_|QT_PLUGIN_PATH|WAYLAND_|DISPLAY")


@dataclass(frozen=True)
class Desk:
    app: Path
    folder: Path

    @property
    def environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not _HIDDEN.match(name)}
        own = {"PATH": "bin", "RELAN_HOME": "home", "XDG_CACHE_HOME": "cache"}
        return kept | {name: str(self.folder / path) for name, path in own.items()}

    def relan(self, arguments: str, *says: str, status: int = 0) -> None:
        done = subprocess.run(
            [self.app / "relan", *arguments.split()],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=_TIME_LIMIT_S,
        )
        output = done.stdout + done.stderr
        _expect(f"relan {arguments}", done.returncode == status and all(words in output for words in says), output)


def _expect(what: str, holds: bool, details: str = "") -> None:
    if not holds:
        sys.exit(f"FAILED  {what}\n{details}")
    print(f"ok  {what}", flush=True)


def _check_contents(app: Path) -> None:
    inside = app / "_internal"
    _expect("the manual", any(inside.glob("relan_gui/docs/*.md")))
    data = [
        *ROOT.glob("gfun_plugins/**/*.*"),
        *(path for path in ROOT.glob("relan_gui/**/*.*") if path.suffix != ".py"),
    ]
    names = [path.relative_to(ROOT) for path in data if "__pycache__" not in path.parts]
    missing = [str(name) for name in names if not (inside / name).exists()]
    _expect("the examples and every data file", not missing, "\n".join(missing))
    notices = (app / NOTICES).read_text(encoding="utf-8")
    named = ("GNU LESSER GENERAL", "\n  scipy ", "\n  ironcalc ", "\n  rainflow ", "\n  Python ")
    _expect("the notices", all(words in notices for words in named))
    strangers = [name for name in ("openturns", "pystra", "pytest", "matplotlib") if (inside / name).exists()]
    _expect("no peers or test tools", not strangers, ", ".join(strangers))


def _check_command(desk: Desk) -> None:
    desk.relan("selftest")
    plugins = desk.folder / "home" / "plugins"
    plugins.mkdir(parents=True)
    shutil.copy(PACKAGING / "check_plugin.py", plugins / "mine.py")
    desk.relan("run mine", _PLUGIN, "β is sought in the child")
    desk.relan("run mine --workers 2", _PLUGIN, "β is sought in a worker")
    desk.relan("run mine --method surrogate", "BETA (SURROGATE) = 2.5")
    (plugins / "crashing.py").write_text(_CRASHING, encoding="utf-8")
    # On Windows, abort can look like a plain exit with status 3.
    ending = "" if sys.platform == "win32" else "crashed"
    desk.relan("run crashing", f"crashing.py, line 4: the plugin {ending}", "with R = ", status=2)
    for name, start in (("report.pdf", b"%PDF"), ("report.xlsx", b"PK")):
        desk.relan(f"run blade_fatigue --export {name}", _BLADE)
        _expect(name, (desk.folder / name).read_bytes().startswith(start))
    if sys.platform != "win32" and (solver := shutil.which("ccx")):
        (desk.folder / "bin").mkdir()
        (desk.folder / "bin" / "ccx").symlink_to(solver)
        desk.relan("run cantilever --workers 2", "BETA (FORM) = 2.89")
    else:
        print("skipped  the CalculiX example")


def _check_units(desk: Desk) -> None:
    (desk.folder / "beam.relan").write_text(_BEAM, encoding="utf-8")
    for name in ("beam.pdf", "beam.html"):
        desk.relan(f"run beam.relan --export {name}", "BETA (FORM) = 4.153", ".380908E+03  M_R [kN*m]")
    _expect("beam.pdf", (desk.folder / "beam.pdf").read_bytes().startswith(b"%PDF"))
    _expect("a typeset formula", '<img alt="M_R [kN*m] =' in (desk.folder / "beam.html").read_text(encoding="utf-8"))


def _check_workbook(desk: Desk) -> None:
    book = openpyxl.Workbook()
    book.worksheets[0].append([30, 15, "=A1-B1"])
    book.save(desk.folder / "margin.xlsx")
    (desk.folder / "margin.relan").write_text(_WORKBOOK, encoding="utf-8")
    for options in ("", "--workers 2"):
        desk.relan(f"run margin.relan {options}", "BETA (FORM) = 3.000")
    desk.relan("pack margin.relan packed.relanz")
    for name in ("margin.relan", "margin.xlsx"):
        (desk.folder / name).unlink()
    desk.relan("run packed.relanz", "BETA (FORM) = 3.000")


def _check_studies(desk: Desk) -> None:
    desk.relan("optimise lightest_beam", "208.7", "Held by mode bending")
    desk.relan("lifetime corroding_plate", "1.74", "Annual Pf")


def _check_records(desk: Desk) -> None:
    for name, values in (("strength", _STRENGTHS), ("load", _HISTORY)):
        (desk.folder / f"{name}.csv").write_text("\n".join(map(str, (name, *values))), encoding="utf-8")
    desk.relan("fit strength.csv --distribution normal", "mean = 30.0", "std = 1.581")
    desk.relan("rainflow load.csv --cycles 1", "9.5874")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("app", type=Path, metavar="FOLDER", help="the application's folder, such as dist/relan-gui")
    app = parser.parse_args().app.resolve()
    with tempfile.TemporaryDirectory(prefix="relan Ø ") as folder:
        desk = Desk(app, Path(folder))
        _check_contents(app)
        _check_command(desk)
        _check_units(desk)
        _check_workbook(desk)
        _check_studies(desk)
        _check_records(desk)
        if sys.platform == "linux":
            report = report_from_window([app / "relan-gui", "blade_fatigue"], desk.environment, desk.folder)
            _expect("the window: F5, then copy the report", _BLADE in report, report)
            report = report_from_window([app / "relan-gui", "mine"], desk.environment, desk.folder)
            _expect("the window with a user's plugin", _PLUGIN in report, report)
        else:
            print("skipped  the window")


if __name__ == "__main__":
    main()
