from itertools import product

import numpy as np
import pytest

import relan_gui as relan
from tests.builders import says, standard, written

HULL = {"r_w": [0.5] * 3 + [1] * 3 + [2] * 3, "r_d": [0.5, 1, 2] * 3, "weight": [5, 10, 15, 10, 10, 10, 15, 10, 15]}


def hull(wave, dynamic, **settings):
    calibration = {
        "target_beta": 3.75,
        "factors": {"gamma_w": wave, "gamma_d": dynamic},
        "situations": HULL,
        **settings,
    }
    return relan.calibrate({"limit_state": {"plugin": "hull_girder"}, "calibration": calibration})


def safe(formula, factors, **settings):
    calibration = {
        "objective": "closest_safe",
        "target_beta": 3,
        "factors": factors,
        "situations": {"s": [0.9, 1.23, 1.57]},
        **settings,
    }
    return relan.calibrate(standard(formula, "a", parameters={"s": 1, "f": 1, "g": 1}, calibration=calibration))


def test_the_hull_girder_on_its_grid():
    (run,) = hull(*[{"values": [1.4, 1.6, 1.8]}] * 2, max_shortfall=0.75).runs
    assert (run.factors, run.error, run.beta[2]) == (
        {"gamma_w": 1.6, "gamma_d": 1.4},
        pytest.approx(0.0388, abs=1e-4),
        pytest.approx(3.4573, abs=1e-4),
    )


@pytest.mark.parametrize(
    ("wave", "dynamic", "within"),
    [({}, {}, 1e-3), ({"step": 0.001}, {"step": 0.001}, 2e-3), ({"step": 0.004}, {}, 4e-3)],
)
def test_the_hull_girders_continuous_optimum(wave, dynamic, within):
    (run,) = hull({"min": 1, "max": 3, **wave}, {"min": 1, "max": 3, **dynamic}).runs
    assert list(run.factors.values()) == pytest.approx([1.517, 1.498], abs=within)
    assert run.error == pytest.approx(0.03362, abs=2e-5)


def test_the_shortfall_binds_or_is_said_to_be_out_of_reach():
    assert hull(*[{"min": 1, "max": 3}] * 2, max_shortfall=0.1).runs[0].beta.min() == pytest.approx(3.65, abs=1e-5)
    assert "shortfall" in hull(*[{"min": 1, "max": 1.1}] * 2, max_shortfall=0.1).failure
    assert says(hull(*[{"min": 1, "max": 1.2}] * 2), "end of its range")


@pytest.mark.parametrize(("years", "mean"), [(50, 1.337), (1, 1.508)])
def test_foschis_one_load_factor(years, mean):
    situations = {"grid": True, "Dm_M1": [0.05, 0.1], "V_R": [0.05, 0.1], "V_1": [0.1, 0.2, 0.3]}
    calibration = {
        "objective": "closest_safe",
        "target": "SL4",
        "factors": {"alpha_1": {"min": 1, "max": 4, "step": 0.01}},
        "situations": situations,
    }
    (run,) = relan.calibrate(
        {"limit_state": {"plugin": "lrfd"}, "calibration": calibration}, set={"M2_M1": 0, "N_1": years}
    ).runs
    assert run.summary["alpha_1"].mean == pytest.approx(mean, abs=5e-4)
    assert [group["alpha_1"].count for group in run.breakdown("V_1").values()] == [4, 4, 4]


@pytest.mark.parametrize("beta", ["f*1.013 + g*0.7071 - s", "7.01 - f*0.37 - g*s", "2 + f/7 + s*sin(2.2*g)"])
def test_the_closest_safe_pair_is_that_of_visiting_them_all(beta):
    (run,) = safe(f"{beta} - a", {name: {"min": 1, "max": 4, "step": 0.05} for name in "fg"}).runs
    f, g = np.array(list(product(np.linspace(1, 4, 61), repeat=2))).T
    for s, found in zip(run.table.values["s"], run.beta, strict=True):
        every = eval(beta, {"f": f, "g": g, "s": s, "sin": np.sin})
        assert found == pytest.approx(every[every >= 3].min(), abs=1e-7)


def test_a_continuous_factor_and_a_situation_without_a_safe_one():
    result = safe("f/s - a", {"f": {"min": 1, "max": 4}})
    assert result.runs[0].by_situation["f"] == pytest.approx([2.7, 3.69, np.nan], abs=1e-5, nan_ok=True)
    assert says(result, "situation 3")


def test_scenarios_and_targets_multiply():
    result = safe(
        "f/s + g - 1 - a",
        {"f": {"min": 1, "max": 9}},
        target_beta=None,
        targets=["SL3", "SL4"],
        scenarios=[{"name": "one"}, {"name": "two", "set": {"g": 2}}],
    )
    assert [run.by_situation["f"][0] / 0.9 for run in result.runs] == pytest.approx(
        [3.0902, 2.3263, 2.0902, 1.3263], abs=1e-3
    )
    assert len(relan.to_json(result)["runs"]) == 4


def test_situations_from_a_file_as_a_spreadsheet_saves_it(tmp_path):
    file = written(tmp_path / "situations.csv", "My situations\n\nName;S [-];Weight\nlow;0,9;25%\nhigh;1,2;75%\n")
    (run,) = safe("f/s - a", {"f": {"min": 1, "max": 4}}, situations={"file": str(file)}).runs
    assert run.summary["f"].mean == pytest.approx(3 * (0.25 * 0.9 + 0.75 * 1.2), abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"situations": {"ss": [1]}}, "Did you mean 's'"),
        ({"situations": {"s": [1, 2], "weight": [1]}}, "longest column has 2"),
        ({"situations": {"s": [1], "weight": [-1]}}, "negative"),
        ({"situations": {"f": [1]}}, "both a factor and a column"),
        ({"situations": {"a.std": [1, -1]}}, "in situation 2.*negative"),
        ({"breakdown": "x"}, "not a column"),
        ({"target_beta": None}, "give a target"),
    ],
)
def test_a_bad_calibration_is_refused(settings, message):
    with pytest.raises(relan.InputError, match=message):
        safe("f/s - a", {"f": {"min": 1, "max": 4}}, **settings)


def test_a_mode_that_matters_for_a_few_factors_only_is_not_missed():
    settings = {"objective": "closest_safe", "target_beta": 3, "factors": {"f": {"min": 1, "max": 5, "step": 0.01}}}
    settings["situations"] = {"s": list(np.linspace(0, 1, 301))}
    formula = "min(f - a, 50*(f + 9 - 10*(abs(s - 0.37) < 0.001) - b))"
    run = relan.calibrate(standard(formula, parameters={"f": 3, "s": 0}, calibration=settings)).runs[0]
    assert np.flatnonzero(run.by_situation["f"] > 3.5).tolist() == [111]
    assert run.beta == pytest.approx(3, abs=0.011)


FINE = {name: {"min": 1, "max": 4, "step": 0.02} for name in "fg"}


@pytest.mark.parametrize(
    "beta",
    [
        "f*1.013 + g*0.7071 - s",
        "7.01 - f*0.37 - g*s",
        "1.07*f*g**0.3/s",
        "5.003 - s*f**2/7 + log(g)/9",
        "2.5 + s*sin(7*f) + g/3.1",
        "2 + f/7 + s*sin(2.2*g)",
        # Safe throughout, and least on a plateau that starts between two guides.
        "3 + s + max(2.33 - f, 0) + g",
        # A step between two guides, so that a guess from them is wrong.
        "0.31*f + 0.4*(f > 2.33) + 0.83*g/s",
    ],
)
def test_lines_between_guides_give_the_factors_and_curves_of_visiting_them_all(beta):
    (run,) = safe(f"{beta} - a", FINE).runs
    grid = np.linspace(1, 4, 151)
    f, g = np.meshgrid(grid, grid, indexing="ij")
    for row, s in enumerate(run.table.values["s"]):
        every = eval(beta, {"f": f, "g": g, "s": s, "sin": np.sin, "log": np.log, "max": np.maximum})
        allowed = np.where(every >= 3, every, np.inf)
        best = allowed.round(7).argmin()
        assert [run.by_situation[name][row] for name in "fg"] == pytest.approx([f.flat[best], g.flat[best]])
        crosses = (every >= 3).any(axis=1) & (every < 3).any(axis=1)
        assert run.curves[1][row] == pytest.approx(np.where(crosses, grid[allowed.argmin(axis=1)], np.nan), nan_ok=True)


@pytest.mark.parametrize("objective", ["closest_safe", "least_squares"])
def test_a_nearer_failure_between_the_surveyed_points_is_not_missed(objective):
    # From the origin FORM sees only the first mode. The second is the nearer for f from 3.96 to 4.04.
    formula = "min(f + 0.003 - a, 50*(9 - 6.5*(abs(f - 4) < 0.045) - b))"
    settings = {"objective": objective, "target_beta": 4, "factors": {"f": {"min": 1, "max": 5, "step": 0.01}}}
    settings["situations"] = {"s": list(range(100))}
    (run,) = relan.calibrate(standard(formula, parameters={"f": 2, "s": 0}, calibration=settings)).runs
    assert run.by_situation["f"] == pytest.approx(4.05 if objective == "closest_safe" else 3.95)
    assert run.beta == pytest.approx(run.by_situation["f"] + 0.003)


def test_a_smooth_pair_of_factors_takes_few_evaluations():
    # There are 3 × 151 lines. Analysing the ends of each and searching from there takes over 60 a line.
    assert safe("f*1.013 + g*0.7071 - s - a", FINE).evaluations < 3 * 151 * 40
