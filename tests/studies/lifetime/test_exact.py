import numpy as np
import pytest

import relan_gui as relan
from relan_gui.codes.combination import psi0
from relan_gui.reports.views.describe import describe
from tests.builders import says
from tests.studies.lifetime.models import U, W, above, any_of, law, life, normal

YEARLY, MONTHLY = normal(period=1), normal(period="1/12")
MONTHS = np.arange(1, 601).reshape(50, 12, 1) / 12
TWO_LOADS = life(
    "R - A - B", 600, R=law("lognormal", 11, 1.1), A=normal(3, 0.6, period=12), B=law("gumbel", 2, 0.4, period=1)
)
THREE_LOADS = life(
    "R - A - B - C",
    R=law("lognormal", 14, 1.4),
    C=normal(1.5, 0.5, period=0.01),
    A=law("gamma", 2, 2 / 3, period=5),
    B=law("gumbel", 2.5, 0.5, period=1),
)


def exact(model):
    return relan.lifetime(model, method="exact")


def yearly_and_monthly(capacities):
    return any_of(any_of(above(np.subtract.outer(capacities, U)), 12) @ W, 50)


@pytest.mark.parametrize(("model", "pf"), [(TWO_LOADS, 0.00091668), (THREE_LOADS, 0.00089837)])
def test_nested_loads(model, pf):
    result = exact(model)
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=1e-4), ())
    assert result.accuracy < 1e-3


@pytest.mark.parametrize("count", [1, 2, 3, 8])
def test_several_time_invariant_variables(count):
    variables = {f"R{i}": normal(0, 1.5 / count**0.5) for i in range(count)}
    result = exact(life(f"10 - {' - '.join(variables)} - A - B", A=YEARLY, B=MONTHLY, **variables))
    assert result.pf == pytest.approx(yearly_and_monthly(10 - 1.5 * U) @ W, rel=result.accuracy)
    assert result.accuracy < 1e-3


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        ("5 - abs(B)", any_of(2 * above(5), 600)),
        ("abs(B - 4 - R/10) - 0.05", any_of(above(3.95 + U / 10) - above(4.05 + U / 10), 600) @ W),
        ("where(B > 4 + R/3, -1, 1)", any_of(above(4 + U / 3), 600) @ W),
        ("min(4.5 - A, 5 - B, 4 - R)", 1 - above(-4.5) ** 50 * above(-5) ** 600 * above(-4)),
        ("8 - t**2/1000 - A - B", 1 - np.prod(above(U + MONTHS**2 / 1000 - 8).prod(axis=1) @ W)),
        ("6 - where(t <= 10, 2, 0) - A", 1 - above(-4) ** 10 * above(-6) ** 40),
        ("6 - where(abs(t - 7.5) < 0.001, 3, 0) - A", 1 - above(-3) * above(-6) ** 49),
        ("min(3.5 - R, where(abs(t - 7.5) < 0.01, 3.6, 9) - A)", 1 - above(-3.5) * above(-3.6)),
        ("min(abs(A - 3) - 0.005, 5 - A)", any_of(above(2.995) - above(3.005) + above(5), 50)),
        ("5 + cos(2*pi*t) - A", any_of(above(4), 50)),
        ("6 - t/25 - abs(A)", 1 - np.prod(1 - 2 * above(6 - np.arange(1, 51) / 25))),
    ],
)
def test_any_g_is_within_the_error_that_is_given(g, pf):
    variables = {name: spec for name, spec in {"A": YEARLY, "B": MONTHLY, "R": normal()}.items() if name in g}
    result = exact(life(g, **variables))
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=max(result.accuracy, 1e-4)), ())


def test_correlated_loads_of_one_period():
    model = life("8 - A - B", sections={"correlation": [{"between": ["A", "B"], "rho": 0.5}]}, A=YEARLY, B=YEARLY)
    assert exact(model).pf == pytest.approx(any_of(above(8 / 3**0.5), 50), rel=1e-4)


def test_a_part_of_a_pulse_a_rounded_period_and_a_pulse_that_outlasts_the_span():
    first, rest = (any_of(above(7 - U), months) @ W for months in (12, 6))
    result = exact(life("7 - A - B", 1.5, A=YEARLY, B=normal(period=0.08333)))
    assert result.pf_annual == pytest.approx([first, rest], rel=1e-4)
    lasting = exact(life("7 - A - B", 1, {"repeat": 50}, A=normal(period=5), B=MONTHLY))
    assert lasting.pf_life == pytest.approx(any_of(any_of(above(7 - U), 60) @ W, 10), rel=1e-4)


def test_undefined_points_and_no_failure_are_named():
    assert says(exact(life("4*sqrt(R) - A", A=YEARLY, R=normal(4))), "not a number")
    assert says(exact(life("1 + A**2", A=YEARLY)), "at no point")


@pytest.mark.parametrize(
    ("g", "variables", "words"),
    [
        ("5 - A - B", {"A": YEARLY, "B": normal(period=0.3)}, "divide each other"),
        ("5 - A - B", {"A": YEARLY, "B": normal(length=1)}, "pulses of a fixed period"),
        ("5 - A", {"A": normal()}, "needs a pulse process"),
        ("20 - a - b - c - d - f - h", dict.fromkeys("abcdfh", YEARLY), "at most"),
        ("abs(A - 4 + t/50) - 0.3", {"A": YEARLY}, "separate ranges"),
    ],
)
def test_refusals(g, variables, words):
    with pytest.raises(relan.InputError, match=words):
        exact(life(g, **variables))


def test_turkstra_and_psi0_stand_beside_it():
    result = exact(TWO_LOADS)
    rule = relan.lifetime(TWO_LOADS, method="turkstra", verify=True).checks[0]
    assert rule.approximate < max(each.pf for each in result.combinations.values()) * 1.2 < 1.2 * result.pf
    largest = 2 + 0.4 * 6**0.5 / np.pi * np.log(600)
    assert result.psi0["A"]["B"] == pytest.approx(psi0("gumbel", result.beta, 0.4 / largest, 50).general, rel=1e-4)
    assert {"Turkstra's rule", "ψ0"} < {table.title for table in describe(result).tables}


def test_turkstra_is_no_bound_for_three_levels():
    result = relan.lifetime(THREE_LOADS, method="turkstra")
    assert says(result, "may be lower or higher")


def test_a_sweep_and_a_design():
    model = life("z - A - B", sections={"parameters": {"z": 8}}, A=YEARLY, B=MONTHLY)
    swept = relan.sweep(model, vary={"z": [7, 8]}, method="exact")
    assert swept.pf == pytest.approx(yearly_and_monthly(np.array([7, 8])), rel=1e-4)
    design = relan.design(model, solve="z", target_pf=1e-4, method="exact")
    assert (yearly_and_monthly(design.value), design.warnings) == (pytest.approx(1e-4, rel=1e-4), ())
