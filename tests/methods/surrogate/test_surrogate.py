import math
import os
import shutil

import pytest
from scipy.stats import norm

import relan_gui as relan
from relan_gui.errors import Cancelled
from relan_gui.progress import bounds_in
from tests.builders import project, says, standard, written
from tests.methods.surrogate.problems import PROBLEMS, hidden, least, truss

Q = norm.sf
LOGGED = """
import os, time

def gfun(a, b):
    time.sleep({seconds})
    with open({log!r}, "a") as log:
        print(os.getpid(), file=log)
    return {margin}
"""


def run(model, **options):
    return relan.run(model, method="surrogate", **options)


def sum_of(count, limit, term):
    names = [f"x{n}" for n in range(count)]
    return standard(" - ".join([limit, *map(term.format, names)]), " ".join(names))


def logged(folder, margin="3 - a + 0.1*b**2", seconds=0.0):
    log = folder / "log"
    path = written(folder / "model.py", LOGGED.format(log=str(log), margin=margin, seconds=seconds))
    return standard(path), lambda: log.read_text().split()


@pytest.mark.parametrize("name", PROBLEMS)
def test_within_ten_per_cent_in_few_calls(name):
    make, pf, calls = PROBLEMS[name]
    for seed in (1, 2):
        result = run(make(), seed=seed)
        assert result.pf == pytest.approx(pf, rel=0.1)
        assert result.evaluations <= calls
        assert not result.warnings


def test_the_interval_covers_and_is_narrow():
    model, pf = standard(least("3 - a", "3.3 - b")), 1 - (1 - Q(3)) * (1 - Q(3.3))
    intervals = [run(model, seed=seed).ci95 for seed in range(20)]
    assert sum(low <= pf <= high for low, high in intervals) >= 18
    assert all(high < 1.5 * low for low, high in intervals)


def test_the_interval_of_an_unfinished_run_holds_the_surrogates_error():
    intervals = [run(truss(), budget=40, seed=seed).ci95 for seed in range(8)]
    assert all(low < 1.519e-3 < high and high > 1.3 * low for low, high in intervals)


@pytest.mark.parametrize(
    ("g", "sections", "pf"),
    [
        ({"one": "1e6*(4 - a)", "two": "(4 - b)/1000"}, {}, 2 * Q(4)),
        ({"one": "2 - a", "two": "2.5 - b"}, {"limit_state": {"system": "parallel"}}, Q(2) * Q(2.5)),
        ("6 - abs(a + b)/sqrt(2)", {}, 2 * Q(6)),
        ("1 - exp(3*(a + b - 4))", {}, Q(4 / 2**0.5)),
        ("exp(2*(6 - a - b)) - exp(4)", {}, Q(4 / 2**0.5)),
        ("where(a + b > 3.9, 4 - a - b, 0.1)", {}, Q(4 / 2**0.5)),
        ("a - 1.5", {}, 1 - Q(1.5)),
    ],
)
def test_systems_small_pf_wild_margins_and_failing_medians(g, sections, pf):
    assert run(standard(g, **sections)).pf == pytest.approx(pf, rel=0.06)


def test_a_branch_of_a_formula_cannot_hide_behind_one_in_smaller_units():
    corner = "1000*max(1.2 - a, 1.2 - b, 1.2 - c)"
    result = run(standard(f"min({corner}, 3.5 - d)", "a b c d"))
    assert result.pf == pytest.approx(Q(1.2) ** 3 + Q(3.5), rel=0.05)


def test_correlated_variables_and_one_that_is_not_used():
    correlation = {"correlation": [{"between": ["a", "c"], "rho": 0.6}, {"between": ["b", "c"], "rho": 0.3}]}
    result = run(standard("5 - b - c", "a b c", **correlation))
    assert result.pf == pytest.approx(Q(5 / 2.6**0.5), rel=0.06)


def test_every_call_is_counted_and_the_budget_holds(tmp_path):
    model, calls = logged(tmp_path)
    result = run(model, budget=15)
    assert result.evaluations == len(calls()) == 15
    assert says(result, "budget of 15 calls ran out")


@pytest.mark.parametrize(
    ("model", "budget", "words"),
    [
        (lambda: sum_of(20, "12", "abs({})/2"), 60, "too many for so few"),
        (truss, 10, "needs 20 to begin"),
        (lambda: standard("3 - a + sin(40*b) + sin(53*a)"), 90, "too rough"),
        (lambda: standard("1 + a^2 + b^2"), None, "no failure"),
        (lambda: standard("1 + 0*a"), None, "no failure"),
        (lambda: standard("-1 - a^2"), None, "Check the sign"),
        (lambda: sum_of(60, "30", "{}"), None, "60 random"),
    ],
)
def test_no_number_where_none_can_be_had(model, budget, words):
    result = run(model(), budget=budget)
    assert result.pf is None
    assert words in result.failure


def test_a_failed_call_is_never_taken_as_safe(tmp_path):
    with pytest.raises(relan.InputError, match="ZeroDivisionError"):
        run(logged(tmp_path, "3 - a if b < 2 else 1/0")[0])
    assert "no number" in run(standard("3 - a + 0*sqrt(2 - b)")).failure
    beyond_failure = run(logged(tmp_path, "3 - a if a < 4 else 1/0")[0])
    assert beyond_failure.pf == pytest.approx(Q(3), rel=0.05)
    assert says(beyond_failure, "ZeroDivisionError")


def test_a_solver_that_fails_at_collapse_still_gives_pf(tmp_path):
    result = run(logged(tmp_path, "3 - a - 0.2*b if a + 0.2*b < 3 else 1/0")[0])
    assert result.pf == pytest.approx(Q(3 / 1.04**0.5), rel=0.1)
    assert says(result, "at or beyond failure")


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        ("3.5 - (a + b + c)/sqrt(3) - 5*(d < -3) + 0*(e + f)", Q(3.5) + Q(3) * Q(-1.5)),
        ("3.5 - (a + b)/sqrt(2) - 5*(c > 1.8)*(d > 1.8) + 0*(e + f)", Q(3.5) + Q(1.8) ** 2 * Q(-1.5)),
    ],
)
def test_a_threshold_on_one_or_two_variables_is_not_missed_in_silence(g, pf):
    for seed in range(4):
        result = run(standard(g, "a b c d e f"), budget=60, seed=seed)
        assert result.warnings or result.pf == pytest.approx(pf, rel=0.1)


@pytest.mark.parametrize("kind", ["a second way to fail", "a steep amplification", "a jump"])
def test_a_region_that_many_variables_drive_together_is_not_missed_in_silence(kind):
    for seed in range(3):
        model, pf = hidden(kind, 8, seed)
        result = run(model, budget=80, seed=seed)
        assert result.warnings or result.pf == pytest.approx(pf, rel=0.1)


@pytest.mark.parametrize("kind", ["a second way to fail", "a steep amplification"])
def test_such_a_region_is_learnt_along_its_own_axes(kind):
    model, pf = hidden(kind, 6, seed=1)
    result = run(model, seed=1)
    assert result.pf == pytest.approx(pf, rel=0.1)
    assert not result.warnings


@pytest.mark.parametrize("seed", [1, 3])
def test_failed_calls_far_out_are_traced_to_a_likely_threshold(tmp_path, seed):
    with pytest.raises(relan.InputError, match=r"a = 0, b = 3\."):
        run(logged(tmp_path, "3 - a if b < 3 else 1/0")[0], seed=seed)


def test_the_bounds_on_the_way_hold_the_sampling_error():
    history = run(standard("3 - a - 0.1*b")).sampling.history
    assert all(high > 1.02 * low for _, _, low, high in history)


def test_verify_samples_the_model_itself():
    result = run(standard("3.5 - a - 6*exp(-(300*(b - 0.37))^2)"), verify=True)
    assert result.checks[0].outcome == "corrected"
    assert result.pf > 5 * Q(3.5)


def stopped_after(calls):
    def progress(fraction, text):
        if (bounds := bounds_in(text)) and bounds[0] >= calls:
            raise Cancelled

    return progress


def test_a_stopped_run_resumes(tmp_path):
    model, calls = logged(tmp_path, seconds=0.025)
    with pytest.raises(Cancelled):
        run(model, progress=stopped_after(14))
    resumed, both = run(model), len(calls())
    whole = run(model)
    assert resumed.pf == whole.pf
    assert both <= whole.evaluations + 2


def test_kept_calls_of_a_model_that_has_changed_are_dropped(tmp_path, monkeypatch):
    model, _ = logged(tmp_path, "float(os.environ['CAPACITY']) - a + 0*b", seconds=0.025)
    monkeypatch.setenv("CAPACITY", "3")
    with pytest.raises(Cancelled):
        run(model, progress=stopped_after(12))
    monkeypatch.setenv("CAPACITY", "2")
    assert run(model).pf == pytest.approx(Q(2), rel=0.05)


def test_workers_share_the_calls_and_give_the_same_answer(tmp_path):
    model, calls = logged(tmp_path, seconds=0.01)
    shared = run(model, workers=2)
    assert set(calls()) - {str(os.getpid())}
    assert shared.pf == run(model).pf


def test_a_sweep_and_a_design():
    model = project("z - a - b", {"parameters": {"z": 4}}, a=("normal", 0, 1), b=("normal", 0, 1))
    swept = relan.sweep(model, vary={"z": [3, 5]}, method="surrogate")
    assert swept.beta == pytest.approx([3 / 2**0.5, 5 / 2**0.5], abs=0.02)
    designed = relan.design(model, solve="z", target_beta=3, method="surrogate")
    assert designed.value == pytest.approx(3 * 2**0.5, abs=0.03)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_the_calculix_cantilever_agrees_with_beam_theory():
    load, modulus, depth = (math.log1p(cov**2) for cov in (0.2, 0.05, 0.02))
    # Shear adds 0.15 % to the deflection.
    median = 1.0015 * 4 * 4500 * 2000**3 / (210_000 * 50 * 100**3) * math.exp((modulus + 3 * depth - load) / 2)
    result = run("cantilever")
    assert result.pf == pytest.approx(Q(math.log(25 / median) / math.sqrt(load + modulus + 9 * depth)), rel=0.05)
    assert result.evaluations <= 40
