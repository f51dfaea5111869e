"""Against Student's law, and against posteriors summed on a grid with SciPy's densities."""

import numpy as np
import pytest
from scipy import special, stats

import relan_gui as relan
from relan_gui.errors import InputError
from tests.builders import says
from tests.data.series import CORES, beta, fitted, pasted, reported, student_beta


def grid(*ranges, size=150):
    return [axis.ravel() for axis in np.meshgrid(*(np.linspace(*ends, size) for ends in ranges))]


def posterior(laws, values, more=0):
    return special.softmax(laws.logpdf(values[:, None]).sum(axis=0) + more)


def maxima(values, law):
    columns = {"year": 1950 + np.arange(len(values)), "v [m/s]": values}
    return fitted(columns, annual_maxima="year", uncertainty=True, distribution=law)


@pytest.mark.parametrize(("law", "scale"), [("normal", float), ("lognormal", np.log)])
def test_ten_cores_give_a_lower_beta_than_a_thousand(law, scale):
    series = CORES, np.tile(CORES, 100)
    ten, thousand = (beta(fitted({"fc [MPa]": x}, uncertainty=True, distribution=law), "fc - 24 [MPa]") for x in series)
    expected = [student_beta(np.vectorize(scale)(x), scale(24)) for x in series]
    assert [ten, thousand] == pytest.approx(expected, abs=0.005)
    assert ten < thousand - 1


def test_the_reported_quantiles_are_students():
    data = reported(fitted({"fc": CORES}, uncertainty=True, distribution="normal"))
    for probability, value in data["predictive_quantiles"].items():
        assert student_beta(CORES, value) == pytest.approx(stats.norm.isf(float(probability)), abs=0.005)
    assert "as exact" not in " ".join(data["warnings"])


@pytest.mark.parametrize(("values", "first"), [(CORES, "uniform"), ([3, 4, 5, 7, 4.4], "rayleigh")])
def test_a_law_that_would_hide_the_uncertainty_is_used_only_on_request(values, first):
    fit = fitted({"x": values}, uncertainty=True)
    assert fit.fits[0].distribution == first != fit.chosen.distribution
    assert f"{first} law ranks first" in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("law", "peer", "limit"),
    [
        ("weibull", lambda centre, spread: stats.weibull_min(1 / spread, scale=np.exp(centre)), 15),
        ("frechet", lambda centre, spread: stats.invweibull(1 / spread, scale=np.exp(centre)), 90),
        ("gamma", lambda centre, spread: stats.gamma(spread**-2, scale=np.exp(centre) * spread**2), 22),
    ],
)
def test_other_laws(law, peer, limit):
    centre, log_spread = grid((3, 4.4), (-3.5, 0), size=250)
    laws = peer(centre, np.exp(log_spread))
    expected = stats.norm.isf(posterior(laws, CORES) @ laws.cdf(limit))
    fit = fitted({"fc": CORES}, uncertainty=True, distribution=law)
    assert beta(fit, f"fc - {limit}") == pytest.approx(expected, abs=0.05)


def test_the_short_tail_of_a_few_values_is_named():
    few, many = (fitted({"fc": x}, uncertainty=True, distribution="frechet") for x in (CORES, np.tile(CORES, 3)))
    assert "If low values cause failure" in " ".join(few.notes)
    assert "short tail" not in " ".join(many.notes)


def test_fifty_years_share_one_set_of_parameters():
    values = np.random.default_rng(1).gumbel(20, 3, 30)
    location, log_scale = grid((15, 25), (0, 2.5))
    laws, fit = stats.gumbel_r(location, np.exp(log_scale)), maxima(values, "gumbel")
    pf = posterior(laws, values) @ (1 - laws.cdf(55) ** 50)
    assert beta(fit, "55 [m/s] - v", "max_of = 50") == pytest.approx(stats.norm.isf(pf), abs=0.02)
    yearly = pasted(fit, "55 [m/s] - v", 'process = { period = 1 }\n[time]\nstart = 0\nend = 50\nunit = "years"')
    assert relan.lifetime(yearly).pf == pytest.approx(pf, rel=0.1)


def test_an_uncertain_shape_leaves_no_bound():
    values = stats.genextreme(0.2, 20, 3).rvs(40, random_state=np.random.default_rng(1))
    location, log_scale, shape = grid((17, 23), (0.3, 2), (-0.99, 0.99), size=40)
    laws, fit = stats.genextreme(-shape, location, np.exp(log_scale)), maxima(values, "gev")
    assert says(fit.fit, "impossible")
    assert not says(fit, "impossible")
    pf = posterior(laws, values) @ (1 - laws.cdf(45) ** 50)
    assert beta(fit, "45 [m/s] - v", "max_of = 50") == pytest.approx(stats.norm.isf(pf), abs=0.05)


@pytest.mark.parametrize(("law", "shapes", "limit"), [("gpd", (-0.99, 0.99), 25), ("exponential", (0, 0), 16)])
def test_peaks_have_an_uncertain_rate_too(law, shapes, limit):
    days = np.arange("2000", "2012", dtype="datetime64[D]")
    columns = {"date": days, "Hs [m]": 0.5 + np.random.default_rng(1).exponential(1, len(days))}
    fit = fitted(columns, peaks=4.5, time="date", separation=48, uncertainty=True, distribution=law)
    peaks, (log_scale, shape) = fit.fit.peaks, grid((-1, 1), shapes)
    laws = stats.genpareto(shape, 4.5, np.exp(log_scale))
    # A Poisson count with a gamma rate is negative binomial.
    pf = posterior(laws, peaks.values) @ (1 - (1 + 50 * laws.sf(limit) / peaks.years) ** -len(peaks.values))
    assert beta(fit, f"{limit} [m] - Hs", "max_of = 50") == pytest.approx(stats.norm.isf(pf), abs=0.03)
    assert "Hs_rate" in reported(fit)["variables"]


def test_run_outs():
    true = 100 * np.random.default_rng(3).weibull(2, 25)
    columns = {"N": np.minimum(true, 110), "runout": true > 110}
    fit = fitted(columns, censored="runout", uncertainty=True, distribution="weibull")
    centre, log_spread = grid((3.8, 6), (-2, 1))
    laws = stats.weibull_min(np.exp(-log_spread), scale=np.exp(centre))
    weights = posterior(laws, true[true <= 110], np.sum(true > 110) * laws.logsf(110))
    assert beta(fit, "N - 2") == pytest.approx(stats.norm.isf(weights @ laws.cdf(2)), abs=0.02)


@pytest.mark.parametrize("law", ["normal", "gumbel", "gev"])
@pytest.mark.parametrize("size", [1e-7, 1e11])
def test_beta_does_not_depend_on_the_size_of_the_numbers(law, size):
    values = np.random.default_rng(1).gumbel(20, 3, 30)
    plain, scaled = (beta(maxima(values * k, law), f"{45 * k} [m/s] - v") for k in (1, size))
    assert scaled == pytest.approx(plain, abs=1e-3)


def test_bad_input():
    with pytest.raises(InputError, match="not for the uniform law"):
        fitted({"fc": CORES}, uncertainty=True, distribution="uniform")
    with pytest.raises(InputError, match="at least 5 values"):
        fitted({"fc": CORES[:3]}, uncertainty=True)
