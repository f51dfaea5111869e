import numpy as np
import pytest
from scipy import stats

import relan_gui as relan
from tests.builders import STANDARD, project, says, written

SAMPLERS = ("is", "auto", "subset")


def listed(values, probabilities, **more):
    return {"distribution": "discrete", "values": values, "probabilities": probabilities, **more}


def poisson(mean, **more):
    return {"distribution": "poisson", "mean": mean, **more}


def binomial(trials, probability):
    return {"distribution": "binomial", "trials": trials, "probability": probability}


def lorries(sections=None, mean=3):
    return project("R - n*W", sections, n=poisson(mean), R=("normal", 500, 50), W=("normal", 40, 5))


def lorries_pf(mean):
    n = np.arange(80)
    return stats.poisson.pmf(n, mean) @ stats.norm.sf((500 - 40 * n) / np.hypot(50, 5 * n))


def section_loss():
    left = listed([0.5, 0.8, 1.0], [0.002, 0.048, 0.95])
    return project("left*R - S", left=left, R=("lognormal", 100, 10), S=("gumbel", 40, 7.2))


def wires():
    return project("(20 - broken)*r - S", broken=binomial(20, 0.08), r=("lognormal", 11, 0.66), S=("gumbel", 110, 16.5))


def pareto():
    return project(
        "R - S", R=("lognormal", 25, 2.5), S={"distribution": "gpd", "location": 5, "scale": 1.2, "shape": 0.15}
    )


@pytest.mark.parametrize("method", ["form", "sorm", *SAMPLERS, "surrogate"])
@pytest.mark.parametrize(
    ("model", "pf"), [(section_loss, 3.4199e-4), (lorries, 2.1647e-4), (wires, 1.1954e-3), (pareto, 2.8859e-4)]
)
def test_against_quadrature(model, pf, method):
    result = relan.run(model(), method=method)
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.005 if method == "sorm" else 0.07), ())


def test_the_design_point_is_that_of_the_value_that_gives_most():
    result = relan.run(section_loss())
    assert result.design_point["left"] == 0.5
    assert result.alpha["left"] < -0.5
    assert "left = 0.5" in result.notes[0]


@pytest.mark.parametrize("method", ["form", "sorm", *SAMPLERS, "mc"])
def test_whole_numbers_that_just_meet_are_safe(method):
    result = relan.run(project("c - n", c=binomial(10, 0.9), n=poisson(3)), method=method)
    c = np.arange(11)
    exact = stats.binom.pmf(c, 10, 0.9) @ stats.poisson.sf(c, 3)
    assert (result.pf, result.warnings) == (pytest.approx(exact, rel=0.07 if result.sampling else 1e-3), ())


def test_a_state_in_which_g_is_zero_throughout_is_safe():
    result = relan.run(project("on*(3 - a)", on=listed([0, 1], [0.9, 0.1]), a=STANDARD))
    assert (result.pf, result.warnings) == (pytest.approx(0.1 * stats.norm.sf(3)), ())


@pytest.mark.parametrize("method", ["form", *SAMPLERS, "surrogate"])
@pytest.mark.parametrize("rare", [0, 1, 2])
def test_a_rare_value_is_found_wherever_it_lies(rare, method):
    case = listed([0, 1, 2], [2e-7 if value == rare else 0.5 - 1e-7 for value in range(3)])
    result = relan.run(project(f"where(case == {rare}, -1, 5.5) - a", case=case, a=STANDARD), method=method)
    exact = 2e-7 * stats.norm.sf(-1) + stats.norm.sf(5.5)
    assert (result.pf, result.warnings) == (pytest.approx(exact, rel=0.07), ())


@pytest.mark.parametrize("method", ["form", *SAMPLERS])
def test_a_resistance_that_is_sometimes_zero(method):
    R = {"distribution": "normal", "mean": 8, "std": 0.75, "zero_share": 1e-4}
    result = relan.run(project("R + 1 - a", R=R, a=STANDARD), method=method)
    assert (result.pf, result.warnings) == (pytest.approx(1e-4 * stats.norm.sf(1), rel=0.07), ())


def test_calms_leave_a_load_its_sensitivities():
    result = relan.run(
        project("9 - S - a", S={"distribution": "normal", "mean": 4, "std": 1, "zero_share": 0.1}, a=STANDARD)
    )
    assert (result.pf, result.warnings) == (pytest.approx(0.9 * stats.norm.sf(5 / 2**0.5), rel=0.03), ())
    assert result.sensitivities


def test_a_law_may_depend_on_a_discrete_variable_and_a_count_may_be_the_largest_of_several():
    result = relan.run(project("14 - S", n=poisson(2, max_of=10), S=("normal", "n", 1)))
    n = np.arange(40)
    exact = np.diff(stats.poisson.cdf(n, 2) ** 10, prepend=0) @ stats.norm.sf(14 - n)
    assert (result.pf, result.warnings) == (pytest.approx(exact, rel=2e-3), ())


@pytest.mark.parametrize("system", ["series", "parallel", {"at_least": 2}])
def test_in_a_system(system):
    modes = {name: f"4.5 - 0.5*n - {name}" for name in "abc"}
    model = project(modes, {"limit_state": {"system": system}}, n=poisson(1), **dict.fromkeys("abc", STANDARD))
    n, needed = np.arange(40), {"series": 1, "parallel": 3}.get(str(system), 2)
    exact = stats.poisson.pmf(n, 1) @ stats.binom.sf(needed - 1, 3, stats.norm.sf(4.5 - 0.5 * n))
    for method in ("form", "auto"):
        result = relan.run(model, method=method)
        assert (result.pf, result.warnings) == (pytest.approx(exact, rel=0.07), ())


def test_a_costly_plugin_is_called_at_whole_numbers_only(tmp_path):
    plugin = written(tmp_path / "bridge.py", "def gfun(R, n, W):\n    assert n == int(n)\n    return R - n*W\n")
    model = project(plugin, n=poisson(3), R=("normal", 500, 50), W=("normal", 40, 5))
    result = relan.run(model, search=False)
    assert result.pf == pytest.approx(lorries_pf(3), rel=2e-3)
    assert result.evaluations < 400


def test_too_many_combinations_are_told():
    names = [f"b{i}" for i in range(30)]
    model = project(f"12 - a - {' - '.join(names)}", a=STANDARD, **dict.fromkeys(names, binomial(1, 0.1)))
    assert "too many values" in relan.run(model).failure
    n = np.arange(31)
    exact = stats.binom.pmf(n, 30, 0.1) @ stats.norm.sf(12 - n)
    assert relan.run(model, method="auto").pf == pytest.approx(exact, rel=0.07)


def test_a_state_without_a_result_is_named():
    result = relan.run(project("sqrt(k) + 3 - a", k=listed([-1, 1], [0.01, 0.99]), a=STANDARD))
    assert result.failure.startswith("With k = -1:")


def test_a_count_with_a_random_mean_is_doubted_only_if_it_matters():
    def run(weight):
        return relan.run(project(f"4 - {weight}*n - a", rate=("gamma", 2, 0.5), n=poisson("rate"), a=STANDARD))

    assert "a discrete variable" in run(0.3).failure
    assert says(run(0.17), "separate values of n")
    assert run(0.003).warnings == ()


def test_sweeps_and_designs_sum_too():
    means = [0.5, 3, 6]
    swept = relan.sweep(lorries(), vary={"n.mean": means})
    assert (list(swept.pf), swept.warnings) == (pytest.approx(list(map(lorries_pf, means)), rel=2e-3), ())
    designed = relan.design(lorries({"parameters": {"rate": 3}}, "rate"), solve="rate", target_pf=1e-6)
    assert (lorries_pf(designed.value), designed.warnings) == (pytest.approx(1e-6, rel=2e-3), ())


def test_a_calibration_sums_too():
    calibration = {"target_pf": 1e-5, "factors": {"f": {"min": 0.1, "max": 3}}, "situations": {"s": [1, 1]}}
    (run,) = relan.calibrate(lorries({"parameters": {"f": 1, "s": 1}, "calibration": calibration}, "f*s")).runs
    assert lorries_pf(run.factors["f"]) == pytest.approx(1e-5, rel=0.02)


def test_an_observation_of_another_variable_keeps_the_sum():
    seen = {"observations": [{"measured": "a", "value": 1, "error": 1}]}
    result, n = relan.run(project("6 - 0.5*n - a", seen, n=poisson(2), a=STANDARD)), np.arange(40)
    exact = stats.poisson.pmf(n, 2) @ stats.norm.sf((5.5 - 0.5 * n) / 0.5**0.5)
    assert (result.pf, result.warnings) == (pytest.approx(exact, rel=0.01), ())


def test_a_lifetime_by_form_is_refused_and_paths_are_right():
    model = project("left - 1 - a", {"time": {"start": 0, "end": 10}}, left=listed([4, 5], [0.1, 0.9]), a=STANDARD)
    exact = pytest.approx(0.1 * stats.norm.sf(3) + 0.9 * stats.norm.sf(4), rel=0.1)
    with pytest.raises(relan.AnalysisError, match="a discrete variable"):
        relan.lifetime(model)
    assert relan.lifetime(model, method="paths").pf == exact


def test_paths_find_a_rare_value_between_likelier_ones():
    load = {"distribution": "normal", "mean": 0, "std": 1, "process": {"period": 1}}
    case = listed([0, 1, 2], [0.5, 1e-5, 0.5 - 1e-5])
    model = project("where(case == 1, 1, 5.5) - a", {"time": {"start": 0, "end": 10}}, case=case, a=load)
    exact = 1e-5 * (1 - stats.norm.cdf(1) ** 10) + 10 * stats.norm.sf(5.5)
    assert relan.lifetime(model, method="paths").pf == pytest.approx(exact, rel=0.1)


def test_units_files_and_reports(tmp_path):
    variables = {
        "F": listed([1, 2], [0.9, 0.1], unit="kN"),
        "R": {"distribution": "normal", "mean": 3000, "std": 300, "unit": "N"},
    }
    saved = relan.save(project("R - F", {"format": 2}, **variables), tmp_path / "two.relan")
    result = relan.run(saved.path, keep=True)
    assert relan.to_json(relan.saved_results(saved.path)[0].result) == relan.to_json(result)
    assert result.pf == pytest.approx(0.1 * stats.norm.sf(10 / 3), rel=1e-3)
    for suffix, words in ((".html", "P(2)"), (".txt", "Discrete"), (".json", "summed over"), (".csv", "kN")):
        relan.export(result, tmp_path / f"two{suffix}")
        assert words in (tmp_path / f"two{suffix}").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize(
    "g",
    [
        "0.3 - 0.1*n",
        "-0.1*n + 0.3",
        "1 - 0.1*n/0.3",
        "log(0.3/(0.1*n + 1e-30))",
        "where(0.1*n > 0.3, -1, 1)",
        "3.5 - ceil(0.1*n*10)",
        "1000.3 - 1000 - 0.1*n",
        "min(0.3, 9 + a) - 0.1*n",
    ],
)
def test_a_tie_is_safe_whatever_the_rounding(g, method):
    result = relan.run(project(g, n=poisson(0.1), a=STANDARD), method=method)
    assert result.pf == pytest.approx(stats.poisson.sf(3, 0.1), rel=0.1)


@pytest.mark.parametrize(("capacity", "pf"), [("0.7 m", 1e-5), ("0.6999999 m", 1e-2)])
def test_a_tie_survives_a_change_of_unit_and_a_near_miss_is_none(capacity, pf):
    n = listed([100, 700, 800], [0.99, 0.00999, 0.00001], unit="mm")
    assert relan.run(project("c - n", {"format": 2, "parameters": {"c": capacity}}, n=n)).pf == pytest.approx(pf)


@pytest.mark.parametrize(("g", "most"), [("0.3 - 0.1*n", 3), ("1e-15*(2.5 - n)", 2), ("1e-15*(2.5 - int(n))", 2)])
def test_a_plugins_tie_is_safe_but_a_small_failure_is_not(tmp_path, g, most):
    plugin = written(tmp_path / "g.py", f"def gfun(n):\n    return {g}\n")
    assert relan.run(project(plugin, n=poisson(0.1))).pf == pytest.approx(stats.poisson.sf(most, 0.1), rel=2e-3)


def test_a_continuous_model_keeps_its_last_digits():
    assert relan.run(project("(1 + 1e-13*(3 - a)) - 1 + 0*n", n=poisson(0.1), a=STANDARD), method="mc").beta == (
        pytest.approx(3, abs=0.05)
    )
