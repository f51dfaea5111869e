import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import relan_gui as relan
from relan_gui.cli.main import main
from tests.builders import project, standard, written

# The North Atlantic model of Vanem and Bitner-Gregersen (2012).
HS = {"distribution": "weibull", "scale": 2.776, "shape": 1.471, "location": 0.8888, "unit": "m"}
TP = {"distribution": "lognormal", "scale": "exp(0.1 + 1.489*Hs**0.1901)", "shape": "0.04 + 0.1748*exp(-0.2243*Hs)"}
LIFE = {"years": 25, "states": 2922}


def sea(g="20 - Hs - 0.1*Tp", **more):
    return project(g, **{"Hs": HS, "Tp": TP} | more)


def height(u):
    return stats.weibull_min(1.471, 0.8888, 2.776).isf(stats.norm.sf(u))


def period(u1, u2):
    return math.exp(0.1 + 1.489 * height(u1) ** 0.1901 + u2 * (0.04 + 0.1748 * math.exp(-0.2243 * height(u1))))


@pytest.mark.parametrize(
    ("method", "beta", "largest"),
    [("iform", stats.norm.isf(1 / 73050), 15.23243), ("isorm", math.sqrt(2 * math.log(73050)), 17.34954)],
)
@pytest.mark.parametrize("order", [("Hs", "Tp"), ("Tp", "Hs")])
def test_the_north_atlantic_contour(method, beta, largest, order):
    found = relan.contour(sea(), order, **LIFE, method=method)
    assert found["beta"] == pytest.approx(beta)
    assert found["largest"]["Hs"] == pytest.approx({"Hs": largest, "Tp": period(beta, 0)}, rel=1e-5)
    longest = optimize.minimize_scalar(lambda a: -period(beta * math.cos(a), beta * math.sin(a)), bounds=(0, 1))
    assert found["largest"]["Tp"]["Tp"] == pytest.approx(-longest.fun, rel=1e-7)


def test_correlated_normals_give_an_ellipse_whatever_else_is_in_the_project():
    pairs = [{"between": ["a", "c"], "rho": 0.6}, {"between": ["a", "b"], "rho": 0.3}]
    found = relan.contour(standard("9 - a - b - c", "a b c", correlation=pairs), ["a", "c"], 50, 1)
    a, c = (np.array(found["points"][name]) for name in "ac")
    assert (a * a - 1.2 * a * c + c * c) / 0.64 == pytest.approx(stats.norm.isf(0.02) ** 2)


def test_one_state_in_the_return_period_lies_outside_an_isorm_surface():
    found = relan.contour(standard("9 - a", "a b c"), ["a", "b", "c"], 10, 100, method="isorm")
    assert stats.chi2(3).sf(sum(np.square(values) for values in found["points"].values())) == pytest.approx(1e-3)
    assert found["largest"]["b"]["b"] == pytest.approx(found["beta"])


def test_the_states_are_not_counted_twice():
    found = relan.contour(sea(Hs=HS | {"max_of": 2922}), ["Hs", "Tp"], **LIFE)
    assert found["largest"]["Hs"]["Hs"] == pytest.approx(15.23243, rel=1e-5)
    assert "max_of" in found["notes"][0]


@pytest.mark.parametrize(
    ("more", "names", "life", "words"),
    [
        ({"V": ("normal", 9, 1)}, ["Tp", "V"], LIFE, "Tp depends on Hs"),
        ({"V": ("normal", 9, 0)}, ["Hs", "V"], LIFE, "V is constant"),
        ({}, ["Hs", "tp"], LIFE, "Did you mean"),
        ({}, ["Hs", "Hs"], LIFE, "different"),
        ({}, ["Hs", "Tp"], {"years": 1, "states": 1}, "above 2"),
        ({"Tp": TP | {"shape": "0.2 - 0.02*Hs"}}, ["Hs", "Tp"], LIFE, "impossible on the contour, at Hs = 15"),
    ],
)
def test_refusals(more, names, life, words):
    with pytest.raises(relan.InputError, match=words):
        relan.contour(sea(**more), names, **life)


def test_its_points_run_as_load_cases(tmp_path):
    saved = tmp_path / "cases.relan"
    relan.contour(sea("R - Hs", R=("normal", 20, 2)), ["Hs", "Tp"], **LIFE, save_cases=saved)
    result = relan.cases(saved)
    assert result.governing.result.beta == pytest.approx((20 - 15.23243) / 2, abs=1e-4)
    assert "given those values" in result.notes[0]
    relan.contour(saved, ["Hs", "Tp"], 100, 2922, save_cases=saved)
    assert len(relan.load(saved).cases) == len(result.cases)
    with pytest.raises(relan.InputError, match="exists"):
        relan.contour(sea(), ["Hs", "Tp"], **LIFE, save_cases=saved)


def test_cases_that_leave_nothing_random_give_g(tmp_path):
    relan.contour(sea("15 - Hs"), ["Hs", "Tp"], **LIFE, save_cases=tmp_path / "cases.relan")
    result = relan.cases(tmp_path / "cases.relan", verify=True, keep=True)
    assert result.governing.g == pytest.approx(15 - 15.23243, abs=1e-4)
    assert "governs, and fails" in relan.text_report(result)
    relan.export(result, tmp_path / "cases.html")
    assert relan.saved_results(tmp_path / "cases.relan")[0].result.governing.g == result.governing.g


def test_the_command_draws_it_over_the_data_and_exports_it(tmp_path, capsys):
    relan.save(sea(), tmp_path / "sea.relan")
    data = written(tmp_path / "buoy.csv", "height,period\n1.5,7\n2.5,8\n4,9.5\n")
    files = [tmp_path / f"contour.{suffix}" for suffix in ("csv", "svg", "xlsx", "html", "json", "txt")]
    command = ["contour", tmp_path / "sea.relan", "--variables", "Hs", "Tp", "--years", 25, "--states", 2922, "--json"]
    command += [
        "--data",
        data,
        "--columns",
        "height",
        "period",
        *(word for file in files for word in ("--export", file)),
    ]
    assert main(list(map(str, command))) == 0
    printed = json.loads(capsys.readouterr().out)
    assert np.loadtxt(files[0], delimiter=",", skiprows=1, encoding="utf-8-sig")[:, 0] == pytest.approx(
        printed["points"]["Hs"]
    )
    assert ">Data<" in files[1].read_text(encoding="utf-8")
    assert json.loads(files[4].read_text()) == printed
