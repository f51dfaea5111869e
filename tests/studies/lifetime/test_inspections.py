"""The references are plain simulations of the examples, written out here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import relan_gui as relan
from relan_gui.model.options import Inspection
from relan_gui.reports.views.describe import describe
from tests.builders import STANDARD, project

COUNT = 3_000_000


def lognormal(rng, mean, cov, count=COUNT):
    sigma = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(sigma * rng.standard_normal(count) - sigma**2 / 2)


def annual(years_to_failure, weights, year):
    return (
        weights[(years_to_failure > year) & (years_to_failure <= year + 1)].sum()
        / weights[years_to_failure > year].sum()
    )


@pytest.fixture(scope="module")
def crack():
    return relan.lifetime("fatigue_crack")


@pytest.fixture(scope="module")
def cracks():
    """Each weld's life, and the chance that an inspection at t misses its crack."""
    rng = np.random.default_rng(7)
    start = lognormal(rng, 0.15, 0.6) ** -0.5
    rate = lognormal(rng, 2e-13, 0.5) * (lognormal(rng, 1.1, 0.1) * lognormal(rng, 16, 0.15) * np.pi**0.5) ** 3 * 2.5e6
    return (start - 0.2) / rate, lambda t: np.exp(-(np.maximum(start - rate * t, 0.01) ** -2) / 1.5)


def test_no_crack_found_against_plain_sampling(crack, cracks):
    life, missed = cracks
    weights = missed(8)
    assert crack.pf == pytest.approx(np.average(life < 30, weights=weights), rel=0.06)
    assert crack.prior.pf == pytest.approx(np.mean(life < 30), rel=0.06)
    assert crack.pf_annual[20:].mean() == pytest.approx(
        np.mean([annual(life, weights, k) for k in range(20, 30)]), 0.08
    )
    # The inspection makes a step.
    assert crack.pf_annual_as_known[8] < crack.pf_annual_as_known[7] / 10
    assert not crack.warnings


def test_the_plan_against_plain_sampling(crack, cracks):
    (life, missed), plan = cracks, crack.plan
    weights = missed(8)
    assert len(plan.times) == 3
    assert plan.kept_until is None
    for t, chance in zip(plan.times, plan.chances_of_finding, strict=True):
        # Each comes when the target is reached, to within the two samples' errors.
        assert annual(life, weights, t - 1) < 1.1e-4
        assert annual(life, weights, t) > 0.9e-4
        assert plan.pf_annual[int(t) - 1] == pytest.approx(annual(life, weights, t - 1), rel=0.2)
        assert chance == pytest.approx(1 - np.average(missed(t)[life > t], weights=weights[life > t]), rel=0.02)
        weights = weights * missed(t)
    assert plan.pf_annual.max() <= 1e-4


def test_the_plan_is_reported_and_kept(crack, tmp_path):
    document = describe(crack)
    assert dict(document.headline)["Next inspection"] == f"t = {crack.plan.times[0]:g} years"
    assert [each.label for each in document.plots[0].series] == [
        "As known at the time",
        "Without the observations",
        "With the planned inspections",
    ]
    assert relan.to_json(crack)["inspections"]["times"] == list(crack.plan.times)
    saved = relan.save(relan.load("fatigue_crack"), tmp_path / "weld.relan")
    assert relan.load(saved.path).inspection == saved.inspection


@pytest.mark.parametrize("method", ["exact", "paths"])
def test_the_gauged_plate_against_plain_sampling(method):
    rng, scale = np.random.default_rng(8), 42 * 0.14 * 6**0.5 / np.pi
    strength, wear = lognormal(rng, 100, 0.08, 300_000), lognormal(rng, 0.08, 0.5, 300_000)
    load, weights = stats.gumbel_r(42 - np.euler_gamma * scale, scale), stats.norm(1.5, 0.2).pdf(10 * wear)
    standing = np.cumprod([load.cdf(strength * (1 - wear * t / 12)) for t in range(1, 31)], axis=0) @ weights
    assert 1 - standing[-1] / weights.sum() == pytest.approx(0.04087, rel=0.02)
    result = relan.lifetime("corroding_plate", method=method, cov=0.015)
    assert result.pf == pytest.approx(0.04087, rel=0.05)
    assert result.pf_annual[28] == pytest.approx(0.0070881, rel=0.14)
    assert result.posterior["wear"].mean == pytest.approx(np.average(wear, weights=weights), rel=0.005)


def wearing(process, sections):
    """Two variables wear it, and a condition on both is a mode of its own."""
    load = {"distribution": "normal", "mean": 0, "std": 1, "process": process}
    sections = {"format": 2, "time": {"end": 10}, **sections}
    return project(
        "5 - (exp(0.4*a) + b)*t/10 - S",
        sections,
        a=STANDARD,
        b={"distribution": "uniform", "lower": 0, "upper": 1},
        S=load,
    )


def wear_rates():
    a, b = np.meshgrid(np.linspace(-7, 7, 701), np.linspace(0.001, 0.999, 500))
    return (np.exp(0.4 * a) + b).ravel(), stats.norm.pdf(a).ravel()


@pytest.mark.parametrize("method", ["exact", "paths"])
def test_a_condition_on_two_variables_over_a_life(method):
    rate, weights = wear_rates()
    standing = np.prod([stats.norm.cdf(5 - rate * t / 10) for t in range(1, 11)], axis=0)
    model = wearing({"period": 1}, {"observations": [{"holds": "exp(0.4*a) + b < 1.4"}]})
    result = relan.lifetime(model, method=method)
    assert result.pf == pytest.approx(1 - np.average(standing, weights=weights * (rate < 1.4)), rel=0.07)
    at_end = np.average(stats.norm.sf(5 - rate), weights=weights * (rate < 1.4))
    assert stats.norm.sf(result.beta_instant[-1]) == pytest.approx(at_end, rel=0.15)
    assert set(result.alpha) == {"a", "b", "S"}


def test_upcrossing_gives_way_to_paths_where_it_must():
    seen = {"observations": [{"holds": "exp(0.4*a) + b < 1.4"}]}
    result = relan.lifetime(wearing({"correlation": "gaussian", "length": 2}, seen), cov=0.1)
    assert (result.method, result.prior.method) == ("paths", "upcrossing")


def test_a_plan_under_poisson_events():
    rate, weights = wear_rates()
    inspection = {"detection": "1 - exp(-((exp(0.4*a) + b)*t/10)^2)", "target_pf": 3e-4}
    plan = relan.lifetime(wearing({"rate": 2, "duration": 1e-4}, {"inspection": inspection}), cov=0.04).plan
    hazards = [2 * np.mean([stats.norm.sf(5 - rate * (k + x) / 10) for x in (0.17, 0.5, 0.83)], 0) for k in range(10)]
    assert plan.times
    for year, hazard in enumerate(hazards):
        weights = weights * np.exp(-((rate * year / 10) ** 2)) if year in plan.times else weights
        if year >= 4:
            assert plan.pf_annual[year] == pytest.approx(np.average(-np.expm1(-hazard), weights=weights), rel=0.2)
        weights = weights * np.exp(-hazard)


def test_a_target_that_inspections_cannot_keep_is_said():
    plate = relan.load("corroding_plate")
    result = relan.lifetime(replace(plate, inspection=Inspection(detection="min(loss/h, 1)", target_pf=1e-3)), cov=0.05)
    assert result.plan.kept_until in (20, 21, 22, 23)
    assert describe(result).tone == "bad"
    assert (
        "exceeds the target of 1.0e-3 from t = 21 years"
        in describe(relan.lifetime(replace(plate, inspection=Inspection(target_pf=1e-3)))).verdict
    )


@pytest.mark.parametrize(
    ("inspection", "words"),
    [
        (Inspection(detection="loss/h"), "needs a target"),
        (Inspection(detection="loss", target_pf=1e-3), "comes out in mm"),
        (Inspection(detection="20*loss/h", target_pf=1e-3), "between 0 and 1"),
        (Inspection(detection="0.9", target_pf=1e-3), "uses no variable"),
        (Inspection(detection="S/R", target_pf=1e-3), "S changes with time"),
    ],
)
def test_a_faulty_plan_is_refused(inspection, words):
    with pytest.raises(relan.InputError, match=words):
        relan.lifetime(replace(relan.load("corroding_plate"), inspection=inspection))


def test_a_process_cannot_be_observed():
    with pytest.raises(relan.InputError, match="S changes with time"):
        relan.lifetime(wearing({"period": 1}, {"observations": [{"holds": "S < 2"}]}))


def test_the_year_in_which_a_target_is_passed_is_no_matter_of_luck():
    plate = replace(relan.load("corroding_plate"), observations=(), inspection=Inspection(target_pf=1.3e-5))
    exact = describe(relan.lifetime(plate)).verdict
    assert "from t = 4 years" in exact
    assert {describe(relan.lifetime(plate, method="paths", seed=seed)).verdict for seed in (2, 3)} == {exact}


def test_the_target_is_annual_whatever_the_unit_of_time():
    sections = {"format": 2, "time": {"end": 24, "unit": "months"}, "inspection": {"target_pf": 1e-2}}
    model = project("3 - S", sections, S={"distribution": "normal", "mean": 0, "std": 1, "process": {"period": 1}})
    # Twelve months of 1.35e-3 make more than 1e-2.
    assert "exceeds the target of" in describe(relan.lifetime(model, method="exact")).verdict
