import json
from dataclasses import replace

import numpy as np
import pytest
import rainflow
from scipy import optimize, stats

import relan_gui as relan
from relan_gui.cli.main import main
from relan_gui.data.fatigue.choices import YEAR, FatigueChoices
from relan_gui.data.fatigue.extrapolation import extrapolate, fit_tail
from relan_gui.data.fatigue.limit_state import with_fatigue
from relan_gui.data.fatigue.study import count_fatigue
from relan_gui.errors import InputError
from relan_gui.files.places import bundled_folder
from relan_gui.model.edits import with_gfun, with_values
from relan_gui.model.project import Project
from relan_gui.tables.table import read_table

MONOPILE = bundled_folder() / "data" / "monopile_histories" / "simulations.csv"
PILE = dict(skip=30, weibull=(10.8, 2), slope=3, slope2=5, log_a=11.764, knee=1e6, stress_factor=0.467)


@pytest.fixture
def listed(tmp_path):
    """Each file has one cycle in two seconds: a and b of 10 MPa, for different times, and c of 20 MPa."""
    for name, half, seconds, unit in (("a", 5, 100, "MPa"), ("b", 5, 40, "MPa"), ("c", 10_000, 60, "kPa")):
        rows = (f"{second},{half * (-1) ** second}" for second in range(seconds + 1))
        (tmp_path / f"{name}.csv").write_text("\n".join([f"time [s],S [{unit}]", *rows]))

    def listed(text, **choices):
        (tmp_path / "list.csv").write_text(text.replace(";", "\n"))
        return count_fatigue(read_table(tmp_path / "list.csv"), FatigueChoices(**{"slope": 3} | choices))

    return listed


@pytest.mark.parametrize(
    "text",
    [
        "file,wind,seed,weight;a.csv,8,1,0.75;b.csv,8,2,0.75;c.csv,12,1,0.25",
        "file,wind,weight [%];a.csv,8,75;c.csv,12,25;b.csv,8.0,75",
        "file,wind,weight;a.csv,8,0.375;b.csv,8,0.375;c.csv,12,0.25",
        "file,hours;a.csv,6574.5;c.csv,2191.5",
    ],
)
def test_states_are_weighted_and_seeds_share_their_state(listed, text):
    result = listed(text, years=25)
    assert result.spectrum.ranges == pytest.approx([10, 20])
    assert result.spectrum.counts == pytest.approx(25 * YEAR / 2 * np.array([0.75, 0.25]))
    assert result.equivalent_range == pytest.approx((0.375 * 10**3 + 0.125 * 20**3) ** (1 / 3))
    assert not result.warnings


def test_a_weibull_wind_gives_each_speed_its_band_and_sea_states_divide_it(listed):
    result = listed("file,wind,Hs,weight;a.csv,6,1,3;b.csv,6,2,1;c.csv,14,2,1", weibull=(10, 2))
    low, high = np.diff(stats.weibull_min(2, scale=10).cdf([2, 10, 18]))
    assert [state.share for state in result.states] == pytest.approx([0.75 * low, 0.25 * low, high])


def test_a_year_that_is_mostly_missing_is_named(listed):
    assert "cover 30 %" in listed("file,weight;a.csv,0.1;c.csv,0.2").warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,weight;a.csv,75;c.csv,25", "add up to 100 years"),
        ("file,wind;a.csv,8;c.csv,12", "--weibull"),
        ("file,weight;a.csv,0.5;d.csv,0.5", "line 3.*no file 'd.csv'"),
        ("file,weight;a.csv,0.5;a.csv,0.5", "twice"),
        ("file,weight;a.csv,0.5;c.csv,-0.5", "line 3.*zero or more"),
    ],
)
def test_a_bad_list_is_refused(listed, text, message):
    with pytest.raises(InputError, match=message):
        listed(text)


@pytest.mark.parametrize("units", ["convert", "labels"])
def test_one_slope_has_the_lognormal_beta_in_every_year(listed, units):
    result = listed("file,weight;a.csv,0.75;c.csv,0.25", log_a=12.5)
    yearly = YEAR / 2 * (0.75 * 10**3 + 0.25 * 20**3) / 10**12.5
    assert result.damage == pytest.approx(20 * yearly)
    miner, load = np.log1p(0.3**2), np.log1p(0.13**2)
    mean = -miner / 2 + 0.4 * np.log(10) + 3 * load / 2 - np.log(yearly * np.arange(1, 21))
    beta = mean / np.sqrt(miner + (0.2 * np.log(10)) ** 2 + 9 * load)
    project = with_fatigue(Project(units=units), result)
    assert np.ravel(relan.sweep(project).beta) == pytest.approx(beta, abs=1e-3)
    assert relan.lifetime(project).pf == pytest.approx(stats.norm.sf(beta[-1]), rel=5e-3)


@pytest.mark.parametrize("load", [0.3, 1, 1.5, 2.2, 4, 30])
def test_the_knee_moves_with_the_load_factor(load):
    result = count_fatigue(read_table(MONOPILE), FatigueChoices(**PILE))
    stress = load * 0.467 * result.spectrum.ranges
    endurance = np.where(10**11.764 / stress**3 < 1e6, 10**11.764 / stress**3, 10**15.60667 / stress**5)
    fixed = {"X_load.mean": load, "X_load.cov": 0, "X_SN.mean": 0}
    project = with_values(with_fatigue(Project(units="convert"), result), fixed)
    damage = relan.to_json(relan.run(project))["quantities"]["damage"]["at_median"]
    assert damage == pytest.approx(np.sum(result.spectrum.counts / endurance), rel=5e-3)


def test_the_whole_chain_against_a_direct_integration():
    """Every cycle from the library alone, on the curve itself. Given X_load, the margin is normal."""
    ranges, yearly = [], []
    for wind in (4, 8, 12, 16, 20, 24):
        share = np.diff(stats.weibull_min(2, scale=10.8).cdf([wind - 2, wind + 2]))[0]
        for seed in (1, 2):
            time, load = np.loadtxt(MONOPILE.with_name(f"wind{wind:02}_seed{seed}.csv"), delimiter=",", skiprows=2).T
            sizes, counts = np.transpose(rainflow.count_cycles(load[time >= 30]))
            ranges, yearly = [*ranges, *sizes], [*yearly, *(counts * share * YEAR / 1200)]
    u, miner, model = np.linspace(-9, 9, 721), np.log1p(0.3**2), np.log1p(0.13**2)
    stress = 0.467 * np.outer(np.exp(np.sqrt(model) * u - model / 2), ranges)
    endurance = np.maximum(10**11.764 / stress**3, 10 ** (6 + 5 * 5.764 / 3) / stress**5)
    margin = 0.4 * np.log(10) - miner / 2 - np.log(np.outer([1, 5, 10, 20], (yearly / endurance).sum(axis=1)))
    pf = stats.norm.sf(margin / np.sqrt(miner + (0.2 * np.log(10)) ** 2)) @ stats.norm.pdf(u) * (u[1] - u[0])
    beta = np.ravel(relan.sweep(relan.fatigue_project(MONOPILE, **PILE)).beta)
    assert beta[[0, 4, 9, 19]] == pytest.approx(stats.norm.isf(pf), abs=0.02)


def test_a_start_up_that_is_not_skipped_is_named_and_shown():
    assert not count_fatigue(read_table(MONOPILE), FatigueChoices(**PILE)).warnings
    result = count_fatigue(read_table(MONOPILE), FatigueChoices(**PILE | {"skip": 0}))
    assert "--skip" in result.warnings[0]
    assert result.notable.warnings


def test_counting_again_keeps_the_users_variables_and_another_limit_state_is_not_replaced(listed):
    result = listed("file,weight;a.csv,1", log_a=12)
    own = with_values(with_fatigue(Project(), result), {"Delta.cov": 0.5})
    again = with_fatigue(own, replace(result, curve=replace(result.curve, log_a=13)))
    assert (again.variables, again.parameters["log_a"]) == (own.variables, 13)
    with pytest.raises(InputError, match="has a limit state"):
        with_fatigue(with_gfun(own, formula="R - S"), result)


def test_gaussian_loads_are_extrapolated_to_rices_value():
    rng, count, step = np.random.default_rng(1), 2**19, 0.2
    frequencies = np.fft.rfftfreq(count, step)
    amplitudes = np.exp(-(((frequencies - 0.3) / 0.1) ** 2))
    upcrossings = YEAR * np.sqrt(np.average(frequencies**2, weights=amplitudes**2))
    states, tails = ((0.9, 100, 10), (0.1, 90, 12.5)), []
    for _, mean, std in states:
        signal = np.fft.irfft(amplitudes * np.exp(2j * np.pi * rng.random(len(amplitudes))))
        tails.append(fit_tail([mean + std * signal / signal.std()], "", rng))
    extreme = extrapolate(tails, [share * YEAR / (count * step) for share, *_ in states], 50)
    exact = optimize.brentq(
        lambda x: 50 * upcrossings * sum(w * np.exp(-(((x - m) / s) ** 2) / 2) for w, m, s in states) - 1, 100, 300
    )
    assert extreme.value == pytest.approx(exact, rel=0.02)
    assert extreme.interval[0] < exact < extreme.interval[1]
    assert stats.gumbel_r(extreme.location, extreme.scale).logcdf(extreme.value) == pytest.approx(-1 / 50)


def test_the_monopile_goes_from_histories_to_beta_on_the_command_line(tmp_path, capsys):
    flags = "--skip 30 --weibull 10.8 2 --slope 3 --slope2 5 --log-a 11.764 --knee 1e6 --stress-factor 0.467"
    path = tmp_path / "pile.relan"
    command = ["rainflow", str(MONOPILE), *flags.split(), "--extreme", "50", "--project", str(path)]
    assert main([*command, "--export", str(tmp_path / "count.html")]) == 0
    assert "50-year load" in capsys.readouterr().out
    assert "Range histogram" in (tmp_path / "count.html").read_text("utf-8")
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == relan.rainflow(MONOPILE, extreme=50, **PILE)
    project = relan.load(path)
    load = project.variable("M")
    assert (load.unit, load.description) == ("MN*m", "Largest M. Reference period: 1 year.")
    assert "simulations.csv" in load.source
    assert relan.run(project).beta == pytest.approx(3.28, abs=0.005)
