import numpy as np
import pytest
from scipy import stats

from relan_gui.errors import InputError
from relan_gui.probability.families import FAMILIES
from relan_gui.probability.names import distribution_name
from relan_gui.probability.nataf import correlation_factor
from relan_gui.probability.statistics import make_law

OWN = [
    ("normal", {"location": 3, "scale": 2}, stats.norm(3, 2)),
    ("lognormal", {"scale": 3, "shape": 0.4}, stats.lognorm(0.4, 0, 3)),
    ("gumbel", {"location": 3, "scale": 2}, stats.gumbel_r(3, 2)),
    ("gumbel_min", {"location": 3, "scale": 2}, stats.gumbel_l(3, 2)),
    ("frechet", {"scale": 3, "shape": 5}, stats.invweibull(5, 0, 3)),
    ("weibull", {"scale": 3, "shape": 1.5}, stats.weibull_min(1.5, 0, 3)),
    ("gev", {"location": 3, "scale": 2, "shape": 0.1}, stats.genextreme(-0.1, 3, 2)),
    ("gev", {"location": 3, "scale": 2, "shape": 0}, stats.gumbel_r(3, 2)),
    ("gpd", {"scale": 2, "shape": 0.2}, stats.genpareto(0.2, 0, 2)),
    ("gpd", {"scale": 2, "shape": 0}, stats.expon(0, 2)),
    ("gamma", {"scale": 2, "shape": 3}, stats.gamma(3, 0, 2)),
    ("exponential", {"mean": 2}, stats.expon(0, 2)),
    ("rayleigh", {"scale": 2}, stats.rayleigh(0, 2)),
    ("logistic", {"location": 3, "scale": 2}, stats.logistic(3, 2)),
    ("uniform", {"lower": 0, "upper": 5}, stats.uniform(0, 5)),
    ("triangular", {"lower": 0, "mode": 1, "upper": 5}, stats.triang(0.2, 0, 5)),
    ("beta", {"lower": 0, "upper": 5, "shape": 2, "shape2": 3}, stats.beta(2, 3, 0, 5)),
]


@pytest.mark.parametrize(("name", "statistics", "reference"), OWN)
def test_both_tails_out_to_30(name, statistics, reference):
    law, u = make_law(name, statistics), np.array([0.1, 1, 3, 8, 15, 30])
    assert law.moments() == pytest.approx((reference.mean(), reference.std()), rel=1e-6)
    assert reference.logcdf(law.from_u(-u)) == pytest.approx(stats.norm.logcdf(-u), rel=1e-9)
    assert law.to_u(law.from_u(-u)) == pytest.approx(-u)
    # Next to an upper bound, x itself runs out of digits.
    u = u[:3] if "upper" in statistics else u
    assert np.log(reference.sf(law.from_u(u))) == pytest.approx(stats.norm.logsf(u), rel=1e-9)
    assert law.to_u(law.from_u(u)) == pytest.approx(u)


@pytest.mark.parametrize(("name", "statistics", "reference"), OWN)
def test_native_draws_follow_the_law(name, statistics, reference):
    assert stats.kstest(make_law(name, statistics).draw(np.random.default_rng(1), 5000), reference.cdf).pvalue > 0.001


@pytest.mark.parametrize("name", [*FAMILIES, "t"])
@pytest.mark.parametrize("cov", [1e-6, 1e-3, 0.2, 1.5])
def test_mean_and_cov_are_met(name, cov):
    shaped = {"shape": -0.2}
    extra = {"gev": shaped, "gpd": shaped, "beta": {"lower": -100, "upper": 200}, "t": {"df": 5}}.get(name, {})
    law = make_law(name, {"nominal": 8, "bias": 1.25, "cov": cov, **extra})
    assert law.moments() == pytest.approx((10, 10 * cov), rel=1e-7)


def test_a_negative_pareto_shape_ends_the_tail():
    law = make_law("Generalised Pareto", {"location": 4, "scale": 2, "shape": -0.25})
    assert law.quantile(np.array([0, 0.9, 1])) == pytest.approx([4, stats.genpareto(-0.25, 4, 2).ppf(0.9), 12])
    assert list(law.to_u(np.array([3.0, 13.0]))) == [-np.inf, np.inf]


@pytest.mark.parametrize("count", [1, 7])
@pytest.mark.parametrize(("name", "statistics", "reference"), [OWN[0], OWN[5]])
def test_a_share_of_zeros_comes_before_the_largest_of_many(name, statistics, reference, count):
    law, x = make_law(name, {**statistics, "zero_share": 0.3, "max_of": count}), np.array([-1, 0, 0.5, 4, 12])
    below = (0.7 * reference.cdf(x) + 0.3 * (x >= 0)) ** count
    assert stats.norm.cdf(law.to_u(x)) == pytest.approx(below)
    assert law.quantile(below[2:]) == pytest.approx(x[2:])
    assert law.quantile(0.99 * below[1]) == 0
    sample = law.draw(np.random.default_rng(0), 200_000)
    assert law.moments() == pytest.approx((sample.mean(), sample.std()), rel=0.01)


def test_cov_of_a_negative_mean():
    assert make_law("gumbel", {"mean": -3, "cov": 0.2}).moments() == pytest.approx((-3, 0.6))


def test_extremes_of_repetitions():
    u, shift = np.array([-30, -3, 0, 3, 30]), 2 * np.log(50)
    for name, key, moved in (("gumbel", "max_of", shift), ("gumbel_min", "min_of", -shift)):
        law, same = make_law(name, {"scale": 2, key: 50}), make_law(name, {"scale": 2, "location": moved})
        assert law.from_u(u) == pytest.approx(same.from_u(u))
        assert law.to_u(same.from_u(u)) == pytest.approx(u)
        assert law.moments() == pytest.approx(same.moments())


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (9.5, 12.5), (-30, -28), (25, np.inf), (-np.inf, 0)])
def test_truncation_anywhere(low, high):
    law, reference, u = (
        make_law("normal", {"mean": 0, "std": 1, "min": low, "max": high}),
        stats.truncnorm(low, high),
        np.array([-4, -1, 0, 2, 4]),
    )
    assert law.from_u(u) == pytest.approx(reference.ppf(stats.norm.cdf(u)))
    assert law.to_u(law.from_u(u)) == pytest.approx(u, abs=1e-6)
    assert law.moments()[0] == pytest.approx(reference.mean())


def test_an_empirical_law_interpolates_its_values():
    law = make_law("empirical", {}, (4, 0, 2, 1, 3))
    assert (law.quantile(0.625), *law.moments()) == pytest.approx((2.5, 2, 4 / 12**0.5))


@pytest.mark.parametrize(
    ("name", "statistics", "message"),
    [
        ("normal", {"mean": 1, "std": -1}, "std: a standard deviation cannot be negative"),
        ("normal", {"mean": 1, "std": 1, "cov": 0.1}, "cov: is one statistic too many"),
        ("normal", {"mean": 1}, "std: is missing"),
        ("normal", {}, "mean: is missing"),
        ("normal", {"mean": 1, "std": np.nan}, "finite"),
        ("normal", {"mean": 1, "std": 1, "shape": 2}, "no 'shape'"),
        ("normal", {"mean": 1, "std": 1, "min": 3, "max": 2}, "min must be below max"),
        ("normal", {"mean": 1, "std": 1, "max_of": 0}, "max_of: must be positive"),
        ("lognormal", {"mean": -1, "cov": 0.1}, "above zero"),
        ("lognormal", {"mean": 1, "cov": 0.1, "max": -1}, "some probability"),
        ("weibull", {"scale": 1, "shape": -2}, "shape: must be positive"),
        ("weibull", {"scale": 1}, "shape: is missing"),
        ("uniform", {"lower": 2, "upper": 1}, "above lower"),
        ("triangular", {"lower": 0, "mode": 3, "upper": 1}, "between lower and upper"),
        ("beta", {"mean": 0.5, "std": 0.6}, "smaller"),
        ("cauchy", {"mean": 0, "std": 1}, "no finite standard deviation"),
        ("gpd", {"mean": 2, "std": 1, "shape": 0.6}, r"location and scale instead\.$"),
        ("constant", {"mean": 1, "std": 2}, "must be 0"),
        ("lognromal", {}, "Did you mean 'lognormal'"),
    ],
)
def test_impossible_statistics_are_refused_by_name(name, statistics, message):
    with pytest.raises(InputError, match=message):
        make_law(name, statistics)


def test_names_as_people_write_them():
    written = [
        "Extreme Type I",
        " LOG-NORMAL ",
        "Fréchet",
        "Extreme Type III",
        "Gumbel min",
        "scipy.stats.t",
        "Normal distribution",
    ]
    assert list(map(distribution_name, written)) == [
        "gumbel",
        "lognormal",
        "frechet",
        "weibull",
        "gumbel_min",
        "t",
        "normal",
    ]


def test_nataf_against_closed_forms():
    lognormal, flat = make_law("lognormal", {"mean": 1, "cov": 1}), make_law("uniform", {"lower": 0, "upper": 1})
    for law, rho, normal in (
        (lognormal, -0.4, np.log2(0.6)),
        (lognormal, 1, 1),
        (flat, 0.7, 2 * np.sin(np.pi * 0.7 / 6)),
    ):
        assert correlation_factor({"a": law, "b": law}, {("a", "b"): rho})[0, 1, 0] == pytest.approx(normal, abs=1e-7)
    with pytest.raises(InputError, match=r"a and b.*-0\.5 to 1"):
        correlation_factor({"a": lognormal, "b": lognormal}, {("a", "b"): -0.7})


def test_alike_laws_can_be_perfectly_correlated():
    for law in (make_law("triangular", {"mean": 1, "std": 0.2}), make_law("empirical", {}, (1, 2, 9, 9.5))):
        assert correlation_factor({"a": law, "b": law}, {("a", "b"): 1})[0, 1, 0] == pytest.approx(1, abs=1e-6)


def test_a_scipy_law_by_its_shapes_alone():
    assert make_law("chi2", {"df": 4}).moments() == pytest.approx((4, 8**0.5))


def test_a_matrix_that_cannot_exist_names_its_variables_and_a_range():
    laws = dict.fromkeys("abc", make_law("normal", {"mean": 0, "std": 1}))
    with pytest.raises(InputError, match=r"among a, b, c.*b and c can reach 0\.62 to 1"):
        correlation_factor(laws, {("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): -0.9})
