"""A plugin's own gradient: used wherever it is right, and set aside with a warning where it is not."""

import pytest

import relan_gui as relan
from tests.benchmarks.costly_problems import FORTY_GRADIENT, PROBLEMS, counted
from tests.builders import project, says, written

VARIABLES = {"R": ("lognormal", 30, 4), "S": ("gumbel", 12, 3), "A": ("normal", 1, 0.1)}
G, SLOPES = "R*A - S", "return {'R': A, 'A': R, 'S': -1}"
WRONG = "The plugin's gradient is wrong"


def test_forty_variables_take_at_most_thirty_calls(tmp_path):
    model, calls = counted(tmp_path, *PROBLEMS["forty variables"], FORTY_GRADIENT)
    result = relan.run(model, search=False)
    assert result.beta == pytest.approx(4.2617, abs=2e-4)
    assert result.evaluations == len(calls) <= 30
    assert not says(result, WRONG)


@pytest.mark.parametrize(("name", "factor"), [("r7", 1.05), ("s0", -1), ("s19", 0)])
def test_one_wrong_slope_among_forty_is_named(tmp_path, name, factor):
    slipped = FORTY_GRADIENT.replace("return", f"slopes['{name}'] *= {factor}\n    return")
    result = relan.run(counted(tmp_path, *PROBLEMS["forty variables"], slipped)[0], search=False)
    assert says(result, f"disagrees with differences of gfun along {name} (")
    assert result.beta == pytest.approx(4.2617, abs=2e-4)


@pytest.mark.parametrize("search", [False, True])
@pytest.mark.parametrize(
    ("gradient", "words"),
    [
        ("return {'R': -A, 'A': -R, 'S': 1}", "disagrees"),
        ("return {'R': 2*A, 'A': 2*R, 'S': -2}", "disagrees"),
        ("return {'R': 0, 'A': 0, 'S': 0}", "disagrees"),
        # Right at the medians alone.
        ("return {'R': 1, 'A': 29.7368, 'S': -1}", "disagrees"),
        ("return [A, -1, R]", "must return a dict"),
        ("return {'r': A, 'A': R, 'S': -1}", "'r', which gfun does not take"),
        ("return {'R': 1/0}", "ZeroDivisionError"),
    ],
)
def test_a_wrong_gradient_gives_a_warning_and_the_right_beta(tmp_path, gradient, words, search):
    result = relan.run(counted(tmp_path, f"return {G}", VARIABLES, gradient)[0], search=search)
    assert says(result, WRONG)
    assert says(result, words)
    assert result.beta == pytest.approx(relan.run(project(G, **VARIABLES)).beta, abs=1e-4)


@pytest.mark.parametrize("search", [False, True])
@pytest.mark.parametrize("gradient", [SLOPES, "return {'R': A, 'S': -1}"])
@pytest.mark.parametrize(
    ("variables", "sections"),
    [
        (VARIABLES, {"correlation": [{"between": ["R", "A"], "rho": 0.5}]}),
        (VARIABLES | {"A": {"distribution": "normal", "mean": "1 + 0.01*S", "std": 0.1}}, {}),
    ],
)
def test_it_passes_through_dependence_and_may_leave_names_out(tmp_path, variables, sections, gradient, search):
    model, calls = counted(tmp_path, f"return {G}", variables, gradient, **sections)
    result, full = relan.run(model, search=search), relan.run(project(G, sections, **variables))
    assert not says(result, WRONG)
    assert any(call[0] == "gradient" for call in calls)
    assert result.beta == pytest.approx(full.beta, abs=1e-4)
    assert dict(result.sensitivities.dbeta_dstd) == pytest.approx(dict(full.sensitivities.dbeta_dstd), rel=0.01)


def test_its_slopes_are_in_the_plugins_own_units(tmp_path):
    text = """
        UNITS = {"R": "N", "S": "kN"}
        def gfun(R, S):
            return R / 1000 - S
        def gradient(R, S):
            return {"R": 1e-3, "S": -1}
    """
    laws = {"R": (0.03, 0.004, "MN"), "S": (15, 3, "kN")}
    variables = {name: {"distribution": "normal", "mean": m, "std": s, "unit": u} for name, (m, s, u) in laws.items()}
    result = relan.run(project(written(tmp_path / "g.py", text), {"format": 2}, **variables), search=False)
    assert result.beta == pytest.approx(3)
    assert not says(result, WRONG)
    assert result.sensitivities.dbeta_dmean["R"] == pytest.approx(200, rel=1e-3)


def test_each_mode_has_its_own_slopes(tmp_path):
    gfun, modes = "return {'a': R*A - S, 'b': 25 - S}", {"a": G, "b": "25 - S"}
    by_mode = "return {'a': {'R': A, 'A': R, 'S': -1}, 'b': {'R': 0, 'A': 0, 'S': -1}}"
    beta = relan.run(project(modes, **VARIABLES)).beta
    right, flat = (relan.run(counted(tmp_path, gfun, VARIABLES, each)[0], search=False) for each in (by_mode, SLOPES))
    assert (right.beta, flat.beta) == pytest.approx((beta, beta), abs=1e-3)
    assert not says(right, WRONG)
    assert says(flat, "for each mode")


@pytest.mark.parametrize(
    "gfun", [f"return round({G}, 5)", f"return round({G}, 3)", f"return {G} + 1e-4*math.sin(1e7*S)"]
)
def test_a_right_gradient_is_not_blamed_for_noise_in_gfun(tmp_path, gfun):
    result = relan.run(counted(tmp_path, gfun, VARIABLES, SLOPES)[0], search=False)
    assert not says(result, WRONG)
    assert result.beta == pytest.approx(relan.run(project(G, **VARIABLES)).beta, abs=1e-3)


@pytest.mark.parametrize("head", ["from numpy import *", "def gradient(slope, run): return slope / run"])
def test_another_function_of_that_name_is_left_alone(tmp_path, head):
    path = written(tmp_path / "g.py", f"{head}\ndef gfun(R, S, A):\n    return {G}\n")
    assert not says(relan.run(project(path, **VARIABLES), search=False), WRONG)


def test_a_slope_that_does_not_exist_at_the_start_is_no_fault(tmp_path):
    variables = {"x": ("normal", 0, 1), "y": ("normal", 0, 2)}
    slopes = "r = math.hypot(x, y)\n    return {'x': -x/r, 'y': -y/r}"
    result = relan.run(counted(tmp_path, "return 6 - math.hypot(x, y)", variables, slopes)[0], search=False)
    assert result.beta == pytest.approx(3, abs=1e-4)
    assert not says(result, WRONG)


def test_a_slope_that_is_never_a_number_is_named(tmp_path):
    model = counted(tmp_path, f"return {G}", VARIABLES, "return {'R': A, 'A': math.nan, 'S': -1}")[0]
    result = relan.run(model, search=False)
    assert result.beta == pytest.approx(relan.run(project(G, **VARIABLES)).beta, abs=1e-3)
    assert any("no number for A," in note for note in result.notes)


def test_a_wrong_gradient_does_not_reach_a_large_sweep(tmp_path):
    model, _ = counted(tmp_path, "return z*R*A - S", VARIABLES, SLOPES, parameters={"z": 1.0})
    formula, vary = project("z*R*A - S", {"parameters": {"z": 1.0}}, **VARIABLES), {"z": "0.5:3:80"}
    assert relan.sweep(model, vary=vary).beta == pytest.approx(relan.sweep(formula, vary=vary).beta, abs=1e-4)
