import pytest
from scipy import stats

import relan_gui as relan
from relan_gui.evaluation.plugin.loading import load_gfun
from relan_gui.files.plugins import list_plugins
from tests.builders import project, standard, written

LAWS = {"R": ("lognormal", 30, 4), "S": ("gumbel", 15, 3)}


@pytest.fixture
def plugin(tmp_path):
    return lambda text: written(tmp_path / "my_gfun.py", text)


@pytest.mark.parametrize(
    "body",
    [
        "return R if S < 0 else math.log(R) - math.log(S)",
        "return R - np.max([S, 0.5*S])",
        "return np.min([R, 2*R]) - S",
        "return R - np.sum([S/2, S/2])",
        "return R - np.linalg.norm([S, 0*S])",
        "return R - np.mean(S)",
        "return np.sort(np.atleast_1d(R)) - S",
        "R -= S\n    return R",
        "g = R - S\n    g[S < 0] = 1\n    return g",
        "return R - S if np.all(S < 22) else np.where(S < 22, R - 2*S, R - S)",
        "return R - sum(S/n for _ in range(n))",
    ],
)
def test_however_it_is_written_the_answer_is_the_scalar_one(plugin, body):
    model = project(
        plugin(f"import math\nimport numpy as np\n\ndef gfun(R, S, n):\n    {body}\n"), {"parameters": {"n": 2}}, **LAWS
    )
    assert relan.run(model).beta == pytest.approx(2.749046, abs=1e-5)
    same = {"method": "mc", "samples": 20_000, "cov": 0}
    assert relan.run(model, **same).pf == relan.run(project("R - S", **LAWS), **same).pf


@pytest.mark.parametrize("name", ["blade_fatigue", "lrfd", "hull_girder", "pile", "flapwise_moment"])
def test_bundled_plugins_run_on_arrays(name):
    assert not any("point by point" in note for note in relan.sweep(name).notes)


@pytest.mark.parametrize("method", ["form", "mc", "auto"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return R/0", "ZeroDivisionError"),
        ("return R - T", "NameError"),
        ("raise SystemExit(0)", "called exit"),
        ("return R - S if S < 18 else [][0]", "IndexError"),
    ],
)
def test_an_error_shows_file_line_and_values(plugin, method, line, message):
    with pytest.raises(relan.InputError, match=rf"(?s)my_gfun\.py, line 3: .*{message}.*R = \d.*S = \d"):
        relan.run(project(plugin(f"def gfun(R, S):\n    float(S)\n    {line}\n"), **LAWS), method=method)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def gfun(R, S):\n    R - S", "'return' missing"),
        ("def gfun(R, S):\n    return R > S", "True or False"),
        ("def gfun(R, S):\n    return [R, S]", "not this list"),
        ("def gfun(R, Sx):\n    return R", "line 1: gfun takes 'Sx'.*Did you mean 'S'"),
        ("def gfunn(R, S):\n    return R", "Did you mean 'gfunn'"),
        ("def gfun(R, S)\n    return R", "line 1: SyntaxError"),
        ("import nothing_like_it", "line 1: ModuleNotFoundError"),
        ("import sys\nsys.exit()", "line 2: the plugin called exit"),
        ("\n\nx = 1\nVARIABLES = {'R': {'distribution': 'normal', 'maen': 1}}", "line 2, variables.R.maen.*'mean'"),
        ("PARAMETERS = {'z': open('x')}", "without running"),
    ],
)
def test_a_faulty_plugin_is_explained(plugin, text, message):
    with pytest.raises(relan.InputError, match=message):
        relan.run(project(plugin(text), **LAWS))


def test_a_domain_error_at_a_trial_step_is_stepped_round(plugin):
    path = plugin("import math\ndef gfun(h, S):\n    return math.sqrt(h) - S")
    assert relan.run(project(path, h=("normal", 10, 1.6), S=("lognormal", 1.2, 0.12))).beta == pytest.approx(
        5.256456, abs=1e-5
    )


def test_defaults_keywords_and_neighbouring_modules(plugin, tmp_path):
    written(tmp_path / "neighbour_of_gfun.py", "LIMIT = 3")
    path = plugin("from neighbour_of_gfun import LIMIT\ndef gfun(k=2, **x):\n    return LIMIT - k*x['a']")
    assert relan.run(standard(path, "a", parameters={"k": 1.0})).pf == pytest.approx(stats.norm.sf(3))


def test_a_changed_neighbouring_module_is_read_again(plugin, tmp_path):
    model = standard(plugin("def gfun(a):\n    import limit_of_gfun\n    return limit_of_gfun.BETA - a"), "a")
    for beta in (3, 2.5):
        written(tmp_path / "limit_of_gfun.py", f"BETA = {beta}")
        assert relan.run(model).beta == pytest.approx(beta)


def test_a_plugins_modules_are_part_of_it(tmp_path):
    models = {}
    for beta in (2, 3):
        (folder := tmp_path / str(beta) / "rules").mkdir(parents=True)
        written(folder / "__init__.py", "from .steel import margin")
        written(folder / "steel.py", "from . import limits\ndef margin(a):\n    return limits.BETA - a")
        written(folder / "limits.py", f"import rules\nBETA = {beta}")
        written(folder.parent / "pytest.py", "raise SystemExit")
        text = "import pytest\ndef gfun(a):\n    import rules\n    return rules.margin(a)"
        models[beta] = standard(written(folder.parent / "my_gfun.py", text), "a")
        written(folder / "limits.py", "BETA = 9")
    # As on a cluster's worker, which is never told that a new run begins.
    for beta in (2, 3, 2):
        assert load_gfun(models[beta].limit_state.plugin)(0) == beta
    relan.export(result := relan.run(models[3]), tmp_path / "report.html")
    assert result.beta == pytest.approx(3)
    assert "BETA = 3" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("module", "message"),
    [
        ("def margin(a):\n    return a.depth", r"line 3: AttributeError(.|\n)*in rules.py, line 2: return a.depth"),
        ("LIMIT = 3\ndef margin(a:", r"line 1: SyntaxError.*rules.py, line 2"),
    ],
)
def test_an_error_in_a_plugins_module_shows_both_lines(plugin, tmp_path, module, message):
    written(tmp_path / "rules.py", module)
    with pytest.raises(relan.InputError, match=message):
        relan.run(standard(plugin("import rules\ndef gfun(a):\n    return rules.margin(a)"), "a"))


def test_a_decorated_gfun(plugin):
    path = plugin("import numpy as np\n@np.vectorize\ndef gfun(a):\n    return 3 - a if a > 0 else 3 - a/2")
    assert relan.run(standard(path, parameters={"unused": 1})).beta == pytest.approx(3)


def test_a_project_replaces_its_plugins_entries_by_name():
    model = project(
        "pile",
        {"limit_state": {"formula": None, "plugin": "pile"}, "parameters": {"G": 2}},
        k=("normal", 3, 1),
        Q=("normal", "k", 1),
    )
    assert (model.variable_names, dict(model.parameters)) == (("R", "k", "Q"), {"z": 15.6, "G": 2})


def test_plugins_are_found_everywhere_and_listing_or_opening_runs_none(tmp_path, home, monkeypatch):
    mark, site = tmp_path / "ran", tmp_path / "site"
    text = (
        f"open({str(mark)!r}, 'w').close()\nVARIABLES = {{'a': dict(distribution='normal', mean=0, std=1)}}\ndef "
        "gfun(a):\n    return 3 - a"
    )
    for folder in (home / "plugins", site / "firm", site / "firm-1.dist-info"):
        folder.mkdir(parents=True)
    for path in (home / "plugins/mine.py", tmp_path / "beside.py", site / "firm/beams.py", site / "firm/__init__.py"):
        written(path, text)
    written(home / "plugins/broken.py", "def gfun(:")
    written(site / "firm-1.dist-info/METADATA", "Name: firm\nVersion: 1")
    written(site / "firm-1.dist-info/entry_points.txt", "[relan_gui.plugins]\ninstalled = firm.beams")
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    listed = {entry.name: entry for entry in list_plugins(tmp_path)}
    assert [listed[name].origin for name in ("pile", "mine", "beside", "installed")] == [
        "bundled",
        "user",
        "project",
        "package",
    ]
    assert "SyntaxError" in listed["broken"].problem
    models = [relan.load(name) for name in ("mine", "beside", "installed")]
    assert not mark.exists()
    assert [relan.run(model).beta for model in models] == pytest.approx([3, 3, 3])
