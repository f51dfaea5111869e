"""The examples as the first release saved them, with figures that it gave. Their data were in its installation."""

import shutil
from pathlib import Path

import pytest

import relan_gui as relan

EXAMPLES = Path(__file__).parents[1] / "data" / "formats" / "examples-1"
FIGURES = [
    ("blade_fatigue", "run", "beta", 3.54417394),
    ("pile", "design", "value", 15.5813636),
    ("foschi_figure_6", "sweep", "rows.60.beta", 2.03287765),
    ("hull_girder", "calibrate", "situations.4.beta", 4.03203904),
    ("lrfd", "calibrate", "situations.4.beta", 2.32636705),
    ("foschi_study", "calibrate", "runs.27.situations.0.beta", 2.32793758),
    ("flapwise_moment", "lifetime", "pf_life", 0.00345571405),
    ("monopile", "cases", "cases.0.beta", 8.16128031),
    ("cantilever", "run", "beta", 2.8983129),
]


@pytest.mark.parametrize(("name", "study", "path", "figure"), FIGURES, ids=[each[0] for each in FIGURES])
def test_an_example_of_the_first_release_gives_the_same(name, study, path, figure):
    if name == "cantilever" and not shutil.which("ccx"):
        pytest.skip("CalculiX is not installed")
    found = relan.to_json(getattr(relan, study)(EXAMPLES / f"{name}.relan"))
    for key in path.split("."):
        found = found[int(key)] if isinstance(found, list) else found[key]
    # On an external program FORM takes another path, to the same tolerance.
    assert found == pytest.approx(figure, rel=1e-4 if name == "cantilever" else 1e-7)
