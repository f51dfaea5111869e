import numpy as np
import pytest

from relan_gui.reports.document import Plot, Series
from relan_gui.ui.widgets.plots import PlotView


def numbers_on(qtbot, plot, side):
    qtbot.addWidget(view := PlotView(plot))
    view.resize(500, 400)
    view.grab()
    axis = view.item.getAxis(side)
    levels = axis.tickValues(*axis.range, 400)
    return [float(text) for step, values in levels for text in axis.tickStrings(values, 1, step) if text]


@pytest.mark.parametrize("ends", [(1.81e-3, 1.97e-3), (2.0001e-7, 2.0004e-7), (2.1, 4.9), (2.1, 15)])
def test_a_short_logarithmic_axis_has_distinct_numbers(qtbot, ends):
    plot = Plot("", "x", "Pf", (Series("", np.array([0.5, 1]), np.array(ends)),), log_y=True)
    numbers = numbers_on(qtbot, plot, "left")
    assert len(set(numbers)) == len(numbers) >= 2
    assert all(0.8 * ends[0] < number < 1.25 * ends[1] for number in numbers)


def test_iterations_are_numbered_in_whole_steps(qtbot):
    plot = Plot("", "Iteration", "y", (Series("", np.arange(2), np.array([0, 2.9])),))
    assert numbers_on(qtbot, plot, "bottom") == [0, 1]
