"""Structural reliability analysis. The names here are the public API; docs/python.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from relan_gui.errors import AnalysisError, Cancelled, InputError, RelanError
from relan_gui.version import __version__

if TYPE_CHECKING:
    from relan_gui.api import (
        Project,
        Result,
        blade,
        calibrate,
        cases,
        code,
        contour,
        design,
        export,
        export_samples,
        fatigue_project,
        fit,
        fit_scatter,
        import_tables,
        library,
        lifetime,
        load,
        optimise,
        pack,
        rainflow,
        run,
        save,
        saved_results,
        sweep,
        text_report,
        to_json,
    )

__all__ = [
    "AnalysisError",
    "Cancelled",
    "InputError",
    "Project",
    "RelanError",
    "Result",
    "__version__",
    "blade",
    "calibrate",
    "cases",
    "code",
    "contour",
    "design",
    "export",
    "export_samples",
    "fatigue_project",
    "fit",
    "fit_scatter",
    "import_tables",
    "library",
    "lifetime",
    "load",
    "optimise",
    "pack",
    "rainflow",
    "run",
    "save",
    "saved_results",
    "sweep",
    "text_report",
    "to_json",
]


def __getattr__(name: str) -> Any:
    # On first use, so that the window opens without waiting for the whole engine.
    if name in __all__:
        return getattr(import_module("relan_gui.api"), name)
    raise AttributeError(f"module 'relan_gui' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
