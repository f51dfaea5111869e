"""FORM on a G that jumps, is flat or cannot be evaluated: what it says, and what it spends."""

import math
import sys

import pytest

import relan_gui as relan
from relan_gui.errors import RelanError
from tests.benchmarks.costly_problems import counted
from tests.builders import STANDARD, project, written

NORMALS = dict.fromkeys("abc", STANDARD)


@pytest.mark.parametrize("behind", ["-5 - b", "-1", "-5 + a - b"])
def test_a_region_behind_a_jump_is_warned_of(behind):
    result = relan.run(project(f"where(c < -2.5, {behind}, 2.4 - b + 0.3*a)", **NORMALS))
    assert any("too low" in text for text in result.warnings)


def test_a_remote_error_is_not_blamed_for_a_jump(tmp_path):
    body = "return math.sqrt(a + 8) * 0 + (-1 if a > 1.6 else 1)"
    result = relan.run(counted(tmp_path, body, NORMALS)[0], search=False)
    assert "a lookup table or rounding" in result.failure


def test_a_near_error_is_blamed(tmp_path):
    with pytest.raises(RelanError, match=r"domain|nonnegative"):
        relan.run(counted(tmp_path, "return 1 + math.sqrt(a + 2)", NORMALS)[0], search=False)


@pytest.mark.parametrize(
    ("g", "beta", "most"), [("5 - a*b", math.sqrt(10), 150), ("max(3 - a, 3 - b)", math.sqrt(18), 900)]
)
def test_a_costly_model_gets_past_a_failed_start_in_few_calls(tmp_path, g, beta, most):
    result = relan.run(counted(tmp_path, f"return {g}", NORMALS)[0], search=False)
    assert result.beta == pytest.approx(beta, abs=1e-3)
    assert result.evaluations <= most


def test_a_constant_g_is_named_at_once(tmp_path):
    result = relan.run(counted(tmp_path, "return 8.0", NORMALS)[0], search=False)
    assert "the same at every call" in result.failure
    assert result.evaluations <= 25


def test_the_fallback_is_bounded_told_of_and_counted_aloud(tmp_path):
    model, texts = counted(tmp_path, "return 2.5 - math.ceil(a + b) + 0.01*c", NORMALS)[0], []
    result = relan.run(model, search=False, progress=lambda _, text: texts.append(text))
    assert result.evaluations < 2500
    assert any("the search was made although it is off" in note for note in result.notes)
    assert len({text for text in texts if "calls so far" in text}) > 1


def test_a_design_by_sampling_counts_the_calls_for_its_partial_factors(tmp_path):
    model, calls = counted(tmp_path, "return math.fsum([z, -a, -b])", NORMALS, parameters={"z": 1.0})
    design = relan.design(model, solve="z", target_beta=1, method="subset", samples=2000, search=False)
    assert design.factors
    assert design.evaluations == len(calls)


def test_a_program_that_ignores_its_input_is_named_by_its_output(tmp_path):
    external = {
        "command": [sys.executable, "-S", "-c", "print(2.0)"],
        "template": str(written(tmp_path / "in.txt", "{{a}} {{b}} {{c}}")),
        "outputs": {"stress": {}},
        "folder": str(tmp_path / "runs"),
    }
    result = relan.run(project("5 - stress", {"limit_state": {"external": external}}, **NORMALS))
    assert "The program gave the same stress at every call" in result.failure
    assert result.evaluations <= 25
