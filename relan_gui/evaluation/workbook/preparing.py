"""Checking that a workbook can be recomputed rightly, and cutting it down to what its outputs need."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from relan_gui.errors import InputError
from relan_gui.evaluation.workbook import engine
from relan_gui.evaluation.workbook.book import Address, Book, ErrorValue, Value, read_book
from relan_gui.evaluation.workbook.dependence import Dependence
from relan_gui.evaluation.workbook.references import find_cell, shown_function
from relan_gui.model.project import Cell, Workbook

PLACE = ("limit_state", "workbook")
# Two programs' special functions and solvers agree this well, and no β moves by it.
_SAME_VALUE = 1e-7
# A difference of nearly equal numbers keeps their rounding, which is this part of the largest.
_ROUNDING = 1e-12
_VOLATILE = frozenset({"RAND", "RANDBETWEEN", "RANDARRAY", "NOW", "TODAY", "CELL", "INFO"})
_HIDING_ERRORS = frozenset(
    {"IFERROR", "IFNA", "ISERROR", "ISERR", "ISNA", "ISNUMBER", "ISTEXT", "TYPE", "COUNT", "COUNTIF", "COUNTIFS"}
)
_RESIZING = frozenset({"FILTER", "UNIQUE", "SEQUENCE", "TAKE", "DROP", "EXPAND", "OFFSET", "INDIRECT"})
_ONE_VALUE = ("SUM", "MIN", "MAX", "AVERAGE", "SUMPRODUCT", "FORECAST", "FORECAST.LINEAR")


@dataclass(frozen=True, eq=False)
class Prepared:
    dependence: Dependence
    inputs: Mapping[str, Address]
    outputs: Mapping[str, Address]
    # The cells that the outputs read, and those of them that change with the inputs.
    needed: set[Address]
    varying: set[Address]
    # How many formulas were compared with a saved value, and how many have none.
    compared: int
    unsaved: int
    plain: bytes
    # The processor time of one recalculation.
    seconds: float

    @property
    def book(self) -> Book:
        return self.dependence.book


def book_of(workbook: Workbook) -> Book:
    try:
        if workbook.content is None:
            raise InputError("it has changed since this result was found. Run the analysis again.")
        return read_book(workbook.content)
    except InputError as error:
        raise InputError(f"{Path(workbook.file).name}: {error.cause}", (*PLACE, "file")) from None


def prepare(workbook: Workbook) -> Prepared:
    """Raises InputError, with the sheet and the cell, for whatever could give a wrong number."""
    return _prepared(book_of(workbook), workbook.inputs, workbook.outputs)


@lru_cache(maxsize=4)
def _prepared(book: Book, input_cells: Mapping[str, Cell], output_cells: Mapping[str, Cell]) -> Prepared:
    try:
        with engine.guarded():
            return _checked(book, _located(book, input_cells, "inputs"), _located(book, output_cells, "outputs"))
    except InputError as error:
        raise error.under(*PLACE) from None


def _located(book: Book, cells: Mapping[str, Cell], key: str) -> dict[str, Address]:
    found = {}
    for name, cell in cells.items():
        try:
            found[name] = find_cell(book, cell.cell)
        except InputError as error:
            raise error.under(key, name) from None
        if fault := unfit(book, found[name], is_input=key == "inputs"):
            raise InputError(fault, (key, name))
    return found


def shown(value: Value) -> str:
    if isinstance(value, bool | ErrorValue):
        return str(value).upper()
    return "nothing" if value is None else f"the text '{value[:40]}'" if isinstance(value, str) else f"{value:.10g}"


def unfit(book: Book, at: Address, is_input: bool) -> str:
    """Why this cell cannot be an input, or an output; empty if it can."""
    content, label = book.cells.get(at), book.label(at)
    if content is None:
        return f"{label} is empty." + " If it is the right cell, type a typical value in it and save." * is_input
    if is_input and content.formula:
        return f"{label} holds a formula. An input is a cell with a typed number: choose one that the formula reads."
    if not content.formula and not isinstance(content.value, float):
        return f"{label} holds {shown(content.value)}, not a number."
    return ""


def _checked(book: Book, inputs: dict[str, Address], outputs: dict[str, Address]) -> Prepared:
    dependence = Dependence(book)
    needed, certain = dependence.upstream(outputs.values()), dependence.upstream(outputs.values(), possible=False)
    varying = dependence.downstream(inputs.values(), needed)
    cells = _engine_cells(dependence, needed, certain, varying)
    _check_settings(book)
    _check_links(book, inputs, outputs, needed)
    model = engine.load(engine.plain_workbook(book, cells))
    model.evaluate()
    values = {at: engine.value_at(model, at) for at in needed if book.cells[at].formula}
    computed = sorted(certain & values.keys())
    _check_computed(book, computed, values)
    saved = [at for at in computed if has_saved_value(book, at)]
    _compare(dependence, saved, values)
    for name, at in outputs.items():
        if not isinstance(values.get(at, 0.0), float | ErrorValue):
            cause = f"{book.label(at)} gives {shown(values[at])}, not a number. Choose a cell such as a resistance."
            raise InputError(cause, ("outputs", name))
    # What no input changes is computed once. A formula that gives an error stays, to be named if it matters.
    cells |= {at: value for at, value in values.items() if at not in varying and not _stays(book, at, value)}
    plain = engine.plain_workbook(book, cells)
    counts = len(saved), len(computed) - len(saved)
    return Prepared(dependence, inputs, outputs, needed, varying, *counts, plain, _pace(plain))


def _stays(book: Book, at: Address, value: Value) -> bool:
    return isinstance(value, ErrorValue) or book.cells[at].array is not None


def _pace(plain: bytes) -> float:
    model, times = engine.load(plain), list[float]()
    while len(times) < 5 and sum(times) < 0.05:
        began = time.perf_counter()
        model.evaluate()
        times.append(time.perf_counter() - began)
    return min(times)


def _engine_cells(
    dependence: Dependence, needed: set[Address], certain: set[Address], varying: set[Address]
) -> dict[Address, Value | engine.Computed]:
    """A faulty cell that only OFFSET or INDIRECT could reach becomes an error, unless something could hide that."""
    book, cells = dependence.book, dict[Address, Value | engine.Computed]()
    hidden = any(dependence.formula(at).uses(_HIDING_ERRORS) for at in needed if book.cells[at].formula)
    for at in sorted(needed, key=lambda at: (at not in certain, at)):
        content = book.cells[at]
        if not content.formula:
            cells[at] = content.value
        elif not (fault := _fault(dependence, at, at in varying)):
            cells[at] = engine.computed(at, dependence.formula(at), content.array)
        elif at in certain or hidden:
            reach = " A computed reference, such as OFFSET or INDIRECT, may reach it." * (at not in certain)
            raise InputError(f"{book.label(at)} {fault}{reach}")
        else:
            cells[at] = engine.Computed("NA()", content.array)
    return cells


def _fault(dependence: Dependence, at: Address, varies: bool) -> str:
    content, parsed = dependence.book.cells[at], dependence.formula(at)
    if content.in_data_table:
        return "is part of a data table (What-If Analysis), which cannot be computed here. Use ordinary formulas."
    if parsed.fault:
        return parsed.fault
    for name in parsed.uses(_VOLATILE):
        return f"uses {name.upper()}, which changes by itself. Put a number there, and make it an input if it varies."
    for name in parsed.functions:
        if not engine.is_known(name):
            return (
                f"uses the unknown function {shown_function(name)}, perhaps a macro's or an add-in's. "
                "Write it with ordinary formulas."
            )
    resizing = parsed.uses(_RESIZING) if content.spills and varies else []
    if resizing and shown_function(parsed.functions[0]).upper() not in _ONE_VALUE:
        return f"spills the result of {resizing[0].upper()}, whose size may change with the inputs. Use a fixed range."
    return ""


def _check_settings(book: Book) -> None:
    if book.has_macros:
        raise InputError(
            "the workbook has macros, which are not run and may be what fills its cells. If the outputs need none, "
            "save a copy as xlsx, which drops them.",
            ("file",),
        )
    if "fullPrecision" in book.settings and not book.is_set("fullPrecision"):
        raise InputError(
            'the workbook rounds every cell, by its option "Set precision as displayed". Turn that off and save it.',
            ("file",),
        )


def _check_links(book: Book, inputs: dict[str, Address], outputs: dict[str, Address], needed: set[Address]) -> None:
    taken: dict[Address, str] = {}
    for name, at in outputs.items():
        if not book.cells[at].formula and at not in inputs.values():
            raise InputError(
                f"{book.label(at)} holds a typed number, so it cannot follow the inputs. If it was pasted or found by "
                "Goal Seek, put a formula there. If it is a constant, declare it as a parameter.",
                ("outputs", name),
            )
    for name, at in inputs.items():
        if taken.setdefault(at, name) != name:
            raise InputError(f"{book.label(at)} already takes {taken[at]}.", ("inputs", name))
        if at not in needed:
            raise InputError(
                f"no output depends on {book.label(at)}, so {name} would change nothing. Check the cell, and look for "
                "a number that was pasted in place of a formula.",
                ("inputs", name),
            )


def _check_computed(book: Book, cells: list[Address], values: Mapping[Address, Value]) -> None:
    errors = {at: values[at] for at in cells if isinstance(values[at], ErrorValue)}
    if circle := [book.label(at) for at, error in errors.items() if error == engine.CIRCULAR]:
        raise InputError(
            f"there is a circular reference at or before {', '.join(circle[:6])}. Iteration is not supported: "
            "write the steps out in rows, or solve for the value in a formula."
        )
    unsupported = {at for at, error in errors.items() if error in engine.UNSUPPORTED}
    if unsupported:
        at = first_cause(Dependence(book), unsupported)
        raise InputError(f"{book.label(at)} has a formula that cannot be computed here: ={book.cells[at].formula}")


def first_cause(dependence: Dependence, cells: set[Address]) -> Address:
    """One of these that reads none of the others."""
    return next((at for at in sorted(cells) if cells.isdisjoint(dependence.precedents(at))), min(cells))


def has_saved_value(book: Book, at: Address) -> bool:
    """A library that writes a workbook leaves nothing or 0, and asks for a calculation on opening."""
    value = book.cells[at].value
    return value is not None and not (book.is_set("fullCalcOnLoad") and value is not False and value in (0, ""))


def largest_operand(dependence: Dependence, at: Address) -> float:
    saved = (dependence.book.cells[each].value for each in dependence.precedents(at))
    return max((abs(value) for value in saved if isinstance(value, float)), default=0.0)


def _compare(dependence: Dependence, cells: list[Address], values: Mapping[Address, Value]) -> None:
    book = dependence.book

    def agrees(at: Address) -> bool:
        saved, value = book.cells[at].value, values[at]
        if isinstance(saved, ErrorValue) or isinstance(value, ErrorValue):
            return type(saved) is type(value)
        if isinstance(saved, str) and isinstance(value, str):
            # A number joined into a text has each program's own digits and decimal mark.
            return _letters(saved) == _letters(value) and (saved == value or "&" in dependence.formula(at).text)
        if isinstance(saved, str) or isinstance(value, str) or saved is None or value is None:
            return False
        close = math.isclose(saved, value, rel_tol=_SAME_VALUE)
        return close or abs(saved - value) <= _ROUNDING * largest_operand(dependence, at)

    if differing := {at for at in cells if not agrees(at)}:
        at = first_cause(dependence, differing)
        manual = "Its calculation is set to manual. " * (book.settings.get("calcMode") == "manual")
        raise InputError(
            f"{book.label(at)} was saved as {shown(book.cells[at].value)}, but its formula gives {shown(values[at])} "
            f"here. {manual}Recalculate the workbook (Ctrl+Alt+F9 in Excel) and save it. If the difference stays, "
            f"write this formula in another way: ={book.cells[at].formula}"
        )


def _letters(text: str) -> str:
    return "".join(letter for letter in text if letter not in "0123456789.,")
