import numpy as np
import pytest

from relan_gui.tables.table import parse_table
from tests.tables.layouts import LAYOUTS, record

# The longest is split in bulk.
LENGTHS = (30, 400, 3300)


@pytest.mark.parametrize("gaps", [0, 0.1, 0.7])
@pytest.mark.parametrize("count", LENGTHS)
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_its_dates_and_values(name, count, gaps):
    layout = LAYOUTS[name]
    times, values = record(count, layout.step, gaps)
    table = parse_table(layout.text(times, values)).where(layout.where)
    found = table.measured(layout.column)
    np.testing.assert_array_equal(found.values, values)
    assert table.dates(layout.date).tolist() == times
    assert table.date_columns()[0] == table.require(layout.date)
    assert bool(found.warnings) == ((gaps > 0 and layout.mark in ("Ice", "Eqp")) or "Rejected" in layout.head)
