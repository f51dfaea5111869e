import pytest

from relan_gui.errors import InputError
from relan_gui.ui.pages.model.typed_values import typed_list


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("8,10,12", (8, 10, 12)),
        ("0.1,0.8,0.1", (0.1, 0.8, 0.1)),
        ("0,0.5", (0, 0.5)),
        ("10 %,90 %", (0.1, 0.9)),
        ("1/4,3/4", (0.25, 0.75)),
        ("0,5 0,8", (0.5, 0.8)),
        ("0,5; 0,8", (0.5, 0.8)),
    ],
)
def test_commas_part_numbers_where_nothing_else_does(text, values):
    assert typed_list(text) == pytest.approx(values)


@pytest.mark.parametrize("text", ["0,05,0,95", "1 m 2 m"])
def test_a_list_that_cannot_be_read_says_how_to_write_it(text):
    with pytest.raises(InputError, match="with spaces between"):
        typed_list(text)
