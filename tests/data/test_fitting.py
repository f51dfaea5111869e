import numpy as np
import pytest
from scipy import stats

from relan_gui.data.estimators import estimate
from relan_gui.data.extremes.maxima import annual_maxima
from relan_gui.data.fitting import _fit, fit_laws, fit_warnings
from relan_gui.errors import InputError
from relan_gui.probability.statistics import make_law

TRUE = {
    "normal": stats.norm(10, 2),
    "lognormal": stats.lognorm(0.5, scale=3),
    "gumbel": stats.gumbel_r(10, 2),
    "gumbel_min": stats.gumbel_l(10, 2),
    "weibull": stats.weibull_min(1.5, scale=2.8),
    "frechet": stats.invweibull(4, scale=3),
    "gev": stats.genextreme(-0.2, 0, 2),
    "gamma": stats.gamma(3, scale=2),
    "exponential": stats.expon(scale=2),
    "rayleigh": stats.rayleigh(scale=2),
    "uniform": stats.uniform(1, 3),
}


def sample(name, size, seed=1):
    return TRUE[name].rvs(size, random_state=np.random.default_rng(seed))


@pytest.mark.parametrize("name", TRUE)
@pytest.mark.parametrize("unit", [1e-12, 1, 1e11])
def test_each_estimate_is_the_law_that_a_project_file_makes_of_it(name, unit):
    x = sample(name, 20_000) * unit
    statistics, likelihood = estimate(name, x)
    probabilities = np.array([0.05, 0.5, 0.99])
    quantiles = make_law(name, statistics).quantile(probabilities) / unit
    assert quantiles == pytest.approx(TRUE[name].ppf(probabilities), abs=0.1 * TRUE[name].std())
    gain = likelihood + len(x) * np.log(unit) - TRUE[name].logpdf(x / unit).sum()
    assert (-2 if name == "uniform" else 0) < gain < 8


def test_the_true_law_ranks_first_and_wrong_ones_are_rejected():
    fits = fit_laws(sample("weibull", 2000))
    assert (fits[0].distribution, fits[0].p_value > 0.05) == ("weibull", True)
    assert fits[0].return_value(50) == pytest.approx(fits[0].quantile(0.98))
    assert all(fit.p_value < 0.05 for fit in fits[2:])


@pytest.mark.parametrize("name", ["lognormal", "weibull"])
def test_p_values_are_uniform_although_parameters_are_estimated(name):
    p = np.array([_fit(name, np.sort(sample(name, 100, seed))).p_value for seed in range(300)])
    assert 0.05 < np.mean(p <= 0.1) < 0.16
    assert 0.4 < np.mean(p <= 0.5) < 0.6


def test_warnings():
    few = sample("gumbel", 12)
    fits = fit_laws(few)
    text = " ".join(fit_warnings(few, fits, next(fit for fit in fits if fit.distribution == "uniform")))
    assert all(part in text for part in ("Only 12 values", "disagree in the upper tail", "impossible"))
    mixed = np.concatenate([sample("normal", 300) - 12, sample("normal", 300) + 20])
    fits = fit_laws(mixed)
    assert "lognormal" not in [fit.distribution for fit in fits]
    text = " ".join(fit_warnings(mixed, fits, fits[0]))
    assert all(part in text for part in ("fits poorly", "not independent"))


@pytest.mark.parametrize("values", [[], [1, 2, 3], [2] * 9, [1, 2, 3, 4, np.inf], [1, 2, 3, 4, np.nan]])
def test_data_that_allow_no_fit(values):
    with pytest.raises(InputError):
        fit_laws(values)


@pytest.mark.parametrize("step", ["h", "D", "M"])
def test_annual_maxima_report_incomplete_and_missing_years(step):
    dates = np.arange("2000-07", "2005-01", dtype=f"datetime64[{step}]")
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    values = np.where(years == 2002, np.nan, years + np.arange(len(dates)) % 3)
    maxima = annual_maxima(dates[::-1], values[::-1])
    assert maxima.values.tolist() == [2002, 2003, 2005, 2006]
    assert maxima.coverage == pytest.approx([0.5, 1, 1, 1], abs=0.02)
    assert maxima.missing_years.tolist() == [2002]


def test_one_value_a_year_is_complete():
    dates = np.array(["2000-12-01", "2001-01-15", "2002-11-03"], dtype="datetime64[D]")
    assert annual_maxima(dates, np.ones(3)).complete.all()
