import re
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from relan_gui.data.choices import FitChoices
from relan_gui.data.record import read_record
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import InputError
from relan_gui.files.imports import with_responses, with_table
from relan_gui.files.project_reader import open_project
from relan_gui.rotor.inputs import read_blade, read_polar
from relan_gui.tables.table import read_table
from tests.builders import standard, written

F = "=1+1"
AWAITING = 'calcId="124519" fullCalcOnLoad="1"'
CALCULATED = 'calcId="191029"'
# How each writer stores a formula that nobody has calculated: the cell's type, its value, and the workbook's settings.
WRITERS = {
    "openpyxl": ("", "<v/>", AWAITING),
    "XlsxWriter": ("", "<v>0</v>", AWAITING),
    "XlsxWriter, manual": ("", "<v>0</v>", 'calcId="124519" calcMode="manual" calcOnSave="0"'),
    "no value at all": (' t="str"', "", CALCULATED),
}
HEIGHTS = np.random.default_rng(1).gumbel(5, 1, 40).round(2).tolist()
MATRIX = [["Hs \\ Tp", 5, 7, 9, 11], [1, 30, 50, 20, 3], [2, 10, 60, 40, 9], [3, 2, 20, 30, 12], [4, 0, 4, 10, 8]]
BLADE = [["r [m]", "chord [m]", "twist [deg]"], [0.2, 0.3, 20], [0.6, 0.2, 10], [1.1, 0.1, 5]]


def workbook(path, rows, stored=WRITERS["openpyxl"], other_sheet=()):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for page, own in ((book.active, rows), (book.create_sheet("Other"), other_sheet)):
        for row in own:
            page.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    kind, value, settings = stored
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            text = re.sub(r"(<c r=\"\w+\")>(<f.*?</f>)<v.*?</c>", rf"\1{kind}>\2{value}</c>", text)
            archive.writestr(name, re.sub(r"<calcPr [^>]*/>", f"<calcPr {settings}/>", text))
    return path


@pytest.fixture(params=WRITERS)
def book(request, tmp_path):
    return lambda rows, **more: workbook(tmp_path / "data.xlsx", rows, WRITERS[request.param], **more)


def read_column(table, column=None, **choices):
    return read_record(table, FitChoices(column=column, **choices))


def refused(cells):
    return pytest.raises(InputError, match=rf"xlsx.*sheet 'Data', cells? {cells} hold.*no saved value.*save it.*paste")


def changed(rows, line, column):
    return [[F if (i, j) == (line, column) else cell for j, cell in enumerate(row, 1)] for i, row in enumerate(rows, 1)]


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        ([["Hs"], *([x] for x in HEIGHTS[:30]), *[[F]] * 10], "A32:A41"),
        ([["Hs"], [F], [F], *([x] for x in HEIGHTS), [], [F]], "A2:A3, A45"),
        ([["Hs"], *[[F]] * 40], "A2:A41"),
        ([[F], *([x] for x in HEIGHTS)], "A1"),
        ([[None, F, F], *([None, x, x] for x in HEIGHTS)], "B1:C1"),
        ([["Tp", F], *([x, x] for x in HEIGHTS)], "B1"),
        ([["Tp", "Hs"], ["s", F], *([x, x] for x in HEIGHTS)], "B2"),
        ([["Tp", "Hs"], [F, F], *([x, x] for x in HEIGHTS)], "B2"),
        ([["Hs"], *([F if i % 2 else x] for i, x in enumerate(HEIGHTS))], "A3, .*A17 and more, 20 in all,"),
        ([["Hs"], *([x] for x in HEIGHTS), [ArrayFormula("A42:A50", "=C1:C9")]], "A42:A50"),
        ([["Tp", "Hs"], [ArrayFormula("A2:B3", "=D1:E2")], [0, 0], *([x, x] for x in HEIGHTS)], "B2:B3"),
        ([["Hs"], [ArrayFormula("A2:XFD1048576", "=1")]], "A2"),
    ],
)
def test_a_fit_names_the_cells_and_the_remedy(book, rows, cells):
    with refused(cells):
        read_column(read_table(book(rows)), "Hs")


def test_formulas_do_not_hand_the_fit_to_another_column_or_sheet(book):
    with pytest.raises(InputError, match=r"which column.*Tp, Hs"):
        read_column(read_table(book([["Tp", "Hs"], *([x, F] for x in HEIGHTS)])))
    with refused("A2:A41"):
        read_column(read_table(book([["Hs"], *[[F]] * 40], other_sheet=[["Hs"], *([x] for x in HEIGHTS)])))


def test_dates_are_refused_too(book):
    with refused("A2:A41"):
        read_column(read_table(book([["date", "Hs"], *([F, x] for x in HEIGHTS)])), annual_maxima="date")


@pytest.mark.parametrize("top", [[["Hs", "twice"]], [["Hs", F]], [[F], [], ["Hs", "twice"]], [["Hs", "b"], ["m", F]]])
def test_cells_that_are_not_used_do_not_block_a_fit(book, top):
    table = read_table(book([*top, *([x, F] for x in HEIGHTS)], other_sheet=[[F]]))
    assert read_column(table, "Hs").values.tolist() == HEIGHTS


@pytest.mark.parametrize(
    ("stored", "value"),
    [
        (("", "<v>2</v>", AWAITING), 2),
        (("", "<v>0</v>", CALCULATED), 0),
        (("", "<v>0</v>", CALCULATED + ' calcMode="manual" calcOnSave="0"'), 0),
        ((' t="str"', "<v></v>", CALCULATED), np.nan),
        ((' t="str"', "<v></v>", AWAITING), np.nan),
    ],
)
def test_a_saved_value_counts_even_if_zero_or_empty(tmp_path, stored, value):
    table = read_table(workbook(tmp_path / "data.xlsx", [["n", "Hs"], [1, 0], [2, F], [3, 4]], stored))
    np.testing.assert_equal(table.numbers("Hs", blanks=True), [0, value, 4])


@pytest.mark.parametrize(("line", "column", "cell"), [(3, 3, "C3"), (1, 4, "D1"), (4, 1, "A4"), (1, 1, "A1")])
def test_a_scatter_matrix_is_refused(book, line, column, cell):
    with refused(cell):
        fit_joint(read_table(book(changed(MATRIX, line, column))), "Hs", "Tp")


def test_scatter_columns_are_refused_and_totals_are_ignored(book):
    long = [["Hs", "Tp", "count"], *([row[0], MATRIX[0][j], row[j]] for row in MATRIX[1:] for j in range(1, 5))]
    pairs = [["Hs", "Tp"], *([x, 2 * x] for x in HEIGHTS)]
    for rows, cell in ((changed(long, 5, 3), "C5"), (changed(long, 1, 3), "C1"), (changed(pairs, 9, 2), "B9")):
        with refused(cell):
            fit_joint(read_table(book(rows)), "Hs", "Tp")
    plain = fit_joint(read_table(book(MATRIX)), "Hs", "Tp").variables
    totalled = [[*MATRIX[0], "Total"], *([*row, F] for row in MATRIX[1:]), ["Total", *[F] * 5]]
    for rows in (totalled, [*long, ["Total", None, F]]):
        assert fit_joint(read_table(book(rows)), "Hs", "Tp").variables == plain


@pytest.mark.parametrize(
    ("kind", "rows", "cells"),
    [
        ("variables", [["Name", "Distribution", "Mean", "Std", "Max"], ["a", "normal", 1, 1, F]], "E2"),
        ("correlations", [[None, "a", "b"], ["a", 1, F], ["b", F, 1]], "B3, C2"),
        ("situations", [["k", "weight"], [1, 1], [F, F], [F, F]], "A3:B4"),
        ("situations", [[F, F], [1, 1], [2, 1]], "A1:B1"),
    ],
)
def test_an_import_is_refused(book, kind, rows, cells):
    with refused(cells):
        with_table(standard("3 - a - b"), kind, read_table(book(rows)))


@pytest.mark.parametrize(
    "section", ['[responses.M]\nfile = "data.xlsx"\ninputs = ["a"]', '[calibration.situations]\nfile = "data.xlsx"']
)
def test_a_table_that_a_project_names_is_refused(book, tmp_path, section):
    path = book([["a", "M"], *([x, x] for x in HEIGHTS), [F, F]])
    with refused("A42"):
        open_project(written(tmp_path / "p.relan", f'[limit_state]\nformula = "3 - a"\n{section}\n'))
    with refused("A42:B42"):
        with_responses(standard("3 - a"), path)


def test_a_blade_and_a_polar_are_refused_only_for_their_own_columns(book):
    for rows, cells in (([*BLADE, [F, F, F]], "A5"), (changed(BLADE, 1, 2), "B1")):
        with refused(cells):
            read_blade(book(rows))
    with refused("C2:C3"):
        read_polar(book([["alpha", "Cl", "Cd"], [0, 0.1, F], [5, 0.6, F]]))
    assert read_blade(book([[*BLADE[0], "airfoil"], *([*row, F] for row in BLADE[1:])])).warnings == ()


def test_a_response_table_may_have_an_unused_column_of_formulas(book, tmp_path):
    path = book([["a", "M", "check"], *([x, 2 * x, F] for x in HEIGHTS)])
    text = '[limit_state]\nformula = "3 - a"\n[responses.{}]\nfile = "data.xlsx"\ninputs = ["a"]\n'
    assert set(open_project(written(tmp_path / "p.relan", text.format("M"))).responses["M"].table) == {"a", "M"}
    assert set(with_responses(standard("3 - a"), path).responses) == {"M"}
    with refused("C2:C41"):
        open_project(written(tmp_path / "p.relan", text.format("check")))
