import json
import os
import subprocess
import sys

import pytest

from relan_gui.ui.widgets.code_colours import coloured_spans

SLOW_TO_LOAD = {"scipy", "pint", "pyqtgraph", "openpyxl", "ironcalc", "ziamath", "tomlkit", "dask", "pandas"}
# The modules are listed before any timer fires, since the first answer loads SciPy on a thread of its own.
SCRIPT = """
import gc, json, os, sys, time
from relan_gui.ui.shell.application import start

application, window = start(sys.argv[1])
window.grab()
page = window.current
seen = {
    "loaded": sorted({name.partition(".")[0] for name in sys.modules}),
    "pages": list(window.pages),
    "shown": page.isVisible() and page.panel.picture.isVisible(),
    "rows": len(page.variables.cells.items),
    "summary": page.panel.derived.text(),
    "collects": gc.isenabled(),
}
while page.live.is_pending:
    application.processEvents()
    time.sleep(0.01)
print(json.dumps(seen | {"beta": page.live.answer.beta}), flush=True)
os._exit(0)
"""


@pytest.mark.parametrize("example", ["blade_fatigue", "concrete_beam", "pile"])
def test_an_example_is_shown_whole_before_any_slow_library_is_loaded(example, user):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, example], env=environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert not SLOW_TO_LOAD & set(seen["loaded"])
    assert seen["pages"] == ["Model"]
    assert seen["shown"]
    assert seen["collects"]
    user.open(example)
    assert seen["rows"] == len(user.project.variables)
    assert seen["summary"] == user.window.current.panel.derived.text()
    user.qtbot.waitUntil(lambda: user.window.current.live.is_current, timeout=60_000)
    assert seen["beta"] == user.window.current.live.answer.beta


def test_code_is_coloured_even_when_half_typed():
    text = 'def g(x1):  # "why\n    """if\n    2""" + x.max + 1.5e-3\ns = "a # b\nmax(.5)'
    lines = text.split("\n")
    found = [
        (lines[line][start : start + length], hue)
        for line, spans in coloured_spans(text).items()
        for start, length, hue in spans
    ]
    assert found == [
        ("def", "keyword"),
        ('# "why', "quiet"),
        ('"""if', "string"),
        ('    2"""', "string"),
        ("1.5e-3", "number"),
        ('"a # b', "string"),
        ("max", "keyword"),
        (".5", "number"),
    ]


@pytest.mark.parametrize(
    ("distribution", "statistics"),
    [
        ("constant", "value = 0"),
        ("constant", "value = -3e8"),
        ("normal", "mean = 1e9\nstd = 1e-3"),
        ("lognormal", "mean = 1e-200\ncov = 5"),
        ("frechet", "mean = 1\ncov = 3"),
    ],
)
def test_the_density_is_drawn_at_any_scale(user, tmp_path, distribution, statistics):
    path = tmp_path / "one.relan"
    path.write_text(
        f'format = 2\n[limit_state]\nformula = "X"\n[variables.X]\ndistribution = "{distribution}"\n{statistics}\n'
    )
    user.open(path)
    view = user.window.current.panel.picture
    assert view.plot.title == "Density of X"
    image = view.grab().toImage()
    hues = {image.pixelColor(x, y).name() for x in range(image.width()) for y in range(image.height())}
    assert ("#2b7bd6" in hues) == (distribution != "constant")
