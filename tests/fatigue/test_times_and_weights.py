import numpy as np
import pytest

import relan_gui as relan
from relan_gui.errors import InputError
from tests.builders import written

STEPS = np.arange(400)
LOAD = np.random.default_rng(0).normal(0, 1, len(STEPS)).round(2)


def history(path, times, heading="Time"):
    return written(path, "\n".join([f"{heading},M", *(f"{t},{x}" for t, x in zip(times, LOAD, strict=True))]))


def test_day_numbers_are_not_seconds(tmp_path):
    def counted(*column):
        return relan.rainflow(history(tmp_path / "a.csv", *column), "M")

    expected = pytest.approx(counted(STEPS / 10)["equivalent_range"], rel=1e-5)
    assert counted(45000 + STEPS / 864000)["equivalent_range"] == expected
    assert counted(STEPS / 10, "time [seconds since 2020-01-01]")["equivalent_range"] == expected
    since_midnight = counted(45000 + STEPS / 10)
    assert (since_midnight["equivalent_range"], since_midnight["warnings"]) == (expected, [])
    assert "Time [d]" in counted(45000 + STEPS / 144)["warnings"][0]


def test_weights_as_occurrences_or_as_the_hours_of_a_life(tmp_path):
    def counted(heading, first, second, **options):
        for name, step in (("a", 10), ("b", 5)):
            history(tmp_path / f"{name}.csv", STEPS / step)
        listed = written(tmp_path / "list.csv", f"file,wind,{heading}\na.csv,6,{first}\nb.csv,12,{second}")
        return relan.rainflow(listed, "M", **options)["equivalent_range"]

    expected = pytest.approx(counted("weight", 0.6, 0.3))
    assert counted("Occurrence [%]", 60, 30) == expected
    assert counted("hours", 12 * 8766, 6 * 8766, years=20) == expected
    with pytest.raises(InputError, match=r"18 years.*--years"):
        counted("hours", 12 * 8766, 6 * 8766)
