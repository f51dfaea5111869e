import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import relan_gui as relan
from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.approximation import approximate
from relan_gui.methods.sampling.rare_event import rare_event
from relan_gui.model.systems import QUORUM
from tests.builders import STANDARD, project, says, written
from tests.generated.parts import FINE_U, FINE_W, Law


def at_least(k, g, sections=None, **variables):
    return project(g, {"limit_state": {"system": {"at_least": k}}, **(sections or {})}, **variables)


def alike(k, count, beta, shared, sections=None):
    """Planes with the cosine `shared` to one variable, and their Pf."""
    own = (1 - shared**2) ** 0.5
    modes = {f"m{i}": f"{beta} - {shared}*s - {own}*x{i}" for i in range(count)}
    variables = dict.fromkeys(["s", *(f"x{i}" for i in range(count))], STANDARD)
    pf = stats.binom.sf(k - 1, count, stats.norm.sf((beta - shared * FINE_U) / own)) @ FINE_W
    return at_least(k, modes, sections, **variables), pf


@pytest.mark.parametrize("method", ["form", "sorm", "is", "auto", "subset", "mc", "surrogate"])
def test_three_of_six(method):
    members = {f"R{i}": ("lognormal", 100, 15) for i in range(6)}
    result = relan.run(
        at_least(3, {f"m{R}": f"{R} - S" for R in members}, **members, S=("gumbel", 50, 10)), method=method
    )
    assert (result.pf, result.warnings) == (pytest.approx(2.2148e-3, rel=0.07), ())


@pytest.mark.parametrize(("beta", "shared"), [(2.35, 0), (3.4, 0.6), (4.8, 0.97)])
def test_five_of_twenty_at_one_in_a_million(beta, shared):
    model, pf = alike(5, 20, beta, shared)
    form, sampled = relan.run(model), relan.run(model, method="auto")
    assert (form.pf, form.warnings) == (pytest.approx(pf, rel=0.03), ())
    assert (sampled.pf, sampled.warnings) == (pytest.approx(pf, rel=0.06), ())
    assert sampled.cov <= 0.02
    assert sampled.sampling.samples < 100_000


def test_the_interval_is_honest():
    members = {f"R{i}": ("weibull", 100, 12) for i in range(7)}
    model = at_least(3, {f"m{R}": f"{R} - S" for R in members}, **members, S=("normal", 48, 5))
    pf = stats.binom.sf(2, 7, Law("weibull", 100, 12).below(48 + 5 * FINE_U)) @ FINE_W
    limit_state = LimitState(model)
    points = approximate(limit_state, model.analysis)[1]
    seeded = (replace(model.analysis, seed=seed, cov=0.05) for seed in range(40))
    intervals = [rare_event(limit_state, options, points, 100_000, explore=False).ci95 for options in seeded]
    assert sum(low < pf < high for low, high in intervals) >= 35


def test_modes_that_never_or_always_fail_and_more_modes_than_variables():
    modes = {f"m{i}": f"{3 + i / 10} - a" for i in range(6)} | {"never": "1 + a^2", "always": "-1 - a^2"}
    model = at_least(4, modes, a=STANDARD)
    assert says(result := relan.run(model), "Mode always")
    assert result.pf == pytest.approx(stats.norm.sf(3.2), rel=0.05)
    assert relan.run(model, method="auto").pf == pytest.approx(stats.norm.sf(3.2), rel=0.07)


def test_modes_with_a_limit_on_both_sides():
    names = [f"x{i}" for i in range(8)]
    model = at_least(3, {f"m{x}": f"2.8 - abs({x} - 0.05)" for x in names}, **dict.fromkeys(names, STANDARD))
    pf = stats.binom.sf(2, 8, stats.norm.sf([2.75, 2.85]).sum())
    assert says(relan.run(model), "too low")
    assert relan.run(model, method="is", cov=0.05, samples=300_000).pf == pytest.approx(pf, rel=0.15)


def test_a_likely_failure():
    model, pf = alike(3, 8, 0.7, 0.5)
    result = relan.run(model)
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.02), ())


@pytest.mark.parametrize("method", ["form", "auto", "surrogate"])
def test_a_plugin(tmp_path, method):
    source = "def gfun(a, b):\n    return {f'm{i}': 3 + i/10 - a - i*b/50 for i in range(7)}\n"
    result = relan.run(at_least(3, written(tmp_path / "seven.py", source), a=STANDARD, b=STANDARD), method=method)
    assert result.pf == pytest.approx(stats.norm.sf(3.2 / np.hypot(1, 0.04)), rel=0.07)


def test_a_design_finds_its_value():
    modes = {f"m{i}": f"z - 0.6*s - 0.8*x{i}" for i in range(7)}
    variables = dict.fromkeys(["s", *(f"x{i}" for i in range(7))], STANDARD)
    result = relan.design(at_least(3, modes, {"parameters": {"z": 3}}, **variables), solve="z", target_pf=1e-5)
    assert (alike(3, 7, result.value, 0.6)[1], result.warnings) == (pytest.approx(1e-5, rel=0.03), ())


@pytest.mark.parametrize("method", ["form", "is"])
def test_reports_name_the_real_modes_only(tmp_path, method):
    model = relan.load(relan.save(alike(3, 7, 3, 0.6)[0], tmp_path / "seven.relan").path)
    result = relan.run(model, method=method, keep=True)
    assert relan.saved_results(model)[0].result.system == result.system
    assert "at least 3 of these 7 modes" in " ".join(relan.text_report(result).split())
    data = relan.to_json(result)
    assert list(data["system"]["modes"]) == list(model.limit_state.modes)
    assert json.dumps(QUORUM) not in json.dumps(data)
    relan.export(result, tmp_path / "seven.html")
    if result.sampling:
        relan.export_samples(result, tmp_path / "samples.csv")
        assert "m6" in (tmp_path / "samples.csv").read_text(encoding="utf-8").splitlines()[0]


@pytest.mark.parametrize("k", [0, 8])
def test_k_must_be_among_the_modes(k):
    with pytest.raises(InputError, match="must be 1 to 7"):
        relan.run(alike(k, 7, 3, 0.6)[0])


def test_modes_that_fail_on_both_sides_get_few_warnings_and_a_sampled_figure():
    modes = {f"m{i}": f"2.4 - abs(x{i} + 0.1)" for i in range(20)}
    model = at_least(5, modes, **dict.fromkeys((f"x{i}" for i in range(20)), STANDARD))
    pf, result = stats.binom.sf(4, 20, stats.norm.sf(2.3) + stats.norm.sf(2.5)), relan.run(model)
    assert float(result.warnings[0].split("sample gives ")[1].split(". ")[0]) == pytest.approx(pf, rel=0.25)
    assert len(result.warnings) <= 3
    assert says(result, "Mode m0, and 19 other modes likewise")
    assert relan.run(model, method="auto").pf == pytest.approx(pf, rel=0.1)
