"""What can be taken from a file, and the fields that each needs."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from relan_gui.ui.pages.data.source import Source

_ROWS = ("where", "missing", "decimal")
_HISTORY = ("load", "time", "time_step", "skip", "missing", "decimal", "wind_scale", "wind_shape", "wind")
_CURVE = ("log_a", "slope2", "knee", "stress_factor")
_CONTOUR = ("years", "states", "method")


@dataclass(frozen=True)
class Extraction:
    """`work` names a module of this package and its function, which load SciPy, and so wait for the worker thread."""

    title: str
    about: str
    work: tuple[str, str]
    fields: tuple[str, ...]
    needs_file: bool = True

    def function(self, name: str = "") -> Any:
        return getattr(import_module(f"relan_gui.ui.pages.data.{self.work[0]}"), name or self.work[1], None)

    def suits(self, source: Source) -> bool:
        if source.kind == "joint":
            return "second" in self.fields
        if source.is_list:
            return "load" in self.fields
        return "second" not in self.fields or len(source.options["first"]) > 1

    def needed(self, text: Callable[[str], str], source: Source | None) -> set[str]:
        """Its fields, less those that mean nothing for this file or beside what `text` says the others hold."""
        if source is None or not self.needs_file:
            return set() if self.needs_file else set(self.fields)
        curve, weibull = text("curve"), source.is_list and text("wind_scale")
        wanted = {
            "where": source.options["where"],
            "censored": source.options["censored"],
            "count": len(source.options["first"]) > 2,
            "dates": "zeros" not in self.fields or source.likely["dates"],
            "seasonal": text("dates"),
            # These wait until a message names them.
            "order": False,
            "decimal": False,
            "time": False,
            "time_step": False,
            "wind": False,
            "wind_scale": source.is_list,
            "wind_shape": weibull,
            **dict.fromkeys(_CURVE, curve),
            "knee": curve and text("slope2"),
            "life": curve or source.is_list,
        }
        return {key for key in self.fields if wanted.get(key, True)}


EXTRACTIONS = {
    "values": Extraction(
        "All values",
        "The law of one value, such as a strength or the wind at any time.",
        ("fits", "all_values"),
        ("column", "dates", "order", *_ROWS, "censored", "zeros", "seasonal", "law", "uncertainty", "name"),
    ),
    "maxima": Extraction(
        "Yearly maxima",
        "The law of a year's largest value. It needs ten years or more to be of much use.",
        ("fits", "yearly_maxima"),
        ("column", "dates", "order", *_ROWS, "year_starts", "keep_incomplete", "law", "uncertainty", "name"),
    ),
    "peaks": Extraction(
        "Peaks over a threshold",
        "The law of a year's largest value, from the peak of every storm. It makes more of a short record.",
        ("fits", "peaks"),
        ("column", "dates", "order", *_ROWS, "threshold", "separation", "law", "uncertainty", "name"),
    ),
    "tests": Extraction(
        "Test results (EN 1990 Annex D)",
        "Characteristic and design values of a resistance, from a few tests.",
        ("fits", "annex_d"),
        ("column", *_ROWS, "known_cov", "test_law", "name"),
    ),
    "joint": Extraction(
        "Joint law and contour",
        "Two variables that go together, such as wave height and period, from pairs or a scatter table.",
        ("joint", "joint_law"),
        ("first", "second", "count", *_ROWS, "second_law", *_CONTOUR, "first_name", "second_name"),
    ),
    "contour": Extraction(
        "Contour of the model's variables",
        "The rarest combinations of two variables that the model already has. It needs no file.",
        ("joint", "model_contour"),
        ("x", "y", *_CONTOUR),
        needs_file=False,
    ),
    "fatigue": Extraction(
        "Fatigue cycles",
        "Rainflow counting of a load history, or of many: open a table that lists them under “file” and “weight”.",
        ("loads", "cycles"),
        (*_HISTORY, "slope", "cycles", "curve", *_CURVE, "life"),
    ),
    "extreme": Extraction(
        "Extreme load from simulations",
        "The law of a year's largest load, from the peaks of a load history or of a list of them.",
        ("loads", "extreme_load"),
        (*_HISTORY, "extreme", "lowest", "name"),
    ),
}
