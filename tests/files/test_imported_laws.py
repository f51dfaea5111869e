import pytest

import relan_gui as relan
from relan_gui.cli.main import main
from relan_gui.files.imports import variables_from
from relan_gui.tables.table import parse_table
from tests.builders import written


def imported(text):
    return variables_from(parse_table(text))[0]


@pytest.mark.parametrize(
    "text",
    [
        "Name\tDistribution\tAlso\nk\tdiscrete\tvalues = 0.5 0.8 1; probabilities = 0.002 0.048 0.95",
        "Name,Distribution,Values,Probabilities\nk,discrete,0.5 0.8 1,0.002 0.048 0.95",
        "Name;Distribution;Values;Probabilities [%]\nk;discrete;0,5 0,8 1;0,2 4,8 95",
    ],
)
def test_the_lists_of_a_discrete_variable(text):
    variable = imported(text)
    assert (variable.values, variable.probabilities) == ((0.5, 0.8, 1), pytest.approx((0.002, 0.048, 0.95)))


def test_a_binomial_variable():
    variable = imported("Name,Distribution,Trials,Probability\nn,binomial,12,0.1")
    assert variable.statistics == {"trials": 12, "probability": 0.1}


@pytest.mark.parametrize(
    ("row", "keys"),
    [("uniform,,,", "lower upper"), ("triangular,,,120", "lower upper mode"), ("normal,150,9,", "mean std min max")],
)
def test_min_and_max_are_the_bounds_of_a_law_that_needs_them(row, keys):
    assert set(imported(f"Name,Distribution,Mean,Std,Mode,Min,Max\nS,{row},100,200").statistics) == set(keys.split())


def test_only_a_new_project_converts_units(tmp_path, capsys):
    def units(project, unit="cm2"):
        text = f"Name,Distribution,Mean,Std,Unit\nR,normal,355,25,MPa\nA,normal,10,1,{unit}"
        assert main(["import", str(project), "--variables", str(written(tmp_path / "v.csv", text))]) == 0
        return relan.load(project).units, "only labels" in capsys.readouterr().out

    assert units(tmp_path / "new.relan") == ("convert", False)
    assert units(written(tmp_path / "old.relan", "format = 1\n")) == ("labels", True)
    assert units(tmp_path / "odd.relan", "bricks") == ("labels", True)
