import numpy as np
import pytest

from relan_gui.errors import InputError
from relan_gui.tables.table import parse_table

RANDOM = np.random.default_rng(2)
WAVES = RANDOM.gamma(4, 0.6, 60).round(2).tolist()
FROSTS = RANDOM.normal(0, 8, 300).round(1).tolist()


def measured(cells, *missing):
    return parse_table("n\tx\n" + "".join(f"{n}\t{cell}\n" for n, cell in enumerate(cells))).measured("x", missing)


def kept(found):
    return found.values[~np.isnan(found.values)].tolist()


@pytest.mark.parametrize("count", [3, 200])
@pytest.mark.parametrize(
    "marks",
    [
        ["-999"],
        ["99.00"],
        ["MM"],
        ["-9.99"],
        ["9.96921e36"],
        ["-3.4028235e38"],
        ["99.0", "999.0"],
        ["-999", "M", "9999"],
    ],
)
def test_marks_are_dropped_and_named_however_common(marks, count):
    found = measured(marks * count + WAVES)
    assert kept(found) == WAVES
    assert len(found.notes) == len(found.left_out) == len(marks)
    assert not found.warnings


@pytest.mark.parametrize(
    ("values", "mark"),
    [
        (WAVES, -999.25),
        (WAVES, 555.5),
        (FROSTS, -9.9),
        (FROSTS, -888),
        ([round(120 * x) for x in FROSTS], -999),
        ([round(40 * x, 1) for x in WAVES], 99),
    ],
)
def test_a_doubtful_mark_is_kept_and_named(values, mark):
    cells = values + [mark] * 60
    (warning,) = measured(cells).warnings
    assert f"--missing={mark}" in warning
    assert kept(measured(cells)) == cells
    assert kept(measured(cells, mark)) == [value for value in values if value != mark]


@pytest.mark.parametrize(
    "values",
    [
        FROSTS,
        RANDOM.integers(0, 361, 3000).tolist(),
        RANDOM.normal(1005, 10, 3000).round(1).tolist(),
        RANDOM.lognormal(5, 1.5, 3000).round().tolist(),
        RANDOM.integers(-12, 12, 3000).tolist(),
        [0] * 200 + [round(100 + x, 2) for x in WAVES],
        [1e7] * 5 + RANDOM.uniform(1e5, 1e6, 30).round().tolist(),
    ],
)
def test_true_values_raise_no_alarm(values):
    found = measured(values)
    assert kept(found) == values
    assert not found.notes + found.warnings


def test_none_keeps_every_number():
    assert kept(measured([*WAVES, 99, 99, 99], "none")) == [*WAVES, 99, 99, 99]


@pytest.mark.parametrize("word", ["Ice", "********"])
def test_a_reason_for_no_value_may_bias_the_rest(word):
    assert "biased" in measured([*WAVES, word]).warnings[0]
    assert not measured([*WAVES, word], word).warnings


def test_flags_beside_numbers():
    found = measured(["12.5 E", "e13.5", "14.5*", "15.5(A)", "16.5"])
    assert kept(found) == [12.5, 13.5, 14.5, 15.5, 16.5]
    assert "flags" in found.notes[0]


@pytest.mark.parametrize(("cell", "advice"), [("<31", "a bound"), ("12 k", "--missing"), ("oops", "--missing")])
def test_other_text_is_refused(cell, advice):
    with pytest.raises(InputError, match=f"line 62.*{advice}"):
        measured([*WAVES, cell])
