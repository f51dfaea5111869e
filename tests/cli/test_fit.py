import argparse
import json

import numpy as np
import pytest

import relan_gui as relan
from relan_gui.cli import fit
from relan_gui.errors import InputError
from relan_gui.files.project_reader import parse_project


@pytest.fixture
def run(tmp_path, capsys):
    """Monthly values from July 2009 to 2019. The incomplete first year holds the record."""
    rng = np.random.default_rng(5)
    months = np.arange("2009-07", "2020-01", dtype="datetime64[M]").tolist()
    speeds = np.append(40, rng.gumbel(15, 2, len(months) - 1))
    lines = (f"{m:%d/%m/%Y};{v:.1f};{v / 8 * rng.lognormal(0, 0.2):.2f}" for m, v in zip(months, speeds, strict=True))
    path = tmp_path / "wind.csv"
    path.write_text("Date;Wind speed [m/s];σ\n" + "\n".join(lines).replace(".", ","), "utf-16")

    def run(*options):
        parser = argparse.ArgumentParser()
        fit.add_parser(parser.add_subparsers())
        args = parser.parse_args(["fit", str(path), *options])
        assert args.handler(args) == 0
        return capsys.readouterr().out

    return run


def variables_in(output):
    return parse_project("format = 1\n" + output.split("# For the project file:")[1]).variables


def test_the_printed_lines_make_a_project(run):
    (variable,) = variables_in(run("--column", "wind speed", "--distribution", "Extreme Type I"))
    assert (variable.name, variable.distribution, variable.unit) == ("Wind_speed", "gumbel", "m/s")
    assert variable.statistics["mean"] == pytest.approx(15 + 2 * 0.5772, abs=0.7)
    assert variable.data_range[1] == 40


def test_annual_maxima(run):
    options = ("--column", "Wind speed", "--annual-maxima", "date", "--json")
    with pytest.raises(InputError, match="--day-first"):
        run(*options)
    data = json.loads(run(*options, "--day-first"))
    assert data["count"] == 10
    assert "left out: 2009 (50 %)" in data["warnings"][0]
    assert "largest value of all, 40" in data["warnings"][1]
    assert json.loads(run(*options, "--day-first", "--keep-incomplete"))["count"] == 11


@pytest.mark.parametrize(
    "options",
    [
        ("--annex-d",),
        ("--annex-d", "--known-cov", "0.2"),
        ("--zeros",),
        ("--uncertainty",),
        ("--uncertainty", "--annual-maxima", "date", "--day-first"),
        ("--seasonal", "date", "--day-first"),
    ],
    ids=" ".join,
)
def test_the_printed_lines_and_the_json_hold_the_same_variables(run, options):
    options = ("--column", "wind speed", *options)
    printed = variables_in(run(*options))
    data = {
        "limit_state": {"formula": "45 - Wind_speed"},
        "variables": json.loads(run(*options, "--json"))["variables"],
    }
    assert relan.load(data).variables == printed
    assert (printed[-1].unit, printed[-1].process is not None) == ("m/s", "--seasonal" in options)
    assert relan.run(data).beta > 2


def test_scatter(run):
    speed, sigma = variables_in(run("--scatter", "Wind speed", "σ", "--distribution", "lognormal"))
    assert (speed.name, sigma.name) == ("Wind_speed", "σ")
    assert "Wind_speed**" in sigma.statistics["mean"]


@pytest.mark.parametrize(
    ("options", "message"),
    [((), "which column"), (("--column", "Wnd speed"), "Did you mean"), (("--day-first",), "need --annual-maxima")],
)
def test_bad_options(run, options, message):
    with pytest.raises(InputError, match=message):
        run(*options)
