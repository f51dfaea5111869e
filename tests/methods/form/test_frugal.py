"""FORM on a costly model: few calls, all of them counted, and the same answers."""

import math
import sys

import numpy as np
import pytest

import relan_gui as relan
from relan_gui.methods.cost import announced, expected_cost
from relan_gui.model.edits import with_method
from tests.benchmarks.costly_problems import PROBLEMS, counted
from tests.builders import STANDARD, project, says, written

R_AND_S = {"R": ("lognormal", 30, 4), "S": ("gumbel", 15, 3)}


def normals(count):
    return {f"x{i}": STANDARD for i in range(count)}


@pytest.mark.parametrize(
    ("name", "beta", "most"),
    [("R - S", 3.1916, 26), ("oscillator", 1.8651, 60), ("truss", 3.1721, 100), ("forty variables", 4.2617, 650)],
)
def test_few_calls_are_made_each_once_and_all_are_counted(tmp_path, name, beta, most):
    model, calls = counted(tmp_path, *PROBLEMS[name])
    result = relan.run(model, search=False)
    assert result.beta == pytest.approx(beta, abs=2e-4)
    assert result.evaluations == len(calls) == len(set(calls)) <= most
    assert "left out: the search for other failure regions (about" in result.notes[0]


@pytest.mark.parametrize("body", ["return R - S", "return math.fsum([R, -S])"])
def test_with_the_search_the_calls_that_test_for_arrays_are_counted_too(tmp_path, body):
    model, calls = counted(tmp_path, body, R_AND_S)
    result = relan.run(model)
    sizes = [np.size(call[1]) for call in calls]
    assert result.evaluations == (sum(sizes) if body == "return R - S" else len(calls))
    assert not result.notes


def test_a_plugin_for_arrays_alone_still_runs(tmp_path):
    model, calls = counted(tmp_path, "return R[:] - S", R_AND_S)
    result = relan.run(model, search=False)
    assert result.beta == pytest.approx(relan.run(project("R - S", **R_AND_S)).beta, abs=1e-4)
    assert result.evaluations == len(calls)


@pytest.mark.parametrize(
    ("g", "size", "beta"),
    [
        # Saddles on the first step's line. On y = b − k z², β² = b/k − 1/4k².
        ("3 - x0 - 0.5*x1**2", 2, math.sqrt(5)),
        ("3.4 - x0 - 0.15*(x1 - x2)**2", 12, math.sqrt(3.4 / 0.3 - 1 / 0.36)),
        ("3 - x0 - 0.4*x3*x4 + 0.1*(x1**2 + x2**2 + x5**2)", 7, math.sqrt(3 / 0.2 - 1 / 0.16)),
        ("3 - x0 - 0.18*x5**2 + 0.1*x1**2", 7, math.sqrt(3 / 0.18 - 1 / 0.1296)),
        ("3 - x0*x1", 2, math.sqrt(6)),
        ("3 - (x0 + x1)/2**0.5 + 4*(x0 - x1 + 0.3*x2)**2", 5, 3),
        ("max(3 - x0, 3 - x1)", 2, math.sqrt(18)),
        ("3 - x0 - abs(x1)", 2, 3 / math.sqrt(2)),
        ("-1 - x0 - x1", 5, -math.sqrt(0.5)),
    ],
)
def test_saddles_curvature_and_edges_give_the_right_beta(tmp_path, g, size, beta):
    model, _ = counted(tmp_path, f"return {g}", normals(size))
    assert relan.run(model, search=False).beta == pytest.approx(beta, abs=3e-4)


def test_noise_is_noticed(tmp_path):
    model, _ = counted(tmp_path, "return 3 - x0 - x1 + 0.001*math.sin(1e5*x0 + 3e4*x1)", normals(2))
    result = relan.run(model, search=False)
    assert result.beta == pytest.approx(3 / math.sqrt(2), abs=3e-3)
    assert says(result, "noisy")


def test_many_slight_curvatures_still_give_their_warning(tmp_path):
    g = "return 3 - x0 - 0.02*(" + " + ".join(f"x{i}**2" for i in range(1, 15)) + ")"
    assert says(relan.run(counted(tmp_path, g, normals(15))[0], search=False), "curved")


def test_sorm_gets_all_curvatures(tmp_path):
    g = "3 - x0 + 0.05*x1**2 + 0.1*x2*x3 - 0.03*x4**2"
    frugal = relan.run(counted(tmp_path, f"return {g}", normals(5))[0], method="sorm", search=False)
    assert frugal.pf == pytest.approx(relan.run(project(g, **normals(5)), method="sorm").pf, rel=1e-3)


@pytest.mark.parametrize("rho", [0, 0.6, 1])
def test_sensitivities_are_those_of_the_formula(tmp_path, rho):
    variables = R_AND_S | {"Q": ("gumbel", 5, 1), "M": {"distribution": "normal", "mean": "0.1*R", "std": 0.5}}
    variables |= {"A": ("normal", 1, 0.2), "B": ("normal", 2, 0.3)}
    sections = {"parameters": {"z": 1.4}, "correlation": [{"between": ["A", "B"], "rho": rho}]}
    g = "z*R + M - S - Q*A - B"
    ours = relan.run(counted(tmp_path, f"return {g}", variables, **sections)[0], search=False).sensitivities
    full = relan.run(project(g, sections, **variables)).sensitivities
    for field in ("gamma", "dbeta_dmean", "dbeta_dstd", "dbeta_dparameter"):
        assert dict(getattr(ours, field)) == pytest.approx(dict(getattr(full, field)), rel=0.01, abs=1e-3)


@pytest.mark.parametrize("system", ["series", "parallel"])
def test_the_modes_of_a_system_share_their_calls(tmp_path, system):
    modes, section = {"a": "3 - x0 - 0.2*x1", "b": "2.5 - 0.6*x0 - x2"}, {"limit_state": {"system": system}}
    model, calls = counted(tmp_path, "return {{'a': {a}, 'b': {b}}}".format(**modes), normals(3), **section)
    result = relan.run(model, search=False)
    assert result.beta == pytest.approx(relan.run(project(modes, section, **normals(3))).beta, abs=1e-3)
    assert result.evaluations == len(calls) == len(set(calls)) < 70


def test_a_program_with_rounded_output_is_run_once_for_each_point(tmp_path):
    log = tmp_path / "runs.txt"
    script = (
        f"S, A = map(float, open('in.txt').read().split()); print('%.4g' % (S/A)); open({str(log)!r}, 'a').write('.')"
    )
    external = {
        "command": [sys.executable, "-S", "-c", script],
        "template": str(written(tmp_path / "in.txt", "{{S}} {{A}}")),
        "outputs": {"stress": {}},
        "folder": str(tmp_path / "runs"),
    }
    variables = R_AND_S | {"A": ("lognormal", 1, 0.05)}
    model, texts = project("R - stress", {"limit_state": {"external": external}}, **variables), []
    assert expected_cost(model).seconds is None
    result = relan.run(model, progress=lambda _, text: texts.append(text))
    assert result.beta == pytest.approx(relan.run(project("R - S/A", **variables)).beta, abs=2e-3)
    assert result.evaluations == len(log.read_text()) < 45
    assert 0.5 < expected_cost(model).calls / result.evaluations < 2
    assert expected_cost(model).seconds > 0


def test_a_sweep_starts_warm(tmp_path):
    body, variables = PROBLEMS["truss"]
    model, calls = counted(tmp_path, body.replace("12 -", "limit -"), variables, parameters={"limit": 12.0})
    texts = []
    sweep = relan.sweep(model, vary={"limit": "11:13:17"}, search=False, progress=lambda _, text: texts.append(text))
    assert sweep.evaluations == len(calls) == len(set(calls))
    single = [relan.run(sweep.project_at(row)) for row in (3, 13)]
    assert sweep.beta[[3, 13]] == pytest.approx([each.beta for each in single], abs=1e-4)
    assert sweep.evaluations < 0.4 * 17 * single[0].evaluations
    assert announced(texts[0]).startswith("expect about")


def test_a_warm_start_does_not_keep_to_a_side_that_no_longer_governs(tmp_path):
    model, _ = counted(
        tmp_path, "return 4 - abs(x0 + shift + 0*other)", normals(2), parameters={"shift": 0.0, "other": 0.0}
    )
    sweep = relan.sweep(model, vary={"shift": (-1, -0.3, 0.4, 1.1), "other": "1:5:5"}, search=False)
    assert sweep.beta == pytest.approx(4 - np.abs(sweep.columns["shift"]), abs=1e-4)


def test_a_sweep_into_a_saddle_leaves_it(tmp_path):
    model, _ = counted(tmp_path, "return 3 - x0 - k*x3**2", normals(6), parameters={"k": 0.0})
    sweep = relan.sweep(model, vary={"k": "0.02:0.4:20"}, search=False)
    k = np.maximum(sweep.columns["k"], 1 / 6)
    assert sweep.beta == pytest.approx(np.sqrt(3 / k - 0.25 / k**2), abs=3e-4)


def test_a_large_sweep_of_a_quick_plugin_is_made_on_arrays(tmp_path):
    model, calls = counted(tmp_path, "return z - x0 - x1", normals(2), parameters={"z": 3.0})
    sweep = relan.sweep(model, vary={"z": "2:4:1000"}, search=False)
    assert sweep.beta == pytest.approx(sweep.columns["z"] / math.sqrt(2))
    assert len(calls) < 2000


def test_a_design_costs_a_few_analyses(tmp_path):
    body, variables = PROBLEMS["truss"]
    model, calls = counted(tmp_path, body.replace("12 -", "limit -"), variables, parameters={"limit": 12.0})
    design = relan.design(model, solve="limit", target_beta=3.8, search=False)
    assert design.evaluations == len(calls) < 5 * design.analysis.evaluations
    assert not design.analysis.project.analysis.start
    assert relan.run(model, set={"limit": design.value}).beta == pytest.approx(3.8, abs=3e-4)


def test_a_design_whose_warm_start_keeps_to_the_wrong_side_is_solved_again(tmp_path):
    model, _ = counted(tmp_path, "return min(c - x0, 6 - c + x0 + 0*x1)", normals(2), parameters={"c": 2.0})
    design = relan.design(model, solve="c", target_beta=3.5, search=False)
    assert "No value of c" in design.failure


def test_the_expected_cost_of_each_method(tmp_path):
    model, _ = counted(tmp_path, *PROBLEMS["truss"], analysis={"search": False, "samples": 500, "budget": 70})
    assert 0.7 < expected_cost(model).calls / relan.run(model).evaluations < 1.4
    assert str(expected_cost(with_method(model, "mc"))).startswith("expect at most 500 calls of the model")
    assert str(expected_cost(model, "surrogate")).startswith("expect at most 70 calls")
    assert expected_cost(model, analyses=10).calls == 10 * expected_cost(model).calls
