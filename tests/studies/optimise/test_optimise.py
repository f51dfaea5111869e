import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import relan_gui as relan
from relan_gui.cli.main import main
from relan_gui.files.project_reader import parse_project
from relan_gui.files.project_writer import project_data
from tests.builders import STANDARD, project, says, standard, uniform, written
from tests.generated.optima import expected_cost, power_laws, wavy_edge


def between(low, high, names):
    return {name: {"min": low, "max": high} for name in names.split()}


def sized(g, cost="x", low=0, high=10, varied="x", random="a b", limit_state=None, **settings):
    """Standard normal variables, and parameters that start at 5."""
    settings = {"vary": between(low, high, varied), "cost": cost, "target_beta": 3} | settings
    settings = {key: value for key, value in settings.items() if value is not None}
    parameters = dict.fromkeys(varied.split(), 5)
    return standard(g, random, parameters=parameters, optimise=settings, limit_state=limit_state or {})


def column(high=350):
    """After Dubourg (2011). G is a plane in standard normal space."""
    settings = {"vary": between(150, high, "b h"), "cost": "b*h", "target_pf": 0.05, "constraints": ["h <= b"]}
    return project(
        "k*pi^2*E*b*h^3/(12*L^2) - 1.4622e6",
        {"parameters": {"b": 320, "h": 280}, "optimise": settings},
        k=("lognormal", 0.6, 0.06),
        E=("lognormal", 10000, 500),
        L=("lognormal", 3000, 30),
    )


def youn_and_choi():
    modes = {
        "g1": "x1^2*x2/20 - 1",
        "g2": "(x1 + x2 - 5)^2/30 + (x1 - x2 - 12)^2/120 - 1",
        "g3": "80/(x1^2 + 8*x2 + 5) - 1",
    }
    settings = {"vary": between(0, 10, "d1 d2"), "cost": "d1 + d2", "target_beta": 3}
    sections = {"parameters": {"d1": 5, "d2": 5}, "optimise": settings}
    return project(modes, sections, x1=("normal", "d1", 0.3), x2=("normal", "d2", 0.3))


def binding(result):
    return {(limit.kind, limit.name): limit.price for limit in result.limits if limit.binds}


def test_the_column_is_square_and_its_price_is_the_closed_form():
    result = relan.optimise(column())
    assert dict(result.values) == pytest.approx({"b": 238.45, "h": 238.45}, abs=0.01)
    assert (result.cost, result.beta) == pytest.approx((56860, 1.6449), rel=1e-4)
    assert (result.warnings, list(binding(result))) == ((), [("target", ""), ("constraint", "h <= b")])
    # b⁴ grows as exp(βσ), so the area grows as exp(βσ/2).
    spread = math.sqrt(math.log1p(0.1**2) + math.log1p(0.05**2) + 4 * math.log1p(0.01**2))
    assert result.cost_per_beta == pytest.approx(result.cost * spread / 2, rel=1e-4)
    for other in result.other_targets:
        assert other.cost == pytest.approx(result.cost * math.exp((other.beta - result.beta) * spread / 2), rel=1e-5)


def test_youn_and_choi():
    result = relan.optimise(youn_and_choi())
    assert [*result.values.values(), result.cost] == pytest.approx([3.4391, 3.2866, 6.7257], abs=2e-4)
    assert [result.modes[name].beta for name in ("g1", "g2")] == pytest.approx([3, 3], abs=1e-4)
    assert (result.warnings, list(binding(result))) == ((), [("target", "g1"), ("target", "g2")])
    assert "so its β is lower: 2.78" in result.notes[0]
    grid = result.cost_map
    cell = sum(axis[1] - axis[0] for axis in grid.axes.values())
    assert result.cost < grid.cost[grid.feasible].min() < result.cost + cell


@pytest.mark.parametrize("method", ["sorm", "auto"])
def test_the_least_expected_cost(method):
    settings = {"vary": between(1.5, 6, "z"), "cost": "100 + 20*z", "failure_cost": "20000"}
    sections = {"parameters": {"z": 4}, "optimise": settings}
    result = relan.optimise(
        project("z*R - S", sections, R=("lognormal", 1, 0.12), S=("gumbel", 1, 0.25)), method=method
    )
    assert result.values["z"] == pytest.approx(2.7539, rel=0.005)
    assert result.cost == pytest.approx(159.71, rel=0.002)
    assert result.beta == pytest.approx(3.5014, abs=0.02)
    assert (result.expected_failure_cost, result.warnings) == (pytest.approx(20000 * result.pf), ())


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        (family, seed)
        for family, count in ((power_laws, 4), (wavy_edge, 6), (expected_cost, 1))
        for seed in range(count)
    ],
)
def test_generated_problems(family, seed):
    data, least = family(np.random.default_rng(seed))
    result = relan.optimise(data)
    if least is None:
        assert "No design was found that meets the target" in result.failure
    else:
        assert (result.cost, result.warnings) == (pytest.approx(least, rel=1e-4), ())


def test_the_failure_cost_counts_what_correlated_modes_share_once():
    rho = 0.9
    modes = {"one": "x - a", "two": f"x - ({rho}*a + {math.sqrt(1 - rho**2)}*b)"}
    u, weights = np.polynomial.hermite_e.hermegauss(120)

    def total(x):
        safe = stats.norm.cdf((x - math.sqrt(rho) * u) / math.sqrt(1 - rho)) ** 2
        return x + 1e3 * (1 - safe @ weights / weights.sum())

    best = optimize.minimize_scalar(total, bounds=(2, 6))
    result = relan.optimise(sized(modes, failure_cost=1e3, target_beta=None))
    assert (result.values["x"], result.cost) == pytest.approx((best.x, best.fun), abs=2e-3)


@pytest.mark.parametrize("start", [-50, 0, 1, 1e9])
def test_the_start_may_be_infeasible_or_outside_bounds_of_any_width(start):
    result = relan.optimise(sized("x - a", high=1e6), set={"x": start})
    assert result.values["x"] == pytest.approx(3, abs=1e-4)
    assert result.beta >= 3


def test_a_local_optimum_at_the_start_is_named_and_not_taken():
    result = relan.optimise(sized("max(4 - 8*(x - 1)^2, x - 2) - a"))
    assert result.values["x"] == pytest.approx(1 - 8**-0.5, abs=1e-4)
    assert "Another start led to x = 5," in " ".join(result.notes)


def test_a_second_design_point_that_the_first_start_misses_decides():
    result = relan.optimise(sized("min(x + 1 - a, 5*(x - b))"))
    assert result.values["x"] == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    ("constraint", "x", "y"),
    [
        ("1 <= y <= 2", 2, 1),
        ("y == 2*x", 1, 2),
        ("y >= 0.5 and x <= 2.25", 2.25, 0.75),
        ("x <= 1 or y >= 1.5", 1.5, 1.5),
    ],
)
def test_constraints(constraint, x, y):
    result = relan.optimise(sized("x + y - a", "x + 2*y", varied="x y", constraints=[constraint]))
    assert (dict(result.values), result.warnings) == (pytest.approx({"x": x, "y": y}, abs=1e-4), ())
    assert ("constraint", constraint) in binding(result)


def test_bounds_have_prices_and_an_idle_parameter_is_named():
    result = relan.optimise(sized("x + y - a", "x + 3*y", 1, 9, "x y w"))
    assert (binding(result)["target", ""], binding(result)["min", "y"]) == pytest.approx((1, 2), abs=1e-4)
    assert "depends on w" in " ".join(result.notes)


def test_a_cost_with_a_kink_raises_no_alarm():
    result = relan.optimise(sized("x + y - a", "max(x, 2*y)", varied="x y"))
    assert (result.cost, result.warnings) == (pytest.approx(2, abs=2e-3), ())


def test_a_mode_may_never_fail_or_not_exist_in_part_of_the_bounds():
    settings = {"vary": between(-5, 20, "x"), "cost": "x", "target_pf": 0.01}
    modes = {"bounded": "x - U", "root": "sqrt(x) + 4 - a", "never": "x + 9 - U"}
    result = relan.optimise(
        project(modes, {"parameters": {"x": 15}, "optimise": settings}, U=uniform(0, 2), a=STANDARD)
    )
    assert result.values["x"] == pytest.approx(1.98, abs=1e-4)
    assert (result.modes["never"].beta, result.search_warnings) == (None, ())


def test_cheaper_designs_without_a_result_are_not_passed_over_in_silence():
    result = relan.optimise(sized("where(x > 6, x - a, where(a + b > 1.4*x, -1, 1))"))
    assert result.values["x"] == pytest.approx(6, abs=0.05)
    assert says(result, "have no result and were passed over")


def test_what_stands_in_the_way_is_named():
    result = relan.optimise(column(high=220))
    assert (result.status, result.values, result.cost, result.nearest) == ("failed", {}, None, {"b": 220, "h": 220})
    assert f"At best β reaches {relan.run(column(), set=result.nearest).beta:.3f}" in result.failure
    assert "the max of b" in result.failure
    opposed = relan.optimise(sized({"up": "x - a", "down": "5 - x - b", "far": "9 - a"}))
    assert "modes up and down together reach β = 2.500, with x = 2.5" in opposed.failure
    broken = relan.optimise(sized("x - a", constraints=["x <= 20", "x >= 12"]))
    assert "satisfies the constraint x >= 12. The nearest is x = 10." in broken.failure


@pytest.mark.parametrize("system", ["parallel", {"at_least": 2}])
def test_the_target_of_a_redundant_system_is_for_the_whole(system):
    modes = {name: f"x - {name}" for name in ("ab" if system == "parallel" else "abc")}
    result = relan.optimise(sized(modes, high=4, random="a b c", limit_state={"system": system}))
    needed = optimize.brentq(lambda x: stats.binom.sf(1, len(modes), stats.norm.sf(x)) - stats.norm.sf(3), 0, 4)
    assert (result.values["x"], result.modes["a"].beta) == pytest.approx((needed, needed), abs=5e-3)
    assert ("system as a whole" in result.notes[0], result.warnings) == (True, ())


# Failure is outside a circle, where FORM sees only its nearest side: Pf = exp(-x²/2).
CIRCLE, CIRCLE_RADIUS = "x - sqrt(a^2 + b^2)", math.sqrt(-2 * math.log(stats.norm.sf(3)))


@pytest.mark.parametrize("method", ["is", "mc", "subset", "auto"])
def test_sampling_methods_correct_form(method):
    result = relan.optimise(sized(CIRCLE, low=1), method=method, cov=0.03)
    assert result.values["x"] == pytest.approx(CIRCLE_RADIUS, abs=0.03)
    assert result.method == method


def test_sampling_follows_a_correction_that_changes_with_the_design():
    """FORM's β is x whatever y is, so by FORM the cheapest y would be 0."""
    u, weights = np.polynomial.hermite_e.hermegauss(120)

    def cost(y):
        pf = lambda x: stats.norm.sf(x + y * u**2) @ weights / weights.sum() - stats.norm.sf(3)  # noqa: E731
        return optimize.brentq(pf, 0, 5) + 0.3 * y

    best = optimize.minimize_scalar(cost, bounds=(0.1, 2))
    result = relan.optimise(sized("x + y*b^2 - a", "x + 0.3*y", 0.1, 5, "x y"), method="auto")
    assert result.cost == pytest.approx(best.fun, abs=0.02)


def test_sampling_finds_the_optimum_where_form_has_no_result():
    model = sized("where(a + b > sqrt(2)*x, -1, 1)", low=1, high=5)
    assert relan.optimise(model, method="auto", cov=0.05).values["x"] == pytest.approx(3, abs=0.05)


def test_too_few_samples_for_the_target_give_no_design():
    result = relan.optimise(sized("x - a", target_beta=5), method="mc", samples=1000)
    assert "Sampling sees no failures beyond" in result.failure


def test_verify_confirms_a_right_optimum_and_corrects_a_wrong_one():
    right = relan.optimise(youn_and_choi(), verify=True)
    assert (right.method, right.warnings) == ("form", ())
    assert [check.where for check in right.checks if check.confirmed] == ["mode g1", "mode g2", "the system"]
    assert relan.optimise(sized(CIRCLE, low=1)).warnings
    wrong = relan.optimise(sized(CIRCLE, low=1), verify=True)
    assert wrong.values["x"] == pytest.approx(CIRCLE_RADIUS, abs=0.02)
    assert wrong.warnings[0].startswith("Corrected by sampling: FORM gave x = 3,")


def test_a_costly_plugin_is_spared(tmp_path):
    plugin = written(tmp_path / "slow.py", "def gfun(x, y, a, b):\n    return float(x*y - 3*a - 4*b)")
    result = relan.optimise(sized(plugin, "x + y", 1, varied="x y"), search=False)
    assert result.cost == pytest.approx(2 * math.sqrt(15), rel=2e-3)
    assert (result.evaluations < 1500, result.cost_map, result.search_warnings) == (True, None, ())
    assert "one start" in " ".join(result.notes)


def test_units_of_bounds_cost_and_constraints():
    beam = relan.load("lightest_beam")
    result = relan.optimise(beam)
    b, h = (result.values[name] / 1000 for name in "bh")
    assert (result.cost, result.cost_unit, h) == (pytest.approx(420 * b * h * 6), "kg", pytest.approx(3 * b))
    assert result.warnings == ()
    vary = {**beam.optimise.vary, "b": replace(beam.optimise.vary["b"], max="0.4 m")}
    settings = replace(beam.optimise, vary=vary, constraints=("h <= 0.45 [m]",), failure_cost="2 [t]")
    shallow = relan.optimise(replace(beam, optimise=settings))
    assert (shallow.bounds["b"], shallow.values["h"]) == ((80, 400), pytest.approx(450))
    assert shallow.expected_failure_cost == pytest.approx(2000 * shallow.pf)


SMALL = """format = 2
[limit_state]
formula = "x - a"
[variables]
a = { distribution = "normal", mean = 0, std = 1, unit = "mm" }
[parameters]
x = "5 mm"
[optimise]
vary = { x = { min = 1, max = 9 } }
cost = "x"
target_beta = 3
constraints = ["x <= 8 [mm]"]
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('cost = "x"', 'cost = "x*a"', 10, "'a' is a variable"),
        ('cost = "x"', 'cost = "xx"', 10, "Did you mean 'x'"),
        ('cost = "x"', 'cost = "3"', 10, "uses none of the parameters"),
        ('cost = "x"', 'cost = "x*sqrt(-1)"', 10, "not a number anywhere"),
        ('cost = "x"', "", 8, "give the cost"),
        ("min = 1", "min = 9", 9, "min must be less than max"),
        ("min = 1", 'min = "1 kN"', 9, "optimise.vary.x.min"),
        ("max = 9", "max = inf", 9, "finite"),
        ("{ x =", "{ a =", 9, "To vary a mean"),
        ("{ x =", "{ X =", 9, "Did you mean 'x'"),
        ("target_beta = 3", "", 8, "give a target or a cost of failure"),
        ("target_beta = 3", "failure_cost = -1", 11, "must be positive"),
        ("target_beta = 3", 'failure_cost = "1 [kN]"', 11, "optimise.failure_cost"),
        ("x <= 8 [mm]", "x - 8 [mm]", 12, "must be a condition"),
        ("8 [mm]", "8 [kN]", 12, "compared with"),
    ],
)
def test_a_slip_is_named_with_its_line(old, new, line, words):
    with pytest.raises(relan.InputError) as caught:
        relan.optimise(parse_project(SMALL.replace(old, new)))
    assert (caught.value.line, words in str(caught.value)) == (line, True), caught.value


def test_the_command_reports_keeps_and_exports(tmp_path, capsys):
    path = relan.save(column(), tmp_path / "column.relan").path
    exports = [f"--export={tmp_path}/out.{kind}" for kind in ("txt", "html", "xlsx", "csv", "svg")]
    assert main(["optimise", path, "--json", "--keep", "--target-beta", "2", *exports]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["values"]["b"] ** 2, data["modes"]["G"]["beta"]) == pytest.approx((data["cost"], 2), rel=1e-4)
    assert "Held by the target and h <= b." in (tmp_path / "out.txt").read_text(encoding="utf-8")
    assert "h &lt;= b" in (tmp_path / "out.svg").read_text(encoding="utf-8")
    (run,), saved = relan.saved_results(path), relan.load(path)
    assert relan.to_json(run.result) == data
    assert not run.is_stale(saved)
    assert run.is_stale(replace(saved, optimise=replace(saved.optimise, cost="b + h")))
    assert main(["optimise", path, "--target-beta", "20", *exports]) == 3
    assert "In the way" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["form", "auto"])
def test_observations_update_the_beta_that_is_met(method):
    model = sized("x - a - b", low=1)
    seen = relan.load(project_data(model, None) | {"observations": [{"measured": "a", "value": -1, "error": 1}]})
    result = relan.optimise(seen, method=method)
    assert result.values["x"] == pytest.approx(-0.5 + 3 * math.sqrt(1.5), abs=0.02)
    assert result.prior.values["x"] == pytest.approx(3 * math.sqrt(2), abs=0.02)
    assert (result.warnings, "Cheapest design" in relan.text_report(result)) == ((), True)
