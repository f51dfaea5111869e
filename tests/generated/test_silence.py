"""One problem of each family. tests/benchmarks/silent.py runs a thousand."""

import pytest

from tests.generated.problems import AWKWARD, ORDINARY, problem
from tests.generated.scoring import score


@pytest.mark.parametrize("index", range(2 * max(len(ORDINARY), len(AWKWARD))))
def test_no_answer_is_far_out_without_a_warning(index):
    each = problem(2, index)
    # Sampled paths take seconds, and have tests of their own.
    for method in (method for method in each.methods if method != "paths"):
        found = score(each, method)
        assert not found.crash
        assert not found.silent(1.5), (each.family, method, found.ratio)
