import math

import numpy as np
import pytest
from scipy import stats

from relan_gui.data.series.annex_d import CHARACTERISTIC, DESIGN, fractile_factor
from relan_gui.errors import InputError
from tests.builders import says
from tests.data.series import CORES, beta, fitted, pasted, reported

ANCHORS = np.array([61.5, 70.2, 66.8])
COUNTS = (3, 4, 5, 6, 8, 10, 20, 30)


@pytest.mark.parametrize(
    ("fractile", "known", "printed"),
    [
        (CHARACTERISTIC, True, (1.89, 1.83, 1.80, 1.77, 1.74, 1.72, 1.68, 1.67)),
        (CHARACTERISTIC, False, (3.37, 2.63, 2.33, 2.18, 2.00, 1.92, 1.76, 1.73)),
        (DESIGN, True, (3.56, 3.44, 3.37, 3.33, 3.27, 3.23, 3.16, 3.13)),
        (DESIGN, False, (11.40, 7.85, 6.36, 5.07, 4.51, 3.64, 3.44)),
    ],
)
def test_tables_d1_and_d2(fractile, known, printed):
    assert [fractile_factor(fractile, n, known) for n in COUNTS[-len(printed) :]] == pytest.approx(printed, rel=0.01)


def test_ten_cores_with_v_unknown():
    data = reported(fitted({"fc [MPa]": CORES}, annex_d=True))
    next_core = stats.t(9, CORES.mean(), CORES.std(ddof=1) * math.sqrt(1.1))
    assert (data["characteristic"], data["design"]) == pytest.approx(next_core.ppf([0.05, 0.001]))
    assert (data["k_n"], data["k_dn"]) == pytest.approx((1.92, 4.51), abs=0.005)
    assert data["warnings"] == []


def test_three_anchors_with_v_known():
    data = reported(fitted({"load [kN]": ANCHORS}, annex_d=True, known_cov=0.12, distribution="lognormal"))
    next_anchor = stats.lognorm(math.sqrt(math.log(1 + 0.12**2) * 4 / 3), scale=stats.gmean(ANCHORS))
    assert (data["characteristic"], data["design"]) == pytest.approx(next_anchor.ppf([0.05, 0.001]))
    assert 52.541 < data["characteristic"] < 52.81
    assert 43.035 < data["design"] < 43.508
    assert data["warnings"] == []


@pytest.mark.parametrize("law", ["normal", "lognormal"])
@pytest.mark.parametrize("cov", [None, 0.12])
def test_the_variable_falls_below_the_design_value_once_in_a_thousand(law, cov):
    fit = fitted({"fc [MPa]": CORES}, annex_d=True, distribution=law, known_cov=cov)
    assert pasted(fit, "fc").variable("fc").role == "resistance"
    assert beta(fit, f"fc - {1000 * fit.design} [kPa]") == pytest.approx(stats.norm.isf(0.001), abs=0.005)
    assert beta(fit, f"fc - {fit.characteristic}", version=1) == pytest.approx(stats.norm.isf(0.05), abs=0.005)


def test_three_tests_with_v_unknown_give_no_design_value():
    fit = fitted({"load": ANCHORS}, annex_d=True)
    assert reported(fit)["design"] is None
    assert says(fit, "needs 4 tests")
    assert says(fit, f"With V = 0.10, the characteristic value is {ANCHORS.mean() * (1 - 0.1 * fit.k_n):.4g}.")


def test_a_unit_that_is_dropped_is_named():
    assert "'cubes' in the heading is not a unit" in fitted({"fc [cubes]": CORES}, annex_d=True).notes[-1]


def test_warnings():
    assert says(fitted({"x": CORES - 20}, annex_d=True, known_cov=0.1), "scatter more")
    assert says(fitted({"x": CORES - 25}, annex_d=True), "below zero")
    assert not fitted({"x": CORES}, annex_d=True, known_cov=0.1).warnings


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (CORES[:2], {}, "at least 3 values"),
        (CORES - 35, {"distribution": "lognormal"}, "smallest is -2"),
        (CORES, {"known_cov": 12}, "0.12 for 12 %"),
        (CORES, {"known_cov": 0}, "above 0"),
        (CORES, {"known_cov": math.nan}, "above 0"),
        (CORES, {"distribution": "weibull"}, "Choose from: normal, lognormal"),
        (CORES, {"zeros": True}, "cannot be used with --zeros"),
        ([40] * 5, {}, "all the same"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(InputError, match=message):
        fitted({"x": values}, annex_d=True, **options)
