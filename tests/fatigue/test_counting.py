import numpy as np
import pytest
import rainflow

from relan_gui.data.fatigue.choices import FatigueChoices
from relan_gui.data.fatigue.counting import count_cycles
from relan_gui.data.fatigue.study import count_fatigue
from relan_gui.errors import InputError
from relan_gui.tables.table import parse_table

# Fifty cycles of range 10 in 100 seconds.
SAW = [(second, 5 * (-1) ** second) for second in range(101)]


def counted(rows, top="time [s],load [kN]", **choices):
    text = "\n".join([top, *(",".join(map(str, row)) for row in rows)])
    return count_fatigue(parse_table(text), FatigueChoices(**{"slope": 3} | choices))


def test_the_example_of_astm_e1049():
    result = counted([[x] for x in (-2, 1, -3, 5, -1, 3, -4, 4, -2)], "load", cycles=1)
    assert result.spectrum.ranges.tolist() == [3, 4, 6, 8, 9]
    assert result.spectrum.counts.tolist() == [0.5, 1.5, 0.5, 1, 0.5]
    assert result.equivalent_range == pytest.approx(1094 ** (1 / 3))


@pytest.mark.parametrize("levels", [3, 10, 1000])
def test_the_whole_array_passes_change_no_count(levels):
    rng = np.random.default_rng(levels)
    for size in (*range(5, 60), 5000):
        values = rng.integers(levels, size=size).astype(float)
        spectrum = count_cycles(values)
        alone = [pair for pair in rainflow.count_cycles(values) if pair[0]]
        assert list(zip(spectrum.ranges, spectrum.counts, strict=True)) == alone


def test_a_ramp_is_half_a_cycle_and_a_constant_none():
    assert count_cycles(np.array([1.0, 1, 2, 4, 4])).counts.tolist() == [0.5]
    flat = counted([(second, 7) for second in range(9)])
    assert flat.equivalent_range == 0
    assert "no cycles" in flat.warnings[-1]


@pytest.mark.parametrize(
    ("top", "time"),
    [
        ("time [s],load", lambda s: 30 + s),
        ("Time (ms),load", lambda s: 1000 * s),
        ("time_ms,load", lambda s: 1000 * s),
        ("t [min],load", lambda s: s / 60),
        ("timestamp,load", lambda s: f"2024-01-01 00:{s // 60:02}:{s % 60:02}.5"),
    ],
)
def test_one_cycle_a_second_whatever_the_clock(top, time):
    result = counted([(time(second), load) for second, load in SAW], top)
    assert result.equivalent_range == pytest.approx(10 * 0.5 ** (1 / 3))
    assert not result.warnings


def test_a_gap_is_named_and_is_no_time():
    result = counted([(second + 1000 * (second > 50), load) for second, load in SAW])
    assert result.history.duration == 99
    assert "1 gap of 1001 s" in result.warnings[0]


@pytest.mark.parametrize("mark", ["NaN", "", "-999"])
def test_missing_values_are_named_and_make_no_range(mark):
    result = counted([(second, mark if 40 <= second < 60 else load) for second, load in SAW])
    assert result.spectrum.ranges.tolist() == [10]
    assert result.history.duration == 79
    assert any("no value in 20 of 101 rows" in warning for warning in result.warnings)


def test_a_lone_spike_is_named():
    result = counted([(second, 4321 if second == 77 else (-1) ** second) for second in range(400)])
    assert "--missing=4321" in result.warnings[0]


def test_a_drift_that_outweighs_the_cycles_is_named():
    result = counted([(second, load - 8 * max(second - 80, 0)) for second, load in SAW])
    assert "One half cycle of 162 " in result.warnings[0]


def test_the_start_up_is_skipped_from_the_first_time():
    result = counted([(30 + second, load * (9 if second < 20 else 1)) for second, load in SAW], skip=20)
    assert (result.spectrum.ranges.tolist(), result.history.duration) == ([10], 80)


def test_without_times_the_cycles_or_the_step_must_be_given():
    rows = [[load] for _, load in SAW]
    with pytest.raises(InputError, match="no time column"):
        counted(rows, "load")
    assert counted(rows, "load", time_step=0.5).equivalent_range == pytest.approx(10)


@pytest.mark.parametrize(
    ("rows", "choices", "message"),
    [
        (SAW + SAW, {}, "line 103.*goes back"),
        (SAW, {"skip": 500}, "after --skip"),
        (SAW, {"slope": -3}, "--slope must be"),
        (SAW, {"cycles": float("nan")}, "--cycles must be"),
        (SAW, {"column": "time"}, "is the time"),
        (SAW, {"log_a": 12}, "--stress-factor.*1 kN"),
        (SAW, {"log_a": 12, "slope2": 2}, "must exceed"),
        (SAW, {"weibull": (10, 2)}, "list of simulations"),
        (SAW[:9], {"extreme": 50}, "at least 10"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rows, choices, message):
    with pytest.raises(InputError, match=message):
        counted(rows, **choices)
