"""Small workbooks, with the saved values that a spreadsheet program would have left in them."""

import re
import zipfile

import openpyxl
from openpyxl.workbook.defined_name import DefinedName

from tests.builders import project

MARGIN = {"A1": "Resistance, kN", "B1": 30, "A2": "Load, kN", "B2": 15, "A3": "Margin, kN", "B3": "=B1-B2"}
# β is 3 for R - S.
VARIABLES = {"R": ("normal", 30, 4), "S": ("normal", 15, 3)}


def workbook(path, cells=MARGIN, saved=None, names=None, change=None):
    """`cells` are on the sheet Beam, unless they are written "Sheet!A1". `saved` are the values of Beam's formulas."""
    book = openpyxl.Workbook()
    book.active.title = "Beam"
    for address, content in cells.items():
        sheet, _, cell = address.rpartition("!")
        if sheet and sheet not in book.sheetnames:
            book.create_sheet(sheet)
        book[sheet or "Beam"][cell] = content
    for name, formula in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=formula)
    book.calculation.fullCalcOnLoad = saved is None
    if change:
        change(book)
    book.save(path)
    for cell, value in (saved or {}).items():
        rewrite(path, rf'(<c r="{cell}"[^>]*><f.*?</f>)<v ?(/>|></v>)', rf"\1<v>{value!r}</v>")
    return path


def rewrite(path, pattern, replacement, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part], count = re.subn(pattern, replacement, parts.get(part, ""), count=1)
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def on_workbook(path, g="M", inputs=None, outputs=None, sections=None, **variables):
    cells = {"inputs": inputs or {"R": "Beam!B1", "S": "Beam!B2"}, "outputs": outputs or {"M": "Beam!B3"}}
    data = {"format": 2, "limit_state": {"workbook": {"file": str(path), **cells}}, **(sections or {})}
    return project(g, data, **(variables or VARIABLES))
