"""Whatever is fitted to columns with units gives one β, whether the project converts units or not."""

import numpy as np
import pytest

import relan_gui as relan
from relan_gui.data.contours import contour, with_cases
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.files.project_reader import parse_project
from relan_gui.reports.views.records.variables import project_lines
from relan_gui.studies.cases import run_cases
from relan_gui.tables.table import parse_table
from tests.data.series import fitted

RANDOM = np.random.default_rng(3)
DAYS = np.arange("1990-01-01", "2010-01-01", dtype="datetime64[D]")
HS = (2 * RANDOM.weibull(1.5, len(DAYS)) + 0.1).round(2)
TP = (RANDOM.lognormal(0, 0.1, len(DAYS)) * (4 + 2 * np.sqrt(HS))).round(2)
FEW = {"Hs [m]": HS[:40], "stopped": HS[:40] > 3.5}
RECORD = {"date": DAYS, "Hs [m]": HS}
LAWS = ("normal", "lognormal", "gumbel", "gumbel_min", "weibull", "frechet", "gamma", "exponential", "gev")
PEAKS = {"peaks": 5, "time": "date", "separation": 72}


def project(variables, g, units="convert"):
    return parse_project(f'format = 2\nunits = "{units}"\n[limit_state]\nformula = "{g}"\n{project_lines(variables)}')


def assert_one_beta(variables, converting, plain):
    expected = relan.run(project(variables, plain, "labels")).beta
    assert relan.run(project(variables, converting)).beta == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (FEW, {}),
        *((FEW, {"uncertainty": True, "distribution": law}) for law in LAWS),
        *((FEW, {"annex_d": True, "distribution": law}) for law in LAWS[:2]),
        (FEW, {"censored": "stopped", "uncertainty": True}),
        ({"Hs [m]": [0, 0, *HS[:40]]}, {"zeros": True, "uncertainty": True}),
        *((RECORD, {"seasonal": "date", "distribution": law}) for law in ("normal", "lognormal", "weibull")),
        (RECORD, {"annual_maxima": "date"}),
        (RECORD, PEAKS),
        *((RECORD, PEAKS | {"uncertainty": True, "distribution": law}) for law in ("gpd", "exponential")),
    ],
)
def test_a_fit_to_one_column(columns, options):
    variables = fitted(columns, column="Hs", **options).variables()
    limit = 9 if {"annual_maxima", "peaks"} & options.keys() else 4
    assert_one_beta(variables, f"{100 * limit} [cm] - Hs", f"{limit} - Hs")


@pytest.fixture(scope="module")
def sea():
    rows = (f"{height},{period}" for height, period in zip(HS, TP, strict=True))
    return fit_joint(parse_table("\n".join(["Hs [m],Tp [s]", *rows])), "Hs", "Tp").variables


def test_a_joint_law(sea):
    assert_one_beta(sea, "10000 [ms] - Tp", "10 - Tp")


def test_a_matrix_has_its_units_in_the_corner():
    text = "Hs [m] \\ Tp [s],5,7,9,11\n1,30,50,20,3\n2,10,60,40,9\n3,2,20,30,12\n4,0,4,10,8"
    assert [variable.unit for variable in fit_joint(parse_table(text), "Hs", "Tp").variables] == ["m", "s"]


def test_the_calm_points_of_a_contour_raise_no_doubt_of_units(sea):
    strength = relan.load({"variables": {"R": {"distribution": "lognormal", "mean": 14, "cov": 0.08, "unit": "m"}}})
    model = project((*sea, *strength.variables), "R - Hs")
    result = run_cases(with_cases(model, contour(model, ["Hs", "Tp"], 50, 2922, "iform")))
    assert not [text for text in result.warnings if "Check the units" in text]
