import numpy as np
import pytest
from scipy import special

from relan_gui.probability.stand_ins import STAND_INS, standing_in

U = np.linspace(-37, 37, 149)
POSITIVE = np.geomspace(1e-3, 100, 60)
USUAL = {
    "ndtr": U,
    "log_ndtr": np.append(U, [-np.inf, np.inf]),
    "ndtri": np.append(np.geomspace(1e-300, 0.999, 99), 1 - 1e-12),
    "ndtri_exp": -np.geomspace(1e-300, 700, 200),
    "gamma": POSITIVE,
    "gammaln": POSITIVE,
    "digamma": POSITIVE,
    "zeta": np.array([3, 4]),
}


@pytest.mark.parametrize("name", STAND_INS)
def test_a_stand_in_agrees_with_scipy_without_asking_it(name):
    found = standing_in(name, pytest.fail)(USUAL[name][:, None])
    assert found == pytest.approx(getattr(special, name)(USUAL[name][:, None]), rel=1e-12, abs=0)


@pytest.mark.parametrize("name", STAND_INS)
@pytest.mark.parametrize("x", [np.nan, np.inf, -np.inf, 0.0, 1.0, -1.0, -2.5, -38.4, -740.0, 200.0])
def test_a_stand_in_agrees_with_scipy_at_the_edges(name, x):
    found = standing_in(name, lambda name: getattr(special, name))(x)
    assert found == pytest.approx(getattr(special, name)(x), rel=1e-12, abs=0, nan_ok=True)
