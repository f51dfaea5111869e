import pytest
from PySide6.QtGui import QGuiApplication

UNIT = 5


def test_text_pasted_under_also_is_refused_by_name(user):
    user.open("concrete_beam")
    grid, before = user.page("Model").variables, user.project
    grid.setCurrentIndex(grid.cells.index(0, UNIT))
    QGuiApplication.clipboard().setText("GPa\tYield strength")
    grid.paste()
    assert user.project == before
    assert "'Yield strength' falls under Also" in grid.message.text()


@pytest.mark.parametrize(
    ("cell", "message"),
    [("= 5", "'= 5' is not a statistic"), ("unit", "'unit' is not a statistic"), ("mean = 7", "mean is given twice")],
)
def test_a_table_with_stray_text_under_also_is_refused(user, cell, message):
    grid = user.page("Model").variables
    QGuiApplication.clipboard().setText(f"Name\tDistribution\tMean\tStd\tAlso\nR\tnormal\t3\t1\t{cell}\n")
    grid.paste_table()
    assert user.project.variables == ()
    assert message in grid.message.text()


def test_the_table_takes_its_own_copy_with_several_further_statistics(user):
    user.open("concrete_beam")
    grid, before = user.page("Model").variables, user.project.variables
    grid.selectAll()
    grid.copy()
    user.press("Ctrl+N")
    grid.paste_table()
    assert user.project.variables == before
