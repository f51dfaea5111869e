import pytest

import relan_gui as relan
from relan_gui.errors import InputError
from tests.builders import project


@pytest.mark.parametrize("unit", ["", "years"])
@pytest.mark.parametrize(
    ("process", "words"),
    [
        ({"rate": "2 + 0.1*t"}, "rate cannot depend on time"),
        ({"period": "t/10"}, "period cannot depend on time"),
        ({"rate": 2, "duration": "R/100"}, "duration cannot depend on the variable R"),
    ],
)
def test_a_process_cannot_follow_time_or_a_variable(process, words, unit):
    load = {"distribution": "normal", "mean": 3, "std": 1, "process": process}
    with pytest.raises(InputError, match=words):
        relan.lifetime(project("R - S", {"time": {"start": 0, "end": 20, "unit": unit}}, R=("normal", 9, 1), S=load))
