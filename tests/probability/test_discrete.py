import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import relan_gui as relan
from relan_gui.errors import InputError
from relan_gui.probability.laws import share_between
from relan_gui.probability.statistics import make_law
from tests.builders import STANDARD, project

U = np.linspace(-30, 30, 601) + 0.013
COUNTS = [
    ("poisson", {"mean": 3}, stats.poisson(3)),
    ("poisson", {"mean": 1e-4}, stats.poisson(1e-4)),
    ("poisson", {"mean": 2500.5}, stats.poisson(2500.5)),
    ("binomial", {"trials": 20, "probability": 0.08}, stats.binom(20, 0.08)),
    ("binomial", {"trials": 5000, "probability": 0.999}, stats.binom(5000, 0.999)),
]


def shares(law):
    values, stretches = law.atoms()
    return dict(zip(values.tolist(), share_between(*stretches).tolist(), strict=True))


@pytest.mark.parametrize(("name", "statistics", "exact"), COUNTS)
def test_a_count_is_right_far_into_both_tails_alone_and_in_a_batch(name, statistics, exact):
    law = make_law(name, statistics)
    x, low = law.from_u(U), U < 0
    assert np.all((exact.cdf(x - 1) < ndtr(U))[low] & (ndtr(U) <= exact.cdf(x))[low])
    assert np.all((exact.sf(x) <= ndtr(-U))[~low] & (ndtr(-U) < exact.sf(x - 1))[~low])
    batch = make_law(name, {key: np.full(len(U), value) for key, value in statistics.items()})
    assert np.array_equal(batch.from_u(U), x)
    assert law.moments() == pytest.approx((exact.mean(), exact.std()))


def test_a_count_with_one_possible_value_and_an_impossible_row():
    assert not make_law("poisson", {"mean": 0}).from_u(U).any()
    assert set(make_law("binomial", {"trials": 4, "probability": 1}).from_u(U)) == {4}
    rows = make_law("binomial", {"trials": np.array([0, 4, 4, 2.5, 4]), "probability": np.array([0.5, 0, 1, 0.5, 2])})
    assert np.array_equal(rows.from_u(9.0), [0, 0, 4, np.nan, np.nan], equal_nan=True)
    assert np.isnan(make_law("poisson", {"mean": np.array([1.0, 2.0])}).from_u(np.nan)).all()


def test_listed_values_may_come_in_any_order_and_keep_a_tiny_probability():
    law = make_law("discrete", {}, (3, 1, 2, 1, 7), (1e-20, 0.25, 0.5, 0.25, 0))
    assert shares(law) == pytest.approx({1: 0.5, 2: 0.5, 3: 1e-20}, rel=1e-9, abs=0)
    assert make_law("discrete", {}, (5,), (1,)).from_u(2.0) == 5


def test_modifiers():
    counts, exact = np.arange(60), stats.poisson(3)
    largest = make_law("poisson", {"mean": 3, "max_of": 50})
    assert largest.moments()[0] == pytest.approx(np.sum(1 - exact.cdf(counts) ** 50))
    cut = make_law("poisson", {"mean": 3, "min": 1, "max": 3.5})
    assert shares(cut) == pytest.approx({k: exact.pmf(k) / exact.pmf([1, 2, 3]).sum() for k in (1, 2, 3)})
    assert set(cut.from_u(U)) == {1, 2, 3}
    inflated = make_law("discrete", {"zero_share": 0.5, "min_of": 2}, (-1, 2), (0.2, 0.8))
    assert shares(inflated) == pytest.approx({-1: 0.19, 0: 0.65, 2: 0.16})
    assert set(inflated.from_u(U)) == {-1, 0, 2}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"distribution": "discrete", "values": [1, 2], "probabilities": [0.5, 0.4]}, "add up to 0.9"),
        ({"distribution": "discrete", "values": [1, 2], "probabilities": [50, 50]}, "between 0 and 1"),
        ({"distribution": "discrete", "values": [1, 2]}, "one for each of the 2 values"),
        ({"distribution": "discrete"}, "needs its values"),
        ({"distribution": "normal", "mean": 1, "std": 1, "probabilities": [1]}, "only a discrete"),
        ({"distribution": "poisson", "mean": 3, "std": 1}, "'std' for a poisson"),
        ({"distribution": "poisson", "mean": -1}, "negative"),
        ({"distribution": "poisson", "mean": 3, "min": 1.2, "max": 1.8}, "some probability"),
        ({"distribution": "binomial", "trials": 2.5, "probability": 0.1}, "whole number"),
        ({"distribution": "binomial", "trials": 2, "probability": 8}, "between 0 and 1"),
    ],
)
def test_what_cannot_be_is_refused(spec, words):
    with pytest.raises(InputError, match=words):
        relan.run(project("9 - n", n=spec))


def test_correlation_is_refused():
    pair = {"correlation": [{"between": ["n", "a"], "rho": 0.3}]}
    with pytest.raises(InputError, match="n is discrete"):
        relan.run(project("9 - n - a", pair, n={"distribution": "poisson", "mean": 3}, a=STANDARD))
