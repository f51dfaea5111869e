import numpy as np
import pytest
from scipy import optimize, stats

from relan_gui.data.estimators import estimate
from relan_gui.data.fitting import Fit
from relan_gui.data.intervals import return_intervals

TRUE = {
    "normal": stats.norm(1e6, 2),
    "lognormal": stats.lognorm(0.8, scale=3),
    "gumbel": stats.gumbel_r(10, 2),
    "weibull": stats.weibull_min(1.5, scale=2.8),
    "exponential": stats.expon(scale=2),
    "uniform": stats.uniform(1, 3),
    "gev": stats.genextreme(-0.1, 10, 2),
}


def interval(name, x, period, rate=None):
    statistics, likelihood = estimate(name, x)
    return return_intervals(Fit(name, statistics, likelihood, 0, 0, 1), x, [period], rate)[:, 0]


def test_a_normal_median_has_students_interval():
    x = TRUE["normal"].rvs(8, random_state=1)
    expected = stats.t.interval(0.95, 7, x.mean(), stats.sem(x))
    assert interval("normal", x, 2) - 1e6 == pytest.approx(np.array(expected) - 1e6, abs=0.005)


def test_a_narrow_gamma_law_has_the_normal_ones_interval():
    x = stats.gamma.rvs(1e5, size=30, random_state=1)
    assert interval("gamma", x, 100) == pytest.approx(interval("normal", x, 100), abs=0.02 * x.std())


def test_a_long_record_has_gumbels_asymptotic_interval():
    x, y = TRUE["gumbel"].rvs(50_000, random_state=1), -np.log(-np.log(0.99))
    error = 2 * np.sqrt((1.1087 + 0.5140 * y + 0.6079 * y**2) / len(x))
    assert np.ptp(interval("gumbel", x, 100)) == pytest.approx(2 * 1.96 * error, rel=0.02)


def test_the_ends_are_those_of_a_direct_profile_of_the_gev_law():
    x = TRUE["gev"].rvs(40, random_state=3)
    best = estimate("gev", x)[1]

    def cost(parameters, level):
        shape, scale = parameters[0], np.exp(parameters[1])
        location = level - stats.genextreme.ppf(0.99, shape, 0, scale)
        return min(-stats.genextreme.logpdf(x, shape, location, scale).sum(), 1e9)

    for level in interval("gev", x, 100):
        least = min(optimize.minimize(cost, [c, 0.7], (level,), "Nelder-Mead").fun for c in (0.01, -0.5))
        assert 2 * (best + least) == pytest.approx(40 * np.log1p(stats.t.ppf(0.975, 38) ** 2 / 38), rel=0.02)


@pytest.mark.parametrize("name", ["lognormal", "gumbel", "weibull", "uniform"])
def test_the_100_year_value_is_covered_19_times_in_20(name):
    samples = TRUE[name].rvs((200, 15), random_state=2)
    low, high = np.transpose([interval(name, x, 100) for x in samples])
    assert 0.91 <= np.mean((low < TRUE[name].isf(0.01)) & (TRUE[name].isf(0.01) < high)) <= 0.985


def test_the_exponential_laws_coverage_is_known_exactly():
    x = TRUE["exponential"].rvs(15, random_state=1)
    low, high = interval("exponential", x, 100) / (x.mean() * np.log(100))
    mean = stats.gamma(15, scale=1 / 15)
    assert mean.cdf(1 / low) - mean.cdf(1 / high) == pytest.approx(0.95, abs=0.01)


def test_the_rate_of_peaks_is_uncertain_too():
    x = TRUE["exponential"].rvs(900, random_state=4)
    log_count = np.log(0.3 * 10)
    error = x.mean() * np.sqrt((log_count**2 + 1) / len(x))
    assert np.ptp(interval("exponential", x, 10, rate=0.3)) == pytest.approx(2 * 1.96 * error, rel=0.01)
    assert np.isnan(interval("exponential", x, 2, rate=0.3)).all()
