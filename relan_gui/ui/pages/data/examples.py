"""Bundled files to try the page on, with what their fields should hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from relan_gui.files.places import bundled_folder


@dataclass(frozen=True)
class Example:
    title: str
    file: str
    entries: Mapping[str, str] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        return bundled_folder() / "data" / self.file


EXAMPLES = (
    Example("Try a scatter table", "illustrative_scatter.csv"),
    Example(
        "Try the monopile's load histories",
        "monopile_histories/simulations.csv",
        {
            "skip": "30",
            "wind_scale": "10.8",
            "wind_shape": "2",
            "slope": "3",
            "curve": "yes",
            "log_a": "11.764",
            "slope2": "5",
            "knee": "1e6",
            "stress_factor": "0.467",
            "life": "20",
        },
    ),
)
