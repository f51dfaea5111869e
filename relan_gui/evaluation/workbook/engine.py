"""Computing with IronCalc. It is given a plain workbook made here, which has only the cells that are needed."""

import contextlib
import io
import itertools
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

from relan_gui.errors import Cancelled, InputError
from relan_gui.evaluation.workbook.book import Address, Area, Book, ErrorValue, Value, column_letters
from relan_gui.evaluation.workbook.brackets import with_safe_brackets
from relan_gui.evaluation.workbook.references import Parsed, shown_function

CIRCULAR = "#CIRC!"
# IronCalc's own errors, for a formula that it cannot read or has not implemented.
UNSUPPORTED = ("#ERROR!", "#N/IMPL", "#N/IMPL!")
_SHEET = (
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>{}</sheetData></worksheet>'
)


@dataclass(frozen=True)
class Computed:
    formula: str
    array: Area | None = None


def computed(at: Address, parsed: Parsed, array: Area | None) -> Computed:
    """A formula in a form that the engine computes as Excel does."""
    # Within SUMPRODUCT, Excel gives a function such as SQRT a whole range; the engine does so only in an array formula.
    on_ranges = "SUMPRODUCT" in [shown_function(name).upper() for name in parsed.functions[:-1]]
    if on_ranges and not array:
        array = Area(*at, at.row, at.column)
    return Computed(with_safe_brackets(parsed.text), array)


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """A panic in the engine is no Exception, and would pass every handler."""
    try:
        yield
    except (Cancelled, KeyboardInterrupt, InputError):
        raise
    except BaseException as error:
        raise InputError(f"the workbook engine, IronCalc, failed on this file: {str(error)[:300]}") from None


def plain_workbook(book: Book, cells: Mapping[Address, Value | Computed]) -> bytes:
    """An xlsx file with the sheets of `book` and these cells. Read as a file, old formulas keep Excel's meaning."""
    import ironcalc

    frame, buffer = ironcalc.create("frame"), io.BytesIO()
    for number, name in enumerate(book.sheets):
        frame.add_sheet(name) if number else frame.rename_sheet(0, name)
    sheets = {f"xl/worksheets/sheet{number + 1}.xml": list[str]() for number in range(len(book.sheets))}
    for (sheet, row), addresses in itertools.groupby(sorted(cells), lambda at: at[:2]):
        line = "".join(_cell(at, cells[at]) for at in addresses)
        sheets[f"xl/worksheets/sheet{sheet + 1}.xml"].append(f'<row r="{row}">{line}</row>')
    with zipfile.ZipFile(io.BytesIO(frame.to_xlsx())) as empty, zipfile.ZipFile(buffer, "w") as archive:
        for part in empty.namelist():
            content = _SHEET.format("".join(sheets[part])) if part in sheets else empty.read(part)
            archive.writestr(part, content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def _cell(at: Address, content: Value | Computed) -> str:
    kind, inner = "n", f"<v>{content!r}</v>"
    if isinstance(content, Computed):
        array = f' t="array" ref="{content.array.text.replace("$", "")}"' if content.array else ""
        is_first = not content.array or content.array.first == at
        inner = f"<f{array}>{_xml(content.formula)}</f>" * is_first + "<v>0</v>"
    elif isinstance(content, bool):
        kind, inner = "b", f"<v>{content:d}</v>"
    elif isinstance(content, ErrorValue):
        kind, inner = "e", f"<v>{_xml(content)}</v>"
    elif isinstance(content, str):
        kind, inner = "inlineStr", f'<is><t xml:space="preserve">{_xml(content)}</t></is>'
    return "" if content is None else f'<c r="{column_letters(at.column)}{at.row}" t="{kind}">{inner}</c>'


def _xml(text: str) -> str:
    return escape("".join(letter if letter >= " " or letter in "\t\n" else " " for letter in text), quote=False)


def load(plain: bytes) -> Any:
    import ironcalc

    # The engine reads xlsx only from a file.
    with tempfile.TemporaryDirectory(prefix="relan-") as folder:
        path = Path(folder) / "workbook.xlsx"
        path.write_bytes(plain)
        return ironcalc.load_from_xlsx(str(path))


def value_at(model: Any, at: Address) -> Value:
    value: Value = model.get_cell_value(*at)
    if isinstance(value, str):
        import ironcalc

        return ErrorValue(value) if model.get_cell_type(*at) == ironcalc.CellType.ErrorValue else value
    return value


@lru_cache(maxsize=1024)
def is_known(function: str) -> bool:
    """Asked of the engine itself, since IFERROR or a branch not taken would hide the answer in a real formula."""
    import ironcalc

    if function.casefold().startswith("_xlpm."):
        return True
    model = ironcalc.create("trial")
    model.update_cell_with_formula(0, 1, 1, f"={function}(B1)")
    model.evaluate()
    return bool(model.get_cell_value(0, 1, 1) != "#NAME?")
