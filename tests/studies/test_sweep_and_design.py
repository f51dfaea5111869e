import numpy as np
import pytest
from scipy import stats

import relan_gui as relan
from tests.builders import STANDARD, project, says, standard, written


def test_the_piles_published_betas():
    result = relan.sweep("pile", vary={"z": "10:15.6:57"})
    assert result.beta[[0, 1, 53, 56]] == pytest.approx([2.429822, 2.460882, 3.743606, 3.803701], abs=2e-6)
    assert result.warnings == ()


@pytest.mark.parametrize("method", ["form", "sorm", "is"])
def test_each_point_is_what_a_single_run_gives(method):
    sections = {"parameters": {"rho": 0.0}, "correlation": [{"between": ["S", "W"], "rho": "rho"}]}
    model = project(
        "R - S - W",
        sections,
        R=("weibull", 30, 3),
        S={"distribution": "lognormal", "mean": 10, "std": 2, "max": 40},
        W=("gumbel", 4, 1),
    )
    result = relan.sweep(model, vary={"S.cov": [0, 0.1, 0.4], "rho": "-0.5:0.5:3"}, method=method)
    for row in (1, 2, 4, 8):
        assert result.beta[row] == pytest.approx(relan.run(result.project_at(row)).beta, abs=1e-6)
    assert result.beta[0] == pytest.approx(relan.run(result.project_at(0)).beta, abs=0.02 if method == "is" else 1e-4)


@pytest.mark.parametrize("method", ["form", "auto"])
def test_a_failed_point_is_marked_and_explained(method):
    result = relan.sweep("pile", vary={"R.std": [0.1, -0.1, 0.2]}, method=method)
    assert np.isnan(result.beta).tolist() == [False, True, False]
    assert says(result, "cannot be negative")
    assert [row["status"] for row in relan.to_json(result)["rows"]][1] == "failed"


def test_a_long_sweep_follows_the_nearest_of_two_modes():
    result = relan.sweep(standard("min(4 + a, 10*(k - b))", parameters={"k": 3}), vary={"k": "2:6:3000"})
    assert result.beta == pytest.approx(np.minimum(result.columns["k"], 4), abs=1e-4)
    assert says(result, "design point")


def test_scalar_plugins_and_systems_can_be_swept(tmp_path):
    plugin = written(tmp_path / "g.py", "import math\ndef gfun(a, k):\n    return math.sqrt(k) - a")
    result = relan.sweep(standard(plugin, parameters={"k": 1}), vary={"k": [4, -1, 9]})
    assert result.beta == pytest.approx([2, np.nan, 3], nan_ok=True)
    assert "line 3: ValueError" in result.failures[1]
    system = relan.sweep(standard({"one": "k - a", "two": "k - b"}, parameters={"k": 1}), vary={"k": [2, 3]})
    assert system.pf == pytest.approx(1 - stats.norm.cdf([2, 3]) ** 2, rel=1e-3)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"zz": [1]}, "Did you mean 'z'"),
        ({"z": "1:2"}, "start:stop:count"),
        ({"z": "1:2:99999999999"}, "limit"),
        ({"z": "1:2:2000", "R.mean": "1:2:2000"}, "limit"),
        ({"R.std": [1], "R.cov": [1]}, "same thing"),
    ],
)
def test_a_bad_sweep_is_refused(vary, message):
    with pytest.raises(relan.InputError, match=message):
        relan.sweep("pile", vary=vary)


def test_the_piles_design_and_partial_factors():
    assert relan.design("pile", solve="z", target_beta=3.8).value == pytest.approx(15.58136, abs=1e-4)
    factors = relan.design("pile", solve="z", target_beta=3.803701).partial_factors
    assert factors == pytest.approx({"R": 1.0168, "G": 1.0198, "Q": 1.6088}, abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "start", "value"),
    [
        ("k - a", 1e-6, 3),
        ("k - a", 5e6, 3),
        ("k - a", -2, 3),
        ("k - a", 0, 3),
        ("1 - k - a", 4, -2),
        ("1e-7/k - a", 1, 1e-7 / 3),
        ("3.01 - 50*(k - 1.5)**2 - a", 1, 1.5 - 0.01 * 2**0.5),
    ],
)
def test_no_bracket_is_needed(formula, start, value):
    found = relan.design(standard(formula, parameters={"k": start}), solve="k", target_beta=3).value
    assert found == pytest.approx(value, rel=1e-4) or (
        formula.startswith("3.01") and found == pytest.approx(3 - value, rel=1e-4)
    )


def test_a_statistic_is_solved_for_by_any_method():
    model = project("R - S", R=("normal", 10, 1), S=STANDARD)
    assert relan.design(model, solve="R.std", target_pf=stats.norm.sf(4)).value == pytest.approx(5.25**0.5)
    for method in ("sorm", "is", "mc"):
        assert relan.design(model, solve="R.mean", target="SL4", method=method).value == pytest.approx(
            2**0.5 * stats.norm.isf(0.01), abs=0.04
        )


@pytest.mark.parametrize(
    ("formula", "words"),
    [("2 + tanh(k) - a", "comes nearest"), ("2 - a + 0*k", "stays at"), ("where(k > 2, 5, 3) - a", "jumps")],
)
def test_it_says_when_no_value_meets_the_target(formula, words):
    result = relan.design(standard(formula, parameters={"k": 1.0}), solve="k", target_beta=4)
    assert result.value is None
    assert words in result.failure


def test_load_cases_name_the_one_with_the_least_margin():
    cases = [
        {"name": "light", "set": {"k": 4}, "target_beta": 3.9},
        {"name": "heavy", "set": {"k": 3}},
        {"name": "shear", "mode": "two"},
    ]
    result = relan.cases(standard({"one": "k - a", "two": "9 - b"}, parameters={"k": 1}, cases=cases), target_beta=2)
    assert [case.result.beta for case in result.cases] == pytest.approx([4, 3, 9], abs=1e-3)
    assert result.governing.name == "light"


def test_a_response_surface_reports_its_error_and_its_range(tmp_path):
    a, b = (grid.ravel() for grid in np.meshgrid(np.linspace(-2, 3, 6), np.linspace(-2, 3, 6)))
    table = tmp_path / "runs.csv"
    np.savetxt(table, np.c_[a, b, a + b + 0.1 * a * b], delimiter=";", header="a;b [m];M", comments="")
    model = standard("k - M", parameters={"k": 3}, responses={"M": {"file": str(table), "inputs": ["a", "b"]}})
    inside = relan.run(model)
    assert inside.beta == pytest.approx(relan.run(standard("3 - a - b - 0.1*a*b")).beta)
    assert "degree 2" in inside.notes[0]
    assert not says(inside, "outside the table")
    assert says(relan.run(model, set={"k": 9}, method="is"), "outside the table")


def table_of(tmp_path, x, y):
    np.savetxt(tmp_path / "runs.csv", np.c_[x, y], delimiter=";", header="a;M", comments="")
    return {"M": {"file": str(tmp_path / "runs.csv"), "inputs": ["a"]}}


def test_a_table_that_no_polynomial_follows_gets_a_spline(tmp_path):
    x = np.arange(-7, 7.1, 0.25)
    responses = table_of(tmp_path, x, 1000 + x + 4 * np.exp(-(((x - 2.8) / 0.5) ** 2)))
    result = relan.run(standard("1006 + 0.2*b - M", responses=responses), verify=True)
    assert result.pf == pytest.approx(0.0036327, rel=0.06)
    assert "spline" in " ".join(result.notes)


@pytest.mark.parametrize(("scatter", "warned"), [(0.5, True), (0.01, False)])
@pytest.mark.parametrize("method", ["form", "mc"])
def test_a_misfit_is_judged_beside_g_and_not_beside_the_response(tmp_path, scatter, warned, method):
    x = np.linspace(-6, 6, 50)
    responses = table_of(tmp_path, x, 1000 + x + scatter * np.random.default_rng(1).normal(size=50))
    model = standard("k + 0.3*b - M", responses=responses, parameters={"k": 1003})
    assert says(relan.run(model, method=method), "misses its table") == warned
    assert says(relan.sweep(model, vary={"k": [1003, 1003.1]}, method=method), "misses its table") == warned


@pytest.mark.parametrize("points", [401, 6001])
def test_a_mode_in_a_narrow_band_of_a_sweep_is_found(points):
    model = standard("min(4.2 - a, 50*(12 - 9.6*exp(-((w - 21.3)/0.02)^2) - b))", parameters={"w": 1})
    result = relan.sweep(model, vary={"w": f"5:45:{points}"})
    hidden = 12 - 9.6 * np.exp(-(((result.columns["w"] - 21.3) / 0.02) ** 2))
    assert result.beta == pytest.approx(np.minimum(4.2, hidden), abs=1e-4)


def test_a_sweep_warns_at_just_the_points_at_which_a_single_run_does():
    result = relan.sweep(standard("min(3 - a, k + a)", parameters={"k": 1}), vary={"k": "3.05:5:60"})
    assert result.doubted.tolist() == [bool(relan.run(result.project_at(row)).warnings) for row in range(60)]
    assert 0 < result.doubted.sum() < 30


@pytest.mark.parametrize("method", ["form", "is"])
@pytest.mark.parametrize(("peak", "width"), [(3.2, 0.35), (7.3, 0.1), (0.31, 0.005)])
def test_a_design_on_a_narrow_peak_is_found_past_a_broad_one(method, peak, width):
    formula = f"2 + exp(-((z - 1)/0.5)^2) + 2.5*exp(-((z - {peak})/{width})^2) - a"
    result = relan.design(standard(formula, parameters={"z": 1.0}), solve="z", target_beta=4, method=method)
    assert (result.value, result.beta) == (pytest.approx(peak, abs=width), pytest.approx(4, abs=0.02))


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"target": "EN1990:RC2:50"}, "EN1990:RC2:50 (β = 3.80 over 50 years, from EN 1990:2002)"),
        ({"target": "RC2:50"}, "EN 1990 itself has 3.8, as EN1990:RC2:50"),
        ({"target_pf": 1e-4}, "Pf = 0.0001 (β = 3.72, as given)"),
    ],
)
@pytest.mark.parametrize("call", [relan.run, relan.sweep, relan.design])
def test_a_verdict_gives_the_targets_beta_and_source(call, target, words):
    assert words in " ".join(relan.text_report(call("pile", **target)).split())


def test_uncertain_statistics_do_not_move_the_characteristic_value_with_the_design_point():
    strength = {"distribution": "normal", "mean": "mu", "std": 3, "characteristic": 0.05}
    model = project("z*fc - 20", {"parameters": {"z": 1}}, mu=("normal", 40, 4), fc=strength)
    factor = relan.design(model, solve="z", target_beta=3).factors["fc"]
    assert factor.characteristic == pytest.approx(40 - 1.645 * 5, abs=0.08)


@pytest.mark.parametrize(("solve", "trials", "start"), [("N", "N", 12), ("N", "N", 40), ("n.trials", 12, 12)])
def test_a_design_of_trials_is_the_last_whole_number_that_meets_the_target(solve, trials, start):
    n = {"distribution": "binomial", "trials": trials, "probability": 0.9}
    result = relan.design(project("n - 9.5", {"parameters": {"N": start}}, n=n), solve=solve, target_beta=3.8)
    least = next(count for count in range(10, 99) if stats.binom.cdf(9, count, 0.9) < stats.norm.sf(3.8))
    assert (result.value, result.warnings) == (least, ())
    assert result.pf == pytest.approx(stats.binom.cdf(9, least, 0.9), rel=2e-3)
