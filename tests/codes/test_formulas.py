import math

import pytest
from scipy import stats

from relan_gui.codes.annex import annex_table
from relan_gui.codes.combination import k_ci, psi0
from relan_gui.codes.design_values import design_value, k_fi, sensitivity
from relan_gui.codes.partial_factors import code_factors, reduced_slenderness, shell_buckling_factor
from relan_gui.codes.targets import named_target

SCALE = 0.2 * math.sqrt(6) / math.pi
LAWS = {  # mean 1, c.o.v. 0.2
    "normal": stats.norm(1, 0.2),
    "lognormal": stats.lognorm(math.sqrt(math.log(1.04)), scale=1.04**-0.5),
    "gumbel": stats.gumbel_r(1 - 0.5772156649 * SCALE, SCALE),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize(
    ("role", "dominant", "alpha"), [("load", True, 0.7), ("load", False, 0.28), ("resistance", True, -0.8)]
)
def test_design_values_are_quantiles(name, role, dominant, alpha):
    result = design_value(name, 10, 0.2, 3.8, role, dominant)
    assert result.exact == pytest.approx(10 * LAWS[name].ppf(stats.norm.cdf(alpha * 3.8)))
    assert result.value == pytest.approx(10 * math.exp(alpha * 3.8 * 0.2) if name == "lognormal" else result.exact)
    assert bool(result.warnings) == (name == "lognormal")


def test_alpha_changes_outside_the_ratio_range():
    assert sensitivity("load", std_ratio=1) == (0.7, ())
    alphas = [sensitivity(role, std_ratio=ratio)[0] for ratio in (8, 0.1) for role in ("load", "resistance")]
    assert alphas == [1, -0.4, 0.4, -1]
    assert design_value("normal", 1, 0.4, 3.8, "resistance").warnings


def test_k_fi_of_a_normal_load():
    assert k_fi("normal", 3.8, 4.3, 0.2).value == pytest.approx((1 + 0.7 * 4.3 * 0.2) / (1 + 0.7 * 3.8 * 0.2))


@pytest.mark.parametrize("name", LAWS)
def test_general_psi0(name):
    normal = stats.norm
    beta = -normal.ppf(normal.cdf(-0.7 * 3.8) / 7)
    expected = LAWS[name].ppf(normal.cdf(0.4 * beta) ** 7) / LAWS[name].ppf(normal.cdf(0.7 * 3.8))
    assert psi0(name, 3.8, 0.2, 7).general == pytest.approx(expected)


def test_a_negative_psi0_is_never_a_result():
    result = psi0("gumbel", 3.8, 0.3, 2500)
    assert (result.value, result.general) == (None, None)
    assert "negative" in result.warnings[0]
    assert k_ci("gumbel", named_target("RC2:50"), named_target("RC2:200"), 0.2, 0.02).value is None


@pytest.mark.parametrize("number", ["4.3", "4.4", "4.5", "5.2", "5.3", "5.4"])
def test_the_annex_tables_are_reproduced(number):
    table = annex_table(number)
    for row in (dict(zip(table.keys, row, strict=True)) for row in table.rows):
        assert row["computed"] == pytest.approx(row["published"], abs=0.01)


def test_shell_buckling_follows_slenderness():
    assert [shell_buckling_factor(value) for value in (0.2, 0.75, 2)] == pytest.approx([1.1, 1.25, 1.4])
    (shell,) = (factor for factor in code_factors("resistance", reduced_slenderness(64, 100)) if "λ" in factor.case)
    assert shell.value == pytest.approx(1.28)
