import numpy as np
import pytest
from scipy import stats

from relan_gui.errors import InputError
from tests.builders import says
from tests.data.series import beta, fitted, reported

WIND = np.append(np.zeros(125), 6.6 * np.random.default_rng(0).weibull(1.9, 1075))
np.random.default_rng(1).shuffle(WIND)
BLOWING = stats.weibull_min(*stats.weibull_min.fit(WIND[WIND > 0], floc=0))
SHARE = 125 / 1200


@pytest.fixture(scope="module")
def fit():
    return fitted({"speed [m/s]": WIND}, zeros=True, distribution="weibull")


def test_calms_are_a_share_of_their_own(fit):
    data = reported(fit)
    assert (data["count"], data["zero_share"]) == (1200, pytest.approx(SHARE))
    assert data["statistics"] == pytest.approx({"shape": BLOWING.args[0], "scale": BLOWING.args[2]}, rel=1e-4)
    assert data["quantiles"]["0.05"] == 0
    low, high = data["return_intervals"]["100"]
    assert low < data["return_values"]["100"] == pytest.approx(BLOWING.isf(0.01 / (1 - SHARE)), rel=1e-4)
    assert data["return_values"]["100"] < high


@pytest.mark.parametrize("repeats", [1, 365])
def test_the_variable_is_calm_as_often(fit, repeats):
    pf = 1 - (1 - (1 - SHARE) * BLOWING.sf(25)) ** repeats
    assert beta(fit, "90 [km/h] - speed", f"max_of = {repeats}") == pytest.approx(stats.norm.isf(pf), abs=1e-3)


def test_uncertainty_covers_the_share():
    values = np.append(np.zeros(6), np.random.default_rng(2).lognormal(1, 0.3, 10))
    fit, logs = fitted({"x": values}, zeros=True, uncertainty=True, distribution="lognormal"), np.log(values[6:])
    beyond = 0.01 / stats.beta(10.5, 6.5).mean()
    expected = np.exp(stats.t.isf(beyond, 9, logs.mean(), logs.std(ddof=1) * np.sqrt(1.1)))
    assert reported(fit)["predictive_quantiles"]["0.99"] == pytest.approx(expected, rel=2e-3)
    assert beta(fit, f"{expected} - x") == pytest.approx(stats.norm.isf(0.01), abs=0.01)


def test_a_law_with_negative_values_is_named():
    assert says(fitted({"x": WIND[:100]}, zeros=True, distribution="normal"), "negative values")


@pytest.mark.parametrize(
    ("values", "message"), [([0] * 9, "above zero, and there are 0"), ([0, 1, 2, -3, 4, 5, 6], "line 5.*--missing=-3")]
)
def test_bad_input(values, message):
    with pytest.raises(InputError, match=message):
        fitted({"x": values}, zeros=True)
