import numpy as np
import pytest
from scipy.special import ndtri

import relan_gui as relan
from relan_gui.model.processes import instant_notes
from tests.generated.simulation import first_failures
from tests.studies.lifetime.models import U, W, above, agrees, law, life, normal

MINUTE = 1 / (365.25 * 24 * 60)
YEARS = {"unit": "years"}


def test_coinciding_events():
    model = life(
        "R - A - B",
        R=law("lognormal", 125, 10),
        A=law("gumbel", 40, 8, rate=2, duration=0.01),
        B=law("gumbel", 45, 9, rate=0.5, duration=0.02),
    )
    result = relan.lifetime(model, cov=0.03)
    assert result.method == "paths"
    assert agrees(result, 0.015975)


def test_a_renewed_load():
    model = life("R - S", R=law("lognormal", 100, 10), S=law("gumbel", 45, 11.25, rate=0.1))
    assert agrees(relan.lifetime(model, cov=0.03), 0.01125)


def test_frequent_failure_and_its_annual_pf_given_survival():
    model = life("R - S", R=law("lognormal", 70, 5.6), S=law("gumbel", 45, 11.25, rate=0.5, duration=0.01))
    result = relan.lifetime(model, cov=0.003)
    assert agrees(result, 0.55921)
    assert result.pf_annual[30] == pytest.approx(0.015606, rel=3.5 * result.pf_annual_cov[30])
    assert result.pf_annual_cov.max() < 0.06


def test_many_events_of_a_minute_and_a_small_pf():
    model = life("7 - R/2 - S", time=YEARS, R=normal(), S=normal(rate="100/year", duration="1 min"))
    assert agrees(relan.lifetime(model, cov=0.1), -np.expm1(-5000 * above(7 - U / 2)) @ W)


def test_a_rare_coincidence_of_events_with_the_same_rate():
    model = life("19 - A - B", A=normal(8, rate=2, duration=MINUTE), B=normal(8, rate=2, duration=MINUTE))
    result = relan.lifetime(model)
    assert agrees(result, 50 * 2 * 2 * 2 * MINUTE * above(3 / 2**0.5))
    assert "each has its own events" in result.notes[0]
    assert result.beta_instant == pytest.approx(-ndtri((2 * MINUTE) ** 2 * above(3 / 2**0.5)), abs=0.01)


def test_correlated_loads_share_their_events():
    storm = normal(rate=2, duration=MINUTE)
    model = life("9 - A - B", sections={"correlation": [{"between": ["A", "B"], "rho": 0.5}]}, A=storm, B=storm)
    result = relan.lifetime(model, cov=0.04)
    assert agrees(result, 100 * above(9 / 3**0.5))
    assert "share their events" in result.notes[0]


def test_the_interval_holds_a_small_pf_as_often_as_it_says():
    model = life("5.2 - R/2 - S", end=10, R=normal(), S=normal(rate=0.5))
    truth = (1 - (1 - above(5.2 - U / 2)) * np.exp(-5 * above(5.2 - U / 2))) @ W
    intervals = np.array([relan.lifetime(model, cov=0.08, seed=seed).sampling.ci95 for seed in range(40)])
    assert ((intervals[:, 0] < truth) & (truth < intervals[:, 1])).sum() >= 35


LONG = {"rate": 0.6, "duration": 1.5}
MIXED = {
    "long overlapping events": ("7 - A - B", {"A": normal(2, **LONG), "B": normal(1, rate=1, duration=0.4)}),
    "a helpful load that ends": ("2.5 + A - B", {"A": normal(3, rate=2, duration=1), "B": normal(rate=1)}),
    "wear": ("6 - t/3 - A - B", {"A": normal(rate=0.3), "B": normal(1, **LONG)}),
    "a mean that grows": ("5 - A", {"A": normal("t/3", **LONG)}),
    "pulses": ("6 - A - B - R/2", {"A": normal(period=2), "B": normal(2, **LONG), "R": normal()}),
    "a smooth process": ("6 - A - B", {"A": normal(length=2), "B": normal(2, rate=0.5, duration=0.3)}),
    "a child of an event": ("5 - B", {"A": normal(2, **LONG), "B": normal("A", 0.5)}),
    "series": ({"a": "3 - A", "b": "3 - B"}, {"A": normal(**LONG), "B": normal(rate=1)}),
    "parallel": ({"a": "1 - A", "b": "1.5 - B"}, {"A": normal(**LONG), "B": normal(rate=1)}),
}


@pytest.mark.parametrize("name", MIXED)
def test_against_plain_simulation(name):
    g, variables = MIXED[name]
    gfun = {"formula": g} if isinstance(g, str) else {"modes": g, "system": name}
    data = {"limit_state": gfun, "variables": variables, "time": {"end": 6}}
    plain = first_failures(data, np.random.default_rng(0), 30_000)
    result = relan.lifetime(relan.load(data), cov=0.03)
    for found, failures in (result.pf, np.isfinite(plain)), (result.pf_cumulative[120], plain < 3):
        cov = np.hypot(failures.sum() ** -0.5, 0.03 * (result.pf / found) ** 0.5)
        assert found == pytest.approx(failures.mean(), rel=3.5 * cov)
    assert result.warnings == ()


def test_a_constant_that_comes_as_events_is_zero_between_them():
    impact = {"distribution": "constant", "value": 2, "process": {"rate": 1e-6, "duration": 0.1}}
    assert agrees(relan.lifetime(life("1 - S", S=impact)), 5e-5)
    with pytest.raises(relan.InputError, match="cannot follow S"):
        relan.lifetime(life("9 - B", S=impact, B=normal("S")))


def test_repeated_spans_share_a_slow_renewal_but_not_short_events():
    renewed = relan.lifetime(life("5 - S", 1, {"repeat": 50}, S=normal(rate=0.2)))
    assert agrees(renewed, 11 * above(5))
    storms = relan.lifetime(life("5 - S", 1, {"repeat": 50}, S=normal(rate=0.2, duration=0.01)))
    assert storms.whole_life is None
    assert agrees(storms, 10 * above(5))


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ({"rate": "1/month", "duration": "6 months"}, {"rate": 12, "duration": 0.5}),
        ({"rate": "1/T", "duration": "T/8"}, {"rate": 0.25, "duration": 0.5}),
        ({"period": "6 months"}, {"period": 0.5}),
        ({"length": "730.5 days"}, {"length": 2}),
    ],
)
def test_times_take_units_and_formulas(typed, plain):
    parameters = {"parameters": {"T": "48 months"}}
    first, second = (life("4 - S", 5, YEARS, parameters, S=normal(**each)) for each in (typed, plain))
    assert relan.lifetime(first, cov=0.1).pf == pytest.approx(relan.lifetime(second, cov=0.1).pf)


@pytest.mark.parametrize(
    ("process", "time", "method", "words"),
    [
        ({"duration": 1}, {}, None, "or rate"),
        ({"rate": 1, "period": 1}, {}, None, "or rate"),
        ({"rate": 0}, {}, None, "must be positive"),
        ({"rate": "1 - 2"}, {}, None, "rate must be positive"),
        ({"rate": "2/year"}, {}, None, "time has none"),
        ({"rate": "3 h"}, YEARS, None, "but the rate is"),
        ({"rate": 1e5}, {}, None, "shorter span"),
        ({"rate": 1, "duration": 1e-13}, {}, None, "must be at least"),
        *(({"rate": 1}, {}, method, "Use the method paths") for method in ("upcrossing", "turkstra", "exact")),
    ],
)
def test_refusals(process, time, method, words):
    with pytest.raises(relan.InputError, match=words):
        relan.lifetime(life("4 - S", time=time, S=normal(**process)), method=method)


def test_one_instant_is_during_an_event():
    model = life("3 - S", S=normal(rate=1, duration=0.01))
    assert relan.run(model).beta == pytest.approx(3)
    assert "S is taken during one of its events" in instant_notes(model)[0]


def test_the_picture_shows_events_however_short():
    result = relan.lifetime(life("14 - S", S=normal(10, rate=1, duration=MINUTE)), cov=0.1, verify=True)
    assert result.paths["S"].shape == (5, len(result.path_times))
    assert (result.paths["S"].min(axis=1) == 0).all()
    assert (result.paths["S"].max(axis=1) > 5).all()
