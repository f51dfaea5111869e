import numpy as np
import pytest

import relan_gui as relan
from relan_gui.reports.views.describe import describe
from tests.studies.lifetime.models import U, W, above, any_of, life, normal

YEARS = np.arange(1, 11)


def assert_annual(result, expected):
    cov = 3e-4 if result.pf_annual_cov is None else np.nan_to_num(result.pf_annual_cov)
    assert len(result.pf_annual) == len(expected)
    assert (np.abs(result.pf_annual - expected) <= 4 * cov * np.array(expected)).all(), result.pf_annual / expected
    assert 1 - np.prod(1 - result.pf_annual) == pytest.approx(result.pf_life)


def given_survival(cumulative):
    return np.diff(cumulative, prepend=0) / (1 - np.r_[0, cumulative[:-1]])


@pytest.mark.parametrize("method", ["paths", "exact"])
@pytest.mark.parametrize("start", [0, 2020])
def test_a_pulse_that_begins_at_k_belongs_to_entry_k(method, start):
    model = life("3 - S", start + 6, {"start": start}, S=normal(period=2))
    assert_annual(relan.lifetime(model, method=method), [above(3), 0] * 3)


@pytest.mark.parametrize("method", ["paths", "exact"])
def test_survivors_are_the_strong_ones_and_they_wear(method):
    model = life("3 - t/10 - R - S", 10, R=normal(), S=normal(period=1))
    survival = above(U + YEARS[:, None] / 10 - 3).cumprod(axis=0) @ W
    assert_annual(relan.lifetime(model, method=method), given_survival(1 - survival))


@pytest.mark.parametrize("method", ["paths", "upcrossing"])
def test_deterioration_alone(method):
    result = relan.lifetime(life("4 - t/5 - R", 10, R=normal()), method=method)
    assert_annual(result, given_survival(above(4 - YEARS / 5)))


@pytest.mark.parametrize("method", ["paths", "upcrossing"])
@pytest.mark.parametrize("step", ["where(t >= 2, 1, 0)", "where(t > 2, 1, 0)"])
def test_a_step_at_k_belongs_to_entry_k(method, step):
    result = relan.lifetime(life(f"4 - {step} - R", 4, R=normal()), method=method)
    assert_annual(result, given_survival(above([4, 4, 3, 3])))


def test_events_on_pulses_that_begin_at_k():
    model = life("3 - A - B", 4, A=normal(period=2), B=normal(0, 1e-6, rate=1, duration=0.1))
    assert_annual(relan.lifetime(model), [above(3), 0] * 2)


def test_repeated_spans_cover_the_life():
    result = relan.lifetime(life("4 - S", 0.5, {"repeat": 5}, S=normal(period=0.25)), method="exact")
    assert_annual(result, any_of(above(4), np.array([4, 4, 2])))


def test_turkstra_and_very_many_units_have_none():
    assert relan.lifetime(life("4 - S", S=normal(period=1)), method="turkstra").pf_annual is None
    assert relan.lifetime(life("4 - S", 1e9, S=normal(period=1e8)), method="exact").pf_annual is None


@pytest.mark.parametrize(
    ("target", "label", "pf"),
    [
        ({"target": "EN1990:RC2:1"}, "Annual target", above(4.7)),
        ({"target": "EN1990:RC2:50"}, "Target for 50 years", above(3.8) / 50),
        ({"target_pf": 1e-4}, "Target for the life", 1e-5),
    ],
)
def test_the_plot_says_what_period_the_target_is_for(target, label, pf):
    model = life("4 - S", 10, {"unit": "years"}, {"analysis": target}, S=normal(period=1))
    plot = next(each for each in describe(relan.lifetime(model)).plots if each.title == "Annual Pf")
    assert plot.levels[0][0].startswith(label)
    assert plot.levels[0][1] == pytest.approx(pf, rel=1e-3)
    assert "c.o.v." in plot.note


@pytest.mark.parametrize(("method", "process"), [("exact", {"period": 0.5}), ("paths", {"rate": 1, "duration": "9 h"})])
def test_results_are_saved_and_exported(method, process, tmp_path):
    model = life("22 - A - B", 5, {"unit": "years"}, A=normal(8, period=1), B=normal(8, **process))
    path = relan.save(model, tmp_path / "a.relan").path
    result = relan.lifetime(path, method=method, cov=0.1, keep=True)
    saved = relan.saved_results(path)[0].result
    assert relan.to_json(saved) == relan.to_json(result)
    assert saved.psi0 == result.psi0
    for ending in ("html", "xlsx", "txt"):
        relan.export(saved, tmp_path / f"a.{ending}")
    assert "Annual Pf" in (tmp_path / "a.txt").read_text(encoding="utf-8")
