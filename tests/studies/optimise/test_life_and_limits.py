"""The cheapest design over a life, of whole numbers, and where the model or FORM gives out."""

import numpy as np
import pytest
from scipy import optimize, stats

import relan_gui as relan
from tests.builders import STANDARD, project, says, standard, written

YEARS = np.arange(1, 21)


def wearing(process=None, **settings):
    vary = {"z": {"min": 1, "max": 20}, "c": {"min": 0.5, "max": 10}}
    sections = {
        "parameters": {"z": 5, "c": 1},
        "time": {"start": 0, "end": 20},
        "optimise": {"vary": vary, "cost": "z + 0.3*c", "target_beta": 3.5} | settings,
    }
    load = {"distribution": "normal", "mean": 0, "std": 1, "process": process or {"period": 1}}
    return project("z - 0.1*t/c - S", sections, S=load)


def test_a_lifetime_method_meets_the_target_over_the_life():
    def least_cost(c):
        def excess(z):
            return -np.expm1(stats.norm.logcdf(z - 0.1 * YEARS / c).sum()) - stats.norm.sf(3.5)

        return optimize.brentq(excess, 1, 20) + 0.3 * c

    result = relan.optimise(wearing(), method="exact", verify=True)
    assert result.cost == pytest.approx(optimize.minimize_scalar(least_cost, bounds=(0.5, 10)).fun, rel=1e-3)
    assert (result.beta, result.warnings) == (pytest.approx(3.5, abs=5e-3), ())
    assert result.verdict.startswith("Confirmed")


@pytest.mark.parametrize("verify", [False, True])
def test_a_design_for_one_instant_of_a_life_says_so(verify):
    assert says(relan.optimise(wearing(), verify=verify), "single instant t = 0.")
    assert says(relan.optimise(wearing({"rate": 0.01, "duration": 0.01}), verify=verify), "during an event of S")


def test_a_time_span_over_which_nothing_changes_is_no_cause_for_a_warning():
    settings = {"vary": {"x": {"min": 0, "max": 9}}, "cost": "x", "target_beta": 3}
    model = standard("x - a", "a", parameters={"x": 1}, time={"start": 0, "end": 5}, optimise=settings)
    assert relan.optimise(model).warnings == ()


def bolts(count, load=20):
    vary = {"n": {"min": 2, "max": 40}, "d": {"min": 0.5, "max": 3}}
    settings = {"vary": vary, "cost": f"{count}*(d^3 + 0.5)", "target_beta": 3}
    return standard(f"{count}*d^2 - {load} - a", "a", parameters={"n": 4, "d": 1}, optimise=settings)


@pytest.mark.parametrize(("count", "load"), [("floor(n)", 5), ("ceil(n)", 14), ("round(n)", 28)])
def test_a_count_is_the_best_whole_number(count, load):
    costs = {n: n * (((load + 3) / n) ** 1.5 + 0.5) for n in range(2, 41)}
    result = relan.optimise(bolts(count, load))
    assert (result.values["n"], result.warnings) == (min(costs, key=costs.get), ())
    assert result.cost == pytest.approx(min(costs.values()), rel=1e-4)


def test_other_steps_in_the_cost_are_warned_of():
    assert says(relan.optimise(bolts("floor(n/2)")), "changes in steps with n")


def test_the_trials_of_a_binomial_variable_are_a_count():
    settings = {"vary": {"N": {"min": 10, "max": 30}}, "cost": "N", "target_beta": 3.8}
    n = {"distribution": "binomial", "trials": "N", "probability": 0.05}
    result = relan.optimise(project("N - n - 9.5", {"parameters": {"N": 12}, "optimise": settings}, n=n))
    assert (dict(result.values), result.warnings) == ({"N": 15}, ())
    assert [limit.kind for limit in result.limits if limit.binds] == ["target"]


def test_a_cost_that_ends_at_the_optimum_is_warned_of():
    settings = {"vary": {"x": {"min": 0, "max": 9}}, "cost": "log(x - 4)", "target_beta": 3}
    assert says(relan.optimise(standard("x - a", "a", parameters={"x": 5}, optimise=settings)), "not a number just")


@pytest.mark.parametrize(("least", "outcome"), [(0.6, "Corrected"), (1.5, "Sampling finds no design")])
def test_verify_checks_that_nothing_is_feasible(least, outcome):
    settings = {"vary": {"c": {"min": least, "max": 5}}, "cost": "10 - c", "target_beta": 3.5}
    variables = {f"x{i}": {"distribution": "exponential", "mean": 1} for i in range(6)}
    model = project(" + ".join(variables) + " - c", {"parameters": {"c": 1}, "optimise": settings}, **variables)
    assert relan.optimise(model).failure
    result, best = relan.optimise(model, verify=True), stats.gamma.ppf(stats.norm.sf(3.5), 6)
    assert result.verdict.startswith(outcome)
    assert dict(result.values) == ({"c": pytest.approx(best, rel=0.02)} if least < best else {})


@pytest.mark.parametrize(("refused_below", "optimum"), [(1, 3), (4, 4)])
def test_designs_that_a_plugin_refuses_are_infeasible(tmp_path, refused_below, optimum):
    source = f"""
        import math
        def gfun(a, x):
            return {{"first": x - a, "second": 5 + math.sqrt(x - {refused_below}) + a}}
    """
    settings = {"vary": {"x": {"min": 0, "max": 9}}, "cost": "x", "target_beta": 3}
    model = project(written(tmp_path / "g.py", source), {"parameters": {"x": 6}, "optimise": settings}, a=STANDARD)
    result = relan.optimise(model)
    assert result.values["x"] == pytest.approx(optimum, rel=2e-3)
    assert says(result, "gives an error just beside") == (optimum == refused_below)
