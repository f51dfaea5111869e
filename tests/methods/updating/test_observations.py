import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import relan_gui as relan
from relan_gui.reports.views.describe import describe
from tests.builders import STANDARD, project, says, uniform, written

# Nodes and weights for the mean over a standard normal variable.
U = np.linspace(-9, 9, 3601)
W = stats.norm.pdf(U) * (U[1] - U[0])


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def lognormal_at(mean, cov, u):
    sigma = math.sqrt(math.log1p(cov**2))
    return mean * np.exp(sigma * u - sigma**2 / 2)


def gumbel(mean, cov):
    scale = mean * cov * math.sqrt(6) / math.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def observed(g, observations, sections=None, **variables):
    return project(g, {"format": 2, "observations": observations, **(sections or {})}, **variables)


def measured(text, value, error, **more):
    return {"measured": text, "value": value, "error": error, **more}


def core_test(*observations, **sections):
    return observed("R - S", list(observations), sections, R=("normal", 40, 5), S=("normal", 22, 3))


def proof_load(holds="R > 1200"):
    observations = [{"name": "Proof load", "holds": holds}]
    return observed("R - S", observations, R=lognormal(1400, 0.15), S=("gumbel", 650, 130))


def net_strength(g="R - D - S", **sections):
    """A condition on two variables that is no plane, so that it becomes a mode of its own."""
    variables = dict(R=lognormal(1400, 0.15), D=("normal", 300, 40), S=("gumbel", 450, 67.5))
    return observed(g, [{"holds": "R - D > 1000"}], sections, **variables)


def net_strength_pf(z=1.0):
    net = lognormal_at(1400, 0.15, U)[:, None] - (300 + 40 * U[::9])
    weights = W[:, None] * W[::9] * (net > 1000)
    return float((weights * gumbel(450, 0.15).sf(z * net)).sum() / weights.sum())


def test_a_normal_measurement_has_its_closed_form():
    result = relan.run(core_test(measured("R", 36, 2)))
    variance = 1 / (1 / 25 + 1 / 4)
    mean = variance * (40 / 25 + 36 / 4)
    assert result.beta == pytest.approx((mean - 22) / math.sqrt(variance + 9), abs=1e-4)
    assert result.prior.beta == pytest.approx(18 / math.sqrt(34), abs=1e-4)
    assert (result.posterior["R"].mean, result.posterior["R"].std) == pytest.approx((mean, variance**0.5), rel=1e-4)
    assert not result.warnings
    # The updating itself depends on R's mean, and not on S's.
    assert result.sensitivities.dbeta_dmean["R"] is None
    assert result.sensitivities.dbeta_dmean["S"] == pytest.approx(-1 / math.sqrt(variance + 9), rel=1e-3)


@pytest.mark.parametrize("method", ["sorm", "is", "mc", "subset", "auto", "surrogate"])
def test_a_proof_load_by_every_method(method):
    data = relan.to_json(relan.run(proof_load(), method=method))
    assert data["pf"] == pytest.approx(5.0857e-4, rel=0.1)
    assert data["prior"]["pf"] == pytest.approx(1.8012e-3, rel=0.1)
    assert (data["posterior"]["R"]["mean"], data["posterior"]["R"]["std"]) == pytest.approx((1458.8, 177.64), rel=1e-3)


def test_straubs_weibull_resistance():
    weibull = {"distribution": "weibull", "scale": 10, "shape": 3}
    result = relan.run(observed("R - 2", [measured("R", 6, 1)], R=weibull))
    assert result.pf == pytest.approx(3.5384e-6, rel=1e-3)
    assert result.posterior["R"].std == pytest.approx(0.95642, rel=1e-3)


def test_an_exact_measurement_of_a_product_of_lognormals():
    variables = dict(E=lognormal(2.1e8, 0.06), I=lognormal(4.5e-5, 0.1), fy=lognormal(3e5, 0.07), M=lognormal(42, 0.18))
    result = relan.run(observed("fy*I/0.15 - M", [measured("E*I", 7900, 0)], **variables))
    assert result.pf == pytest.approx(5.8944e-4, rel=1e-3)
    assert result.posterior["I"].std == pytest.approx(2.031e-6, rel=0.01)


@pytest.mark.parametrize("method", ["form", "sorm", "auto"])
@pytest.mark.parametrize("error", [0, 30])
def test_a_measurement_on_a_curved_surface(method, error):
    modulus, noise = 200 + 20 * U[::3, None], error * U[::60]
    inertia = (7000 + noise) / modulus
    weights = W[::3, None] * W[::60] * stats.norm(40, 6).pdf(inertia) / modulus
    truth = (weights * gumbel(110, 0.12).sf(7 * inertia)).sum() / weights.sum()
    variables = dict(E=("normal", 200, 20), I=("normal", 40, 6), S=("gumbel", 110, 13.2))
    result = relan.run(observed("7*I - S", [measured("E*I", 7000, error)], **variables), method=method)
    assert truth < 1e-5
    assert result.pf == pytest.approx(truth, rel=0.08)
    assert not result.warnings
    assert result.posterior["I"].mean == pytest.approx((weights * inertia).sum() / weights.sum(), rel=0.003)
    assert set(result.alpha) == {"E", "I", "S"}


def test_the_interval_is_honest_at_one_in_a_million():
    truth, model = net_strength_pf(), net_strength()
    intervals = [relan.run(model, method="is", seed=seed, cov=0.05).ci95 for seed in range(40)]
    assert truth < 3e-6
    assert sum(low <= truth <= high for low, high in intervals) >= 36


def test_the_surrogate_with_a_condition_on_two_variables():
    result = relan.run(net_strength(), method="surrogate")
    assert result.pf == pytest.approx(net_strength_pf(), rel=0.1)
    assert result.sampling.samples < 100


def test_a_ring_of_solutions_is_sampled_and_form_owns_up():
    angle = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    truth = np.average(ndtr(2 * np.cos(angle) - 5), weights=np.exp(0.6 * np.sin(angle)))
    ring = observed("5 - x - z", [measured("x^2 + y^2", 4, 0)], x=STANDARD, y=("normal", 0.3, 1), z=STANDARD)
    sampled, form = relan.run(ring, method="auto"), relan.run(ring)
    assert sampled.pf == pytest.approx(truth, rel=0.1)
    assert any("is taken as 2%" in note for note in sampled.notes)
    assert form.warnings or form.failure
    assert relan.run(ring, verify=True).pf == pytest.approx(truth, rel=0.1)


def test_both_roots_of_an_exact_measurement_count():
    result = relan.run(
        observed("5 - x - z", [measured("abs(x)", 2, 0)], x=("normal", -0.5, 1), z=STANDARD), method="auto"
    )
    truth = np.average(ndtr([-3, -7]), weights=stats.norm(-0.5).pdf([2, -2]))
    assert result.pf == pytest.approx(truth, rel=0.08)


def test_a_measurement_informs_a_correlated_variable():
    sections = {"correlation": [{"between": ["a", "b"], "rho": 0.6}]}
    for name, other in ("ab", "ba"):
        result = relan.run(observed(f"3 - {other}", [measured(name, -1, 0)], sections, a=STANDARD, b=STANDARD))
        assert result.beta == pytest.approx(3.6 / 0.8, abs=1e-3)


def test_cores_inform_the_mean_of_the_rest():
    variables = {"mu": ("normal", 35, 4)} | dict.fromkeys(["fc", "c1", "c2", "c3"], ("normal", "mu", 3))
    cores = [measured(f"c{number}", value, 1) for number, value in enumerate((31, 34, 29), 1)]
    variance = 1 / (1 / 16 + 3 / 10)
    mean = variance * (35 / 16 + 94 / 10)
    result = relan.run(observed("fc - 18", cores, **variables))
    assert result.beta == pytest.approx((mean - 18) / math.sqrt(variance + 9), abs=1e-3)
    assert not result.warnings
    assert not result.notes


def test_what_is_ruled_out_is_no_failure_even_where_g_is_no_number():
    seen = [{"holds": "a + b^3/100 > 0.5"}]
    result = relan.run(observed("4 - c + 0*sqrt(a)", seen, a=STANDARD, b=uniform(0, 1), c=STANDARD), method="auto")
    assert result.pf == pytest.approx(ndtr(-4), rel=0.08)


@pytest.mark.parametrize(("holds", "least"), [("n > 2", 3), ("n >= 2", 2), ("not n < 4 and n != 4", 5)])
def test_a_count_keeps_its_strict_and_loose_signs(holds, least):
    result = relan.run(observed("7.5 - n", [{"holds": holds}], n={"distribution": "poisson", "mean": 2}), method="mc")
    assert result.pf == pytest.approx(stats.poisson(2).sf(7) / stats.poisson(2).sf(least - 1), rel=0.08)


@pytest.mark.parametrize(
    ("observations", "named"),
    [
        ([{"name": "Overload test", "holds": "R > 1600"}], "'Overload test' cannot be true"),
        ([{"holds": "R > 1000"}, measured("R", 1600, 0, name="Gauge")], "'Gauge' cannot be true"),
        ([{"name": "High", "holds": "R > 1300"}, {"name": "Low", "holds": "R < 1200"}], "'High' and 'Low' cannot all"),
        ([{"holds": "R*k > 1000"}, {"name": "Both", "holds": "R*k > 3100"}], "'Both' cannot be true"),
        ([measured("R*k", 3100, 0, name="Product")], "'Product' cannot be true"),
    ],
)
def test_an_impossible_observation_is_named(observations, named):
    with pytest.raises(relan.InputError, match=named):
        relan.run(observed("R*k - S", observations, R=uniform(900, 1500), k=uniform(1, 2), S=("gumbel", 650, 130)))


def test_an_unlikely_observation_is_named():
    assert says(relan.run(core_test(measured("R", 62, 2, name="Core 7"))), "'Core 7' very unlikely")
    assert says(relan.run(proof_load("R > 2400"), method="sorm"), "'Proof load' very unlikely")
    apart = core_test(measured("R", 34, 1, name="A"), measured("R", 46, 1, name="B"))
    assert says(relan.run(apart), "'A' and 'B' are very unlikely together")
    assert not relan.run(core_test(measured("R", 34, 2), measured("R", 37, 2))).warnings


@pytest.mark.parametrize(
    ("observation", "words"),
    [
        ({"holds": "R"}, "holds: must be a condition"),
        ({"holds": "Rr > 3"}, "'Rr' is not declared"),
        ({"holds": "3 > 2"}, "uses no variable"),
        ({"holds": "R > 30", "value": 3}, "belongs to a measurement"),
        ({"holds": "R > 3*t"}, "say when it was made"),
        ({"measured": "R", "value": 30}, "error: is missing"),
        (measured("R", 30, -1), "0 or more"),
        (measured("R > 3", 1, 0), "is a condition"),
        ({"name": "Empty"}, "give either holds"),
    ],
)
def test_a_faulty_observation_is_refused_with_its_place(observation, words):
    with pytest.raises(relan.InputError, match=words) as refusal:
        relan.run(core_test(measured("R", 36, 2), observation))
    assert refusal.value.place[:2] == ("observations", "2")


def beam(observation):
    formula = "M_R [kN*m] = f*Z\nM_R - M"
    variables = dict(f=lognormal(300, 0.1) | {"unit": "MPa"}, M=lognormal(90, 0.2) | {"unit": "kN*m"})
    return observed(formula, [observation], {"parameters": {"Z": "500 cm^3"}}, **variables)


def test_units_named_lines_and_shares_say_the_same():
    expected = relan.run(beam(measured("f", 320, 16))).beta
    for same in (
        measured("f", "0.32 GPa", "5 %"),
        measured("M_R", 160, 8),
        measured("f*Z", "160 kN*m", "8000 N*m"),
    ):
        assert relan.run(beam(same)).beta == pytest.approx(expected, abs=1e-6)
    assert relan.run(beam({"holds": "M_R > 140 [kN*m]"})).beta == pytest.approx(
        relan.run(beam({"holds": "f > 280 [MPa]"})).beta, abs=1e-6
    )
    with pytest.raises(relan.InputError, match="needs its unit"):
        relan.run(beam(measured("f*Z", 160, 8)))


def test_a_sweep_over_the_proof_load_updates_each_point():
    model = observed("R - S", [{"holds": "R > P"}], {"parameters": {"P": 30}}, R=("normal", 40, 5), S=("normal", 22, 3))
    result, strength = relan.sweep(model, vary={"P": [25, 30, 35]}, method="is"), 40 + 5 * U
    for load, pf in zip((25, 30, 35), result.pf, strict=True):
        kept = W * np.clip((strength - load) / (5 * (U[1] - U[0])) + 0.5, 0, 1)
        assert pf == pytest.approx(kept @ ndtr((22 - strength) / 3) / kept.sum(), rel=0.08)
    assert result.prior.pf == pytest.approx(ndtr(-18 / math.sqrt(34)), rel=0.08)


def test_a_design_and_load_cases_are_of_the_updated_model():
    sections = {"parameters": {"z": 1}, "cases": [{"name": "Weakened", "set": {"z": 0.9}}]}
    model = net_strength("z*(R - D) - S", **sections)
    design = relan.design(model, solve="z", target_beta=3.8)
    assert -ndtri(net_strength_pf(design.value)) == pytest.approx(3.8, abs=0.02)
    assert design.prior.value > design.value
    assert relan.cases(model).cases[0].result.pf == pytest.approx(net_strength_pf(0.9), rel=0.08)


def test_a_plugin_is_not_called_to_weigh_the_observations(tmp_path):
    plugin = written(tmp_path / "net.py", "def gfun(R, D, S):\n    return R - D - S\n")
    result = relan.run(net_strength(plugin), search=False)
    assert result.pf == pytest.approx(net_strength_pf(), rel=0.1)
    assert result.evaluations < 300


@pytest.mark.parametrize("model", [proof_load, net_strength])
def test_observations_are_saved_reported_and_kept(tmp_path, model):
    saved = relan.save(model(), tmp_path / "bridge.relan")
    assert relan.load(saved.path).observations == model().observations
    result = relan.run(saved.path, method="auto", keep=True)
    (kept,) = relan.saved_results(saved.path)
    assert relan.to_json(kept.result) == relan.to_json(result)
    document = describe(kept.result)
    assert [name for name, _ in document.headline][-1] == "β before"
    assert "R before and after the observations" in [plot.title for plot in document.plots]
    for suffix in ("txt", "html", "xlsx"):
        relan.export(result, tmp_path / f"report.{suffix}")
    for suffix in ("txt", "html"):
        text = (tmp_path / f"report.{suffix}").read_text(encoding="utf-8")
        assert f"{result.prior.beta:.2f}"[:3] in text
        assert "acceptance" not in text
        assert saved.observations[0].holds[-4:] in text


@pytest.mark.parametrize("unit", ["%", "mm/m"])
def test_a_bare_value_is_in_a_unit_that_is_only_a_scale(unit):
    variables = {
        name: dict(distribution="normal", mean=m, std=s, unit=unit) for name, m, s in (("x", 20, 8), ("S", 15, 4))
    }
    for same in (
        measured("x", 15, 6),
        measured("x", f"15 {unit}", f"6 {unit}"),
        measured("2*x", f"30 {unit}", f"12 {unit}"),
    ):
        result = relan.run(observed(f"60 [{unit}] - x - S", [same], **variables))
        assert result.beta == pytest.approx((45 - 16.8) / math.hypot(4.8, 4), abs=1e-3)
    with pytest.raises(relan.InputError, match="needs its unit"):
        relan.run(observed(f"60 [{unit}] - x - S", [measured("2*x", 30, 12)], **variables))


def test_a_bare_error_beside_a_value_in_another_unit_is_refused():
    with pytest.raises(relan.InputError, match=r'error: needs its unit, as in "0\.02 GPa"'):
        relan.run(beam(measured("f", "0.32 GPa", 0.02)))


def test_a_time_may_have_a_unit():
    model = core_test({"holds": "R > 30", "t": "120 months"}, time={"end": 30, "unit": "years"})
    assert model.observations[0].t == 10


@pytest.mark.parametrize("method", ["is", "auto"])
def test_an_exact_measurement_of_a_count_times_a_strength(method):
    count = {"distribution": "discrete", "values": [6, 8, 10], "probabilities": [0.1, 0.3, 0.6]}
    model = observed("7*f - S", [measured("n*f", 150, 0)], n=count, f=("normal", 20, 2), S=("gumbel", 70, 8))
    n = np.array([6, 8, 10])
    weights = [0.1, 0.3, 0.6] * stats.norm(20, 2).pdf(150 / n) / n
    truth = np.average(gumbel(70, 8 / 70).sf(7 * 150 / n), weights=weights)
    assert relan.run(model, method=method).pf == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize(
    ("depth", "warns"), [("(2 - k)^-2", True), ("1/(2 - k)^2", True), ("max(2 - k, 1e-6)^-2", False)]
)
def test_a_crack_that_comes_back_from_infinity_is_named(depth, warns):
    result = relan.run(project(f"25 - {depth}", k=("lognormal", 1, 0.5)), method="mc")
    assert says(result, "comes back from infinity") == warns
