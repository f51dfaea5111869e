import io
import json
from dataclasses import replace

import numpy as np
import pytest

import relan_gui
from relan_gui.cli.main import main
from relan_gui.errors import InputError
from relan_gui.methods.analysis import samples_of
from relan_gui.reports.formats.samples import samples_file
from relan_gui.tables.table import read_table

VARIABLES = {
    "R": {"distribution": "normal", "mean": 300, "std": 30, "unit": "kN"},
    "S": {"distribution": "normal", "mean": 150_000, "std": 40_000, "unit": "N"},
}
BEAM = {"units": "convert", "variables": VARIABLES, "limit_state": {"formula": "E [kN] = S\nR - E"}}
PLUGIN = """
def gfun(R, S):
    with open({log!r}, "a") as file:
        file.write("x")
    return R - S / 1000
"""


def columns_of(result, path):
    content = samples_file(result, path)[0].decode("utf-8-sig")
    values = np.genfromtxt(io.StringIO(content), delimiter=",", skip_header=1)
    return dict(zip(content.splitlines()[0].split(","), values.T, strict=True))


@pytest.mark.parametrize("method", ["mc", "is", "auto", "subset"])
def test_the_weighted_share_of_failures_is_pf(method, tmp_path):
    result = relan_gui.run(BEAM, method=method, samples=20_000)
    table = columns_of(result, tmp_path / "a.csv")
    assert list(table) == ["R [kN]", "S [N]", "E [kN]", "G [kN]", "Failed", "Weight"]
    assert table["E [kN]"] == pytest.approx(table["S [N]"] / 1000)
    assert table["G [kN]"] == pytest.approx(table["R [kN]"] - table["E [kN]"])
    assert table["Failed"].sum() == result.sampling.failures
    assert table["Weight"].sum() == pytest.approx(1)
    assert table["Weight"][table["G [kN]"] < 0].sum() == pytest.approx(result.pf, rel=1e-9)


@pytest.mark.parametrize("method", ["mc", "subset"])
def test_thinned_samples_keep_pf_and_the_mean(method):
    result = relan_gui.run(BEAM, method=method, samples=100_000, cov=0)
    samples = samples_of(result, 30_000)
    resistance, *_, failed, weight = samples.columns
    assert 2000 < len(weight) <= 5000
    assert weight @ failed == pytest.approx(result.pf, rel=1e-9)
    assert weight @ resistance == pytest.approx(300, abs=4)


def test_thinning_is_said(tmp_path, monkeypatch):
    monkeypatch.setattr("relan_gui.reports.formats.samples._NUMBERS", {".xlsx": 3000})
    result = relan_gui.run(BEAM, method="mc", samples=20_000)
    with pytest.warns(UserWarning, match="only some of the 20,000"):
        relan_gui.export_samples(result, tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx", "Samples").numbers("Failed").sum() == result.sampling.failures


def test_modes_undefined_points_and_a_variable_named_g(tmp_path):
    variables = {name: {"distribution": "normal", "mean": 2, "std": 1} for name in ("G", "Weight")}
    project = {"variables": variables, "limit_state": {"modes": {"a": "sqrt(G) - 0.5", "b": "Weight"}}}
    result = relan_gui.run(project, method="subset", samples=5000)
    table = columns_of(result, tmp_path / "a.csv")
    assert list(table) == ["G", "Weight", "G of a", "G of b", "Limit state G", "Failed", "Sample weight"]
    assert np.isnan(table["Limit state G"]).sum() == (table["G"] < 0).sum() > 0
    assert table["Sample weight"] @ table["Failed"] == pytest.approx(result.pf)


@pytest.mark.parametrize("method", ["mc", "is", "subset", "surrogate"])
def test_a_plugin_is_not_called_again_even_for_a_saved_result(method, tmp_path):
    (tmp_path / "model.py").write_text(PLUGIN.format(log=str(log := tmp_path / "log")))
    project = relan_gui.load({"variables": VARIABLES, "limit_state": {"plugin": str(tmp_path / "model.py")}})
    project = relan_gui.save(project, tmp_path / "a.relan")
    relan_gui.run(project, method=method, samples=5000, keep=True)
    calls, result = log.read_text(), relan_gui.saved_results(project)[0].result
    table = columns_of(result, tmp_path / "a.csv")
    assert log.read_text() == calls
    assert table["G"] == pytest.approx(table["R [kN]"] - table["S [N]"] / 1000)
    if method == "surrogate":
        assert "Weight" not in table
        assert len(table["G"]) == pytest.approx(result.evaluations, abs=1)
    else:
        assert table["Weight"] @ table["Failed"] == pytest.approx(result.pf)


def test_other_samples_are_never_passed_off_as_the_runs(tmp_path):
    result = relan_gui.run(BEAM, method="mc", samples=20_000)
    with pytest.raises(InputError, match="not kept"):
        samples_file(replace(result, sampling=replace(result.sampling, pf=0.1)), tmp_path / "a.csv")


def test_from_the_command_line(tmp_path, capsys):
    relan_gui.save(relan_gui.load(BEAM), project := tmp_path / "a.relan")
    command = ["run", str(project), "--json", "--export-samples", str(tmp_path / "a.csv")]
    assert main(command) == 2
    assert "draw no samples" in capsys.readouterr().err
    assert main([*command, "--method", "is"]) == 0
    table = read_table(tmp_path / "a.csv")
    assert table.numbers("Weight") @ table.numbers("Failed") == pytest.approx(json.loads(capsys.readouterr().out)["pf"])
