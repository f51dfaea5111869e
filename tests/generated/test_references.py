import io

import numpy as np
import pytest

from tests.generated.counting import counted_pf, counts_something
from tests.generated.problems import FAMILIES, family_at, problem
from tests.generated.simulation import evaluated, simulated_pf
from tests.generated.updates import updated_pf


def first_index(family):
    return next(index for index in range(1000) if family_at(index).__name__ == family)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_answer_agrees_with_plain_monte_carlo(family):
    case = problem(1, first_index(family), pf=0.04)
    samples, truth, parameters = 20_000 if case.call == "lifetime" else 200_000, case.truth, {}
    if case.call == "sweep":
        truth, parameters = truth.max(), {"z": case.arguments["vary"]["z"][truth.argmax()]}
    tolerance = 0.01 + 3.5 / np.sqrt(samples * truth)
    if "observations" in case.data:
        # A tight measurement leaves few samples with any weight.
        found = updated_pf(case.data, 20 * samples)
    elif counts_something(case.data):
        found = counted_pf(case.data, samples)
    else:
        found = simulated_pf(case, samples, **parameters)
    assert found == pytest.approx(truth, rel=tolerance)


def test_a_table_holds_the_function_that_the_answer_is_for():
    case = problem(1, first_index("bump_table"))
    a, b, response = np.loadtxt(io.StringIO(case.tables["M"]), delimiter=",", skiprows=1).T
    assert evaluated(case.tabulated["M"], {"A": a, "B": b}) == pytest.approx(response)


def test_a_problem_depends_on_its_seed_and_index_alone():
    index = first_index("slow_and_fast")
    first, other, again = problem(1, index), problem(2, index), problem(1, index)
    assert (first.data, first.truth) == (again.data, again.truth)
    assert first.data != other.data
