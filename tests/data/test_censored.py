import numpy as np
import pytest
from scipy import stats

from relan_gui.data.series.censored import product_limit
from relan_gui.errors import InputError
from tests.builders import says
from tests.data.series import beta, fitted, pasted, reported

FAILURES = [1258, 795, 1831, 1216, 1591, 590.1, 1984, 1628, 1647, 946.1, 799.3, 1084, 1741, 497, 1199, 622.3, 347.3]
FAILURES += [1121, 1748, 585.3, 362.6, 1645, 831, 550.7, 845.5, 305.9, 968.3]
LIVES = np.array(FAILURES + [2000] * 9)
STOPPED = LIVES == 2000


def lives(values=LIVES, marks=STOPPED, heading="runout", **options):
    return fitted({"N": values, heading: marks}, column="N", censored=heading, **options)


def test_run_outs_would_have_lasted_longer():
    data = reported(lives((1000 * LIVES).round(), distribution="lognormal"))
    assert data["statistics"] == pytest.approx({"mean": 1629891, "std": 1338323}, rel=1e-4)
    assert (data["count"], data["censored"]) == (36, 9)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        ("normal", stats.norm),
        ("gumbel", stats.gumbel_r),
        ("gumbel_min", stats.gumbel_l),
        ("lognormal", stats.lognorm),
        ("weibull", stats.weibull_min),
        ("frechet", stats.invweibull),
        ("gamma", stats.gamma),
        ("exponential", stats.expon),
        ("rayleigh", stats.rayleigh),
    ],
)
def test_each_law_is_scipys_censored_fit(law, peer):
    fixed = {} if law in ("normal", "gumbel", "gumbel_min") else {"floc": 0}
    expected = peer(*peer.fit(stats.CensoredData.right_censored(LIVES / 1000, STOPPED), **fixed))
    fit = lives(LIVES / 1000, distribution=law)
    assert fit.law.quantile(np.array([0.2, 0.5, 0.99])) == pytest.approx(expected.ppf([0.2, 0.5, 0.99]), rel=1e-3)
    assert beta(fit, "N - 0.2") == pytest.approx(stats.norm.isf(expected.cdf(0.2)), abs=1e-3)


def test_a_long_series_with_many_stopping_points():
    rng = np.random.default_rng(1)
    true, stops = 100 * rng.weibull(3, 20_000), rng.uniform(50, 250, 20_000)
    fit = fitted({"N [h]": np.minimum(true, stops), "stopped": stops < true}, censored="stopped")
    assert fit.chosen.statistics == pytest.approx({"scale": 100, "shape": 3}, rel=0.02)
    assert (fit.warnings, pasted(fit, "N").variable("N").unit) == ((), "h")


def test_the_survival_curve_is_kaplan_and_meiers():
    values, stopped = np.array([1, 2, 2, 2, 3, 4, 5.0]), np.array([0, 0, 1, 0, 1, 0, 1], dtype=bool)
    failures, surviving, _ = product_limit(values, stopped)
    assert surviving == pytest.approx(
        stats.ecdf(stats.CensoredData.right_censored(values, stopped)).sf.evaluate(failures)
    )


def test_neither_a_fixed_scatter_nor_a_negative_life_is_offered():
    fit = lives()
    assert (fit.fits[0].distribution, fit.chosen.distribution) == ("rayleigh", "lognormal")
    assert "rayleigh law ranks first" in fit.notes[-1]
    assert fit.fits[5].distribution == "gumbel"
    assert fit.fits[5].score < fit.fits[0].score + 4
    assert says(fit, "disagree in the lower tail")
    assert not says(fit, "gumbel")


@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("1.0", "0.0"), ("run-out", "failed"), ("x", "")])
def test_ways_to_mark_a_run_out(yes, no):
    assert (lives(marks=np.where(STOPPED, yes, no)).censored == STOPPED).all()


def test_warnings():
    assert says(lives(marks=STOPPED.astype(int), heading="status"), "--censored status=0")
    assert says(lives(np.minimum(LIVES, 900), LIVES > 900), "extrapolated")
    assert says(lives(distribution="normal"), "negative with probability")
    two_batches = np.random.default_rng(0).normal(np.repeat([10, 20], 50), 1)
    assert says(lives(np.minimum(two_batches, 21), two_batches > 21), "fits poorly")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"marks": ["yes"] * 36}, "not run-outs, and there are 0"),
        ({"marks": ["no"] * 35 + ["maybe"]}, "line 37.*'maybe'"),
        ({"marks": ["no"] * 35 + [""]}, "An empty cell"),
        ({"values": LIVES - 400, "distribution": "lognormal"}, "needs positive values"),
        ({"distribution": "gev"}, "not for --censored"),
        ({"heading": "N"}, "different columns"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        lives(**options)


def test_a_column_may_mark_the_failures():
    found = lives(marks=(~STOPPED).astype(int), heading="failed")
    assert (found.censored == STOPPED).all()
    named = fitted({"N": np.arange(1, 37) + 0.5, "status": (~STOPPED).astype(int)}, censored="status=0")
    assert (named.censored == STOPPED).all()
    assert not says(found, "taken as a run-out")
