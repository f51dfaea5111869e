import json
import subprocess
import sys

import pytest

from relan_gui.cli.main import main
from tests.builders import written


@pytest.fixture
def relan(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        try:
            status = main(arguments.split())
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, json.loads(out, parse_constant=pytest.fail) if "--json" in arguments and out else out, err

    return run


def test_the_text_report_is_in_relans_layout(relan):
    status, text, errors = relan("run blade_fatigue")
    assert (status, errors) == (0, "")
    parts = [
        "CONVERGENCE TOLERANCE ON BETA = .00010",
        "1     5   .30000E+01   .60000E+00  V",
        "NOTE: ALL THE BASIC VARIABLES ARE UNCORRELATED.",
        "BETA (FORM) = 3.544",
        "PROBABILITY OF FAILURE (FORM) = .1969",
        "ITERATIONS TO CONVERGE",
        "STARTING VECTOR:",
        "DESIGN POINT:\n  .63539E+01",
        "SENSITIVITY FACTORS",
        "1) V",
    ]
    assert sorted(parts, key=text.index) == parts


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("run pile --method sorm", "method beta pf evaluations warnings design_point alpha sorm"),
        ("run pile --method IS --seed 3 --samples 1e5 --cov 5%", "cov ci95 seed"),
        ("sweep pile --vary z=10:20:3 --vary Q.mean=1,1.5,2", "rows"),
        ("design pile --solve z --target-beta 3.8 --slenderness 0.7", "value beta design_point partial_factors"),
        ("calibrate hull_girder", "situations factors error"),
        ("lifetime flapwise_moment --method upcrossing", "pf pf_life times pf_cumulative warnings"),
        ("cases monopile", "cases governing"),
    ],
)
def test_each_command_prints_strict_json_and_exports_every_format(relan, tmp_path, arguments, keys):
    suffixes = ("txt", "html", "csv", "xlsx", "json", "svg")
    status, data, _ = relan(f"{arguments} --json " + " ".join(f"--export out.{suffix}" for suffix in suffixes))
    assert status == 0
    assert all(data[key] is not None for key in keys.split())
    assert json.loads((tmp_path / "out.json").read_text()) == data
    assert all((tmp_path / f"out.{suffix}").stat().st_size > 100 for suffix in suffixes)


def test_set_replaces_cov_with_std_and_takes_the_instant(relan):
    assert relan("run pile --set z=10 --set Q.std=1,2 --json")[1]["beta"] == pytest.approx(2.429822, abs=1e-6)
    assert relan("run flapwise_moment --set t=6.5 --json")[1]["beta"] == pytest.approx(3.8549, abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run pille", "Did you mean 'pile'"),
        ("run gone.relan", "gone.relan"),
        ("runn pile", "Did you mean 'run'"),
        ("run pile --metod mc", "Did you mean '--method'"),
        ("run pile --method from", "Did you mean 'form'"),
        ("run pile --set Z=1", "Did you mean 'z'"),
        ("run pile --set R=1", "R.mean"),
        ("run pile --set z", "NAME=VALUE"),
        ("run pile --set z=abc", "must be a number"),
        ("run pile --set z=1,234", "1,234"),
        ("run pile --samples 0", "samples"),
        ("run pile --seed -1", "seed"),
        ("run pile --workers 0", "workers"),
        ("run pile --export a.doc", "not a format"),
        ("lifetime pile", "time span"),
        ("calibrate pile", "factor"),
    ],
)
def test_bad_input_exits_with_2(relan, arguments, words):
    status, out, errors = relan(arguments)
    assert (status, out) == (2, "")
    assert words in errors


def test_no_result_exits_with_3_and_still_prints(relan):
    status, data, errors = relan("run pile --set z=100 --method mc --samples 100000 --json")
    assert (status, data["pf"], data["ci95"][1]) == (3, None, pytest.approx(3.69e-5, rel=1e-2))
    assert "Allow more samples" in errors


def test_import_makes_a_project_and_a_plugins_prints_stay_out_of_the_report(relan, tmp_path):
    written(tmp_path / "v.csv", "Name;Distribution;Mean;Std\nR;normal;10;0,6\nS;normal;6;0,8")
    written(tmp_path / "g.py", "def gfun(R, S):\n    print('chatter')\n    return R - S")
    written(tmp_path / "p.relan", "[limit_state]\nplugin = 'g.py'\n")
    assert relan("import p.relan --variables v.csv")[0] == 0
    assert relan("run p.relan --json")[1]["beta"] == pytest.approx(4)
    assert "blade_fatigue" in relan("list")[1]


def test_the_self_test_holds(relan):
    status, data, _ = relan("selftest --json")
    assert status == 0
    assert len(data["rows"]) > 50
    assert all(row["holds"] for row in data["rows"])


def test_the_python_api_and_the_command_load_no_qt():
    script = (
        "import sys, relan_gui, relan_gui.cli.main\nrelan_gui.run('pile')\nprint({'PySide6', 'pandas', "
        "'scipy.stats'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.strip()
        == "set()"
    )
