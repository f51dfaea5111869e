import numpy as np
import pytest
from scipy import stats

import relan_gui as relan
from relan_gui.model.space import Space


@pytest.mark.parametrize("odd_one_out", [False, True])
def test_a_stencil_of_many_problems_is_transformed_point_for_point(odd_one_out):
    variables = {name: {"distribution": "gumbel", "mean": 5, "std": 1} for name in "abc"}
    project = relan.load({"limit_state": {"formula": "20 - a - b - c"}, "variables": variables})
    means = np.linspace(4, 6, 500)
    offsets = np.hstack([np.eye(3), -np.eye(3), np.zeros((3, 1))])
    u = np.random.default_rng(1).standard_normal((3, 1, 500)) + 0.1 * offsets[:, :, None]
    u[0, 2, 321] += odd_one_out
    scale = np.sqrt(6) / np.pi
    expected = stats.gumbel_r.ppf(stats.norm.cdf(u[0]), means - np.euler_gamma * scale, scale)
    assert Space(project, {"a.mean": means}).values(u)["a"] == pytest.approx(expected, rel=1e-10)
